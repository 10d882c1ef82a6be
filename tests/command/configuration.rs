//! Features, `cfg` options and dependencies.

use super::{PRELUDE, assert_refused, leaky, module, sound};
use crate::support::{Project, Run, check, macros, manifest};

const PACKAGE: &str = "[package]\nname = \"case\"\nedition = \"2021\"\n[workspace]\n";

fn under(cfg: &str, item: &str) -> String {
    format!("#[cfg({cfg})] {item}")
}

#[test]
fn features_switch_code_on_and_the_summary_names_them() {
    let items =
        [sound("always"), under("feature = \"std\"", &sound("usual")), under("feature = \"fast\"", &leaky("fast"))];
    let project = Project::library(&module(&[&items.concat()]))
        .with_manifest("[features]\ndefault = [\"std\"]\nstd = []\nfast = []\nfull = [\"fast\"]");
    assert_eq!(project.check(&[]).outline(), ["always: proved", "usual: proved"]);
    assert_eq!(project.check(&["--no-default-features"]).outline(), ["always: proved"]);
    for flags in [&["--all-features"][..], &["-F", "full"], &["--features", "std,case/fast"]] {
        project.check(flags).assert_refuted("fast", "leak");
    }
    let summary = project.run(&[]).stderr;
    assert!(summary.starts_with("slrd: 2 proved; checked case [features: default, std] for "), "{summary}");
    assert_eq!(summary.lines().count(), 1);
    assert_refused(&project.check(&["-F", "slow"]), "the feature `slow`");
}

#[test]
fn features_are_unified_over_the_selected_packages_only() {
    let base = module(&[&sound("free"), &under("feature = \"fast\"", &leaky("fast"))]);
    let user = "base = { path = \"../base\", optional = true }\n[features]\nweak = [\"base?/fast\"]\nstrong = [\"base/fast\"]\n";
    let project = Project::empty()
        .file("Cargo.toml", "[workspace]\nmembers = [\"base\", \"user\"]\nresolver = \"2\"\n")
        .file("base/Cargo.toml", &(manifest("base") + "[features]\nfast = []\n"))
        .file("base/src/lib.rs", &base)
        .file("user/Cargo.toml", &(manifest("user") + user))
        .file("user/src/lib.rs", "");
    project.check(&["-F", "user/weak"]).assert_proved(&["free"]);
    project.check(&["-F", "weak base"]).assert_refuted("fast", "leak");
    project.check(&["-F", "strong"]).assert_refuted("fast", "leak");
    project.check(&["-p", "base"]).assert_proved(&["free"]);
}

#[test]
fn the_target_decides_cfg() {
    let project = Project::library(&module(&[&sound("free"), &under("target_pointer_width = \"16\"", &leaky("tiny"))]));
    project.check(&[]).assert_proved(&["free"]);
    let run = project.check(&["--target", "msp430-none-elf"]);
    assert!(run.assert_refuted("tiny", "leak").stderr.contains(" for msp430-none-elf; "));
    assert_refused(&project.check(&["--target", "no-such-target"]), "could not describe the target");
}

#[test]
fn rustflags_decide_cfg() {
    let project = Project::library(&module(&[&sound("free"), &under("nightly", &leaky("extra"))]));
    project.check(&[]).assert_proved(&["free"]);
    Run::of(project.command().arg("--message-format=json").env("RUSTFLAGS", "--cfg nightly"))
        .assert_refuted("extra", "leak");
    project.write(".cargo/config.toml", "[build]\nrustflags = [\"--cfg\", \"nightly\"]\n");
    project.check(&[]).assert_refuted("extra", "leak");
}

#[test]
fn code_is_checked_with_debug_assertions_on_and_off() {
    let item =
        "#[requires(owns(p))] pub unsafe fn free(p: *mut Node) { #[cfg(debug_assertions)] drop(Box::from_raw(p)); }\n";
    let run = check(&module(&[item, &under("not(debug_assertions)", &sound("release")), &leaky("always")]));
    assert_eq!(run.outline(), ["free: refuted [leak]", "release: proved", "always: refuted [leak]"]);
    let says_which =
        |d: &cargo_metadata::diagnostic::Diagnostic| d.children.iter().any(|c| c.message.contains("assertions off"));
    assert_eq!(run.diagnostics().iter().map(says_which).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_build_scripts_cfg_is_reported_or_honoured() {
    let project = Project::library(&module(&[&sound("free"), &under("probed", &leaky("extra"))]))
        .file("build.rs", "fn main() { println!(\"cargo::rustc-cfg=probed\"); }");
    let run = project.check(&[]);
    assert!(run.assert_status(1).diagnostics().iter().any(|d| d.spans[0].line_start == 4), "{}", run.text());
    assert!(!project.path("target").exists());
    project.check(&["--run-build-scripts"]).assert_refuted("extra", "leak");
    project.write("build.rs", "fn main() {}");
    project.check(&["--run-build-scripts"]).assert_proved(&["free"]);
}

#[test]
fn the_attributes_may_be_renamed() {
    let project = Project::library(&module(&[&sound("free"), &leaky("forget")]).replace("slrd_macros", "my_spec"))
        .file("Cargo.toml", &format!("{PACKAGE}[dependencies]\n{}\n", macros("my-spec")));
    assert_eq!(project.check(&[]).outline(), ["free: proved", "forget: refuted [leak]"]);
}

#[test]
fn cfg_attr_needs_no_dependency() {
    let source = "#[cfg_attr(slrd, slrd_macros::requires(owns(p)))] pub unsafe fn forget(p: *mut u32) {}";
    Project::library(source).file("Cargo.toml", PACKAGE).check(&[]).assert_refuted("forget", "leak");
}

#[test]
fn a_dependencys_contracts_are_used_under_its_new_name() {
    let user = "use slrd_macros::*;\nuse cells::Node;\n\
                #[requires(owns(p))] pub unsafe fn once(p: *mut Node) { cells::free(p) }\n\
                #[requires(owns(p))] pub unsafe fn twice(p: *mut Node) { cells::free(p); cells::free(p) }";
    let project = Project::empty()
        .file("base/Cargo.toml", &(manifest("base") + "[features]\nfree = []\n"))
        .file("base/src/lib.rs", &format!("{PRELUDE}{}", under("feature = \"free\"", &sound("free"))))
        .file(
            "user/Cargo.toml",
            &(manifest("user") + "cells = { package = \"base\", path = \"../base\", features = [\"free\"] }"),
        )
        .file("user/src/lib.rs", user);
    let run = project.check(&["--manifest-path", "user/Cargo.toml"]);
    assert_eq!(run.outline(), ["once: proved", "twice: refuted [precondition]"]);
}

#[test]
fn an_unsafe_method_of_an_unread_crate_is_not_taken_for_a_safe_one_of_std() {
    let unread = "pub struct Raw;\nimpl Raw { pub unsafe fn load(&self) {} }\n\
                  pub trait More { unsafe fn advance(&self) {} }\nimpl More for Vec<u8> {}";
    let user = "use slrd_macros::*;\n\
                #[verify] pub fn of_std(a: &mut Vec<u8>) { unsafe { a.shrink_to(0) } }\n\
                #[verify] pub fn behind(a: std::sync::MutexGuard<other::Raw>) { unsafe { a.load() } }\n\
                #[verify] pub fn added(a: &Vec<u8>) { use other::More; unsafe { a.advance() } }";
    let project = Project::empty()
        .file("other/Cargo.toml", "[package]\nname = \"other\"\nversion = \"0.1.0\"\n")
        .file("other/src/lib.rs", unread)
        .file("user/Cargo.toml", &(manifest("user") + "other = { path = \"../other\" }"))
        .file("user/src/lib.rs", user);
    let run = project.check(&["--manifest-path", "user/Cargo.toml"]);
    assert_eq!(run.outline(), ["of_std: proved", "behind: unknown [unsupported]", "added: unknown [unsupported]"]);
}

#[test]
fn a_registry_dependency_is_read_and_one_that_is_missing_is_a_warning() {
    let user = "use slrd_macros::*;\n#[requires(owns(p))] pub unsafe fn once(p: *mut base::Node) { base::free(p) }";
    // A stand-in for `slrd-macros` with no dependencies, so that resolving needs nothing from a real registry.
    let package = |name: &str, more: &str| {
        format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{more}")
    };
    let project = Project::library(user)
        .file("Cargo.toml", &package("case", "[workspace]\n[dependencies]\nslrd-macros = \"0.1\"\nbase = \"0.1\"\n"))
        .file(".cargo/config.toml", "source.crates-io.replace-with = \"local\"\nsource.local.directory = \"vendor\"\n");
    let vendor = |name: &str, more: &str, source: &str| {
        project.write(&format!("vendor/{name}/Cargo.toml"), &package(name, more));
        project.write(&format!("vendor/{name}/src/lib.rs"), source);
        project.write(&format!("vendor/{name}/.cargo-checksum.json"), "{\"files\":{}}");
    };
    vendor("slrd-macros", "", "");
    let run = project.check(&["--offline"]);
    assert!(run.assert_status(1).stderr.starts_with("warning: dependencies are treated as unknown code"));
    vendor("base", "[dependencies]\nslrd-macros = \"0.1\"\n", &module(&[&sound("free")]));
    assert_refused(&project.check(&["--frozen"]), "lock file");
    project.check(&["--offline"]).assert_proved(&["once"]);
}
