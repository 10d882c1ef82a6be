//! Predicates, built in or defined.

use super::{Typed, Typer, conjunction, disjunction, terms};
use crate::names::{Def, Namespace, text};
use crate::source::extent;
use crate::spans;
use crate::syntax::peel;
use slrd_program::Span;
use slrd_program::*;

impl Typer<'_> {
    pub(super) fn atom(&mut self, span: Span, call: &syn::ExprCall) -> Typed<Formula> {
        let syn::Expr::Path(callee) = peel(&call.func) else {
            return Err(Problem::new(span, "expected the name of a predicate"));
        };
        let args: Vec<_> = call.args.iter().collect();
        let kind = match (callee.path.get_ident().map(text).as_deref(), &args[..]) {
            (Some("owns"), [pointer]) => {
                let pointer = self.address_term(pointer)?;
                let cell = self
                    .address_type(&pointer.ty)
                    .ok_or_else(|| self.expected("a raw pointer, a `NonNull` or a reference", &pointer))?;
                FormulaKind::Owns(pointer, cell)
            }
            (Some("init"), [field]) => {
                let field = self.term(field)?;
                if self.cx.program.lang_argument(&self.resolved(&field.ty), LangAdt::MaybeUninit).is_none() {
                    return Err(self.expected("a `MaybeUninit` field", &field));
                }
                FormulaKind::Init(field)
            }
            (Some("valid"), [value]) => {
                let value = self.term(value)?;
                let value = self.followed(value);
                if self.pointee(&value.ty).is_some() {
                    let help = Some("for the value that it points to, write `valid(*…)`".into());
                    return Err(Problem { help, ..self.expected("a value that has an invariant", &value) });
                }
                FormulaKind::Valid(value)
            }
            (Some("counted"), [count, inner]) => {
                let (count, inner) = (self.integer(count), self.formula(inner));
                FormulaKind::Counted(count?, Box::new(inner?))
            }
            (Some("borrowed"), [inner]) => FormulaKind::Borrowed(Mutability::Shared, Box::new(self.formula(inner)?)),
            (Some("borrowed_mut"), [inner]) => FormulaKind::Borrowed(Mutability::Mut, Box::new(self.formula(inner)?)),
            (Some("exists"), [closure]) => self.exists(closure)?,
            _ => self.predicate(span, &callee.path, &args)?,
        };
        Ok(Formula { span, kind })
    }

    fn exists(&mut self, argument: &syn::Expr) -> Typed<FormulaKind> {
        let syn::Expr::Closure(closure) = peel(argument) else {
            return Err(Problem::new(spans::of_expr(argument), "expected `|x, y| …`"));
        };
        self.with_names(|this| {
            let mut variables = Vec::new();
            for input in &closure.inputs {
                let (pattern, ty) = match input {
                    syn::Pat::Type(typed) => (&*typed.pat, this.written_type(&typed.ty)),
                    _ => (input, this.binders.entry(input).or_insert_with(|| this.solver.table.fresh()).clone()),
                };
                if let syn::Pat::Ident(binding) = pattern {
                    let (index, variable) = this.new_variable(extent(pattern), text(&binding.ident), ty);
                    this.bind(&binding.ident, variable);
                    variables.push(index);
                }
            }
            Ok(FormulaKind::Exists(variables, Box::new(this.formula(&closure.body)?)))
        })
    }

    fn predicate(&mut self, span: Span, path: &syn::Path, written: &[&syn::Expr]) -> Typed<FormulaKind> {
        let id = self.predicate_named(path)?;
        let predicate = &self.cx.program[id];
        if written.len() != predicate.params.len() {
            let names: Vec<_> = predicate.params.iter().map(|param| param.name.as_str()).collect();
            let (name, wanted, plural) = (&predicate.name, names.len(), if names.len() == 1 { "" } else { "s" });
            let message = format!("`{name}` takes {wanted} argument{plural}, but is given {}", written.len());
            return Err(Problem {
                span,
                message,
                help: Some(format!("it is declared as `{name}({})`", names.join(", "))),
            });
        }
        let types = self.solver.fresh_args(&predicate.generics);
        let explicit =
            path.segments.last().map(|last| self.types(|types| types.written_args(last))).unwrap_or_default();
        types.types.iter().zip(&*explicit.types).for_each(|(variable, ty)| _ = self.solver.table.unify(variable, ty));

        let mut wildcards = Vec::new();
        let mut argument = |(written, param): (&&syn::Expr, &LogicVarDecl)| {
            let ty = self.solver.normalize(&param.ty.substitute(&types));
            if !matches!(peel(written), syn::Expr::Infer(_)) {
                return self.argument(written, &ty);
            }
            let (index, variable) = self.new_variable(spans::of_expr(written), "_".into(), ty);
            wildcards.push(index);
            Ok(variable)
        };
        let args = written
            .iter()
            .zip(&predicate.params)
            .map(&mut argument)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Typed<_>>()?;
        let call = self.call(span, id, &types.types, args);
        Ok(if wildcards.is_empty() { call.kind } else { FormulaKind::Exists(wildcards, Box::new(call)) })
    }

    /// An `Option` of a reference that stands for a pointer makes two cases.
    fn call(&mut self, span: Span, id: PredicateId, types: &[Ty], args: Vec<SpecExpr>) -> Formula {
        let params = &self.cx.program[id].params;
        let is_split =
            |at: &usize| self.optional_target(&args[*at].ty).is_some() && self.pointee(&params[*at].ty).is_some();
        let Some(at) = (0..args.len()).find(is_split) else {
            return Formula { span, kind: FormulaKind::Call(id, types.to_vec(), args) };
        };
        let none = SpecExpr { ty: params[at].ty.substitute(&Args::of(types.iter().cloned())), ..self.null(span) };
        let some = self.parts_of(&args[at], 1).into_iter().map(|(_, reference)| reference);
        let cases: Vec<_> = [none]
            .into_iter()
            .chain(some)
            .zip(0..)
            .map(|(address, variant)| {
                let mut args = args.clone();
                let guard =
                    Formula { span, kind: FormulaKind::IsVariant(std::mem::replace(&mut args[at], address), variant) };
                conjunction(span, [guard, self.call(span, id, types, args)])
            })
            .collect();
        disjunction(span, cases)
    }

    /// The `T` of an `Option<&T>`.
    fn optional_target(&self, ty: &Ty) -> Option<Ty> {
        match self.cx.program.lang_argument(&self.resolved(ty), LangAdt::Option)? {
            Ty::Ref(_, _, target) => Some(Ty::clone(target)),
            _ => None,
        }
    }

    fn predicate_named(&self, path: &syn::Path) -> Typed<PredicateId> {
        let name = path.segments.last().map(|last| text(&last.ident)).unwrap_or_default();
        let elsewhere = self.cx.program.predicates.iter().find(|predicate| predicate.name == name);
        let (message, help) = match self.cx.names.resolve(self.scope, path, Namespace::Value) {
            Some(Def::Predicate(id)) => return Ok(id),
            Some(Def::Fn(_)) => (
                format!("`{name}` is a function, not a predicate"),
                Some("a formula runs no code; a predicate has `#[predicate]`".into()),
            ),
            _ => (
                format!("cannot find the predicate `{name}`"),
                elsewhere.map(|found| format!("import `{}`", found.path)),
            ),
        };
        Err(Problem { span: extent(path), message, help })
    }

    fn argument(&mut self, written: &syn::Expr, param: &Ty) -> Typed<SpecExpr> {
        let mut value = self.address_term(written)?;
        let given = self.address_type(&value.ty).or_else(|| self.optional_target(&value.ty));
        if let (Some(wanted), Some(given)) = (self.pointee(param), given) {
            return if self.solver.table.unify(&wanted, &given) {
                Ok(value)
            } else {
                Err(self.expected(&self.show(param), &value))
            };
        }
        if !matches!(self.resolved(param), Ty::Ref(..) | Ty::Infer(_)) && !self.solver.table.is_free(&value.ty) {
            value = self.followed(value);
        }
        let fits = self.solver.table.unify(&value.ty, param)
            || terms::is_integer(&self.solver.table, &value.ty) && matches!(param, Ty::Int(_));
        if fits { Ok(value) } else { Err(self.expected(&self.show(param), &value)) }
    }
}
