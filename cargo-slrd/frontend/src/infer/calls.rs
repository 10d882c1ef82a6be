//! Calls of functions, methods, constructors and values.

use super::Inference;
use super::lookup::{Adjustment, Miss, Pick};
use super::mistakes::does_not_compile;
use super::paths::Value;
use super::unread::sequence;
use crate::Edition;
use crate::names::text;
use crate::source::locate;
use crate::syntax::peel;
use crate::tree::{Expr, ExprKind};
use slrd_program::*;
use syn::punctuated::Punctuated;

type Written = Punctuated<syn::Expr, syn::Token![,]>;

impl Inference<'_> {
    pub(super) fn call(&mut self, call: &syn::ExprCall, expected: Option<&Ty>) -> Expr {
        let syn::Expr::Path(path) = peel(&call.func) else {
            let callee = self.expr(&call.func, None);
            return self.call_value(callee, &call.args, expected);
        };
        match self.value(path.qself.as_ref(), &path.path) {
            Value::Function(id, args) if self.cx.program[id].kind != FnKind::Const => {
                self.call_function(id, args, None, &call.args, expected)
            }
            Value::Variant(ty, variant) => {
                let Some(declared) = self.fields_of(&ty, variant) else { return self.irregular(&ty) };
                let params: Vec<_> = declared.into_iter().map(|(_, ty)| ty).collect();
                let variant = self.variant_tag(&ty, variant);
                self.with_arguments(&params, ty, &call.args, expected, |fields| ExprKind::Record {
                    variant,
                    fields: (0..).zip(fields).collect(),
                    base: None,
                })
            }
            Value::Unread(name, owner) => {
                let mut args: Vec<_> = call.args.iter().map(|argument| self.unread_argument(argument)).collect();
                args.extend(owner.iter().filter_map(|ty| self.type_argument(ty)));
                for segment in &path.path.segments {
                    if let syn::PathArguments::AngleBracketed(list) = &segment.arguments {
                        args.extend(self.type_arguments(list));
                    }
                }
                let result = self.unread_call(&name, owner.as_slice(), args);
                if let Some(owner) = owner.filter(|_| name.ends_with("::default")) {
                    self.unify(&result.ty, &owner);
                }
                result
            }
            Value::Unsupported(what) => self.unsupported(what),
            value => {
                let callee = self.value_expr(value);
                self.call_value(callee, &call.args, expected)
            }
        }
    }

    pub(super) fn method_call(&mut self, call: &syn::ExprMethodCall, expected: Option<&Ty>) -> Expr {
        let receiver = self.expr(&call.receiver, None);
        self.method_call_on(receiver, call, expected)
    }

    pub(super) fn method_call_on(&mut self, receiver: Expr, call: &syn::ExprMethodCall, expected: Option<&Ty>) -> Expr {
        let name = text(&call.method);
        // On an array before 2021, and on a boxed slice before 2024, this call means that on a reference.
        let edition = self.edition_at(locate(call.method.span()));
        let is_borrowed = name == "into_iter" && {
            let ty = self.known(&receiver.ty);
            let is_boxed_slice = self
                .cx
                .program
                .lang_argument(&ty, LangAdt::Box)
                .is_some_and(|inner| self.head(inner).shaped(shape::SLICE).is_some());
            edition < Edition::E2021 && ty.shaped(shape::ARRAY).is_some() || edition < Edition::E2024 && is_boxed_slice
        };
        let receiver = if is_borrowed { receiver.borrowed(Mutability::Shared) } else { receiver };
        let mut steps = self.autoderef(&receiver.ty);
        let derefs = steps.len();
        steps.extend(steps[derefs - 1].shaped(shape::ARRAY).map(|element| Ty::foreign(shape::SLICE, element.to_vec())));
        let Pick { function, derefs: depth, adjustment } = match self.pick_method(&steps, &name) {
            Ok(pick) => pick,
            Err(Miss::Ambiguous) => {
                return self.after(receiver, format!("`{name}`, which could be any of several methods"));
            }
            Err(Miss::NotFound) if self.lacks_member(&steps, &name) => {
                let why = format!("`{}` has no method `{name}` that applies here", self.show(&steps[derefs - 1]));
                return self.after(receiver, does_not_compile(why));
            }
            Err(Miss::NotFound) => {
                let mut args = vec![self.unread_receiver(receiver)];
                args.extend(call.args.iter().map(|argument| self.unread_argument(argument)));
                args.extend(call.turbofish.iter().flat_map(|list| self.type_arguments(list)));
                return self.unread_call(&name, &steps[..derefs], args);
            }
        };
        let place = self.deref_along(receiver, &steps[..derefs.min(depth + 1)]);
        let receiver = match adjustment {
            Adjustment::Borrow(mutability) => place.borrowed(mutability),
            Adjustment::None | Adjustment::ToConst => place,
        };
        let args = self.solver.fresh_args(&self.cx.program[function].generics);
        let self_param = self.instantiate(&self.cx.program[function].params[0], &args);
        if adjustment == Adjustment::None {
            self.unify(&receiver.ty, &self_param);
        }
        let receiver = self.coerce(receiver, &self_param);
        self.bind_arguments(function, &args, call.turbofish.as_ref());
        self.call_function(function, args, Some(receiver), &call.args, expected)
    }

    fn call_function(
        &mut self,
        id: FnId,
        args: Args,
        receiver: Option<Expr>,
        written: &Written,
        expected: Option<&Ty>,
    ) -> Expr {
        let function = &self.cx.program[id];
        let params: Vec<_> =
            function.params[usize::from(receiver.is_some())..].iter().map(|ty| self.instantiate(ty, &args)).collect();
        if params.len() != written.len()
            && function.owner == Owner::Free
            && self.cx.syntax.hidden.is_empty()
            && !self.cx.is_model(function.module)
        {
            return self
                .unsupported(does_not_compile(format!("`{}` takes another number of arguments", function.name)));
        }
        let result = self.instantiate(&function.result, &args);
        self.with_arguments(&params, result, written, expected, |values| match function.code {
            Code::Intrinsic(Intrinsic::Any) => ExprKind::Any,
            _ => ExprKind::Call(id, args, receiver.into_iter().chain(values).collect()),
        })
    }

    fn call_value(&mut self, callee: Expr, written: &Written, expected: Option<&Ty>) -> Expr {
        let steps = self.autoderef(&callee.ty);
        let is_callable = |ty: &Ty| match ty {
            Ty::Foreign(name, _) => name.ends_with("(..)"),
            Ty::Param(_) | Ty::Projection(..) => {
                !self.solver.bounds_on(ty, |id| self.cx.program[id].call.is_some()).is_empty()
            }
            _ => matches!(ty, Ty::FnItem(..) | Ty::Closure(..)),
        };
        let Some(depth) = steps.iter().position(is_callable) else {
            let mut args = vec![self.unread_receiver(callee)];
            args.extend(written.iter().map(|argument| self.unread_argument(argument)));
            return self.unread_call("a function value", &[], args);
        };
        match &steps[depth] {
            Ty::Foreign(name, _) if &**name == shape::UNSAFE_FN_POINTER => {
                // A closure around the call still captures what the arguments name.
                let args: Vec<_> = written.iter().map(|argument| self.unread_argument(argument)).collect();
                let refusal = self.unsupported("a call through a pointer to an `unsafe fn`");
                let call = ExprKind::Unread("a function value".into(), [callee].into_iter().chain(args).collect());
                sequence(refusal, self.make(Ty::Unknown, call))
            }
            ty => {
                let params: Vec<_> = written.iter().map(|_| self.fresh()).collect();
                let result = self.fresh();
                self.require_callable(ty, &Ty::Tuple(params.as_slice().into()), &result);
                let callee = Box::new(self.deref_along(callee, &steps[..=depth]));
                self.with_arguments(&params, result, written, expected, |values| ExprKind::CallValue(callee, values))
            }
        }
    }

    pub(super) fn require_callable(&mut self, callee: &Ty, params: &Ty, result: &Ty) {
        let Some(output) = self.cx.std_assoc_type("ops::FnOnce", "Output") else { return };
        if let Some(id) = self.cx.program[output].owner {
            let bound = TraitBound::new(id, [callee.clone(), params.clone()]);
            self.solver.require(&TraitBound { bindings: vec![(output, result.clone())], ..bound });
        }
    }

    fn with_arguments(
        &mut self,
        params: &[Ty],
        result: Ty,
        written: &Written,
        expected: Option<&Ty>,
        kind: impl FnOnce(Vec<Expr>) -> ExprKind,
    ) -> Expr {
        if params.len() != written.len() {
            return self.unsupported("a call whose arguments do not fit the function that was found");
        }
        let hints = self.hints(params, &result, expected);
        let mut values: Vec<_> = params.iter().map(|_| None).collect();
        // Closures come last, so that the other arguments can tell the types of their parameters.
        for takes_closures in [false, true] {
            for (index, argument) in written.iter().enumerate() {
                if matches!(peel(argument), syn::Expr::Closure(_)) == takes_closures {
                    values[index] = Some(self.argument(argument, &params[index], &hints[index]));
                }
            }
        }
        self.make(result, kind(values.into_iter().flatten().collect()))
    }

    /// What the parameters would be if the result were as expected.
    pub(super) fn hints(&mut self, params: &[Ty], result: &Ty, expected: Option<&Ty>) -> Vec<Ty> {
        self.solver.probe(|solver| {
            let mark = solver.table.mark();
            let fits = expected.is_some_and(|ty| !solver.table.is_free(ty) && solver.table.unify(result, ty));
            let fits = fits && !solver.table.guessed_since(mark);
            params.iter().map(|param| if fits { solver.table.resolve(param) } else { param.clone() }).collect()
        })
    }

    pub(super) fn argument(&mut self, written: &syn::Expr, param: &Ty, hint: &Ty) -> Expr {
        // `Box::new(value)` may be coerced to a box of an unsized type, which the value itself cannot have.
        let is_loose = self.head(hint).is_unsized() || *hint == Ty::Unknown;
        let is_closure = matches!(peel(written), syn::Expr::Closure(_));
        let value = self.expr(written, Some(if is_loose && !is_closure { param } else { hint }));
        let value = if is_loose || hint == param { value } else { self.coerce(value, hint) };
        self.coerce(value, param)
    }
}
