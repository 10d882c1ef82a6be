//! Which packages, targets and items are checked.

use super::{assert_refused, leaky, module, sound};
use crate::support::{Project, Run, manifest};

fn workspace() -> Project {
    Project::empty()
        .file("Cargo.toml", "[workspace]\nmembers = [\"crates/*\"]\nresolver = \"2\"\n")
        .file("crates/good one/Cargo.toml", &manifest("good"))
        .file("crates/good one/src/lib.rs", &module(&[&sound("free")]))
        .file("crates/bad/Cargo.toml", &manifest("bad"))
        .file("crates/bad/src/lib.rs", &module(&[&leaky("forget")]))
        .file("crates/plain/Cargo.toml", "[package]\nname = \"plain\"\nedition = \"2021\"\n")
        .file("crates/plain/src/lib.rs", "mod never_read;")
}

fn packages(run: &Run) -> Vec<String> {
    run.verdicts().into_iter().map(|verdict| verdict.package).collect()
}

#[test]
fn a_virtual_workspace_is_checked_whole_and_left_as_it_was() {
    let project = workspace();
    let run = project.check(&["--offline"]);
    assert_eq!(run.assert_status(1).outline(), ["forget: refuted [leak]", "free: proved"]);
    assert_eq!(run.verdict("free").file, "crates/good one/src/lib.rs");
    assert!(!project.path("Cargo.lock").exists() && !project.path("target").exists());
}

#[test]
fn packages_are_selected_as_cargo_selects_them() {
    let project = workspace();
    for flags in [&["-p", "good"][..], &["-p", "g*"], &["-p", "good@0.1"], &["--workspace", "--exclude", "bad"]] {
        assert_eq!(packages(project.check(flags).assert_status(0)), ["good"], "{flags:?}");
    }
    assert_eq!(packages(&project.check(&["--manifest-path", "crates/bad/Cargo.toml"])), ["bad"]);
    assert_refused(&project.check(&["-p", "good", "-p", "gone"]), "no package `gone`");
    assert_refused(&project.check(&["--exclude", "bad"]), "together with `--workspace`");
    assert_refused(&project.check(&["-p", "plain"]), "nothing to check");
}

#[test]
fn a_run_from_a_subfolder_checks_that_package_and_names_files_from_the_root() {
    let project = workspace();
    let from_inside = |flags: &[&str]| {
        Run::of(
            project.command().current_dir(project.path("crates/good one/src")).args(flags).arg("--message-format=json"),
        )
    };
    assert_eq!(from_inside(&[]).assert_status(0).verdict("free").file, "crates/good one/src/lib.rs");
    assert_eq!(packages(&from_inside(&["--workspace"])), ["bad", "good"]);
}

#[test]
fn targets_are_selected_as_cargo_selects_them() {
    let program = |name: &str| module(&[&sound(name), "fn main() {}"]);
    let project = Project::library(&module(&[&sound("library"), "#[cfg(test)]", &sound("unit")]))
        .file("src/main.rs", &program("binary"))
        .file("src/bin/gated.rs", &program("gated"))
        .file("examples/demo.rs", &program("example"))
        .file("tests/whole.rs", &program("integration"))
        .with_manifest("[features]\nextra = []\n[[bin]]\nname = \"gated\"\nrequired-features = [\"extra\"]");
    let items = |flags: &[&str]| project.check(flags).verdicts().into_iter().map(|v| v.item).collect::<Vec<_>>();
    assert_eq!(items(&[]), ["library", "binary"]);
    assert_eq!(items(&["--lib"]), ["library"]);
    assert_eq!(items(&["--bin", "gated", "-F", "extra"]), ["gated"]);
    assert_eq!(items(&["--examples"]), ["example"]);
    assert_eq!(items(&["--all-targets"]), ["library", "unit", "binary", "example", "integration"]);
    assert_refused(&project.check(&["--bin", "gated"]), "requires the features: extra");
    assert_refused(&project.check(&["--example", "gone"]), "no example target named `gone`");
}

#[test]
fn filters_select_items_by_path() {
    let inner = format!("pub mod inner {{ use super::*; {} }}", sound("free"));
    let project = Project::library(&module(&[&leaky("forget"), &sound("report"), &inner]));
    assert_eq!(project.check(&["inner::"]).assert_status(0).outline(), ["inner::free: proved"]);
    assert_eq!(project.check(&["free", "forget"]).outline(), ["forget: refuted [leak]", "inner::free: proved"]);
    assert_eq!(project.run(&["--message-format=json", "--", "report"]).outline(), ["report: proved"]);
    assert_refused(&project.check(&["nowhere"]), "no checked item's path contains `nowhere`");
    let run = project.check(&["inner::", "nowhere"]);
    assert!(run.assert_status(0).stderr.starts_with("warning: no checked item's path contains `nowhere`\nslrd: "));
}

#[test]
fn the_number_of_jobs_does_not_change_the_output() {
    let items: Vec<_> =
        (0..12).map(|n| if n % 3 == 0 { leaky(&format!("f{n}")) } else { sound(&format!("f{n}")) }).collect();
    let project = Project::library(&module(&[&items.concat()]));
    assert_eq!(project.check(&["-j1"]).assert_status(1).stdout, project.check(&["-j4"]).stdout);
}
