//! How a call is to be treated, as far as the types decide that.

use super::{Discipline, addresses, body_statements, discipline, expressions, formulas, operands};
use crate::types::{Property, Types};
use crate::{
    Args, BinaryOp, Callee, Code, FnId, Formula, FormulaKind, Intrinsic, LocalDecl, Mutability, Origin, Owner, Program,
    Rvalue, SpecExpr, SpecExprKind, StmtKind, Ty,
};

/// A safe function that cannot reach the heap is not worth following past this many statements.
const MAX_PLAIN_STATEMENTS: usize = 200;

/// Why the contract cannot stand for a call with these arguments, if it cannot.
pub fn contract_obstacle(types: &Types, id: FnId, args: &Args, can_inline: bool) -> Option<&'static str> {
    let (program, function) = (types.program, &types.program[id]);
    let is_special = |ty: &Ty| {
        let is_code = ty.mentions(&mut |part| matches!(part, Ty::Closure(..) | Ty::FnItem(..)));
        let has_impls =
            function.generics.bounds.iter().any(|bound| program[program[bound.id].module].origin != Origin::Model);
        types.has(ty, Property::HasUncheckedImpl) || (is_code || has_impls) && types.has(ty, Property::HasLoosePointers)
    };
    let is_exact = discipline(program, id) == Discipline::Exact;
    if lends_too_much(types, id, args, can_inline) {
        Some("whose result borrows")
    } else if args.types.iter().any(|ty| is_special(ty) || is_exact && types.has(ty, Property::HasInvariant)) {
        Some("with these type arguments")
    } else {
        None
    }
}

/// What a call by contract lends stands apart from the cells and from what is behind its `&mut`s, so no link and no
/// postcondition may depend on it.
fn lends_too_much(types: &Types, id: FnId, args: &Args, can_inline: bool) -> bool {
    let function = &types.program[id];
    let signature = types.signature(function);
    let lending = signature.lending_types();
    if lending.is_empty() || can_inline {
        return !lending.is_empty();
    }
    let ensured = function.contract.ensures.iter().flat_map(|spec| &spec.formula).flat_map(expressions);
    let is_number = |expr: &&SpecExpr| matches!(expr.ty, Ty::Int(_)) || types.tag_count(&expr.ty).is_some();
    let numbers: Vec<&SpecExprKind> = ensured.filter(is_number).map(|expr| &expr.kind).collect();
    let reads_field = numbers.iter().any(|kind| matches!(kind, SpecExprKind::Field(..)));
    let reads_place = reads_field
        || numbers.iter().any(|kind| matches!(kind, SpecExprKind::Deref(_) | SpecExprKind::VariantField { .. }));
    let is_tracked = |ty: &Ty| types.has(ty, Property::HasInvariant) || types.has(ty, Property::HasLoosePointers);
    let is_unique = |ty: &Ty| matches!(ty, Ty::Ref(_, Mutability::Mut, to) if !matches!(**to, Ty::Param(_)));
    let lends_links = discipline(types.program, id) == Discipline::Exact
        && (reads_field || is_tracked(&types.instantiate(&function.result, args)));
    let outlives_postcondition = !function.contract.ensures.is_empty()
        && function.params.iter().any(is_unique)
        && signature.lends_uniquely()
        && lending.iter().any(|ty| is_tracked(ty) || reads_place && ty.mentions(&mut |part| is_unique(part)));
    lends_links || outlives_postcondition
}

/// Whether the function is safe code that cannot reach the tracked heap, and would cost much to follow.
pub fn is_better_opaque(types: &Types, id: FnId, args: &Args, is_active: bool) -> bool {
    let function = &types.program[id];
    if types.program.origin(id) == Origin::Model || types.survey.reaches_unsafe.contains(&id) {
        return false;
    }
    let statements = body_statements(function);
    let has_loop = statements
        .iter()
        .any(|statement| matches!(&statement.kind, StmtKind::Loop { invariants, .. } if invariants.is_empty()));
    let is_tracked = |ty: &Ty| {
        let ty = types.instantiate(ty, args);
        let is_code = ty.mentions(&mut |part| matches!(part, Ty::Closure(..)));
        is_code || types.has(&ty, Property::HasLoosePointers) || types.has(&ty, Property::HasInvariant)
    };
    (is_active || has_loop || statements.len() > MAX_PLAIN_STATEMENTS)
        && !function.params.iter().chain([&function.result]).any(is_tracked)
        && !matches!(&function.code, Code::Body(body) if body.locals.iter().any(|local| types.has(&local.ty, Property::HasInvariant)))
}

/// A reference whose cell the precondition describes counts as a raw pointer, and a raw pointer to a link that it
/// reads without `owns` as a reference. `index` counts from 0.
pub fn parameter_type(types: &Types, id: FnId, index: usize, args: &Args) -> Ty {
    let function = &types.program[id];
    let requires = || function.contract.requires.iter().flat_map(|spec| &spec.formula);
    let parts = requires().flat_map(formulas);
    let is_it = |expr: &SpecExpr| matches!(&expr.kind, SpecExprKind::Variable(place) if place.local.0 as usize == index + 1 && place.projections.is_empty());
    let is_read = |expr: &SpecExpr| matches!(&expr.kind, SpecExprKind::Cell(of) if is_it(of));
    let is_described = |part: &Formula| {
        matches!(part.kind, FormulaKind::Owns(..) | FormulaKind::Call(..)) && operands(part).into_iter().any(is_it)
    };

    match types.instantiate(&function.params[index], args) {
        Ty::Ref(_, mutability, to) if parts.flat_map(|part| addresses(types.program, part)).any(is_it) => {
            Ty::Ptr(mutability, to)
        }
        Ty::Ptr(mutability, to)
            if types.is_pointer(&to)
                && requires().any(|formula| always_has(formula, &is_read))
                && !requires().flat_map(formulas).any(is_described) =>
        {
            Ty::reference(mutability, Ty::clone(&to))
        }
        ty => ty,
    }
}

/// `index` counts from 0.
pub fn parameter_name(program: &Program, id: FnId, index: usize) -> String {
    let local = if let Code::Body(body) = &program[id].code { body.locals.get(index + 1) } else { None };
    local.and_then(|local| local.name.clone()).unwrap_or_else(|| format!("argument {}", index + 1))
}

/// Whether every alternative of the formula has such an expression.
fn always_has(formula: &Formula, test: &dyn Fn(&SpecExpr) -> bool) -> bool {
    match &formula.kind {
        FormulaKind::And(parts) => parts.iter().any(|part| always_has(part, test)),
        FormulaKind::Or(parts) => parts.iter().all(|part| always_has(part, test)),
        FormulaKind::Exists(_, inner) | FormulaKind::Counted(_, inner) | FormulaKind::Borrowed(_, inner) => {
            always_has(inner, test)
        }
        _ => expressions(formula).into_iter().any(test),
    }
}

/// From the text alone. A function with no body is foreign, and unwinds only if its ABI says so.
pub fn may_unwind(program: &Program, id: FnId, seen: &mut Vec<FnId>) -> bool {
    let function = &program[id];
    let is_first = seen.is_empty();
    if seen.contains(&id) {
        return false;
    }
    seen.push(id);
    let body = match &function.code {
        Code::Body(body) => body,
        Code::Absent => {
            return function.has_unwinding_abi || !(is_first || function.is_unsafe && function.owner == Owner::Free);
        }
        Code::Intrinsic(intrinsic) => {
            return matches!(
                intrinsic,
                Intrinsic::Panic | Intrinsic::Exit | Intrinsic::Observe | Intrinsic::DropInPlace
            );
        }
    };
    let has_destructor = |ty: &Ty| {
        matches!(ty, Ty::Param(_) | Ty::Projection(..) | Ty::Foreign(..) | Ty::Unknown)
            || matches!(ty, Ty::Adt(adt, _) if program[*adt].destructor.is_some())
    };
    let may_drop = |local: &LocalDecl| {
        !program.is_copy(&local.ty, &function.generics)
            && !matches!(local.ty, Ty::Ref(..))
            && local.ty.mentions(&mut |part| has_destructor(part))
    };
    program.origin(id) != Origin::Model && body.locals.iter().any(may_drop)
        || body_statements(function).into_iter().any(|statement| match &statement.kind {
            StmtKind::Call { callee: Callee::Function(callee, _), .. } => {
                matches!(program[*callee].owner, Owner::Trait(_)) || may_unwind(program, *callee, seen)
            }
            StmtKind::Call { .. } | StmtKind::Unsupported(_) => true,
            StmtKind::Init(_, Rvalue::Binary(op, Ty::Int(_), ..)) => !matches!(op, BinaryOp::Compare(_)),
            _ => false,
        })
}
