//! Parsing a ground heap by a clause. A parse is never a proof: it guesses one, or its absence shows a fault.

use slrd_core::{CellKind, Predicate, Term, Var};
use slrd_logic::{Clause, Goal, GoalCell, GroupId, Layer, Literal, Piece, Prover, Rights, State, Theory};
use std::collections::BTreeMap;
use std::ops::ControlFlow;

const MAX_STEPS: usize = 20_000;
/// How many more rules than cells a parse may apply in a row.
const MAX_IDLE_RULES: usize = 48;

/// The cells of a ground state, as the logic sees them.
pub struct Sample {
    pub state: State,
    pub cells: Vec<(Piece, slrd_core::Cell)>,
}

#[derive(Clone, Debug)]
pub struct Parse {
    /// The existentials that the heap fixes.
    pub values: BTreeMap<Var, Term>,
    /// Each of the others, with the first that it must equal.
    pub free: BTreeMap<Var, Var>,
    /// Each cell that is used, by its index in the sample.
    pub used: Vec<(usize, GroupId)>,
    /// The sample's cell for each of the clause's.
    pub cells: Vec<usize>,
}

/// Where the parse that got furthest failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// A leaf of the cell at this address is not what it should be.
    Field { address: Term, leaf: usize, expected: Term },
    /// There is no cell, or no further one, at this address.
    Missing(Term),
    /// Two values should be equal.
    Unequal(Term, Term),
}

pub struct Search {
    /// Whether every parse was visited.
    pub is_complete: bool,
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Copy, PartialEq)]
enum Arg {
    Known(Term),
    Open(usize),
}

#[derive(Clone)]
enum Item {
    Cell { address: Arg, kind: CellKind, fields: Vec<Arg>, index: Option<usize> },
    Call(Predicate, Vec<Arg>),
}

#[derive(Clone, Default)]
struct Partial {
    bindings: Vec<Option<Arg>>,
    pending: Vec<(Item, GroupId)>,
    distinct: Vec<(Arg, Arg)>,
    used: Vec<(usize, GroupId)>,
    cells: Vec<usize>,
    idle: usize,
}

struct Matcher<'a> {
    theory: &'a Theory,
    sample: &'a Sample,
    clause: &'a Clause,
    rights: Rights,
    visit: &'a mut dyn FnMut(Parse) -> ControlFlow<()>,
    steps: usize,
    is_complete: bool,
    flaw: Option<((usize, u8), Flaw)>,
}

pub fn sample(prover: &Prover, state: State) -> Sample {
    let cells = state.cells.iter().map(|cell| (cell.piece, prover.flatten(&state, cell))).collect();
    Sample { state, cells }
}

/// Visits the parses of the sample, leftovers allowed and arithmetic aside. Larger ones tend to come first.
pub fn parse(
    prover: &Prover,
    sample: &Sample,
    goal: &Goal,
    clause: &Clause,
    visit: &mut dyn FnMut(Parse) -> ControlFlow<()>,
) -> Search {
    let arg = |term: Term| match clause.exists.iter().position(|&var| Term::Var(var) == term) {
        Some(index) => Arg::Open(index),
        None => Arg::Known(sample.state.find(term)),
    };
    let args = |terms: &[Term]| terms.iter().map(|&term| arg(term)).collect();
    let mut start = Partial { bindings: vec![None; clause.exists.len()], ..Partial::default() };
    start.cells = vec![0; clause.cells.len()];
    for (index, GoalCell { cell, group, .. }) in clause.cells.iter().enumerate() {
        let (address, fields) = (arg(cell.address), args(&cell.fields));
        start.pending.push((Item::Cell { address, kind: cell.kind, fields, index: Some(index) }, *group));
    }
    let calls = clause.calls.iter().map(|each| (Item::Call(each.call.predicate, args(&each.call.args)), each.group));
    start.pending.extend(calls);
    let (theory, rights) = (&prover.theory, goal.rights);
    let mut matcher = Matcher { theory, sample, clause, rights, visit, steps: 0, is_complete: true, flaw: None };
    let consistent = clause.literals.iter().all(|(literal, _)| match *literal {
        Literal::Equal(a, b, true) => matcher.equate(&mut start, arg(a), arg(b)),
        Literal::Equal(a, b, false) => {
            start.distinct.push((arg(a), arg(b)));
            true
        }
        Literal::Int(_) => true,
        Literal::False => false,
    });
    let finished = !consistent || matcher.search(start).is_continue();
    Search { is_complete: finished && matcher.is_complete, flaw: matcher.flaw.map(|(_, flaw)| flaw) }
}

impl Partial {
    fn resolve(&self, arg: Arg) -> Arg {
        match arg {
            Arg::Open(index) => self.bindings[index].map_or(arg, |bound| self.resolve(bound)),
            known => known,
        }
    }

    fn known(&self, arg: Arg) -> Option<Term> {
        if let Arg::Known(term) = self.resolve(arg) { Some(term) } else { None }
    }

    /// The two values, if they clash.
    fn unify(&mut self, a: Arg, b: Arg) -> Result<(), (Term, Term)> {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b => {}
            (Arg::Open(index), other) | (other, Arg::Open(index)) => self.bindings[index] = Some(other),
            (Arg::Known(a), Arg::Known(b)) => return Err((a, b)),
        }
        Ok(())
    }
}

impl Matcher<'_> {
    fn search(&mut self, mut partial: Partial) -> ControlFlow<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return ControlFlow::Break(());
        }
        if partial.distinct.iter().any(|&(a, b)| partial.resolve(a) == partial.resolve(b)) {
            return ControlFlow::Continue(());
        }
        let urgency = |at: &usize| self.urgency(&partial, &partial.pending[*at].0);
        let Some(next) = (0..partial.pending.len()).min_by_key(urgency) else {
            let values = self.clause.exists.iter().enumerate();
            let values = values.filter_map(|(index, &var)| Some((var, partial.known(Arg::Open(index))?))).collect();
            let class = |index| partial.resolve(Arg::Open(index));
            let first_like =
                |index| self.clause.exists[(0..index).find(|&other| class(other) == class(index)).unwrap_or(index)];
            let free = (0..self.clause.exists.len()).filter(|&index| matches!(class(index), Arg::Open(_)));
            let free = free.map(|index| (self.clause.exists[index], first_like(index))).collect();
            return (self.visit)(Parse { values, free, used: partial.used, cells: partial.cells });
        };
        match partial.pending.remove(next) {
            (Item::Cell { address, kind, fields, index }, group) => {
                self.place_cell(&partial, (address, kind, &fields), index, group)
            }
            (Item::Call(predicate, args), group) => self.apply_rules(&partial, predicate, &args, group),
        }
    }

    /// What has the fewest ways to go comes first.
    fn urgency(&self, partial: &Partial, item: &Item) -> u8 {
        match item {
            Item::Cell { address, .. } if partial.known(*address).is_some() => 0,
            Item::Cell { .. } => 2,
            Item::Call(predicate, args) => {
                let is_rooted =
                    self.theory.roots(*predicate).iter().copied().any(|at| partial.known(args[at]).is_some());
                let is_wrapper = self.theory.rules(*predicate).iter().all(|rule| rule.cells.is_empty());
                if is_rooted || is_wrapper { 1 } else { 3 }
            }
        }
    }

    fn place_cell(
        &mut self,
        partial: &Partial,
        (address, kind, fields): (Arg, CellKind, &[Arg]),
        index: Option<usize>,
        group: GroupId,
    ) -> ControlFlow<()> {
        let wanted = partial.known(address);
        if let Some(address) = wanted {
            self.note(partial, u8::from(address != Term::Null), Flaw::Missing(address));
        }
        for (at, (_, cell)) in self.sample.cells.iter().enumerate() {
            if cell.kind != kind || wanted.is_some_and(|term| term != cell.address) || !self.is_free(partial, at, group)
            {
                continue;
            }
            let mut next = partial.clone();
            _ = next.unify(address, Arg::Known(cell.address));
            let mut pairs = fields.iter().zip(&cell.fields).enumerate();
            match pairs.find_map(|(leaf, (&field, &held))| Some((leaf, next.unify(field, Arg::Known(held)).err()?))) {
                Some((leaf, (expected, _))) => {
                    self.note(partial, 2, Flaw::Field { address: cell.address, leaf, expected })
                }
                None => {
                    next.used.push((at, group));
                    next.idle = 0;
                    index.into_iter().for_each(|index| next.cells[index] = at);
                    self.search(next)?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn is_free(&self, partial: &Partial, at: usize, group: GroupId) -> bool {
        let (piece, wanted) = (self.sample.cells[at].0, &self.clause.groups[group.0]);
        let may_take = !piece.taken && self.sample.state.region(piece.region).rights >= self.rights;
        let clashes = |&(other, by): &(usize, GroupId)| {
            other == at && self.clause.groups[by.0].layer == wanted.layer
                || by == group && self.sample.cells[other].0.region != piece.region
        };
        (may_take || wanted.layer != Layer::TAKEN)
            && wanted.region.is_none_or(|region| region == piece.region)
            && !partial.used.iter().any(clashes)
    }

    fn apply_rules(
        &mut self,
        partial: &Partial,
        predicate: Predicate,
        args: &[Arg],
        group: GroupId,
    ) -> ControlFlow<()> {
        if partial.idle > MAX_IDLE_RULES {
            self.is_complete = false;
            return ControlFlow::Continue(());
        }
        let rules = self.theory.rules(predicate);
        let with_cells = |wanted| rules.iter().filter(move |rule| rule.cells.is_empty() != wanted);
        for rule in with_cells(true).chain(with_cells(false)) {
            let mut next = partial.clone();
            let first = next.bindings.len();
            next.bindings.resize(first + rule.exists.len(), None);
            next.idle += 1;
            let arg = |term: &Term| match *term {
                Term::Var(Var(index)) => match args.get(index as usize) {
                    Some(&arg) => arg,
                    None => Arg::Open(first + index as usize - args.len()),
                },
                constant => Arg::Known(constant),
            };
            if !rule.equal.iter().all(|(a, b)| self.equate(&mut next, arg(a), arg(b))) {
                continue;
            }
            next.distinct.extend(rule.distinct.iter().map(|(a, b)| (arg(a), arg(b))));
            let cells = rule.cells.iter().map(|cell| {
                let fields = cell.fields.iter().map(arg).collect();
                Item::Cell { address: arg(&cell.address), kind: cell.kind, fields, index: None }
            });
            let calls = rule.calls.iter().map(|call| Item::Call(call.predicate, call.args.iter().map(arg).collect()));
            next.pending.splice(0..0, cells.chain(calls).map(|item| (item, group)));
            self.search(next)?;
        }
        ControlFlow::Continue(())
    }

    fn equate(&mut self, partial: &mut Partial, a: Arg, b: Arg) -> bool {
        partial.unify(a, b).map_err(|(a, b)| self.note(partial, 1, Flaw::Unequal(a, b))).is_ok()
    }

    fn note(&mut self, partial: &Partial, weight: u8, flaw: Flaw) {
        let rank = (partial.used.len(), weight);
        if self.flaw.is_none_or(|(best, _)| best < rank) {
            self.flaw = Some((rank, flaw));
        }
    }
}
