//! Which dependencies' source is needed. A path into one that is not read is all that there is to go by.

use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// How much of a library is read. Its bodies never are, nor the fields of its types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Modules, imports and `macro_rules!`.
    Macros,
    /// Also traits, impls, aliases and the signatures of functions.
    Signatures,
}

/// By index into [`Unit::libraries`](crate::Unit::libraries).
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Demands(BTreeMap<usize, Depth>);

impl Demands {
    pub fn depth(&self, library: usize) -> Option<Depth> {
        self.0.get(&library).copied()
    }
}

#[derive(Default)]
pub struct Libraries {
    /// Two versions of a package share a name.
    named: FxHashMap<String, Vec<usize>>,
    demands: RefCell<Demands>,
    /// The names of those that paths have led into, since this was last taken.
    met: RefCell<BTreeSet<String>>,
}

impl Libraries {
    pub fn new(names: impl IntoIterator<Item = String>, demands: Demands) -> Self {
        let mut libraries = Libraries { demands: demands.into(), ..Libraries::default() };
        for (index, name) in names.into_iter().enumerate() {
            libraries.named.entry(name).or_default().push(index);
        }
        libraries
    }

    /// Whether the path of something unread leads into a library.
    pub fn holds(&self, path: &str) -> bool {
        self.named.contains_key(root(path))
    }

    /// Asks for the library that the path leads into, if any.
    pub fn demand(&self, path: &str, depth: Depth) {
        for &index in self.named.get(root(path)).into_iter().flatten() {
            let mut demands = self.demands.borrow_mut();
            let known = demands.0.entry(index).or_insert(depth);
            *known = depth.max(*known);
        }
    }

    /// Those that the unit was read with, and those made since.
    pub fn demands(&self) -> Demands {
        self.demands.borrow().clone()
    }

    pub(super) fn meet(&self, path: &str) {
        if self.holds(path) {
            self.met.borrow_mut().insert(root(path).to_owned());
        }
    }

    pub fn take_met(&self) -> BTreeSet<String> {
        self.met.take()
    }
}

fn root(path: &str) -> &str {
    path.split("::").next().unwrap_or(path)
}
