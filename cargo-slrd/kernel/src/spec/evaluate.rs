//! The values of a formula's expressions.

use super::translate::{Scope, Translator};
use super::unsealed;
use crate::exec::load;
use crate::{DoubtKind, Step, Stop};
use slrd_core::Term;
use slrd_logic::{Base, Draft, Hop, Linear, Path, Pointer, State, Value};
use slrd_program::{AdtKind, Args, Place, Projection, Span, SpecExpr, SpecExprKind, Ty};
use std::rc::Rc;

/// What a formula's names stand for.
#[derive(Clone, Default)]
pub struct Env {
    pub args: Args,
    /// Indexed by local.
    pub variables: Vec<Option<Variable>>,
    pub ghosts: Vec<Value>,
    /// The start of the call, for `old`.
    pub old: Option<Rc<(Env, State)>>,
}

#[derive(Clone)]
pub struct Variable {
    pub value: Value,
    pub ty: Ty,
    pub place: Option<Pointer>,
}

impl Env {
    /// The same, as the start of a call that `old` reads.
    pub fn starting_at(&self, state: &State) -> Env {
        Env { old: Some(Rc::new((self.clone(), state.clone()))), ..self.clone() }
    }

    /// Local 0 is left out.
    pub fn of_values(args: Args, values: impl IntoIterator<Item = (Value, Ty)>) -> Env {
        let variables = values.into_iter().map(|(value, ty)| Some(Variable { value, ty, place: None }));
        Env { args, variables: [None].into_iter().chain(variables).collect(), ..Env::default() }
    }
}

impl Translator<'_, '_> {
    pub fn evaluate(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<Variable> {
        self.evaluate_unplaced(draft, expr, scope).map_err(|stop| stop.at(expr.span))
    }

    fn evaluate_unplaced(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<Variable> {
        let ty = self.cx.types.instantiate(&expr.ty, &scope.env.args);
        let value = match &expr.kind {
            SpecExprKind::Variable(place) => return self.variable(draft, place, expr.span, scope),
            SpecExprKind::Field(of, field) => {
                let of = self.evaluate(draft, of, scope)?;
                return self.field(draft, of, 0, *field);
            }
            SpecExprKind::VariantField { of, variant, field } => {
                let of = self.evaluate(draft, of, scope)?;
                return self.field(draft, of, *variant, *field);
            }
            SpecExprKind::Deref(of) => {
                let reference = self.evaluate(draft, of, scope)?;
                return self.follow(draft, reference, of.span, scope);
            }
            SpecExprKind::Cell(of) => {
                let found = self.evaluate(draft, of, scope)?;
                let pointer = self.as_pointer(&found.value).map_err(|stop| stop.at(of.span))?;
                if matches!(found.ty, Ty::Ref(..))
                    || self.is_loop && matches!(found.ty, Ty::Ptr(..)) && pointer.term().is_none()
                {
                    return self.follow(draft, found, of.span, scope);
                }
                if scope.past.is_some() {
                    return self.stored(&pointer, ty, scope);
                }
                let address = self.term(&pointer);
                return Ok(self.viewed(draft, address, ty, of.span));
            }
            SpecExprKind::Old(inner) => {
                let (entry, past) =
                    scope.env.old.as_deref().ok_or_else(|| Stop::unsupported("`old` in a function that is inlined"))?;
                let env = Env { ghosts: scope.env.ghosts.clone(), old: scope.env.old.clone(), ..entry.clone() };
                return self.evaluate(draft, inner, &Scope { env: &env, past: Some(past), ..scope.clone() });
            }
            SpecExprKind::Bound(index) => scope.bound.get(index).cloned().unwrap_or(Value::UNINITIALISED),
            SpecExprKind::Ghost(index) => {
                let ghost = scope.env.ghosts.get(*index as usize).cloned();
                ghost.ok_or_else(|| Stop::unsupported("a ghost variable of a function that is inlined"))?
            }
            SpecExprKind::Null => Value::address(Term::Null),
            SpecExprKind::Bool(value) => Value::bool(*value),
            SpecExprKind::Int(value) => Value::int(*value),
            SpecExprKind::Variant(variant) => Value::tag(*variant),
            SpecExprKind::AddressOf(of) => {
                Value::Pointer(self.address(draft, of, scope)?.ok_or_else(|| Stop::unsupported("the address of this"))?)
            }
            SpecExprKind::Add(a, b) => Value::int(&self.int(draft, a, scope)? + &self.int(draft, b, scope)?),
            SpecExprKind::Sub(a, b) => Value::int(&self.int(draft, a, scope)? - &self.int(draft, b, scope)?),
            SpecExprKind::Scale(factor, of) => Value::int(self.int(draft, of, scope)?.times(*factor)),
        };
        Ok(Variable { value, ty, place: None })
    }

    fn variable(&mut self, draft: &mut Draft, place: &Place, span: Span, scope: &Scope) -> Step<Variable> {
        let variable = scope.env.variables.get(place.local.0 as usize).cloned().flatten();
        let start = variable.ok_or_else(|| Stop::doubt(DoubtKind::Spec, "this variable has no value here"))?;
        place.projections.iter().try_fold(start, |found, projection| match *projection {
            Projection::Field(field) => self.field(draft, found, 0, field),
            Projection::VariantField { variant, field } => self.field(draft, found, variant, field),
            _ => self.follow(draft, found, span, scope),
        })
    }

    fn field(&mut self, draft: &mut Draft, of: Variable, variant: u32, field: u32) -> Step<Variable> {
        let hop = self.cx.types.hop(&of.ty, variant, field);
        let value = match unsealed(self.cx, self.state, &of.value)? {
            Value::Record(parts) if self.is_enum(&of.ty) => {
                parts.get(variant as usize + 1).and_then(|record| record.field(Hop::field(field))).cloned()
            }
            whole => whole.field(hop).cloned(),
        };
        let value = value.unwrap_or(Value::UNINITIALISED);
        let place = of.place.map(|place| place.join(hop));
        if let (Value::Int(int), Some(place)) = (&value, &place) {
            draft.note_int(int, &place.path);
        }
        Ok(Variable { value, ty: self.cx.types.field(&of.ty, hop), place })
    }

    pub fn is_enum(&self, ty: &Ty) -> bool {
        self.cx.types.adt(ty).is_some_and(|adt| adt.kind == AdtKind::Enum) && !self.cx.types.is_link(ty)
    }

    fn viewed(&mut self, draft: &mut Draft, address: Term, ty: Ty, span: Span) -> Variable {
        let view = self.view(draft, address, &ty, span);
        let value = draft.views[view].value.clone();
        if let Value::Int(int) = &value {
            draft.note_int(int, &Path::new());
        }
        Variable { value, ty, place: Some(Pointer::to(Base::Heap(address))) }
    }

    /// What a reference or a box points to. In a loop, a pointer to a link may lead into a cell that the formula owns.
    fn follow(&mut self, draft: &mut Draft, of: Variable, span: Span, scope: &Scope) -> Step<Variable> {
        let pointer = self.as_pointer(&of.value)?;
        let ty = of.ty.parts().first().cloned().unwrap_or(Ty::Unknown);
        let is_address = matches!(of.ty, Ty::Ptr(..));
        if let (Some(address), true, None) = (pointer.term(), is_address, scope.past) {
            return Ok(self.viewed(draft, address, ty, span));
        }
        if let Base::Heap(address) = pointer.base
            && self.is_loop
            && scope.past.is_none()
            && matches!(of.ty, Ty::Ref(..) | Ty::Ptr(..))
            && let Some(cell_type) = self.cx.prover.cell_type_around(&self.cx.types, self.state, &pointer, &ty)
        {
            let cell = self.viewed(draft, address, cell_type, span);
            return pointer.path.iter().try_fold(cell, |of, hop| self.field(draft, of, hop.variant, hop.field));
        }
        self.stored(&pointer, ty, scope)
    }

    fn stored(&mut self, pointer: &Pointer, ty: Ty, scope: &Scope) -> Step<Variable> {
        let Some(memory) = scope.past else {
            return Ok(Variable { value: load(self.cx, self.state, pointer)?, ty, place: Some(pointer.clone()) });
        };
        let unowned =
            || Stop::doubt(DoubtKind::Spec, "`old` reads a cell that the precondition does not name with `owns`");
        let found = memory.values().find(|&(base, _)| self.state.same_base(base, pointer.base));
        let mut value = found.ok_or_else(unowned)?.1.clone();
        for &hop in &pointer.path {
            value = unsealed(self.cx, self.state, &value)?.field(hop).cloned().unwrap_or(Value::UNINITIALISED);
        }
        Ok(Variable { value, ty, place: None })
    }

    /// Where an expression lies. Unlike reading it, this needs no cell.
    fn address(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<Option<Pointer>> {
        match &expr.kind {
            SpecExprKind::Field(of, field) => {
                Ok(self.address(draft, of, scope)?.map(|place| place.join(Hop::field(*field))))
            }
            SpecExprKind::Cell(of) | SpecExprKind::Deref(of) => self.pointer(draft, of, scope).map(Some),
            _ => Ok(self.evaluate(draft, expr, scope)?.place),
        }
    }

    pub fn pointer(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<Pointer> {
        let value = self.evaluate(draft, expr, scope)?.value;
        self.as_pointer(&value).map_err(|stop| stop.at(expr.span))
    }

    pub fn as_pointer(&mut self, value: &Value) -> Step<Pointer> {
        unsealed(self.cx, self.state, value)?.pointer().cloned().ok_or_else(unreadable)
    }

    /// A pointer that is not to a whole cell is some address about which nothing is known.
    pub fn term(&mut self, pointer: &Pointer) -> Term {
        pointer.term().unwrap_or_else(|| {
            self.is_inexact = true;
            self.state.fresh_term()
        })
    }

    pub fn int(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<Linear> {
        match self.evaluate(draft, expr, scope)?.value {
            Value::Int(value) => Ok(Linear::clone(&value)),
            _ => Err(unreadable().at(expr.span)),
        }
    }
}

pub fn unreadable() -> Stop {
    Stop::unsupported("a formula that reads this")
        .help("it must be initialised; of a cell, formulas can read pointers, integers, booleans and fieldless enums")
}
