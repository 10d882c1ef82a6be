//! Reasoning about a state's heap: narrowing it by cases, finding a cell in it, and matching it against a formula.

mod alternative;
mod draft;
mod entail;
mod expose;
mod goal;
mod kept;
mod matching;
mod oracle;
mod overlap;
mod produce;
mod refine;

pub use alternative::{Alternative, FIRST_OWN};
pub use draft::{Draft, MAX_CLAUSES, Unfinished};
pub use entail::{is_plain, is_shape_only, is_stand_in, is_takeable};
pub use expose::Absent;
pub use goal::{Clause, Goal, GoalCall, GoalCell, Group, GroupId, Layer, Literal, Origin, PartId, Site};
pub use kept::Fact;
pub use matching::{Advice, Match, Matching, Objection, Split};
pub use oracle::{advised, each_case};
pub use overlap::{Ending, Use};
pub use refine::{payload_mould, resolved};

use crate::{IntRange, Layout, Location, Root, State, Theory, ValueTypes};
use oracle::Oracle;
use slrd_core::CellKind;
use slrd_program::Ty;
use slrd_program::types::same_type;
use std::rc::Rc;

pub struct Prover {
    pub theory: Theory,
    oracle: Oracle,
    layouts: Vec<Rc<Layout>>,
    /// From 0 to `isize::MAX`.
    pub count_range: IntRange,
}

/// The result of narrowing a state to one of its cases.
pub type Narrowed<T> = Result<T, Halt>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// No heap is in this case.
    Impossible,
    Limit(&'static str),
}

pub fn possible(is_possible: bool) -> Narrowed<()> {
    if is_possible { Ok(()) } else { Err(Halt::Impossible) }
}

impl Prover {
    pub fn new(theory: Theory, pointer_bits: u32) -> Self {
        let count_range = IntRange::Unsigned { bits: (pointer_bits as u8).max(2) - 1 };
        Prover { theory, oracle: Oracle::default(), layouts: Vec::new(), count_range }
    }

    /// Indexed by `CellKind`.
    pub fn layouts(&self) -> &[Rc<Layout>] {
        &self.layouts
    }

    pub fn layout(&self, kind: CellKind) -> Rc<Layout> {
        self.layouts[kind.0 as usize].clone()
    }

    /// Unknown, if the location is not in sight.
    pub fn type_at(&self, types: &ValueTypes, state: &State, at: &Location) -> Ty {
        let whole = match state.root(at.base) {
            Some(Root::Slot(id)) => state.slot(id).map(|slot| slot.ty.clone()),
            Some(Root::Cell(id)) => state.cell(id).map(|cell| self.layout(cell.kind).ty.clone()),
            None => None,
        };
        types.at_path(&whole.unwrap_or(Ty::Unknown), &at.path)
    }

    /// The type of the cell that a pointer to a `target` leads into.
    pub fn cell_type_around(&self, types: &ValueTypes, state: &State, at: &Location, target: &Ty) -> Option<Ty> {
        if let Some(cell) = at.address().and_then(|address| state.cell_at(address)) {
            return Some(self.layout(cell.kind).ty.clone());
        }
        let mut fitting = self.layouts.iter().filter(|layout| same_type(&types.at_path(&layout.ty, &at.path), target));
        fitting.next().filter(|_| fitting.next().is_none()).map(|layout| layout.ty.clone())
    }

    /// The kind of the cells of a type. The values in those that a predicate stands for borrow as `owners` say.
    pub fn kind_of(&mut self, types: &ValueTypes, ty: &Ty, owners: &[Ty]) -> CellKind {
        let known = self.layouts.iter().position(|layout| same_type(&layout.ty, ty));
        CellKind(known.unwrap_or_else(|| {
            let blueprint = types.cell_blueprint(&types.cell_type(ty, owners));
            self.layouts.push(Rc::new(Layout { leaves: blueprint.leaves(), blueprint, ty: ty.erased() }));
            self.layouts.len() - 1
        }) as u32)
    }
}
