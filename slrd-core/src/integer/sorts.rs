//! Finds out which variables, parameters and fields hold integers.

use super::Side;
use crate::fuel::Bounded;
use crate::logic::{Kind, Store, Sym};
use crate::{CellKind, Predicate, Reason, System, Term, Var};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What an atom applies to its terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    /// The address, and then so many fields.
    Cell(CellKind, usize),
    Call(Predicate),
}

/// The formula that a variable occurs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    Left,
    Right(usize),
    Rule(Predicate, usize),
}

/// Something that has a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Argument(Head, usize),
    Free(Var),
    Bound(Scope, Var),
}

/// Classes of places with the same sort. The class of [`Sym::NULL`] holds the pointers.
pub(super) struct Sorts<'a> {
    system: &'a System,
    classes: Store,
    places: FxHashMap<Place, Sym>,
    /// The predicates that the query reaches.
    pub predicates: BTreeSet<Predicate>,
    /// The heads of all atoms in the query and in those predicates, with repeats.
    pub heads: Vec<Head>,
}

fn integer() -> Sym {
    Sym::new(Kind::Constant, 1)
}

impl<'a> Sorts<'a> {
    pub fn infer(system: &'a System, left: Side, right: &[Side]) -> Bounded<Self> {
        let (classes, places, predicates, heads) = Default::default();
        let mut sorts = Sorts { system, classes, places, predicates, heads };
        sorts.read(Scope::Left, left)?;
        right.iter().enumerate().try_for_each(|(index, &side)| sorts.read(Scope::Right(index), side))?;
        let mut next = 0;
        while let Some(&head) = sorts.heads.get(next) {
            next += 1;
            let Head::Call(predicate) = head else { continue };
            if sorts.predicates.insert(predicate) {
                system.shared_rules(predicate).ok_or(Reason::IllFormed)?;
                for (index, rule) in Side::rules(system, predicate).enumerate() {
                    sorts.read(Scope::Rule(predicate, index), rule)?;
                }
            }
        }
        Ok(sorts)
    }

    pub fn place(&self, scope: Scope, side: Side, var: Var) -> Place {
        match scope {
            Scope::Rule(predicate, _) if (var.0 as usize) < self.system.arity(predicate) => {
                Place::Argument(Head::Call(predicate), var.0 as usize)
            }
            Scope::Left | Scope::Right(_) if !side.heap.exists.contains(&var) => Place::Free(var),
            _ => Place::Bound(scope, var),
        }
    }

    pub fn is_integer(&self, place: Place) -> bool {
        self.places.get(&place).is_some_and(|&class| self.classes.find(class) == integer())
    }

    /// Whether each term of such an atom is an integer.
    pub fn signature(&self, head: Head) -> Vec<bool> {
        let terms = match head {
            Head::Cell(_, fields) => 1 + fields,
            Head::Call(predicate) => self.system.arity(predicate),
        };
        (0..terms).map(|index| self.is_integer(Place::Argument(head, index))).collect()
    }

    fn read(&mut self, scope: Scope, side: Side) -> Bounded<()> {
        if side.heap.calls.iter().any(|call| self.system.arity(call.predicate) != call.args.len()) {
            return Err(Reason::IllFormed);
        }
        let class = |sorts: &mut Self, term: Term| match term {
            Term::Var(var) => sorts.class(sorts.place(scope, side, var)),
            Term::Null | Term::Tag(_) => Sym::NULL,
        };
        let mut alike = Vec::new();
        for (head, terms) in side.atoms() {
            self.heads.push(head);
            for (index, term) in terms.into_iter().enumerate() {
                alike.push((self.class(Place::Argument(head, index)), class(self, term)));
            }
        }
        alike.extend(side.heap.cells.iter().map(|cell| (class(self, cell.address), Sym::NULL)));
        alike.extend(side.heap.equal.iter().chain(&side.heap.distinct).map(|&(a, b)| (class(self, a), class(self, b))));
        let constrained = side.constraints.iter().flat_map(|constraint| &constraint.sum);
        alike.extend(constrained.map(|&(_, var)| (class(self, Term::Var(var)), integer())));
        if alike.into_iter().all(|(a, b)| self.classes.merge(a, b)) { Ok(()) } else { Err(Reason::IllSorted) }
    }

    fn class(&mut self, place: Place) -> Sym {
        *self.places.entry(place).or_insert_with(|| self.classes.fresh())
    }
}
