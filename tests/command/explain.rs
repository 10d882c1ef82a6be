//! The examples of `--explain` do what they say.

use super::{assert_refused, errors};
use crate::support::{Project, Run};

fn codes() -> Vec<String> {
    let run = Project::empty().run(&["--explain", "E0382"]);
    assert_refused(&run, "there is no code `E0382`");
    run.stderr.lines().skip(1).map(|line| line.split_whitespace().next().unwrap().into()).collect()
}

fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    text.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn every_code_has_an_example_that_fails_with_it_and_one_that_passes() {
    let codes = codes();
    assert!(codes.len() >= 21, "{codes:?}");
    let mut faults = Vec::new();
    for code in codes {
        let text = Project::empty().run(&["--explain", &code]).stdout;
        let (sources, settings) = (blocks(&text, "rust"), blocks(&text, "toml"));
        // The two examples differ in their source or in their settings.
        let failing = Project::library(sources[0]).with_manifest(settings.first().unwrap_or(&""));
        let fixed = Project::library(sources[sources.len() - 1]).with_manifest(settings.last().unwrap_or(&""));
        if text.contains("Against a baseline") {
            fixed.run(&["baseline"]).assert_status(0);
            failing.write("slrd-baseline.toml", &fixed.read("slrd-baseline.toml"));
        }
        let (failing, fixed) = (failing.check(&[]), fixed.check(&[]));
        if failing.status != 1 || !errors(&failing).iter().any(|error| error.starts_with(&format!("{code}:"))) {
            faults.push(format!("the failing example of `{code}`:\n{}", failing.text()));
        }
        if fixed.status != 0 {
            faults.push(format!("the fixed example of `{code}`:\n{}", fixed.text()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_example_compiles() {
    let mut modules = String::new();
    // The macros may reject an ill-formed specification themselves.
    for (index, code) in codes().iter().filter(|&code| code != "spec").enumerate() {
        let text = Project::empty().run(&["--explain", code]).stdout;
        for (which, source) in blocks(&text, "rust").into_iter().enumerate() {
            modules += &format!("pub mod example_{index}_{which} {{\n{source}}}\n");
        }
    }
    let project = Project::library(&modules);
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo
        .args(["check", "--quiet", "--offline", "--target-dir", env!("CARGO_TARGET_TMPDIR")])
        .current_dir(project.path(""));
    Run::of(&mut cargo).assert_status(0);
}
