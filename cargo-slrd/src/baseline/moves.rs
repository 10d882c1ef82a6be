//! Recognises an item that has moved to another module.

use super::Record;
use std::collections::{BTreeMap, BTreeSet};

impl Record {
    /// Gives each recorded item that is gone the path of the one new item with its name, if there is just one.
    pub(super) fn follow_moves(&mut self, now: &Record) {
        let (before, after) = (self.subjects(), now.subjects());
        let gone: Vec<_> = before.difference(&after).collect();
        let new: Vec<_> = after.difference(&before).collect();
        let moved = gone.iter().filter_map(|&old| {
            let candidate = only_best(old, &new)?;
            (only_best(candidate, &gone) == Some(old)).then(|| (old.clone(), candidate.clone()))
        });
        let moves: BTreeMap<_, _> = moved.collect();

        let subject = |subject: String| moves.get(&subject).cloned().unwrap_or(subject);
        let path = |path: String| subject(format!("fn {path}")).split_off("fn ".len());
        for list in [&mut self.proved, &mut self.trusted, &mut self.unchecked] {
            *list = list.drain(..).map(path).collect();
            list.sort();
        }
        self.failing = std::mem::take(&mut self.failing).into_iter().map(|(key, codes)| (path(key), codes)).collect();
        let specifications = std::mem::take(&mut self.specifications).into_iter();
        self.specifications = specifications.map(|(key, clauses)| (subject(key), clauses)).collect();
    }

    fn subjects(&self) -> BTreeSet<String> {
        let paths = self.proved.iter().chain(&self.trusted).chain(&self.unchecked).chain(self.failing.keys());
        paths.map(|path| format!("fn {path}")).chain(self.specifications.keys().cloned()).collect()
    }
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
        before.follow_moves(&record(after));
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
