//! The ways by which safe code gets values into a type's cells, and out of them.

use super::parameter::{Parameter, Parameters};
use super::subtyping::is_mutable_view;
use super::writes::{self, Writes};
use super::{cells, library_name};
use slrd_program::{
    AdtId, Args, FnId, FnKind, Function, ImplOf, Local, Mutability, Origin, Owner, Program, TraitBound, Ty, shape,
};
use std::collections::BTreeSet;

/// A safe function of the interface, with one of its parameters: a value of the type, or a reference to one.
pub struct Method<'a> {
    program: &'a Program,
    id: FnId,
    subject: Local,
    /// The type's arguments there.
    pub args: &'a Args,
    pub function: &'a Function,
    /// Whether it takes the value by `&`.
    pub is_shared: bool,
    /// What the caller supplies: the other parameters, and what its callbacks return.
    taken: Vec<Ty>,
    /// What the caller gets: the result, and what its callbacks and out-parameters are given.
    pub given: Vec<Ty>,
}

/// How a value gets into the cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entrance {
    Lent,
    Stored,
}

pub fn methods(program: &Program, adt: AdtId) -> Vec<Method<'_>> {
    let mut all = Vec::new();
    for id in program.function_ids().filter(|&id| is_interface(program, id)) {
        for (subject, param) in (1..).map(Local).zip(&program[id].params) {
            all.extend(
                receiver(program, param, adt)
                    .map(|(args, is_shared)| Method::new(program, id, subject, args, is_shared)),
            );
        }
    }
    all
}

fn is_interface(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    let is_of_trait = matches!(function.owner, Owner::Impl(block) if !matches!(program[block].of, ImplOf::Inherent));
    program.origin(id) != Origin::Model
        && matches!(function.kind, FnKind::Written | FnKind::Derived)
        && !function.is_unsafe
        && (function.is_published || is_of_trait)
}

fn receiver<'t>(program: &Program, ty: &'t Ty, adt: AdtId) -> Option<(&'t Args, bool)> {
    let is_shared = match (ty, library_name(program, ty)) {
        (Ty::Adt(id, args), _) if *id == adt => return Some((args, false)),
        (Ty::Ref(_, Mutability::Shared, _), _) | (_, Some("Rc" | "Arc")) => true,
        (Ty::Ref(..), _) | (_, Some("Box" | "Pin" | "Option")) => false,
        _ => return None,
    };
    receiver(program, ty.parts().first()?, adt).map(|(args, is_inside_shared)| (args, is_shared || is_inside_shared))
}

impl<'a> Method<'a> {
    fn new(program: &'a Program, id: FnId, subject: Local, args: &'a Args, is_shared: bool) -> Self {
        let function = &program[id];
        let mut given = vec![function.result.clone()];
        function.result.mentions(&mut |part| {
            if let Ty::Closure(closure, args, _) = part {
                given.push(program[*closure].result.substitute(args));
            }
            false
        });
        let mut method = Method { program, id, subject, args, function, is_shared, taken: Vec::new(), given };
        let others = (1..).map(Local).zip(&function.params).filter(|(local, _)| *local != subject);
        others.for_each(|(_, param)| method.take(param));
        function.generics.implied.iter().for_each(|bound| method.call_back(bound));
        method
    }

    fn take(&mut self, param: &Ty) {
        self.taken.push(param.clone());
        param.mentions(&mut |part| {
            let callable = [shape::FN_POINTER, shape::DYN_FN].into_iter().find_map(|form| part.shaped(form));
            match (part, callable) {
                (_, Some([params, result, ..])) => {
                    self.given.push(params.clone());
                    self.taken.push(result.clone());
                }
                (Ty::Ref(_, Mutability::Mut, out), _) => self.given.push(Ty::clone(out)),
                _ => {}
            }
            false
        });
    }

    fn call_back(&mut self, bound: &TraitBound) {
        self.taken.extend(bound.bindings.iter().map(|(_, ty)| ty.clone()));
        let declared = &self.program[bound.id];
        if declared.call.is_some() {
            return self.given.extend_from_slice(&bound.args.types[1..]);
        }
        // What a trait does with `Self` alone stays among values that the caller or the cells already have.
        let mut args = bound.args.types.to_vec();
        args[0] = Ty::Unknown;
        let args = Args { lifetimes: bound.args.lifetimes.clone(), types: args.into() };
        for callback in declared.functions.iter().map(|&id| &self.program[id]) {
            self.given.extend(callback.params.iter().map(|param| param.substitute(&args)));
            self.taken.push(callback.result.substitute(&args));
        }
    }

    /// What stands here for a parameter of the type.
    pub fn argument(&self, parameter: Parameter) -> Parameters {
        Parameters::of_argument(self.args, parameter)
    }

    pub fn writes(&self) -> Writes {
        writes::through(self.program, self.id, self.subject)
    }

    /// The traits that the function may use on the values.
    pub fn bounds_on(&self, values: &Parameters) -> impl Iterator<Item = &TraitBound> {
        self.function.generics.implied.iter().filter(|bound| values.occur_in(bound.self_ty()))
    }

    /// If the caller supplies such values, the least that must be written to get one into the cells.
    pub fn supplied(&self, values: &Parameters) -> Option<Writes> {
        let can_clone = self.bounds_on(values).any(|bound| self.program[bound.id].name == "Clone");
        let cloned = |ty: &Ty| (can_clone && values.occur_in(ty)).then_some(Writes::Values);
        self.taken.iter().filter_map(|ty| carried(self.program, ty, values).or_else(|| cloned(ty))).min()
    }
}

/// If the type hands over such values: `Links` where they are in cells already, else `Values`.
pub fn carried(program: &Program, ty: &Ty, values: &Parameters) -> Option<Writes> {
    match ty {
        _ if !values.occur_in(ty) || library_name(program, ty) == Some("PhantomData") => None,
        Ty::Adt(id, _) if !cells::targets(program, *id).is_empty() && library_name(program, ty).is_none() => {
            let is_shared = |(tenure, _): &_| *tenure == cells::Tenure::Borrowed(Mutability::Shared);
            (!cells::held(program, *id).iter().all(is_shared)).then_some(Writes::Links)
        }
        _ if values.head(ty) => Some(Writes::Values),
        Ty::Ref(_, Mutability::Shared, _) | Ty::Ptr(..) => None,
        _ if ty.shaped(shape::FN_POINTER).or(ty.shaped(shape::DYN_FN)).is_some() => None,
        _ => ty.parts().iter().filter_map(|part| carried(program, part, values)).min(),
    }
}

/// Finds a method by which a value of a parameter's type gets into the cells.
pub struct Entrances<'a> {
    program: &'a Program,
    seen: BTreeSet<(AdtId, Parameter)>,
}

impl<'a> Entrances<'a> {
    pub fn new(program: &'a Program) -> Self {
        Entrances { program, seen: BTreeSet::new() }
    }

    /// Among the methods that pass the `filter`.
    pub fn find(
        &mut self,
        id: AdtId,
        parameter: Parameter,
        filter: fn(&Method) -> bool,
    ) -> Option<(&'a Function, Entrance)> {
        if !self.seen.insert((id, parameter)) {
            return None;
        }
        let methods = methods(self.program, id);
        // One method may put a value aside in a field, for another to write, such as `drop`.
        let own = Parameters::only(parameter);
        let keeps = |ty: &Ty| cells::target(self.program, ty).is_none() && self.is_inline(ty, &own);
        let can_keep = cells::fields(&self.program[id]).any(|field| keeps(&field.ty));
        let later = methods.iter().filter(|each| can_keep && filter(each)).map(Method::writes).max();
        methods.iter().filter(|method| filter(method)).find_map(|method| {
            let values = method.argument(parameter);
            let writes = || method.writes().max(later.unwrap_or(Writes::Nothing));
            let has_unique_cells = || !method.is_shared || writes() != Writes::Nothing;
            let entrance = if method.given.iter().any(|ty| self.lends(ty, &values, id, &has_unique_cells)) {
                Entrance::Lent
            } else {
                method.supplied(&values).filter(|&least| writes() >= least).map(|_| Entrance::Stored)?
            };
            Some((method.function, entrance))
        })
    }

    fn is_inline(&self, ty: &Ty, values: &Parameters) -> bool {
        let is_elsewhere = matches!(ty, Ty::Ref(..))
            || cells::target(self.program, ty).is_some()
            || library_name(self.program, ty) == Some("PhantomData");
        !is_elsewhere && (values.head(ty) || ty.parts().iter().any(|part| self.is_inline(part, values)))
    }

    /// Whether whoever gets this type can write such values with it. A `&mut` counts if it may be `into_cells`.
    fn lends(&mut self, ty: &Ty, values: &Parameters, owner: AdtId, into_cells: &dyn Fn() -> bool) -> bool {
        match (ty, library_name(self.program, ty)) {
            _ if !values.occur_in(ty) => false,
            (Ty::Ref(_, Mutability::Shared, _) | Ty::Ptr(..), _) | (_, Some("PhantomData" | "NonNull")) => false,
            (Ty::Ref(_, _, to), _) => {
                values.occur_in(to) && !matches!(**to, Ty::Adt(id, _) if id == owner) && into_cells()
            }
            (_, Some(name)) if is_mutable_view(name) => ty.parts().iter().any(|part| values.occur_in(part)),
            (Ty::Adt(id, args), None) if cells::is_view(self.program, *id) => {
                let adt = &self.program[*id];
                let mut passed =
                    Parameter::all(&adt.generics).filter(|&each| Parameters::of_argument(args, each).overlap(values));
                let mut references = cells::fields(adt).map(|field| field.ty.substitute(args));
                passed.any(|each| self.find(*id, each, |_| true).is_some())
                    || references.any(|ty| matches!(ty, Ty::Ref(..)) && self.lends(&ty, values, owner, into_cells))
            }
            _ => ty.parts().iter().any(|part| self.lends(part, values, owner, into_cells)),
        }
    }
}
