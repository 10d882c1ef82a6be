//! The arguments of const parameters. Most types forget theirs: see [`Ty::CONSTANT`].

use super::Types;
use crate::Frontend;
use crate::names::{Def, Namespace};
use crate::syntax::{literal_value, peel};
use slrd_program::{FnId, Origin, Owner, Ty};

/// How many constants may be defined by one another.
const MAX_DEPTH: usize = 16;

impl Frontend<'_> {
    /// Finds the impls that are only for some constant, and the types on which that can decide what a call means.
    pub(super) fn find_fixed_constants(&mut self) {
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
                self.named_constant(&named.path, 0)
            }
            syn::GenericArgument::Type(syn::Type::Infer(_)) => self.fresh(),
            _ => Ty::Unknown,
        }
    }

    pub(super) fn constant(&mut self, expr: &syn::Expr) -> Ty {
        self.evaluate(expr, 0)
    }

    fn evaluate(&mut self, expr: &syn::Expr, depth: usize) -> Ty {
        match peel(expr) {
            syn::Expr::Block(inner) if depth < MAX_DEPTH => match &inner.block.stmts[..] {
                [syn::Stmt::Expr(only, None)] => self.evaluate(only, depth + 1),
                _ => Ty::Unknown,
            },
            syn::Expr::Path(named) if named.qself.is_none() => self.named_constant(&named.path, depth),
            other => literal_value(other).map_or(Ty::Unknown, Ty::constant),
        }
    }

    fn named_constant(&mut self, path: &syn::Path, depth: usize) -> Ty {
        if let Some(param @ Ty::Param(_)) = self.builtin_name(path).filter(|_| path.get_ident().is_some()) {
            return param;
        }
        let Some(Def::Const(id)) = self.cx.names.resolve(self.scope, path, Namespace::Value) else {
            return Ty::Unknown;
        };
        let written = &self.cx.syntax.functions[id.0 as usize];
        match written.body.as_ref().map(|body| &body.stmts[..]) {
            Some([syn::Stmt::Expr(value, None)]) if depth < MAX_DEPTH => {
                Types::new(self.cx, written.scope).evaluate(value, depth + 1)
            }
            _ => Ty::Unknown,
        }
    }
}
