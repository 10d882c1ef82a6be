//! The summaries of left-side predicates: the minimal parse sets over all their unfoldings.
//!
//! A table belongs to a shape and a pattern of arguments, so no two of its variables are ever merged later. Each way
//! of the shape is a chain of joins, with a table after each.

use super::Analysis;
use crate::fuel::{Bounded, Fuel};
use crate::interner::Id;
use crate::logic::{Args, Pair, Store, Sym, pattern_of};
use crate::parse::{Outside, Parse, ParseSet, Parser, Scope, Standing};
use crate::shape::{ShapeId, Way};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Debug)]
pub(crate) struct Summaries {
    pub parser: Parser,
    instances: FxHashMap<(ShapeId, Args), TableId>,
    tables: Vec<Table>,
    edges: Vec<Edge>,
    states: Vec<State>,
    /// Instances whose edges are still to be made.
    unexpanded: Vec<(ShapeId, Args, TableId)>,
    /// Joins still to be done, by the cells in their result.
    queue: BinaryHeap<Reverse<(u64, Step)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TableId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StateId(u32);

/// The table of the empty heap.
const EMPTY: TableId = TableId(0);

#[derive(Debug, Default)]
struct Table {
    /// An antichain: a heap with fewer parses fails in every context in which one with more does.
    states: Vec<StateId>,
    /// The edges that read the table.
    readers: Vec<usize>,
}

#[derive(Debug)]
struct Edge {
    left: TableId,
    right: TableId,
    target: TableId,
    scope: Id<Scope>,
    /// The way that this edge completes, if it is the last of its chain.
    completes: Option<usize>,
    /// The position of `right` among the atoms of the rule.
    atom: usize,
}

#[derive(Debug)]
pub(super) struct State {
    pub parses: ParseSet,
    pub cells: u64,
    origin: Option<Step>,
    is_subsumed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    edge: u32,
    left: StateId,
    right: StateId,
}

impl Summaries {
    pub(super) fn new(mut parser: Parser) -> Self {
        let parses = parser.set_of(&[Parse::default()]);
        let (instances, edges, states, unexpanded, queue) = Default::default();
        let mut summaries =
            Summaries { parser, instances, tables: vec![Table::default()], edges, states, unexpanded, queue };
        summaries.add_state(EMPTY, parses, 0, None);
        summaries
    }

    /// The complete table of a shape, for a pattern of arguments that fits it. Work that the fuel cuts short is
    /// taken up by the next call.
    pub(super) fn table(
        &mut self,
        analysis: &Analysis,
        shape: ShapeId,
        pattern: Args,
        fuel: &mut Fuel,
    ) -> Bounded<TableId> {
        let table = self.instance(analysis, shape, pattern);
        while let Some((shape, pattern, target)) = self.unexpanded.last().cloned() {
            let entry = &analysis.shapes[shape];
            if analysis.definitions.is_cell(entry.pred) {
                let vars = pattern.iter().filter(|sym| sym.is_var()).map(|var| var.index() + 1).max().unwrap_or(0);
                let parses = self.parser.parse_cell(entry.pred, &pattern, vars, fuel)?;
                self.add_state(target, parses, 1, None);
            }
            fuel.burn(entry.ways.iter().map(|way| 64 * way.parts.len()).sum())?;
            self.unexpanded.pop();
            for (index, way) in entry.ways.iter().enumerate() {
                self.add_way(analysis, &Instance::new(analysis, shape, &pattern, way), index, target);
            }
        }
        while let Some(&Reverse((cells, step))) = self.queue.peek() {
            let (left, right) = (&self.states[step.left.0 as usize], &self.states[step.right.0 as usize]);
            let Edge { scope, target, .. } = self.edges[step.edge as usize];
            fuel.burn(2 + self.tables[target.0].states.len() / 4)?;
            let is_wanted = !left.is_subsumed && !right.is_subsumed;
            let parses = is_wanted.then(|| self.parser.join(scope, &left.parses, &right.parses, fuel)).transpose()?;
            self.queue.pop();
            if let Some(parses) = parses {
                self.add_state(target, parses, cells, Some(step));
            }
        }
        Ok(table)
    }

    /// The states of a table, each with its parses and size.
    pub(super) fn states(&self, table: TableId) -> Vec<(StateId, ParseSet, u64)> {
        let describe =
            |&id: &StateId| (id, self.states[id.0 as usize].parses.clone(), self.states[id.0 as usize].cells);
        self.tables[table.0].states.iter().map(describe).collect()
    }

    /// Appends the ways of the unfolding that gave rise to a state, in preorder.
    pub(super) fn trace(&self, state: StateId, ways: &mut Vec<usize>, fuel: &mut Fuel) -> Bounded<()> {
        let origin = |state: StateId| self.states[state.0 as usize].origin;
        let mut pending = vec![state];
        while let Some(state) = pending.pop() {
            fuel.burn(4)?;
            ways.extend(origin(state).and_then(|step| self.edges[step.edge as usize].completes));
            let chain = std::iter::successors(origin(state), |step| origin(step.left));
            let mut parts: Vec<_> = chain.map(|step| (self.edges[step.edge as usize].atom, step.right)).collect();
            parts.sort_unstable();
            pending.extend(parts.into_iter().rev().map(|(_, part)| part));
        }
        Ok(())
    }

    fn instance(&mut self, analysis: &Analysis, shape: ShapeId, pattern: Args) -> TableId {
        if analysis.shapes[shape].shape.is_empty {
            return EMPTY;
        }
        *self.instances.entry((shape, pattern)).or_insert_with_key(|(_, pattern)| {
            let table = TableId(self.tables.len());
            self.tables.push(Table::default());
            self.unexpanded.push((shape, pattern.clone(), table));
            table
        })
    }

    fn add_way(&mut self, analysis: &Analysis, instance: &Instance, way: usize, target: TableId) {
        let mut standing = instance.standing.clone();
        let mut live: Vec<usize> = (0..instance.interface).collect();
        let mut left = EMPTY;
        for (position, part) in instance.parts.iter().enumerate() {
            let later = &instance.parts[position + 1..];
            let (pattern, vars) = pattern_of(part.args.iter().copied());
            for address in &analysis.shapes[part.shape].shape.allocated {
                standing[address.under(&part.args).index()] = Standing::Inside;
            }
            let known = live.len();
            live.extend(
                vars.iter().map(|var| var.index()).filter(|var| !live[..known].contains(var)).collect::<Vec<_>>(),
            );
            let working = |sym: Sym| match sym.is_var() {
                true => live.iter().position(|&var| var == sym.index()).map(Sym::var),
                false => Some(sym),
            };
            let is_needed =
                |var| var < instance.interface || later.iter().any(|part| part.args.contains(&Sym::var(var)));
            let stated = instance.apart.iter().filter(|_| self.parser.grammar.has_disequalities);
            // A disequality can only be recorded while both of its ends have names.
            let is_awaited = |var: usize| {
                let mut ends = stated.clone().flat_map(|&(a, b)| [(a, b), (b, a)]);
                ends.any(|(a, b)| a == Sym::var(var) && working(b).is_none() && is_needed(b.index()))
            };
            let kept: Vec<usize> =
                (0..live.len()).filter(|&name| is_needed(live[name]) || is_awaited(live[name])).collect();
            let apart: Vec<Pair> = stated.clone().filter_map(|&(a, b)| working(a).zip(working(b))).collect();
            let right: Args = vars.iter().filter_map(|&var| working(var)).collect();
            let standings: Vec<Standing> = live.iter().map(|&var| standing[var]).collect();
            let scope = self.parser.scope(&Scope::new(&standings, &kept, known, &right, &apart, Outside::Anything));
            live = kept.into_iter().map(|name| live[name]).collect();
            let right = self.instance(analysis, part.shape, pattern);
            let next = if later.is_empty() { target } else { self.new_table() };
            self.add_edge(Edge {
                left,
                right,
                target: next,
                scope,
                completes: later.is_empty().then_some(way),
                atom: part.atom,
            });
            left = next;
        }
    }

    fn new_table(&mut self) -> TableId {
        self.tables.push(Table::default());
        TableId(self.tables.len() - 1)
    }

    fn add_edge(&mut self, edge: Edge) {
        let index = self.edges.len();
        self.tables[edge.left.0].readers.push(index);
        self.tables[edge.right.0].readers.push(index);
        for &left in &self.tables[edge.left.0].states {
            for &right in &self.tables[edge.right.0].states {
                self.queue.push(queued(&self.states, Step { edge: index as u32, left, right }));
            }
        }
        self.edges.push(edge);
    }

    fn add_state(&mut self, table: TableId, parses: ParseSet, cells: u64, origin: Option<Step>) {
        let Summaries { tables, states, edges, queue, .. } = self;
        if tables[table.0].states.iter().any(|known| states[known.0 as usize].parses.is_subset(&parses)) {
            return;
        }
        tables[table.0].states.retain(|known| {
            let known = &mut states[known.0 as usize];
            known.is_subsumed = parses.is_subset(&known.parses);
            !known.is_subsumed
        });
        let state = StateId(states.len() as u32);
        states.push(State { parses, cells, origin, is_subsumed: false });
        tables[table.0].states.push(state);
        for &reader in &tables[table.0].readers {
            let is_left = edges[reader].left == table;
            for &other in &tables[if is_left { edges[reader].right } else { edges[reader].left }.0].states {
                let (left, right) = if is_left { (state, other) } else { (other, state) };
                queue.push(queued(states, Step { edge: reader as u32, left, right }));
            }
        }
    }
}

fn queued(states: &[State], step: Step) -> Reverse<(u64, Step)> {
    Reverse((states[step.left.0 as usize].cells.saturating_add(states[step.right.0 as usize].cells), step))
}

/// A way of a shape under a pattern of arguments, over one variable for each class of equal terms.
struct Instance {
    /// The first so many variables are those of the pattern.
    interface: usize,
    /// The atoms that allocate, cells first.
    parts: Vec<Part>,
    standing: Vec<Standing>,
    apart: Vec<Pair>,
}

struct Part {
    atom: usize,
    shape: ShapeId,
    args: Args,
}

impl Instance {
    fn new(analysis: &Analysis, shape: ShapeId, pattern: &[Sym], way: &Way) -> Self {
        let rule = &analysis.definitions.rules(analysis.shapes[shape].pred)[way.rule];
        let interface = pattern.iter().filter(|sym| sym.is_var()).map(|var| var.index() + 1).max().unwrap_or(0);
        let mut store = Store::new(interface);
        let values: Vec<Sym> =
            pattern.iter().copied().chain((pattern.len()..rule.vars).map(|_| store.fresh())).collect();
        let mut consistent = store.assume_pure(rule, |sym| sym.under(&values));
        let mut parts = Vec::new();
        for (atom, (call, &shape)) in rule.atoms.iter().zip(&way.parts).enumerate() {
            let args = call.map(|sym| sym.under(&values)).args;
            consistent &= analysis.shapes[shape].shape.assume(&args, &mut store);
            if !analysis.shapes[shape].shape.is_empty {
                parts.push(Part { atom, shape, args });
            }
        }
        debug_assert!(consistent, "a pattern that fits a shape fits each of its ways");
        let (_, roots) = pattern_of((0..store.vars()).map(|var| store.find(Sym::var(var))));
        let class = |root: Sym| roots.iter().position(|&other| other == root).map_or(root, Sym::var);
        for arg in parts.iter_mut().flat_map(|part| &mut part.args) {
            *arg = class(store.find(*arg));
        }
        parts.sort_by_key(|part| !analysis.definitions.is_cell(analysis.shapes[part.shape].pred));
        let standing = |&root: &Sym| if store.is_taken(root) { Standing::Elsewhere } else { Standing::Open };
        let stated = roots.iter().flat_map(|&root| store.apart_from(root).map(move |other| (root, other)));
        let apart =
            stated.filter(|&(a, b)| !(store.is_taken(a) && store.is_taken(b))).map(|(a, b)| (class(a), class(b)));
        Instance { interface, parts, standing: roots.iter().map(standing).collect(), apart: apart.collect() }
    }
}
