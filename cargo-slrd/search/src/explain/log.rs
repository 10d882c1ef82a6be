//! Why an obligation stayed open: a fault with a heap that shows it, or a doubt.

use super::failure::mismatch_words;
use super::words::fault_words;
use crate::heap::{Flaw, NoAdvice, Witness, Witnessed, advise, witness};
use slrd_core::{Predicate, Term};
use slrd_findings::{Code, Remark};
use slrd_kernel::{Activation, Context, Doubt, DoubtKind, Fault, Stop, Unproved};
use slrd_logic::{Blur, Guess, PieceId, State, TokenId};
use slrd_program::Span;

pub enum Logged {
    Fault(Box<Shown>),
    Doubt(Box<Undecided>),
}

pub struct Shown {
    pub fault: Words,
    pub witness: Witness,
    pub stack: Vec<Activation>,
}

pub struct Undecided {
    /// It has its place.
    pub doubt: Doubt,
    pub notes: Vec<String>,
    /// The predicates of a query that the solver left open.
    pub predicates: Vec<Predicate>,
    pub stack: Vec<Activation>,
}

#[derive(Clone, Debug)]
pub struct Words {
    pub code: Code,
    pub message: String,
    pub primary: Remark,
    pub secondary: Vec<Remark>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub blame: Blame,
}

/// What to mark in the picture.
#[derive(Clone, Debug)]
pub enum Blame {
    Nothing,
    /// Whatever holds this very symbol.
    Pointer(Term, &'static str),
    Token(TokenId, &'static str),
    Flaw(Flaw),
    Leaked(Vec<PieceId>),
}

impl Words {
    pub fn new(code: Code, message: impl Into<String>, span: Span, label: impl Into<String>) -> Words {
        let (message, primary) = (message.into(), Remark { span, text: label.into() });
        Words { code, message, primary, secondary: Vec::new(), notes: Vec::new(), help: None, blame: Blame::Nothing }
    }

    /// Adds a remark, unless the place is not known.
    pub fn remark(mut self, span: Span, text: impl Into<String>) -> Words {
        self.secondary.extend((span != Span::default()).then(|| Remark { span, text: text.into() }));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Words {
        Words { help: Some(help.into()), ..self }
    }

    pub fn blaming(self, blame: Blame) -> Words {
        Words { blame, ..self }
    }
}

impl Logged {
    pub fn blur(&self) -> Option<Blur> {
        if let Logged::Fault(shown) = self { shown.witness.state.blurred } else { None }
    }

    /// Whether it is a fault that the program really has.
    pub fn is_confirmed(&self) -> bool {
        matches!(self, Logged::Fault(_)) && self.blur().is_none()
    }
}

pub fn logged(cx: &mut Context, state: &State, stop: &Stop) -> Logged {
    let fault = match stop {
        Stop::Fault(fault) => fault,
        Stop::Doubt(doubt) => return undecided(cx, Doubt::clone(doubt), Vec::new(), Vec::new()),
        Stop::Closed(_) => return undecided(cx, limit("this path was not followed".into()), Vec::new(), Vec::new()),
    };
    if let Fault::Unproved(unproved) = &**fault {
        return refuted(cx, state, unproved);
    }
    let (words, guess) = fault_words(cx, state, fault);
    match witness(&mut cx.prover, state) {
        Witnessed::Found(mut witness) => {
            guess.into_iter().for_each(|guess| witness.state.guess(cx.span, guess));
            shown(cx, *witness, words)
        }
        Witnessed::Impossible | Witnessed::Undecided => {
            let doubt = Doubt {
                span: Some(words.primary.span),
                ..limit(format!("cannot rule out a fault: {}", words.message))
            };
            undecided(cx, doubt, vec!["no heap that shows it was found".into()], Vec::new())
        }
    }
}

fn refuted(cx: &mut Context, state: &State, unproved @ Unproved { goal, parts, occasion, .. }: &Unproved) -> Logged {
    let reason = match advise(&mut cx.prover, state, goal, true) {
        Err(NoAdvice::Refuted(mut mismatch)) => {
            if mismatch.is_doubtful || unproved.is_inexact {
                mismatch.witness.state.guess(cx.span, Guess::PointerToField);
            }
            if let Some(words) = mismatch_words(cx, &mismatch, parts, occasion) {
                return shown(cx, mismatch.witness, words);
            }
            None
        }
        Err(NoAdvice::Stuck(reason)) => reason,
        Ok(_) => None,
    };
    let formula = parts.first().map_or("that nothing leaks".into(), |part| cx.setting.sources.quote(part.span));
    let notes =
        [format!("while proving {formula} {occasion}")].into_iter().chain(reason.map(|reason| reason.to_string()));
    let calls = goal.clauses.iter().flat_map(|clause| &clause.calls).map(|call| &call.call);
    let predicates = calls.chain(state.atoms.iter().map(|atom| &atom.call)).map(|call| call.predicate).collect();
    undecided(cx, limit("found neither a proof of this nor a heap that refutes it".into()), notes.collect(), predicates)
}

fn limit(message: String) -> Doubt {
    Doubt { kind: DoubtKind::Limit, message, span: None, help: None }
}

fn shown(cx: &Context, witness: Witness, mut fault: Words) -> Logged {
    let unread =
        cx.unread_callee.map(|name| format!("there is no model of {name}, so it may do whatever its arguments allow"));
    fault.notes.extend(unread);
    Logged::Fault(Box::new(Shown { fault, witness, stack: cx.stack().to_vec() }))
}

fn undecided(cx: &Context, doubt: Doubt, notes: Vec<String>, predicates: Vec<Predicate>) -> Logged {
    let doubt = Doubt { span: doubt.span.or(Some(cx.span)), ..doubt };
    Logged::Doubt(Box::new(Undecided { doubt, notes, predicates, stack: cx.stack().to_vec() }))
}
