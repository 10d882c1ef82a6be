//! The arguments of const parameters. Most types forget theirs: see [`Ty::CONSTANT`].

use super::Types;
use crate::Frontend;
use crate::names::{Def, Namespace};
use crate::syntax::{literal_value, peel};
use slrd_program::{AdtId, FnId, Origin, Owner, Ty};

/// How deep operators and the constants that they name are followed.
const MAX_DEPTH: usize = 12;

impl Frontend<'_> {
    /// Finds the impls that are only for some constant, and the types on which that can decide what a call means.
    /// A type with only `bool` constants keeps them too, since its code tests them.
    pub(super) fn find_fixed_constants(&mut self) {
        for (id, adt) in (0..).map(AdtId).zip(&self.syntax.adts) {
            let is_flag =
                |param: &syn::ConstParam| matches!(&param.ty, syn::Type::Path(ty) if ty.path.is_ident("bool"));
            let mut params = adt.generics.const_params().peekable();
            if adt.invariants.is_empty() && params.peek().is_some() && params.all(is_flag) {
                self.syntax.keeps_constants.insert(id);
            }
        }
        for index in 0..self.program.impls.len() {
            let written = &self.syntax.impls[index];
            let mut types = Types::new(self.cx(), written.scope);
            types.declare_names(&written.generics);
            let self_ty = types.lower(&written.self_ty);
            if !types.fixes_constant {
                continue;
            }
            self.program.impls[index].fixes_constant = true;
            // The checker compares the types of cells exactly, which it cannot where a constant was not worked out.
            if let Ty::Adt(id, _) = self_ty
                && self.syntax.adts[id.0 as usize].invariants.is_empty()
                && self.program.impls[index].functions.iter().any(|&each| self.has_namesake(each))
            {
                self.syntax.keeps_constants.insert(id);
            }
        }
    }

    /// Whether another impl that is read as far has a function of this name.
    fn has_namesake(&self, id: FnId) -> bool {
        let program = &self.program;
        let is_model = |id: FnId| program.origin(id) == Origin::Model;
        program.function_ids().any(|other| {
            other != id
                && program[other].owner != Owner::Free
                && is_model(other) == is_model(id)
                && program[other].name == program[id].name
        })
    }
}

impl Types<'_> {
    /// What is written for a const parameter: a value, another parameter, or something not known.
    pub fn constant_argument(&mut self, written: &syn::GenericArgument) -> Ty {
        match written {
            syn::GenericArgument::Const(expr) => self.constant(expr),
            syn::GenericArgument::Type(syn::Type::Path(named)) if named.qself.is_none() => {
                self.named_constant(&named.path)
            }
            syn::GenericArgument::Type(syn::Type::Infer(_)) => self.fresh(),
            _ => Ty::Unknown,
        }
    }

    /// The value of a constant expression, or the parameter that it names.
    pub fn constant(&mut self, expr: &syn::Expr) -> Ty {
        match without_braces(expr) {
            syn::Expr::Path(named) if named.qself.is_none() => self.named_constant(&named.path),
            other => self.evaluate(other, 0).map_or(Ty::Unknown, Ty::constant),
        }
    }

    fn named_constant(&mut self, path: &syn::Path) -> Ty {
        match self.builtin_name(path).filter(|_| path.get_ident().is_some()) {
            Some(param @ Ty::Param(_)) => param,
            _ => self.value_of(path, 0).map_or(Ty::Unknown, Ty::constant),
        }
    }

    /// Only what means the same in every integer type that holds its operands is computed.
    pub fn evaluate(&self, expr: &syn::Expr, depth: usize) -> Option<i128> {
        match without_braces(expr) {
            _ if depth > MAX_DEPTH => None,
            syn::Expr::Path(named) if named.qself.is_none() => self.value_of(&named.path, depth),
            syn::Expr::Binary(binary) => {
                let (left, right) = (self.evaluate(&binary.left, depth + 1)?, self.evaluate(&binary.right, depth + 1)?);
                match binary.op {
                    syn::BinOp::Add(_) => left.checked_add(right),
                    syn::BinOp::Sub(_) => left.checked_sub(right),
                    syn::BinOp::Mul(_) => left.checked_mul(right),
                    syn::BinOp::BitOr(_) => Some(left | right),
                    syn::BinOp::BitAnd(_) => Some(left & right),
                    // A bit that reaches the sign of some type would wrap there.
                    syn::BinOp::Shl(_) if left == 1 && (0..63).contains(&right) && ![7, 15, 31].contains(&right) => {
                        Some(1 << right)
                    }
                    _ => None,
                }
            }
            other => literal_value(other),
        }
    }

    fn value_of(&self, path: &syn::Path, depth: usize) -> Option<i128> {
        let found = self.cx.names.resolve(self.scope, path, Namespace::Value);
        let (Some(Def::Const(id)), None) = (found, self.builtin_name(path)) else { return None };
        let written = &self.cx.syntax.functions[id.0 as usize];
        let [syn::Stmt::Expr(value, None)] = &written.body.as_ref().filter(|_| written.obstacle.is_none())?.stmts[..]
        else {
            return None;
        };
        Types::new(self.cx, written.scope).evaluate(value, depth + 1)
    }
}

fn without_braces(expr: &syn::Expr) -> &syn::Expr {
    match peel(expr) {
        whole @ syn::Expr::Block(inner) => match &inner.block.stmts[..] {
            [syn::Stmt::Expr(only, None)] => without_braces(only),
            _ => whole,
        },
        other => other,
    }
}
