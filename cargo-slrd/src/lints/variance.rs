//! The `variance` lint: subtyping must not let a value into a place where it will be taken for a longer-lived one.

use super::cells::{self, Tenure};
use super::interface::{Entrance, Entrances, Method, methods};
use super::library_name;
use super::parameter::{Parameter, Parameters};
use super::subtyping::{Variance, variance};
use super::writes::Writes;
use slrd_findings::{Code, Diagnostic, Remark};
use slrd_program::{AdtId, Lifetime, Mutability, Program, Ty};

pub fn check(program: &Program, id: AdtId) -> Vec<Diagnostic> {
    let check = |parameter| match variance(program, id, parameter) {
        Variance::Covariant => covariant(program, id, parameter).or_else(|| shortened(program, id, parameter)),
        Variance::Contravariant if !cells::targets(program, id).is_empty() => contravariant(program, id, parameter),
        Variance::Invariant => shortened(program, id, parameter),
        Variance::Contravariant | Variance::Unused => None,
    };
    Parameter::all(&program[id].generics).filter_map(check).collect()
}

/// An owner may be covariant, as `&mut self` is not. Cells that others see too must take in nothing.
fn covariant(program: &Program, id: AdtId, parameter: Parameter) -> Option<Diagnostic> {
    let has_pointers = !cells::targets(program, id).is_empty();
    if !(has_pointers && is_in_cells(program, id, parameter) || is_in_inner_cells(program, id, parameter)) {
        return None;
    }
    let is_view = cells::is_view(program, id);
    let filter: fn(&Method) -> bool = match (has_pointers, is_view) {
        (true, true) => |_| true,
        (true, false) => |method| method.is_shared,
        // Without pointers of its own, only unsafe code gets at those of another type.
        (false, true) => |method| method.function.has_unsafe_code && method.writes() != Writes::Nothing,
        (false, false) => |method| method.function.has_unsafe_code && method.is_shared,
    };
    let (function, entrance) = Entrances::new(program).find(id, parameter, filter)?;

    let (adt, name) = (&program[id], parameter.name(&program[id].generics));
    let (value, marker) = match parameter {
        Parameter::Type(_) => (format!("a `{name}`"), format!("*mut {name}")),
        Parameter::Lifetime(_) => (format!("a value that lives for `{name}`"), format!("*mut &{name} ()")),
    };
    let way = if is_view { "to cells that it borrows" } else { "through a `&`" };
    let message = format!("`{}` is covariant in `{name}`, but lets {value} be written {way}", adt.name);
    let mut warning = Diagnostic::error(Code::Variance, message, adt.span, format!("covariant in `{name}`"));
    let verb = if entrance == Entrance::Lent { "lends it mutably" } else { "stores it" };
    warning.secondary.push(Remark { span: function.span, text: format!("this {verb}") });
    warning.notes.push("safe code can shorten the lifetime, write a short-lived reference, and read it later".into());
    warning.help = Some(format!("make it invariant with a field of type `PhantomData<{marker}>`"));
    Some(warning)
}

/// A covariant pointer lets a body do the shortening itself: `&mut &'short str` out of cells of `&'long str`.
fn shortened(program: &Program, id: AdtId, parameter: Parameter) -> Option<Diagnostic> {
    let Parameter::Type(index) = parameter else { return None };
    if cells::targets(program, id).is_empty() || !is_in_cells(program, id, parameter) {
        return None;
    }
    let method = methods(program, id).into_iter().find(|method| {
        method
            .args
            .types
            .get(index as usize)
            .is_some_and(|stored| lends_altered(program, &method.function.result, stored))
    })?;
    let (adt, name) = (&program[id], parameter.name(&program[id].generics));
    let message = format!("`{}` lends a `{name}` mutably under other lifetimes than it has in the cells", adt.name);
    let mut warning = Diagnostic::error(Code::Variance, message, adt.span, "its pointers let the lifetimes change");
    warning
        .secondary
        .push(Remark { span: method.function.span, text: "the result renames a lifetime of the values".into() });
    warning.help = Some("give the values in the result the lifetimes that they have in the cells".into());
    Some(warning)
}

/// Whether `result` lets a value be written whose type differs from `stored` in its lifetimes alone.
fn lends_altered(program: &Program, result: &Ty, stored: &Ty) -> bool {
    // The type behind an `impl Trait` does not keep its lifetimes apart.
    let is_hidden =
        |ty: &Ty| program.assoc_types.iter().flat_map(|each| &each.hidden).any(|each| each.erased() == ty.erased());
    let is_altered = |ty: &Ty| {
        ty != stored
            && ty.erased() == stored.erased()
            && !ty.mentions(&mut |part| part.lifetimes().contains(&Lifetime::Erased))
    };
    let lends = &mut |ty: &Ty| match ty {
        Ty::Ref(_, Mutability::Mut, to) => is_altered(to),
        Ty::Adt(view, args) if library_name(program, ty).is_none() && cells::is_view(program, *view) => {
            let admits = |index| Entrances::new(program).find(*view, Parameter::Type(index), |_| true).is_some();
            (0..).zip(&*args.types).any(|(index, arg)| is_altered(arg) && admits(index))
        }
        _ => false,
    };
    result.mentions(lends) && !result.mentions(&mut |part| is_hidden(part))
}

/// A parameter that can be lengthened must bound neither a borrow nor anything that comes out.
fn contravariant(program: &Program, id: AdtId, parameter: Parameter) -> Option<Diagnostic> {
    let (adt, name) = (&program[id], parameter.name(&program[id].generics));
    let gives = |method: &Method| method.argument(parameter).occur_in(&method.function.result);
    let giver = methods(program, id).into_iter().find(gives);
    let bounds_the_borrow = matches!(parameter, Parameter::Lifetime(_))
        && adt.generics.lifetimes.len() == 1
        && cells::held(program, id).iter().any(|(tenure, _)| *tenure != Tenure::Owned);
    if giver.is_none() && !bounds_the_borrow {
        return None;
    }
    let message =
        format!("`{}` is contravariant in `{name}`, so it can be made to outlive what it points to", adt.name);
    let mut warning = Diagnostic::error(Code::Variance, message, adt.span, format!("contravariant in `{name}`"));
    let text = format!("the result has `{name}` in it");
    warning.secondary.extend(giver.map(|method| Remark { span: method.function.span, text }));
    let marker = if let Parameter::Type(_) = parameter { name.into() } else { format!("&{name} ()") };
    warning.help = Some(format!("add a field of type `PhantomData<{marker}>`"));
    Some(warning)
}

/// Behind a pointer, or in a marker that stands in for the target of an untyped one.
fn is_in_cells(program: &Program, id: AdtId, parameter: Parameter) -> bool {
    let values = Parameters::only(parameter);
    let mut markers =
        cells::fields(&program[id]).filter(|field| library_name(program, &field.ty) == Some("PhantomData"));
    cells::targets(program, id).iter().any(|cell| values.occur_in(cell))
        || matches!(parameter, Parameter::Type(_)) && markers.any(|field| values.occur_in(&field.ty))
}

/// In the cells of a type that a field holds or refers to.
fn is_in_inner_cells(program: &Program, id: AdtId, parameter: Parameter) -> bool {
    let holds = &mut |ty: &Ty| {
        let (Ty::Adt(inner, args), None) = (ty, library_name(program, ty)) else { return false };
        let is_passed = |each| Parameters::of_argument(args, each).overlap(&Parameters::only(parameter));
        !cells::targets(program, *inner).is_empty()
            && Parameter::all(&program[*inner].generics)
                .any(|each| is_passed(each) && is_in_cells(program, *inner, each))
    };
    cells::fields(&program[id]).any(|field| field.ty.mentions(holds))
}
