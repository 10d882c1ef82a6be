//! The features that are checked are those that cargo builds with.

use super::{leaky, module, sound};
use crate::support::{Project, Run};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

fn package(name: &str, edition: u16) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"{edition}\"\n")
}

fn when(feature: &str, item: &str) -> String {
    format!("#[cfg(feature = \"{feature}\")] {item}")
}

/// A folder stands in for the registry. It has a `slrd-macros`, which needs no code here.
fn with_registry(project: Project, packages: &[(&str, &str)]) -> Project {
    for (name, more) in [("slrd-macros", "")].iter().chain(packages) {
        project.write(&format!("vendor/{name}/Cargo.toml"), &(package(name, 2021) + more));
        project.write(&format!("vendor/{name}/src/lib.rs"), "");
        project.write(&format!("vendor/{name}/.cargo-checksum.json"), "{\"files\":{}}");
    }
    project
        .file(".cargo/config.toml", "source.crates-io.replace-with = \"local\"\nsource.local.directory = \"vendor\"\n")
}

/// `base` leaks under its feature `fast`, and `user` has these dependencies.
fn workspace(resolver: u8, dependencies: &str) -> Project {
    let root = format!("[workspace]\nmembers = [\"base\", \"user\"]\nresolver = \"{resolver}\"\n");
    Project::empty()
        .file("Cargo.toml", &root)
        .file(
            "base/Cargo.toml",
            &(package("base", 2021) + "[dependencies]\nslrd-macros = \"0.1\"\n[features]\nfast = []"),
        )
        .file("base/src/lib.rs", &module(&[&sound("free"), &when("fast", &leaky("fast"))]))
        .file("user/Cargo.toml", &(package("user", 2021) + dependencies))
        .file("user/src/lib.rs", "")
}

const PATCH: &str = "[patch.crates-io]\nbase = { path = \"base\" }\n";
const ASKS_FOR_FAST: &str = "[dependencies]\nbase = { version = \"0.1\", features = [\"fast\"] }\n";

#[test]
fn a_feature_is_turned_on_through_a_patch() {
    let project = with_registry(workspace(2, ASKS_FOR_FAST).with_manifest(PATCH), &[]);
    project.check(&[]).assert_refuted("fast", "leak");
    project.check(&["-p", "base"]).assert_proved(&["free"]);
}

#[test]
fn a_patch_may_stand_in_the_configuration_and_be_reached_through_the_registry() {
    let project = with_registry(workspace(2, "[dependencies]\nmiddle = \"0.1\""), &[("middle", ASKS_FOR_FAST)]);
    project.write(".cargo/config.toml", &(project.read(".cargo/config.toml") + PATCH));
    project.check(&[]).assert_refuted("fast", "leak");
}

#[test]
fn only_under_resolver_1_has_a_registry_package_of_another_platform_a_say() {
    let check = |resolver| {
        let project = workspace(resolver, "[target.'cfg(any())'.dependencies]\nmiddle = \"0.1\"").with_manifest(PATCH);
        with_registry(project, &[("middle", ASKS_FOR_FAST)]).check(&[])
    };
    check(1).assert_refuted("fast", "leak");
    check(2).assert_proved(&["free"]);
}

#[test]
fn an_optional_dependency_of_another_platform_leaves_its_feature_off() {
    let project = Project::library(&module(&["#[cfg(not(feature = \"other\"))]", &leaky("fallback")]))
        .with_manifest("[target.'cfg(any())'.dependencies]\nother = { path = \"other\", optional = true }")
        .with_manifest("[features]\ndefault = [\"other/extra\"]")
        .file("other/Cargo.toml", &(package("other", 2021) + "[features]\nextra = []"))
        .file("other/src/lib.rs", "");
    project.check(&[]).assert_refuted("fallback", "leak");
}

#[test]
fn build_scripts_run_with_the_features_under_resolver_1() {
    let item = "#[cfg(probed)] #[cfg_attr(slrd, slrd_macros::requires(owns(p)))] pub unsafe fn f(p: *mut u8) {}";
    Project::library(item)
        .file("Cargo.toml", &(package("case", 2018) + "[workspace]\n[features]\nprobe = []"))
        .file("build.rs", "fn main() { if cfg!(feature = \"probe\") { println!(\"cargo::rustc-cfg=probed\") } }")
        .check(&["--run-build-scripts", "-F", "probe"])
        .assert_refuted("f", "leak");
}

const MEMBERS: [&str; 4] = ["p0", "p1", "p2", "p3"];
const FEATURES: [&str; 3] = ["a", "b", "default"];

/// Each member may depend on the later ones, in any way. It has a function for each feature that is on.
fn random_workspace(rng: &mut Rng) -> Project {
    let project = Project::empty();
    let is_virtual = rng.bool();
    let folder = |name: &str| if name == "p0" && !is_virtual { "." } else { name }.to_owned();
    for (position, name) in MEMBERS.into_iter().enumerate() {
        let mut manifest = package(name, if rng.bool() { 2018 } else { 2021 });
        let mut implied = vec!["b".to_owned()];
        for other in &MEMBERS[position + 1..] {
            let kind = rng.choice(["", "", "", "dev-", "build-"]).unwrap();
            let platform = rng.choice(["", "", "target.'cfg(any())'.", "target.'cfg(all())'."]).unwrap();
            let is_optional = kind != "dev-" && rng.bool();
            manifest += &format!(
                "[{platform}{kind}dependencies.{other}]\npath = {:?}\noptional = {is_optional}\n\
                 default-features = {}\nfeatures = {:?}\n",
                project.path(other),
                rng.bool(),
                Vec::from_iter(rng.choice(["a", "b"]).filter(|_| rng.bool())),
            );
            implied.push(format!("{other}/a"));
            implied.extend(is_optional.then(|| [format!("{other}?/b"), other.to_string()]).into_iter().flatten());
        }
        let mut some = || implied.iter().filter(|_| rng.u8(..3) == 0).collect::<Vec<_>>();
        manifest += &format!("[features]\nb = []\na = {:?}\ndefault = {:?}\n", some(), some());
        if position > 0 && rng.u8(..6) == 0 {
            manifest += "[lib]\nproc-macro = true\n";
        }
        let marks = FEATURES
            .iter()
            .chain(&MEMBERS)
            .map(|feature| when(feature, &format!("#[cfg_attr(slrd, slrd_macros::verify)] pub fn {feature}() {{}}\n")));
        let always = "#[cfg_attr(slrd, slrd_macros::verify)] pub fn always() {}\n".to_owned();
        project.write(&format!("{}/src/lib.rs", folder(name)), &marks.chain([always]).collect::<String>());
        project.write(&format!("{}/Cargo.toml", folder(name)), &manifest);
    }
    if is_virtual {
        project.write("Cargo.toml", "");
    }
    let resolver = rng.choice(["", "resolver = \"1\"", "resolver = \"2\"", "resolver = \"3\""]).unwrap();
    project.with_manifest(&format!("[workspace]\nmembers = {:?}\n{resolver}", MEMBERS.map(folder)))
}

/// By selected package, the features with which cargo builds it.
fn cargos_features(project: &Project, flags: &[&str], with_dev: bool) -> Option<BTreeMap<String, BTreeSet<String>>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--offline", "--depth=0", "--format={f} {p}", "--edges"]);
    let run =
        Run::of(cargo.arg(if with_dev { "normal,dev" } else { "normal" }).args(flags).current_dir(project.path("")));
    let lines = run.stdout.lines().filter_map(|line| line.split_once(' ')).map(|(features, package)| {
        let features = features.split(',').filter(|name| !name.is_empty()).chain(["always"]).map(String::from);
        (package[..2].to_owned(), features.collect())
    });
    (run.status == 0).then(|| lines.collect())
}

#[test]
fn features_agree_with_cargo_on_random_workspaces() {
    let rounds = std::env::var("SLRD_WORKSPACES").map_or(12, |count| count.parse().unwrap());
    let mut compared = 0;
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let project = random_workspace(&mut rng);
        let packages: [&[&str]; 5] =
            [&[], &["--workspace"], &["-pp1", "-pp3"], &["-pp0", "-pp2"], &["--manifest-path=p1/Cargo.toml", "-pp2"]];
        let features: [&[&str]; 5] = [&[], &["-Fa"], &["-Fp2/a"], &["--no-default-features"], &["--all-features"]];
        let flags = [rng.choice(packages).unwrap(), rng.choice(features).unwrap()].concat();
        let with_dev = rng.u8(..4) == 0;
        let Some(expected) = cargos_features(&project, &flags, with_dev) else { continue };
        let run = project.check(&[&flags[..], if with_dev { &["--tests"] } else { &[] }].concat());
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for verdict in run.assert_status(0).verdicts() {
            found.entry(verdict.package).or_default().insert(verdict.item);
        }
        assert_eq!(found, expected, "seed {seed}, {flags:?}");
        compared += 1;
    }
    assert!(compared > rounds / 2, "{compared}");
}
