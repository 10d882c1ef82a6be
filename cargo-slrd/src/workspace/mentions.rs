//! A quick look at a package's text, so that packages with no specification are not parsed.

use cargo_metadata::Package;
use std::fs;
use std::path::Path;

pub fn slrd(package: &Package) -> bool {
    package.manifest_path.parent().is_some_and(|folder| in_folder(folder.as_ref()))
        || package.targets.iter().any(|target| in_file(target.src_path.as_ref()))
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
