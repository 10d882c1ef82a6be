//! Finds the types of a body, and with them what each method, field and operator means.
//!
//! The code is taken to compile. So where two types disagree, it is this stage that is wrong or lacks a model, and the
//! expression becomes unsupported.

mod arrays;
mod calls;
mod closures;
mod coerce;
mod constants;
mod control;
mod exprs;
mod extension;
mod lookup;
mod mistakes;
mod operators;
mod paths;
mod patterns;
mod places;
mod statements;
mod unread;

pub use lookup::Members;

use super::context::Context;
use super::names::{ScopeId, text};
use super::signatures::Types;
use super::tree::*;
use crate::Edition;
use crate::names::{Def, Namespace};
use crate::source::{self, MacroId, extent};
use rustc_hash::FxHashSet;
use slrd_program::Span;
use slrd_program::*;

pub fn infer(cx: Context, members: &Members, id: FnId, body: &syn::Block) -> Tree {
    let (function, written) = (&cx.program[id], &cx.syntax.functions[id.0 as usize]);
    let mut inference = Inference {
        cx,
        members,
        function,
        solver: Solver::new(cx.program, &function.generics),
        scope: written.scope,
        span: function.span,
        edition: cx.names.crate_of(written.scope).edition,
        variables: Vec::new(),
        ribs: Vec::new(),
        closures: Vec::new(),
        closures_begun: 0,
        targets: Vec::new(),
        labels: 0,
        result: Ty::Unknown,
        diverges: false,
        is_unsafe: function.is_unsafe,
        unsafe_blocks: 0,
        extended: FxHashSet::default(),
        casts: Vec::new(),
        own_generics: &written.signature.generics,
        constants: Vec::new(),
    };
    let mut hidden_types = Vec::new();
    inference.result = inference.open_opaque_types(&function.result.erased(), &mut hidden_types);
    let params = written.signature.inputs.iter().zip(&function.params);
    let params = params.map(|(input, ty)| inference.parameter(input, &ty.erased())).collect();
    let result = inference.result.clone();
    let body = inference.block(body, Some(&result));
    let body = inference.with_const_parameters(body);
    let function = Routine { params, body: inference.coerce(body, &result), result };
    inference.apply_defaults();
    Tree {
        table: inference.solver.table,
        variables: inference.variables,
        function,
        closures: inference.closures,
        hidden_types,
    }
}

struct Inference<'a> {
    cx: Context<'a>,
    members: &'a Members,
    function: &'a Function,
    solver: Solver<'a>,
    scope: ScopeId,
    /// Of the expression or pattern at hand.
    span: Span,
    edition: Edition,
    variables: Vec<Variable>,
    ribs: Vec<Rib>,
    closures: Vec<Closure>,
    closures_begun: u32,
    /// What a `break` can leave, innermost last.
    targets: Vec<control::Target>,
    labels: u32,
    /// Of the function or closure at hand.
    result: Ty,
    /// Whether what was read last is never reached the end of.
    diverges: bool,
    is_unsafe: bool,
    unsafe_blocks: u32,
    /// The expressions whose temporaries a `let` extends.
    extended: FxHashSet<*const syn::Expr>,
    /// Types on the two sides of an `as`, which are equal if nothing else decides them.
    casts: Vec<(Ty, Ty)>,
    own_generics: &'a syn::Generics,
    constants: Vec<constants::ReadParameter>,
}

/// An entry of the local scope.
enum Rib {
    Variable(String, source::Mark, VariableId),
    Macro(MacroId),
    /// Those of a block hide the variables around it.
    Items(ScopeId),
}

impl<'a> Inference<'a> {
    /// Replaces each `impl Trait` by a variable that has its bounds.
    fn open_opaque_types(&mut self, result: &Ty, opened: &mut Vec<(AssocTypeId, Ty)>) -> Ty {
        let program = self.cx.program;
        match result {
            Ty::Projection(id, _) if program[*id].owner.is_none() => {
                if let Some((_, variable)) = opened.iter().find(|(each, _)| each == id) {
                    return variable.clone();
                }
                let variable = self.fresh();
                opened.push((*id, variable.clone()));
                for bound in &program[*id].bounds {
                    let bound = bound.map_types(|ty| self.open_opaque_types(&ty.erased(), opened));
                    self.solver.require(&bound);
                }
                variable
            }
            _ => result.map(&mut |part| self.open_opaque_types(part, opened), &|lifetime| lifetime),
        }
    }

    fn parameter(&mut self, input: &syn::FnArg, ty: &Ty) -> Pattern {
        match input {
            syn::FnArg::Typed(param) => self.pattern(&param.pat, ty),
            syn::FnArg::Receiver(receiver) => {
                let variable = self.declare(&syn::Ident::new("self", receiver.self_token.span), ty.clone());
                Pattern { span: extent(receiver), ty: ty.clone(), kind: PatternKind::Bind(variable, None, None) }
            }
        }
    }

    fn apply_defaults(&mut self) {
        self.solver.settle();
        for (from, to) in std::mem::take(&mut self.casts) {
            match (self.head(&from), self.head(&to)) {
                (Ty::Ptr(_, from), Ty::Ptr(_, to)) => {
                    (self.solver.table.is_free(&to) || !self.solver.is_undisclosed(&from)) && self.unify(&from, &to)
                }
                (from, to) => self.solver.table.is_free(&to) && self.unify(&from, &to),
            };
        }
        self.solver.settle();
        let exposed = self.solver.exposed_variables();
        self.solver.table.default_literals(IntTy::I32, &exposed);
        self.solver.settle();
    }

    fn declare(&mut self, name: &syn::Ident, ty: Ty) -> VariableId {
        let id = VariableId(self.variables.len() as u32);
        self.variables.push(Variable { name: Some(text(name)), span: self.place(source::locate(name.span())), ty });
        self.ribs.push(Rib::Variable(text(name), source::mark(name), id));
        id
    }

    /// A variable that the source cannot name, and the pattern that binds it.
    fn hidden_variable(&mut self, ty: Ty) -> (VariableId, Pattern) {
        let id = VariableId(self.variables.len() as u32);
        self.variables.push(Variable { name: None, span: self.span, ty: ty.clone() });
        (id, Pattern { span: self.span, ty, kind: PatternKind::Bind(id, None, None) })
    }

    fn find_variable(&self, name: &syn::Ident) -> Option<VariableId> {
        let (wanted, mut mark) = (text(name), source::mark(name));
        for rib in self.ribs.iter().rev() {
            match rib {
                Rib::Variable(name, own, id) if *name == wanted && *own == mark => return Some(*id),
                Rib::Items(scope)
                    if self
                        .cx
                        .names
                        .member(&Def::Module(*scope), &wanted, Namespace::Value)
                        .is_some_and(|def| !matches!(def, Def::Unread(_))) =>
                {
                    return None;
                }
                Rib::Variable(..) | Rib::Items(_) => {}
                // Before its definition, a macro's names mean what they meant there.
                Rib::Macro(id) => mark = mark.peel().filter(|(_, of)| of == id).map_or(mark, |(outer, _)| outer),
            }
        }
        None
    }

    fn variable(&self, id: VariableId) -> Expr {
        self.make(self.variables[id.0 as usize].ty.clone(), ExprKind::Variable(id))
    }

    /// Forgets the variables that `work` declares.
    fn in_rib<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (ribs, scope) = (self.ribs.len(), self.scope);
        let result = work(self);
        self.ribs.truncate(ribs);
        self.scope = scope;
        result
    }

    fn at<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.span, self.edition);
        (self.span, self.edition) = (self.place(span), self.edition_at(span));
        let result = work(self);
        (self.span, self.edition) = outer;
        result
    }

    /// A macro of the models has that of its caller.
    fn edition_at(&self, span: Span) -> Edition {
        self.cx.syntax.editions.get(&span.file).copied().filter(|_| span != Span::default()).unwrap_or(self.edition)
    }

    /// What a macro of the models or of a library wrote is shown at the call.
    fn place(&self, span: Span) -> Span {
        let is_hidden = span == Span::default()
            || self.cx.syntax.library_files.contains(&span.file)
            || self.cx.sources.file(span.file).is_model && !self.cx.is_model(self.function.module);
        if is_hidden { self.span } else { span }
    }

    fn types<T>(&mut self, work: impl FnOnce(&mut Types) -> T) -> T {
        let mut types = Types::within(self.cx, self.scope, self.function.owner, &self.function.generics);
        types.table = Some(&mut self.solver.table);
        work(&mut types)
    }

    fn written_type(&mut self, ty: &syn::Type) -> Ty {
        let ty = self.types(|types| types.lower(ty));
        self.solver.normalize(&ty.erased())
    }

    fn instantiate(&mut self, ty: &Ty, args: &Args) -> Ty {
        self.solver.normalize(&ty.substitute(args).erased())
    }

    fn fresh(&mut self) -> Ty {
        self.solver.table.fresh()
    }

    fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        self.solver.table.unify(left, right)
    }

    fn head(&self, ty: &Ty) -> Ty {
        self.solver.table.head(ty)
    }

    /// The head of the type, with all that the bounds so far can tell.
    fn known(&mut self, ty: &Ty) -> Ty {
        if self.solver.table.kind(ty).is_some() {
            self.solver.settle();
        }
        self.head(ty)
    }

    fn std_type(&mut self, path: &str) -> Ty {
        let program = self.cx.program;
        self.cx.std_adt(path).map_or(Ty::Unknown, |id| Ty::Adt(id, self.solver.fresh_args(&program[id].generics)))
    }

    fn show(&self, ty: &Ty) -> String {
        self.cx.program.show_type(&self.solver.table.resolve(ty), &self.function.generics)
    }

    fn make(&self, ty: Ty, kind: ExprKind) -> Expr {
        Expr { span: self.span, edition: self.edition, ty, kind }
    }

    fn unit(&self) -> Expr {
        self.make(Ty::unit(), ExprKind::Unit)
    }

    fn unsupported(&mut self, what: impl Into<String>) -> Expr {
        let ty = self.fresh();
        self.make(ty, ExprKind::Unsupported(what.into()))
    }
}
