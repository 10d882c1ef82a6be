//! Source code on the page: excerpts, and whole files with each function's verdict in the margin.

use super::Places;
use crate::outcome::{Crate, Outcome};
use maud::{Markup, html};
use slrd_findings::Verdict;
use slrd_program::Span;
use std::collections::BTreeMap;

/// An excerpt shows no more of a long span.
const MOST_LINES: usize = 8;

pub struct Listings<'a> {
    places: Places<'a>,
    /// By name, since a file that was read twice has two identifiers.
    files: BTreeMap<String, Listing<'a>>,
}

struct Listing<'a> {
    number: usize,
    text: &'a str,
    /// By line.
    verdicts: BTreeMap<usize, Verdict>,
}

impl<'a> Listings<'a> {
    pub fn new(outcome: &Outcome, places: Places<'a>) -> Self {
        let mut listings = Listings { places, files: BTreeMap::new() };
        for item in outcome.items() {
            let place = places.place(item.extent);
            let verdicts = &mut listings.add(item.extent).verdicts;
            for line in place.start.line..=place.end.line {
                verdicts.entry(line).and_modify(|worst| *worst = item.verdict.max(*worst)).or_insert(item.verdict);
            }
        }
        let messages = outcome.crates.iter().flat_map(Crate::messages).map(|(_, message)| message.primary.span);
        let functions = outcome.crates.iter().flat_map(|krate| &krate.unsafe_functions).map(|function| function.span);
        let predicates = outcome.crates.iter().flat_map(|krate| &krate.samples).map(|predicate| predicate.span);
        for span in messages.chain(functions).chain(predicates) {
            listings.add(span);
        }
        listings
    }

    pub fn link(&self, span: Span) -> Markup {
        let place = self.places.place(span);
        html! { a href=[self.anchor(&place.file, place.start.line)] { (place.file) ":" (place.start.line) } }
    }

    /// The span's lines, with the span marked.
    pub fn excerpt(&self, span: Span) -> Markup {
        self.lines(span, MOST_LINES, true)
    }

    /// The lines from a definition's name to the end of its body.
    pub fn definition(&self, name: Span, body: Span) -> Markup {
        self.lines(if name.file == body.file { Span { end: body.end, ..name } } else { body }, usize::MAX, false)
    }

    pub fn files(&self) -> Markup {
        html! {
            @for (name, file) in &self.files {
                details open {
                    summary { code { (name) } }
                    pre.listing {
                        @for (number, text) in (1..).zip(file.text.lines()) {
                            span id={ "f" (file.number) "-" (number) } class=[file.verdicts.get(&number).map(|verdict| verdict.name())] {
                                a.number { (number) } (text) "\n"
                            }
                        }
                    }
                }
            }
        }
    }

    fn lines(&self, span: Span, most: usize, marks: bool) -> Markup {
        let place = self.places.place(span);
        let lines = (place.start.line..).zip(self.places.lines(span)).take(most).map(|(number, text)| {
            let offset = |column: usize| text.char_indices().nth(column - 1).map_or(text.len(), |(offset, _)| offset);
            let end = if number == place.end.line { offset(place.end.column) } else { text.len() };
            let start = if number == place.start.line {
                offset(place.start.column)
            } else {
                text.len() - text.trim_start().len()
            };
            let start = start.min(end);
            html! {
                a.number href=[self.anchor(&place.file, number)] title=(place.file) { (number) }
                @if marks { (&text[..start]) mark { (&text[start..end]) } (&text[end..]) } @else { (text) }
                "\n"
            }
        });
        html! { pre { @for line in lines { (line) } } }
    }

    fn anchor(&self, file: &str, line: usize) -> Option<String> {
        self.files.get(file).map(|file| format!("#f{}-{line}", file.number))
    }

    fn add(&mut self, span: Span) -> &mut Listing<'a> {
        let listing =
            Listing { number: self.files.len(), text: self.places.file_text(span), verdicts: BTreeMap::new() };
        self.files.entry(self.places.file_name(span.file)).or_insert(listing)
    }
}
