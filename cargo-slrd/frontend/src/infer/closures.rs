//! Closures. What they capture is found when they are lowered.

use super::Inference;
use crate::tree::{Closure, Expr, ExprKind, Routine};
use slrd_program::*;
use std::mem;

impl Inference<'_> {
    pub(super) fn closure(&mut self, closure: &syn::ExprClosure, expected: Option<&Ty>) -> Expr {
        if closure.asyncness.is_some() || closure.modifiers.require_empty().is_err() {
            return self.unsupported("`async` code");
        }
        self.solver.settle();
        let (param_types, result) = self.closure_signature(closure, expected);
        let id = FnId(self.cx.program.functions.len() as u32 + self.closures_begun);
        self.closures_begun += 1;
        self.solver.closures.insert(id, (Ty::Tuple(param_types.as_slice().into()), result.clone()));

        let outer = (
            mem::replace(&mut self.result, result.clone()),
            mem::take(&mut self.targets),
            mem::take(&mut self.diverges),
        );
        let unsafe_blocks = self.unsafe_blocks;
        let routine = self.in_rib(|this| {
            let params =
                closure.inputs.iter().zip(&param_types).map(|(pattern, ty)| this.pattern(pattern, ty)).collect();
            Routine { params, body: this.expr_as(&closure.body, &result), result }
        });
        (self.result, self.targets, self.diverges) = outer;

        let has_unsafe_code = self.is_unsafe || self.unsafe_blocks > unsafe_blocks;
        self.closures.push(Closure {
            id,
            span: self.span,
            edition: self.edition,
            is_move: closure.capture.is_some(),
            has_unsafe_code,
            routine,
        });
        let args = Args::of(self.function.generics.identity().types.iter().cloned());
        self.make(Ty::Closure(id, args, [].into()), ExprKind::Closure(id))
    }

    fn closure_signature(&mut self, closure: &syn::ExprClosure, expected: Option<&Ty>) -> (Vec<Ty>, Ty) {
        let wanted = expected.and_then(|ty| match self.head(ty) {
            Ty::Foreign(name, args) if name.ends_with("(..)") => {
                Some((args.types[0].clone(), Some(args.types[1].clone())))
            }
            _ => self.solver.expected_signature(ty),
        });
        let (params, result) = wanted.map_or((None, None), |(params, result)| (Some(self.head(&params)), result));
        let is_for_unread = expected.is_some_and(|ty| self.head(ty).is_unread());
        let params = match params {
            Some(Ty::Tuple(params)) if params.len() == closure.inputs.len() => params.to_vec(),
            // A pattern that takes a value apart also fits a reference to one, so it does not tell the type.
            _ if is_for_unread => {
                let ty = |input: &syn::Pat| match input {
                    syn::Pat::Tuple(_) | syn::Pat::TupleStruct(_) | syn::Pat::Struct(_) => Ty::Unknown,
                    _ => self.unread_type(),
                };
                closure.inputs.iter().map(ty).collect()
            }
            _ => closure.inputs.iter().map(|_| self.fresh()).collect(),
        };
        let result = match &closure.output {
            syn::ReturnType::Type(_, written) => self.written_type(written),
            syn::ReturnType::Default => result.unwrap_or_else(|| self.fresh()),
        };
        (params, result)
    }
}
