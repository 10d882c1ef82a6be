//! Tokens as the compiler counts them: `=>` and `'a` are one each, though proc-macro2 splits them.

use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree};
use smallvec::{SmallVec, smallvec};
use syn::buffer::Cursor;

const OPERATORS: &[&str] = &[
    "!=", "%=", "&&", "&=", "*=", "+=", "-=", "->", "..", "...", "..=", "/=", "::", "<-", "<<", "<<=", "<=", "==",
    "=>", ">=", ">>", ">>=", "^=", "|=", "||",
];

#[derive(Clone)]
pub(super) struct Token {
    /// Empty for a group.
    pub text: String,
    pub trees: SmallVec<[TokenTree; 1]>,
}

impl Token {
    /// The token at the cursor, and what follows it. An invisible group is one token.
    pub fn read(cursor: Cursor) -> Option<(Token, Cursor)> {
        let (first, mut rest) = cursor.token_tree()?;
        let text = if matches!(first, TokenTree::Group(_)) { String::new() } else { first.to_string() };
        let mut token = Token { text, trees: smallvec![first] };
        while matches!(token.trees.last(), Some(TokenTree::Punct(last)) if last.spacing() == Spacing::Joint)
            && let Some((next, after)) = rest.token_tree()
            && !matches!(next, TokenTree::Group(_))
            && let longer = format!("{}{next}", token.text)
            && (token.text == "'" || OPERATORS.contains(&longer.as_str()))
        {
            token.text = longer;
            token.trees.push(next);
            rest = after;
        }
        detach(&mut token.trees);
        Some((token, rest))
    }

    pub fn split(tokens: TokenStream) -> Vec<Token> {
        let buffer = syn::buffer::TokenBuffer::new2(tokens);
        std::iter::successors(Token::read(buffer.begin()), |&(_, rest)| Token::read(rest))
            .map(|(token, _)| token)
            .collect()
    }

    pub fn span(&self) -> proc_macro2::Span {
        self.trees[0].span()
    }

    pub fn group(&self) -> Option<&Group> {
        match &self.trees[0] {
            TokenTree::Group(group) => Some(group),
            _ => None,
        }
    }

    pub fn delimiter(&self) -> Option<Delimiter> {
        self.group().map(Group::delimiter)
    }

    pub fn is_word(&self) -> bool {
        matches!(self.trees[0], TokenTree::Ident(_))
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.trees[0], TokenTree::Literal(_))
    }

    /// A format string may, as in `"{x}"`.
    pub fn may_name_local(&self) -> bool {
        (self.is_word() && !is_reserved(&self.text))
            || self.is_lifetime()
            || (self.is_literal() && self.text.contains('{'))
    }

    pub fn is_lifetime(&self) -> bool {
        !self.is_literal() && self.text.starts_with('\'')
    }
}

/// Keeps the last of these from forming an operator with whatever an expansion puts after it.
pub(super) fn detach(trees: &mut [TokenTree]) {
    if let Some(TokenTree::Punct(last)) = trees.last_mut() {
        let mut alone = Punct::new(last.as_char(), Spacing::Alone);
        alone.set_span(last.span());
        *last = alone;
    }
}

pub(super) fn group(delimiter: Delimiter, inside: TokenStream, span: proc_macro2::Span) -> TokenTree {
    let mut group = Group::new(delimiter, inside);
    group.set_span(span);
    group.into()
}

/// Whether the word cannot name a variable, a type or a macro.
pub(super) fn is_reserved(word: &str) -> bool {
    const RESERVED: &[&str] = &[
        "_", "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else",
        "enum", "extern", "false", "final", "fn", "for", "if", "impl", "in", "let", "loop", "macro", "match", "mod",
        "move", "mut", "override", "priv", "pub", "ref", "return", "static", "struct", "trait", "true", "try", "type",
        "typeof", "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
    ];
    RESERVED.binary_search(&word).is_ok()
}
