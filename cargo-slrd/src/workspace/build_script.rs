//! The `cfg` options that build scripts set, learnt from `cargo check`.

use super::graph::{Graph, PackageIndex};
use super::{Activation, Request, platform};
use anyhow::{Context, Result, bail};
use cargo_metadata::{Message, PackageId};
use std::collections::BTreeMap;

/// Has an entry for each package whose script was run.
pub type Cfgs = BTreeMap<PackageId, Vec<(String, Option<String>)>>;

pub fn run(graph: &Graph, activation: &Activation, selected: &[PackageIndex], request: &Request) -> Result<Cfgs> {
    let mut command = request.cargo("check");
    command.args(["--quiet", "--message-format", "json-render-diagnostics", "--no-default-features"]);
    command.arg("--manifest-path").arg(graph.root.join("Cargo.toml"));
    command.args(request.target.iter().flat_map(|triple| ["--target", triple]));
    for &index in selected {
        let package = &graph[index];
        command.args(["--package", &package.id.repr]);
        command.args(activation.features(index).iter().map(|name| format!("--features={}/{name}", package.name)));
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
        if cfgs.insert(script.package_id.clone(), options.clone()).is_some_and(|other| other != options) {
            conflicting.push(script.package_id);
        }
    }
    cfgs.retain(|package, _| !conflicting.contains(package));
    Ok(cfgs)
}
