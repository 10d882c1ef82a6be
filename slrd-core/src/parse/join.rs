//! Joins two parses, plugging roots into holes only where that can no longer wait.
//!
//! A hole is *stranded* when no cell outside can provide it, and a root when nothing outside can use it. The search
//! settles each stranded item in every way, and leaves the others to later joins.

use super::canonical::Canonicaliser;
use super::{Outside, Parse, Parser, Scope, Setting};
use crate::Reason;
use crate::fuel::{Bounded, Fuel};
use crate::grammar::{Fit, Grammar, Symbol};
use crate::interner::{Id, Interner};
use crate::logic::{Args, Pair, Sym};
use crate::shape::Shape;
use std::ops::Range;

/// The search recurses once per item that it settles, and gives up beyond this depth.
const DEEPEST: usize = 1000;

/// Buffers that are reused from one join to the next.
#[derive(Debug, Default)]
pub(super) struct Workbench {
    forest: Forest,
    canonicaliser: Canonicaliser,
}

/// The union of two parses, while it is being plugged together.
#[derive(Debug, Default)]
pub(super) struct Forest {
    pub nodes: Vec<Node>,
    args: Vec<Sym>,
    /// The value of each meta, which is itself while unbound.
    pub bindings: Vec<Sym>,
    trail: Vec<Sym>,
    pub needs: Vec<Pair>,
    pub knows: Vec<Pair>,
    pub forgotten: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub symbol: Symbol,
    pub is_root: bool,
    pub is_settled: bool,
    /// For a hole its root, for a plugged root the hole that it fills, and for any other root itself.
    parent: usize,
    args: Range<usize>,
}

impl Parser {
    /// Appends the joins of two parses to the results.
    pub(super) fn join_pair(
        &mut self,
        scope: Id<Scope>,
        left: Id<Parse>,
        right: Id<Parse>,
        fuel: &mut Fuel,
    ) -> Bounded<()> {
        let scope = &self.scopes[scope];
        let Workbench { forest, canonicaliser } = &mut self.workbench;
        forest.reset(scope);
        forest.load(&self.parses[left], &scope.left);
        forest.load(&self.parses[right], &scope.right);
        let Parser { grammar, setting, goal_symbols, parses, results, is_lossy, .. } = self;
        Join { grammar, setting, goal_symbols, scope, forest, canonicaliser, parses, results, is_lossy, fuel }.settle(0)
    }
}

struct Join<'a> {
    grammar: &'a Grammar,
    setting: &'a Setting,
    goal_symbols: &'a [Symbol],
    scope: &'a Scope,
    forest: &'a mut Forest,
    canonicaliser: &'a mut Canonicaliser,
    parses: &'a mut Interner<Parse>,
    results: &'a mut Vec<Id<Parse>>,
    is_lossy: &'a mut bool,
    fuel: &'a mut Fuel,
}

/// Whether the outside can settle an item.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Prospect {
    Stranded,
    Linked,
    Loose,
    /// Only a goal atom can take this root, through its existentials.
    Floating,
}

/// The items that may wait.
#[derive(Default)]
struct Census {
    roots: usize,
    holes: usize,
    /// Holes without metas.
    ground_holes: usize,
    loose_roots: usize,
    loose_holes: usize,
    floating: usize,
}

impl Join<'_> {
    fn settle(&mut self, depth: usize) -> Bounded<()> {
        self.fuel.burn(4 + self.forest.nodes.len())?;
        if depth > DEEPEST {
            return Err(Reason::BudgetSpent);
        }
        let mut census = Census::default();
        let mut urgent: Option<(usize, usize)> = None;
        for index in 0..self.forest.nodes.len() {
            let node = &self.forest.nodes[index];
            if !node.is_open() {
                continue;
            }
            match self.prospect(node) {
                Prospect::Stranded => {
                    let options = self.count_options(index);
                    if options <= 1 {
                        return self.branch(index, depth);
                    }
                    urgent = Some(urgent.map_or((options, index), |best| best.min((options, index))));
                }
                prospect => census.count(node, prospect, self.forest),
            }
        }
        if let Some((_, index)) = urgent {
            return self.branch(index, depth);
        }
        if let Some(rivals) = self.rival_holes() {
            return rivals.into_iter().try_for_each(|hole| self.close(hole, depth));
        }
        self.finish(&census, depth)
    }

    fn prospect(&self, node: &Node) -> Prospect {
        if self.scope.outside == Outside::Nothing {
            return Prospect::Stranded;
        }
        let (info, args) = (self.grammar.info(node.symbol), self.forest.values(node));
        let is_inside = |var| self.scope.is_inside(var);
        let mut fit = Fit::No;
        for window in if node.is_root { &info.callers } else { &info.providers } {
            fit = fit.max(window.fit(&args, is_inside));
            if fit == Fit::Linked {
                return Prospect::Linked;
            }
        }
        let takes = |form: usize| {
            self.goal_symbols[form] == node.symbol && self.setting.goal[form].1.fit(&args, is_inside) != Fit::No
        };
        let goal_takes = || match &self.scope.outside {
            Outside::Pending(forms) => forms.iter().any(|&form| takes(form as usize)),
            _ => (0..self.goal_symbols.len()).any(takes),
        };
        let is_named = info.address.is_some_and(|position| args[position].is_var());
        match fit {
            Fit::No if !node.is_root || !goal_takes() => Prospect::Stranded,
            _ if is_named => Prospect::Linked,
            Fit::No if args.iter().any(|arg| arg.is_forgotten()) => Prospect::Floating,
            Fit::No => Prospect::Linked,
            _ => Prospect::Loose,
        }
    }

    fn count_options(&self, index: usize) -> usize {
        let node = &self.forest.nodes[index];
        let partners = (0..self.forest.nodes.len()).filter(|&other| self.forest.may_plug(index, other)).count();
        if node.is_root {
            return partners;
        }
        let args = self.forest.values(node);
        let may_hold = |shape: &&Shape| shape.equal.iter().all(|&(a, b)| may_unify(a.under(&args), b.under(&args)));
        partners + self.grammar.info(node.symbol).empties.iter().filter(may_hold).count()
    }

    /// Settles an item in every way.
    fn branch(&mut self, index: usize, depth: usize) -> Bounded<()> {
        let is_root = self.forest.nodes[index].is_root;
        for other in 0..self.forest.nodes.len() {
            if self.forest.may_plug(index, other) {
                if is_root { self.plug(index, other, depth)? } else { self.plug(other, index, depth)? }
            }
        }
        if is_root { Ok(()) } else { self.close(index, depth) }
    }

    fn plug(&mut self, root: usize, hole: usize, depth: usize) -> Bounded<()> {
        let forest = &mut *self.forest;
        let mark = forest.trail.len();
        let mut pairs = forest.nodes[root].args.clone().zip(forest.nodes[hole].args.clone());
        if forest.top(hole) != root && pairs.all(|(a, b)| forest.unify(forest.args[a], forest.args[b])) {
            forest.nodes[root].parent = hole;
            forest.nodes[root].is_settled = true;
            forest.nodes[hole].is_settled = true;
            self.settle(depth + 1)?;
            self.forest.nodes[root].parent = root;
            self.forest.nodes[root].is_settled = false;
            self.forest.nodes[hole].is_settled = false;
        }
        self.forest.unbind(mark);
        Ok(())
    }

    /// Makes a hole empty, in every way.
    fn close(&mut self, hole: usize, depth: usize) -> Bounded<()> {
        let args = self.forest.values(&self.forest.nodes[hole]);
        let (mark, needs) = (self.forest.trail.len(), self.forest.needs.len());
        self.forest.nodes[hole].is_settled = true;
        for shape in &self.grammar.info(self.forest.nodes[hole].symbol).empties {
            self.fuel.burn(1)?;
            if shape.equal.iter().all(|&(a, b)| self.forest.unify(a.under(&args), b.under(&args))) {
                self.forest.needs.extend(shape.apart.iter().map(|&(a, b)| (a.under(&args), b.under(&args))));
                self.settle(depth + 1)?;
                self.forest.needs.truncate(needs);
            }
            self.forest.unbind(mark);
        }
        self.forest.nodes[hole].is_settled = false;
        Ok(())
    }

    /// Two holes that would allocate the same location. One of them has to be empty.
    fn rival_holes(&self) -> Option<[usize; 2]> {
        let mut claims = smallvec::SmallVec::<[(Sym, usize); 8]>::new();
        for (index, node) in self.forest.nodes.iter().enumerate().filter(|(_, node)| !node.is_root && !node.is_settled)
        {
            let Some(position) = self.grammar.info(node.symbol).address else { continue };
            let address = self.forest.resolve(self.forest.args[node.args.start + position]);
            if let Some(&(_, rival)) = claims.iter().find(|(claimed, _)| *claimed == address) {
                return Some([rival, index]);
            }
            claims.push((address, index));
        }
        None
    }

    /// Keeps the parse if it is within bounds. Otherwise some item cannot wait after all.
    fn finish(&mut self, census: &Census, depth: usize) -> Bounded<()> {
        let Some(parse) = self.canonicaliser.parse_of(self.forest, self.scope) else { return Ok(()) };
        if census.floating > self.setting.floating_atoms {
            return self.hurry(depth, |is_root, prospect| is_root && prospect == Prospect::Floating);
        }
        let slack = self.setting.slack;
        // The top level takes finitely many steps, and the goal's existentials may link any number of its holes.
        let is_summary = self.scope.outside == Outside::Anything;
        let (of_roots, only_loose) = match () {
            _ if census.loose_roots + census.floating > slack => (true, true),
            _ if is_summary && census.loose_holes > slack => (false, true),
            _ if is_summary && census.roots > self.scope.standing.len() + slack => (true, false),
            _ if (if is_summary { census.holes } else { census.ground_holes }) > self.scope.standing.len() + slack => {
                (false, false)
            }
            _ => {
                self.results.push(self.parses.intern(parse));
                return Ok(());
            }
        };
        *self.is_lossy = true;
        self.hurry(depth, |is_root, prospect| is_root == of_roots && !(only_loose && prospect == Prospect::Linked))
    }

    /// Settles one of the chosen items, in every way.
    fn hurry(&mut self, depth: usize, is_chosen: impl Fn(bool, Prospect) -> bool) -> Bounded<()> {
        for index in 0..self.forest.nodes.len() {
            let node = &self.forest.nodes[index];
            if node.is_open() && is_chosen(node.is_root, self.prospect(node)) {
                self.branch(index, depth)?;
            }
        }
        Ok(())
    }
}

impl Node {
    /// Whether the item is yet to be settled. The goal's own root and hole wait for the end.
    fn is_open(&self) -> bool {
        !self.is_settled && self.symbol != Symbol::TOP && (self.symbol != Symbol::GOAL || self.is_root)
    }
}

impl Census {
    fn count(&mut self, node: &Node, prospect: Prospect, forest: &Forest) {
        self.ground_holes += usize::from(!node.is_root && !forest.each_value(node).any(Sym::is_meta));
        let (all, loose) = if node.is_root {
            (&mut self.roots, &mut self.loose_roots)
        } else {
            (&mut self.holes, &mut self.loose_holes)
        };
        *all += 1;
        *loose += usize::from(prospect == Prospect::Loose);
        self.floating += usize::from(prospect == Prospect::Floating);
    }
}

impl Forest {
    fn reset(&mut self, scope: &Scope) {
        self.nodes.clear();
        self.args.clear();
        self.bindings.clear();
        self.trail.clear();
        self.needs.clear();
        self.knows.clone_from(&scope.knows);
        self.forgotten = scope.forgotten;
    }

    /// Adds a parse, renaming its variables to `names` and its other terms apart from those already here.
    fn load(&mut self, parse: &Parse, names: &[Sym]) {
        let (metas, forgotten) = (self.bindings.len(), self.forgotten);
        let rename = |sym: Sym| match sym {
            _ if sym.is_meta() => Sym::meta(metas + sym.index()),
            _ if sym.is_forgotten() => Sym::new(sym.kind(), forgotten + sym.index()),
            _ => sym.under(names),
        };
        let (mut root, mut start) = (0, self.args.len());
        for item in &parse.items {
            if item.is_root {
                root = self.nodes.len();
            }
            let args = start..start + item.arity as usize;
            start = args.end;
            self.nodes.push(Node { symbol: item.symbol, is_root: item.is_root, is_settled: false, parent: root, args });
        }
        self.args.extend(parse.args.iter().map(|&arg| rename(arg)));
        self.needs.extend(parse.needs.iter().map(|&(a, b)| (rename(a), rename(b))));
        self.knows.extend(parse.knows.iter().map(|&(a, b)| (rename(a), rename(b))));
        self.bindings.extend((metas..metas + parse.metas as usize).map(Sym::meta));
        self.forgotten += parse.forgotten as usize;
    }

    pub fn resolve(&self, mut sym: Sym) -> Sym {
        while sym.is_meta() && self.bindings[sym.index()] != sym {
            sym = self.bindings[sym.index()];
        }
        sym
    }

    pub fn each_value(&self, node: &Node) -> impl Iterator<Item = Sym> {
        self.args[node.args.clone()].iter().map(|&arg| self.resolve(arg))
    }

    fn values(&self, node: &Node) -> Args {
        self.each_value(node).collect()
    }

    /// The root of the tree that a node now belongs to.
    pub fn top(&self, mut index: usize) -> usize {
        while self.nodes[index].parent != index {
            index = self.nodes[index].parent;
        }
        index
    }

    /// A quick test that two items are a root and a hole that might unify.
    fn may_plug(&self, index: usize, other: usize) -> bool {
        let (a, b) = (&self.nodes[index], &self.nodes[other]);
        a.symbol == b.symbol
            && a.is_root != b.is_root
            && !b.is_settled
            && self.each_value(a).zip(self.each_value(b)).all(|(a, b)| may_unify(a, b))
    }

    fn unify(&mut self, a: Sym, b: Sym) -> bool {
        let (a, b) = (self.resolve(a), self.resolve(b));
        // Metas sort last.
        let (value, meta) = (a.min(b), a.max(b));
        if a != b && meta.is_meta() {
            self.bindings[meta.index()] = value;
            self.trail.push(meta);
        }
        may_unify(a, b)
    }

    fn unbind(&mut self, mark: usize) {
        for meta in self.trail.drain(mark..) {
            self.bindings[meta.index()] = meta;
        }
    }
}

fn may_unify(a: Sym, b: Sym) -> bool {
    a == b || a.is_meta() || b.is_meta()
}
