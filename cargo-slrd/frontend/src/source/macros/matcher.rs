//! Matches a call's arguments against a rule's left side.
//!
//! As in the compiler, all readings advance together a token at a time, and a fragment is parsed only when it is the
//! one reading left. There is no backtracking, so the same rule is chosen.

use super::rules::{Pattern, Step};
use super::token::Token;
use crate::source::SourceError;
use proc_macro2::{TokenStream, TokenTree};
use std::rc::Rc;
use syn::parse::{ParseStream, Parser};

const MAX_READINGS: usize = 4096;

/// What a variable matched.
#[derive(Clone)]
pub(super) enum Binding {
    One(Rc<[TokenTree]>),
    Repeated(Vec<Binding>),
}

/// A binding for each of the pattern's variables, or `None` if the rule does not match.
pub(super) fn bind(pattern: &Pattern, input: TokenStream) -> Result<Option<Vec<Binding>>, SourceError> {
    let start = Reading { step: 0, bindings: Rc::new(vec![Binding::Repeated(Vec::new()); pattern.variables.len()]) };
    let mut finished = read_group(pattern, vec![start], input)?;
    if finished.len() > 1 {
        return Err(ambiguous(proc_macro2::Span::call_site()).into());
    }
    Ok(finished.pop().map(|reading| Rc::unwrap_or_clone(reading.bindings)))
}

#[derive(Clone)]
struct Reading {
    step: usize,
    bindings: Rc<Vec<Binding>>,
}

impl Reading {
    fn advanced(self) -> Reading {
        Reading { step: self.step + 1, ..self }
    }

    /// Adds to the round that is under way in each of the `depth` repetitions around the variable.
    fn record(&mut self, variable: usize, depth: usize, value: Binding) {
        fn append(binding: &mut Binding, depth: usize, value: Binding) {
            match binding {
                Binding::Repeated(rounds) if depth == 1 => rounds.push(value),
                Binding::Repeated(rounds) if depth > 1 => {
                    if let Some(round) = rounds.last_mut() {
                        append(round, depth - 1, value);
                    }
                }
                _ => *binding = value,
            }
        }
        append(&mut Rc::make_mut(&mut self.bindings)[variable], depth, value);
    }
}

/// The readings that take all of `tokens` and then close their group.
fn read_group(pattern: &Pattern, readings: Vec<Reading>, tokens: TokenStream) -> syn::Result<Vec<Reading>> {
    let parser = |input: ParseStream| {
        let mut readings = settle(pattern, readings, input)?;
        while !readings.is_empty()
            && let Some((token, _)) = Token::read(input.cursor())
        {
            readings = settle(pattern, read_token(pattern, readings, &token, input)?, input)?;
        }
        input.step(|cursor| {
            let end = std::iter::successors(Some(*cursor), |rest| Some(rest.token_tree()?.1)).last();
            Ok(((), end.unwrap_or(*cursor)))
        })?;
        readings.retain(|reading| matches!(pattern.steps[reading.step], Step::Close));
        Ok(readings.into_iter().map(Reading::advanced).collect())
    };
    parser.parse2(tokens)
}

/// Consumes `token`, or the fragment that starts with it.
fn read_token(
    pattern: &Pattern,
    mut readings: Vec<Reading>,
    token: &Token,
    input: ParseStream,
) -> syn::Result<Vec<Reading>> {
    readings.retain(|reading| match &pattern.steps[reading.step] {
        Step::Token(text) => *text == token.text,
        Step::Open(delimiter) => token.delimiter() == Some(*delimiter),
        Step::Capture(_, fragment) => fragment.may_start_with(token),
        _ => false,
    });
    let capture = readings.iter().find_map(|reading| match pattern.steps[reading.step] {
        Step::Capture(variable, fragment) => Some((variable, fragment)),
        _ => None,
    });
    let mut readings: Vec<_> = readings.into_iter().map(Reading::advanced).collect();
    if let Some((variable, fragment)) = capture {
        let [reading] = &mut readings[..] else { return Err(ambiguous(token.span())) };
        reading.record(variable, pattern.variables[variable].depth, Binding::One(fragment.capture(input)?.into()));
        return Ok(readings);
    }
    input.step(|cursor| Ok(((), Token::read(*cursor).map_or(*cursor, |(_, rest)| rest))))?;
    match token.group() {
        Some(group) if !readings.is_empty() => read_group(pattern, readings, group.stream()),
        _ => Ok(readings),
    }
}

/// Follows the steps that consume nothing.
fn settle(pattern: &Pattern, mut pending: Vec<Reading>, input: ParseStream) -> syn::Result<Vec<Reading>> {
    let mut settled = Vec::new();
    for _ in 0..MAX_READINGS {
        let Some(mut reading) = pending.pop() else { return Ok(settled) };
        match &pattern.steps[reading.step] {
            Step::Begin(depth, variables) => {
                for variable in variables.clone() {
                    reading.record(variable, *depth, Binding::Repeated(Vec::new()));
                }
                pending.push(reading.advanced());
            }
            &Step::Fork(step) => pending.extend([Reading { step, ..reading.clone() }, reading.advanced()]),
            &Step::Jump(step) => pending.push(Reading { step, ..reading }),
            _ => settled.push(reading),
        }
    }
    Err(ambiguous(input.span()))
}

fn ambiguous(span: proc_macro2::Span) -> syn::Error {
    syn::Error::new(span, "the macro's rule matches this in more than one way")
}
