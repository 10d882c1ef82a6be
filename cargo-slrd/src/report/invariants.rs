//! Inferred loop invariants, as Rust to paste.

use super::Places;
use crate::outcome::Outcome;
use std::collections::BTreeSet;

pub fn listing(outcome: &Outcome, places: Places) -> String {
    let mut blocks = Vec::new();
    for krate in &outcome.crates {
        let mut shown = BTreeSet::new();
        for item in &krate.items {
            for found in &item.inferred {
                let new = found.predicates.iter().filter(|&predicate| shown.insert(predicate));
                blocks
                    .extend(new.map(|predicate| format!("// beside the other predicates\n{}\n", predicate.trim_end())));
                let place = places.place(found.span);
                blocks.push(format!("// before the loop at {place}, in `{}`\n{}\n", item.path, found.attribute));
            }
        }
    }
    if blocks.is_empty() {
        return "// no loop invariant was inferred\n".into();
    }
    blocks.push(
        "// To compile, a function with a loop invariant needs another of the attributes; `#[verify]` will do.\n"
            .into(),
    );
    blocks.join("\n")
}
