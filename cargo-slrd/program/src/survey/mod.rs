//! What is worked out once for the whole program, before any function is executed.

mod callees;
mod calls;
mod contents;
mod dispatch;
mod entries;
mod plan;
mod predicates;
mod privacy;
mod reach;
mod reading;
mod takeover;
mod walk;

pub use callees::{contract_obstacle, is_better_opaque, may_unwind, parameter_name, parameter_type};
pub use calls::CallGraph;
pub use contents::{adts_within, holds_loose_pointers};
pub use dispatch::UncheckedDispatch;
pub use plan::{Discipline, Form, Job, Plan, discipline};
pub use predicates::{is_abbreviation, predicate_obstacle};
pub use privacy::privacy_problems;
pub use reach::{Access, Reach};
pub use takeover::Takeover;
pub use walk::{addresses, children, expressions, formulas, operands, statements};

use crate::SourceMap;
use crate::{
    AdtId, Code, Contract, FnId, FnKind, FormulaKind, Function, ImplOf, ModuleId, Origin, Program, Spec, SpecExpr,
    SpecExprKind, Stmt, StmtKind, Ty,
};
use std::collections::{BTreeMap, BTreeSet};

pub struct Survey {
    /// What to check, in source order.
    pub jobs: Vec<Job>,
    /// The functions among them.
    pub checked: BTreeSet<FnId>,
    /// The boolean and enum fields of cells that some formula reads.
    pub leaf_tags: BTreeSet<(AdtId, u32)>,
    /// The enums that some formula tests as whole cells.
    pub enum_cells: BTreeSet<AdtId>,
    pub invariants: BTreeMap<AdtId, Reach>,
    /// For each type, the functions of its trait impls that no job checks, and whether each may reach unsafe code.
    pub unchecked_impls: BTreeMap<AdtId, Vec<(FnId, bool)>>,
    /// The functions from which unsafe code, or code that is not understood, may be reached.
    pub reaches_unsafe: BTreeSet<FnId>,
    /// The contracts that have a reading form, in that form.
    pub reading: BTreeMap<FnId, Contract>,
}

impl Survey {
    /// Whether no checked `Drop::drop` answers for the drop glue of a type with an invariant.
    pub fn has_unchecked_glue(&self, program: &Program, id: AdtId) -> bool {
        !program[id]
            .destructor
            .is_some_and(|drop| self.checked.contains(&drop) || program.origin(drop) != Origin::Local)
    }

    pub fn contract<'a>(&'a self, program: &'a Program, id: FnId, form: Form) -> &'a Contract {
        self.reading.get(&id).filter(|_| form == Form::Reading).unwrap_or(&program[id].contract)
    }

    pub fn of(program: &Program, sources: &SourceMap) -> Survey {
        let graph = CallGraph::of(program);
        let plan = Plan::of(program, &graph);
        let jobs = plan::jobs(program, &plan);
        let Plan { checked, idle, .. } = plan;
        let reaches_unsafe = graph.reaching_unsafe(program, &checked);
        let dispatched = plan::dispatched_traits(program);
        let mut unchecked_impls: BTreeMap<AdtId, Vec<_>> = BTreeMap::new();
        for block in program.impls.iter().filter(|block| !matches!(block.of, ImplOf::Inherent)) {
            let mut adts = Vec::new();
            let arguments = if let ImplOf::Trait(bound) = &block.of { &bound.args.types[..] } else { &[] };
            for ty in arguments.iter().chain([&block.self_ty]) {
                ty.mentions(&mut |part| {
                    adts.extend(plan::head(part));
                    false
                });
            }
            if let ImplOf::Trait(bound) = &block.of
                && program[program[bound.id].module].origin == Origin::Local
                && !dispatched.contains(&bound.id)
            {
                continue;
            }
            // Unknown code meets no precondition, and counts on the invariants.
            let is_exact = |id: FnId| {
                !program[id].is_unsafe
                    && (!program[id].contract.requires.is_empty() || discipline(program, id) == Discipline::Exact)
            };
            let unchecked =
                block.functions.iter().filter(|&&id| !checked.contains(&id) && !idle.contains(&id) || is_exact(id));
            for (&function, &adt) in unchecked.flat_map(|function| adts.iter().map(move |adt| (function, adt))) {
                let is_inside = plan::guarding_module(program, block.module).is_some();
                // Outside an invariant's module, safe code has only the checked interface.
                let is_unsafe = (reaches_unsafe.contains(&function)
                    || is_inside && makes_guarded_values(program, function))
                    && program[adt].invariant.is_none();

                if program[function].kind == FnKind::Written
                    && (is_inside || is_unsafe || program[function].has_unsafe_code)
                {
                    unchecked_impls
                        .entry(adt)
                        .or_default()
                        .push((function, is_unsafe || program[function].has_unsafe_code));
                }
            }
        }
        let with_invariant = (0..program.adts.len() as u32).map(AdtId).filter(|&id| program[id].invariant.is_some());
        let invariants = with_invariant.map(|id| (id, Reach::of(program, id))).collect();
        let reading = program
            .function_ids()
            .filter_map(|id| Some((id, reading::reading_form(&program[id].contract, sources)?)))
            .collect();
        Survey {
            jobs,
            checked,
            reading,
            leaf_tags: leaf_tags(program),
            enum_cells: enum_cells(program),
            invariants,
            unchecked_impls,
            reaches_unsafe,
        }
    }
}

/// Every formula in the program, with its module.
pub fn specs(program: &Program) -> impl Iterator<Item = (ModuleId, &Spec)> {
    let predicates = program.predicates.iter().map(|predicate| (predicate.module, &predicate.body));
    let invariants = program.adts.iter().filter_map(|adt| Some((adt.module, adt.invariant.as_ref()?)));
    let functions = program.functions.iter().flat_map(|function| {
        let loops = body_statements(function).into_iter().flat_map(|statement| match &statement.kind {
            StmtKind::Loop { invariants, .. } => &invariants[..],
            _ => &[],
        });
        function
            .contract
            .requires
            .iter()
            .chain(&function.contract.ensures)
            .chain(loops)
            .map(|spec| (function.module, spec))
    });
    predicates.chain(invariants).chain(functions)
}

/// Whether a value with an invariant passes through the function.
fn makes_guarded_values(program: &Program, id: FnId) -> bool {
    let is_guarded = |part: &Ty| matches!(part, Ty::Adt(adt, _) if program[*adt].invariant.is_some());
    matches!(&program[id].code, Code::Body(body) if body.locals.iter().any(|local| local.ty.mentions(&mut |part| is_guarded(part))))
}

fn leaf_tags(program: &Program) -> BTreeSet<(AdtId, u32)> {
    let expressions = specs(program).filter_map(|(_, spec)| spec.formula.as_ref().ok()).flat_map(walk::expressions);
    let tags = expressions.filter_map(|expr| match &expr.kind {
        SpecExprKind::Field(of, field) if is_in_cell(of) => Some((plan::head(&of.ty)?, *field)),
        _ => None,
    });
    tags.collect()
}

fn enum_cells(program: &Program) -> BTreeSet<AdtId> {
    let formulas = specs(program).filter_map(|(_, spec)| spec.formula.as_ref().ok()).flat_map(walk::formulas);
    let tested = formulas.filter_map(|formula| match &formula.kind {
        FormulaKind::IsVariant(SpecExpr { kind: SpecExprKind::Cell(_), ty, .. }, _) => plan::head(ty),
        _ => None,
    });
    tested.collect()
}

fn is_in_cell(expr: &SpecExpr) -> bool {
    match &expr.kind {
        SpecExprKind::Cell(_) => true,
        SpecExprKind::Field(of, _) => is_in_cell(of),
        _ => false,
    }
}

pub fn body_statements(function: &Function) -> Vec<&Stmt> {
    if let Code::Body(body) = &function.code { statements(&body.statements) } else { Vec::new() }
}
