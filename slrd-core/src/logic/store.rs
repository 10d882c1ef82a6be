//! Equalities, disequalities and allocation, with backtracking.

use super::{Body, Sym};

/// A union-find over variables. A class may have a constant for its root.
///
/// Each assumption returns whether the store is still consistent. After `false`, undo to an earlier mark.
#[derive(Clone, Debug, Default)]
pub(crate) struct Store {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    trail: Vec<(usize, Node)>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: Sym,
    weight: u32,
    allocated: bool,
    first_edge: u32,
}

/// An entry in the linked list of the terms that a class differs from.
#[derive(Clone, Copy, Debug)]
struct Edge {
    other: Sym,
    next: u32,
}

const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    edges: usize,
    trail: usize,
}

impl Store {
    pub fn new(vars: usize) -> Self {
        let mut store = Store::default();
        store.reset(vars);
        store
    }

    /// Starts again with so many unconstrained variables.
    pub fn reset(&mut self, vars: usize) {
        self.nodes.clear();
        self.edges.clear();
        self.trail.clear();
        self.nodes.extend((0..vars).map(Node::alone));
    }

    pub fn fresh(&mut self) -> Sym {
        self.nodes.push(Node::alone(self.nodes.len()));
        Sym::var(self.nodes.len() - 1)
    }

    pub fn vars(&self) -> usize {
        self.nodes.len()
    }

    pub fn mark(&self) -> Mark {
        Mark { edges: self.edges.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (index, node) in self.trail.drain(mark.trail..).rev() {
            self.nodes[index] = node;
        }
        self.edges.truncate(mark.edges);
    }

    pub fn find(&self, mut sym: Sym) -> Sym {
        while !sym.is_constant() && self.nodes[sym.index()].parent != sym {
            sym = self.nodes[sym.index()].parent;
        }
        sym
    }

    /// Whether a root is a constant or allocated. Two such roots always differ.
    pub fn is_taken(&self, root: Sym) -> bool {
        root.is_constant() || self.nodes[root.index()].allocated
    }

    /// The roots that a root variable is stated to differ from.
    pub fn apart_from(&self, root: Sym) -> impl Iterator<Item = Sym> {
        let first = self.edges.get(self.nodes[root.index()].first_edge as usize);
        std::iter::successors(first, |edge| self.edges.get(edge.next as usize)).map(|edge| self.find(edge.other))
    }

    pub fn merge(&mut self, a: Sym, b: Sym) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return true;
        }
        if self.is_taken(a) && self.is_taken(b) {
            return false;
        }
        let (light, heavy) = if self.weight(a) < self.weight(b) { (a, b) } else { (b, a) };
        if self.apart_from(light).any(|other| other == heavy) {
            return false;
        }
        let absorbed = self.nodes[light.index()];
        self.edit(light).parent = heavy;
        if !heavy.is_constant() {
            let node = self.edit(heavy);
            node.weight += absorbed.weight;
            node.allocated |= absorbed.allocated;
            let mut next = absorbed.first_edge;
            while let Some(&edge) = self.edges.get(next as usize) {
                self.link(heavy, edge.other);
                next = edge.next;
            }
        }
        true
    }

    pub fn may_merge(&mut self, a: Sym, b: Sym) -> bool {
        let mark = self.mark();
        let merged = self.merge(a, b);
        self.undo(mark);
        merged
    }

    pub fn separate(&mut self, a: Sym, b: Sym) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a != b && !(self.is_taken(a) && self.is_taken(b)) {
            self.link(a, b);
            self.link(b, a);
        }
        a != b
    }

    pub fn allocate(&mut self, address: Sym) -> bool {
        let root = self.find(address);
        let free = !self.is_taken(root);
        if free {
            self.edit(root).allocated = true;
        }
        free
    }

    /// Assumes the equalities and disequalities of `body`, with its terms renamed.
    pub fn assume_pure(&mut self, body: &Body, rename: impl Fn(Sym) -> Sym) -> bool {
        body.equal.iter().all(|&(a, b)| self.merge(rename(a), rename(b)))
            && body.distinct.iter().all(|&(a, b)| self.separate(rename(a), rename(b)))
    }

    fn weight(&self, root: Sym) -> u32 {
        if root.is_constant() { u32::MAX } else { self.nodes[root.index()].weight }
    }

    fn link(&mut self, root: Sym, other: Sym) {
        if !root.is_constant() {
            let edge = self.edges.len() as u32;
            let next = std::mem::replace(&mut self.edit(root).first_edge, edge);
            self.edges.push(Edge { other, next });
        }
    }

    fn edit(&mut self, var: Sym) -> &mut Node {
        self.trail.push((var.index(), self.nodes[var.index()]));
        &mut self.nodes[var.index()]
    }
}

impl Node {
    fn alone(index: usize) -> Self {
        Node { parent: Sym::var(index), weight: 1, allocated: false, first_edge: NO_EDGE }
    }
}
