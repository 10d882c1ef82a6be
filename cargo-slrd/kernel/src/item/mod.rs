//! What must be shown of a function, and of a type with an invariant.

mod exit;
mod function;
mod invariant;

pub(crate) use exit::check_unwound;
pub use function::{Entry, Subject, entries, prove_function};
pub use invariant::prove_type;
