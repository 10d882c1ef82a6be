//! Cargo's `compiler-message` lines, and records of our own that other readers skip.

use super::{Extras, Places, Verbosity, human};
use crate::coverage::{Callee, UnsafeFunction};
use crate::outcome::{Crate, Item, Outcome};
use serde_json::{Value, json};
use slrd_findings::{Diagnostic, InferredInvariant, Remark};
use slrd_program::Span;

pub fn messages(outcome: &Outcome, places: Places, extras: Extras) -> String {
    let mut records = Vec::new();
    for krate in &outcome.crates {
        let writer = Writer { krate, places };
        let mut messages = krate.messages().peekable();
        for item in &krate.items {
            while let Some((_, diagnostic)) = messages.next_if(|(of, _)| of.is_some_and(|of| std::ptr::eq(of, item))) {
                records.push(writer.compiler_message(diagnostic));
            }
            records.push(writer.verdict(item));
            records
                .extend(item.inferred.iter().filter(|_| extras.invariants).map(|found| writer.invariant(item, found)));
        }
        records.extend(messages.map(|(_, diagnostic)| writer.compiler_message(diagnostic)));
        if extras.coverage {
            records.extend(krate.unsafe_functions.iter().map(|function| writer.coverage(function)));
            records
                .extend(krate.unread.iter().map(|item| writer.record("slrd-unread", &item.text, item.span, json!({}))));
        }
    }
    records.push(json!({ "reason": "build-finished", "success": outcome.passes() }));
    records.iter().map(|record| format!("{record}\n")).collect()
}

struct Writer<'a> {
    krate: &'a Crate<'a>,
    places: Places<'a>,
}

impl Writer<'_> {
    fn verdict(&self, item: &Item) -> Value {
        let codes: Vec<_> = item.codes().into_iter().map(|code| code.name()).collect();
        let mut details = json!({ "verdict": item.verdict.name(), "codes": codes });
        if let Some(reason) = &item.trusted {
            details["trusted"] = json!(reason);
        }
        if item.excused {
            details["in_baseline"] = json!(true);
        }
        self.record("slrd-verdict", &item.path, item.span, details)
    }

    fn invariant(&self, item: &Item, found: &InferredInvariant) -> Value {
        let details = json!({ "attribute": found.attribute, "predicates": found.predicates });
        self.record("slrd-invariant", &item.path, found.span, details)
    }

    fn coverage(&self, function: &UnsafeFunction) -> Value {
        let callee = |callee: &Callee| json!({ "item": callee.path, "basis": callee.basis.name() });
        let rests_on: Vec<_> = function.rests_on.iter().map(callee).collect();
        let details = json!({ "status": function.status.name(), "callers": function.callers, "rests_on": rests_on });
        self.record("slrd-coverage", &function.path, function.span, details)
    }

    fn record(&self, reason: &str, item: &str, span: Span, details: Value) -> Value {
        let (place, package) = (self.places.place(span), &self.krate.target.name.package);
        let mut record =
            json!({ "reason": reason, "package": package, "item": item, "file": place.file, "line": place.start.line });
        for (key, value) in details.as_object().into_iter().flatten() {
            record[key] = value.clone();
        }
        record
    }

    fn compiler_message(&self, diagnostic: &Diagnostic) -> Value {
        let child = |level: &str, text: &String| json!({ "message": text, "code": null, "level": level, "spans": [], "children": [], "rendered": null });
        let notes = human::notes(self.places, diagnostic, Verbosity::Normal);
        let notes = notes.iter().map(|note| child("note", note));
        let children: Vec<_> = notes.chain(diagnostic.help.iter().map(|help| child("help", help))).collect();
        let mut spans = vec![self.span(&diagnostic.primary, true)];
        spans.extend(diagnostic.secondary.iter().map(|remark| self.span(remark, false)));
        let target = self.krate.target;
        json!({
            "reason": "compiler-message",
            "package_id": target.package.id,
            "manifest_path": target.package.manifest_path,
            "target": target.cargo,
            "message": {
                "$message_type": "diagnostic",
                "message": diagnostic.message,
                "code": { "code": diagnostic.code.name(), "explanation": diagnostic.code.explanation() },
                "level": diagnostic.severity.name(),
                "spans": spans,
                "children": children,
                "rendered": human::plain(self.places, diagnostic),
            },
        })
    }

    fn span(&self, remark: &Remark, is_primary: bool) -> Value {
        let (place, bytes) = (self.places.place(remark.span), self.places.range(remark.span));
        let has_mark = self.places.sources.file(remark.span.file).has_byte_order_mark;
        let mark = if has_mark { '\u{feff}'.len_utf8() } else { 0 };
        let lines = (place.start.line..).zip(self.places.lines(remark.span)).map(|(number, text)| {
            let start = if number == place.start.line { place.start.column } else { 1 };
            let end = if number == place.end.line { place.end.column } else { text.chars().count() + 1 };
            json!({ "text": text, "highlight_start": start, "highlight_end": end })
        });
        json!({
            "file_name": place.file,
            "byte_start": mark + bytes.start,
            "byte_end": mark + bytes.end,
            "line_start": place.start.line,
            "line_end": place.end.line,
            "column_start": place.start.column,
            "column_end": place.end.column,
            "is_primary": is_primary,
            "text": lines.collect::<Vec<_>>(),
            "label": Some(&remark.text).filter(|label| !label.is_empty()),
            "suggested_replacement": null,
            "suggestion_applicability": null,
            "expansion": null,
        })
    }
}
