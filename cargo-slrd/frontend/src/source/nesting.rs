//! Refuses tokens whose syntax tree would be too deep for the stack, before a recursive parser sees them.
//!
//! Brackets are not the only way down: `!!!!x`, `a + b + c` and `A<B<C>>` nest too. So the depth of a run of tokens is
//! bounded by its operators, keywords and groups, plus the depth of its deepest group. A run ends only where every
//! construct that began in it must have ended.

use super::SourceError;
use proc_macro2::{Delimiter, Ident, Punct, Spacing, TokenStream, TokenTree};

/// The stack that a thread needs to parse and walk whatever passes [`check`].
pub const STACK_SIZE: usize = 256 << 20;

const MAX_DEPTH: usize = 4096;
/// What a level of brackets or of generic arguments adds to the depth, where an operator adds one.
const BRACKET_DEPTH: usize = 8;

/// The keywords after which an expression or a type may begin.
const PREFIX_KEYWORDS: &[&str] = &[
    "async", "become", "box", "break", "const", "dyn", "for", "if", "impl", "match", "move", "mut", "return", "static",
    "while", "yield",
];

/// Whether so few tokens pass [`check`] however they are arranged.
pub(super) fn is_surely_shallow(tokens: usize) -> bool {
    tokens <= MAX_DEPTH / (2 * BRACKET_DEPTH)
}

pub(super) fn check(tokens: &TokenStream) -> Result<(), SourceError> {
    depth(tokens.clone(), 0).map(drop).map_err(|span| {
        let brackets = MAX_DEPTH / BRACKET_DEPTH;
        let limit = format!("about {brackets} levels of brackets, or {MAX_DEPTH} operators in one expression");
        SourceError::at(span, format!("this is nested too deeply: the limit is {limit}"))
    })
}

/// The depth of `tokens`, or the token at which it passes the limit if they lie `above` deep.
fn depth(tokens: TokenStream, above: usize) -> Result<usize, proc_macro2::Span> {
    let mut deepest = 0;
    let mut run = Run::default();
    for token in tokens {
        run.take(&token);
        if above + run.depth() <= MAX_DEPTH
            && let TokenTree::Group(group) = &token
        {
            let inner = depth(group.stream(), above + run.links + BRACKET_DEPTH)?;
            run.deepest_group = run.deepest_group.max(inner + BRACKET_DEPTH);
        }
        if above + run.depth() > MAX_DEPTH {
            return Err(token.span());
        }
        deepest = deepest.max(run.depth());
    }
    Ok(deepest)
}

#[derive(Default)]
struct Run {
    links: usize,
    deepest_group: usize,
    /// A comma inside what may be generic arguments or a closure's parameters does not end the run.
    open_angles: usize,
    in_parameters: bool,
    previous: Previous,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Previous {
    #[default]
    Operator,
    /// An operator's character with another right after it.
    Joint(char),
    /// The first half of a `||` that ends no parameter list.
    HalfOr,
    Pound,
    Literal,
    Operand,
    Braces,
}

impl Run {
    fn depth(&self) -> usize {
        self.links + self.deepest_group
    }

    fn take(&mut self, token: &TokenTree) {
        self.previous = match token {
            TokenTree::Literal(_) => Previous::Literal,
            TokenTree::Ident(ident) => self.take_word(ident),
            TokenTree::Punct(punct) => self.take_punct(punct),
            // Attributes stand side by side, and a long comment is thousands of them.
            TokenTree::Group(_) if self.previous == Previous::Pound => Previous::Operator,
            TokenTree::Group(group) => {
                self.links += 1;
                if group.delimiter() == Delimiter::Brace { Previous::Braces } else { Previous::Operand }
            }
        };
    }

    fn take_word(&mut self, word: &Ident) -> Previous {
        let text = word.to_string();
        let is_infix = matches!(text.as_str(), "as" | "else" | "in");
        if self.previous == Previous::Braces && !is_infix {
            *self = Run::default();
        }
        if is_infix || PREFIX_KEYWORDS.contains(&text.as_str()) {
            self.links += 1;
            return Previous::Operator;
        }
        // A label, as in `break 'a |x, y| ..`, is no operand.
        if self.previous == Previous::Joint('\'') { Previous::Operator } else { Previous::Operand }
    }

    fn take_punct(&mut self, punct: &Punct) -> Previous {
        let is_joint = punct.spacing() == Spacing::Joint;
        match (self.previous, punct.as_char()) {
            (Previous::Braces, '#') => {
                *self = Run::default();
                return Previous::Pound;
            }
            (_, '#') | (Previous::Pound, '!') => return Previous::Pound,
            (_, ';') => *self = Run::default(),
            (Previous::Joint('='), '>') => *self = Run::default(),
            (_, ',') if self.open_angles == 0 && !self.in_parameters => *self = Run::default(),
            (_, ',') => {}
            (Previous::Literal, '<') => {
                self.links += 1;
                return if is_joint { Previous::Literal } else { Previous::Operator };
            }
            (_, '<') => {
                self.open_angles += 1;
                self.links += BRACKET_DEPTH;
            }
            (previous, '>') if self.open_angles > 0 && previous != Previous::Joint('-') => {
                self.open_angles -= 1;
                self.links -= BRACKET_DEPTH - 1;
                self.deepest_group = self.deepest_group.max(BRACKET_DEPTH * (self.open_angles + 1));
            }
            (Previous::HalfOr, '|') => self.in_parameters = false,
            (previous, '|') => {
                self.links += 1;
                let ends_parameters = self.in_parameters;
                self.in_parameters = !matches!(previous, Previous::Literal | Previous::Operand | Previous::Braces);
                if is_joint && !ends_parameters {
                    return Previous::HalfOr;
                }
            }
            _ => self.links += 1,
        }
        if is_joint { Previous::Joint(punct.as_char()) } else { Previous::Operator }
    }
}
