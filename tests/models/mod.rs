//! Tests the models of std against std. Each program is a test of the real functions, and is also proved with the
//! models in their place, so both give the results and the order of drops that it checks for.

mod faults;

use crate::support::{Project, manifest};

macro_rules! programs {
    ($($name:ident)*) => {
        // The programs make calls that tidier code would not.
        #[allow(clippy::all, unused_must_use, unused_unsafe, useless_ptr_null_checks)]
        mod programs {
            mod witness;
            $(mod $name;)*
        }

        mod agree_on {
            $(#[test]
            fn $name() {
                super::prove(include_str!(concat!("programs/", stringify!($name), ".rs")));
            })*
        }
    };
}

programs!(allocator boxed cmp iter macro_rules macros mem num opaque option pin ptr result);

fn prove(program: &str) {
    let mut source = program.replace("#[should_panic]\n", "").replace("#[test]\nfn", "pub fn");
    // A program would also be proved if the models stopped short of its checks. So its end must be reached.
    for name in source.clone().lines().filter_map(|line| Some(line.strip_prefix("pub fn ")?.split_once('(')?.0)) {
        source += &if name.starts_with("unwinds_") {
            format!(
                "pub fn never_returns_{name}() {{ {name}(); super::witness::check(false) }}
                 pub fn refute_{name}() {{ let bomb = super::witness::Bomb; {name}(); std::mem::forget(bomb) }}\n"
            )
        } else {
            format!("pub fn refute_{name}() {{ {name}(); super::witness::check(false) }}\n")
        };
    }
    let run = Project::library(&format!("mod witness;\n#[slrd_macros::verify]\npub mod program {{\n{source}}}\n"))
        .file("Cargo.toml", &format!("[workspace]\n{}", manifest("case").replace("2021", "2024")))
        .with_manifest("allocator-api2 = { path = \"allocator\" }")
        .file("allocator/Cargo.toml", "[package]\nname = \"allocator-api2\"\nversion = \"0.4.0\"\nedition = \"2021\"\n")
        .file("allocator/src/lib.rs", "")
        .file("src/witness.rs", include_str!("programs/witness.rs"))
        .check(&["-p", "case"]);
    let verdicts = run.verdicts();
    assert!(verdicts.len() >= source.matches("pub fn ").count(), "{}", run.text());
    let expected = |item: &str| if item.contains("::refute_") { "refuted" } else { "proved" };
    let wrong: Vec<_> = verdicts.iter().filter(|found| found.verdict != expected(&found.item)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}\n{}", run.text());
}
