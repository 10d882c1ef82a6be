//! Shapes: what one unfolding of a predicate says about its arguments. They decide satisfiability.

mod fixpoint;
mod search;
mod unfolding;
mod witness;

pub(crate) use search::{Options, choose_shapes, viable_shapes};
pub(crate) use unfolding::Unfolding;
pub(crate) use witness::{Witness, find_witness};

use crate::fuel::{Bounded, Fuel};
use crate::logic::{Definitions, Pair, Pred, Store, Sym, ordered};
use smallvec::SmallVec;

/// The predicates that queries have reached, and their shapes.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub definitions: Definitions,
    pub shapes: Shapes,
}

impl Analysis {
    pub fn analyse(&mut self, preds: impl IntoIterator<Item = Pred>, fuel: &mut Fuel) -> Bounded<()> {
        self.shapes.analyse(&self.definitions, preds, fuel)
    }
}

/// Facts about the parameters. Each class of equal parameters goes by its first member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// A parameter, and the constant or earlier parameter that it equals.
    pub equal: SmallVec<[Pair; 2]>,
    pub allocated: SmallVec<[Sym; 4]>,
    /// The disequalities that do not follow from allocation.
    pub apart: SmallVec<[Pair; 2]>,
    pub is_empty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShapeId(u32);

/// A rule and a shape for each of its atoms.
#[derive(Clone, Debug)]
pub(crate) struct Way {
    pub rule: usize,
    pub parts: SmallVec<[ShapeId; 4]>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub pred: Pred,
    pub shape: Shape,
    /// The fewest cells that an unfolding with this shape has.
    pub cells: u64,
    /// Every way in which the shape arises, starting with one that has the fewest cells. A cell has none.
    pub ways: Vec<Way>,
}

/// The shapes of the predicates analysed so far.
#[derive(Debug, Default)]
pub(crate) struct Shapes {
    entries: Vec<Entry>,
    by_pred: Vec<Option<Vec<ShapeId>>>,
}

impl Shapes {
    /// The shapes of an analysed predicate, smallest first.
    pub fn of(&self, pred: Pred) -> &[ShapeId] {
        self.by_pred[pred.index()].as_deref().unwrap_or_default()
    }

    /// The fewest cells that atoms with these shapes have together.
    pub fn fewest_cells(&self, shapes: &[ShapeId]) -> u64 {
        shapes.iter().fold(0, |sum, &shape| sum.saturating_add(self[shape].cells))
    }

    pub fn can_allocate(&self, pred: Pred) -> bool {
        self.of(pred).iter().any(|&id| !self[id].shape.is_empty)
    }

    pub fn empty_shapes(&self, pred: Pred) -> impl Iterator<Item = &Shape> {
        self.of(pred).iter().map(|&id| &self[id].shape).filter(|shape| shape.is_empty)
    }
}

impl std::ops::Index<ShapeId> for Shapes {
    type Output = Entry;

    fn index(&self, id: ShapeId) -> &Entry {
        &self.entries[id.0 as usize]
    }
}

impl Shape {
    /// Adds the facts to `store`, for these arguments, and tells whether it is still consistent.
    pub fn assume(&self, args: &[Sym], store: &mut Store) -> bool {
        self.equal.iter().all(|&(a, b)| store.merge(a.under(args), b.under(args)))
            && self.allocated.iter().all(|address| store.allocate(address.under(args)))
            && self.apart.iter().all(|&(a, b)| store.separate(a.under(args), b.under(args)))
    }

    /// Whether the facts are consistent with `store`, which is left as it was.
    pub fn fits(&self, args: &[Sym], store: &mut Store) -> bool {
        let mark = store.mark();
        let fits = self.assume(args, store);
        store.undo(mark);
        fits
    }

    /// Whether `var`, which is one of `args`, is sure to be allocated.
    pub fn allocates(&self, args: &[Sym], var: Sym) -> bool {
        let first =
            |param: Sym| self.equal.iter().find(|&&(later, _)| later == param).map_or(param, |&(_, first)| first);
        (0..args.len()).any(|position| args[position] == var && self.allocated.contains(&first(Sym::var(position))))
    }

    /// What `store` says about its first `arity` variables.
    fn project(store: &Store, arity: usize, is_empty: bool) -> Shape {
        let roots: SmallVec<[Sym; 16]> = (0..arity).map(|index| store.find(Sym::var(index))).collect();
        let name = |root: Sym| {
            if root.is_constant() { Some(root) } else { roots.iter().position(|&other| other == root).map(Sym::var) }
        };
        let mut shape = Shape { is_empty, ..Shape::default() };
        for (index, &root) in roots.iter().enumerate() {
            let param = Sym::var(index);
            if let Some(first) = name(root).filter(|&first| first != param) {
                shape.equal.push((param, first));
                continue;
            }
            if store.is_taken(root) {
                shape.allocated.push(param);
            }
            let stated = store.apart_from(root).filter(|&other| !(store.is_taken(root) && store.is_taken(other)));
            shape
                .apart
                .extend(stated.filter_map(name).filter(|&other| other < param).map(|other| ordered(other, param)));
        }
        shape.apart.sort_unstable();
        shape.apart.dedup();
        shape
    }
}
