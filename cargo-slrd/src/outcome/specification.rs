//! The specifications that proofs are stated against. Loop invariants are steps of a proof, so they are not among them.

use super::resolved::{Definition, Speller, path};
use super::tidy::tidy;
use slrd_findings::Findings;
use slrd_program::{AdtId, LogicVarDecl, ModuleId, Origin, PredicateId, Program, Span, Spec, Ty};
use std::collections::BTreeSet;

pub struct Specification {
    /// `fn PATH`, `predicate PATH` or `type NAME`.
    pub subject: String,
    pub span: Span,
    /// As written. A function with no contract has none, nor has a dependency's predicate or type.
    pub clauses: Vec<String>,
    /// The signature and the clauses, with every name resolved.
    pub resolved: String,
}

/// Those of the crate, and those of its dependencies that they lead to.
pub fn specifications(program: &Program, findings: &Findings) -> Vec<Specification> {
    let mut named = BTreeSet::new();
    let mut all = functions(program, findings, &mut named);
    let predicates = (0..).map(PredicateId).zip(&program.predicates).filter(|(_, each)| is_local(program, each.module));
    named.extend(predicates.map(|(id, _)| Definition::Predicate(id)));
    let types = (0..).map(AdtId).zip(&program.adts).filter(|(_, adt)| is_local(program, adt.module));
    named.extend(types.filter(|(_, adt)| adt.invariant.is_some()).map(|(id, _)| Definition::Type(id)));

    let mut seen = BTreeSet::new();
    while let Some(definition) = named.pop_first() {
        match definition {
            _ if !seen.insert(definition) => {}
            Definition::Predicate(id) => all.push(predicate(program, id, &mut named)),
            Definition::Type(id) => all.extend(type_invariant(program, id, &mut named)),
        }
    }
    all
}

/// Everything that [`Specification::resolved`] could name, std aside.
pub fn definitions(program: &Program) -> BTreeSet<String> {
    let types = program.adts.iter().map(|each| (each.module, &each.name));
    let traits = program.traits.iter().map(|each| (each.module, &each.name));
    let predicates = program.predicates.iter().map(|each| (each.module, &each.name));
    let all = types.chain(traits).chain(predicates).filter(|&(module, _)| program[module].origin != Origin::Model);
    all.map(|(module, name)| path(program, module, name)).collect()
}

fn functions(program: &Program, findings: &Findings, named: &mut BTreeSet<Definition>) -> Vec<Specification> {
    let used: BTreeSet<_> = findings.items.iter().flat_map(|item| &item.assumed).collect();
    let passing: BTreeSet<_> =
        findings.items.iter().filter(|item| !item.verdict.fails()).filter_map(|item| item.function).collect();
    let functions = program.function_ids().filter(|&id| match program.origin(id) {
        Origin::Local => true,
        // A trusted contract of a dependency is proved nowhere, so a change to it matters here.
        Origin::Dependency => used.contains(&id) && program[id].contract.trusted.is_some(),
        Origin::Model => false,
    });
    let specifications = functions.filter_map(|id| {
        let (function, contract) = (&program[id], &program[id].contract);
        let ghosts = (!contract.ghosts.is_empty()).then(|| format!("ghost({})", names(&contract.ghosts)));
        let requires = contract.requires.iter().map(|spec| clause("requires", spec));
        let ensures = contract.ensures.iter().map(|spec| clause("ensures", spec));
        let clauses: Vec<_> = ghosts.into_iter().chain(requires).chain(ensures).collect();
        (!clauses.is_empty() || passing.contains(&id)).then(|| Specification {
            subject: format!("fn {}", function.path),
            span: function.span,
            clauses,
            resolved: Speller::new(program, named).function(function),
        })
    });
    specifications.collect()
}

fn predicate(program: &Program, id: PredicateId, named: &mut BTreeSet<Definition>) -> Specification {
    let predicate = &program[id];
    let written = || format!("({}) {}", names(&predicate.params), tidy(&predicate.body.tokens));
    Specification {
        subject: format!("predicate {}", predicate.path),
        span: predicate.span,
        clauses: is_local(program, predicate.module).then(written).into_iter().collect(),
        resolved: Speller::new(program, named).predicate(id),
    }
}

fn type_invariant(program: &Program, id: AdtId, named: &mut BTreeSet<Definition>) -> Option<Specification> {
    let adt = &program[id];
    // A value's invariant includes those of its fields.
    for field in adt.variants.iter().flat_map(|variant| &variant.fields) {
        field.ty.mentions(&mut |ty| {
            if let Ty::Adt(inner, _) = ty {
                named.insert(Definition::Type(*inner));
            }
            false
        });
    }
    let invariant = adt.invariant.as_ref().filter(|_| program[adt.module].origin != Origin::Model)?;
    let (prefix, clauses) = match is_local(program, adt.module) {
        true => ("", vec![clause("invariant", invariant)]),
        false => (program[adt.module].path.as_str(), Vec::new()),
    };
    let resolved = Speller::new(program, named).invariant(id, invariant);
    Some(Specification { subject: format!("type {prefix}{}", adt.name), span: adt.span, clauses, resolved })
}

fn is_local(program: &Program, module: ModuleId) -> bool {
    program[module].origin == Origin::Local
}

fn clause(keyword: &str, spec: &Spec) -> String {
    format!("{keyword}({})", tidy(&spec.tokens))
}

fn names(variables: &[LogicVarDecl]) -> String {
    variables.iter().map(|variable| variable.name.as_str()).collect::<Vec<_>>().join(", ")
}
