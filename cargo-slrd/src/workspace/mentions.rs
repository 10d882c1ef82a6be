//! Quick looks at a package's text, which spare parsing it or running its build script.

use cargo_metadata::Package;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// Whether it may hold a specification.
pub fn slrd(package: &Package) -> bool {
    package.manifest_path.parent().is_some_and(|folder| in_folder(folder.as_ref()))
        || package.targets.iter().any(|target| in_file(target.src_path.as_ref()))
}

/// The `cfg` options that its build script spells out, each with its value if that is spelled out too.
pub fn options(package: &Package) -> BTreeSet<(String, Option<String>)> {
    let scripts = package.targets.iter().filter(|target| target.is_custom_build());
    let text: String = scripts.filter_map(|script| fs::read_to_string(&script.src_path).ok()).collect();
    let option = |rest: &str| {
        let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
        let value =
            rest.strip_prefix('=').and_then(|rest| rest.split('"').nth(1)).map(|text| text.trim_end_matches('\\'));
        let is_literal =
            |value: &&str| !value.is_empty() && value.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        (name.to_owned(), value.filter(is_literal).map(str::to_owned))
    };
    text.split("rustc-cfg=").skip(1).map(option).collect()
}

fn in_folder(folder: &Path) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| {
        let path = entry.path();
        if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            return path.extension().is_some_and(|extension| extension == "rs") && in_file(&path);
        }
        let is_apart = ["Cargo.toml", "CACHEDIR.TAG"].iter().any(|marker| path.join(marker).exists());
        !is_apart && !entry.file_name().to_string_lossy().starts_with('.') && in_folder(&path)
    })
}

fn in_file(path: &Path) -> bool {
    fs::read_to_string(path).is_ok_and(|text| text.contains("slrd"))
}
