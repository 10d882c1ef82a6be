//! Which predicates the solver can take, and which are expanded where they stand.

use super::{expressions, formulas};
use crate::types::Types;
use crate::{Args, FormulaKind, LangAdt, PredicateId, Problem, Program, SpecExpr, SpecExprKind, Ty};
use std::collections::BTreeSet;

/// A predicate that is not recursive is expanded in place if it says what the solver's cannot: counts, integers,
/// invariants. So is one with cells and a single case, so that their fields can be read beside it.
pub fn is_abbreviation(types: &Types, id: PredicateId, args: &[Ty]) -> bool {
    let parts: Vec<_> = types.program[id].body.formula.iter().flat_map(formulas).collect();
    let is_one_case = parts.iter().any(|part| matches!(part.kind, FormulaKind::Owns(..)))
        && !parts.iter().any(|part| matches!(part.kind, FormulaKind::Or(_)));
    !callees(types.program, id).contains(&id) && (is_one_case || predicate_obstacle(types, id, args).is_some())
}

/// What keeps a predicate, or one that it calls, from being the solver's, as a noun phrase.
pub fn predicate_obstacle(types: &Types, id: PredicateId, args: &[Ty]) -> Option<Problem> {
    let (args, program) = (Args::of(args.iter().cloned()), types.program);
    if let Some(param) = program[id].params.iter().find(|param| !is_flat(types, &types.instantiate(&param.ty, &args))) {
        let what = format!("a recursive predicate whose parameter `{}` is not made of pointers and tags", param.name);
        return Some(Problem::new(program[id].span, what));
    }
    let family = callees(program, id).into_iter().chain([id]);
    family.filter_map(|each| program[each].body.formula.as_ref().ok()).find_map(|body| {
        let is_beyond =
            |kind: &_| matches!(kind, FormulaKind::Counted(..) | FormulaKind::Borrowed(..) | FormulaKind::Valid(_));
        let beyond = formulas(body).into_iter().find(|each| is_beyond(&each.kind)).map(|each| each.span);
        let find =
            |test: fn(&SpecExpr) -> bool| expressions(body).into_iter().find(|each| test(each)).map(|each| each.span);
        if let Some(span) = find(|each| matches!(each.kind, SpecExprKind::AddressOf(_))) {
            return Some(Problem::new(span, "the address of a field inside a recursive predicate"));
        }
        let span = beyond.or(find(|each| matches!(each.ty, Ty::Int(_))))?;
        let help =
            "recursive predicates describe shapes; put `counted(n, …)` around the call in the contract or invariant";
        let what = "integers, counts, borrows or invariants inside a recursive predicate";
        Some(Problem { help: Some(help.into()), ..Problem::new(span, what) })
    })
}

/// Whether a value is pointers and tags, and nothing else.
fn is_flat(types: &Types, ty: &Ty) -> bool {
    let is_special =
        |adt: &crate::Adt| adt.invariant.is_some() || matches!(adt.lang, Some(LangAdt::Box | LangAdt::MaybeUninit));
    types.is_pointer(ty)
        || types.tag_count(ty).is_some()
        || types.is_record(ty)
            && !types.adt(ty).is_some_and(is_special)
            && types.fields(ty, 0).iter().all(|field| is_flat(types, field))
}

/// The predicates that this one calls, at any depth.
fn callees(program: &Program, id: PredicateId) -> BTreeSet<PredicateId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![id]);
    while let Some(next) = pending.pop() {
        for formula in program[next].body.formula.iter().flat_map(formulas) {
            if let FormulaKind::Call(callee, ..) = formula.kind {
                pending.extend(found.insert(callee).then_some(callee));
            }
        }
    }
    found
}
