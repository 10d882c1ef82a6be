//! The least fixpoint that finds every shape of a predicate, in order of size.

use super::{Entry, Shape, ShapeId, Shapes, Way};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Body, Definitions, Pred, Store, Sym};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Shapes {
    /// Finds the shapes of `preds` and of all that they call. If the fuel runs out, nothing is kept.
    pub fn analyse(
        &mut self,
        definitions: &Definitions,
        preds: impl IntoIterator<Item = Pred>,
        fuel: &mut Fuel,
    ) -> Bounded<()> {
        self.by_pred.resize(definitions.len(), None);
        let mut pending: Vec<Pred> = preds.into_iter().filter(|pred| self.by_pred[pred.index()].is_none()).collect();
        let mut new = Vec::new();
        while let Some(pred) = pending.pop() {
            if self.by_pred[pred.index()].is_none() {
                self.by_pred[pred.index()] = Some(Vec::new());
                new.push(pred);
                pending.extend(definitions.rules(pred).iter().flat_map(|rule| &rule.atoms).map(|atom| atom.pred));
            }
        }
        if new.is_empty() {
            return Ok(());
        }
        let known = self.entries.len();
        let (found, queue, store) = Default::default();
        let result = Fixpoint { shapes: self, definitions, fuel, found, queue, store }.run(&new);
        if result.is_err() {
            self.entries.truncate(known);
            new.iter().for_each(|pred| self.by_pred[pred.index()] = None);
        }
        result
    }
}

struct Fixpoint<'a> {
    shapes: &'a mut Shapes,
    definitions: &'a Definitions,
    fuel: &'a mut Fuel,
    found: FxHashMap<(Pred, Shape), ShapeId>,
    /// Shapes that no rule has used yet, by their count of cells.
    queue: BinaryHeap<Reverse<(u64, ShapeId)>>,
    store: Store,
}

/// The atom of a rule that must take the newest shape of its predicate. Earlier atoms take older shapes only, so
/// each combination is met once.
#[derive(Clone, Copy)]
struct Trigger {
    atom: usize,
    shape: ShapeId,
}

impl Fixpoint<'_> {
    fn run(&mut self, preds: &[Pred]) -> Bounded<()> {
        let mut uses: FxHashMap<Pred, Vec<(Pred, usize, usize)>> = FxHashMap::default();
        for &pred in preds {
            if self.definitions.is_cell(pred) {
                let shape = Shape { allocated: [Sym::var(0)].into_iter().collect(), ..Shape::default() };
                self.record(pred, shape, 1, None);
            }
            for (rule, body) in self.definitions.rules(pred).iter().enumerate() {
                for (index, atom) in body.atoms.iter().enumerate() {
                    uses.entry(atom.pred).or_default().push((pred, rule, index));
                }
                self.combine(pred, rule, None)?;
            }
        }
        while let Some(Reverse((cells, shape))) = self.queue.pop() {
            let entry = &self.shapes[shape];
            if cells == entry.cells {
                let pred = entry.pred;
                self.shapes.by_pred[pred.index()].get_or_insert_default().push(shape);
                for &(caller, rule, atom) in uses.get(&pred).into_iter().flatten() {
                    self.combine(caller, rule, Some(Trigger { atom, shape }))?;
                }
            }
        }
        Ok(())
    }

    /// Records the shape of every consistent choice of known shapes for the atoms of a rule.
    fn combine(&mut self, pred: Pred, rule: usize, trigger: Option<Trigger>) -> Bounded<()> {
        let body = &self.definitions.rules(pred)[rule];
        self.fuel.burn(1 + body.atoms.len() / 4)?;
        if body.atoms.iter().any(|atom| self.shapes.of(atom.pred).is_empty()) {
            return Ok(());
        }
        self.store.reset(body.vars);
        let triggered =
            |store: &mut Store, Trigger { atom, shape }| self.shapes[shape].shape.assume(&body.atoms[atom].args, store);
        if !self.store.assume_pure(body, |sym| sym) || trigger.is_some_and(|it| !triggered(&mut self.store, it)) {
            return Ok(());
        }
        let mut way = Way { rule, parts: Default::default() };
        let mut choices = Vec::new();
        let mut next = 0;
        loop {
            let mark = self.store.mark();
            if way.parts.len() == body.atoms.len() {
                self.conclude(pred, &way)?;
            } else if let Some((position, shape)) = self.assume_next(body, way.parts.len(), next, trigger)? {
                way.parts.push(shape);
                choices.push((mark, position));
                next = 0;
                continue;
            }
            let Some((mark, position)) = choices.pop() else { return Ok(()) };
            self.store.undo(mark);
            way.parts.pop();
            next = position + 1;
        }
    }

    /// Assumes the first shape of an atom that fits, from position `from` on.
    fn assume_next(
        &mut self,
        body: &Body,
        index: usize,
        from: usize,
        trigger: Option<Trigger>,
    ) -> Bounded<Option<(usize, ShapeId)>> {
        if let Some(trigger) = trigger.filter(|trigger| trigger.atom == index) {
            return Ok((from == 0).then_some((0, trigger.shape)));
        }
        let atom = &body.atoms[index];
        let mark = self.store.mark();
        for (position, &shape) in self.shapes.of(atom.pred).iter().enumerate().skip(from) {
            self.fuel.burn(1)?;
            let comes_later = trigger.is_some_and(|trigger| index < trigger.atom && shape == trigger.shape);
            if !comes_later && self.shapes[shape].shape.assume(&atom.args, &mut self.store) {
                return Ok(Some((position, shape)));
            }
            self.store.undo(mark);
        }
        Ok(None)
    }

    fn conclude(&mut self, pred: Pred, way: &Way) -> Bounded<()> {
        let arity = self.definitions.arity(pred);
        self.fuel.burn(4 + arity + way.parts.len())?;
        let cells = self.shapes.fewest_cells(&way.parts);
        self.record(pred, Shape::project(&self.store, arity, cells == 0), cells, Some(way.clone()));
        Ok(())
    }

    fn record(&mut self, pred: Pred, shape: Shape, cells: u64, way: Option<Way>) {
        let entries = &mut self.shapes.entries;
        let id = *self.found.entry((pred, shape)).or_insert_with_key(|(_, shape)| {
            let id = ShapeId(entries.len() as u32);
            entries.push(Entry { pred, shape: shape.clone(), cells, ways: Vec::new() });
            self.queue.push(Reverse((cells, id)));
            id
        });
        let entry = &mut entries[id.0 as usize];
        entry.ways.extend(way);
        if cells < entry.cells {
            entry.cells = cells;
            let newest = entry.ways.len() - 1;
            entry.ways.swap(0, newest);
            self.queue.push(Reverse((cells, id)));
        }
    }
}
