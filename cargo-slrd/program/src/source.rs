//! The text of every file that was read.

use std::path::PathBuf;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in [`SourceFile::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of a later one; this one alone if `last` lies elsewhere.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file && self.end <= last.end { Span { end: last.end, ..self } } else { self }
    }
}

#[derive(Debug, Default)]
pub struct SourceFile {
    pub path: PathBuf,
    /// The contents, without a byte-order mark.
    pub text: String,
    /// Whether the file starts with a byte-order mark, which offsets for other tools must count.
    pub has_byte_order_mark: bool,
    /// One of the built-in models of std. Reports never point into these.
    pub is_model: bool,
}

#[derive(Debug, Default)]
pub struct SourceMap {
    files: Vec<SourceFile>,
    line_starts: Vec<OnceLock<Vec<usize>>>,
}

impl SourceMap {
    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.files.push(file);
        self.line_starts.push(OnceLock::new());
        FileId(self.files.len() as u32 - 1)
    }

    /// In the order in which they were added.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    /// The offset at which each line of the file begins.
    pub fn line_starts(&self, id: FileId) -> &[usize] {
        self.line_starts[id.0 as usize]
            .get_or_init(|| codespan_reporting::files::line_starts(&self.file(id).text).collect())
    }

    /// The source at a span, on one line and cut short, in backticks.
    pub fn quote(&self, span: Span) -> String {
        const WIDTH: usize = 60;
        let text = self.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        let cut = text.char_indices().nth(WIDTH).map(|(at, _)| format!("{}…", &text[..at]));
        format!("`{}`", cut.unwrap_or(text))
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}
