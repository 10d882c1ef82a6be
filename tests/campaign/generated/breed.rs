//! Makes programs by changing correct ones. One that still runs correctly is changed further, so they drift apart.

use super::family::Family;
use super::program::Function;
use super::read_body;
use super::trial::{Bounds, Trial};
use crate::edits::{Edit, Editor, range};
use crate::tally::Behaviour;
use fastrand::Rng;
use std::collections::HashSet;
use std::ops::Range;
use syn::visit::Visit;

const SCREENING: Bounds = Bounds { cells: 3, choices: 3 };
const MOST_STATEMENTS: usize = 24;

pub struct Program {
    pub text: String,
    pub function: Function,
}

/// So many different programs, of which about half pass on the smallest heaps.
pub fn programs(family: &Family, count: usize, rng: &mut Rng) -> Vec<Program> {
    let mut parents: Vec<_> = family.ancestors.iter().map(|text| Parent::new(family, text).expect(text)).collect();
    let mut seen = HashSet::new();
    let (mut passing, mut failing) = (Vec::new(), Vec::new());
    while passing.len() + failing.len() < count {
        // The ancestors keep a share, lest the descendants of one take over.
        let candidates = if rng.u8(..4) == 0 { family.ancestors.len() } else { parents.len() };
        let mut text = parents[rng.usize(..candidates)].child(family, &parents, rng);
        if rng.u8(..4) == 0 {
            let Some(between) = Parent::new(family, &text) else { continue };
            text = between.child(family, &parents, rng);
        }
        if !seen.insert(text.split_whitespace().collect::<String>()) {
            continue;
        }
        let function = syn::parse_str(&text).ok().and_then(|item| read_body::function(family, &item));
        let Some(function) = function.filter(|function| function.size <= MOST_STATEMENTS) else { continue };
        let trial = Trial::of(family, &function, SCREENING);
        if trial.behaviour() == Behaviour::Fails {
            // A fault that most inputs miss is the kind that a checker might miss.
            if failing.len() <= passing.len() && rng.usize(..8) <= trial.finished_runs * 2 {
                failing.push(Program { text, function });
            }
        } else if trial.behaviour() == Behaviour::Passes && !trial.reached.contains(&false) {
            // A weakened invariant still holds in every run, but would leave no descendant a proof.
            let is_inherited = |line: &str| family.ancestors.iter().any(|ancestor| ancestor.contains(line.trim()));
            if text.lines().filter(|line| line.contains("#[invariant")).all(is_inherited) {
                parents.extend(Parent::new(family, &text));
            }
            passing.push(Program { text, function });
        } else if trial.finished_runs > 0 && rng.u8(..4) == 0 {
            passing.push(Program { text, function });
        }
    }
    passing.into_iter().chain(failing).collect()
}

struct Parent {
    text: String,
    variables: Vec<String>,
    statements: Vec<Range<usize>>,
    edits: Vec<Edit>,
}

#[derive(Default)]
struct LoopAttributes(Vec<syn::Attribute>);

impl Visit<'_> for LoopAttributes {
    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        self.0.push(attribute.clone());
    }
}

impl Parent {
    fn new(family: &Family, text: &str) -> Option<Parent> {
        let function: syn::ItemFn = syn::parse_str(text).ok()?;
        let mut editor = Editor::new(text, &family.fields, "NULL");
        editor.visit_signature(&function.sig);
        editor.visit_formulas(&function.attrs);
        editor.visit_block(&function.block);
        let mut invariants = LoopAttributes::default();
        invariants.visit_block(&function.block);
        editor.visit_formulas(&invariants.0);
        let Editor { variables, statements, mut edits, .. } = editor;
        edits.extend(invariants.0.iter().map(|invariant| Edit { range: range(invariant), text: String::new() }));
        (!statements.is_empty()).then(|| Parent { text: text.to_owned(), variables, statements, edits })
    }

    fn child(&self, family: &Family, parents: &[Parent], rng: &mut Rng) -> String {
        let target = self.statements[rng.usize(..self.statements.len())].clone();
        let old = &self.text[target.clone()];
        let donor = &parents[rng.usize(..parents.len())];
        let donated = &donor.text[donor.statements[rng.usize(..donor.statements.len())].clone()];
        let mut writer = Writer { family, variables: &self.variables, rng };
        let text = match writer.rng.u8(..16) {
            0..=7 => return self.edits[writer.rng.usize(..self.edits.len())].apply(&self.text),
            8 | 9 => format!("{}\n{old}", writer.statement()),
            10 => format!("{old}\n{}", writer.statement()),
            11 | 12 => format!("{donated}\n{old}"),
            13 => format!("if {} {{ {old} }} else {{ {} }}", writer.condition(), writer.statement()),
            14 => format!("if {} {{ {old} }}", writer.condition()),
            _ => format!("while {} {{ {old} }}", writer.condition()),
        };
        Edit { range: target, text }.apply(&self.text)
    }
}

/// Writes random code. What is ill-typed or out of scope is thrown away later.
struct Writer<'a> {
    family: &'a Family,
    variables: &'a [String],
    rng: &'a mut Rng,
}

impl Writer<'_> {
    fn statement(&mut self) -> String {
        let (x, y, field) = (self.variable(), self.variable(), self.field());
        match self.rng.u8(..16) {
            0 | 1 => format!("{x} = {};", self.pointer()),
            2 => format!("(*{x}).{field} = {};", self.pointer()),
            3 => format!("drop(Box::from_raw({}));", self.pointer()),
            4 => format!("{x} = {};", self.allocation()),
            5 => format!("(*{x}).{field} = {};", self.allocation()),
            6 => format!("let t = {x}; {x} = {y}; {y} = t;"),
            7 => format!("let t = (*{x}).{field}; (*{x}).{field} = {}; {y} = t;", self.pointer()),
            8 => format!("let t = {x}; {x} = (*t).{field}; drop(Box::from_raw(t));"),
            9 => format!("{}{};", self.rng.choice([format!("{x} = "), String::new()]).unwrap(), self.call()),
            10 => format!("if {} {{ {} }}", self.condition(), self.rng.choice(["break;", "continue;"]).unwrap()),
            11 => format!("if {} {{ return {x}; }}", self.condition()),
            12 => format!("while {} {{ {} }}", self.condition(), self.statement()),
            13 => format!("while !{x}.is_null() && {} {{ {x} = (*{x}).{field}; }}", self.condition()),
            _ => format!("if {} {{ {} }}", self.condition(), self.statement()),
        }
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..8) {
            0 | 1 => "coin()".to_owned(),
            2 => format!("{}.is_null()", self.pointer()),
            3 | 4 => format!("!{}.is_null()", self.pointer()),
            5 => format!("{} == {}", self.pointer(), self.pointer()),
            6 => format!("{} != {}", self.pointer(), self.pointer()),
            _ => format!("{} && {}", self.condition(), self.condition()),
        }
    }

    fn call(&mut self) -> String {
        let helper = self.rng.choice(&self.family.helper_heads).unwrap();
        let arguments: Vec<_> = helper.parameters.iter().map(|_| self.pointer()).collect();
        format!("{}({})", helper.name, arguments.join(", "))
    }

    fn allocation(&mut self) -> String {
        let fields = &self.family.fields;
        let values: Vec<_> = fields.iter().map(|(name, _)| format!("{name}: {}", self.pointer())).collect();
        format!("Box::into_raw(Box::new(Node {{ {} }}))", values.join(", "))
    }

    fn pointer(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => "NULL".to_owned(),
            1 | 2 => format!("(*{}).{}", self.variable(), self.field()),
            _ => self.variable(),
        }
    }

    fn variable(&mut self) -> String {
        self.rng.choice(self.variables).unwrap().clone()
    }

    fn field(&mut self) -> String {
        self.rng.choice(&self.family.fields).unwrap().0.clone()
    }
}
