//! What the locals of our body hold at a point of a path, and so what is left to drop.

use crate::mir::Slot;
use slrd_program::{Local, Place, Projection};
use std::collections::{BTreeMap, BTreeSet};

/// A step from a value to a part that it owns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Field(u32),
    VariantField {
        variant: u32,
        field: u32,
    },
    Contents,
    /// Something inside a value whose parts we do not tell apart.
    Inside,
}

/// Only the locals whose drop may run code are in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holdings(BTreeMap<Local, Holding>);

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// The parts that are moved out or dropped.
    pub gone: BTreeSet<Vec<Part>>,
    /// The slot that the compiler first put this value in, where that is known.
    pub origin: Option<Slot>,
    /// Whether the compiler may leave its drop out: it is a constant such as `None`, or a panic leaks it.
    pub is_optional: bool,
}

impl Part {
    /// `None` for a step through a reference or a raw pointer.
    pub fn of(projection: &Projection) -> Option<Part> {
        match *projection {
            Projection::Field(field) => Some(Part::Field(field)),
            Projection::VariantField { variant, field } => Some(Part::VariantField { variant, field }),
            Projection::DerefBox => Some(Part::Contents),
            Projection::DerefRef | Projection::DerefRaw(_) => None,
        }
    }

    /// The way to the place, if its local owns it.
    pub fn path(place: &Place) -> Option<Vec<Part>> {
        place.projections.iter().map(Part::of).collect()
    }
}

impl Holdings {
    pub fn get(&self, local: Local) -> Option<&Holding> {
        self.0.get(&local)
    }

    pub fn put(&mut self, local: Local, origin: Option<Slot>) {
        self.0.insert(local, Holding { origin, ..Holding::default() });
    }

    pub fn restore(&mut self, local: Local, path: &[Part]) {
        if let Some(holding) = self.0.get_mut(&local) {
            holding.gone.retain(|gone| !gone.starts_with(path));
        }
    }

    pub fn remove(&mut self, local: Local, path: &[Part]) {
        if path.is_empty() {
            self.0.remove(&local);
        } else if let Some(holding) = self.0.get_mut(&local) {
            holding.gone.retain(|gone| !gone.starts_with(path));
            holding.gone.insert(path.to_vec());
        }
    }

    pub fn make_optional(&mut self, locals: &[Local]) {
        self.0.iter_mut().for_each(|(local, holding)| holding.is_optional |= locals.contains(local));
    }
}
