//! The search for shapes that the atoms of a formula can take together.

use super::{ShapeId, Shapes};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Atom, Store, Sym};
use smallvec::SmallVec;
use std::collections::BTreeMap;

pub(crate) type Options = SmallVec<[ShapeId; 4]>;

/// A shape for each atom, all consistent with `store` and each other. Small shapes are tried first.
pub(crate) fn choose_shapes(
    shapes: &Shapes,
    atoms: &[Atom],
    store: &mut Store,
    fuel: &mut Fuel,
) -> Bounded<Option<Vec<ShapeId>>> {
    let Some(options) = viable_shapes(shapes, atoms, store, fuel)? else { return Ok(None) };
    let chosen = options.iter().map(|options| options[0]).collect();
    let open: Vec<usize> = (0..atoms.len()).filter(|&atom| options[atom].len() > 1).collect();
    let mut search = Search { shapes, atoms, options, chosen, store, fuel };
    if !search.choose_greedily(&open) {
        let mut failures = vec![0; atoms.len()];
        for component in search.components(&open) {
            if !search.backtrack(component, &mut failures)? {
                return Ok(None);
            }
        }
    }
    Ok(Some(search.chosen))
}

/// The shapes that each atom can still take, or `None` if one has none. An atom's only shape is assumed in `store`.
pub(crate) fn viable_shapes(
    shapes: &Shapes,
    atoms: &[Atom],
    store: &mut Store,
    fuel: &mut Fuel,
) -> Bounded<Option<Vec<Options>>> {
    let mut options: Vec<Options> = atoms.iter().map(|atom| Options::from_slice(shapes.of(atom.pred))).collect();
    let mut open: Vec<usize> = (0..atoms.len()).collect();
    loop {
        let mut kept = 0;
        for position in 0..open.len() {
            let index = open[position];
            let (args, options) = (&atoms[index].args, &mut options[index]);
            fuel.burn(options.len())?;
            if options.len() > 1 {
                options.retain(|&mut shape| shapes[shape].shape.fits(args, store));
            }
            if options.len() > 1 {
                open[kept] = index;
                kept += 1;
            } else if !options.first().is_some_and(|&only| shapes[only].shape.assume(args, store)) {
                return Ok(None);
            }
        }
        if kept == open.len() {
            return Ok(Some(options));
        }
        open.truncate(kept);
        // Alternate directions, so that a chain of consequences takes few rounds whichever way it runs.
        open.reverse();
    }
}

struct Search<'a> {
    shapes: &'a Shapes,
    atoms: &'a [Atom],
    options: Vec<Options>,
    chosen: Vec<ShapeId>,
    store: &'a mut Store,
    fuel: &'a mut Fuel,
}

impl Search<'_> {
    /// Gives each atom the first shape that fits, which is enough for most satisfiable formulas.
    fn choose_greedily(&mut self, open: &[usize]) -> bool {
        let mark = self.store.mark();
        let done = open.iter().all(|&atom| self.assume_next(atom, 0).is_some());
        if !done {
            self.store.undo(mark);
        }
        done
    }

    /// Groups the atoms so that the choices of one group cannot affect another.
    fn components(&self, open: &[usize]) -> Vec<Vec<usize>> {
        let mut links = Store::new(self.store.vars() + self.atoms.len());
        let node = |atom: usize| Sym::var(self.store.vars() + atom);
        for &atom in open {
            for root in self.atoms[atom].args.iter().map(|&arg| self.store.find(arg)).filter(|root| root.is_var()) {
                links.merge(node(atom), root);
                for other in self.store.apart_from(root).filter(|other| other.is_var()) {
                    links.merge(root, other);
                }
            }
        }
        let mut groups: BTreeMap<Sym, Vec<usize>> = BTreeMap::new();
        for &atom in open {
            groups.entry(links.find(node(atom))).or_default().push(atom);
        }
        groups.into_values().collect()
    }

    /// A complete search. The decided atoms are kept at the front of `atoms`.
    fn backtrack(&mut self, mut atoms: Vec<usize>, failures: &mut [u32]) -> Bounded<bool> {
        let mut choices = Vec::new();
        let mut next = 0;
        while choices.len() < atoms.len() {
            let depth = choices.len();
            if next == 0 {
                let urgent = self.most_constrained(&atoms[depth..], failures)?;
                atoms.swap(depth, depth + urgent);
            }
            let mark = self.store.mark();
            if let Some(position) = self.assume_next(atoms[depth], next) {
                choices.push((mark, position));
                next = 0;
                continue;
            }
            failures[atoms[depth]] = failures[atoms[depth]].saturating_add(1);
            let Some((mark, position)) = choices.pop() else { return Ok(false) };
            self.store.undo(mark);
            next = position + 1;
        }
        Ok(true)
    }

    /// The position of an atom with at most one shape left, or else of the one that has failed most often.
    fn most_constrained(&mut self, atoms: &[usize], failures: &[u32]) -> Bounded<usize> {
        let mut best = 0;
        for (position, &atom) in atoms.iter().enumerate() {
            self.fuel.burn(self.options[atom].len())?;
            let fits = |&&shape: &&ShapeId| self.shapes[shape].shape.fits(&self.atoms[atom].args, self.store);
            if self.options[atom].iter().filter(fits).nth(1).is_none() {
                return Ok(position);
            }
            if failures[atom] > failures[atoms[best]] {
                best = position;
            }
        }
        Ok(best)
    }

    fn assume_next(&mut self, atom: usize, from: usize) -> Option<usize> {
        let mark = self.store.mark();
        for (position, &shape) in self.options[atom].iter().enumerate().skip(from) {
            if self.shapes[shape].shape.assume(&self.atoms[atom].args, self.store) {
                self.chosen[atom] = shape;
                return Some(position);
            }
            self.store.undo(mark);
        }
        None
    }
}
