//! Spans as file names, lines and columns.

use codespan_reporting::files::{self, Files};
use slrd_program::{FileId, SourceMap, Span};
use std::fmt;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, Copy)]
pub struct Places<'a> {
    pub sources: &'a SourceMap,
    /// Files under this folder are named relative to it.
    pub root: &'a Path,
}

pub struct Place {
    pub file: String,
    pub start: Position,
    pub end: Position,
}

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl<'a> Places<'a> {
    /// GitHub names files from the repository's root, which may lie above the workspace's.
    pub fn in_repository(self) -> Self {
        // The two may reach one folder through different links, so it is looked for among the root's own ancestors.
        let named = std::env::var_os("GITHUB_WORKSPACE").map(PathBuf::from).filter(|path| path.is_absolute());
        let real = named.and_then(|path| path.canonicalize().ok());
        let checkout =
            real.and_then(|real| self.root.ancestors().find(|at| at.canonicalize().is_ok_and(|at| at == real)));
        Places { root: checkout.unwrap_or(self.root), ..self }
    }

    pub fn place(self, span: Span) -> Place {
        let (text, range) = (self.file_text(span), self.range(span));
        let position = |offset: usize| Position {
            line: self.line_at(span.file, offset),
            column: text[line_start(text, offset)..offset].chars().count() + 1,
        };
        Place { file: self.file_name(span.file), start: position(range.start), end: position(range.end) }
    }

    fn line_at(self, file: FileId, offset: usize) -> usize {
        self.sources.line_starts(file).partition_point(|&start| start <= offset)
    }

    pub fn file_name(self, file: FileId) -> String {
        let path = without_parent_steps(&self.sources.file(file).path);
        let name = path.strip_prefix(self.root).unwrap_or(&path).to_string_lossy();
        name.replace(std::path::MAIN_SEPARATOR, "/")
    }

    pub fn file_text(self, span: Span) -> &'a str {
        &self.sources.file(span.file).text
    }

    /// Always a valid range of the file's text.
    pub fn range(self, span: Span) -> Range<usize> {
        let text = self.file_text(span);
        let clamp =
            |offset: u32| (0..=text.len().min(offset as usize)).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        clamp(span.start)..clamp(span.end.max(span.start))
    }

    /// The whole lines that the span touches.
    pub fn lines(self, span: Span) -> impl Iterator<Item = &'a str> {
        let (text, range) = (self.file_text(span), self.range(span));
        let end = text[range.end..].find('\n').map_or(text.len(), |offset| range.end + offset);
        text[line_start(text, range.start)..end].split('\n').map(|line| line.trim_end_matches('\r'))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.start.line, self.start.column)
    }
}

impl<'a> Files<'a> for Places<'a> {
    type FileId = FileId;
    type Name = String;
    type Source = &'a str;

    fn name(&self, file: FileId) -> Result<String, files::Error> {
        Ok(self.file_name(file))
    }

    fn source(&self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(&self.sources.file(file).text)
    }

    fn line_index(&self, file: FileId, offset: usize) -> Result<usize, files::Error> {
        Ok(self.line_at(file, offset) - 1)
    }

    fn line_range(&self, file: FileId, index: usize) -> Result<Range<usize>, files::Error> {
        let starts = self.sources.line_starts(file);
        let start = starts.get(index).ok_or(files::Error::LineTooLarge { given: index, max: starts.len() - 1 })?;
        Ok(*start..starts.get(index + 1).copied().unwrap_or(self.sources.file(file).text.len()))
    }
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
}

/// `#[path]` leaves `..` in paths, which editors and GitHub do not match with their own names for the file.
fn without_parent_steps(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        if component != Component::ParentDir || plain.is_symlink() || plain.file_name().is_none() || !plain.pop() {
            plain.push(component);
        }
    }
    plain
}
