//! Where a token was written, and which expansion made it.
//!
//! A token has no room for anything but its span. So a token that needs more is given a span of its own, cut from
//! a text that is no file, and a table says what that span stands for. The table is per thread, as spans are.

use super::macros::Fragment;
use super::{FileId, Span};
use proc_macro2::{Ident, LexError, TokenStream, TokenTree};
use quote::ToTokens;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The place in a file of any token that was read on this thread, or that an expansion made of one.
pub fn locate(span: proc_macro2::Span) -> Span {
    ORIGINS.with_borrow_mut(|origins| origins.locate(span))
}

/// The place of a node, from its first token to its last. It takes time in proportion to the node's size.
pub fn extent(node: &impl ToTokens) -> Span {
    let mut tokens = node.to_token_stream().into_iter();
    let Some(first) = tokens.next().map(|token| locate(token.span())) else { return Span::default() };
    tokens.last().map_or(first, |last| first.to(locate(last.span())))
}

/// Tells apart locals and labels of one name that different expansions wrote. The default is the absence of any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark(Option<usize>);

/// Names one `macro_rules!` definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacroId(usize);

pub fn mark(ident: &Ident) -> Mark {
    Mark::at(ident.span())
}

impl Mark {
    pub(super) fn at(span: proc_macro2::Span) -> Mark {
        match note(span) {
            Some(Note::Marked(mark)) => mark,
            _ => Mark::default(),
        }
    }

    /// The macro whose body holds the name, and the mark that it has there.
    pub fn peel(self) -> Option<(Mark, MacroId)> {
        self.0.map(|index| ORIGINS.with_borrow(|origins| origins.marks[index]))
    }

    /// A new mark, for what one expansion of `definition` makes of the names that have this one.
    pub(super) fn extend(self, definition: MacroId) -> Mark {
        ORIGINS.with_borrow_mut(|origins| {
            origins.marks.push((self, definition));
            Mark(Some(origins.marks.len() - 1))
        })
    }
}

impl MacroId {
    pub(super) fn fresh() -> MacroId {
        ORIGINS.with_borrow_mut(|origins| {
            origins.macros += 1;
            MacroId(origins.macros)
        })
    }
}

/// What an expansion records about a token.
#[derive(Clone, Copy)]
pub(super) enum Note {
    Marked(Mark),
    /// An invisible group that holds a matched fragment.
    Captured(Fragment),
}

/// A span that lies at `place` and carries the note.
pub(super) fn noted(place: Span, note: Note) -> proc_macro2::Span {
    ORIGINS.with_borrow_mut(|origins| {
        let span = origins.spare_span();
        origins.notes.push((place, note));
        span
    })
}

pub(super) fn note(span: proc_macro2::Span) -> Option<Note> {
    ORIGINS.with_borrow_mut(|origins| match origins.text_of(span)? {
        Text::File(_) => None,
        Text::Notes { first } => origins.notes.get(first + span.start().column).map(|&(_, note)| note),
    })
}

/// Splits a file's text into tokens that [`locate`] knows.
pub(super) fn tokenize(text: &str, file: FileId) -> Result<TokenStream, LexError> {
    let tokens = text.parse::<TokenStream>();
    let sample = match &tokens {
        Ok(tokens) => tokens.clone().into_iter().next().map(|token| token.span()),
        Err(error) => Some(error.span()),
    };
    if let Some(sample) = sample {
        ORIGINS.with_borrow_mut(|origins| origins.texts.insert(sample.file(), Text::File(file)));
    }
    tokens
}

thread_local! {
    static ORIGINS: RefCell<Origins> = RefCell::default();
}

#[derive(Default)]
struct Origins {
    /// By the name that proc-macro2 gives each text that it has split.
    texts: FxHashMap<String, Text>,
    /// A span from each of the two texts last asked about, which spares making their names.
    recent: [Option<(proc_macro2::Span, Text)>; 2],
    notes: Vec<(Span, Note)>,
    /// The spans for the next notes, last first.
    spare: Vec<proc_macro2::Span>,
    marks: Vec<(Mark, MacroId)>,
    macros: usize,
}

#[derive(Clone, Copy)]
enum Text {
    File(FileId),
    /// One line, whose columns stand for the notes from `first` on.
    Notes {
        first: usize,
    },
}

impl Origins {
    fn text_of(&mut self, span: proc_macro2::Span) -> Option<Text> {
        if let Some(&(_, text)) = self.recent.iter().flatten().find(|(sample, _)| sample.join(span).is_some()) {
            return Some(text);
        }
        let text = *self.texts.get(&span.file())?;
        self.recent = [Some((span, text)), self.recent[0]];
        Some(text)
    }

    fn locate(&mut self, span: proc_macro2::Span) -> Span {
        match self.text_of(span) {
            Some(Text::File(file)) => {
                let bytes = span.byte_range();
                Span { file, start: bytes.start as u32, end: bytes.end as u32 }
            }
            Some(Text::Notes { first }) => {
                let place = |column: usize| self.notes.get(first + column).map_or(Span::default(), |&(place, _)| place);
                place(span.start().column).to(place(span.end().column.saturating_sub(1)))
            }
            None => Span::default(),
        }
    }

    fn spare_span(&mut self) -> proc_macro2::Span {
        const BATCH: usize = 1024;
        if self.spare.is_empty() {
            let tokens: TokenStream = ";".repeat(BATCH).parse().expect("semicolons are tokens");
            self.spare.extend(tokens.into_iter().map(|token: TokenTree| token.span()));
            self.spare.reverse();
            self.texts.insert(self.spare[0].file(), Text::Notes { first: self.notes.len() });
        }
        self.spare.pop().expect("a batch is not empty")
    }
}
