//! What formulas mean, by plain unfolding: their small models, and whether a heap is one.

use super::family::Family;
use super::program::{Atom, Formula, Function, NULL, Term, Type, Word};

/// The cell at address `n` is at index `n - 1`. It is `None` if freed, or somebody else's.
pub type Heap = Vec<Option<Vec<Word>>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input {
    pub heap: Heap,
    pub arguments: Vec<Word>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    WholeHeap,
    PartOfHeap,
}

pub fn holds(family: &Family, formula: &Formula, arguments: &[Word], heap: &Heap, extent: Extent) -> bool {
    let arguments: Vec<_> = arguments.iter().map(|&word| Term::Constant(word)).collect();
    let cells = heap.iter().flatten().count();
    let search = Search { family, heap: Some(heap), most_cells: cells };
    search.unfold(&Unfolding::default(), formula, &arguments, &mut |found| {
        extent == Extent::PartOfHeap || found.cells.len() == cells
    })
}

/// Every input with at most so many cells that the precondition allows, smallest first. A pointer that it leaves
/// open is null, any cell, or one of two addresses outside; an integer is at most `most_cells`.
pub fn inputs(family: &Family, function: &Function, most_cells: usize) -> Vec<Input> {
    let arguments: Vec<_> = (0..function.parameters.len()).map(Term::Local).collect();
    let start = Unfolding { bindings: arguments.clone(), ..Unfolding::default() };
    let mut inputs = Vec::new();
    Search { family, heap: None, most_cells }.unfold(&start, &function.requires, &arguments, &mut |found| {
        found.complete(&function.parameters, most_cells, &mut inputs);
        false
    });
    inputs.sort_by(|a, b| a.heap.len().cmp(&b.heap.len()).then_with(|| a.cmp(b)));
    inputs.dedup();
    inputs
}

struct Search<'a> {
    family: &'a Family,
    /// Where cells are taken from. Without it, they are made up.
    heap: Option<&'a Heap>,
    most_cells: usize,
}

#[derive(Clone, Default)]
struct Unfolding {
    /// An open variable is bound to itself.
    bindings: Vec<Term>,
    /// The last is next.
    pending: Vec<Atom>,
    cells: Vec<(Word, Vec<Term>)>,
    differences: Vec<(Term, Term)>,
    /// `Holds` atoms that came before their cell.
    early_reads: Vec<Atom>,
}

/// Is shown each finished unfolding, and says whether to stop.
type Visitor<'a> = dyn FnMut(&Unfolding) -> bool + 'a;

impl Search<'_> {
    fn unfold(&self, state: &Unfolding, formula: &Formula, arguments: &[Term], visit: &mut Visitor) -> bool {
        let base = state.bindings.len();
        let term = |term: &Term| match *term {
            Term::Argument(index) => arguments[index],
            Term::Local(index) => Term::Local(base + index),
            constant => constant,
        };
        formula.clauses.iter().any(|clause| {
            let mut state = state.clone();
            state.bindings.extend((base..base + formula.locals).map(Term::Local));
            state.pending.extend(clause.iter().rev().map(|atom| match atom {
                Atom::Equal(a, b) => Atom::Equal(term(a), term(b)),
                Atom::Differ(a, b) => Atom::Differ(term(a), term(b)),
                Atom::Owns(cell) => Atom::Owns(term(cell)),
                Atom::Holds(cell, field, value) => Atom::Holds(term(cell), *field, term(value)),
                Atom::Call(predicate, terms) => Atom::Call(*predicate, terms.iter().map(term).collect()),
                Atom::Mark(mark) => Atom::Mark(term(mark)),
                Atom::Count(mark, count, offset) => Atom::Count(term(mark), term(count), *offset),
            }));
            self.proceed(state, visit)
        })
    }

    fn proceed(&self, mut state: Unfolding, visit: &mut Visitor) -> bool {
        while let Some(atom) = state.pending.pop() {
            let consistent = match atom {
                Atom::Owns(cell) => return self.own(state, cell, visit),
                Atom::Call(predicate, terms) => {
                    return self.unfold(&state, &self.family.predicates[predicate], &terms, visit);
                }
                Atom::Equal(a, b) => state.unify(a, b),
                Atom::Differ(a, b) => {
                    state.differences.push((a, b));
                    true
                }
                Atom::Holds(cell, field, value) => match state.fields(cell) {
                    Some(fields) => state.unify(fields[field], value),
                    None => {
                        state.early_reads.push(atom);
                        true
                    }
                },
                Atom::Mark(mark) => state.unify(mark, Term::Constant(state.cells.len() as Word)),
                Atom::Count(mark, count, offset) => {
                    let Term::Constant(before) = state.resolve(mark) else { unreachable!("a mark comes first") };
                    let owned = state.cells.len() as Word - before;
                    owned.checked_add_signed(-offset).is_some_and(|rest| state.unify(count, Term::Constant(rest)))
                }
            };
            if !consistent {
                return false;
            }
        }
        state.keeps_differences() && visit(&state)
    }

    fn own(&self, mut state: Unfolding, cell: Term, visit: &mut Visitor) -> bool {
        if state.cells.len() == self.most_cells {
            return false;
        }
        state.pending.append(&mut state.early_reads);
        let Some(heap) = self.heap else {
            let (base, address) = (state.bindings.len(), state.cells.len() as Word + 1);
            state.bindings.extend((base..base + self.family.fields.len()).map(Term::Local));
            state.cells.push((address, state.bindings[base..].to_vec()));
            return state.unify(cell, Term::Constant(address)) && self.proceed(state, visit);
        };
        let wanted = state.resolve(cell);
        let live = (1..).zip(heap).filter_map(|(address, fields)| Some((address, fields.as_ref()?)));
        live.filter(|&(address, _)| matches!(wanted, Term::Local(_)) || wanted == Term::Constant(address))
            .filter(|&(address, _)| state.fields(Term::Constant(address)).is_none())
            .any(|(address, fields)| {
                let mut state = state.clone();
                state.cells.push((address, fields.iter().map(|&word| Term::Constant(word)).collect()));
                state.unify(cell, Term::Constant(address)) && self.proceed(state, visit)
            })
    }
}

impl Unfolding {
    fn resolve(&self, term: Term) -> Term {
        match term {
            Term::Local(index) if self.bindings[index] != term => self.resolve(self.bindings[index]),
            _ => term,
        }
    }

    fn unify(&mut self, a: Term, b: Term) -> bool {
        match (self.resolve(a), self.resolve(b)) {
            (Term::Local(index), other) | (other, Term::Local(index)) => self.bindings[index] = other,
            (a, b) => return a == b,
        }
        true
    }

    fn fields(&self, cell: Term) -> Option<&[Term]> {
        let cell = self.resolve(cell);
        self.cells.iter().find(|(address, _)| Term::Constant(*address) == cell).map(|(_, fields)| &fields[..])
    }

    fn keeps_differences(&self) -> bool {
        self.differences.iter().all(|&(a, b)| self.resolve(a) != self.resolve(b))
    }

    /// Gives the open variables their values in every way.
    fn complete(&self, parameters: &[Type], most_cells: usize, inputs: &mut Vec<Input>) {
        let arguments = parameters.iter().enumerate().map(|(index, &ty)| (Term::Local(index), ty));
        let fields = self.cells.iter().flat_map(|(_, fields)| fields).map(|&term| (term, Type::Pointer));
        let mut words = Vec::new();
        let mut last_address = self.cells.len() as Word;
        for (term, ty) in arguments.chain(fields) {
            let Term::Constant(word) = self.resolve(term) else {
                let outside = (last_address + 1).min(self.cells.len() as Word + 2);
                for word in NULL..=if ty == Type::Pointer { outside } else { most_cells as Word } {
                    let mut state = self.clone();
                    if state.unify(term, Term::Constant(word)) && state.keeps_differences() {
                        state.complete(parameters, most_cells, inputs);
                    }
                }
                return;
            };
            if ty == Type::Pointer {
                last_address = last_address.max(word);
            }
            words.push(word);
        }
        let mut words = words.into_iter();
        let arguments = words.by_ref().take(parameters.len()).collect();
        let mut heap: Heap = self.cells.iter().map(|cell| Some(words.by_ref().take(cell.1.len()).collect())).collect();
        heap.resize(last_address as usize, None);
        inputs.push(Input { heap, arguments });
    }
}
