//! What the flags and the settings ask of the selected packages.

use super::graph::{Graph, PackageIndex, key};
use super::{Request, Settings};
use anyhow::{Result, bail};
use cargo_metadata::Package;
use std::collections::BTreeMap;

pub struct Roots {
    /// The features asked of each package, in the syntax of a `[features]` table.
    pub wanted: BTreeMap<PackageIndex, Vec<String>>,
    pub selected: Vec<PackageIndex>,
    /// Under resolver 1, the package that cargo is run in. The feature flags are meant for it, and it has a say in
    /// the features of the others even when it is not selected.
    current: Option<PackageIndex>,
}

impl Roots {
    /// The feature flags apply if any is given, and the package's settings otherwise.
    pub fn new(graph: &Graph, selected: &[PackageIndex], settings: &[Settings], request: &Request) -> Result<Self> {
        let flags = &request.features;
        let current = graph.current_package().filter(|_| graph.uses_first_resolver);
        let bystander = current.filter(|current| !selected.contains(current));
        let no_settings = Settings::default();
        let packages: Vec<_> =
            selected.iter().copied().zip(settings).chain(bystander.map(|index| (index, &no_settings))).collect();

        let names: Vec<_> =
            flags.features.iter().flat_map(|list| list.split([',', ' '])).filter(|n| !n.is_empty()).collect();
        let has = |index: PackageIndex, name: &str| own_name(&graph[index], name).is_some();
        if let Some(name) = names.iter().find(|name| !packages.iter().any(|&(index, _)| has(index, name))) {
            bail!("none of the selected packages has the feature `{name}`");
        }
        let mut roots = Roots { wanted: BTreeMap::new(), selected: selected.into(), current };
        for (index, settings) in packages {
            let package = &graph[index];
            let other = current.filter(|&current| current != index);
            let is_meant = |name: &str| {
                let mut named = selected.iter().filter(|&&member| Some(member) != current);
                match named.find(|&&member| name.starts_with(&format!("{}/", graph[member].name))) {
                    Some(&member) if current.is_some() => member == index,
                    _ => other.is_none_or(|other| !has(other, name)),
                }
            };
            let mut wanted: Vec<_> =
                names.iter().filter(|name| is_meant(name)).filter_map(|name| own_name(package, name)).collect();
            let (mut all, mut no_default) = (flags.all_features, flags.no_default_features && other.is_none());
            if *flags == clap_cargo::Features::default() {
                (all, no_default) = (settings.all_features == Some(true), settings.no_default_features == Some(true));
                for name in settings.features.iter().flatten() {
                    if !graph.members.iter().any(|&member| has(member, name)) {
                        bail!("the `features` setting names `{name}`, which no package here has");
                    }
                    wanted.extend(own_name(package, name));
                }
            }
            wanted.extend(package.features.keys().filter(|&name| all || !no_default && name == "default").cloned());
            roots.wanted.insert(index, wanted);
        }
        Ok(roots)
    }

    /// The flags with which a cargo command selects the same packages and features.
    pub fn cargo_flags(&self, graph: &Graph) -> Vec<String> {
        let packages = self.selected.iter().map(|&index| format!("--package={}", graph[index].id.repr));
        let features = self.wanted.iter().flat_map(|(&index, wanted)| {
            wanted.iter().map(move |name| match self.current == Some(index) || name.contains('/') {
                true => format!("--features={name}"),
                false => format!("--features={}/{name}", graph[index].name),
            })
        });
        packages.chain(features).chain(["--no-default-features".into()]).collect()
    }
}

fn own_name(package: &Package, name: &str) -> Option<String> {
    match name.split_once('/') {
        None => package.features.contains_key(name).then(|| name.into()),
        Some((owner, _)) if package.dependencies.iter().any(|d| key(d) == owner.trim_end_matches('?')) => {
            Some(name.into())
        }
        Some((owner, feature)) => {
            (owner == *package.name && package.features.contains_key(feature)).then(|| feature.into())
        }
    }
}
