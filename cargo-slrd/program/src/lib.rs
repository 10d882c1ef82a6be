//! A crate with every name resolved and every body in a small core language. It holds no syntax and is `Sync`.

mod body;
mod formula;
mod item;
mod show;
mod solver;
mod traits;
mod ty;
mod unify;

pub use body::*;
pub use formula::*;
pub use item::*;
pub use solver::*;
pub use traits::*;
pub use ty::*;
pub use unify::*;
