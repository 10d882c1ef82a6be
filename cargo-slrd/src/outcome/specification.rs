//! The specifications that proofs are stated against. Loop invariants are steps of a proof, so they are not among them.

use super::tidy::tidy;
use slrd_findings::Findings;
use slrd_program::Span;
use slrd_program::{FnId, LogicVarDecl, ModuleId, Origin, Program, Spec};
use std::collections::BTreeSet;

pub struct Specification {
    /// `fn PATH`, `predicate PATH` or `type NAME`.
    pub subject: String,
    pub span: Span,
    /// Never empty.
    pub clauses: Vec<String>,
}

pub fn specifications(program: &Program, findings: &Findings) -> Vec<Specification> {
    let is_local = |module: ModuleId| program[module].origin == Origin::Local;
    let clause = |keyword: &str, spec: &Spec| format!("{keyword}({})", tidy(&spec.tokens));
    let used: BTreeSet<_> = findings.items.iter().flat_map(|item| &item.assumed).collect();
    // A trusted contract of a dependency is proved nowhere, so a change to it matters here.
    let is_trusted_callee = |id: FnId| used.contains(&id) && program[id].contract.trusted.is_some();
    let functions = program.function_ids().filter(|&id| match program.origin(id) {
        Origin::Local => true,
        Origin::Dependency => is_trusted_callee(id),
        Origin::Model => false,
    });
    let functions = functions.map(|id| {
        let (function, contract) = (&program[id], &program[id].contract);
        let ghosts = (!contract.ghosts.is_empty()).then(|| format!("ghost({})", names(&contract.ghosts)));
        let requires = contract.requires.iter().map(|spec| clause("requires", spec));
        let ensures = contract.ensures.iter().map(|spec| clause("ensures", spec));
        let clauses = ghosts.into_iter().chain(requires).chain(ensures).collect();
        Specification { subject: format!("fn {}", function.path), span: function.span, clauses }
    });
    let predicates = program.predicates.iter().filter(|predicate| is_local(predicate.module)).map(|predicate| {
        let clauses = vec![format!("({}) {}", names(&predicate.params), tidy(&predicate.body.tokens))];
        Specification { subject: format!("predicate {}", predicate.path), span: predicate.span, clauses }
    });
    let types = program.adts.iter().filter(|adt| is_local(adt.module)).map(|adt| {
        let clauses = adt.invariant.iter().map(|spec| clause("invariant", spec)).collect();
        Specification { subject: format!("type {}", adt.name), span: adt.span, clauses }
    });
    functions.chain(predicates).chain(types).filter(|specification| !specification.clauses.is_empty()).collect()
}

fn names(variables: &[LogicVarDecl]) -> String {
    variables.iter().map(|variable| variable.name.as_str()).collect::<Vec<_>>().join(", ")
}
