//! Which invariants stand in for those of the values inside them.

use super::{Access, Survey};
use crate::{AdtId, Ty};

/// The paths, from a value, that the invariants around it read or restate.
#[derive(Clone, Default)]
pub struct Takeover {
    /// Each with the type whose invariant reads it.
    reads: Vec<(AdtId, Vec<Access>)>,
    restated: Vec<Vec<Access>>,
    addresses: Vec<Vec<Access>>,
}

impl Takeover {
    /// Whether an outer invariant stands in for this value's own.
    pub fn replaces(&self) -> bool {
        self.reads.iter().map(|(_, path)| path).chain(&self.restated).any(|path| !path.is_empty()) || self.is_restated()
    }

    /// Whether an outer invariant says `valid` of it, and so covers its parts too.
    pub fn is_restated(&self) -> bool {
        self.restated.iter().any(Vec::is_empty)
    }

    /// The types whose invariants read this value whole; with `or_parts`, also those that read into it.
    pub fn readers(&self, or_parts: bool) -> impl Iterator<Item = AdtId> + '_ {
        self.reads.iter().filter(move |(_, path)| or_parts || path.is_empty()).map(|(reader, _)| *reader)
    }

    /// Whether this is a reference whose cell an outer invariant describes, as it would for a raw pointer.
    pub fn is_address(&self) -> bool {
        self.addresses.iter().any(Vec::is_empty)
    }

    pub fn is_empty(&self) -> bool {
        self.reads.is_empty() && self.restated.is_empty()
    }

    pub fn through(&self, access: Access) -> Takeover {
        let rest = |path: &Vec<Access>| path.strip_prefix(&[access]).map(<[_]>::to_vec);
        let reads = self.reads.iter().filter_map(|(reader, path)| Some((*reader, rest(path)?))).collect();
        Takeover {
            reads,
            restated: self.restated.iter().filter_map(rest).collect(),
            addresses: self.addresses.iter().filter_map(rest).collect(),
        }
    }

    /// Whether something inside is taken as an address.
    pub fn has_addresses(&self) -> bool {
        !self.addresses.is_empty()
    }

    /// What is taken over inside a value of the type, by those around it and, if it `has_own`, by its invariant.
    pub fn inside(&self, survey: &Survey, ty: &Ty, has_own: bool) -> Takeover {
        let mut inner = self.clone();
        if let Ty::Adt(id, _) = ty
            && let Some(reach) = survey.invariants.get(id).filter(|_| has_own)
        {
            inner.reads.extend(reach.reads.iter().map(|path| (*id, path.clone())));
            inner.restated.extend(reach.restated.iter().cloned());
            inner.addresses.extend(reach.addresses.iter().cloned());
        }
        inner
    }
}
