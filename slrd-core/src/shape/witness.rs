//! Names for the unfoldings of a formula, and their enumeration by size.

use super::{ShapeId, Shapes};
use crate::Reason;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Body, Store};

/// One unfolding of a formula.
#[derive(Clone, Debug, Default)]
pub(crate) struct Witness {
    /// The shape of each atom.
    pub shapes: Vec<ShapeId>,
    /// The way taken by each non-empty call, in preorder. Past the end, each takes its smallest way.
    pub ways: Vec<usize>,
}

/// The enumeration recurses once per atom and per rule application, and gives up beyond this depth.
const DEEPEST: usize = 400;

/// Shows `accept` the unfoldings of `body` that have exactly `cells` cells, until it returns something.
pub(crate) fn find_witness<T>(
    shapes: &Shapes,
    body: &Body,
    cells: u64,
    fuel: &mut Fuel,
    accept: impl FnMut(&Witness, &mut Fuel) -> Bounded<Option<T>>,
) -> Bounded<Option<T>> {
    if body.atoms.len() > DEEPEST {
        return Err(Reason::BudgetSpent);
    }
    fuel.burn(16 + body.vars)?;
    let mut store = Store::new(body.vars);
    let least = body.atoms.iter().fold(0, |sum: u64, atom| sum.saturating_add(smallest(shapes, shapes.of(atom.pred))));
    let Some(spare) = cells.checked_sub(least).filter(|_| store.assume_pure(body, |sym| sym)) else { return Ok(None) };
    // Rules without cells can cycle, so the count of cells alone does not bound an unfolding.
    let longest = (cells.saturating_mul(4).saturating_add(4)).min(DEEPEST as u64) as usize;
    Enumeration { shapes, body, store, witness: Witness::default(), longest, fuel, accept }.choose_shape(spare)
}

fn smallest(shapes: &Shapes, options: &[ShapeId]) -> u64 {
    options.first().map_or(u64::MAX, |&shape| shapes[shape].cells)
}

struct Enumeration<'a, F> {
    shapes: &'a Shapes,
    body: &'a Body,
    store: Store,
    witness: Witness,
    longest: usize,
    fuel: &'a mut Fuel,
    accept: F,
}

/// In both methods, `spare` counts the cells still to be spent beyond the least that the open choices need.
impl<T, F: FnMut(&Witness, &mut Fuel) -> Bounded<Option<T>>> Enumeration<'_, F> {
    fn choose_shape(&mut self, spare: u64) -> Bounded<Option<T>> {
        let Some(atom) = self.body.atoms.get(self.witness.shapes.len()) else {
            let pending = self.witness.shapes.iter().rev().copied().collect();
            return self.choose_way(pending, spare);
        };
        let options = self.shapes.of(atom.pred);
        let mark = self.store.mark();
        for &shape in options {
            self.fuel.burn(1)?;
            let extra = self.shapes[shape].cells - smallest(self.shapes, options);
            if extra <= spare && self.shapes[shape].shape.assume(&atom.args, &mut self.store) {
                self.witness.shapes.push(shape);
                if let Some(found) = self.choose_shape(spare - extra)? {
                    return Ok(Some(found));
                }
                self.witness.shapes.pop();
            }
            self.store.undo(mark);
        }
        Ok(None)
    }

    fn choose_way(&mut self, mut pending: Vec<ShapeId>, spare: u64) -> Bounded<Option<T>> {
        let shapes = self.shapes;
        let mut entries = std::iter::from_fn(|| pending.pop()).map(|shape| &shapes[shape]);
        let Some(entry) = entries.find(|entry| !entry.shape.is_empty && !entry.ways.is_empty()) else {
            return if spare == 0 { (self.accept)(&self.witness, self.fuel) } else { Ok(None) };
        };
        for (index, way) in entry.ways.iter().enumerate() {
            self.fuel.burn(1 + pending.len() / 8)?;
            let cells = shapes.fewest_cells(&way.parts);
            if cells - entry.cells <= spare && self.witness.ways.len() < self.longest {
                self.witness.ways.push(index);
                let pending = pending.iter().chain(way.parts.iter().rev()).copied().collect();
                if let Some(found) = self.choose_way(pending, spare - (cells - entry.cells))? {
                    return Ok(Some(found));
                }
                self.witness.ways.pop();
            }
        }
        Ok(None)
    }
}
