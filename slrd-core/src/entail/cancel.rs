//! A short cut: cancel the atoms that both sides share, and prove only the rest.
//!
//! This is the frame rule, so a proof of the rest is a proof of the whole. A failure says nothing.

use super::Analysis;
use super::premise::{Case, Premise};
use crate::logic::{Atom, Body, Pred, Sym};
use rustc_hash::FxHashMap;

/// What is left of both sides, or `None` if nothing cancels or the right side has plainly become false.
pub(super) fn cancel(analysis: &Analysis, left: &Body, premise: &Premise, right: &Body) -> Option<(Case, Body)> {
    let mut matcher = Matcher::new(left, premise, right);
    let mut unmatched: Vec<&Atom> = right.atoms.iter().collect();
    loop {
        let count = unmatched.len();
        unmatched.retain(|atom| !matcher.take(atom));
        if unmatched.len() == count {
            break;
        }
        unmatched.reverse();
    }
    if unmatched.len() == right.atoms.len() && !right.atoms.is_empty() {
        return None;
    }
    let Matcher { values, is_taken, .. } = matcher;
    let mut rest =
        Body { atoms: unmatched.into_iter().cloned().collect(), ..right.clone() }.map(|sym| sym.under(&values));
    let is_fixed = |sym: Sym| sym.is_constant() || sym.index() < left.vars;
    let separates = |&(a, b): &(Sym, Sym)| is_fixed(a) && is_fixed(b) && premise.separates(a, b);
    if rest.equal.iter().any(separates) || rest.distinct.iter().any(|(a, b)| a == b) {
        return None;
    }
    rest.equal.retain(|(a, b)| a != b);
    rest.distinct.retain(|pair| !separates(pair));
    Some((remainder(analysis, left, premise, &is_taken), rest))
}

/// The left atoms that were not cancelled, with what the others are sure to say about the variables.
fn remainder(analysis: &Analysis, left: &Body, premise: &Premise, is_taken: &[bool]) -> Case {
    let mut body = Body { vars: left.vars, ..Body::default() };
    let mut isolated = Vec::new();
    for (index, atom) in premise.atoms.iter().enumerate() {
        if atom.pred == Pred::DISTINCT {
            body.distinct.push((atom.args[0], atom.args[1]));
        } else if !is_taken[index] {
            body.atoms.push(atom.clone());
        } else if let [only] = premise.options[index][..] {
            let shape = &analysis.shapes[only].shape;
            isolated.extend(shape.allocated.iter().map(|address| address.under(&atom.args)));
            body.distinct.extend(shape.apart.iter().map(|&(a, b)| (a.under(&atom.args), b.under(&atom.args))));
        } else {
            // Two variables that the same atom allocates may be equal, so only one can be isolated.
            isolated.extend(atom.args.iter().find(|arg| arg.is_var() && premise.owners[arg.index()] == Some(index)));
        }
    }
    Case { body, isolated }
}

struct Matcher<'a> {
    atoms: &'a [Atom],
    universals: usize,
    /// The left atoms with a given term at a given position.
    index: FxHashMap<(Pred, usize, Sym), smallvec::SmallVec<[usize; 2]>>,
    is_taken: Vec<bool>,
    /// The value of each variable of the right side. An existential is its own until a match binds it.
    values: Vec<Sym>,
}

impl<'a> Matcher<'a> {
    fn new(left: &Body, premise: &'a Premise, right: &Body) -> Self {
        let atoms = &premise.atoms[..left.atoms.len()];
        let mut index = FxHashMap::<_, smallvec::SmallVec<_>>::default();
        for (number, atom) in atoms.iter().enumerate() {
            for (position, &arg) in atom.args.iter().enumerate() {
                index.entry((atom.pred, position, arg)).or_default().push(number);
            }
        }
        let value = |var| if var < left.vars { premise.store.find(Sym::var(var)) } else { Sym::var(var) };
        Matcher {
            atoms,
            universals: left.vars,
            index,
            is_taken: vec![false; atoms.len()],
            values: (0..right.vars).map(value).collect(),
        }
    }

    /// Cancels a right atom if it fits a left one, and no other that differs.
    fn take(&mut self, wanted: &Atom) -> bool {
        let wanted = wanted.map(|sym| sym.under(&self.values));
        let is_open = |sym: Sym| sym.is_var() && sym.index() >= self.universals;
        let fits = |&number: &usize| {
            let Atom { pred, args } = &self.atoms[number];
            let first = |sym: Sym| wanted.args.iter().position(|&other| other == sym).map(|position| args[position]);
            let agrees =
                |(&want, &have): (&Sym, &Sym)| if is_open(want) { first(want) == Some(have) } else { want == have };
            !self.is_taken[number] && *pred == wanted.pred && wanted.args.iter().zip(args).all(agrees)
        };
        let fixed = wanted.args.iter().enumerate().filter(|&(_, &arg)| !is_open(arg));
        let lists =
            fixed.map(|(position, &arg)| self.index.get(&(wanted.pred, position, arg)).map_or(&[][..], |list| list));
        let found: smallvec::SmallVec<[usize; 2]> = match lists.min_by_key(|list| list.len()) {
            Some(list) => list.iter().copied().filter(fits).collect(),
            None => (0..self.atoms.len()).filter(fits).collect(),
        };
        let Some(&number) =
            found.first().filter(|&&first| found.iter().all(|&other| self.atoms[other] == self.atoms[first]))
        else {
            return false;
        };
        for (&want, &have) in wanted.args.iter().zip(&self.atoms[number].args).filter(|&(&want, _)| is_open(want)) {
            self.values[want.index()] = have;
        }
        self.is_taken[number] = true;
        true
    }
}
