//! Executing the core language on sets of obligations.

mod call;
mod contract;
mod drop;
mod flow;

mod intrinsic;
mod memory;
mod place;
mod rvalue;
mod statement;
mod unknown;

pub(crate) use call::{Arguments, run_body};
pub(crate) use drop::{drop_at, drop_parts, then};
pub use flow::Frame;
pub(crate) use flow::{Ends, Flow, Jump};
pub(crate) use memory::{claim, load, locate};
pub(crate) use statement::block;
pub(crate) use unknown::hand_out;
