//! Writes what is left of a forest as a parse, in a form that does not depend on how it arose.

use super::join::Forest;
use super::{Item, Parse, Scope};
use crate::logic::{Kind, Pair, Sym, ordered};
use std::cmp::Ordering;

#[derive(Debug, Default)]
pub(super) struct Canonicaliser {
    parse: Parse,
    /// Each unsettled node, after the root of its tree.
    order: Vec<(usize, usize)>,
    /// The new names of the metas and forgotten locations that the items mention.
    metas: Vec<Option<Sym>>,
    forgotten: Vec<Option<Sym>>,
    /// A term, and a location that it has to avoid but that no item mentions.
    avoided: Vec<Pair>,
}

impl Canonicaliser {
    /// The parse, unless one of its disequalities can no longer be shown.
    pub fn parse_of(&mut self, forest: &Forest, scope: &Scope) -> Option<&Parse> {
        self.write_items(forest);
        self.parse.needs.clear();
        self.parse.knows.clear();
        if !forest.needs.is_empty() {
            self.write_needs(forest, scope)?;
        }
        for &(a, b) in forest.knows.iter().filter(|&&(a, b)| !(scope.is_taken(a) && scope.is_taken(b))) {
            if let Some((a, b)) = self.name(a).zip(self.name(b)) {
                self.parse.knows.push(ordered(a, b));
            }
        }
        for pairs in [&mut self.parse.needs, &mut self.parse.knows] {
            pairs.sort_unstable();
            pairs.dedup();
        }
        Some(&self.parse)
    }

    fn write_items(&mut self, forest: &Forest) {
        let Canonicaliser { parse, order, metas, forgotten, .. } = self;
        order.clear();
        order.extend(
            (0..forest.nodes.len()).filter(|&node| !forest.nodes[node].is_settled).map(|node| (forest.top(node), node)),
        );
        order.sort_unstable_by(|a, b| compare(forest, a.0, b.0).then_with(|| compare(forest, a.1, b.1)));
        for (names, count) in [(&mut *metas, forest.bindings.len()), (&mut *forgotten, forest.forgotten)] {
            names.clear();
            names.resize(count, None);
        }
        parse.items.clear();
        parse.args.clear();
        (parse.metas, parse.forgotten) = (0, 0);
        for node in order.iter().map(|&(_, node)| &forest.nodes[node]) {
            let start = parse.args.len();
            for arg in forest.each_value(node) {
                parse.args.push(match arg.kind() {
                    Kind::Constant | Kind::Var => arg,
                    Kind::Meta => *metas[arg.index()].get_or_insert_with(|| next(Kind::Meta, &mut parse.metas)),
                    kind => *forgotten[arg.index()].get_or_insert_with(|| next(kind, &mut parse.forgotten)),
                });
            }
            parse.items.push(Item {
                symbol: node.symbol,
                is_root: node.is_root,
                arity: (parse.args.len() - start) as u32,
            });
        }
    }

    fn write_needs(&mut self, forest: &Forest, scope: &Scope) -> Option<()> {
        self.avoided.clear();
        for &(a, b) in &forest.needs {
            let (a, b) = ordered(forest.resolve(a), forest.resolve(b));
            if a == b {
                return None;
            }
            if (scope.is_taken(a) && scope.is_taken(b)) || scope.apart.contains(&(a, b)) || is_known(forest, a, b) {
                continue;
            }
            // Nothing more will be learnt about a dangling location.
            if b.kind() == Kind::Dangling {
                return None;
            }
            match (self.name(a), self.name(b)) {
                (Some(a), Some(b)) => self.parse.needs.push(ordered(a, b)),
                (None, Some(term)) if a.is_forgotten() => self.avoided.push((term, a)),
                (Some(term), None) if b.is_forgotten() => self.avoided.push((term, b)),
                // A meta that nothing will bind can take a value of its own.
                _ => {}
            }
        }
        self.write_avoided(forest, scope);
        Some(())
    }

    /// Replaces all the unmentioned locations that a term avoids by one of each kind, which is known to differ only
    /// from what they all differ from. This is what keeps the count of parses finite.
    fn write_avoided(&mut self, forest: &Forest, scope: &Scope) {
        let mut avoided = std::mem::take(&mut self.avoided);
        avoided.sort_unstable();
        for group in avoided.chunk_by(|a, b| a.0 == b.0 && a.1.kind() == b.1.kind()) {
            let (term, first) = group[0];
            let proxy = next(first.kind(), &mut self.parse.forgotten);
            self.parse.needs.push(ordered(term, proxy));
            if !term.is_meta() {
                continue;
            }
            for (_, other) in forest.knows.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|&(a, _)| a == first) {
                let is_implied = scope.is_taken(first) && scope.is_taken(other);
                if !is_implied && group.iter().all(|&(_, member)| is_known(forest, member, other)) {
                    let other = self.name(other);
                    self.parse.knows.extend(other.map(|other| ordered(other, proxy)));
                }
            }
        }
        self.avoided = avoided;
    }

    fn name(&self, sym: Sym) -> Option<Sym> {
        match sym.kind() {
            Kind::Constant | Kind::Var => Some(sym),
            Kind::Meta => self.metas[sym.index()],
            Kind::Hidden | Kind::Dangling => self.forgotten[sym.index()],
        }
    }
}

fn is_known(forest: &Forest, a: Sym, b: Sym) -> bool {
    forest.knows.iter().any(|&pair| pair == (a, b) || pair == (b, a))
}

fn next(kind: Kind, count: &mut u32) -> Sym {
    *count += 1;
    Sym::new(kind, *count as usize - 1)
}

/// Orders nodes, roots first, without regard to the numbers of metas and forgotten locations.
fn compare(forest: &Forest, a: usize, b: usize) -> Ordering {
    if a == b {
        return Ordering::Equal;
    }
    let (first, second) = (&forest.nodes[a], &forest.nodes[b]);
    let blank = |sym: Sym| if sym.kind() > Kind::Var { Sym::new(sym.kind(), 0) } else { sym };
    (!first.is_root, first.symbol)
        .cmp(&(!second.is_root, second.symbol))
        .then_with(|| forest.each_value(first).map(blank).cmp(forest.each_value(second).map(blank)))
        .then(a.cmp(&b))
}
