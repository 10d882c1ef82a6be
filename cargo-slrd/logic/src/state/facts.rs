//! Pure facts. Symbols never change their meaning, so facts only accumulate.

use crate::Constraint;
use slrd_core::{Term, Var};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Each variable that has been merged, with the least term of its class.
    equal: Rc<BTreeMap<Var, Term>>,
    /// Ordered pairs of representatives.
    distinct: Rc<BTreeSet<(Term, Term)>>,
    ints: Rc<Vec<Constraint>>,
}

impl Facts {
    pub fn find(&self, term: Term) -> Term {
        match term {
            Term::Var(var) => self.equal.get(&var).copied().unwrap_or(term),
            constant => constant,
        }
    }

    /// Whether the terms are equal, where the recorded facts alone tell.
    pub fn compare(&self, a: Term, b: Term) -> Option<bool> {
        let pair = self.ordered(a, b);
        match pair {
            (low, high) if low == high => Some(true),
            (_, Term::Var(_)) => self.distinct.contains(&pair).then_some(false),
            _ => Some(false),
        }
    }

    /// Records that the terms are equal, or that they differ. False if the opposite is known.
    #[must_use]
    pub fn assume(&mut self, a: Term, b: Term, equal: bool) -> bool {
        if let Some(known) = self.compare(a, b) {
            return known == equal;
        }
        match self.ordered(a, b) {
            (low, Term::Var(high)) if equal => self.merge(high, low),
            pair => _ = Rc::make_mut(&mut self.distinct).insert(pair),
        }
        true
    }

    fn merge(&mut self, var: Var, into: Term) {
        let old = Term::Var(var);
        let equal = Rc::make_mut(&mut self.equal);
        equal.values_mut().filter(|term| **term == old).for_each(|term| *term = into);
        equal.insert(var, into);
        if self.distinct.iter().any(|&(a, b)| a == old || b == old) {
            let pairs = self.distinct.iter().map(|&(a, b)| self.ordered(a, b));
            self.distinct = Rc::new(pairs.filter(|pair| matches!(pair.1, Term::Var(_))).collect());
        }
    }

    fn ordered(&self, a: Term, b: Term) -> (Term, Term) {
        let (a, b) = (self.find(a), self.find(b));
        (a.min(b), a.max(b))
    }

    /// Every variable that is known to equal the term.
    pub fn aliases(&self, term: Term) -> Vec<Term> {
        let representative = self.find(term);
        let merged = self.equal.iter().filter(|&(_, &to)| to == representative).map(|(&var, _)| Term::Var(var));
        merged.chain([representative]).collect()
    }

    pub fn distinct(&self) -> impl Iterator<Item = (Term, Term)> + '_ {
        self.distinct.iter().copied()
    }

    pub fn ints(&self) -> &[Constraint] {
        &self.ints
    }

    pub fn add_int(&mut self, constraint: Constraint) {
        if constraint.decided() != Some(true) && !self.ints.contains(&constraint) {
            Rc::make_mut(&mut self.ints).push(constraint);
        }
    }

    /// What both record.
    pub fn shared_with(&self, other: &Facts) -> Facts {
        let mut shared = Facts::default();
        let equal = self.equal.iter().map(|(&var, &to)| (Term::Var(var), to, true));
        for (a, b, truth) in equal.chain(self.distinct().map(|(a, b)| (a, b, false))) {
            if other.compare(a, b) == Some(truth) {
                _ = shared.assume(a, b, truth);
            }
        }
        shared.ints = Rc::new(self.ints.iter().filter(|fact| other.ints.contains(fact)).cloned().collect());
        shared
    }
}
