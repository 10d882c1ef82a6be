//! Parses the body of a `macro_rules!` definition.

use super::Fragment;
use super::token::Token;
use crate::Edition;
use crate::source::{self, MacroId, Mark, SourceError, locate};
use proc_macro2::{Delimiter, Span, TokenStream};

pub struct MacroRules {
    id: MacroId,
    /// What `$crate` means.
    pub(super) krate: usize,
    pub(super) rules: Vec<Rule>,
}

pub(super) struct Rule {
    pub pattern: Pattern,
    pub template: Vec<Piece>,
}

/// A rule's left side, as a program for the matcher.
#[derive(Default)]
pub(super) struct Pattern {
    pub steps: Vec<Step>,
    pub variables: Vec<Variable>,
}

pub(super) struct Variable {
    name: String,
    /// How many repetitions lie around it.
    pub depth: usize,
}

pub(super) enum Step {
    Token(String),
    Open(Delimiter),
    /// The end of a group, or of the whole input.
    Close,
    Capture(usize, Fragment),
    /// Starts a repetition, at this depth, of the variables in this range.
    Begin(usize, std::ops::Range<usize>),
    /// Goes on both at the next step and at this one.
    Fork(usize),
    Jump(usize),
}

/// Part of a rule's right side.
pub(super) enum Piece {
    Token(Token),
    /// A token that may name a local or a label, with its place and its mark in the definition.
    Name(Token, source::Span, Mark),
    Group(Delimiter, Span, Vec<Piece>),
    Variable(usize, Span),
    Crate(Span),
    Repeat {
        body: Vec<Piece>,
        separator: Option<Token>,
        span: Span,
    },
}

impl MacroRules {
    /// `krate` is the number that [`dollar_crate`](super::dollar_crate) gives back for this macro's `$crate`.
    pub fn parse(body: TokenStream, krate: usize, edition: Edition) -> Result<MacroRules, SourceError> {
        let tokens = Token::split(body);
        let mut rules = Vec::new();
        for rule in tokens.split(|token| token.text == ";").filter(|rule| !rule.is_empty()) {
            let malformed = || SourceError::at(rule[0].span(), "expected a rule: `(pattern) => { template }`");
            let [left, arrow, right] = rule else { return Err(malformed()) };
            let (Some(left), "=>", Some(right)) = (left.group(), arrow.text.as_str(), right.group()) else {
                return Err(malformed());
            };
            let mut pattern = Pattern::default();
            pattern.compile(left.stream(), 0, edition)?;
            pattern.steps.push(Step::Close);
            rules.push(Rule { template: template(right.stream(), &pattern)?, pattern });
        }
        Ok(MacroRules { id: MacroId::fresh(), krate, rules })
    }

    pub fn id(&self) -> MacroId {
        self.id
    }
}

impl Pattern {
    fn compile(&mut self, tokens: TokenStream, depth: usize, edition: Edition) -> Result<(), SourceError> {
        let tokens = Token::split(tokens);
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = after;
            if let Some(repetition) = Repetition::read(first, &mut rest)? {
                self.compile_repetition(repetition, depth, edition)?;
            } else if let ("$", [name, colon, kind, after @ ..]) = (first.text.as_str(), rest)
                && name.is_word()
                && colon.text == ":"
            {
                let unknown = || SourceError::at(kind.span(), format!("`{}` is not a kind of fragment", kind.text));
                let fragment = Fragment::named(&kind.text, edition).ok_or_else(unknown)?;
                self.steps.push(Step::Capture(self.variables.len(), fragment));
                self.variables.push(Variable { name: name.text.clone(), depth });
                rest = after;
            } else if let Some(group) = first.group() {
                self.steps.push(Step::Open(group.delimiter()));
                self.compile(group.stream(), depth, edition)?;
                self.steps.push(Step::Close);
            } else {
                self.steps.push(Step::Token(first.text.clone()));
            }
        }
        Ok(())
    }

    fn compile_repetition(
        &mut self,
        repetition: Repetition,
        depth: usize,
        edition: Edition,
    ) -> Result<(), SourceError> {
        let (begin, first_variable) = (self.steps.len(), self.variables.len());
        let body = begin + 2;
        // Both are filled in below, when the end is known.
        self.steps.extend([Step::Jump(begin + 1), Step::Jump(body)]);
        self.compile(repetition.body, depth + 1, edition)?;
        if repetition.count != Count::AtMostOne {
            let separator = repetition.separator.map(|token| Step::Token(token.text));
            self.steps.push(Step::Fork(self.steps.len() + 2 + usize::from(separator.is_some())));
            self.steps.extend(separator);
            self.steps.push(Step::Jump(body));
        }
        self.steps[begin] = Step::Begin(depth, first_variable..self.variables.len());
        if repetition.count != Count::AtLeastOne {
            self.steps[begin + 1] = Step::Fork(self.steps.len());
        }
        Ok(())
    }
}

fn template(tokens: TokenStream, pattern: &Pattern) -> Result<Vec<Piece>, SourceError> {
    let tokens = Token::split(tokens);
    let mut rest = &tokens[..];
    let mut pieces = Vec::new();
    while let [first, after @ ..] = rest {
        rest = after;
        let name = rest.first().filter(|_| first.text == "$");
        let variable = name.and_then(|name| pattern.variables.iter().position(|variable| variable.name == name.text));
        pieces.push(if let Some(Repetition { body, separator, .. }) = Repetition::read(first, &mut rest)? {
            Piece::Repeat { body: template(body, pattern)?, separator, span: first.span() }
        } else if let Some(name) = name.filter(|name| variable.is_some() || name.text == "crate") {
            rest = &rest[1..];
            variable.map_or(Piece::Crate(name.span()), |index| Piece::Variable(index, name.span()))
        } else if let Some(group) = first.group() {
            Piece::Group(group.delimiter(), group.span(), template(group.stream(), pattern)?)
        } else if let Some(last) = first.trees.last().filter(|_| first.may_name_local()) {
            Piece::Name(first.clone(), locate(last.span()), Mark::at(last.span()))
        } else {
            Piece::Token(first.clone())
        });
    }
    Ok(pieces)
}

/// `$( body ) separator count`.
struct Repetition {
    body: TokenStream,
    separator: Option<Token>,
    count: Count,
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Any,
    AtLeastOne,
    AtMostOne,
}

impl Repetition {
    /// Takes the repetition that starts at `first`, if one does, off the tokens after it.
    fn read(first: &Token, rest: &mut &[Token]) -> Result<Option<Repetition>, SourceError> {
        let body = rest.first().and_then(Token::group).filter(|group| group.delimiter() == Delimiter::Parenthesis);
        let Some(body) = body.filter(|_| first.text == "$") else { return Ok(None) };
        let count_at = |index: usize| match rest.get(index)?.text.as_str() {
            "*" => Some(Count::Any),
            "+" => Some(Count::AtLeastOne),
            "?" => Some(Count::AtMostOne),
            _ => None,
        };
        let (separator, count) = match (count_at(1), count_at(2)) {
            (Some(count), _) => (None, count),
            (None, Some(count)) => (Some(rest[1].clone()), count),
            (None, None) => return Err(SourceError::at(body.span(), "expected `*`, `+` or `?` after this repetition")),
        };
        *rest = &rest[2 + usize::from(separator.is_some())..];
        Ok(Some(Repetition { body: body.stream(), separator, count }))
    }
}
