//! Profiles, and the parts of cargo's configuration that only cargo can tell.

use super::{assert_refused, leaky, module, sound};
use crate::support::{Project, Run};

/// A library in which `extra` leaks, and exists only under this option.
fn leaking_under(cfg: &str) -> Project {
    Project::library(&module(&[&sound("free"), &format!("#[cfg({cfg})]"), &leaky("extra")]))
}

const ABORT: &str = "panic = \"abort\"";

#[test]
fn the_profile_decides_how_panics_end() {
    let project = leaking_under(ABORT).with_manifest(&format!("[profile.release]\n{ABORT}"));
    let project = project.with_manifest("[profile.ship]\ninherits = \"release\"");
    assert!(!project.check(&[]).assert_proved(&["free"]).stderr.contains("unwinds"));
    for flag in ["--release", "--profile=ship", "--profile=bench"] {
        project.check(&[flag]).assert_refuted("extra", "leak");
    }
    let summary = project.run(&["-r"]).stderr;
    assert!(summary.contains("checked case in profile `release` with `panic = \"abort\"` (nothing unwinds) for "));
    assert_refused(&project.check(&["--profile=gone"]), "profile `gone` is not defined");
    assert!(!project.path("Cargo.lock").exists() && !project.path("target").exists());
}

#[test]
fn the_default_profile_may_be_set_in_the_manifest_the_configuration_or_the_environment() {
    let table = format!("[profile.dev]\n{ABORT}");
    leaking_under(ABORT).with_manifest(&table).check(&[]).assert_refuted("extra", "leak");
    leaking_under(ABORT).file(".cargo/config.toml", &table).check(&[]).assert_refuted("extra", "leak");
    Run::of(leaking_under(ABORT).command().arg("--message-format=json").env("CARGO_PROFILE_DEV_PANIC", "abort"))
        .assert_refuted("extra", "leak");
}

#[test]
fn tests_unwind_whatever_the_profile_says() {
    let project = leaking_under("all(test, panic = \"unwind\")").with_manifest(&format!("[profile.dev]\n{ABORT}"));
    let run = project.check(&["--all-targets"]);
    assert!(run.assert_refuted("extra", "leak").stderr.contains("(only tests and procedural macros unwind)"));
    project.check(&["--profile=test"]).assert_refuted("extra", "leak");
}

#[test]
fn a_named_profile_can_turn_debug_assertions_off() {
    let project = leaking_under("debug_assertions");
    project.check(&["--release"]).assert_proved(&["free"]);
    let project = project.with_manifest("[profile.release.package.case]\ndebug-assertions = true");
    project.check(&["--release"]).assert_refuted("extra", "leak");
}

#[test]
fn included_files_set_flags_and_the_target() {
    let project = leaking_under("any(fast, target_pointer_width = \"16\")")
        .file(".cargo/config.toml", "include = [\"a.toml\", { path = \"gone.toml\", optional = true }]")
        .file(".cargo/a.toml", "include = [\"more/b.toml\"]")
        .file(".cargo/more/b.toml", "");
    project.check(&[]).assert_proved(&["free"]);
    project.write(".cargo/more/b.toml", "build.rustflags = [\"--cfg\", \"fast\"]");
    project.check(&[]).assert_refuted("extra", "leak");
    project.write(".cargo/more/b.toml", "build.target = \"msp430-none-elf\"");
    assert!(project.check(&[]).assert_refuted("extra", "leak").stderr.contains(" for msp430-none-elf; "));
    project.write(".cargo/more/b.toml", "build.target = [\"msp430-none-elf\", \"wasm32-unknown-unknown\"]");
    assert_refused(&project.check(&[]), "names several targets");
}

#[test]
fn flags_can_switch_on_further_flags() {
    let flags = "[build]\nrustflags = [\"--cfg=first\"]\n[target.'cfg(first)']\nrustflags = [\"--cfg=first\", \"--cfg=second\"]";
    leaking_under("second").file(".cargo/config.toml", flags).check(&[]).assert_refuted("extra", "leak");
}

#[test]
fn an_option_that_a_build_script_may_set_names_the_flag() {
    let in_body = "#[verify] pub fn body() { #[cfg(loom)] let _unused = 1; }";
    let project =
        Project::library(&module(&[in_body, "#[cfg(loom)]", &sound("item")])).file("build.rs", "fn main() {}");
    let diagnostics = project.check(&[]).assert_status(1).diagnostics();
    assert_eq!(diagnostics.len(), 2);
    for diagnostic in diagnostics {
        let help =
            diagnostic.children.iter().find(|child| child.level == cargo_metadata::diagnostic::DiagnosticLevel::Help);
        assert!(help.unwrap().message.starts_with("pass `--run-build-scripts`"));
    }
}

#[test]
fn a_feature_that_a_build_script_spells_out_is_undecided() {
    let script =
        |option: &str| format!("fn main() {{ let name = \"fast\"; println!(r#\"cargo::rustc-cfg={option}\"#) }}");
    let project = leaking_under("feature = \"fast\"");
    for (option, status) in [("feature=\"other\"", 0), ("feature=\"{name}\"", 1), ("feature=\"fast\"", 1)] {
        project.write("build.rs", &script(option));
        let text = project.check(&[]).assert_status(status).text();
        assert_eq!(text.contains("`cfg(feature)` is undecided"), status == 1, "{text}");
    }
}

#[test]
fn nothing_unwinds_where_panics_abort() {
    let source = "\
        #[slrd_macros::invariant(owns(self.cell))] pub struct Slot { cell: *mut u8 }
        impl Slot {
            pub fn renew(&mut self, notify: impl FnOnce()) {
                drop(unsafe { Box::from_raw(self.cell) });
                notify();
                self.cell = Box::into_raw(Box::new(0));
            }
        }";
    let project = Project::library(source).with_manifest(&format!("[profile.release]\n{ABORT}"));
    project.check(&[]).assert_refuted("renew", "panic-safety");
    assert!(project.check(&["--release"]).assert_proved(&["renew"]).stderr.contains("(nothing unwinds)"));
    project.check(&["--release", "--tests"]).assert_refuted("renew", "panic-safety");
}
