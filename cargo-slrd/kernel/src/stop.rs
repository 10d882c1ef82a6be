//! Why a step does not go on.

use crate::Rule;
use slrd_logic::{Doubt, DoubtKind, Fault, Halt};
use slrd_program::{Problem, Span};

/// The result of a step on one path.
pub type Step<T> = Result<T, Stop>;

#[derive(Clone, Debug)]
pub enum Stop {
    Closed(Rule),
    /// Every heap of the state has it.
    Fault(Box<Fault>),
    Doubt(Box<Doubt>),
}

impl Stop {
    pub fn doubt(kind: DoubtKind, message: impl Into<String>) -> Stop {
        Doubt { kind, message: message.into(), span: None, help: None }.into()
    }

    /// `what` is a noun phrase.
    pub fn unsupported(what: impl std::fmt::Display) -> Stop {
        Stop::doubt(DoubtKind::Unsupported, format!("cannot check {what}"))
    }

    pub fn limit(message: impl Into<String>) -> Stop {
        Stop::doubt(DoubtKind::Limit, message)
    }

    /// Places a doubt, unless it has a place.
    pub fn at(mut self, span: Span) -> Stop {
        if let Stop::Doubt(doubt) = &mut self {
            doubt.span.get_or_insert(span);
        }
        self
    }

    pub fn help(mut self, help: &str) -> Stop {
        if let Stop::Doubt(doubt) = &mut self {
            doubt.help = Some(help.into());
        }
        self
    }
}

/// Stops at something that is not supported, if it is met.
pub(crate) fn refuse_if(is_met: bool, what: &str) -> Step<()> {
    if is_met { Err(Stop::unsupported(what)) } else { Ok(()) }
}

pub(crate) fn fail_if(is_met: bool, fault: Fault) -> Step<()> {
    if is_met { Err(fault.into()) } else { Ok(()) }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(Box::new(fault))
    }
}

impl From<Doubt> for Stop {
    fn from(doubt: Doubt) -> Stop {
        Stop::Doubt(Box::new(doubt))
    }
}

impl From<&Problem> for Stop {
    fn from(Problem { span, message, help }: &Problem) -> Stop {
        Doubt { kind: DoubtKind::Spec, message: message.clone(), span: Some(*span), help: help.clone() }.into()
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        if let Halt::Limit(message) = halt { Stop::limit(message) } else { Stop::Closed(Rule::Impossible) }
    }
}
