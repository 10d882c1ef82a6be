//! The crate's predicates on their own, for the commands that describe them.

use super::Options;
use super::heap::Stop;
use super::run::{Run, Setting};
use slrd_core::{Predicate, System, Tag, Term};
use slrd_findings::fragment::RuleSources;
use slrd_findings::{Code, Diagnostic};
use slrd_program::survey::Survey;
use slrd_program::{AdtKind, Generics, Origin, PredicateId, Program, Ty};
use slrd_program::{SourceMap, Span};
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
    let (budget, selected, progress) = (Default::default(), &|_: &str| true, &|_, _, _: &str| {});
    let options = Options { budget, max_paths: 0, deadline: None, keep_queries: false, selected, progress };
    let local = (0..program.predicates.len() as u32)
        .map(PredicateId)
        .filter(|&id| program[program[id].module].origin == Origin::Local);
    let none = Generics::default();
    let scope =
        local.clone().map(|id| &program[id].generics).max_by_key(|generics| generics.types.len()).unwrap_or(&none);
    let effects = BTreeMap::new();
    let mut run =
        Run::new(Setting { program, sources, survey, options: &options, effects: &effects }, scope, Span::default());
    let translate = |id: PredicateId| {
        let translated =
            run.instance(id, &program[id].generics.identity().types).map_err(|stop| match stop.at(program[id].span) {
                Stop::Undecided(doubt) => run.doubt(&doubt, &[]),
                Stop::Ended => Diagnostic::error(Code::Spec, "this predicate has no meaning", program[id].span, ""),
            });
        (id, translated)
    };
    let predicates = local.map(translate).collect();
    let named = |name: &str, ty: &Ty| {
        let variants = run.types.adt(ty).filter(|adt| adt.kind == AdtKind::Enum).map(|adt| adt.variants.len() as u32);
        let tags = match run.types.tag_count(ty).or(variants) {
            Some(count) => (0..count).map(|index| run.tag_name(Term::Tag(Tag(index)), ty)).collect(),
            None => vec!["uninitialised".into(), "initialised".into()],
        };
        Named { name: name.trim_start_matches('.').into(), tags }
    };
    let parameters = run.instances.known.iter().filter_map(|known| {
        Some((known.predicate.clone().ok()?, known.parameters.iter().map(|(name, ty)| named(name, ty)).collect()))
    });
    let parameters = parameters.collect();
    let names = |layout: &Rc<super::state::Layout>| KindNames {
        type_name: run.types.adt(&layout.ty).map_or_else(|| run.types.show(&layout.ty), |adt| adt.name.clone()),
        fields: layout
            .leaves
            .iter()
            .map(|leaf| named(&run.types.path_name(&layout.ty, &leaf.path), &run.types.at_path(&layout.ty, &leaf.path)))
            .collect(),
    };
    let (kinds, system) = (run.prover.layouts.iter().map(names).collect(), run.prover.theory.system().clone());
    PredicateSystem { system, predicates, rules: run.instances.rules, kinds, parameters }
}
