//! One crate to check, with the crates that it can name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// A target to check. Dependencies come before their users, so the target itself is last.
#[derive(Clone, Debug)]
pub struct Unit {
    /// These are read whole: the target, and the dependencies that use `slrd-macros`.
    pub crates: Vec<CrateInput>,
    /// The other dependencies, each before its users. One is read only if its macros or signatures are needed.
    pub libraries: Vec<CrateInput>,
    /// The width of `usize` on the target.
    pub pointer_bits: u32,
}

/// A crate whose source is at hand.
#[derive(Clone, Debug)]
pub struct CrateInput {
    pub name: String,
    pub root: PathBuf,
    pub edition: Edition,
    pub cfg: CfgSet,
    /// What `env!` is known to give: `CARGO_MANIFEST_DIR`, and what a build script that was run adds, as `OUT_DIR`.
    pub environment: BTreeMap<String, String>,
    /// The dependencies, each under the name that this crate's code uses for it.
    pub externs: Vec<(String, Extern)>,
}

/// What a dependency's name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extern {
    /// `slrd-macros`.
    Attributes,
    /// An index into [`Unit::crates`].
    Read(usize),
    /// An index into [`Unit::libraries`].
    Library(usize),
    /// A procedural macro, or a package whose source was not found, by its package name.
    Unread(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    E2015,
    E2018,
    E2021,
    E2024,
}

/// The `cfg` options that are set, as `name` or `name = "value"`.
#[derive(Clone, Debug, Default)]
pub struct CfgSet {
    pub set: BTreeSet<(String, Option<String>)>,
    /// A build script that was not run may set further options, so a name that neither rustc nor cargo owns is
    /// undecided rather than unset.
    pub open: bool,
    /// Options that such a script's text spells out, which are undecided whoever owns them. No value means any.
    pub spelled_by_script: BTreeSet<(String, Option<String>)>,
}

impl Unit {
    /// Whether the target is built with `panic = "abort"`.
    pub fn panics_abort(&self) -> bool {
        self.crates.last().is_some_and(|target| target.cfg.set.contains(&("panic".into(), Some("abort".into()))))
    }

    pub fn without_debug_checks(&self) -> Unit {
        let mut unit = self.clone();
        for input in unit.crates.iter_mut().chain(&mut unit.libraries) {
            input.cfg.set.retain(|(name, _)| name != "debug_assertions" && name != "overflow_checks");
        }
        unit
    }
}
