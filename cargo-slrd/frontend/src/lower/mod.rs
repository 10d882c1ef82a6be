//! From a typed tree to the core language: the order of evaluation, and where each value lives and dies.

mod captures;
mod casts;
mod control;
mod mentions;
mod operators;
mod patterns;
mod places;
mod values;
mod visit;

use super::context::Context;
use super::tree::{Closure, Expr, Pattern, PatternKind, Routine, Tree, VariableId};
use crate::Edition;
use captures::Captures;
use rustc_hash::FxHashMap;
use slrd_program::Span;
use slrd_program::*;
use std::mem;

pub struct Lowered {
    pub body: Body,
    /// In the order of their ids.
    pub closures: Vec<Function>,
    pub hidden_types: Vec<(AssocTypeId, Ty)>,
}

pub fn lower(cx: Context, id: FnId, tree: &Tree) -> Lowered {
    let mut captures = FxHashMap::default();
    let mut closures = Vec::new();
    for closure in &tree.closures {
        let (function, found) = Builder::new(cx, id, tree, &captures).closure_function(closure);
        captures.insert(closure.id, found);
        closures.push((closure.id, function));
    }
    closures.sort_by_key(|(id, _)| *id);
    let mut builder = Builder::new(cx, id, tree, &captures);
    let hidden_types = tree.hidden_types.iter().map(|(id, ty)| (*id, builder.ty(ty))).collect();
    let body = builder.routine(&tree.function, None);
    Lowered { body, closures: closures.into_iter().map(|(_, function)| function).collect(), hidden_types }
}

struct Builder<'a> {
    cx: Context<'a>,
    /// The function that is lowered, or that the closure is in.
    id: FnId,
    tree: &'a Tree,
    /// That of the closure, which decides what it captures.
    edition: Edition,
    /// Of the closures lowered so far.
    captures: &'a FxHashMap<FnId, Captures>,
    is_closure: bool,
    locals: Vec<LocalDecl>,
    places: FxHashMap<VariableId, Place>,
    /// The variables from outside a closure that it names. In the end they are put in the order of its captures.
    mentioned: Vec<VariableId>,
    /// Those of the innermost block of statements.
    statements: Vec<Stmt>,
    /// The locals of each open scope, outermost first.
    scopes: Vec<Vec<Local>>,
    /// The scope that temporaries go to.
    temporaries: usize,
    /// The scope of the `let` whose value is being lowered.
    extended: usize,
    /// The expression whose operands share a scope with its temporaries.
    terminator: *const Expr,
    /// What the tree's labels stand for, and where a `break` leaves its value.
    targets: Vec<(Label, Label, Option<Local>)>,
    labels: u32,
}

impl<'a> Builder<'a> {
    fn new(cx: Context<'a>, id: FnId, tree: &'a Tree, captures: &'a FxHashMap<FnId, Captures>) -> Self {
        Builder {
            cx,
            id,
            tree,
            edition: cx.names.crate_of(cx.syntax.functions[id.0 as usize].scope).edition,
            captures,
            is_closure: false,
            locals: Vec::new(),
            places: FxHashMap::default(),
            mentioned: Vec::new(),
            statements: Vec::new(),
            scopes: Vec::new(),
            temporaries: 0,
            extended: 0,
            terminator: std::ptr::null(),
            targets: Vec::new(),
            labels: 0,
        }
    }

    /// A closure has one more parameter, at its own span, whose type is filled in once its captures are known.
    fn routine(&mut self, routine: &Routine, closure: Option<Span>) -> Body {
        let span = routine.body.span;
        let result = self.local(span, self.ty(&routine.result));
        if let Some(span) = closure {
            self.local(span, Ty::Unknown);
        }
        let params: Vec<_> =
            routine.params.iter().map(|pattern| self.local(pattern.span, self.ty(&pattern.ty))).collect();
        self.scoped(span, |this| {
            this.bind_parameters(&routine.params, &params);
            this.last(Some(result), &routine.body);
        });
        Body { locals: mem::take(&mut self.locals), statements: mem::take(&mut self.statements) }
    }

    /// What a pattern binds is dropped just before the rest of its parameter, so after any later parameter.
    fn bind_parameters(&mut self, patterns: &[Pattern], params: &[Local]) {
        let mut is_after_owner = false;
        for (pattern, &param) in patterns.iter().zip(params) {
            let mut local = param;
            if is_after_owner && !self.is_copy(&self.ty(&pattern.ty)) {
                local = self.local(pattern.span, self.ty(&pattern.ty));
                self.scopes[0].push(local);
                self.init(pattern.span, local, Rvalue::Use(Operand::Move(param.into())));
            }
            if let PatternKind::Bind(variable, None, None) = pattern.kind {
                self.name(local, variable);
                continue;
            }
            self.declare(pattern, 0);
            self.bind_irrefutable(pattern, &local.into());
            let is_owner = |(variable, _): &(VariableId, _)| !self.is_copy(&self.variable_ty(*variable));
            is_after_owner |= pattern.bindings().iter().any(is_owner);
        }
    }

    fn closure_function(mut self, closure: &Closure) -> (Function, Captures) {
        (self.is_closure, self.edition) = (true, closure.edition);
        let mut body = self.routine(&closure.routine, Some(closure.span));
        let order = mentions::in_order(self.tree, &closure.routine.body, self.edition);
        self.mentioned.sort_by_key(|variable| order.iter().position(|each| each == variable));
        let captures = self.find_captures(&mut body, closure.is_move);
        let parent = &self.cx.program[self.id];
        let args = Args::of(parent.generics.identity().types.iter().cloned());
        body.locals[1].ty = Ty::reference(Mutability::Mut, Ty::Closure(closure.id, args, captures.types.clone()));
        let function = Function {
            name: "{closure}".into(),
            path: format!("{}::{{closure}}", parent.path),
            span: closure.span,
            extent: closure.span,
            module: parent.module,
            visibility: Visibility::Within(parent.module),
            kind: FnKind::Closure,
            owner: Owner::Free,
            is_unsafe: false,
            is_published: false,
            is_law: false,
            has_unwinding_abi: false,
            has_receiver: false,
            has_unsafe_code: closure.has_unsafe_code,
            generics: parent.generics.clone(),
            params: body.locals[1..closure.routine.params.len() + 2].iter().map(|local| local.ty.clone()).collect(),
            result: body.locals[0].ty.clone(),
            contract: Contract::default(),
            code: Code::Body(body),
        };
        (function, captures)
    }

    /// The final form of a type of the tree.
    fn ty(&self, ty: &Ty) -> Ty {
        self.with_captures(self.tree.table.finish(ty))
    }

    fn with_captures(&self, ty: Ty) -> Ty {
        match ty {
            Ty::Closure(id, args, _) if id.0 as usize >= self.cx.program.functions.len() => {
                self.captures.get(&id).map_or(Ty::Unknown, |captures| Ty::Closure(id, args, captures.types.clone()))
            }
            _ => ty.map(&mut |part| self.with_captures(part.clone()), &|_| Lifetime::Erased),
        }
    }

    fn variable_ty(&self, variable: VariableId) -> Ty {
        self.ty(&self.tree.variables[variable.0 as usize].ty)
    }

    fn solver(&self) -> Solver<'a> {
        Solver::new(self.cx.program, &self.cx.program[self.id].generics)
    }

    fn is_copy(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Ptr(..) | Ty::Ref(_, Mutability::Shared, _))
            || self.solver().is_copy(ty)
    }

    /// The caller puts it in a scope, once what must outlive it is there.
    fn local(&mut self, span: Span, ty: Ty) -> Local {
        self.locals.push(LocalDecl { name: None, span, ty });
        Local(self.locals.len() as u32 - 1)
    }

    fn name(&mut self, local: Local, variable: VariableId) {
        let (declared, decl) = (&self.tree.variables[variable.0 as usize], &mut self.locals[local.0 as usize]);
        (decl.name, decl.span) = (declared.name.clone(), declared.span);
        self.places.insert(variable, local.into());
    }

    fn innermost(&self) -> usize {
        self.scopes.len() - 1
    }

    /// A local of this scope that holds the value.
    fn hold(&mut self, scope: usize, span: Span, ty: Ty, value: Rvalue) -> Local {
        let local = self.local(span, ty);
        self.scopes[scope].push(local);
        self.init(span, local, value);
        local
    }

    fn emit(&mut self, span: Span, kind: StmtKind) {
        self.statements.push(Stmt { span, kind });
    }

    fn init(&mut self, span: Span, local: Local, value: Rvalue) {
        self.emit(span, StmtKind::Init(local.into(), value));
    }

    /// The statements that `work` emits.
    fn nested(&mut self, work: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let outer = mem::take(&mut self.statements);
        work(self);
        mem::replace(&mut self.statements, outer)
    }

    fn scoped(&mut self, span: Span, work: impl FnOnce(&mut Self)) {
        self.scopes.push(Vec::new());
        let body = self.nested(work);
        match self.scopes.pop().filter(|locals| !locals.is_empty()) {
            Some(locals) => self.emit(span, StmtKind::Scope(locals, body)),
            None => self.statements.extend(body),
        }
    }

    /// A scope at whose end the temporaries inside it are dropped.
    fn terminated(&mut self, span: Span, work: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.temporaries, self.scopes.len());
        self.scoped(span, work);
        self.temporaries = outer;
    }

    /// Runs `work` in the scope that holds the operands of `whole`.
    fn with_operands(&mut self, whole: &Expr, work: impl FnOnce(&mut Self)) {
        if std::ptr::eq(whole, self.terminator) { work(self) } else { self.scoped(whole.span, work) }
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    /// A block that `work` can leave by its label.
    fn breakable(&mut self, span: Span, work: impl FnOnce(&mut Self, Label)) {
        let label = self.label();
        let body = self.nested(|this| work(this, label));
        self.emit(span, StmtKind::Block(label, body));
    }
}

/// The body of a tuple struct's or variant's constructor. Only an enum has a variant.
pub fn constructor(span: Span, params: &[Ty], result: &Ty, variant: Option<u32>) -> Body {
    let locals = [result].into_iter().chain(params).map(|ty| LocalDecl { name: None, span, ty: ty.erased() }).collect();
    let fields = (1..=params.len() as u32).map(|index| Operand::Move(Local(index).into())).collect();
    let value = values::record(result.erased(), variant, fields);
    Body { locals, statements: vec![Stmt { span, kind: StmtKind::Init(Local(0).into(), value) }] }
}

/// The body of a function whose own could not be lowered.
pub fn unsupported(function: &Function, problem: &Problem) -> Body {
    let types = [&function.result].into_iter().chain(&function.params);
    let locals = types.map(|ty| LocalDecl { name: None, span: function.span, ty: ty.erased() }).collect();
    Body { locals, statements: vec![Stmt { span: problem.span, kind: StmtKind::Unsupported(problem.message.clone()) }] }
}
