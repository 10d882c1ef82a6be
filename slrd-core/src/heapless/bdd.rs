//! Binary decision diagrams whose operations spend fuel.

use crate::fuel::{Bounded, Fuel};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A Boolean function. Equal functions are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bdd(u32);

impl Bdd {
    pub const FALSE: Bdd = Bdd(0);
    pub const TRUE: Bdd = Bdd(1);
}

/// The position of a Boolean variable in the order. Operations recurse once per level.
pub(super) type Level = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    level: Level,
    low: Bdd,
    high: Bdd,
}

/// What [`Diagrams::rewrite`] does with a variable.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Becomes(Bdd),
    /// It is quantified existentially.
    Vanishes,
}

pub(super) struct Diagrams<'a> {
    nodes: IndexSet<Node, FxBuildHasher>,
    choices: FxHashMap<[Bdd; 3], Bdd>,
    fuel: &'a mut Fuel,
}

impl<'a> Diagrams<'a> {
    pub fn new(fuel: &'a mut Fuel) -> Self {
        let leaf = |value| Node { level: Level::MAX, low: value, high: value };
        Diagrams { nodes: [Bdd::FALSE, Bdd::TRUE].map(leaf).into_iter().collect(), choices: FxHashMap::default(), fuel }
    }

    pub fn variable(&mut self, level: Level) -> Bdd {
        self.make(Node { level, low: Bdd::FALSE, high: Bdd::TRUE })
    }

    pub fn and(&mut self, a: Bdd, b: Bdd) -> Bounded<Bdd> {
        self.choose(a, b, Bdd::FALSE)
    }

    pub fn or(&mut self, a: Bdd, b: Bdd) -> Bounded<Bdd> {
        self.choose(a, Bdd::TRUE, b)
    }

    pub fn not(&mut self, a: Bdd) -> Bounded<Bdd> {
        self.choose(a, Bdd::FALSE, Bdd::TRUE)
    }

    /// If `test`, then `then`, else `otherwise`.
    pub fn choose(&mut self, test: Bdd, then: Bdd, otherwise: Bdd) -> Bounded<Bdd> {
        let key = match (test, then, otherwise) {
            (Bdd::TRUE, result, _) | (Bdd::FALSE, _, result) | (result, Bdd::TRUE, Bdd::FALSE) => return Ok(result),
            _ if then == otherwise => return Ok(then),
            _ => [test, then, otherwise],
        };
        if let Some(&known) = self.choices.get(&key) {
            return Ok(known);
        }
        self.fuel.burn(4)?;
        let nodes = key.map(|bdd| (bdd, self.node(bdd)));
        let level = nodes.iter().fold(Level::MAX, |level, (_, node)| level.min(node.level));
        let [a, b, c] = nodes.map(|(bdd, node)| if node.level == level { (node.low, node.high) } else { (bdd, bdd) });
        let node = Node { level, low: self.choose(a.0, b.0, c.0)?, high: self.choose(a.1, b.1, c.1)? };
        let result = self.make(node);
        self.choices.insert(key, result);
        Ok(result)
    }

    /// Substitutes or quantifies every variable at once. `fates` is indexed by level.
    pub fn rewrite(&mut self, bdd: Bdd, fates: &[Fate]) -> Bounded<Bdd> {
        self.rewrite_shared(bdd, fates, &mut [Bdd::FALSE, Bdd::TRUE].map(|leaf| (leaf, leaf)).into_iter().collect())
    }

    /// The variables that are true in one solution of a satisfiable function.
    pub fn solution(&self, mut bdd: Bdd) -> Vec<Level> {
        let mut levels = Vec::new();
        while bdd != Bdd::TRUE {
            let Node { level, low, high } = self.node(bdd);
            levels.extend((low == Bdd::FALSE).then_some(level));
            bdd = if low == Bdd::FALSE { high } else { low };
        }
        levels
    }

    fn rewrite_shared(&mut self, bdd: Bdd, fates: &[Fate], done: &mut FxHashMap<Bdd, Bdd>) -> Bounded<Bdd> {
        if let Some(&known) = done.get(&bdd) {
            return Ok(known);
        }
        self.fuel.burn(2)?;
        let Node { level, low, high } = self.node(bdd);
        let (low, high) = (self.rewrite_shared(low, fates, done)?, self.rewrite_shared(high, fates, done)?);
        let result = match fates[level as usize] {
            Fate::Becomes(test) => self.choose(test, high, low)?,
            Fate::Vanishes => self.or(low, high)?,
        };
        done.insert(bdd, result);
        Ok(result)
    }

    fn node(&self, bdd: Bdd) -> Node {
        self.nodes[bdd.0 as usize]
    }

    fn make(&mut self, node: Node) -> Bdd {
        if node.low == node.high { node.low } else { Bdd(self.nodes.insert_full(node).0 as u32) }
    }
}
