//! Warnings about what lies outside the guarantee. They read types and signatures, and no proof rests on them.

mod auto_traits;
mod cells;
mod interface;
mod parameter;
mod send_sync;
mod subtyping;
mod variance;
mod writes;

use slrd_findings::{Code, Diagnostic, Findings, Severity};
use slrd_program::{AdtId, Contract, Impl, ImplId, Lint, LintScope, ModuleId, Origin, Program, Ty};

/// Adds the warnings of the `selected` types, and removes the executor's `leak` warnings where they are allowed.
pub fn apply(program: &Program, findings: &mut Findings, selected: &dyn Fn(&str) -> bool) {
    let local: Vec<AdtId> = (0..program.adts.len() as u32)
        .map(AdtId)
        .filter(|&id| program[program[id].module].origin == Origin::Local)
        .collect();
    let allows_on_type = |lint, id: AdtId| allows(program, lint, LintScope::Type(id), program[id].module);

    let may_leak: Vec<_> = local.iter().filter(|&&id| allows_on_type(Lint::Leak, id)).map(|&id| &program[id]).collect();
    for list in findings.items.iter_mut().map(|item| &mut item.diagnostics).chain([&mut findings.diagnostics]) {
        list.retain(|each| {
            lint_of(each) != Some(Lint::Leak) || may_leak.iter().all(|adt| adt.span != each.primary.span)
        });
    }

    for id in local.into_iter().filter(|&id| is_checked(program, id) && is_selected(program, id, selected)) {
        let mut found = Vec::new();
        if !allows_on_type(Lint::Variance, id) {
            found.extend(variance::check(program, id));
        }
        for (block, written) in impls_of(program, id).filter(|_| !allows_on_type(Lint::SendSync, id)) {
            if !allows(program, Lint::SendSync, LintScope::Impl(block), written.module) {
                found.extend(send_sync::check(program, id, written));
            }
        }
        findings.diagnostics.extend(found.into_iter().map(|each| Diagnostic { severity: Severity::Warning, ..each }));
    }
}

/// The lint that a warning comes from. An error with the code `leak` is a fault of a function.
pub fn lint_of(diagnostic: &Diagnostic) -> Option<Lint> {
    lint_named(diagnostic.code).filter(|_| diagnostic.severity == Severity::Warning && !diagnostic.is_excused())
}

/// The lint that has this code.
pub fn lint_named(code: Code) -> Option<Lint> {
    match code {
        Code::Leak => Some(Lint::Leak),
        Code::Variance => Some(Lint::Variance),
        Code::SendSync => Some(Lint::SendSync),
        _ => None,
    }
}

fn allows(program: &Program, lint: Lint, item: LintScope, module: ModuleId) -> bool {
    program.allowed_lints.iter().any(|&(allowed, scope)| {
        allowed == lint
            && (scope == item || matches!(scope, LintScope::Module(outer) if program.is_within(module, outer)))
    })
}

fn impls_of(program: &Program, id: AdtId) -> impl Iterator<Item = (ImplId, &Impl)> {
    let all = (0..).map(ImplId).zip(&program.impls);
    all.filter(move |(_, block)| matches!(block.self_ty, Ty::Adt(of, _) if of == id))
}

/// Code that nobody has asked to have checked gets no warnings.
fn is_checked(program: &Program, id: AdtId) -> bool {
    let adt = &program[id];
    let is_asked =
        |contract: &Contract| contract.verify || !contract.requires.is_empty() || !contract.ensures.is_empty();
    let has_invariant = &mut |ty: &Ty| matches!(ty, Ty::Adt(part, _) if program[*part].invariant.is_some());
    program.adts.iter().any(|guard| guard.invariant.is_some() && program.is_within(adt.module, guard.module))
        || cells::fields(adt).any(|field| field.ty.mentions(has_invariant))
        || impls_of(program, id).flat_map(|(_, block)| &block.functions).any(|&each| is_asked(&program[each].contract))
}

fn is_selected(program: &Program, id: AdtId, selected: &dyn Fn(&str) -> bool) -> bool {
    let methods = impls_of(program, id).flat_map(|(_, block)| &block.functions);
    let mut paths = methods.filter_map(|&method| Some(program[method].path.rsplit_once("::")?.0));
    selected(&program[id].name) || paths.any(selected)
}

/// The name of a type of std, with or without a model, or of a crate that is not read.
fn library_name<'a>(program: &'a Program, ty: &'a Ty) -> Option<&'a str> {
    match ty {
        Ty::Adt(id, _) if program[program[*id].module].origin == Origin::Model => Some(&program[*id].name),
        Ty::Foreign(path, _) if ty.is_unread() => path.rsplit("::").next(),
        _ => None,
    }
}
