//! The bodies that the compiler saw and the front end did not.

use crate::mir::{Item, Shape};
use crate::pairing::Pairing;
use rustc_hash::FxHashSet;
use slrd_program::{ModuleId, Program, Span};

/// A function or a constant of the compiler's that is none of ours.
#[derive(Debug)]
pub struct Unseen {
    /// Its path in the MIR, with the place of an `impl` left out.
    pub path: String,
    /// The start of its `impl`, if it has one in a file that was read.
    pub span: Option<Span>,
    /// Whether it may be a destructor, which runs without being named.
    pub is_destructor: bool,
}

pub fn bodies(program: &Program, root: ModuleId, pairing: &Pairing) -> Vec<Unseen> {
    let macros: Vec<_> = program.unread.iter().filter(|item| program.is_within(item.module, root)).collect();
    // The front end leaves out each `#[test]`, for which the compiler makes a constant of the same name.
    let tests = pairing.unpaired().filter(|(item, _)| item.result.name() == Some("TestDescAndFn"));
    let tests: FxHashSet<_> = tests.map(|(item, _)| item.path.last().name).collect();
    let is_in_test = |item: &Item| item.path.segments.iter().any(|segment| tests.contains(segment.name));
    let mut unseen = Vec::new();
    for (item, places) in pairing.unpaired().filter(|(item, _)| !is_in_test(item)) {
        let is_destructor = item.is_in_impl()
            && item.path.last().name == "drop"
            && matches!(item.params[..], [only] if only.0.starts_with("&mut "));
        // The front end knows that it has not expanded these, and answers for what they may hide.
        let is_accounted_for = match item.location() {
            Some(_) if !places.is_empty() => {
                macros.iter().any(|each| places.iter().any(|&at| covers(each.problem.span, at)))
            }
            _ => !macros.is_empty(),
        };
        if !is_made_by_tools(program, item) && (is_destructor || !is_accounted_for) {
            let names =
                item.path.segments.iter().map(|each| if each.location().is_some() { "<impl>" } else { each.name });
            unseen.push(Unseen {
                path: Vec::from_iter(names).join("::"),
                span: places.first().copied(),
                is_destructor,
            });
        }
    }
    unseen
}

/// Whether the compiler itself, or one of our attributes, wrote the item.
fn is_made_by_tools(program: &Program, item: &Item) -> bool {
    let (name, owner) = (item.path.last().name, item.path.owner().map(|owner| owner.name));
    let is_empty =
        item.params.is_empty() && item.result.shape() == Shape::Tuple(Vec::new()) && !item.text.contains(" -> ");
    let is_predicate = program.predicates.iter().any(|predicate| predicate.name == name);
    item.is_constructor()
        || is_empty
            && (is_predicate || name == "_mentions" || name == "mentions" && owner.is_none_or(|owner| owner == "_"))
        || matches!(name, "_" | "assert_fields_are_eq" | "assert_receiver_is_total_eq") && !item.text.contains(" -> ")
        || name.starts_with("panic_cold_")
        || name.to_ascii_lowercase().starts_with("__rust_std_internal")
        || name == "main" && item.text.contains("test_main_static(")
}

fn covers(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.start < outer.end
}
