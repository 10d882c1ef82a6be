//! Small concrete heaps of a state: as samples that suggest a match, and as witnesses of a fault.

mod advise;
mod ground;
mod guess;
mod matcher;
mod refute;

pub use advise::{NoAdvice, advise, cover};
pub use ground::{Witness, Witnessed, ground, witness};
pub use matcher::{Flaw, Parse, Sample, parse, sample};
pub use refute::{Mismatch, Shortfall};
