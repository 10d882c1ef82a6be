//! What a run printed, and assertions on it that show the diagnostics when they fail.

use cargo_metadata::Message;
use cargo_metadata::diagnostic::Diagnostic;
use serde::Deserialize;
use serde_json::Value;
use std::process::Command;

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A `slrd-verdict` record.
#[derive(Debug, Deserialize)]
pub struct Verdict {
    pub package: String,
    pub item: String,
    pub file: String,
    pub line: usize,
    pub verdict: String,
    pub codes: Vec<String>,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("{}\n{stderr}", output.status));
        // An internal error is an `unknown`, which must not pass for one that a test expects.
        let has_crashed = |text: &String| text.contains("panicked at") || text.contains("internal error");
        assert!(!has_crashed(&stdout) && !has_crashed(&stderr), "{stdout}\n{stderr}");
        Run { status, stdout, stderr }
    }

    /// The JSON lines with this `reason`.
    pub fn records(&self, reason: &str) -> Vec<Value> {
        let records = self.stdout.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        records.filter(|record| record["reason"] == reason).collect()
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        self.records("slrd-verdict").into_iter().map(|record| serde_json::from_value(record).unwrap()).collect()
    }

    /// The one verdict whose item is `item`, or ends with `::` and it.
    #[track_caller]
    pub fn verdict(&self, item: &str) -> Verdict {
        let mut found = self.verdicts();
        if found.iter().any(|verdict| verdict.item == item) {
            found.retain(|verdict| verdict.item == item);
        } else {
            found.retain(|verdict| verdict.item.ends_with(&format!("::{item}")));
        }
        assert_eq!(found.len(), 1, "verdicts for `{item}`\n{}", self.text());
        found.remove(0)
    }

    /// One `item: verdict [codes]` for each verdict, in order.
    pub fn outline(&self) -> Vec<String> {
        let line = |Verdict { item, verdict, codes, .. }| match codes.as_slice() {
            [] => format!("{item}: {verdict}"),
            _ => format!("{item}: {verdict} [{}]", codes.join(", ")),
        };
        self.verdicts().into_iter().map(line).collect()
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let messages = Message::parse_stream(self.stdout.as_bytes()).filter_map(|message| match message.unwrap() {
            Message::CompilerMessage(message) => Some(message.message),
            _ => None,
        });
        messages.collect()
    }

    /// What a person would read: the rendered diagnostics, then standard error.
    pub fn text(&self) -> String {
        self.diagnostics()
            .into_iter()
            .filter_map(|diagnostic| diagnostic.rendered)
            .chain([self.stderr.clone()])
            .collect()
    }

    #[track_caller]
    pub fn assert_status(&self, status: i32) -> &Self {
        assert_eq!(self.status, status, "exit status\n{}", self.text());
        self
    }

    /// The run passes, and each of the items is proved.
    #[track_caller]
    pub fn assert_proved(&self, items: &[&str]) -> &Self {
        for item in items {
            assert_eq!(self.verdict(item).verdict, "proved", "`{item}`\n{}", self.text());
        }
        self.assert_status(0)
    }

    /// The item is refuted, with `code` among its codes.
    #[track_caller]
    pub fn assert_refuted(&self, item: &str, code: &str) -> &Self {
        self.assert_fails(item, "refuted", code)
    }

    /// The item is unknown, with `code` among its codes.
    #[track_caller]
    pub fn assert_unknown(&self, item: &str, code: &str) -> &Self {
        self.assert_fails(item, "unknown", code)
    }

    #[track_caller]
    fn assert_fails(&self, item: &str, verdict: &str, code: &str) -> &Self {
        let found = self.verdict(item);
        assert!(found.verdict == verdict && found.codes.iter().any(|c| c == code), "{found:?}\n{}", self.text());
        self.assert_status(1)
    }
}
