//! Unfolding trees (Definition 3) and their characteristic formulas.

use super::RuleId;
use super::body::{append, parameters, substitute, variables};
use super::classes::general_model;
use crate::{Model, SymbolicHeap, System, Term, Var};
use std::collections::BTreeMap;

/// A node of an [`Unfolding`]. A parent comes before its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(pub(crate) usize);

/// A finite tree of rules, in which each call of a rule has a child with a rule of the predicate called.
#[derive(Clone, Debug)]
pub struct Unfolding<'a> {
    system: &'a System,
    nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
struct Node {
    rule: RuleId,
    parent: Option<(Position, usize)>,
    children: Vec<Position>,
}

/// The formula that an [`Unfolding`] stands for: a copy of each node's rule, with arguments equal to parameters.
#[derive(Clone, Debug)]
pub struct Characteristic {
    /// It has no calls. The root's parameters keep their numbers, and cells are in the order of their positions.
    pub formula: SymbolicHeap,
    copies: Vec<BTreeMap<Var, Var>>,
}

impl Position {
    /// The root.
    pub const ROOT: Position = Position(0);
}

impl<'a> Unfolding<'a> {
    /// Grows a tree from `root`, level by level. `choose` is given a node and the index of one of its calls, and
    /// answers with the index of the child's rule. `None` if it does, or if a rule does not exist.
    pub fn grow(
        system: &'a System,
        root: RuleId,
        mut choose: impl FnMut(&Self, Position, usize) -> Option<usize>,
    ) -> Option<Self> {
        let mut tree = Unfolding { system, nodes: vec![Node { rule: root, parent: None, children: Vec::new() }] };
        let mut next = 0;
        while let Some(&Node { rule, .. }) = tree.nodes.get(next) {
            for (direction, call) in system.rules(rule.predicate).get(rule.index)?.calls.iter().enumerate() {
                let rule = RuleId { predicate: call.predicate, index: choose(&tree, Position(next), direction)? };
                let child = Position(tree.nodes.len());
                tree.nodes.push(Node { rule, parent: Some((Position(next), direction)), children: Vec::new() });
                tree.nodes[next].children.push(child);
            }
            next += 1;
        }
        Some(tree)
    }

    /// The system that the rules belong to.
    pub fn system(&self) -> &'a System {
        self.system
    }

    /// Every node, the root first.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = Position> + use<> {
        (0..self.nodes.len()).map(Position)
    }

    /// Which rule labels a node.
    pub fn label(&self, position: Position) -> RuleId {
        self.nodes[position.0].rule
    }

    /// The rule that labels a node.
    pub fn rule(&self, position: Position) -> &'a SymbolicHeap {
        let RuleId { predicate, index } = self.label(position);
        &self.system.rules(predicate)[index]
    }

    /// A node's parent, and which of its children the node is.
    pub fn parent(&self, position: Position) -> Option<(Position, usize)> {
        self.nodes[position.0].parent
    }

    /// One child for each call.
    pub fn children(&self, position: Position) -> &[Position] {
        &self.nodes[position.0].children
    }

    /// The characteristic formula.
    pub fn characteristic(&self) -> Characteristic {
        let mut formula = SymbolicHeap::default();
        let mut copies: Vec<BTreeMap<Var, Var>> = Vec::new();
        let mut fresh = (0..).map(Var);
        let mut arguments: Vec<Vec<Term>> = vec![Vec::new()];
        for position in self.positions() {
            let parameters = parameters(self.system.arity(self.label(position).predicate));
            let mut variables = variables(self.rule(position));
            variables.extend(&parameters);
            let copy: BTreeMap<Var, Var> = variables.into_iter().zip(&mut fresh).collect();
            let mut instance = substitute(self.rule(position), |var| Term::Var(copy[&var]));
            let formals = parameters.iter().map(|parameter| Term::Var(copy[parameter]));
            instance.equal.extend(arguments[position.0].iter().copied().zip(formals));
            arguments.extend(instance.calls.drain(..).map(|call| call.args));
            append(&mut formula, instance);
            copies.push(copy);
        }
        let free = self.system.arity(self.label(Position::ROOT).predicate);
        formula.exists = copies.iter().flat_map(|copy| copy.values().copied()).skip(free).collect();
        Characteristic { formula, copies }
    }
}

impl Characteristic {
    /// Each variable of the rule at `position`, with its copy in the formula.
    pub fn copies(&self, position: Position) -> &BTreeMap<Var, Var> {
        &self.copies[position.0]
    }

    /// The model in which no more terms are equal than the formula and `aliases` ask for, if there is one. Its store
    /// holds the existential variables too.
    pub fn model(&self, aliases: &[(Term, Term)]) -> Option<Model> {
        let mut formula = self.formula.clone();
        formula.equal.extend(aliases);
        general_model(&formula, self.copies.iter().flat_map(|copy| copy.values().copied()))
    }
}
