//! The table of `cargo slrd coverage`.

use super::{Places, counted};
use crate::coverage::{Callee, Status, UnsafeFunction};
use crate::outcome::{Crate, Outcome};

pub fn table(outcome: &Outcome, places: Places) -> String {
    let mut lines = Vec::new();
    for krate in outcome.crates.iter().filter(|krate| !krate.unsafe_functions.is_empty() || !krate.unread.is_empty()) {
        lines.push(krate.target.name.to_string());
        let names = krate.unsafe_functions.iter().map(|function| &function.path);
        let width = names.map(|name| name.chars().count()).max().unwrap_or(0);
        let row = |status: &str, name: &str, span| format!("  {status:<9}  {name:<width$}  {}", places.place(span));
        for function in &krate.unsafe_functions {
            lines.push(row(function.status.name(), &function.path, function.span));
            lines.extend(details(krate, function).iter().map(|detail| format!("{:15}{detail}", "")));
        }
        lines.extend(krate.unread.iter().map(|item| row("unread", &item.text, item.span)));
    }
    lines.push(totals(outcome));
    lines.join("\n") + "\n"
}

pub fn totals(outcome: &Outcome) -> String {
    let functions = || outcome.crates.iter().flat_map(|krate| &krate.unsafe_functions);
    let count = |status: Status| functions().filter(|function| function.status == status).count();
    let counts = Status::ALL.map(|status| format!("{} {}", count(status), status.name()));
    format!("{} with unsafe code: {}", counted(functions().count(), "function"), counts.join(", "))
}

pub fn details(krate: &Crate, function: &UnsafeFunction) -> Vec<String> {
    let relation = match function.status {
        Status::Unchecked => "called without a check from",
        Status::Failing => "inlined into failing",
        _ => "inlined into",
    };
    let callers = (!function.callers.is_empty()).then(|| format!("{relation} {}", function.callers.join(", ")));
    let candidates = if function.status == Status::Trusted { &krate.items[..] } else { &[] };
    let item = candidates.iter().find(|item| item.span == function.span && item.path == function.path);
    let reason =
        item.and_then(|item| item.trusted.as_deref()).map(|why| format!("because: {}", super::human::one_line(why)));
    callers.into_iter().chain(reason).chain(rests_on(&function.rests_on)).collect()
}

pub fn rests_on(callees: &[Callee]) -> Option<String> {
    let names: Vec<_> = callees.iter().map(|callee| format!("{} ({})", callee.path, callee.basis.name())).collect();
    (!names.is_empty()).then(|| format!("rests on {}", names.join(", ")))
}
