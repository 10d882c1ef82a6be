//! A SARIF 2.1.0 log, for code scanning services.

use super::{Places, human};
use crate::outcome::{Item, Outcome};
use serde_json::{Value, json};
use slrd_findings::{Code, Diagnostic, Remark};
use slrd_program::Span;
use std::collections::BTreeMap;
use std::path::Path;

const ROOT: &str = "%SRCROOT%";

pub fn log(outcome: &Outcome, places: Places) -> String {
    let mut results = Vec::new();
    let mut occurrences = BTreeMap::<u64, usize>::new();
    for krate in &outcome.crates {
        for (item, diagnostic) in krate.messages() {
            // No line number and no white space goes in, so a finding keeps its identity when code moves.
            let owner = item.map_or(&diagnostic.message, |item| &item.path);
            let source = places.sources.text(diagnostic.primary.span);
            let hash = stable_hash([&krate.target.name.to_string(), owner, diagnostic.code.name(), source]);
            let occurrence = occurrences.entry(hash).and_modify(|count| *count += 1).or_insert(1);
            results.push(result(places, item, diagnostic, format!("{hash:016x}:{occurrence}")));
        }
    }
    let rules: Vec<_> = Code::ALL.iter().copied().map(rule).collect();
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "slrd", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "originalUriBaseIds": { ROOT: { "uri": format!("{}/", file_uri(places.root).trim_end_matches('/')) } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    format!("{log:#}\n")
}

fn rule(code: Code) -> Value {
    let name: String = code.name().split('-').flat_map(|word| [word[..1].to_uppercase(), word[1..].into()]).collect();
    let opening: Vec<_> = code.explanation().split("\n\n").take(2).flat_map(str::lines).collect();
    // The share of results that are what the rule says. Where the checker cannot tell, the code is often right.
    let precision = match code {
        Code::Unsupported | Code::Limit => "low",
        _ if code.refutes() => "high",
        _ => "very-high",
    };
    json!({
        "id": code.name(),
        "name": name,
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": opening.join(" ") },
        "properties": { "precision": precision },
        "help": { "text": code.explanation(), "markdown": code.explanation() },
    })
}

fn result(places: Places, item: Option<&Item>, diagnostic: &Diagnostic, fingerprint: String) -> Value {
    let remark = |remark: &Remark| json!({ "physicalLocation": location(places, remark.span), "message": message(&remark.text) });
    let related = diagnostic.secondary.iter().map(remark).enumerate().map(|(id, mut related)| {
        related["id"] = json!(id);
        related
    });
    let mut result = json!({
        "ruleId": diagnostic.code.name(),
        "level": diagnostic.severity.name(),
        "message": message(&human::without_source(places, diagnostic)),
        "locations": [{ "physicalLocation": location(places, diagnostic.primary.span) }],
        "relatedLocations": related.collect::<Vec<_>>(),
        // GitHub reads only the second.
        "partialFingerprints": { "slrd/v1": fingerprint, "primaryLocationLineHash": fingerprint },
    });
    if let Some(item) = item {
        result["locations"][0]["logicalLocations"] = json!([{ "fullyQualifiedName": item.path }]);
    }
    if !diagnostic.path.is_empty() {
        let steps = diagnostic.path.iter().map(|step| &step.remark).chain([&diagnostic.primary]);
        let steps: Vec<_> = steps.map(|step| json!({ "location": remark(step) })).collect();
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
    }
    result
}

fn location(places: Places, span: Span) -> Value {
    let place = places.place(span);
    let artifact = match Path::new(&place.file) {
        outside if outside.is_absolute() => json!({ "uri": file_uri(outside) }),
        _ => json!({ "uri": percent_encoded(&place.file, b"/"), "uriBaseId": ROOT }),
    };
    let (start, end) = (place.start, place.end);
    let region =
        json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column });
    json!({ "artifactLocation": artifact, "region": region })
}

/// Braces would be placeholders, and brackets links.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace('[', "\\[").replace(']', "\\]") })
}

fn file_uri(path: &Path) -> String {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", percent_encoded(path.trim_start_matches('/'), b"/:"))
}

fn percent_encoded(text: &str, kept: &[u8]) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || kept.contains(&byte);
    text.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

/// FNV-1a, spelled out because fingerprints must not change with a library's release.
fn stable_hash(parts: [&str; 4]) -> u64 {
    let bytes = parts.iter().flat_map(|part| part.bytes().filter(|byte| !byte.is_ascii_whitespace()).chain([0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}
