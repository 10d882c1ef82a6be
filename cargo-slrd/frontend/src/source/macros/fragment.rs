//! The kinds of syntax that a macro's variable can stand for.

use super::token::{self, Token, is_reserved};
use crate::Edition;
use crate::source::origin::{self, Note, locate};
use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree};
use syn::parse::ParseStream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    Block,
    Expr,
    /// An expression that does not start with `_` or `const`.
    Expr2021,
    Ident,
    Item,
    Lifetime,
    Literal,
    Meta,
    Pat,
    /// A pattern without alternatives at its top.
    PatParam,
    Path,
    Stmt,
    Tt,
    Ty,
    Vis,
}

impl Fragment {
    pub(super) fn named(name: &str, edition: Edition) -> Option<Fragment> {
        Some(match name {
            "block" => Fragment::Block,
            "expr" if edition >= Edition::E2024 => Fragment::Expr,
            "expr" | "expr_2021" => Fragment::Expr2021,
            "ident" => Fragment::Ident,
            "item" => Fragment::Item,
            "lifetime" => Fragment::Lifetime,
            "literal" => Fragment::Literal,
            "meta" => Fragment::Meta,
            "pat" if edition >= Edition::E2021 => Fragment::Pat,
            "pat" | "pat_param" => Fragment::PatParam,
            "path" => Fragment::Path,
            "stmt" => Fragment::Stmt,
            "tt" => Fragment::Tt,
            "ty" => Fragment::Ty,
            "vis" => Fragment::Vis,
            _ => return None,
        })
    }

    /// Whether the matcher commits to this fragment on seeing the token. This decides which rule is chosen.
    pub(super) fn may_start_with(self, token: &Token) -> bool {
        if let Some(group) = token.group()
            && let Some(held) = held_by(group)
        {
            return self.may_start_with_captured(held, group);
        }
        let is = |texts: &str| texts.split(' ').any(|text| text == token.text);
        let is_name = token.is_word() && !is_reserved(&token.text);
        let is_list = matches!(token.delimiter(), Some(Delimiter::Parenthesis | Delimiter::Bracket));
        let starts_type = || is_name || is_list || token.is_lifetime() || is(TYPE_STARTS);
        match self {
            Fragment::Item | Fragment::Stmt | Fragment::Tt => true,
            Fragment::Block => token.delimiter() == Some(Delimiter::Brace),
            Fragment::Expr => is("_ const") || Fragment::Expr2021.may_start_with(token),
            Fragment::Expr2021 => {
                is_name || token.group().is_some() || token.is_literal() || token.is_lifetime() || is(EXPRESSION_STARTS)
            }
            Fragment::Ident => token.is_word() && !is("_"),
            Fragment::Lifetime => token.is_lifetime(),
            Fragment::Literal => token.is_literal() || is("- true false"),
            Fragment::Meta | Fragment::Path => token.is_word() || is("::"),
            Fragment::Pat => is("|") || Fragment::PatParam.may_start_with(token),
            Fragment::PatParam => token.is_word() || is_list || token.is_literal() || is("& && - .. ... ..= :: < <<"),
            Fragment::Ty => starts_type(),
            Fragment::Vis => is(",") || token.is_word() || starts_type(),
        }
    }

    fn may_start_with_captured(self, held: Fragment, group: &Group) -> bool {
        use Fragment::*;
        match self {
            Item | Stmt | Tt | Vis => true,
            Ident | Lifetime => false,
            Block => matches!(held, Block | Stmt | Expr | Expr2021 | Literal),
            Expr | Expr2021 => matches!(held, Block | Expr | Expr2021 | Literal | Path),
            Literal => matches!(held, Expr | Expr2021 | Literal) && syn::parse2::<syn::Lit>(group.stream()).is_ok(),
            Meta | Path => !matches!(held, Block | Item | Vis),
            Pat | PatParam => !matches!(held, Block | Item | Stmt | Vis),
            Ty => matches!(held, Ty | Path),
        }
    }

    /// Parses the fragment. Unless it is one token, it comes in an invisible group, which no later rule looks into.
    pub(super) fn capture(self, input: ParseStream) -> syn::Result<Vec<TokenTree>> {
        let Some((first, _)) = Token::read(input.cursor()) else { return Err(input.error("expected a token")) };
        let held = first.group().and_then(held_by);
        let is_one_token = match self {
            Fragment::Ident | Fragment::Lifetime | Fragment::Tt => true,
            Fragment::Block | Fragment::Item | Fragment::Literal | Fragment::Meta | Fragment::Stmt | Fragment::Vis => {
                held == Some(self)
            }
            _ => false,
        };
        if is_one_token {
            input.step(|cursor| Ok(((), Token::read(*cursor).map_or(*cursor, |(_, rest)| rest))))?;
            return Ok(first.trees.into_vec());
        }
        let ahead = input.fork();
        self.skip(&ahead)?;
        let mut trees = Vec::new();
        input.step(|cursor| {
            let mut rest = *cursor;
            while rest < ahead.cursor()
                && let Some((tree, after)) = rest.token_tree()
            {
                trees.push(tree);
                rest = after;
            }
            Ok(((), rest))
        })?;
        token::detach(&mut trees);
        let place = locate(first.span()).to(locate(trees.last().map_or(first.span(), TokenTree::span)));
        // Passing a fragment on must not wrap it again, or a recursive macro would nest it ever deeper.
        let inside = match &trees[..] {
            [TokenTree::Group(group)] if held.is_some() => group.stream(),
            _ => trees.into_iter().collect(),
        };
        Ok(vec![token::group(Delimiter::None, inside, origin::noted(place, Note::Captured(self)))])
    }

    fn skip(self, input: ParseStream) -> syn::Result<()> {
        match self {
            Fragment::Block | Fragment::Ident | Fragment::Lifetime | Fragment::Tt => {
                input.parse::<TokenTree>().map(drop)
            }
            Fragment::Expr | Fragment::Expr2021 => input.parse::<syn::Expr>().map(drop),
            Fragment::Item => input.parse::<syn::Item>().map(drop),
            Fragment::Literal => input.parse::<syn::Lit>().map(drop),
            Fragment::Meta => input.parse::<syn::Meta>().map(drop),
            Fragment::Pat => syn::Pat::parse_multi_with_leading_vert(input).map(drop),
            Fragment::PatParam => syn::Pat::parse_single(input).map(drop),
            Fragment::Path | Fragment::Ty => input.parse::<syn::Type>().map(drop),
            Fragment::Stmt => skip_statement(input),
            Fragment::Vis => input.parse::<syn::Visibility>().map(drop),
        }
    }
}

const EXPRESSION_STARTS: &str = "! - * | || & && .. ... ..= < << :: # async box break continue do false for if loop match move return static true \
     try unsafe while yield";
const TYPE_STARTS: &str = "! * & && ? < << :: _ dyn extern fn for impl typeof unsafe";

/// A statement without its semicolon, unless it is an item that needs one.
fn skip_statement(input: ParseStream) -> syn::Result<()> {
    input.call(syn::Attribute::parse_outer)?;
    if input.parse::<Option<syn::Token![let]>>()?.is_some() {
        syn::Pat::parse_single(input)?;
        if input.parse::<Option<syn::Token![:]>>()?.is_some() {
            input.parse::<syn::Type>()?;
        }
        if input.parse::<Option<syn::Token![=]>>()?.is_some() {
            input.parse::<syn::Expr>()?;
        }
        if input.parse::<Option<syn::Token![else]>>()?.is_some() {
            input.parse::<syn::Block>()?;
        }
        return Ok(());
    }
    match input.fork().parse::<syn::Item>() {
        Ok(syn::Item::Macro(syn::ItemMacro { ident: None, .. })) | Err(_) => {
            syn::Expr::parse_with_earlier_boundary_rule(input).map(drop)
        }
        Ok(_) => input.parse::<syn::Item>().map(drop),
    }
}

fn held_by(group: &Group) -> Option<Fragment> {
    if group.delimiter() != Delimiter::None {
        return None;
    }
    match origin::note(group.span())? {
        Note::Captured(fragment) => Some(fragment),
        Note::Marked(_) => None,
    }
}

/// Removes the invisible groups that the parser has no node for. Those in another macro's arguments stay.
pub(super) fn dissolve(tokens: TokenStream) -> TokenStream {
    let mut output: Vec<TokenTree> = Vec::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(tree) = tokens.next() {
        let group = match tree {
            TokenTree::Group(group) if !awaits_macro_arguments(&output) => group,
            other => {
                output.push(other);
                continue;
            }
        };
        let inside = dissolve(group.stream());
        let has = |symbol| inside.clone().into_iter().any(|tree| is_punct(&tree, symbol));
        match held_by(&group) {
            None | Some(Fragment::Expr | Fragment::Expr2021 | Fragment::Ty) => {
                output.push(token::group(group.delimiter(), inside, group.span()));
            }
            Some(Fragment::Literal) if has('-') => output.push(token::group(Delimiter::None, inside, group.span())),
            Some(Fragment::Pat) if has('|') => output.push(token::group(Delimiter::Parenthesis, inside, group.span())),
            Some(Fragment::Stmt) => {
                let is_let =
                    inside.clone().into_iter().any(|tree| matches!(tree, TokenTree::Ident(word) if word == "let"));
                let is_ended = tokens.peek().map_or(!is_let, |next| is_punct(next, ';'));
                output.extend(inside);
                if !is_ended {
                    let mut semicolon = Punct::new(';', Spacing::Alone);
                    semicolon.set_span(group.span());
                    output.push(semicolon.into());
                }
            }
            Some(_) => output.extend(inside),
        }
    }
    output.into_iter().collect()
}

fn awaits_macro_arguments(before: &[TokenTree]) -> bool {
    match before {
        [.., TokenTree::Ident(name), bang] if is_punct(bang, '!') => !is_reserved(&name.to_string()),
        [.., TokenTree::Ident(keyword), bang, TokenTree::Ident(_)] => keyword == "macro_rules" && is_punct(bang, '!'),
        _ => false,
    }
}

fn is_punct(tree: &TokenTree, symbol: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == symbol)
}
