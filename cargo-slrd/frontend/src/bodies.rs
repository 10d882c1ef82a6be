//! Gives every function its code.

use super::Frontend;
use super::infer::{Members, infer};
use super::lower::{self, Lowered, lower};
use slrd_program::survey::UncheckedDispatch;
use slrd_program::*;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};

impl Frontend<'_> {
    /// Of the models, only what `wanted` asks for, and what the code so far can call, is lowered.
    pub(super) fn lower_bodies(&mut self, wanted: impl Fn(&Program, FnId) -> bool) {
        let (members, written) = (Members::of(&self.program), self.syntax.functions.len());
        let mut queue: VecDeque<_> = self.program.function_ids().filter(|&id| wanted(&self.program, id)).collect();
        queue.extend(self.program.adts.iter().filter_map(|adt| adt.destructor));
        self.add_constructors();
        let mut is_reached = vec![false; written];
        while let Some(id) = queue.pop_front() {
            if is_reached.get_mut(id.0 as usize).is_none_or(|is_reached| std::mem::replace(is_reached, true)) {
                continue;
            }
            let first_closure = self.program.functions.len();
            self.lower_body(&members, id);
            for function in [&self.program[id]].into_iter().chain(&self.program.functions[first_closure..]) {
                queue.extend(callees(function));
            }
            queue.extend(overrides(&self.program, id));
        }
        for index in (0..written).filter(|&index| !is_reached[index] && self.syntax.functions[index].body.is_some()) {
            let function = &mut self.program.functions[index];
            function.code =
                Code::Body(lower::unsupported(function, &Problem::new(function.span, "a model that no code names")));
        }
        self.reveal_results();
    }

    fn lower_body(&mut self, members: &Members, id: FnId) {
        let (cx, written) = (self.cx(), &self.syntax.functions[id.0 as usize]);
        let Some(body) = &written.body else { return };
        self.names.libraries.take_met();
        let lowered = match &written.obstacle {
            Some(obstacle) => Err(obstacle.clone()),
            None => catch_unwind(AssertUnwindSafe(|| lower(cx, id, &infer(cx, members, id, body)))).map_err(|_| {
                Problem::new(self.program[id].span, "a body that the front end failed on (a bug in slrd)")
            }),
        };
        self.libraries_met.insert(id, self.names.libraries.take_met());
        let body = match lowered {
            Ok(Lowered { body, closures, hidden_types }) => {
                self.program.functions.extend(closures);
                // An impl may give a trait's method another type.
                if !matches!(self.program[id].owner, Owner::Trait(_)) {
                    for (opaque, ty) in hidden_types {
                        self.program.assoc_types[opaque.0 as usize].hidden =
                            Some(under(self.opaque_lifetimes[&opaque], &ty, &self.program));
                    }
                }
                body
            }
            Err(problem) => {
                self.program.advice.extend(problem.help.clone().map(|help| (problem.span, help)));
                lower::unsupported(&self.program[id], &problem)
            }
        };
        self.program.functions[id.0 as usize].code = Code::Body(body);
    }

    /// Gives the caller one more path, which is refused. The others may still show a fault.
    pub(super) fn refuse_dispatch(&mut self, &UncheckedDispatch { caller, callee }: &UncheckedDispatch) {
        let Function { path, span, .. } = &self.program[callee];
        let (what, span) = (format!("a call that is not resolved and may reach `{path}`"), *span);
        let help = "call it on a type that is spelled out, or give that type an `#[invariant]`";
        self.program.advice.insert(span, help.into());
        let then = vec![Stmt { span, kind: StmtKind::Unsupported(what) }];
        let kind =
            StmtKind::If { condition: Operand::Any(Ty::Bool), source: Branch::Hidden, then, otherwise: Vec::new() };
        if let Code::Body(body) = &mut self.program.functions[caller.0 as usize].code {
            body.statements.insert(0, Stmt { span, kind });
        }
    }

    /// Replaces each `impl Trait` of a result by the type behind it.
    fn reveal_results(&mut self) {
        for id in self.program.function_ids() {
            let result = self.program.normalize(&self.program[id].result, &self.program[id].generics);
            self.program.functions[id.0 as usize].result = result;
        }
    }

    fn add_constructors(&mut self) {
        for (id, adt) in (0..)
            .map(AdtId)
            .zip(&self.program.adts)
            .filter(|(_, adt)| matches!(adt.kind, AdtKind::Struct | AdtKind::Enum))
        {
            let scope = &self.names[self.syntax.adts[id.0 as usize].scope];
            for (index, variant) in
                (0..).zip(&adt.variants).filter(|(_, each)| each.fields.first().is_some_and(|field| field.name == "0"))
            {
                let tag = (adt.kind == AdtKind::Enum).then_some(index);
                let params: Vec<_> = variant.fields.iter().map(|field| field.ty.clone()).collect();
                let result = Ty::Adt(id, adt.generics.identity());
                let narrower = |so_far, field: &Field| match (so_far, field.visibility) {
                    (Visibility::Within(outer), Visibility::Within(inner)) if self.program.is_within(inner, outer) => {
                        field.visibility
                    }
                    (Visibility::Public, _) => field.visibility,
                    _ => so_far,
                };
                let function = Function {
                    name: variant.name.clone(),
                    path: format!(
                        "{}{}{}",
                        scope.path,
                        adt.name,
                        tag.map_or(String::new(), |_| format!("::{}", variant.name))
                    ),
                    span: adt.span,
                    extent: adt.span,
                    module: adt.module,
                    visibility: variant.fields.iter().fold(adt.visibility, narrower),
                    kind: FnKind::Constructor,
                    owner: Owner::Free,
                    is_unsafe: false,
                    is_published: false,
                    is_law: false,
                    has_unwinding_abi: false,
                    has_receiver: false,
                    has_unsafe_code: false,
                    generics: adt.generics.clone(),
                    code: Code::Body(lower::constructor(adt.span, &params, &result, tag)),
                    params,
                    result,
                    contract: Contract::default(),
                };
                self.syntax.constructors.insert((id, index), FnId(self.program.functions.len() as u32));
                self.program.functions.push(function);
            }
        }
    }
}

/// The functions that the body calls, or names as values.
fn callees(function: &Function) -> Vec<FnId> {
    let Code::Body(body) = &function.code else { return Vec::new() };
    let called = body.all_statements().into_iter().filter_map(|statement| match statement.kind {
        StmtKind::Call { callee: Callee::Function(id, _), .. } => Some(id),
        _ => None,
    });
    let named = body.locals.iter().filter_map(|local| if let Ty::FnItem(id, _) = local.ty { Some(id) } else { None });
    called.chain(named).collect()
}

/// What a call of a trait's function may run in its place.
fn overrides(program: &Program, id: FnId) -> impl Iterator<Item = FnId> {
    let impls = if let Owner::Trait(owner) = program[id].owner { &program[owner].impls[..] } else { &[] };
    let functions = impls.iter().flat_map(|&each| program[each].functions.iter().copied());
    functions.filter(move |&each| program[each].name == program[id].name)
}

/// The type of a body, with `lifetime` wherever it takes one.
fn under(lifetime: Lifetime, ty: &Ty, program: &Program) -> Ty {
    match ty.map(&mut |part| under(lifetime, part, program), &|_| lifetime) {
        Ty::Adt(id, args) => {
            Ty::Adt(id, Args { lifetimes: vec![lifetime; program[id].generics.lifetimes.len()].into(), ..args })
        }
        other => other,
    }
}
