//! Forks by replay. A step that needs cases asks the oracle which one to take, and is run again from the same state
//! until every sequence of answers has been given. So steps are written as if there were one path.
//!
//! The cases are complete only if a replay asks the same questions. So what the search advised is replayed too.

use crate::{Advice, Halt, Narrowed, Prover, State};
use std::ops::ControlFlow;

/// How often one step may be replayed.
const MAX_REPLAYS: usize = 20_000;

#[derive(Default)]
pub(super) struct Oracle {
    script: Vec<Answer>,
    asked: usize,
    /// Whether a replay has asked another question than the run before it.
    has_strayed: bool,
}

enum Answer {
    Case { index: usize, of: usize },
    Advice(Option<Advice>),
}

impl Oracle {
    fn advance(&mut self) -> bool {
        self.has_strayed |= std::mem::take(&mut self.asked) != self.script.len();
        while let Some(answer) = self.script.pop() {
            if let Answer::Case { index, of } = answer
                && index + 1 < of
            {
                self.script.push(Answer::Case { index: index + 1, of });
                return true;
            }
        }
        false
    }
}

impl Prover {
    /// One of so many cases.
    pub fn choose(&mut self, cases: usize) -> Narrowed<usize> {
        let oracle = &mut self.oracle;
        if cases <= 1 {
            return if cases == 1 { Ok(0) } else { Err(Halt::Impossible) };
        }
        if oracle.asked == oracle.script.len() {
            oracle.script.push(Answer::Case { index: 0, of: cases });
        }
        oracle.asked += 1;
        match oracle.script[oracle.asked - 1] {
            Answer::Case { index, of } if of == cases => Ok(index),
            _ => {
                oracle.has_strayed = true;
                Ok(0)
            }
        }
    }

    pub fn flip(&mut self) -> bool {
        matches!(self.choose(2), Ok(0))
    }
}

/// What `ask` advises, or what it advised at this point of an earlier replay.
pub fn advised<Host: AsMut<Prover>>(host: &mut Host, ask: impl FnOnce(&mut Host) -> Option<Advice>) -> Option<Advice> {
    let mut oracle = std::mem::take(&mut host.as_mut().oracle);
    if oracle.asked == oracle.script.len() {
        oracle.script.push(Answer::Advice(ask(host)));
    }
    let advice = if let Answer::Advice(advice) = &oracle.script[oracle.asked] { Some(advice.clone()) } else { None };
    (oracle.asked, oracle.has_strayed) = (oracle.asked + 1, oracle.has_strayed || advice.is_none());
    host.as_mut().oracle = oracle;
    advice.flatten()
}

/// Runs `step` on a copy of the state in every case, and says whether that was all of them.
#[must_use]
pub fn each_case<Host: AsMut<Prover>>(
    host: &mut Host,
    state: &State,
    mut step: impl FnMut(&mut Host, State) -> ControlFlow<()>,
) -> bool {
    let outer = std::mem::take(&mut host.as_mut().oracle);
    let mut is_complete = false;
    for _ in 0..MAX_REPLAYS {
        let flow = step(host, state.clone());
        is_complete = !host.as_mut().oracle.advance();
        if is_complete || flow.is_break() {
            break;
        }
    }
    !std::mem::replace(&mut host.as_mut().oracle, outer).has_strayed && is_complete
}

impl AsMut<Prover> for Prover {
    fn as_mut(&mut self) -> &mut Prover {
        self
    }
}
