//! The `send-sync` lint: an `unsafe impl` of `Send` or `Sync` has the bounds that the cells and the methods need.

use super::auto_traits::{Need, Needs, implemented};
use super::interface::{Entrances, Method, carried, methods};
use super::parameter::{Parameter, Parameters};
use super::writes::Writes;
use super::{cells, library_name};
use slrd_findings::{Code, Diagnostic, Remark};
use slrd_program::{
    AdtId, AutoTrait, Function, Impl, ImplOf, Lifetime, Mutability, Owner, Program, Span, Ty, Visibility, shape,
};

/// A bound on a part of the type, in terms of the type's own parameters.
struct Demand {
    need: Need,
    cause: Remark,
    /// Whether a lock may let one thread in at a time, so that `Send` will do for `Sync`.
    may_be_locked: bool,
}

pub fn check(program: &Program, id: AdtId, block: &Impl) -> Option<Diagnostic> {
    let (of, Ty::Adt(_, args)) = (implemented(program, block)?, &block.self_ty) else { return None };
    let subject = Subject { program, id, methods: methods(program, id) };
    let mut demands = if of == AutoTrait::Send { subject.to_be_sent() } else { subject.to_be_shared() };
    demands.extend(subject.for_shared_ownership());

    let granted = Needs::granted(program, &block.generics);
    let lacking = |ty: &Ty, of| {
        let mut needs = Needs::new(program);
        needs.add(&program.normalize(&ty.substitute(args), &block.generics), of);
        needs.found.retain(|need| !granted.contains(need));
        needs.found
    };
    let (mut missing, mut causes) = (Vec::new(), Vec::new());
    for Demand { need, cause, may_be_locked } in demands {
        let mut unmet = lacking(&need.ty, need.of);
        unmet.retain(|each| !missing.contains(each));
        if unmet.is_empty() || may_be_locked && lacking(&need.ty, AutoTrait::Send).is_empty() {
            continue;
        }
        missing.extend(unmet);
        if !causes.contains(&cause) {
            causes.push(cause);
        }
    }
    (!missing.is_empty()).then(|| Diagnostic { secondary: causes, ..report(program, id, block, of, &missing) })
}

fn report(program: &Program, id: AdtId, block: &Impl, of: AutoTrait, missing: &[Need]) -> Diagnostic {
    let bound = |need: &Need| format!("`{}: {}`", program.show_type(&need.ty, &block.generics), need.of.name());
    let list = |needs: &mut dyn Iterator<Item = &Need>| {
        let mut bounds: Vec<_> = needs.map(bound).collect();
        // A baseline knows the warning by its message, which must not change when fields are reordered.
        bounds.sort();
        bounds.join(" and ")
    };
    let message = format!("`{}` is `{}` without {}", program[id].name, of.name(), list(&mut missing.iter()));
    let mut warning =
        Diagnostic::error(Code::SendSync, message, block.span, "safe code can cause a data race with this");
    let impossible = list(&mut missing.iter().filter(|need| !need.can_be_declared()));
    warning.help = Some(match impossible.as_str() {
        "" => format!("add {} to the impl", list(&mut missing.iter())),
        _ => format!("{impossible} never holds: remove the impl, or use a type that is made for threads"),
    });
    warning
}

struct Subject<'a> {
    program: &'a Program,
    id: AdtId,
    methods: Vec<Method<'a>>,
}

impl Subject<'_> {
    fn contents(&self, of: AutoTrait) -> Vec<Need> {
        let mut needs = Needs::new(self.program);
        needs.add_contents(self.id, &self.program[self.id].generics.identity(), of);
        // An untyped pointer tells nothing, so a parameter that only a marker names is taken to lie behind it.
        let targets = cells::targets(self.program, self.id);
        if !targets.is_empty() && targets.iter().all(|cell| cell.is_unit() || matches!(cell, Ty::Int(_))) {
            let fields = cells::fields(&self.program[self.id]);
            let markers = fields.filter(|field| library_name(self.program, &field.ty) == Some("PhantomData"));
            markers.flat_map(|field| field.ty.parts()).for_each(|marked| needs.add(marked, of));
        }
        needs.found
    }

    fn to_be_sent(&self) -> Vec<Demand> {
        let demand = |need: Need| {
            let text = match need.of {
                AutoTrait::Send => "its contents go with it to the other thread",
                AutoTrait::Sync => "what it reads stays within reach of the first thread",
            };
            Demand::new(need, self.program[self.id].span, text)
        };
        self.contents(AutoTrait::Send).into_iter().map(demand).collect()
    }

    /// Only what a `&` gives access to matters.
    fn to_be_shared(&self) -> Vec<Demand> {
        let (adt, mut demands) = (&self.program[self.id], Vec::new());
        let is_lock = &mut |ty: &Ty| matches!(library_name(self.program, ty), Some("Mutex" | "AtomicBool"));
        let has_lock = cells::fields(adt).any(|field| field.ty.mentions(is_lock));
        for need in self.contents(AutoTrait::Sync) {
            let values = Parameters::of_type(&need.ty);
            let public =
                cells::fields(adt).find(|field| field.visibility == Visibility::Public && values.occur_in(&field.ty));
            let parameters: Vec<_> =
                self.parameters().filter(|&each| Parameters::only(each).overlap(&values)).collect();
            let reads = |method: &&Method| {
                !need.can_be_declared()
                    || need.of == AutoTrait::Send
                    || parameters.iter().any(|&each| self.shares(method, &method.argument(each)))
            };
            let escapes =
                |method: &&Method| parameters.iter().any(|&each| self.returns_shared(method, &method.argument(each)));
            let lender = self.shared_methods().find(escapes).filter(|_| need.can_be_declared());
            let reader = lender.or_else(|| self.shared_methods().find(reads)).map(|method| method.function.span);
            if let Some(span) = public.map(|field| field.span).or(reader) {
                let demand = Demand::new(need, span, "several threads can use this at once");
                demands.push(Demand { may_be_locked: has_lock && lender.is_none() && public.is_none(), ..demand });
            }
        }
        let held = self.contents(AutoTrait::Send);
        for parameter in self.parameters() {
            let Some(function) = self.mover(parameter) else { continue };
            let moved = held.iter().filter(|need| Parameters::only(parameter).occur_in(&need.ty));
            demands.extend(moved.map(|need| {
                let need = Need { ty: need.ty.clone(), of: AutoTrait::Send };
                Demand::new(need, function.span, "through a `&`, this passes values from one thread to another")
            }));
        }
        demands
    }

    /// An owner that is cloned without cloning its values shares them, as `Arc` does, and any clone may drop them.
    fn for_shared_ownership(&self) -> Vec<Demand> {
        let is_clone = |method: &&Method| {
            let Owner::Impl(block) = method.function.owner else { return false };
            matches!(&self.program[block].of, ImplOf::Trait(bound) if self.program[bound.id].name == "Clone")
        };
        let clone = self.shared_methods().find(is_clone).filter(|_| !cells::is_view(self.program, self.id));
        let Some(clone) = clone.filter(|_| self.program[self.id].destructor.is_some()) else { return Vec::new() };
        let mut demands = Vec::new();
        for need in self.contents(AutoTrait::Send).into_iter().filter(Need::can_be_declared) {
            let mut parameters = self.parameters().filter(|&each| Parameters::only(each).occur_in(&need.ty));
            if parameters.all(|each| clone.bounds_on(&clone.argument(each)).next().is_none()) {
                demands.extend([AutoTrait::Send, AutoTrait::Sync].map(|of| {
                    Demand::new(Need { ty: need.ty.clone(), of }, clone.function.span, "clones share the values")
                }));
            }
        }
        demands
    }

    fn parameters(&self) -> impl Iterator<Item = Parameter> + use<> {
        Parameter::all(&self.program[self.id].generics).filter(|each| matches!(each, Parameter::Type(_)))
    }

    fn shared_methods(&self) -> impl Iterator<Item = &Method<'_>> {
        self.methods.iter().filter(|method| method.is_shared)
    }

    /// Whether the method shows such values by `&` to its caller, or to their own trait methods.
    fn shares(&self, method: &Method, values: &Parameters) -> bool {
        method.bounds_on(values).next().is_some()
            || self.returns_shared(method, values)
            || method.given.iter().any(|ty| self.is_shared_view(ty, values))
    }

    fn returns_shared(&self, method: &Method, values: &Parameters) -> bool {
        let result = &method.function.result;
        let is_object = |ty: &Ty| matches!(ty, Ty::Foreign(name, _) if name.starts_with(shape::DYN));
        let may_borrow = |ty: &Ty| ty.lifetimes().iter().any(|each| matches!(each, Lifetime::Param(_)));
        self.is_shared_view(result, values) || result.mentions(&mut |part| is_object(part) && may_borrow(part))
    }

    fn is_shared_view(&self, ty: &Ty, values: &Parameters) -> bool {
        let mut needs = Needs::new(self.program);
        // An impl of `Send` for the view may itself lack a bound, so its contents decide.
        ty.mentions(&mut |part| {
            match part {
                Ty::Adt(id, args) if library_name(self.program, part).is_none() => {
                    needs.add_contents(*id, args, AutoTrait::Send);
                }
                Ty::Ref(_, Mutability::Shared, _) => needs.add(part, AutoTrait::Send),
                _ => {}
            }
            false
        });
        needs.add(ty, AutoTrait::Send);
        needs.found.iter().any(|need| need.of == AutoTrait::Sync && values.occur_in(&need.ty))
    }

    /// A method that moves values of this parameter in or out through a `&`, or lends them mutably.
    fn mover(&self, parameter: Parameter) -> Option<&Function> {
        let moves_out = |method: &&Method| {
            let values = method.argument(parameter);
            let given = method.given.iter().filter_map(|ty| carried(self.program, ty, &values)).max();
            let can_make = || method.bounds_on(&values).next().is_some() || method.supplied(&values).is_some();
            let is_bare = |ty: &Ty| values.head(ty) && matches!(ty, Ty::Param(_));
            let result = &method.function.result;
            let returns_one = is_bare(result) || result.lifetimes().is_empty() && result.parts().iter().any(is_bare);
            given.is_some()
                && (method.writes() != Writes::Nothing || given == Some(Writes::Values) && returns_one && !can_make())
        };
        let entrance = Entrances::new(self.program).find(self.id, parameter, |method| method.is_shared);
        entrance.map(|(function, _)| function).or_else(|| Some(self.shared_methods().find(moves_out)?.function))
    }
}

impl Demand {
    fn new(need: Need, span: Span, text: &str) -> Self {
        Demand { need, cause: Remark { span, text: text.into() }, may_be_locked: false }
    }
}
