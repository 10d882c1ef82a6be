//! Writing the files that users keep.

use anyhow::{Context, Result};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Leaves either the old contents or all of the new, whenever the process stops.
pub fn write_atomically(path: &Path, contents: &str) -> Result<()> {
    replace(path, contents).with_context(|| format!("could not write {}", path.display()))
}

fn replace(path: &Path, contents: &str) -> io::Result<()> {
    // A symbolic link is written through, not replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let existing = fs::metadata(&path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, contents);
    }
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    // Made as any new file is, so that the umask decides who can read it.
    let mut file = tempfile::Builder::new().prefix(".slrd").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(contents.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}
