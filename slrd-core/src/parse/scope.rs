//! The setting of one join: how the names of its two sides relate, and which of them survive.

use crate::logic::{Args, Kind, Pair, Sym, ordered};
use smallvec::SmallVec;

/// What is known of a variable's allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Standing {
    Open,
    /// Allocated, but not in the joined heap.
    Elsewhere,
    Inside,
}

/// What may still be joined with the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Outside {
    /// Any cells, and the whole goal: the result is part of a predicate's summary.
    Anything,
    /// Any cells, and goal atoms of the forms with these positions in the setting.
    Pending(SmallVec<[u32; 4]>),
    Nothing,
}

/// Everything here is in the names of the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    /// What each variable of the left parse becomes.
    pub(super) left: Args,
    pub(super) right: Args,
    pub(super) standing: SmallVec<[Standing; 16]>,
    /// The count of variables that this join forgets.
    pub(super) forgotten: usize,
    /// Stated disequalities among variables and constants.
    pub(super) apart: Vec<Pair>,
    /// Stated disequalities of the variables being forgotten.
    pub(super) knows: Vec<Pair>,
    pub(super) outside: Outside,
}

impl Scope {
    /// Describes a join over working variables, each with its `standing`.
    ///
    /// Those in `kept` become the variables of the result, in that order. The left parse uses the first `left`
    /// of them, and `right` gives the value of each variable of the right parse.
    pub fn new(
        standing: &[Standing],
        kept: &[usize],
        left: usize,
        right: &[Sym],
        apart: &[Pair],
        outside: Outside,
    ) -> Self {
        let mut names: SmallVec<[Sym; 16]> = smallvec::smallvec![Sym::NULL; standing.len()];
        for (name, &var) in kept.iter().enumerate() {
            names[var] = Sym::var(name);
        }
        let mut forgotten = 0;
        for (name, standing) in names.iter_mut().zip(standing).filter(|(name, _)| !name.is_var()) {
            *name = Sym::new(if *standing == Standing::Open { Kind::Dangling } else { Kind::Hidden }, forgotten);
            forgotten += 1;
        }
        let mut apart: Vec<Pair> = apart.iter().map(|&(a, b)| ordered(a.under(&names), b.under(&names))).collect();
        apart.sort_unstable();
        apart.dedup();
        let (knows, apart) = apart.into_iter().partition(|&(_, later)| later.is_forgotten());
        Scope {
            left: Args::from_slice(&names[..left]),
            right: right.iter().map(|sym| sym.under(&names)).collect(),
            standing: kept.iter().map(|&var| standing[var]).collect(),
            forgotten,
            apart,
            knows,
            outside,
        }
    }

    pub(super) fn is_inside(&self, var: Sym) -> bool {
        self.standing[var.index()] == Standing::Inside
    }

    /// Whether a term is a constant or allocated. Two such terms always differ.
    pub(super) fn is_taken(&self, sym: Sym) -> bool {
        match sym.kind() {
            Kind::Constant | Kind::Hidden => true,
            Kind::Var => self.standing[sym.index()] != Standing::Open,
            Kind::Dangling | Kind::Meta => false,
        }
    }
}
