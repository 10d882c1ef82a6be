//! One alternative of an inferred invariant, and how a state at the loop's head becomes one.

use super::fold::{Bounds, fold};
use super::names::Names;
use super::numeric::{Dimensions, Numeric};
use slrd_core::{Predicate, SymbolicHeap, Term, Var};

use slrd_logic::{
    Alternative, Base, Changes, Clause, FIRST_OWN, Form, GoalCall, GoalCell, Group, GroupId, IntRange, IntVar, Layer,
    Linear, Literal, Match, Origin, PartId, Path, Piece, Prover, RegionId, State, Symbols, Value, map_terms, terms,
};
use slrd_program::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Clone)]
pub struct Disjunct {
    pub form: Form,
    /// Those of the first state that had this form.
    symbols: Symbols,
    /// Over the symbols that no round changes, and its own variables.
    pub heap: SymbolicHeap,
    /// Of each cell, and then of each call.
    regions: Vec<RegionId>,
    /// `None` if no number matters.
    pub numeric: Option<Numeric>,
    /// The values of the dimensions that no round changes.
    pub fixed: Vec<Linear>,
    /// The integer fields that are dimensions, after the counts: a cell's index, a path, and the field's range.
    fields: Vec<(usize, Path, IntRange)>,
}

/// What stays the same while one loop's invariant is sought.
pub struct Setting<'a> {
    pub framed: &'a State,
    pub changes: &'a Changes,
    pub names: &'a Names,
    pub predicates: &'a [Predicate],
    /// As in [`Tactic::Fine`](super::Tactic::Fine).
    pub is_fine: bool,
    pub is_counted: bool,
}

impl Disjunct {
    /// As the kernel takes it.
    pub fn alternative(&self) -> Alternative {
        let own = |index: usize| FIRST_OWN + index as u32;
        let mut symbols = self.symbols.clone();
        symbols.terms.iter_mut().enumerate().for_each(|(index, (term, _))| *term = Term::Var(Var(own(index))));
        symbols
            .ints
            .iter_mut()
            .enumerate()
            .for_each(|(index, (int, _))| *int = IntVar { id: own(index), range: IntRange::Any }.into());
        let mut beyond = State { next: own(symbols.terms.len() + symbols.ints.len()), ..State::default() };
        Alternative { form: self.form.clone(), clause: self.clause(&mut beyond, &symbols, true) }
    }

    pub fn clause(&self, state: &mut State, symbols: &Symbols, with_numbers: bool) -> Clause {
        let mut clause = Clause::default();
        let (mut heap, mut existentials) = (self.heap.clone(), BTreeMap::new());
        map_terms(&mut heap, |var| match var.0.checked_sub(FIRST_OWN).map(|index| symbols.terms.get(index as usize)) {
            None => Term::Var(var),
            Some(Some((symbol, _))) => *symbol,
            Some(None) => Term::Var(*existentials.entry(var).or_insert_with(|| state.fresh_var())),
        });
        clause.exists = existentials.into_values().collect();
        let origin = Origin { order: 0, part: PartId(0), span: Span::default() };
        let mut values = self.dimensions(symbols);
        let mut group = |clause: &mut Clause, region: RegionId, is_call: bool| {
            let count = (is_call && self.numeric.is_some()).then(|| state.fresh_int(IntRange::Natural));
            clause.int_exists.extend(count);
            values.extend(count.map(Linear::from));
            let joinable = clause
                .groups
                .iter()
                .position(|group| count.is_none() && group.count.is_none() && group.region == Some(region));
            let new =
                Group { layer: Layer::TAKEN, count, region: Some(region), part: PartId(0), site: Default::default() };
            joinable.map_or_else(|| clause.add_group(new), GroupId)
        };
        let (cell_regions, call_regions) = self.regions.split_at(heap.cells.len());
        for (cell, &region) in heap.cells.into_iter().zip(cell_regions) {
            let group = group(&mut clause, region, false);
            clause.cells.push(GoalCell { cell, ints: Vec::new(), group, origin });
        }
        for (call, &region) in heap.calls.into_iter().zip(call_regions) {
            let group = group(&mut clause, region, true);
            clause.calls.push(GoalCall { call, group, origin });
        }
        for (cell, path, range) in &self.fields {
            let var = state.fresh_int(*range);
            clause.int_exists.push(var);
            clause.cells[*cell].ints.push((path.clone(), var));
            values.push(var.into());
        }
        let pure = heap
            .equal
            .iter()
            .map(|&(a, b)| Literal::Equal(a, b, true))
            .chain(heap.distinct.iter().map(|&(a, b)| Literal::Equal(a, b, false)));
        let numbers = self.numeric.iter().filter(|_| with_numbers).flat_map(Numeric::constraints);
        let numbers = numbers.map(|each| Literal::Int(each.substitute(&|var| values.get(var.id as usize).cloned())));
        clause.literals = pure.chain(numbers).map(|literal| (literal, origin)).collect();
        clause
    }

    /// The values of the dimensions, but for the counts.
    pub fn dimensions(&self, symbols: &Symbols) -> Vec<Linear> {
        symbols.ints.iter().map(|(value, _)| value).chain(&self.fixed).cloned().collect()
    }

    /// The values of the counts and the fields, in a match of [`Disjunct::clause`].
    pub fn matched_values(clause: &Clause, found: &Match) -> Vec<Linear> {
        clause.int_exists.iter().filter_map(|var| found.ints.get(var).cloned()).collect()
    }

    pub fn has_same_shape(&self, other: &Disjunct) -> bool {
        let shape = |each: &Disjunct| SymbolicHeap { distinct: Vec::new(), ..each.heap.clone() };
        self.form == other.form
            && self.fields == other.fields
            && self.regions == other.regions
            && shape(self) == shape(other)
    }
}

/// The alternative for a state whose frame is taken, with its numbers still to be widened: the state as folded, and
/// the values of the dimensions in it.
pub(super) fn abstracted(prover: &mut Prover, exact: &State, setting: &Setting) -> (Disjunct, State, Vec<Linear>) {
    let (form, symbols) = setting.changes.form(exact, setting.framed);
    let is_live =
        |base| matches!(base, Base::Heap(_)) || matches!(base, Base::Slot(id) if setting.names.live.contains(&id));
    let own = |index: usize| Term::Var(Var(FIRST_OWN + index as u32));
    let changing = symbols.terms.iter().enumerate().filter(|(_, (_, place))| is_live(place.base));
    let changing: Vec<(Term, Term)> = changing.map(|(index, (term, _))| (own(index), exact.find(*term))).collect();
    let names: Vec<(Term, Term)> =
        setting.names.terms.iter().map(|&term| (term, exact.find(term))).chain(changing.iter().copied()).collect();
    let named: BTreeSet<Term> =
        names.iter().map(|&(_, value)| value).filter(|value| matches!(value, Term::Var(_))).collect();
    let pinned = if setting.is_fine { named.clone() } else { changing.iter().map(|&(_, value)| value).collect() };

    let mut state = exact.clone();
    state.remove_pieces(|piece| piece.region.0 as usize >= setting.framed.regions.len());
    fold(
        prover,
        &mut state,
        &Bounds { predicates: setting.predicates, named: &named, pinned: &pinned, is_counted: setting.is_counted },
    );

    let mut canonical: BTreeMap<Term, Term> = BTreeMap::new();
    let mut heap = SymbolicHeap::default();
    for &(name, value) in &names {
        let first = if matches!(value, Term::Var(_)) { *canonical.entry(value).or_insert(name) } else { value };
        heap.equal.extend((first != name).then_some((first, name)));
    }
    let pieces = in_reading_order(prover, &state, &mut canonical, symbols.terms.len());
    let rename = |var| canonical.get(&Term::Var(var)).copied().unwrap_or(Term::Var(var));
    let mut spatial = SymbolicHeap::default();
    for piece in &pieces {
        let single = prover.heap_of(&state, &|each| each.id == piece.id);
        spatial.cells.extend(single.cells);
        spatial.calls.extend(single.calls);
    }
    spatial.distinct = disequalities(prover, exact, &state, &named, &spatial);
    map_terms(&mut spatial, rename);
    let heap = SymbolicHeap { equal: heap.equal, ..spatial };

    let is_cell = |piece: &&Piece| state.cell(piece.id).is_some();
    let regions = pieces
        .iter()
        .filter(is_cell)
        .chain(pieces.iter().filter(|piece| !is_cell(piece)))
        .map(|piece| piece.region)
        .collect();
    let (mut fields, mut field_values) = (Vec::new(), Vec::new());
    let cells = pieces.iter().filter_map(|piece| state.cell(piece.id)).enumerate();
    for (index, cell) in cells.filter(|_| setting.is_fine && setting.is_counted) {
        for (path, range) in prover.layout(cell.kind).blueprint.integers() {
            if let Some(Value::Int(value)) = state.part(&cell.value, &path) {
                field_values.push(Linear::clone(value));
                fields.push((index, path, range));
            }
        }
    }
    let dimensions = Dimensions {
        changing: symbols.ints.len(),
        fixed: setting.names.ints.len(),
        counts: heap.calls.len(),
        fields: fields.len(),
    };
    let numeric = setting.is_counted.then(|| Numeric::strongest(dimensions, setting.is_fine));
    let disjunct =
        Disjunct { form, symbols: symbols.clone(), heap, regions, numeric, fixed: setting.names.ints.clone(), fields };
    let mut values = disjunct.dimensions(&symbols);
    for piece in pieces.iter().filter(|_| setting.is_counted) {
        let at = state.atoms.iter().position(|atom| atom.piece.id == piece.id);
        values.extend(at.map(|at| Linear::from(prover.count_of(&mut state, at))));
    }
    values.extend(field_values);
    (disjunct, state, values)
}

/// The pieces in an order that depends only on how the names lead to them. Their other terms get names on the way.
fn in_reading_order(prover: &Prover, state: &State, canonical: &mut BTreeMap<Term, Term>, taken: usize) -> Vec<Piece> {
    let mut left: Vec<(Piece, SymbolicHeap)> = state
        .pieces()
        .filter(|piece| !piece.taken)
        .map(|piece| (*piece, prover.heap_of(state, &|each| each.id == piece.id)))
        .collect();
    let mut next = FIRST_OWN + taken as u32;
    let mut ordered = Vec::new();
    while !left.is_empty() {
        let key = |heap: &SymbolicHeap| {
            let known: Vec<(bool, Option<Term>)> =
                terms(heap).map(|term| canonical.get(&term).copied()).map(|name| (name.is_none(), name)).collect();
            (known, heap.calls.first().map(|call| call.predicate))
        };
        let at = (0..left.len()).min_by_key(|&at| key(&left[at].1)).unwrap_or(0);
        let (piece, heap) = left.remove(at);
        for term in terms(&heap).filter(|term| matches!(term, Term::Var(_))) {
            canonical.entry(term).or_insert_with(|| {
                next += 1;
                Term::Var(Var(next - 1))
            });
        }
        ordered.push(piece);
    }
    ordered
}

/// What the exact state knows to differ, and the folded one does not show: among the named terms, and between an
/// atom's root and null.
fn disequalities(
    prover: &mut Prover,
    exact: &State,
    folded: &State,
    named: &BTreeSet<Term>,
    spatial: &SymbolicHeap,
) -> Vec<(Term, Term)> {
    let mut pairs: BTreeSet<(Term, Term)> =
        named.iter().flat_map(|&a| named.range(..a).copied().chain([Term::Null]).map(move |b| (b, a))).collect();
    for call in &spatial.calls {
        let roots = prover
            .theory
            .roots(call.predicate)
            .iter()
            .map(|&at| call.args[at])
            .filter(|root| matches!(root, Term::Var(_)));
        pairs.extend(roots.map(|root| (Term::Null, root)));
    }
    let mut bare = State { facts: Default::default(), freed: Default::default(), ..folded.clone() };
    Rc::make_mut(&mut bare.atoms)
        .iter_mut()
        .for_each(|atom| atom.call.args.iter_mut().for_each(|arg| *arg = folded.find(*arg)));
    Rc::make_mut(&mut bare.cells).iter_mut().for_each(|cell| Rc::make_mut(cell).address = folded.find(cell.address));
    let mut kept = Vec::new();
    for (a, b) in pairs {
        if prover.supposing(exact, a, b, true).is_none() && prover.supposing(&bare, a, b, true).is_some() {
            _ = bare.facts.assume(a, b, false);
            kept.push((a, b));
        }
    }
    kept
}
