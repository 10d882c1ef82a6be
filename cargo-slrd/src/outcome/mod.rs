//! The results of a whole run, free of any one program's identifiers, so that configurations can be merged.

mod advice;
mod deny;
mod resolved;
mod specification;
pub mod tidy;

pub use deny::{deny, deny_warnings};
pub use resolved::SEPARATOR;
pub use specification::{Specification, definitions, specifications};

use crate::coverage::{Callee, UnsafeFunction};
use crate::workspace::{Target, Workspace};
use slrd_findings::{Code, Diagnostic, InferredInvariant, Picture, Queries, Remark, Severity, Verdict};
use slrd_program::{Problem, SourceMap, Span};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub struct Outcome<'a> {
    pub workspace: &'a Workspace,
    pub sources: SourceMap,
    /// One for each of the workspace's targets, read or not.
    pub crates: Vec<Crate<'a>>,
    /// The ways in which the baseline is out of date, where that is no error.
    pub outdated: Vec<String>,
}

pub struct Crate<'a> {
    pub target: &'a Target,
    /// The target's, or those of its build if it is cross-checked.
    pub features: BTreeSet<String>,
    /// In source order.
    pub items: Vec<Item>,
    /// What belongs to no checked item.
    pub diagnostics: Vec<Diagnostic>,
    pub unsafe_functions: Vec<UnsafeFunction>,
    /// Macros and other items that may hold any code.
    pub unread: Vec<Remark>,
    /// What kept some of its files, or of its dependencies', from being read.
    pub problems: Vec<Problem>,
    pub specifications: Vec<Specification>,
    /// The paths of the types, traits and predicates that were read.
    pub definitions: BTreeSet<String>,
    /// Only when asked for.
    pub samples: Vec<Samples>,
    pub compared: Tally,
}

/// How the bodies that were cross-checked came out. One that is read in several configurations counts in each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub agreeing: usize,
    pub differing: usize,
    /// The front end does not read all of these.
    pub refused: usize,
}

pub struct Item {
    pub path: String,
    pub span: Span,
    pub extent: Span,
    pub verdict: Verdict,
    /// The reason given in `#[trusted]`.
    pub trusted: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
    /// The contracts that the proof uses, directly or through other proofs.
    pub rests_on: Vec<Callee>,
    pub inferred: Vec<InferredInvariant>,
    pub queries: Vec<Queries>,
    /// Whether it fails only in ways that the baseline records.
    pub excused: bool,
}

pub struct Samples {
    pub path: String,
    pub span: Span,
    pub body: Span,
    /// Smallest first, or what is wrong with the predicate.
    pub models: Result<Vec<Picture>, String>,
}

impl Outcome<'_> {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.crates.iter().flat_map(|krate| &krate.items)
    }

    pub fn passes(&self) -> bool {
        self.items().all(|item| !item.verdict.fails() || item.excused)
            && self.crates.iter().flat_map(Crate::messages).all(|(_, message)| message.severity != Severity::Error)
    }

    pub fn retain(&mut self, selected: impl Fn(&str) -> bool) {
        for krate in &mut self.crates {
            krate.items.retain(|item| selected(&item.path));
            krate.unsafe_functions.retain(|function| selected(&function.path));
        }
    }
}

impl<'a> Crate<'a> {
    pub fn empty(target: &'a Target) -> Self {
        Crate {
            target,
            features: target.features.clone(),
            items: Vec::new(),
            diagnostics: Vec::new(),
            unsafe_functions: Vec::new(),
            unread: Vec::new(),
            problems: Vec::new(),
            specifications: Vec::new(),
            definitions: BTreeSet::new(),
            samples: Vec::new(),
            compared: Tally::default(),
        }
    }

    /// Every diagnostic, with the item that it belongs to. One that several items share comes with the first.
    pub fn messages(&self) -> impl Iterator<Item = (Option<&Item>, &Diagnostic)> {
        let of_items = self.items.iter().flat_map(|item| item.diagnostics.iter().map(move |d| (Some(item), d)));
        let mut seen = BTreeSet::new();
        of_items.chain(self.diagnostics.iter().map(|diagnostic| (None, diagnostic))).filter(move |(_, each)| {
            let spans: Vec<Span> =
                [&each.primary].into_iter().chain(&each.secondary).map(|remark| remark.span).collect();
            each.code != Code::Spec || seen.insert((each.severity == Severity::Error, each.message.clone(), spans))
        })
    }

    /// Adds the results of another configuration of the same target, keeping the worse of each pair.
    pub fn merge(&mut self, other: Crate, configuration: &str, sources: &SourceMap) {
        // Each configuration reads the files anew, so equal places have different spans.
        let place = |span: Span| -> (&Path, u32) { (&sources.file(span.file).path, span.start) };
        let add_diagnostics = |known: &mut Vec<Diagnostic>, more: Vec<Diagnostic>| {
            for mut new in more {
                let is_same = |old: &Diagnostic| {
                    (old.code, old.severity, &old.message) == (new.code, new.severity, &new.message)
                        && place(old.primary.span) == place(new.primary.span)
                };
                if let Some(old) = known.iter_mut().find(|old| is_same(old)) {
                    old.occurrences = old.occurrences.max(new.occurrences);
                } else {
                    new.notes.push(format!("this happens {configuration}"));
                    known.push(new);
                }
            }
        };
        for mut new in other.items {
            let diagnostics = std::mem::take(&mut new.diagnostics);
            match self.items.iter_mut().find(|old| old.path == new.path && place(old.span) == place(new.span)) {
                Some(old) => {
                    add_diagnostics(&mut old.diagnostics, diagnostics);
                    old.verdict = old.verdict.max(new.verdict);
                    old.trusted = old.trusted.take().or(new.trusted);
                    old.queries.extend(new.queries);
                    add_missing(&mut old.inferred, new.inferred, |a, b| place(a.span) == place(b.span));
                    add_missing(&mut old.rests_on, new.rests_on, |a, b| (&a.path, a.basis) == (&b.path, b.basis));
                }
                None => {
                    add_diagnostics(&mut new.diagnostics, diagnostics);
                    let (file, start) = place(new.span);
                    let next = self.items.iter().position(|old| place(old.span).0 == file && old.span.start > start);
                    self.items.insert(next.unwrap_or(self.items.len()), new);
                }
            }
        }
        for new in other.unsafe_functions {
            match self
                .unsafe_functions
                .iter_mut()
                .find(|old| old.path == new.path && place(old.span) == place(new.span))
            {
                Some(old) if old.status < new.status => *old = new,
                Some(_) => {}
                None => self.unsafe_functions.push(new),
            }
        }
        add_diagnostics(&mut self.diagnostics, other.diagnostics);
        self.compared = self.compared + other.compared;
        add_missing(&mut self.samples, other.samples, |a, b| place(a.span) == place(b.span));
        add_missing(&mut self.unread, other.unread, |a, b| a.text == b.text && place(a.span) == place(b.span));
        add_missing(&mut self.specifications, other.specifications, |a, b| {
            (&a.subject, &a.resolved) == (&b.subject, &b.resolved) && place(a.span) == place(b.span)
        });
        self.problems.extend(other.problems);
        self.definitions.extend(other.definitions);
    }
}

impl std::ops::Add for Tally {
    type Output = Tally;

    fn add(self, other: Tally) -> Tally {
        Tally {
            agreeing: self.agreeing + other.agreeing,
            differing: self.differing + other.differing,
            refused: self.refused + other.refused,
        }
    }
}

impl Item {
    /// The distinct faults, also where the baseline has made warnings of them.
    pub fn codes(&self) -> BTreeSet<Code> {
        self.faults().into_iter().collect()
    }

    /// The code of each fault. Running into a limit counts once, since where that happens is chance.
    pub fn faults(&self) -> Vec<Code> {
        let is_fault = |d: &&Diagnostic| d.severity == Severity::Error || self.excused && d.is_excused();
        let place =
            |d: &Diagnostic| (d.code != Code::Limit).then(|| (d.primary.span, d.secondary.first().map(|s| s.span)));
        let count = |d: &Diagnostic| if d.code == Code::Limit { 1 } else { d.occurrences };
        let mut faults = BTreeMap::new();
        for diagnostic in self.diagnostics.iter().filter(is_fault) {
            let most = faults.entry((diagnostic.code, place(diagnostic))).or_default();
            *most = count(diagnostic).max(*most);
        }
        faults.into_iter().flat_map(|((code, _), count)| std::iter::repeat_n(code, count)).collect()
    }
}

fn add_missing<T>(known: &mut Vec<T>, mut more: Vec<T>, same: impl Fn(&T, &T) -> bool) {
    more.retain(|new| !known.iter().any(|old| same(old, new)));
    known.extend(more);
}
