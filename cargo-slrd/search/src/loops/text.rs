//! Formulas and derived predicates as source text.

use crate::system::{parameter_names, source_of};
use slrd_core::{Predicate, SymbolicHeap, Tag, Term, Var};
use slrd_kernel::Context;
use slrd_logic::{INITIALISED, LeafKind, Linear, Pointer, Source, terms};
use slrd_program::Ty;
use std::collections::{BTreeMap, BTreeSet};

pub fn tag_name(cx: &Context, tag: Term, ty: &Ty) -> String {
    match (tag, cx.types.adt(ty)) {
        (Term::Tag(Tag(index)), Some(adt)) => {
            adt.variants.get(index as usize).map_or(String::new(), |variant| format!("{}::{}", adt.name, variant.name))
        }
        (tag, _) => (tag == Term::Tag(Tag(1))).to_string(),
    }
}

/// A field's value is named after its cell, so cells are written as their addresses get names.
pub(super) fn write_heap(cx: &Context, text: &mut Text, heap: &SymbolicHeap, counts: &[Option<String>]) {
    let mut cells: Vec<&slrd_core::Cell> = heap.cells.iter().collect();
    while !cells.is_empty() {
        let cell = cells.remove(cells.iter().position(|cell| text.names.contains_key(&cell.address)).unwrap_or(0));
        let layout = cx.prover.layout(cell.kind);
        let is_new = !text.names.contains_key(&cell.address);
        let owner = text.name(cell.address);
        text.bound
            .last_mut()
            .filter(|_| is_new)
            .into_iter()
            .for_each(|bound| *bound += &format!(": *mut {}", cx.types.show(&layout.ty)));
        text.conjuncts.push(format!("owns({owner})"));
        for (&term, leaf) in cell.fields.iter().zip(&layout.leaves) {
            let field = owner.clone() + &cx.types.path_name(&layout.ty, &leaf.path);
            let pattern = |at: usize, variant: u32| {
                tag_name(cx, Term::Tag(Tag(variant)), &cx.types.at_path(&layout.ty, &leaf.path[..at]))
            };
            let around = layout.leaves.iter().zip(&cell.fields).find(|(outer, _)| {
                outer.kind == LeafKind::Variant
                    && leaf.path.len() > outer.path.len()
                    && leaf.path.starts_with(&outer.path)
            });
            if let Some((outer, &tag)) = around {
                let (at, hop) = (outer.path.len(), leaf.path[outer.path.len()]);
                if tag == Term::Tag(Tag(hop.variant)) {
                    let ty = cx.types.at_path(&layout.ty, &outer.path);
                    let (member, inner) = (
                        cx.types.field_name(&ty, hop),
                        cx.types.path_name(&cx.types.field(&ty, hop), &leaf.path[at + 1..]),
                    );
                    let (of, value) =
                        (format!("(*{owner}){}", cx.types.path_name(&layout.ty, &outer.path)), text.name(term));
                    text.conjuncts.push(format!(
                        "(match {of} {{ {} {{ {member}: held, .. }} => held{inner} == {value}, _ => false }})",
                        pattern(at, hop.variant)
                    ));
                }
                continue;
            }
            match leaf.kind {
                LeafKind::Variant => {
                    let of = format!("(*{owner}){}", cx.types.path_name(&layout.ty, &leaf.path));
                    let variant = tag_name(cx, term, &cx.types.at_path(&layout.ty, &leaf.path));
                    text.conjuncts.push(format!("(match {of} {{ {variant} {{ .. }} => true, _ => false }})"))
                }
                LeafKind::Initialised { .. } => {
                    text.conjuncts.extend((term == INITIALISED).then(|| format!("init({field})")))
                }
                LeafKind::Tag { .. } => {
                    text.call(term, field, &tag_name(cx, term, &cx.types.at_path(&layout.ty, &leaf.path)))
                }
                LeafKind::Pointer => text.call(term, field, "null"),
            }
        }
    }
    for (at, call) in heap.calls.iter().enumerate() {
        let types = parameters(cx, call.predicate);
        let argument = |(&term, (_, ty)): (&Term, &(String, Ty))| match term {
            Term::Tag(_) => tag_name(cx, term, ty),
            Term::Var(_)
                if !text.names.contains_key(&term) && terms(heap).filter(|&each| each == term).count() == 1 =>
            {
                "_".into()
            }
            _ => text.name(term),
        };
        let args: Vec<String> = call.args.iter().zip(&types).map(argument).collect();
        let atom = format!("{}({})", cx.prover.theory.system().name(call.predicate), args.join(", "));
        text.conjuncts
            .push(counts.get(at).cloned().flatten().map_or(atom.clone(), |count| format!("counted({count}, {atom})")));
    }
    for (pairs, operator) in [(&heap.equal, "=="), (&heap.distinct, "!=")] {
        for &(a, b) in pairs.iter().filter(|(a, _)| !matches!(a, Term::Tag(_))) {
            let fact = format!("{} {operator} {}", text.name(b), text.name(a));
            text.conjuncts.push(fact);
        }
    }
}

/// The name and type of each parameter.
pub(super) fn parameters(cx: &Context, predicate: Predicate) -> Vec<(String, Ty)> {
    let Some((outer, hole, context)) =
        cx.prover.theory.derivation(predicate).filter(|_| source_of(cx, predicate).is_none())
    else {
        return source_of(cx, predicate)
            .map(|instance| {
                parameter_names(cx, instance).into_iter().map(|(name, ty)| (name.replace('.', "_"), ty)).collect()
            })
            .unwrap_or_default();
    };
    let (outer, hole) = (parameters(cx, outer), parameters(cx, hole));
    let parameter = |source: &Source| match *source {
        Source::Outer(at) => outer.get(at).cloned(),
        Source::Hole(at) => hole.get(at).map(|(name, ty)| (format!("hole_{name}"), ty.clone())),
    };
    context.sources.iter().filter_map(parameter).collect()
}

pub(super) fn definitions(cx: &Context, used: BTreeSet<Predicate>) -> Vec<String> {
    used.into_iter().filter(|&each| source_of(cx, each).is_none()).map(|each| definition(cx, each)).collect()
}

fn definition(cx: &Context, predicate: Predicate) -> String {
    let parameters = parameters(cx, predicate);
    let rule = |rule: &SymbolicHeap| {
        let names =
            parameters.iter().zip(0..).map(|((name, _), index)| (Term::Var(Var(index)), name.clone())).collect();
        let mut text = Text { names, ..Text::default() };
        write_heap(cx, &mut text, rule, &[]);
        text.finish()
    };
    let rules: Vec<String> = cx.prover.theory.rules(predicate).iter().map(rule).collect();
    let is_used = |(index, _): &(u32, &String)| {
        parameters.iter().any(|(_, ty)| ty.mentions(&mut |part| *part == Ty::Param(*index)))
    };
    let generics: Vec<&str> = (0..).zip(&cx.types.scope.types).filter(is_used).map(|(_, name)| name.as_str()).collect();
    let generics = if generics.is_empty() { String::new() } else { format!("<{}>", generics.join(", ")) };
    let list: Vec<String> = parameters.iter().map(|(name, ty)| format!("{name}: {}", cx.types.show(ty))).collect();
    let name = cx.prover.theory.system().name(predicate);
    format!(
        "#[predicate]\nfn {name}{generics}({}) -> bool {{\n    {}\n}}",
        list.join(", "),
        rules.join("\n        || ")
    )
}

/// A formula under construction.
#[derive(Default)]
pub(super) struct Text {
    pub names: BTreeMap<Term, String>,
    /// Every name given so far, with its value.
    pub values: Vec<(String, Term)>,
    pub ints: Vec<(Linear, String)>,
    /// Names of whole slots and their fields, for pointers to them.
    pub places: Vec<(Pointer, String)>,
    /// Those whose values are known only to be valid.
    pub sealed: Vec<(Pointer, String)>,
    pub links: Vec<(String, Pointer)>,
    /// Each `match` around the formula: the scrutinee, and the pattern.
    pub matches: Vec<(String, String)>,
    pub bound: Vec<String>,
    pub conjuncts: Vec<String>,
}

impl Text {
    /// Gives a term this name, or says that the name has the term's value. A constant is written as `constant`.
    pub(super) fn call(&mut self, term: Term, name: String, constant: &str) {
        self.values.push((name.clone(), term));
        match (term, self.names.get(&term)) {
            (Term::Var(_), None) => _ = self.names.insert(term, name),
            (Term::Var(_), Some(known)) => self.conjuncts.push(format!("{name} == {known}")),
            _ => self.conjuncts.push(format!("{name} == {constant}")),
        }
    }

    /// A term with no name becomes an existential.
    pub(super) fn name(&mut self, term: Term) -> String {
        if term == Term::Null {
            return "null".into();
        }
        let name = self.names.entry(term).or_insert_with(|| {
            self.bound.push(format!("p{}", self.bound.len()));
            self.bound[self.bound.len() - 1].clone()
        });
        name.clone()
    }

    pub(super) fn finish(self) -> String {
        let body = if self.conjuncts.is_empty() { "true".into() } else { self.conjuncts.join(" && ") };
        let body = if self.bound.is_empty() { body } else { format!("exists(|{}| {body})", self.bound.join(", ")) };
        self.matches
            .iter()
            .rev()
            .fold(body, |body, (of, pattern)| format!("match {of} {{ {pattern} => {body}, None => false }}"))
    }
}
