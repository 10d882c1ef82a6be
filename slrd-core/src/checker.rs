//! Decides whether one concrete heap satisfies a formula.
//!
//! This confirms every counter-model, so it reads the rules as the user gave them and shares no code with the
//! prover. It is resolution with tables: each distinct call is solved once, which makes any recursion terminate.

use crate::fuel::{Bounded, Fuel};
use crate::{Cell, Location, Model, Predicate, SymbolicHeap, System, Term, Value, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// How much of the heap a formula has to describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Coverage {
    Whole,
    Part,
}

/// The disequalities that one derivation relied on. It survives every aliasing that keeps these pairs apart.
pub(crate) type Reliance = Vec<(Value, Value)>;

pub(crate) struct Checker<'a> {
    system: &'a System,
    model: &'a Model,
    cell_at: FxHashMap<Location, usize>,
    calls: FxHashMap<(Predicate, Vec<Slot>), usize>,
    tables: Vec<Table<'a>>,
    agenda: Vec<Task<'a>>,
    seen: FxHashSet<(Owner, usize, Progress)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Slot {
    Known(Value),
    Unknown(u32),
}

#[derive(Default)]
struct Table<'a> {
    answers: Vec<(Progress, Reliance)>,
    /// Tasks that need an answer, with the arguments of their call.
    waiting: Vec<(Task<'a>, Vec<Slot>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Query,
    Table { index: usize, arity: usize },
}

/// A rule, or a disjunct of the query, that is partly matched.
#[derive(Clone)]
struct Task<'a> {
    owner: Owner,
    /// Which rule or disjunct `heap` is.
    alternative: usize,
    heap: &'a SymbolicHeap,
    progress: Progress,
    reliance: Reliance,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Progress {
    /// The atoms still to match: indices of cells, then of calls counted after the cells.
    atoms: Vec<usize>,
    /// Sorted by variable.
    values: Vec<(Var, Slot)>,
    /// Disequalities that are not decided yet.
    distinct: Vec<(Slot, Slot)>,
    /// The cells of the model matched so far, sorted.
    used: Vec<usize>,
}

impl<'a> Checker<'a> {
    pub fn new(system: &'a System, model: &'a Model) -> Self {
        let cell_at = model.cells.iter().enumerate().map(|(index, cell)| (cell.address, index)).collect();
        let (calls, tables, agenda, seen) = Default::default();
        Checker { system, model, cell_at, calls, tables, agenda, seen }
    }

    /// `Some` if the model satisfies one of the disjuncts. It must give a value to each of their free variables.
    pub fn check(
        mut self,
        disjuncts: &'a [SymbolicHeap],
        coverage: Coverage,
        fuel: &mut Fuel,
    ) -> Bounded<Option<Reliance>> {
        for (alternative, heap) in disjuncts.iter().enumerate().rev() {
            let bound: FxHashSet<Var> = heap.exists.iter().copied().collect();
            let given = |var| self.model.value(var).filter(|_| !bound.contains(&var)).map(Slot::Known);
            self.agenda.extend(Task::start(Owner::Query, alternative, heap, given));
        }
        while let Some(mut task) = self.agenda.pop() {
            fuel.burn(8 + task.progress.values.len() / 2 + task.progress.used.len() / 8 + task.reliance.len() / 8)?;
            if !task.tidy() {
                continue;
            }
            let alternative = if task.progress.atoms.is_empty() { 0 } else { task.alternative };
            if !self.seen.insert((task.owner, alternative, task.progress.clone())) {
                continue;
            }
            match (task.take_atom(), task.owner) {
                (Some(atom), _) => match task.heap.cells.get(atom) {
                    Some(cell) => self.match_cell(&task, cell, fuel)?,
                    None => self.call(atom - task.heap.cells.len(), task, fuel)?,
                },
                (None, Owner::Table { index, .. }) => self.answer(index, task, fuel)?,
                (None, Owner::Query)
                    if coverage == Coverage::Part || task.progress.used.len() == self.model.cells.len() =>
                {
                    return Ok(Some(task.reliance));
                }
                (None, Owner::Query) => {}
            }
        }
        Ok(None)
    }

    fn match_cell(&mut self, task: &Task<'a>, cell: &Cell, fuel: &mut Fuel) -> Bounded<()> {
        let candidates = match task.slot(cell.address) {
            Slot::Known(Value::Location(address)) => self.cell_at.get(&address).map_or(0..0, |&index| index..index + 1),
            Slot::Known(_) => 0..0,
            Slot::Unknown(_) => 0..self.model.cells.len(),
        };
        fuel.burn(candidates.len())?;
        for index in candidates {
            let actual = &self.model.cells[index];
            if actual.kind == cell.kind && actual.fields.len() == cell.fields.len() {
                let wanted = [&cell.address].into_iter().chain(&cell.fields).map(|&term| task.slot(term));
                let held = [Value::Location(actual.address)].into_iter().chain(actual.fields.iter().copied());
                self.agenda.extend(task.extended(wanted.zip(held.map(Slot::Known)).collect(), &[], &[index]));
            }
        }
        Ok(())
    }

    fn call(&mut self, call: usize, task: Task<'a>, fuel: &mut Fuel) -> Bounded<()> {
        let call = &task.heap.calls[call];
        let args: Vec<Slot> = call.args.iter().map(|&term| task.slot(term)).collect();
        let mut numbering = Numbering::default();
        let key: Vec<Slot> = args.iter().map(|&slot| numbering.renumber(slot)).collect();
        let index = *self.calls.entry((call.predicate, key)).or_insert_with_key(|(predicate, key)| {
            let owner = Owner::Table { index: self.tables.len(), arity: key.len() };
            for (alternative, rule) in self.system.rules(*predicate).iter().enumerate() {
                self.agenda.extend(Task::start(owner, alternative, rule, |var| key.get(var.0 as usize).copied()));
            }
            self.tables.push(Table::default());
            self.tables.len() - 1
        });
        let table = &mut self.tables[index];
        fuel.burn(table.answers.len() * (1 + task.progress.values.len() / 8))?;
        self.agenda.extend(table.answers.iter().filter_map(|answer| task.resumed(&args, answer)));
        table.waiting.push((task, args));
        Ok(())
    }

    fn answer(&mut self, table: usize, task: Task<'a>, fuel: &mut Fuel) -> Bounded<()> {
        let (table, answer) = (&mut self.tables[table], (task.progress, task.reliance));
        fuel.burn(table.waiting.iter().map(|(task, _)| 1 + task.progress.values.len() / 8).sum())?;
        self.agenda.extend(table.waiting.iter().filter_map(|(task, args)| task.resumed(args, &answer)));
        table.answers.push(answer);
        Ok(())
    }
}

impl<'a> Task<'a> {
    fn start(
        owner: Owner,
        alternative: usize,
        heap: &'a SymbolicHeap,
        given: impl Fn(Var) -> Option<Slot>,
    ) -> Option<Self> {
        let atoms: Vec<usize> = (0..heap.cells.len() + heap.calls.len()).collect();
        let pure = heap.equal.iter().chain(&heap.distinct).flat_map(|&(a, b)| [a, b]);
        let mut vars: Vec<Var> = variables(atoms.iter().flat_map(|&atom| terms(heap, atom)).chain(pure)).collect();
        vars.extend((0..owner.arity() as u32).map(Var));
        vars.sort_unstable();
        vars.dedup();
        let value = |(var, index)| (var, given(var).unwrap_or(Slot::Unknown(owner.arity() as u32 + index)));
        let progress =
            Progress { atoms, values: vars.into_iter().zip(0..).map(value).collect(), ..Progress::default() };
        let task = Task { owner, alternative, heap, progress, reliance: Vec::new() };
        let slots =
            |pairs: &[(Term, Term)]| pairs.iter().map(|&(a, b)| (task.slot(a), task.slot(b))).collect::<Vec<_>>();
        task.extended(slots(&heap.equal), &slots(&heap.distinct), &[])
    }

    fn slot(&self, term: Term) -> Slot {
        let values = &self.progress.values;
        match term {
            Term::Null => Slot::Known(Value::Null),
            Term::Tag(tag) => Slot::Known(Value::Tag(tag)),
            Term::Var(var) => values[values.partition_point(|&(other, _)| other < var)].1,
        }
    }

    /// Removes the atom that leaves least to guess: a cell at a known address, or else the one with fewest unknowns.
    fn take_atom(&mut self) -> Option<usize> {
        let is_unknown = |term: &Term| matches!(self.slot(*term), Slot::Unknown(_));
        let guesses = |atom: usize| match self.heap.cells.get(atom) {
            Some(cell) if !is_unknown(&cell.address) => 0,
            _ => 1 + 1024 * terms(self.heap, atom).filter(is_unknown).count() / terms(self.heap, atom).count().max(1),
        };
        let position = (0..self.progress.atoms.len()).min_by_key(|&position| guesses(self.progress.atoms[position]))?;
        Some(self.progress.atoms.remove(position))
    }

    fn resumed(&self, args: &[Slot], (answer, reliance): &(Progress, Reliance)) -> Option<Self> {
        // The unknowns of a tidy task are numbered below the count of its variables.
        let apart = |slot| match slot {
            Slot::Unknown(number) => Slot::Unknown(number + self.progress.values.len() as u32),
            known => known,
        };
        let equal = args.iter().zip(&answer.values).map(|(&arg, &(_, slot))| (arg, apart(slot))).collect();
        let distinct: Vec<_> = answer.distinct.iter().map(|&(a, b)| (apart(a), apart(b))).collect();
        let mut task = self.extended(equal, &distinct, &answer.used)?;
        task.reliance.extend(reliance);
        Some(task)
    }

    /// The task with more constraints and cells, unless an equality fails or a cell is used twice.
    fn extended(&self, equal: Vec<(Slot, Slot)>, distinct: &[(Slot, Slot)], cells: &[usize]) -> Option<Self> {
        if cells.iter().any(|cell| self.progress.used.binary_search(cell).is_ok()) {
            return None;
        }
        let mut bindings = BTreeMap::new();
        let resolve = |bindings: &BTreeMap<Slot, Slot>, mut slot| {
            while let Some(&next) = bindings.get(&slot) {
                slot = next;
            }
            slot
        };
        for (a, b) in equal {
            match (resolve(&bindings, a), resolve(&bindings, b)) {
                (a, b) if a == b => {}
                (Slot::Known(_), Slot::Known(_)) => return None,
                (a, b) => drop(bindings.insert(a.max(b), a.min(b))),
            }
        }
        let mut task = self.clone();
        let progress = &mut task.progress;
        progress.used.extend(cells);
        progress.used.sort();
        progress.distinct.extend(distinct);
        let pairs = progress.distinct.iter_mut().flat_map(|(a, b)| [a, b]);
        for slot in progress.values.iter_mut().map(|(_, slot)| slot).chain(pairs) {
            *slot = resolve(&bindings, *slot);
        }
        Some(task)
    }

    /// Decides the disequalities that it can, drops finished variables and renumbers the unknowns, so that tasks
    /// with the same future are equal. Returns false if a disequality fails.
    fn tidy(&mut self) -> bool {
        let Progress { atoms, values, distinct, .. } = &mut self.progress;
        if distinct.iter().any(|(a, b)| a == b) {
            return false;
        }
        let needed: FxHashSet<Var> = variables(atoms.iter().flat_map(|&atom| terms(self.heap, atom))).collect();
        values.retain(|(var, _)| (var.0 as usize) < self.owner.arity() || needed.contains(var));
        let mut numbering = Numbering::default();
        values.iter_mut().for_each(|(_, slot)| *slot = numbering.renumber(*slot));
        // An unknown that nothing will bind can take a value of its own, which differs from all others.
        distinct.retain_mut(|pair| match (numbering.get(pair.0), numbering.get(pair.1)) {
            (Some(Slot::Known(a)), Some(Slot::Known(b))) => {
                self.reliance.push((a, b));
                false
            }
            (Some(a), Some(b)) => {
                *pair = (a.min(b), a.max(b));
                true
            }
            _ => false,
        });
        distinct.sort_unstable();
        distinct.dedup();
        true
    }
}

impl Owner {
    fn arity(self) -> usize {
        match self {
            Owner::Query => 0,
            Owner::Table { arity, .. } => arity,
        }
    }
}

/// Numbers unknowns in order of first occurrence.
#[derive(Default)]
struct Numbering(FxHashMap<u32, u32>);

impl Numbering {
    fn renumber(&mut self, slot: Slot) -> Slot {
        let next = self.0.len() as u32;
        match slot {
            Slot::Unknown(number) => Slot::Unknown(*self.0.entry(number).or_insert(next)),
            known => known,
        }
    }

    fn get(&self, slot: Slot) -> Option<Slot> {
        match slot {
            Slot::Unknown(number) => self.0.get(&number).copied().map(Slot::Unknown),
            known => Some(known),
        }
    }
}

fn terms(heap: &SymbolicHeap, atom: usize) -> impl Iterator<Item = Term> {
    let (address, rest) = match heap.cells.get(atom) {
        Some(cell) => (Some(cell.address), &cell.fields),
        None => (None, &heap.calls[atom - heap.cells.len()].args),
    };
    address.into_iter().chain(rest.iter().copied())
}

fn variables(terms: impl Iterator<Item = Term>) -> impl Iterator<Item = Var> {
    terms.filter_map(|term| if let Term::Var(var) = term { Some(var) } else { None })
}
