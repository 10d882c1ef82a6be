//! From Rust source to a [`Program`]: names, types, and bodies in the core language.
//!
//! `collect` finds the items and `names` resolves paths to them. `signatures` gives them types. Each body then goes
//! through `infer` and `lower`, and each specification through `formula`.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod bodies;
mod collect;
mod context;
mod formula;
mod hidden;
mod infer;
mod libraries;
mod lower;
mod names;
mod operators;
mod signatures;
mod single;
pub mod source;
mod spans;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
mod unit;

pub use single::load_file;
pub use unit::{CfgSet, CrateInput, Edition, Extern, Unit};

use context::Context;
use names::Demands;
use rustc_hash::FxHashMap;
use slrd_program::SourceMap;
use slrd_program::survey::{CallGraph, Plan};
use slrd_program::{AssocTypeId, FnId, Lifetime, Origin, Program};
use std::collections::BTreeSet;

/// Reads the unit. Whatever is wrong with it ends up in the program, as a problem or an unsupported statement.
///
/// It needs a stack of [`STACK_SIZE`](crate::source::STACK_SIZE).
pub fn load(unit: &Unit, sources: &mut SourceMap) -> Program {
    load_with(unit, sources, |program, id| program.origin(id) != Origin::Model)
}

/// Lowers the bodies that are `wanted`, and those that they can call. It starts again whenever it finds that more of
/// a library is needed.
fn load_with(unit: &Unit, sources: &mut SourceMap, wanted: fn(&Program, FnId) -> bool) -> Program {
    let mut demands = Demands::default();
    loop {
        let (program, names, syntax) = collect::collect(unit, &demands, sources);
        let (opaque_lifetimes, libraries_met) = Default::default();
        let mut frontend = Frontend { program, names, syntax, sources, opaque_lifetimes, libraries_met };
        let mut unchecked = Vec::new();
        if frontend.names.libraries.demands() == demands {
            frontend.lower_signatures();
            frontend.lower_specifications();
            frontend.lower_bodies(wanted);
            let graph = CallGraph::of(&frontend.program);
            let plan = Plan::of(&frontend.program, &graph);
            if !unit.libraries.is_empty() {
                frontend.demand_signatures(plan.executed(&graph));
            }
            unchecked = plan.unchecked_dispatches;
        }
        let needed = frontend.names.libraries.demands();
        if needed == demands {
            unchecked.iter().for_each(|dispatch| frontend.refuse_dispatch(dispatch));
            frontend.weigh_hidden_code();
            return frontend.program;
        }
        demands = needed;
    }
}

struct Frontend<'a> {
    program: Program,
    names: names::Names,
    syntax: syntax::Syntax,
    sources: &'a SourceMap,
    /// The lifetime that each `impl Trait` of a result captures.
    opaque_lifetimes: FxHashMap<AssocTypeId, Lifetime>,
    /// The libraries that each body names, by its function.
    libraries_met: FxHashMap<FnId, BTreeSet<String>>,
}

impl Frontend<'_> {
    fn cx(&self) -> Context<'_> {
        Context { program: &self.program, names: &self.names, syntax: &self.syntax, sources: self.sources }
    }
}
