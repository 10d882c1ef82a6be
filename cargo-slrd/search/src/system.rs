//! The crate's predicates on their own, for the commands that describe them.

use crate::explain::doubt_error;
use crate::loops::tag_name;
use crate::searcher::Searcher;
use slrd_core::{Budget, Predicate, SymbolicHeap, System, Tag, Term, Var};
use slrd_findings::fragment::{RuleSource, RuleSources};
use slrd_findings::{Code, Diagnostic};
use slrd_kernel::spec::{Instance, instance};
use slrd_kernel::{Context, Setting, Stop};
use slrd_logic::{Clause, Layout, Theory, terms};
use slrd_program::survey::{Job, Survey};
use slrd_program::{AdtKind, Args, Generics, Origin, PredicateId, Program, SourceMap, Span, Ty};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The crate's own predicates in the solver's terms.
pub struct PredicateSystem {
    pub system: System,
    pub predicates: Vec<(PredicateId, Result<Predicate, Diagnostic>)>,
    /// For each predicate of the system, where its rules come from.
    pub rules: RuleSources,
    /// Indexed by `CellKind`.
    pub kinds: Vec<KindNames>,
    pub parameters: BTreeMap<Predicate, Vec<Named>>,
}

pub struct KindNames {
    pub type_name: String,
    pub fields: Vec<Named>,
}

/// A field or a parameter.
pub struct Named {
    pub name: String,
    /// Indexed by `Tag`.
    pub tags: Vec<String>,
}

pub fn predicate_system(program: &Program, sources: &SourceMap) -> PredicateSystem {
    translate(program, sources, &Survey::of(program, sources))
}

/// A generic predicate is translated for its own type parameters.
pub(super) fn translate(program: &Program, sources: &SourceMap, survey: &Survey) -> PredicateSystem {
    let local = (0..program.predicates.len() as u32)
        .map(PredicateId)
        .filter(|&id| program[program[id].module].origin == Origin::Local);
    let none = Generics::default();
    let scope =
        local.clone().map(|id| &program[id].generics).max_by_key(|generics| generics.types.len()).unwrap_or(&none);
    let (effects, searcher) = (BTreeMap::new(), Searcher::new(None));
    let setting = Setting { program, sources, survey, effects: &effects, max_paths: 0 };
    let mut cx = Context::new(setting, Job::Unread(0), scope, Theory::new(Budget::default(), false), &searcher);
    let translate = |id: PredicateId| {
        let translated = instance(&mut cx, id, &program[id].generics.identity().types).map_err(|stop| match stop {
            Stop::Doubt(doubt) => doubt_error(&doubt, program[id].span),
            _ => Diagnostic::error(Code::Spec, "this predicate has no meaning", program[id].span, ""),
        });
        (id, translated)
    };
    let predicates = local.map(translate).collect();
    let named = |name: &str, ty: &Ty| {
        let variants = cx.types.adt(ty).filter(|adt| adt.kind == AdtKind::Enum).map(|adt| adt.variants.len() as u32);
        let tags = match cx.types.tag_count(ty).or(variants) {
            Some(count) => (0..count).map(|index| tag_name(&cx, Term::Tag(Tag(index)), ty)).collect(),
            None => vec!["uninitialised".into(), "initialised".into()],
        };
        Named { name: name.trim_start_matches('.').into(), tags }
    };
    let parameters = cx.instances().iter().filter_map(|known| {
        Some((
            known.predicate.clone().ok()?,
            parameter_names(&cx, known).iter().map(|(name, ty)| named(&name.replace('.', "_"), ty)).collect(),
        ))
    });
    let parameters = parameters.collect();
    let names = |layout: &Rc<Layout>| KindNames {
        type_name: cx.types.adt(&layout.ty).map_or_else(|| cx.types.show(&layout.ty), |adt| adt.name.clone()),
        fields: layout
            .leaves
            .iter()
            .map(|leaf| named(&cx.types.path_name(&layout.ty, &leaf.path), &cx.types.at_path(&layout.ty, &leaf.path)))
            .collect(),
    };
    let (kinds, system) = (cx.prover.layouts().iter().map(names).collect(), cx.prover.theory.system().clone());
    PredicateSystem { system, predicates, rules: rule_sources(&cx), kinds, parameters }
}

pub fn source_of<'a>(cx: &'a Context, predicate: Predicate) -> Option<&'a Instance> {
    cx.instances().iter().find(|instance| instance.predicate.as_ref().ok() == Some(&predicate))
}

/// The name and type of each of the solver's parameters.
pub fn parameter_names(cx: &Context, instance: &Instance) -> Vec<(String, Ty)> {
    let args = Args::of(instance.types.iter().cloned());
    let named = instance.parameters.iter().map(|(index, path)| {
        let param = &cx.program[instance.id].params[*index];
        let ty = cx.types.instantiate(&param.ty, &args);
        (format!("{}{}", param.name, cx.types.path_name(&ty, path)), cx.types.at_path(&ty, path))
    });
    named.collect()
}

/// Where the user wrote each rule of each predicate.
pub fn rule_sources(cx: &Context) -> RuleSources {
    let sources = |instance: &Instance| {
        let parameters = parameter_names(cx, instance).into_iter().zip(0..);
        let names: BTreeMap<Term, String> =
            parameters.map(|((name, _), index)| (Term::Var(Var(index)), name)).collect();
        let body = &cx.program[instance.id].body;
        let source = |(rule, clause): &(SymbolicHeap, Clause)| RuleSource {
            span: clause
                .origins()
                .map(|origin| origin.span)
                .reduce(join)
                .unwrap_or(body.formula.as_ref().map_or(body.span, |it| it.span)),
            variables: variable_names(cx, rule, clause, names.clone(), names.len()),
        };
        Some((instance.predicate.clone().ok()?, instance.rules.iter().map(source).collect()))
    };
    cx.instances().iter().filter_map(sources).collect()
}

/// Names in the order in which the theory numbers a rule's variables.
fn variable_names(
    cx: &Context,
    rule: &SymbolicHeap,
    clause: &Clause,
    mut names: BTreeMap<Term, String>,
    arity: usize,
) -> Vec<String> {
    for (cell, written) in rule.cells.iter().zip(&clause.cells) {
        let quoted = cx.setting.sources.text(written.origin.span);
        let written = quoted.strip_prefix("owns(").and_then(|rest| rest.strip_suffix(')')).unwrap_or("_");
        let owner = names.entry(cell.address).or_insert(written.into()).clone();
        let layout = cx.prover.layout(cell.kind);
        for (&term, leaf) in cell.fields.iter().zip(&layout.leaves) {
            names.entry(term).or_insert_with(|| format!("{owner}{}", cx.types.path_name(&layout.ty, &leaf.path)));
        }
    }
    let mut order: Vec<Term> = (0..arity as u32).map(|index| Term::Var(Var(index))).collect();
    for term in terms(rule).filter(|term| matches!(term, Term::Var(_))) {
        order.extend((!order.contains(&term)).then_some(term));
    }
    order.iter().map(|term| names.get(term).cloned().unwrap_or_else(|| "_".into())).collect()
}

fn join(a: Span, b: Span) -> Span {
    if a.file == b.file { Span { start: a.start.min(b.start), end: a.end.max(b.end), ..a } } else { a }
}
