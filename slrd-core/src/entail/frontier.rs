//! What the atoms joined so far say about the live variables.
//!
//! The equalities here are final. A variable is guessed equal to an earlier term when it is introduced, if a later
//! atom could force that, and a run whose guess turns out too coarse is dropped. So parses never see a merge.

use super::plan::Stage;
use crate::logic::{Args, Pair, Sym, ordered};
use crate::parse::{Outside, Scope, Standing};
use crate::shape::Shape;
use smallvec::SmallVec;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Frontier {
    /// For each live variable, a constant or its class. Classes are numbered in order of first occurrence.
    values: SmallVec<[Sym; 12]>,
    claims: SmallVec<[Claim; 12]>,
    /// Stated disequalities of classes and constants, sorted.
    apart: SmallVec<[Pair; 4]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Claim {
    None,
    /// This atom, which comes later, is sure to allocate the class.
    Promised(usize),
    Allocated,
}

/// What a variable that a stage introduces may equal.
pub(super) struct Guess {
    /// Constants, and earlier variables by their position in the stage.
    candidates: Args,
    may_be_new: bool,
    owner: Option<usize>,
}

impl Guess {
    /// The guesses of a stage whose atom takes `shape`, with `args` given by their position in the stage.
    pub fn for_stage(stage: &Stage, shape: &Shape, args: &[Sym], owners: &[Option<usize>]) -> Vec<Guess> {
        let equal: Vec<Pair> = shape.equal.iter().map(|&(a, b)| ordered(a.under(args), b.under(args))).collect();
        let mut groups: Vec<usize> = stage.reach.iter().map(|reach| reach.group).collect();
        for &(a, b) in equal.iter().filter(|(low, _)| low.is_var()) {
            let (from, to) = (groups[a.index()], groups[b.index()]);
            groups.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
        }
        let guess = |position: usize| {
            let owner = owners[stage.vars[position].index()];
            if let Some(&(forced, _)) = equal.iter().find(|&&(low, high)| high == Sym::var(position) && low != high) {
                return Guess { candidates: [forced].into_iter().collect(), may_be_new: false, owner };
            }
            let mut candidates = Args::new();
            for other in (0..groups.len()).filter(|&other| groups[other] == groups[position]) {
                candidates.extend((other < position).then(|| Sym::var(other)));
                candidates.extend_from_slice(&stage.reach[other].constants);
                let constants = equal.iter().filter(|&&(low, high)| low.is_constant() && high == Sym::var(other));
                candidates.extend(constants.map(|&(constant, _)| constant));
            }
            Guess { candidates, may_be_new: true, owner }
        };
        (stage.vars.len() - stage.introduced..stage.vars.len()).map(guess).collect()
    }
}

impl Frontier {
    pub fn classes(&self) -> usize {
        self.claims.len()
    }

    /// The class or constant of a term that is given by its position in the stage.
    pub fn value(&self, term: Sym) -> Sym {
        term.under(&self.values)
    }

    /// Adds to `into` each way to introduce one more variable.
    pub fn introduce(mut self, guess: &Guess, into: &mut Vec<Frontier>) {
        let claim = guess.owner.map_or(Claim::None, Claim::Promised);
        let mut values: Args = guess.candidates.iter().map(|&term| self.value(term)).collect();
        values.sort_unstable();
        values.dedup();
        for value in values {
            let accepts = |held: Claim| held == Claim::None || held == claim;
            if claim == Claim::None || (value.is_var() && accepts(self.claims[value.index()])) {
                let mut frontier = self.clone();
                frontier.values.push(value);
                if claim != Claim::None {
                    frontier.claims[value.index()] = claim;
                }
                into.push(frontier);
            }
        }
        if guess.may_be_new {
            self.values.push(Sym::var(self.claims.len()));
            self.claims.push(claim);
            into.push(self);
        }
    }

    /// Adds the facts of the shape that an atom takes, and tells whether they agree with the guesses.
    pub fn assume(&mut self, atom: usize, shape: &Shape, args: &[Sym], keep_apart: bool) -> bool {
        if shape.equal.iter().any(|&(a, b)| a.under(args) != b.under(args))
            || shape.apart.iter().any(|&(a, b)| a.under(args) == b.under(args))
        {
            return false;
        }
        for address in shape.allocated.iter().map(|address| address.under(args)) {
            if address.is_constant() || ![Claim::None, Claim::Promised(atom)].contains(&self.claims[address.index()]) {
                return false;
            }
            self.claims[address.index()] = Claim::Allocated;
        }
        if keep_apart {
            self.apart.extend(shape.apart.iter().map(|&(a, b)| ordered(a.under(args), b.under(args))));
        }
        true
    }

    /// The frontier after a stage, and the scope of the stage's join.
    ///
    /// The left parses use the first `left` classes, and `right` gives the variables of the right ones.
    pub fn advance(&self, stage: &Stage, left: usize, right: &[Sym], outside: Outside) -> (Frontier, Scope) {
        let mut next = Frontier::default();
        let mut kept = SmallVec::<[usize; 12]>::new();
        let name = |kept: &[usize], sym: Sym| match sym.is_var() {
            true => kept.iter().position(|&class| class == sym.index()).map(Sym::var),
            false => Some(sym),
        };
        for value in stage.kept.iter().map(|&position| self.values[position]) {
            next.values.push(name(&kept, value).unwrap_or_else(|| {
                kept.push(value.index());
                next.claims.push(self.claims[value.index()]);
                Sym::var(kept.len() - 1)
            }));
        }
        let is_taken = |sym: Sym| sym.is_constant() || self.claims[sym.index()] != Claim::None;
        let apart: SmallVec<[Pair; 8]> =
            self.apart.iter().copied().filter(|&(a, b)| !(is_taken(a) && is_taken(b))).collect();
        next.apart.extend(apart.iter().filter_map(|&(a, b)| Some(ordered(name(&kept, a)?, name(&kept, b)?))));
        next.apart.sort_unstable();
        next.apart.dedup();
        let standing = |claim: &Claim| match claim {
            Claim::None => Standing::Open,
            Claim::Promised(_) => Standing::Elsewhere,
            Claim::Allocated => Standing::Inside,
        };
        let standing: SmallVec<[Standing; 16]> = self.claims.iter().map(standing).collect();
        (next, Scope::new(&standing, &kept, left, right, &apart, outside))
    }
}
