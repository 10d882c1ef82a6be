//! Predicates and formulas as text: `ls(x, y) := x = y | x -> (z) * ls(z, y);`.

use crate::paper::RuleId;
use crate::{Call, Cell, CellKind, Predicate, SymbolicHeap, System, Tag, Term, Var};
use std::collections::BTreeMap;

pub(crate) struct Definitions {
    pub system: System,
    /// The variables of each rule, by number.
    pub variables: BTreeMap<RuleId, Vec<String>>,
}

impl Definitions {
    pub fn new(text: &str) -> Self {
        let mut all = Definitions { system: System::default(), variables: BTreeMap::new() };
        let definitions: Vec<_> = text.split(';').filter_map(|definition| definition.split_once(":=")).collect();
        for (head, _) in &definitions {
            all.system.declare(words(head)[0].clone(), words(head).len() - 1);
        }
        for (predicate, (head, rules)) in all.system.predicates().zip(definitions) {
            let mut heaps = Vec::new();
            for (index, rule) in rules.split('|').enumerate() {
                let mut names = words(head).split_off(1);
                heaps.push(all.formula(rule, &mut names));
                all.variables.insert(RuleId { predicate, index }, names);
            }
            all.system.define(predicate, heaps).unwrap();
        }
        all
    }

    pub fn predicate(&self, name: &str) -> Predicate {
        self.system.predicates().find(|&predicate| self.system.name(predicate) == name).unwrap()
    }

    /// Variables are numbered by their place in `names`, which grows. Those that start with `_` are bound.
    pub fn formula(&self, text: &str, names: &mut Vec<String>) -> SymbolicHeap {
        let mut heap = SymbolicHeap::default();
        for atom in text.split('*').filter(|atom| atom.trim() != "emp") {
            let words = words(atom);
            let is_call = !atom.contains(['=', '>']);
            let terms: Vec<_> = words[usize::from(is_call)..].iter().map(|word| term(word, names)).collect();
            if is_call {
                heap.calls.push(Call { predicate: self.predicate(&words[0]), args: terms });
            } else if atom.contains("->") {
                heap.cells.push(Cell { address: terms[0], kind: CellKind(0), fields: terms[1..].to_vec() });
            } else if atom.contains("!=") {
                heap.distinct.push((terms[0], terms[1]));
            } else {
                heap.equal.push((terms[0], terms[1]));
            }
        }
        heap.exists = (0..).map(Var).zip(names).filter(|(_, name)| name.starts_with('_')).map(|(var, _)| var).collect();
        heap
    }
}

fn term(word: &str, names: &mut Vec<String>) -> Term {
    if word == "nil" {
        return Term::Null;
    }
    if let Ok(number) = word.parse() {
        return Term::Tag(Tag(number));
    }
    if !names.iter().any(|name| name == word) {
        names.push(word.to_owned());
    }
    Term::Var(Var(names.iter().position(|name| name == word).unwrap() as u32))
}

fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).map(Into::into).collect()
}
