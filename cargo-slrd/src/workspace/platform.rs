//! The compilation target, and the `cfg` options that rustc sets for it under the user's cargo configuration.

use super::Request;
use super::documents::Documents;
use super::probe::Probe;
use super::selection::Mode;
use anyhow::{Context, Result, bail};
use cargo_config2::Config;
use cargo_metadata::Dependency;
use cargo_platform::Cfg;
use std::process::Command;

pub const SEVERAL_TARGETS: &str = "cargo's configuration names several targets: choose one with `--target`";

pub struct Platform {
    pub triple: String,
    profiled: Vec<Cfg>,
    /// Without the profile's `panic`, which cargo ignores for tests, procedural macros and the choice of dependencies.
    unprofiled: Vec<Cfg>,
}

impl Platform {
    pub fn query(request: &Request, documents: &Documents) -> Result<Self> {
        let config = Config::load().context("could not read cargo's configuration")?;
        if request.profile.is_none() && documents.options_are_plain() {
            Platform::from_rustc(request, &config)
        } else {
            Platform::from_cargo(request, documents, &config)
        }
    }

    fn from_rustc(request: &Request, config: &Config) -> Result<Self> {
        let triple = match config.build_target_for_cli(&request.target)?.as_slice() {
            [] => config.host_triple()?.to_owned(),
            [triple] if triple == "host-tuple" => config.host_triple()?.to_owned(),
            [triple] => triple.clone(),
            _ => bail!(SEVERAL_TARGETS),
        };
        let flags = config.rustflags(triple.as_str())?.map(|flags| flags.flags).unwrap_or_default();
        let output = Command::from(config.rustc())
            .args(["--print", "cfg", "--target", &triple])
            .args(flags)
            .output()
            .context("could not run rustc")?;
        if !output.status.success() {
            let complaint = String::from_utf8_lossy(&output.stderr);
            bail!("rustc could not describe the target `{triple}`:\n{}", complaint.trim_end());
        }
        let options = parse(&String::from_utf8_lossy(&output.stdout), true)?;
        Ok(Platform { triple, profiled: options.clone(), unprofiled: options })
    }

    fn from_cargo(request: &Request, documents: &Documents, config: &Config) -> Result<Self> {
        let probe = Probe::new(request, documents)?;
        let adds_debug_assertions = request.profile.is_none() || documents.may_override_debug_assertions();
        let options = |mode| parse(&probe.options(mode)?, adds_debug_assertions);
        let profiled = options(Mode::Build)?;
        let unwinds = profiled.iter().any(|cfg| option(cfg) == ("panic".into(), Some("unwind".into())));
        let mut unprofiled = if unwinds { profiled.clone() } else { options(Mode::Test)? };
        unprofiled.retain(|cfg| option(cfg).0 != "test" || profiled.contains(cfg));
        let triple = probe.named_target().map_or_else(|| config.host_triple().map(str::to_owned), Ok)?;
        Ok(Platform { triple, profiled, unprofiled })
    }

    pub fn builds(&self, dependency: &Dependency) -> bool {
        // Cargo chooses the dependencies before it looks at any profile.
        let mut options = self.unprofiled.clone();
        options.extend("debug_assertions".parse());
        dependency.target.as_ref().is_none_or(|platform| platform.matches(&self.triple, &options))
    }

    /// The options of a crate. `must_unwind` is for a test, a procedural macro, and what is linked into one.
    pub fn options(&self, must_unwind: bool) -> impl Iterator<Item = (String, Option<String>)> {
        if must_unwind { &self.unprofiled } else { &self.profiled }.iter().map(option)
    }

    pub fn pointer_bits(&self) -> u32 {
        let width = self.options(false).find(|(name, _)| name == "target_pointer_width");
        width.and_then(|(_, bits)| bits?.parse().ok()).unwrap_or(usize::BITS)
    }
}

/// A debug option that is set here is checked both ways, and "on" comes first.
fn parse(printed: &str, adds_debug_assertions: bool) -> Result<Vec<Cfg>> {
    let added = ["slrd", "overflow_checks"].into_iter().chain(adds_debug_assertions.then_some("debug_assertions"));
    let lines = printed.lines().chain(added);
    lines.map(|line| line.parse().with_context(|| format!("could not read rustc's option `{line}`"))).collect()
}

pub fn option(cfg: &Cfg) -> (String, Option<String>) {
    match cfg {
        Cfg::Name(name) => (name.as_str().into(), None),
        Cfg::KeyPair(name, value) => (name.as_str().into(), Some(value.clone())),
    }
}
