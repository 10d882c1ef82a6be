//! Finds the pointers of a sequent that may have to become variables of their own before an induction succeeds.
//!
//! No induction on `dll(x, null, …)` succeeds, because its rule passes something else for null. The same goes for a
//! variable that another left atom mentions, as in `ls(x, y) * ls(y, x)`.

use super::formula::Atom;
use super::matching::Match;
use super::premise::Premise;
use super::theory::Theory;
use crate::logic::Sym;

/// A bound on the ways to generalise one constant.
const MOST_WAYS: usize = 6;

/// A position among the pointers of a sequent's atoms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(pub usize);

/// The unused pieces and the deferred atoms, each sorted so that more sequents look alike.
pub(super) fn sides(premise: &Premise, rest: &Match) -> [Vec<Atom>; 2] {
    let left = rest.unused.iter().map(|&index| premise.pieces[index].atom.clone()).collect();
    [left, rest.deferred.clone()].map(|mut atoms: Vec<Atom>| {
        atoms.sort_by_key(|atom| atom.pred);
        atoms.iter_mut().flat_map(|atom| &mut atom.pointers).for_each(|sym| *sym = rest.resolve(*sym));
        atoms
    })
}

/// The sets of slots that are worth generalising in the rest of a match.
pub(super) fn generalisations(theory: &Theory, premise: &Premise, rest: &Match) -> Vec<Vec<Slot>> {
    let [left, right] = sides(premise, rest);
    let atoms: Vec<&Atom> = left.iter().chain(&right).collect();
    let pointers: Vec<Sym> = atoms.iter().flat_map(|atom| atom.pointers.iter().copied()).collect();
    let first_slot = |atom: usize| atoms[..atom].iter().map(|atom| atom.pointers.len()).sum::<usize>();
    let mut ways: Vec<Vec<usize>> = Vec::new();
    for (index, atom) in left.iter().enumerate() {
        let changes = |&position: &usize| {
            let mut calls = theory.rules(atom.pred).iter().flat_map(|rule| &rule.atoms);
            calls.any(|call| call.pred == atom.pred && call.pointers[position] != Sym::var(position))
        };
        let changing: Vec<usize> = (0..atom.pointers.len()).filter(changes).collect();
        // A right call that starts in the same way changes in step.
        let starts_alike = |other: &Atom| {
            other.pred == atom.pred
                && changing.iter().all(|&position| other.pointers[position] == atom.pointers[position])
        };
        let is_shared = |&position: &usize| {
            pointers[..first_slot(left.len())].iter().filter(|&&sym| sym == atom.pointers[position]).count() > 1
        };
        if let Some(other) = right.iter().position(starts_alike).filter(|_| changing.iter().any(is_shared)) {
            let firsts = [first_slot(index), first_slot(left.len() + other)];
            ways.push(firsts.iter().flat_map(|first| changing.iter().map(move |position| first + position)).collect());
        }
        for slot in
            changing.iter().map(|position| first_slot(index) + position).filter(|&it| pointers[it].is_constant())
        {
            let same: Vec<usize> = (0..pointers.len()).filter(|&other| pointers[other] == pointers[slot]).collect();
            let pairs = same.iter().map(|&other| vec![slot.min(other), slot.max(other)]);
            ways.extend([same.clone()].into_iter().chain(pairs).take(MOST_WAYS));
        }
    }
    ways.into_iter().map(|way| way.into_iter().map(Slot).collect()).collect()
}
