//! Fills in a rule's right side.

use super::matcher::Binding;
use super::rules::{MacroRules, Piece};
use super::token;
use crate::source::origin::{self, Note};
use crate::source::{Mark, SourceError};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use rustc_hash::FxHashMap;

const CRATE_PREFIX: &str = "__slrd_dollar_crate_";

/// If the name stands for `$crate`, the crate that was given with its macro's definition.
pub fn dollar_crate(ident: &Ident) -> Option<usize> {
    ident.to_string().strip_prefix(CRATE_PREFIX)?.parse().ok()
}

pub(super) enum Failure {
    TooLarge,
    Invalid(SourceError),
}

/// Each token that is written is taken off `budget`.
pub(super) fn transcribe(
    template: &[Piece],
    bindings: &[Binding],
    rules: &MacroRules,
    budget: &mut usize,
) -> Result<TokenStream, Failure> {
    let mut transcriber = Transcriber { rules, bindings, budget, rounds: Vec::new(), marks: FxHashMap::default() };
    let mut output = Vec::new();
    transcriber.write(template, &mut output)?;
    Ok(output.into_iter().collect())
}

struct Transcriber<'a> {
    rules: &'a MacroRules,
    bindings: &'a [Binding],
    budget: &'a mut usize,
    /// The round of each repetition under way, outermost first.
    rounds: Vec<usize>,
    /// This expansion's mark for each mark in the template.
    marks: FxHashMap<Mark, Mark>,
}

impl<'a> Transcriber<'a> {
    fn write(&mut self, pieces: &[Piece], output: &mut Vec<TokenTree>) -> Result<(), Failure> {
        for piece in pieces {
            self.spend(1)?;
            match piece {
                Piece::Token(token) => output.extend(token.trees.iter().cloned()),
                Piece::Name(token, place, written) => {
                    let fresh = *self.marks.entry(*written).or_insert_with(|| written.extend(self.rules.id()));
                    output.extend(token.trees.iter().cloned());
                    if let Some(name) = output.last_mut() {
                        name.set_span(origin::noted(*place, Note::Marked(fresh)));
                    }
                }
                Piece::Crate(span) => {
                    output.push(Ident::new(&format!("{CRATE_PREFIX}{}", self.rules.krate), *span).into())
                }
                Piece::Group(delimiter, span, pieces) => {
                    let mut inside = Vec::new();
                    self.write(pieces, &mut inside)?;
                    output.push(token::group(*delimiter, inside.into_iter().collect(), *span));
                }
                Piece::Variable(variable, span) => {
                    let Binding::One(trees) = self.current(*variable) else {
                        return Err(invalid(*span, "this variable is still repeating here"));
                    };
                    self.spend(trees.iter().map(size).sum())?;
                    output.extend(trees.iter().cloned());
                }
                Piece::Repeat { body, separator, span } => {
                    let count = self.count_rounds(body, None, *span)?;
                    for round in 0..count.ok_or_else(|| invalid(*span, "no variable repeats in this repetition"))? {
                        if let Some(separator) = separator.as_ref().filter(|_| round > 0) {
                            output.extend(separator.trees.iter().cloned());
                        }
                        self.rounds.push(round);
                        self.write(body, output)?;
                        self.rounds.pop();
                    }
                }
            }
        }
        Ok(())
    }

    /// What the variable stands for in the rounds under way.
    fn current(&self, variable: usize) -> &'a Binding {
        self.rounds.iter().fold(&self.bindings[variable], |binding, &round| match binding {
            Binding::Repeated(rounds) => &rounds[round],
            Binding::One(_) => binding,
        })
    }

    /// How often the variables in `pieces` repeat, which must agree with `count`.
    fn count_rounds(&self, pieces: &[Piece], mut count: Option<usize>, span: Span) -> Result<Option<usize>, Failure> {
        for piece in pieces {
            match piece {
                Piece::Group(_, _, body) | Piece::Repeat { body, .. } => {
                    count = self.count_rounds(body, count, span)?
                }
                Piece::Variable(variable, _) => {
                    if let Binding::Repeated(rounds) = self.current(*variable)
                        && *count.get_or_insert(rounds.len()) != rounds.len()
                    {
                        return Err(invalid(span, "the variables here repeat different numbers of times"));
                    }
                }
                Piece::Token(_) | Piece::Name(..) | Piece::Crate(_) => {}
            }
        }
        Ok(count)
    }

    fn spend(&mut self, tokens: usize) -> Result<(), Failure> {
        *self.budget = self.budget.checked_sub(tokens).ok_or(Failure::TooLarge)?;
        Ok(())
    }
}

fn size(tree: &TokenTree) -> usize {
    match tree {
        TokenTree::Group(group) => 1 + group.stream().into_iter().map(|tree| size(&tree)).sum::<usize>(),
        _ => 1,
    }
}

fn invalid(span: Span, message: &str) -> Failure {
    Failure::Invalid(SourceError::at(span, message))
}
