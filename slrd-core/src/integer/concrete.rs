//! Concrete heaps with integers: how they are built, and how they are handed to the caller.

use super::formula::Atom;
use super::invariant::Node;
use super::lower::Query;
use super::premise::{Premise, Shaping};
use super::theory::Theory;
use crate::arithmetic::{Linear, Row, Values};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Meaning, Store, Sym};
use crate::shape::ShapeId;
use crate::{Location, Model, ModelCell, Value};
use indexmap::IndexSet;

/// Cells whose numbers are constants. Each root of the store is a different location.
pub(super) struct Concrete {
    /// Each with the position of the left atom that it is a part of.
    pub cells: Vec<(Atom, usize)>,
    pub store: Store,
    pub values: Values,
}

/// An atom whose numbers are constants, and what is still to be made of it.
struct Stub {
    atom: Atom,
    shape: ShapeId,
    size: i128,
    origin: usize,
}

impl Concrete {
    /// Unfolds each call along ways that its invariants allow. `variant` varies the choice among them.
    ///
    /// There is no backtracking, so this can fail where the invariants are not exact.
    pub fn grow(
        theory: &Theory,
        premise: &Premise,
        Shaping { shapes, .. }: &Shaping,
        values: Values,
        variant: usize,
        fuel: &mut Fuel,
    ) -> Bounded<Option<Concrete>> {
        let mut stubs = Vec::new();
        for (piece, &shape) in premise.pieces.iter().zip(shapes).rev() {
            let (atom, size) = (evaluated(&piece.atom, &values)?, piece.size.value(&values)?);
            stubs.push(Stub { atom, shape, size, origin: piece.descent.origin });
        }
        let mut heap = Concrete { cells: Vec::new(), store: premise.store.clone(), values };
        // Rules without a cell need not lead anywhere.
        let mut stalls = 0;
        while let Some(stub) = stubs.pop() {
            stalls = if theory.is_cell(&stub.atom) { 0 } else { stalls + 1 };
            if stalls == 0 {
                heap.cells.push((stub.atom, stub.origin));
            } else if stalls > 1000 + 4 * heap.cells.len() || !heap.unfold(theory, &stub, variant, &mut stubs, fuel)? {
                return Ok(None);
            }
        }
        let Concrete { cells, store, .. } = &mut heap;
        cells.iter_mut().flat_map(|(cell, _)| &mut cell.pointers).for_each(|sym| *sym = store.find(*sym));
        Ok(Some(heap))
    }

    fn unfold(
        &mut self,
        theory: &Theory,
        stub: &Stub,
        variant: usize,
        stubs: &mut Vec<Stub>,
        fuel: &mut Fuel,
    ) -> Bounded<bool> {
        let (clauses, ways) = (theory.clauses(Node::Shape(stub.shape)), &theory.analysis.shapes[stub.shape].ways);
        let first = variant * (1 + self.cells.len() * (variant / 2));
        for index in (0..clauses.len()).map(|offset| (first + offset) % clauses.len()) {
            let (clause, rule) = (&clauses[index], clauses[index].rule);
            let assume = |part, numbers: &[Linear], size: &Linear| theory.invariant(part, numbers, size);
            let mut body = clause.body(&Linear::constant(stub.size), assume, fuel)?;
            let arguments = stub.atom.numbers.iter().enumerate();
            body.extend(arguments.map(|(index, value)| Row::equal(&Linear::var(Sym::var(index)), value)));
            let Some(values) = body.solution(fuel)? else { continue };
            let locals: Vec<Sym> = (0..rule.metas).map(|_| self.store.fresh()).collect();
            let applied = rule.applied(&stub.atom, |local| locals[local]);
            for (position, atom) in rule.atoms.iter().enumerate().rev() {
                let atom = Atom { pointers: applied.atoms[position].pointers.clone(), ..evaluated(atom, &values)? };
                let (shape, size) = (ways[index].parts[position], clause.size_of(position).value(&values)?);
                stubs.push(Stub { atom, shape, size, origin: stub.origin });
            }
            return Ok(applied.equal.iter().all(|&(a, b)| self.store.merge(a, b)));
        }
        Ok(false)
    }

    pub fn model(&self, theory: &Theory, query: &Query) -> Model {
        let definitions = &theory.analysis.definitions;
        #[derive(PartialEq, Eq, Hash)]
        enum Held {
            Pointer(Sym),
            Number(i128),
        }
        let mut names: IndexSet<Held> = self.cells.iter().map(|(cell, _)| Held::Pointer(cell.pointers[0])).collect();
        let mut name = |held: Held| match held {
            Held::Pointer(sym) if sym.is_constant() => definitions.value_of(sym),
            held => Value::Location(Location(names.insert_full(held).0 as u32)),
        };
        let mut model = Model::default();
        let first_call = query.left.atoms.iter().filter(|atom| theory.is_cell(atom)).count();
        for ((cell, origin), address) in self.cells.iter().zip((0..).map(Location)) {
            let &Meaning::Cell(kind) = definitions.meaning(cell.pred) else { continue };
            let mut pointers = cell.pointers.iter().skip(1).map(|&sym| Held::Pointer(sym));
            let mut numbers = cell.numbers.iter().filter_map(Linear::as_constant).map(Held::Number);
            let field = |&is_integer: &bool| if is_integer { numbers.next() } else { pointers.next() };
            let fields = theory.entry(cell.pred).signature.iter().skip(1).filter_map(field).map(&mut name).collect();
            model.cells.push(ModelCell { address, kind, fields, call: origin.checked_sub(first_call) });
        }
        for (&(var, is_integer), sym) in query.free.iter().zip((0..).map(Sym::var)) {
            let held = if is_integer { Held::Number(self.number(sym)) } else { Held::Pointer(self.store.find(sym)) };
            model.store.insert(var, name(held));
        }
        for (held, location) in names.into_iter().zip((0..).map(Location)) {
            if let Held::Number(number) = held {
                model.integers.insert(location, number);
            }
        }
        model
    }

    pub fn number(&self, var: Sym) -> i128 {
        self.values.get(&var).copied().unwrap_or(0)
    }
}

fn evaluated(atom: &Atom, values: &Values) -> Bounded<Atom> {
    let numbers = atom.numbers.iter().map(|sum| sum.value(values).map(Linear::constant)).collect::<Bounded<_>>()?;
    Ok(Atom { pred: atom.pred, pointers: atom.pointers.clone(), numbers })
}
