//! The compilation target, and the `cfg` options that rustc sets for it under the user's cargo configuration.

use anyhow::{Context, Result, bail};
use cargo_metadata::Dependency;
use cargo_platform::Cfg;
use std::process::Command;

pub struct Platform {
    pub triple: String,
    cfgs: Vec<Cfg>,
}

impl Platform {
    pub fn query(requested: Option<&str>) -> Result<Self> {
        let config = cargo_config2::Config::load().context("could not read cargo's configuration")?;
        let triple = match config.build_target_for_cli(requested)?.as_slice() {
            [] => config.host_triple()?.to_owned(),
            [triple] if triple == "host-tuple" => config.host_triple()?.to_owned(),
            [triple] => triple.clone(),
            _ => bail!("cargo's configuration names several targets: choose one with `--target`"),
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
        let printed = String::from_utf8_lossy(&output.stdout);
        // Both settings of the debug options are checked, whatever the flags say; "on" comes first.
        let lines = printed.lines().chain(["slrd", "debug_assertions", "overflow_checks"]);
        let cfgs = lines.map(|line| line.parse().with_context(|| format!("could not read rustc's option `{line}`")));
        Ok(Platform { triple, cfgs: cfgs.collect::<Result<_>>()? })
    }

    pub fn builds(&self, dependency: &Dependency) -> bool {
        dependency.target.as_ref().is_none_or(|platform| platform.matches(&self.triple, &self.cfgs))
    }

    pub fn options(&self) -> impl Iterator<Item = (String, Option<String>)> {
        self.cfgs.iter().map(option)
    }

    pub fn pointer_bits(&self) -> u32 {
        let width = self.options().find(|(name, _)| name == "target_pointer_width");
        width.and_then(|(_, bits)| bits?.parse().ok()).unwrap_or(usize::BITS)
    }
}

pub fn option(cfg: &Cfg) -> (String, Option<String>) {
    match cfg {
        Cfg::Name(name) => (name.as_str().into(), None),
        Cfg::KeyPair(name, value) => (name.as_str().into(), Some(value.clone())),
    }
}
