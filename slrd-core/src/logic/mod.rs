//! The solver's own form of formulas: dense variables, and cells as atoms like any other.

mod definitions;
mod query;
mod store;
mod sym;

pub(crate) use definitions::{Definitions, Meaning, Pred};
pub(crate) use query::Query;
pub(crate) use store::Store;
pub(crate) use sym::{Kind, Pair, Sym, ordered};

pub(crate) type Args = smallvec::SmallVec<[Sym; 6]>;

/// A predicate applied to constants and variables. For a cell, the address comes first and then the fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub pred: Pred,
    pub args: Args,
}

/// A symbolic heap whose variables are numbered below `vars`. In a rule, the parameters come first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Body {
    pub vars: usize,
    pub atoms: Vec<Atom>,
    pub equal: Vec<Pair>,
    pub distinct: Vec<Pair>,
}

impl Atom {
    pub fn map(&self, rename: impl FnMut(Sym) -> Sym) -> Atom {
        Atom { pred: self.pred, args: self.args.iter().copied().map(rename).collect() }
    }
}

impl Body {
    pub fn map(&self, rename: impl Fn(Sym) -> Sym) -> Body {
        let pairs = |pairs: &[Pair]| pairs.iter().map(|&(a, b)| (rename(a), rename(b))).collect();
        Body {
            vars: self.vars,
            atoms: self.atoms.iter().map(|atom| atom.map(&rename)).collect(),
            equal: pairs(&self.equal),
            distinct: pairs(&self.distinct),
        }
    }

    /// A rule with `args` for its parameters, and its existentials numbered from `vars` on.
    pub fn applied(&self, args: &[Sym], vars: usize) -> Body {
        let locals = vars..vars + self.vars - args.len();
        let values: Args = args.iter().copied().chain(locals.clone().map(Sym::var)).collect();
        Body { vars: locals.end, ..self.map(|sym| sym.under(&values)) }
    }

    /// Whether the formula has no conjuncts.
    pub fn is_true(&self) -> bool {
        self.atoms.is_empty() && self.equal.is_empty() && self.distinct.is_empty()
    }

    /// Adds the conjuncts of `other`.
    pub fn conjoin(&mut self, other: &Body) {
        self.vars = self.vars.max(other.vars);
        self.atoms.extend_from_slice(&other.atoms);
        self.equal.extend_from_slice(&other.equal);
        self.distinct.extend_from_slice(&other.distinct);
    }
}

/// Splits `args` into their pattern, with variables numbered in order of first occurrence, and those variables.
pub(crate) fn pattern_of(args: impl IntoIterator<Item = Sym>) -> (Args, Args) {
    let mut vars = Args::new();
    let number = |arg: Sym| {
        if arg.is_constant() {
            return arg;
        }
        Sym::var(vars.iter().position(|&var| var == arg).unwrap_or_else(|| {
            vars.push(arg);
            vars.len() - 1
        }))
    };
    (args.into_iter().map(number).collect(), vars)
}
