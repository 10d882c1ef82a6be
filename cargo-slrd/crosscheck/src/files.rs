//! The compiler's source files and places in them, among ours.

use crate::Build;
use crate::mir::Location;
use rustc_hash::FxHashMap;
use slrd_program::{FileId, SourceMap, Span};
use std::path::{Path, PathBuf};

pub struct Files<'a> {
    sources: &'a SourceMap,
    /// Those that the program was read from, by their real paths. A file may be read as several modules.
    read: FxHashMap<PathBuf, Vec<FileId>>,
}

impl<'a> Files<'a> {
    pub fn new(sources: &'a SourceMap, read: impl Iterator<Item = FileId>) -> Self {
        let mut files = Files { sources, read: FxHashMap::default() };
        for id in read.filter(|&id| !sources.file(id).is_model) {
            files.read.entry(real(&sources.file(id).path)).or_default().push(id);
        }
        files
    }

    pub fn is_model(&self, span: Span) -> bool {
        self.sources.file(span.file).is_model
    }

    /// The place in each reading of its file.
    pub fn spans(&self, build: &Build, location: Location) -> Vec<Span> {
        let span = |&file: &FileId| {
            let line = *self.sources.line_starts(file).get(location.line.checked_sub(1)?)?;
            let (offset, letter) =
                self.sources.file(file).text[line..].char_indices().nth(location.column.checked_sub(1)?)?;
            let start = (line + offset) as u32;
            Some(Span { file, start, end: start + letter.len_utf8() as u32 })
        };
        self.read.get(&real(&build.directory.join(location.file))).into_iter().flatten().filter_map(span).collect()
    }

    /// The files of Rust that the compiler read and we did not. Code in any other file shows as a body that we lack.
    pub fn unread(&self, build: &Build) -> Vec<PathBuf> {
        let is_code = |path: &PathBuf| path.extension().is_some_and(|end| end == "rs") && !self.is_data(path);
        let paths = build.files.iter().map(|path| build.directory.join(path));
        paths.filter(|path| !self.read.contains_key(&real(path)) && is_code(path)).collect()
    }

    /// Whether a file that was read takes this one in as a string or as bytes.
    fn is_data(&self, path: &Path) -> bool {
        let name = format!("{}\"", path.file_name().unwrap_or_default().to_string_lossy());
        let texts = self.read.values().flatten().map(|&id| &self.sources.file(id).text);
        let mut calls =
            texts.flat_map(|text| text.split("include_str!").skip(1).chain(text.split("include_bytes!").skip(1)));
        calls.any(|rest| rest.split([';', ']']).next().is_some_and(|arguments| arguments.contains(&name)))
    }
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
