//! Const parameters as values, and enums as numbers.

use super::Inference;
use crate::names::{Def, Namespace, text};
use crate::signatures::Types;
use crate::tree::{Arm, Expr, ExprKind, Pattern, PatternKind, Statement, VariableId};
use slrd_program::{AdtKind, Args, Owner, Ty};

/// Each variant is a path of its own, so a larger enum gives any number.
const MAX_VARIANTS: usize = 8;

/// A const parameter that the body reads. It is read once, at the start, so that all uses agree.
pub struct ReadParameter {
    index: u32,
    variable: VariableId,
    binding: Statement,
}

impl<'a> Inference<'a> {
    pub(super) fn const_parameter(&mut self, index: u32) -> Expr {
        // A closure would capture the variable.
        let is_in_closure = self.closures_begun as usize > self.closures.len();
        if let Some(read) = self.constants.iter().find(|read| read.index == index).filter(|_| !is_in_closure) {
            return self.variable(read.variable);
        }
        let ty = match self.declared_const_parameter(index) {
            Some(param) => self.written_type(&param.ty),
            None => self.unread_type(),
        };
        let model = |path| self.cx.names.model(path, Namespace::Value);
        let kind = match (&ty, model("intrinsics::flag"), model("intrinsics::constant")) {
            (Ty::Bool, Some(Def::Fn(flag)), _) => ExprKind::Call(flag, Args::of([Ty::Param(index)]), Vec::new()),
            (Ty::Int(_), _, Some(Def::Fn(constant))) => {
                let otherwise = self.make(ty.clone(), ExprKind::Any);
                ExprKind::Call(constant, Args::of([Ty::Param(index), ty.clone()]), vec![otherwise])
            }
            _ => ExprKind::Any,
        };
        let value = self.make(ty.clone(), kind);
        if is_in_closure {
            return value;
        }
        let (variable, pattern) = self.hidden_variable(ty);
        let binding = Statement::Let { pattern, value: Some(value), otherwise: None };
        self.constants.push(ReadParameter { index, variable, binding });
        self.variable(variable)
    }

    fn declared_const_parameter(&self, index: u32) -> Option<&'a syn::ConstParam> {
        let (syntax, name) = (self.cx.syntax, self.function.generics.types.get(index as usize)?);
        let around = match self.function.owner {
            Owner::Free => None,
            Owner::Impl(id) => Some(&syntax.impls[id.0 as usize].generics),
            Owner::Trait(id) => Some(&syntax.traits[id.0 as usize].generics),
        };
        let mut params = [self.own_generics].into_iter().chain(around).flat_map(syn::Generics::const_params);
        params.find(|param| text(&param.ident) == *name)
    }

    /// Puts the reading of the const parameters at the start of the function's block.
    pub(super) fn with_const_parameters(&mut self, mut body: Expr) -> Expr {
        if let ExprKind::Block(statements, _) = &mut body.kind {
            statements.splice(..0, self.constants.drain(..).map(|read| read.binding));
        }
        body
    }

    /// `operand as target` as a `match`, where the operand is a fieldless enum whose numbers are known.
    pub(super) fn enum_as_integer(&mut self, operand: Expr, target: &Ty) -> Expr {
        let ty = self.known(&operand.ty);
        let numbers = match (&ty, target) {
            (Ty::Adt(id, _), Ty::Int(_)) if self.cx.program[*id].kind == AdtKind::Enum => {
                let declared = &self.cx.syntax.adts[id.0 as usize];
                let (types, mut next) = (Types::new(self.cx, declared.scope), Some(0));
                let number = |written: &Option<syn::Expr>| {
                    let number = written.as_ref().map_or(next, |value| types.evaluate(value, 0));
                    next = number.and_then(|number| number.checked_add(1));
                    number
                };
                declared.discriminants.iter().map(number).collect()
            }
            _ => None,
        };
        let Some(numbers) = numbers.filter(|numbers: &Vec<_>| (1..=MAX_VARIANTS).contains(&numbers.len())) else {
            return operand;
        };
        let arms = (0..).zip(numbers).map(|(variant, number)| Arm {
            pattern: Pattern { span: self.span, ty: ty.clone(), kind: PatternKind::Fields(Some(variant), Vec::new()) },
            guard: None,
            body: self.make(target.clone(), ExprKind::Int(number)),
        });
        self.make(target.clone(), ExprKind::Match(Box::new(operand), arms.collect()))
    }
}
