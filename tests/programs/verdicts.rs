//! Programs that state their own verdicts.

use super::programs;
use crate::support::{Verdict, check};
use std::collections::BTreeMap;

/// `expected` is a verdict and all of its codes.
fn is_as_expected(found: &Verdict, expected: &str) -> bool {
    expected.split_whitespace().eq([&found.verdict].into_iter().chain(&found.codes))
}

#[test]
fn each_item_has_the_verdict_on_its_line() {
    let mut wrong = Vec::new();
    for program in programs("verdicts") {
        let lines = program.source.lines().zip(1..);
        let expected: BTreeMap<usize, &str> =
            lines.filter_map(|(text, line)| Some((line, text.split_once("//~")?.1.trim()))).collect();
        let verdicts = check(&program.source).verdicts();
        let name = program.path.display();
        assert!(!verdicts.is_empty(), "nothing is checked in {name}");
        for found in &verdicts {
            let wanted = expected.get(&found.line).copied().unwrap_or("proved");
            wrong.extend(
                (!is_as_expected(found, wanted))
                    .then(|| format!("{name}:{}: wanted {wanted}, found {found:?}", found.line)),
            );
        }
        let unmet = expected.keys().filter(|&&line| !verdicts.iter().any(|found| found.line == line));
        wrong.extend(unmet.map(|line| format!("{name}:{line}: no verdict")));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
