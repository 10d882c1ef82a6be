//! Recognises an item that has moved to another module.

use super::Record;
use std::collections::{BTreeMap, BTreeSet};

impl Record {
    /// Gives each recorded item that is gone the path of the one new item with its name, if there is just one.
    /// `definitions` are the types, traits and predicates that there are now.
    pub(super) fn follow_moves(&mut self, now: &Record, definitions: &BTreeSet<String>) {
        self.follow_definitions(now, definitions);
        let (before, after) = (self.subjects(), now.subjects());
        let moves = pairs(before.difference(&after).collect(), after.difference(&before).collect());

        let subject = |subject: String| moves.get(&subject).cloned().unwrap_or(subject);
        let path = |path: String| subject(format!("fn {path}")).split_off("fn ".len());
        for list in [&mut self.proved, &mut self.trusted, &mut self.unchecked] {
            *list = list.drain(..).map(path).collect();
            list.sort();
        }
        self.failing = std::mem::take(&mut self.failing).into_iter().map(|(key, codes)| (path(key), codes)).collect();
        for table in [&mut self.specifications, &mut self.resolved] {
            *table = std::mem::take(table).into_iter().map(|(key, clauses)| (subject(key), clauses)).collect();
        }
    }

    /// The same for the paths inside the resolved specifications. One that still exists has not moved, even if another
    /// of its name has taken its place.
    fn follow_definitions(&mut self, now: &Record, definitions: &BTreeSet<String>) {
        let (before, after) = (self.named_paths(), now.named_paths());
        let subjects = |paths: Vec<&String>| Vec::from_iter(paths.into_iter().map(|path| format!("item {path}")));
        let (gone, new) =
            (subjects(before.difference(definitions).collect()), subjects(after.difference(&before).collect()));
        let moves = pairs(gone.iter().collect(), new.iter().collect());
        for text in self.resolved.values_mut().flatten().filter(|_| !moves.is_empty()) {
            let moved = |word| moves.get(&format!("item {word}")).map_or(word, |new| &new["item ".len()..]);
            *text = words(text).map(moved).collect();
        }
    }

    fn named_paths(&self) -> BTreeSet<String> {
        let words = self.resolved.values().flatten().flat_map(|text| words(text));
        words.filter(|word| word.starts_with("crate::") || word.starts_with("::")).map(String::from).collect()
    }

    fn subjects(&self) -> BTreeSet<String> {
        let paths = self.proved.iter().chain(&self.trusted).chain(&self.unchecked).chain(self.failing.keys());
        let specified = self.specifications.keys().chain(self.resolved.keys()).cloned();
        paths.map(|path| format!("fn {path}")).chain(specified).collect()
    }
}

/// Splits the text into paths and single other characters.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let length = text.find(|c: char| c.is_ascii() && !c.is_alphanumeric() && !"_:".contains(c));
        let word;
        (word, text) = text.split_at_checked(length.unwrap_or(text.len()).max(1))?;
        Some(word)
    })
}

/// Each subject that is gone, with the new one that it has become.
fn pairs(gone: Vec<&String>, new: Vec<&String>) -> BTreeMap<String, String> {
    let moved = gone.iter().filter_map(|&old| {
        let candidate = only_best(old, &new)?;
        (only_best(candidate, &gone) == Some(old)).then(|| (old.clone(), candidate.clone()))
    });
    moved.collect()
}

/// Of the subjects with the same name, the one whose path ends most alike, unless there is a tie.
fn only_best<'a>(subject: &str, candidates: &[&'a String]) -> Option<&'a String> {
    let likeness = |other: &str| segments(subject).zip(segments(other)).take_while(|(a, b)| a == b).count();
    let namesakes = || candidates.iter().filter(|other| name(other) == name(subject));
    let best = namesakes().map(|other| likeness(other)).max()?;
    match namesakes().filter(|other| likeness(other) == best).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// A subject's kind and name, with the type that a method belongs to. Modules are told by their lower case.
fn name(subject: &str) -> (Option<&str>, Option<&str>, Option<&str>) {
    let mut segments = segments(subject);
    let last = segments.next();
    (subject.split(' ').next(), last, segments.next().filter(|owner| !owner.starts_with(char::is_lowercase)))
}

/// Last first.
fn segments(subject: &str) -> impl Iterator<Item = &str> {
    subject.split_once(' ').map_or(subject, |(_, path)| path).rsplit("::")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn followed(before: &[&str], after: &[&str]) -> Vec<String> {
        let record = |paths: &[&str]| Record { proved: paths.iter().map(|&p| p.into()).collect(), ..Record::default() };
        let mut before = record(before);
        before.follow_moves(&record(after), &BTreeSet::new());
        before.proved
    }

    #[test]
    fn an_item_is_followed_to_its_new_module() {
        assert_eq!(followed(&["Queue::pop", "a::free"], &["b::Queue::pop", "free"]), ["b::Queue::pop", "free"]);
        assert_eq!(followed(&["a::free", "b::free"], &["x::a::free", "x::b::free"]), ["x::a::free", "x::b::free"]);
    }

    #[test]
    fn a_namesake_does_not_stand_in_for_a_lost_item() {
        assert_eq!(followed(&["Queue::pop"], &["Stack::pop"]), ["Queue::pop"]);
        assert_eq!(followed(&["a::free", "b::free"], &["b::free"]), ["a::free", "b::free"]);
        assert_eq!(followed(&["a::free", "b::free"], &["c::free"]), ["a::free", "b::free"]);
    }
}
