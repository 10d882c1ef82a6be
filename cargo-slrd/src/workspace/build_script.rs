//! The `cfg` options and the variables that build scripts set, learnt from `cargo check`.

use super::graph::Graph;
use super::{Request, Roots, platform};
use anyhow::{Context, Result, bail};
use cargo_metadata::{Message, PackageId};
use std::collections::BTreeMap;

/// Has an entry for each package whose script was run.
pub type Cfgs = BTreeMap<PackageId, Output>;

pub struct Output {
    pub options: Vec<(String, Option<String>)>,
    pub environment: Vec<(String, String)>,
}

pub fn run(graph: &Graph, roots: &Roots, request: &Request) -> Result<Cfgs> {
    let mut command = request.cargo_in_workspace("check");
    command.args(["--quiet", "--message-format", "json-render-diagnostics"]).args(roots.cargo_flags(graph));
    command.args(request.target.iter().flat_map(|triple| ["--target", triple]));
    command.args(request.profile.iter().flat_map(|profile| ["--profile", profile]));
    // A script sees the features, and those of tests and examples count only when such targets are built.
    if request.targets.need_dev_dependencies() {
        command.args(request.targets.cargo_flags());
    }
    let output = command.output().context("could not run cargo")?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        bail!("could not run the build scripts, because `cargo check` failed:\n{}", complaint.trim_end());
    }
    let mut cfgs = Cfgs::new();
    let mut conflicting = Vec::new();
    for message in Message::parse_stream(&output.stdout[..]) {
        let Message::BuildScriptExecuted(script) = message? else { continue };
        let options = script.cfgs.iter().map(|cfg| match cfg.parse() {
            Ok(cfg) => Ok(platform::option(&cfg)),
            Err(_) => bail!("could not read the option `{cfg}` that a build script sets"),
        });
        let options = options.collect::<Result<Vec<_>>>()?;
        // A package that is built for the host as well runs its script twice, and cargo does not say which is which.
        let environment = script.env.into_iter().chain([("OUT_DIR".into(), script.out_dir.into_string())]).collect();
        let output = Output { options: options.clone(), environment };
        if cfgs.insert(script.package_id.clone(), output).is_some_and(|other| other.options != options) {
            conflicting.push(script.package_id);
        }
    }
    cfgs.retain(|package, _| !conflicting.contains(package));
    Ok(cfgs)
}
