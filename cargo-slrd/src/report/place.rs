//! Spans as file names, lines and columns.

use crate::source::{SourceMap, Span};
use std::fmt;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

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
        static CHECKOUT: LazyLock<Option<PathBuf>> =
            LazyLock::new(|| std::env::var_os("GITHUB_WORKSPACE").map(Into::into));
        let checkout = CHECKOUT.as_deref().filter(|checkout| checkout.is_absolute() && self.root.starts_with(checkout));
        Places { root: checkout.unwrap_or(self.root), ..self }
    }

    pub fn place(self, span: Span) -> Place {
        let (text, range) = (self.file_text(span), self.range(span));
        Place { file: self.file_name(span), start: position(text, range.start), end: position(text, range.end) }
    }

    pub fn file_name(self, span: Span) -> String {
        let path = without_parent_steps(&self.sources.file(span.file).path);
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

fn position(text: &str, offset: usize) -> Position {
    let line = text[..offset].matches('\n').count() + 1;
    Position { line, column: text[line_start(text, offset)..offset].chars().count() + 1 }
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
