//! Formulas whose pointers and numbers are kept apart.

use crate::arithmetic::{Conjunction, Linear, Row};
use crate::logic::{self, Args, Pair, Pred, Sym};

/// A cell or a call. A cell's first pointer is its address.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub pred: Pred,
    pub pointers: Args,
    pub numbers: Vec<Linear>,
}

/// A constrained heap, whose existentials are the metas below `metas`.
///
/// In a rule, the pointer parameters and the number parameters are each numbered from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Formula {
    pub metas: usize,
    pub atoms: Vec<Atom>,
    pub equal: Vec<Pair>,
    pub distinct: Vec<Pair>,
    pub rows: Vec<Row>,
}

impl Atom {
    pub fn without_numbers(&self) -> logic::Atom {
        logic::Atom { pred: self.pred, args: self.pointers.clone() }
    }
}

impl Formula {
    /// The formula with each variable and meta replaced.
    pub fn map(&self, pointer: impl Fn(Sym) -> Sym, number: impl Fn(Sym) -> Linear) -> Formula {
        let pointer = |sym: Sym| if sym.is_constant() { sym } else { pointer(sym) };
        let pairs = |pairs: &[Pair]| pairs.iter().map(|&(a, b)| (pointer(a), pointer(b))).collect();
        let atom = |atom: &Atom| Atom {
            pred: atom.pred,
            pointers: atom.pointers.iter().copied().map(pointer).collect(),
            numbers: atom.numbers.iter().map(|sum| sum.map(&number)).collect(),
        };
        Formula {
            metas: self.metas,
            atoms: self.atoms.iter().map(atom).collect(),
            equal: pairs(&self.equal),
            distinct: pairs(&self.distinct),
            rows: self.rows.iter().map(|row| row.map(&number)).collect(),
        }
    }

    pub fn renamed(&self, name: impl Fn(Sym) -> Sym) -> Formula {
        self.map(&name, |sym| Linear::var(name(sym)))
    }

    /// The formula with its existentials named by `local`.
    pub fn opened(&self, local: impl Fn(usize) -> Sym) -> Formula {
        self.renamed(|sym| if sym.is_meta() { local(sym.index()) } else { sym })
    }

    /// A rule with the arguments of `call`, and its existentials named by `local`.
    pub fn applied(&self, call: &Atom, local: impl Fn(usize) -> Sym) -> Formula {
        self.map(
            |sym| if sym.is_meta() { local(sym.index()) } else { call.pointers[sym.index()] },
            |sym| if sym.is_meta() { Linear::var(local(sym.index())) } else { call.numbers[sym.index()].clone() },
        )
    }

    /// The same formula without the existentials that an equation defines.
    pub fn simplified(mut self) -> Formula {
        let mut facts: Conjunction = self.rows.drain(..).collect();
        self.atoms.iter_mut().flat_map(|atom| &mut atom.numbers).for_each(|sum| *sum = facts.resolve(sum));
        facts.forget_solved(Sym::is_meta);
        Formula { rows: facts.rows().collect(), ..self }
    }

    /// The steps that an instance costs.
    pub fn weight(&self) -> usize {
        20 + 12 * self.atoms.len() + 16 * self.rows.len() + self.equal.len() + self.distinct.len()
    }
}
