//! Lowering of a whole query.

use super::{Body, Definitions, Store, Sym};
use crate::fuel::Bounded;
use crate::{SymbolicHeap, System, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// `left ⊨ right`, lowered. Variables below `left.vars` are universal; the others are existential in their disjunct.
#[derive(Debug)]
pub(crate) struct Query {
    pub left: Body,
    pub right: Vec<Body>,
    /// The source of each universal variable.
    pub names: Vec<Var>,
    /// How many atoms at the start of `left` are cells in the source.
    pub cells: usize,
}

impl Query {
    pub fn lower(
        definitions: &mut Definitions,
        system: &System,
        left: &SymbolicHeap,
        right: &[SymbolicHeap],
    ) -> Bounded<Query> {
        for heap in [left].into_iter().chain(right) {
            definitions.import(system, heap)?;
        }
        let mut universals = Numbering::with_capacity(4 * (left.cells.len() + left.calls.len()));
        let mut lowered = definitions.lower(left, |var| Sym::var(universals.number(var)));
        for bound in &left.exists {
            universals.number(*bound);
            universals.numbers.remove(bound);
        }
        // Existentials stay metas until the universals have been counted.
        let mut disjuncts = Vec::with_capacity(right.len());
        for heap in right {
            let bound: FxHashSet<Var> = heap.exists.iter().copied().collect();
            let mut existentials = Numbering::with_capacity(bound.len());
            let body = definitions.lower(heap, |var| {
                if bound.contains(&var) {
                    Sym::meta(existentials.number(var))
                } else {
                    Sym::var(universals.number(var))
                }
            });
            disjuncts.push(Body { vars: existentials.names.len(), ..body });
        }
        lowered.vars = universals.names.len();
        let right = disjuncts.iter().map(|body| place_existentials(body, lowered.vars)).collect();
        Ok(Query { left: lowered, right, names: universals.names, cells: left.cells.len() })
    }
}

/// Numbers the metas of `body` after the universals, and replaces those that an equality defines.
fn place_existentials(body: &Body, universals: usize) -> Body {
    let mut aliases = Store::new(body.vars);
    let class = |aliases: &Store, meta: Sym| aliases.find(Sym::var(meta.index())).index();
    for &(a, b) in body.equal.iter().filter(|(a, b)| a.is_meta() && b.is_meta()) {
        aliases.merge(Sym::var(a.index()), Sym::var(b.index()));
    }
    let mut values: Vec<Sym> = (0..body.vars).map(|index| Sym::var(universals + index)).collect();
    for &(a, b) in body.equal.iter().filter(|(a, b)| a.is_meta() != b.is_meta()) {
        values[class(&aliases, a.max(b))] = a.min(b);
    }
    let mut placed = body.map(|sym| if sym.is_meta() { values[class(&aliases, sym)] } else { sym });
    placed.vars += universals;
    placed.equal.retain(|(a, b)| a != b);
    placed
}

struct Numbering {
    numbers: FxHashMap<Var, usize>,
    names: Vec<Var>,
}

impl Numbering {
    fn with_capacity(vars: usize) -> Self {
        Numbering {
            numbers: FxHashMap::with_capacity_and_hasher(vars, Default::default()),
            names: Vec::with_capacity(vars),
        }
    }

    fn number(&mut self, var: Var) -> usize {
        *self.numbers.entry(var).or_insert_with(|| {
            self.names.push(var);
            self.names.len() - 1
        })
    }
}
