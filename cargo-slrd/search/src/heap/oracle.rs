//! Forks by replay. A step that needs cases asks the oracle which one to take, and is run again from the same state
//! until every sequence of answers has been given. So steps are written as if there were one path.

use super::{Prover, Step, Stop};
use crate::state::State;

/// How often one step may be replayed.
const MAX_REPLAYS: usize = 20_000;
/// After this many undecided cases, the others could not make the step succeed.
const MAX_DOUBTS: usize = 3;

#[derive(Default)]
pub struct Oracle {
    /// The answer to each question so far, and how many it had.
    script: Vec<(usize, usize)>,
    asked: usize,
}

impl Oracle {
    pub fn choose(&mut self, cases: usize) -> Step<usize> {
        if cases <= 1 {
            return if cases == 1 { Ok(0) } else { Err(Stop::Ended) };
        }
        if self.asked == self.script.len() {
            self.script.push((0, cases));
        }
        self.asked += 1;
        Ok(self.script[self.asked - 1].0)
    }

    pub fn flip(&mut self) -> bool {
        matches!(self.choose(2), Ok(0))
    }

    fn advance(&mut self) -> bool {
        self.script.truncate(std::mem::take(&mut self.asked));
        while let Some((answer, cases)) = self.script.pop() {
            if answer + 1 < cases {
                self.script.push((answer + 1, cases));
                return true;
            }
        }
        false
    }

    /// Runs `step` in every case. Paths that end are left out; if any case is left unexplored, a doubt says so.
    pub fn explore<Host: AsMut<Prover>, T>(
        host: &mut Host,
        state: &State,
        mut step: impl FnMut(&mut Host, &mut State) -> Step<T>,
    ) -> Vec<(State, Step<T>)> {
        let outer = std::mem::take(&mut host.as_mut().oracle);
        let (mut results, mut doubts) = (Vec::new(), 0);
        for replay in 1.. {
            let mut case = state.clone();
            match step(host, &mut case) {
                Err(Stop::Ended) => {}
                result => {
                    doubts += usize::from(result.is_err());
                    results.push((case, result));
                }
            }
            if !host.as_mut().oracle.advance() {
                break;
            }
            if replay == MAX_REPLAYS || doubts == MAX_DOUBTS {
                let last = results.iter().rev().find_map(|(_, result)| result.as_ref().err().cloned());
                results.push((state.clone(), Err(last.unwrap_or_else(|| Stop::limit("this has too many cases")))));
                break;
            }
        }
        host.as_mut().oracle = outer;
        results
    }
}

impl AsMut<Prover> for Prover {
    fn as_mut(&mut self) -> &mut Prover {
        self
    }
}
