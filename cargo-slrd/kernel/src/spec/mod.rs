//! Specifications at work: formulas turned into goals, and values turned into what their types promise.

mod compare;
mod conjunct;
mod evaluate;
mod handover;
mod open;
mod pack;
mod packer;
mod predicates;
mod prove;
mod translate;

pub use conjunct::Conjunct;
pub use evaluate::{Env, Variable};
pub(crate) use handover::{check_no_rivals, check_values_dropped, hand_over, may_overlap, return_lent_cells};
pub(crate) use open::{check_not_spent, open_eagerly, unsealed};
pub(crate) use pack::invariants_of;
pub(crate) use packer::{Packer, Position, Purpose, Reference};
pub use predicates::{Instance, instance};
pub(crate) use prove::{Demand, Holding, Proved, prove, prove_with};
pub use slrd_logic::{Holder, Part, Role};
pub use translate::assume;
pub(crate) use translate::{Sense, Translation, open_mentioned, translate};
