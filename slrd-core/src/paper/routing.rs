//! The routing automata (sections 4.3 to 4.5), which follow chains of equalities through an unfolding tree.
//!
//! They are meant for systems that make progress, and look at a rule's first cell only.

use super::body::{as_variable, predicates_from};
use super::{Position, RuleId, Unfolding};
use crate::{Predicate, SymbolicHeap, System, Term, Var};
use std::collections::BTreeSet;

/// A tree-walking automaton.
#[derive(Clone, Debug)]
pub struct Automaton {
    transitions: BTreeSet<Transition>,
}

/// A state of an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// Walks down to where the route starts.
    Initial,
    /// At this field of the node's cell.
    Selector(usize),
    /// At the address of the node's cell, where a route to another allocation starts.
    Address,
    /// At this parameter of the root.
    Parameter(usize),
    /// Follows this variable of the node's rule.
    Variable(Var),
    /// Follows null or a tag, which is the same at every node.
    Constant(Term),
    /// The route has ended.
    Final,
}

/// What a node must look like for a transition to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    /// Any node.
    Any,
    /// The root.
    Root,
    /// A node with this rule.
    Rule(RuleId),
    /// The child in this direction of a node with this rule.
    ChildOf(RuleId, usize),
}

/// Where a transition goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Move {
    /// Nowhere.
    Stay,
    /// To the parent.
    Up,
    /// To the child in this direction.
    Down(usize),
}

/// One step of an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The state before.
    pub from: State,
    /// Where it applies.
    pub guard: Guard,
    /// The state after.
    pub to: State,
    /// Where it goes.
    pub step: Move,
}

/// Where a route from a parameter of the root ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    /// At the address of a cell.
    Allocated,
    /// At a field of a cell.
    Referenced,
    /// At another parameter of the root.
    OtherParameter,
}

impl Automaton {
    /// The paper's `A`: routes from a field to the cell that it points to.
    pub fn inner_edges(system: &System, predicate: Predicate) -> Self {
        let mut automaton = Automaton::following_variables(system, predicate);
        for (id, rule) in rules(system, predicate) {
            automaton.descend(State::Initial, rule);
            for (selector, field) in fields(rule) {
                automaton.stay(State::Initial, Guard::Any, State::Selector(selector));
                automaton.stay(State::Selector(selector), Guard::Rule(id), field);
            }
            automaton.end_at_address(id, rule);
        }
        automaton
    }

    /// The paper's `B`: routes from one cell's address to another's, or back to its own.
    pub fn double_allocation(system: &System, predicate: Predicate) -> Self {
        let mut automaton = Automaton::following_variables(system, predicate);
        automaton.stay(State::Initial, Guard::Any, State::Address);
        for (id, rule) in rules(system, predicate) {
            automaton.descend(State::Initial, rule);
            if let Some(address) = address(rule) {
                automaton.stay(State::Address, Guard::Rule(id), address);
            }
            automaton.end_at_address(id, rule);
        }
        automaton
    }

    /// The paper's `C`: routes from parameter `index` of the root.
    pub fn parameter(system: &System, predicate: Predicate, index: usize, destination: Destination) -> Self {
        let variable = |index: usize| State::Variable(Var(index as u32));
        let mut automaton = Automaton::following_variables(system, predicate);
        automaton.stay(State::Initial, Guard::Root, State::Parameter(index));
        automaton.stay(State::Parameter(index), Guard::Root, variable(index));
        match destination {
            Destination::Allocated => {
                rules(system, predicate).for_each(|(id, rule)| automaton.end_at_address(id, rule))
            }
            Destination::Referenced => {
                for (id, rule) in rules(system, predicate) {
                    for (selector, field) in fields(rule) {
                        automaton.stay(field, Guard::Rule(id), State::Selector(selector));
                        automaton.stay(State::Selector(selector), Guard::Any, State::Final);
                    }
                }
            }
            Destination::OtherParameter => {
                for other in (0..system.arity(predicate)).filter(|&other| other != index) {
                    automaton.stay(variable(other), Guard::Root, State::Parameter(other));
                    automaton.stay(State::Parameter(other), Guard::Root, State::Final);
                }
            }
        }
        automaton
    }

    /// Every transition.
    pub fn transitions(&self) -> &BTreeSet<Transition> {
        &self.transitions
    }

    /// The configurations that some run over `tree` reaches from the given one.
    pub fn run(&self, tree: &Unfolding, position: Position, state: State) -> BTreeSet<(Position, State)> {
        let mut reached = BTreeSet::from([(position, state)]);
        let mut pending = vec![(position, state)];
        while let Some((position, state)) = pending.pop() {
            let next = self.transitions.iter().filter(|transition| transition.from == state);
            let next = next.filter_map(|transition| Some((transition.target(tree, position)?, transition.to)));
            pending.extend(next.filter(|&configuration| reached.insert(configuration)));
        }
        reached
    }

    /// The moves that all the automata share: between equal terms of a rule, and between argument and parameter.
    fn following_variables(system: &System, predicate: Predicate) -> Self {
        let mut automaton = Automaton { transitions: BTreeSet::new() };
        for (id, rule) in rules(system, predicate) {
            for &(a, b) in rule.equal.iter().filter(|(a, b)| a != b) {
                automaton.stay(following(a), Guard::Rule(id), following(b));
                automaton.stay(following(b), Guard::Rule(id), following(a));
            }
            for (direction, call) in rule.calls.iter().enumerate() {
                for (parameter, &arg) in (0..).map(Var).map(State::Variable).zip(&call.args) {
                    automaton.add(following(arg), Guard::Rule(id), parameter, Move::Down(direction));
                    automaton.add(parameter, Guard::ChildOf(id, direction), following(arg), Move::Up);
                }
            }
        }
        // Two variables are also equal when each is equal to the same constant, however far apart they are.
        let states: BTreeSet<_> = automaton.transitions.iter().map(|transition| transition.to).collect();
        for constant in states.into_iter().filter(|state| matches!(state, State::Constant(_))) {
            automaton.add(constant, Guard::Any, constant, Move::Up);
            rules(system, predicate).for_each(|(_, rule)| automaton.descend(constant, rule));
        }
        automaton
    }

    fn descend(&mut self, state: State, rule: &SymbolicHeap) {
        for direction in 0..rule.calls.len() {
            self.add(state, Guard::Any, state, Move::Down(direction));
        }
    }

    fn end_at_address(&mut self, id: RuleId, rule: &SymbolicHeap) {
        if let Some(address) = address(rule) {
            self.stay(address, Guard::Rule(id), State::Final);
        }
    }

    fn stay(&mut self, from: State, guard: Guard, to: State) {
        self.add(from, guard, to, Move::Stay);
    }

    fn add(&mut self, from: State, guard: Guard, to: State, step: Move) {
        self.transitions.insert(Transition { from, guard, to, step });
    }
}

impl Transition {
    fn target(&self, tree: &Unfolding, position: Position) -> Option<Position> {
        let parent = tree.parent(position);
        let applies = match self.guard {
            Guard::Any => true,
            Guard::Root => parent.is_none(),
            Guard::Rule(rule) => tree.label(position) == rule,
            Guard::ChildOf(rule, direction) => parent.is_some_and(|(at, d)| tree.label(at) == rule && d == direction),
        };
        let target = match self.step {
            Move::Stay => Some(position),
            Move::Up => parent.map(|(parent, _)| parent),
            Move::Down(direction) => tree.children(position).get(direction).copied(),
        };
        target.filter(|_| applies)
    }
}

fn rules(system: &System, root: Predicate) -> impl Iterator<Item = (RuleId, &SymbolicHeap)> {
    predicates_from(system, [root]).into_iter().flat_map(|predicate| {
        system.rules(predicate).iter().enumerate().map(move |(index, rule)| (RuleId { predicate, index }, rule))
    })
}

/// The fields that hold a variable, with the state that follows it.
fn fields(rule: &SymbolicHeap) -> impl Iterator<Item = (usize, State)> {
    let fields = rule.cells.first().into_iter().flat_map(|cell| cell.fields.iter().copied().enumerate());
    fields.filter_map(|(selector, field)| Some((selector, State::Variable(as_variable(field)?))))
}

fn address(rule: &SymbolicHeap) -> Option<State> {
    rule.cells.first().map(|cell| following(cell.address))
}

fn following(term: Term) -> State {
    as_variable(term).map_or(State::Constant(term), State::Variable)
}
