//! A formula in disjunctive form, over a state's symbols.

use crate::{Atom, Constraint, IntRange, IntVar, Linear, State};
use crate::{Path, RegionId, Rights};
use slrd_core::{Call, SymbolicHeap, Term, Var};
use slrd_program::Span;

#[derive(Clone, Debug)]
pub struct Goal {
    pub clauses: Vec<Clause>,
    /// The existentials whose values the caller needs.
    pub wanted: Vec<Var>,
    /// Whether no owned cell may be left over.
    pub exact: bool,
    /// What a region must allow for its cells to be taken.
    pub rights: Rights,
    /// Whether the caller needs to know which group has which cells.
    pub needs_footprints: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub exists: Vec<Var>,
    pub int_exists: Vec<IntVar>,
    pub groups: Vec<Group>,
    pub cells: Vec<GoalCell>,
    pub calls: Vec<GoalCall>,
    pub literals: Vec<(Literal, Origin)>,
    /// The conjuncts that were plainly true, which count when blame is placed.
    pub granted: Vec<Origin>,
}

/// Cells and atoms whose joint footprint matters. It lies in one region.
#[derive(Clone, Debug)]
pub struct Group {
    pub layer: Layer,
    /// Stands for the footprint's size.
    pub count: Option<IntVar>,
    /// Where it is assumed; or, if given, where it must be found.
    pub region: Option<RegionId>,
    /// Which of the conjoined formulas it is part of.
    pub part: PartId,
    /// Tells it from the other groups in every translation of the same formula.
    pub site: Site,
}

/// The outermost conjunct that a group is in, and the first of its cells or calls.
pub type Site = (Span, Span);

/// Groups of one layer are disjoint. Only [`Layer::TAKEN`] takes its cells; the others look at them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Layer(pub usize);

impl Layer {
    pub const TAKEN: Layer = Layer(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PartId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupId(pub usize);

/// The conjunct of the source that something stands for. They are blamed in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub order: usize,
    pub part: PartId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct GoalCell {
    pub cell: slrd_core::Cell,
    /// The integer fields that the formula reads.
    pub ints: Vec<(Path, IntVar)>,
    pub group: GroupId,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct GoalCall {
    pub call: Call,
    pub group: GroupId,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Equal(Term, Term, bool),
    Int(Constraint),
    False,
}

impl Goal {
    pub fn new(clauses: Vec<Clause>) -> Goal {
        Goal { clauses, wanted: Vec::new(), exact: false, rights: Rights::Own, needs_footprints: true }
    }
}

impl Clause {
    pub fn add_group(&mut self, group: Group) -> GroupId {
        self.groups.push(group);
        GroupId(self.groups.len() - 1)
    }

    /// Replaces every variable in the cells, calls and literals. A literal is false if an integer in it has no value.
    pub fn substitute(&mut self, mut term: impl FnMut(Var) -> Term, int: &dyn Fn(IntVar) -> Option<Linear>) {
        let mut change = |each: &mut Term| {
            if let Term::Var(var) = *each {
                *each = term(var)
            }
        };
        let cells =
            self.cells.iter_mut().flat_map(|each| [&mut each.cell.address].into_iter().chain(&mut each.cell.fields));
        cells.chain(self.calls.iter_mut().flat_map(|each| &mut each.call.args)).for_each(&mut change);
        for (literal, _) in &mut self.literals {
            match literal {
                Literal::Equal(a, b, _) => [a, b].into_iter().for_each(&mut change),
                Literal::Int(each) if each.expr.vars().all(|var| int(var).is_some()) => *each = each.substitute(int),
                Literal::Int(_) | Literal::False => *literal = Literal::False,
            }
        }
    }

    /// Adds a framed atom to the clause, with the size and the region that it had.
    pub fn restate(&mut self, state: &mut State, atom: &Atom, origin: Origin) {
        let count = atom.count.map(|_| state.fresh_int(IntRange::Natural));
        self.int_exists.extend(count);
        let same = atom.count.zip(count).map(|(old, new)| Literal::Int(Constraint::equal(&old.into(), &new.into())));
        self.literals.extend(same.map(|literal| (literal, origin)));
        let group = Group {
            layer: Layer::TAKEN,
            count,
            region: Some(atom.piece.region),
            part: origin.part,
            site: Site::default(),
        };
        let group = self.add_group(group);
        self.calls.push(GoalCall { call: atom.call.clone(), group, origin });
    }

    pub fn is_false(&self) -> bool {
        self.literals.iter().any(|(literal, _)| matches!(literal, Literal::False))
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.literals.iter().filter_map(|(literal, _)| if let Literal::Int(each) = literal { Some(each) } else { None })
    }

    /// The clause without its arithmetic.
    pub fn shape(&self) -> SymbolicHeap {
        let pairs = |wanted| {
            let pair = move |(literal, _): &(Literal, Origin)| match *literal {
                Literal::Equal(a, b, truth) if truth == wanted => Some((a, b)),
                _ => None,
            };
            self.literals.iter().filter_map(pair).collect()
        };
        SymbolicHeap {
            exists: self.exists.clone(),
            cells: self.cells.iter().map(|cell| cell.cell.clone()).collect(),
            calls: self.calls.iter().map(|call| call.call.clone()).collect(),
            equal: pairs(true),
            distinct: pairs(false),
        }
    }

    pub fn origins(&self) -> impl Iterator<Item = Origin> + '_ {
        let spatial = self.cells.iter().map(|cell| cell.origin).chain(self.calls.iter().map(|call| call.origin));
        spatial.chain(self.literals.iter().map(|&(_, origin)| origin))
    }

    /// The conjuncts up to and including `last`.
    pub fn up_to(&self, last: Origin) -> Clause {
        let mut clause = self.clone();
        clause.cells.retain(|cell| cell.origin <= last);
        clause.calls.retain(|call| call.origin <= last);
        clause.literals.retain(|&(_, origin)| origin <= last);
        clause
    }
}
