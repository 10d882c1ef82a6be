//! Narrowing a state: assuming facts, and unfolding atoms.

use super::{Narrowed, Prover, possible};
use crate::{Atom, Borrower, Cell, EventKind, Mould, Piece, RegionId, State};
use crate::{Constraint, IntAnswer, IntSolver, IntVar, Linear, map_terms, terms};
use slrd_core::{Call, CellKind, SymbolicHeap, Tag, Term, Var};
use slrd_program::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The kind of a cell whose address alone matters.
pub const MARKER: CellKind = CellKind(u32::MAX);
/// Bounds the unfolding of cell-less recursive rules.
const MAX_SETTLE_ROUNDS: usize = 64;
/// How far the search for a contradiction between counts and shapes goes.
const MAX_COUNTED_CASES: usize = 200;
const MAX_COUNTED_CELLS: usize = 16;

/// Regions whose cells are known to be disjoint: the exclusive ones, and at most one other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View(Option<RegionId>);

impl View {
    pub fn of(state: &State, region: RegionId) -> View {
        View((!state.region(region).is_exclusive()).then_some(region))
    }

    /// Enough views to cover the heap.
    pub fn all(state: &State) -> Vec<View> {
        let shared: BTreeSet<_> = state.pieces().filter_map(|piece| View::of(state, piece.region).0).collect();
        let mut views: Vec<View> = shared.into_iter().map(|region| View(Some(region))).collect();
        if !views.iter().any(|view| view.has(state, RegionId::OWN)) {
            views.insert(0, View(None));
        }
        views
    }

    pub fn has(self, state: &State, region: RegionId) -> bool {
        let is_copy = self.0.is_some_and(|own| state.region(own).copy_of.is_some());
        self.0 == Some(region) || !is_copy && state.region(region).is_exclusive()
    }

    /// The addresses of the cells, and of the freed ones that nothing can have replaced.
    pub fn addresses(self, state: &State) -> impl Iterator<Item = (&Piece, Term)> {
        let freed = state.freed.iter().filter(|freed| freed.reserved).map(|freed| &freed.cell);
        let cells = state.cells.iter().map(|cell| &**cell).chain(freed);
        cells.filter(move |cell| self.has(state, cell.piece.region)).map(|cell| (&cell.piece, state.find(cell.address)))
    }

    /// As much of the view as bears on satisfiability.
    pub fn outline(self, state: &State) -> SymbolicHeap {
        let addresses = self.addresses(state).map(|(_, address)| address);
        let atoms = state.atoms.iter().filter(|atom| self.has(state, atom.piece.region));
        let mut heap = SymbolicHeap {
            cells: addresses.chain(state.unowned.map(|term| state.find(term))).map(marker).collect(),
            calls: atoms.map(|atom| resolved(state, &atom.call)).collect(),
            ..SymbolicHeap::default()
        };
        heap.distinct = distinct_among(state, terms(&heap));
        heap
    }
}

pub fn marker(address: Term) -> slrd_core::Cell {
    slrd_core::Cell { address, kind: MARKER, fields: Vec::new() }
}

pub fn resolved(state: &State, call: &Call) -> Call {
    Call { predicate: call.predicate, args: call.args.iter().map(|&arg| state.find(arg)).collect() }
}

pub fn distinct_among(state: &State, terms: impl Iterator<Item = Term>) -> Vec<(Term, Term)> {
    let terms: Vec<Term> = terms.collect();
    let occurs = |term| !matches!(term, Term::Var(_)) || terms.contains(&term);
    state.facts.distinct().filter(|&(a, b)| occurs(a) && occurs(b)).collect()
}

/// The rule for these arguments, with existentials numbered from `next`.
pub fn instance(rule: &SymbolicHeap, args: &[Term], next: &mut u32) -> SymbolicHeap {
    let mut rule = rule.clone();
    let first = *next;
    *next += std::mem::take(&mut rule.exists).len() as u32;
    map_terms(&mut rule, |Var(index)| match args.get(index as usize) {
        Some(&arg) => arg,
        None => Term::Var(Var(first + index - args.len() as u32)),
    });
    rule
}

/// For the values in a cell that comes out of a predicate.
pub fn payload_mould(state: &State, region: RegionId) -> Mould {
    Mould { loans: state.loans_of(Borrower::Folded).cloned().collect(), ..Mould::new(region, Span::default()) }
}

impl Prover {
    /// False only if the heap has no model. Integer facts are tested as they are added.
    pub fn may_hold(&mut self, state: &State) -> bool {
        View::all(state).into_iter().all(|view| self.theory.may_hold(view.outline(state)))
    }

    /// True only if no heap and no numbers fit the state. Atoms that are counted are unfolded a little way.
    pub fn is_impossible(&mut self, state: &State) -> bool {
        if !self.may_hold(state) || matches!(IntSolver::solve(state.facts.ints()), IntAnswer::Infeasible) {
            return true;
        }
        let mut pending = vec![state.clone()];
        for _ in 0..MAX_COUNTED_CASES {
            let Some(mut case) = pending.pop() else { return true };
            if self.settle(&mut case).is_err() || matches!(IntSolver::solve(case.facts.ints()), IntAnswer::Infeasible) {
                continue;
            }
            let counted = case.atoms.iter().position(|atom| atom.count.is_some());
            let Some(at) = counted.filter(|_| case.cells.len() <= state.cells.len() + MAX_COUNTED_CELLS) else {
                return false;
            };
            let mut rules = self.viable_rules(&case, at);
            // The smallest is tried first, since one heap that fits ends the search.
            rules.sort_by_key(|rule| std::cmp::Reverse((rule.calls.len(), rule.cells.len())));
            for rule in rules {
                let mut smaller = case.clone();
                pending.extend(self.unfold(&mut smaller, at, &rule).is_ok().then_some(smaller));
            }
        }
        false
    }

    /// The state with the terms equal, or different, unless that is impossible.
    pub fn supposing(&mut self, state: &State, a: Term, b: Term, equal: bool) -> Option<State> {
        let mut case = state.clone();
        (case.facts.assume(a, b, equal) && self.may_hold(&case)).then_some(case)
    }

    /// Whether the terms are equal, by cases.
    pub fn test_equal(&mut self, state: &mut State, a: Term, b: Term) -> Narrowed<bool> {
        if let Some(known) = state.facts.compare(a, b) {
            return Ok(known);
        }
        let mut cases: Vec<_> =
            [true, false].into_iter().filter_map(|equal| Some((self.supposing(state, a, b, equal)?, equal))).collect();
        let is_split = cases.len() > 1;
        let equal;
        (*state, equal) = cases.swap_remove(self.choose(cases.len())?);
        if is_split {
            self.settle(state)?;
        }
        Ok(equal)
    }

    /// Whether the constraint holds, by cases.
    pub fn test_int(&mut self, state: &mut State, constraint: &Constraint) -> Narrowed<bool> {
        let negated = constraint.negated();
        let (yes, no) = (self.allows(state, constraint), self.allows(state, &negated));
        possible(yes || no)?;
        if yes != no {
            return Ok(yes);
        }
        let truth = self.flip();
        state.facts.add_int(if truth { constraint.clone() } else { negated });
        if state.atoms.iter().any(|atom| atom.count.is_some()) {
            self.settle(state)?;
        }
        Ok(truth)
    }

    /// Which variant a tag is, by cases.
    pub fn test_tag(&mut self, state: &mut State, tag: Term, variants: u32) -> Narrowed<u32> {
        if let Term::Tag(Tag(variant)) = state.find(tag) {
            return Ok(variant);
        }
        let variant = self.choose(variants as usize)? as u32;
        possible(state.facts.assume(tag, Term::Tag(Tag(variant)), true))?;
        Ok(variant)
    }

    pub fn allows(&mut self, state: &State, constraint: &Constraint) -> bool {
        self.theory.ints.allows(state.facts.ints(), constraint)
    }

    pub fn implies(&mut self, state: &State, constraint: &Constraint) -> bool {
        self.theory.ints.implies(state.facts.ints(), constraint)
    }

    pub fn assume_int(&mut self, state: &mut State, constraint: Constraint) -> Narrowed<()> {
        possible(self.allows(state, &constraint))?;
        state.facts.add_int(constraint);
        Ok(())
    }

    /// Draws the consequences that need no cases, and so keeps counts and shapes in step: an atom that can only be
    /// empty goes, and one that cannot be empty counts at least one.
    pub fn settle(&mut self, state: &mut State) -> Narrowed<()> {
        let mut rounds = 0;
        let mut at = 0;
        while at < state.atoms.len() && rounds < MAX_SETTLE_ROUNDS {
            let rules = self.viable_rules(state, at);
            possible(!rules.is_empty())?;
            let (count, mut changed) = (state.atoms[at].count, false);
            if let [only] = &rules[..]
                && only.cells.is_empty()
            {
                self.unfold(state, at, only)?;
                changed = true;
            } else if let Some(count) = count.filter(|_| rules.iter().all(|rule| !rule.cells.is_empty())) {
                let positive = Constraint::at_most(&1.into(), &count.into());
                changed = !state.facts.ints().contains(&positive);
                self.assume_int(state, positive)?;
            }
            (at, rounds) = if changed { (0, rounds + 1) } else { (at + 1, rounds) };
        }
        Ok(())
    }

    /// The rules of an atom's predicate that the state does not rule out.
    pub fn viable_rules(&mut self, state: &State, at: usize) -> Vec<SymbolicHeap> {
        let atom = &state.atoms[at];
        let call = resolved(state, &atom.call);
        let mut rest = View::of(state, atom.piece.region).outline(state);
        if let Some(index) = rest.calls.iter().position(|other| *other == call) {
            rest.calls.remove(index);
        }
        let mut viable = self.theory.rules(call.predicate).to_vec();
        viable.retain(|rule| {
            let mut heap = instance(rule, &call.args, &mut { state.next });
            let fails =
                |pairs: &[(Term, Term)], truth| pairs.iter().any(|&(a, b)| state.facts.compare(a, b) == Some(truth));
            if fails(&heap.equal, false) || fails(&heap.distinct, true) {
                return false;
            }
            let cells = Linear::from(rule.cells.len() as i128);
            let size = if rule.calls.is_empty() { Constraint::equal } else { Constraint::at_most };
            if atom.count.is_some_and(|count| !self.allows(state, &size(&cells, &count.into()))) {
                return false;
            }
            heap.cells.extend(rest.cells.iter().cloned());
            heap.calls.extend(rest.calls.iter().cloned());
            heap.distinct.extend(&rest.distinct);
            self.theory.may_hold(heap)
        });
        viable
    }

    /// Unfolds an atom, by cases.
    pub fn unfold_by_cases(&mut self, state: &mut State, at: usize) -> Narrowed<()> {
        let rules = self.viable_rules(state, at);
        let rule = &rules[self.choose(rules.len())?];
        self.unfold(state, at, rule)?;
        possible(self.may_hold(state))?;
        self.settle(state)
    }

    pub fn unfold(&mut self, state: &mut State, at: usize, rule: &SymbolicHeap) -> Narrowed<()> {
        let atom = Rc::make_mut(&mut state.atoms).remove(at);
        let body = instance(rule, &atom.call.args, &mut state.next);
        self.replace(state, &atom, body)
    }

    /// Puts `body` in the place of an atom that has been removed.
    pub fn replace(&mut self, state: &mut State, atom: &Atom, body: SymbolicHeap) -> Narrowed<()> {
        let equal = body.equal.iter().map(|&(a, b)| (a, b, true));
        for (a, b, truth) in equal.chain(body.distinct.iter().map(|&(a, b)| (a, b, false))) {
            possible(state.facts.assume(a, b, truth))?;
        }
        let part = |state: &mut State| Piece { id: state.new_piece(atom.piece.region).id, ..atom.piece };
        let mut size = Linear::from(body.cells.len() as i128);
        for cell in &body.cells {
            let piece = part(state);
            let cell = self.add_cell(state, piece, cell)?;
            state.record(Span::default(), EventKind::Unfolded(cell));
        }
        for call in body.calls {
            let count = atom.count.map(|_| state.fresh_int(self.count_range));
            size = count.map_or(size.clone(), |count| &size + &count.into());
            let piece = part(state);
            Rc::make_mut(&mut state.atoms).push(Atom { piece, call, count });
        }
        atom.count.map_or(Ok(()), |count| self.assume_int(state, Constraint::equal(&count.into(), &size)))
    }

    /// Adds a cell with these leaves and any valid payload.
    pub fn add_cell(&mut self, state: &mut State, piece: Piece, cell: &slrd_core::Cell) -> Narrowed<Rc<Cell>> {
        possible(state.facts.assume(cell.address, Term::Null, false))?;
        let like = payload_mould(state, piece.region);
        let value = self.layout(cell.kind).blueprint.build(state, &mut cell.fields.iter().copied(), &like);
        let cell = Rc::new(Cell { piece, address: cell.address, kind: cell.kind, value, born: None });
        Rc::make_mut(&mut state.cells).push(cell.clone());
        Ok(cell)
    }

    /// The number of cells in the chosen pieces.
    pub fn size_of(&mut self, state: &mut State, chosen: &dyn Fn(&Piece) -> bool) -> Linear {
        let cells = Linear::from(state.cells.iter().filter(|cell| chosen(&cell.piece)).count() as i128);
        let atoms: Vec<usize> = (0..state.atoms.len()).filter(|&at| chosen(&state.atoms[at].piece)).collect();
        atoms.into_iter().fold(cells, |sum, at| &sum + &self.count_of(state, at).into())
    }

    /// The number of cells of an atom, which from now on is tracked.
    pub fn count_of(&mut self, state: &mut State, at: usize) -> IntVar {
        state.atoms[at].count.unwrap_or_else(|| {
            let count = state.fresh_int(self.count_range);
            Rc::make_mut(&mut state.atoms)[at].count = Some(count);
            count
        })
    }
}
