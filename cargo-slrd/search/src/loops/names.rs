//! The values that the code after a loop's head can still name.

use slrd_core::Term;
use slrd_kernel::Context;
use slrd_kernel::loops::Loop;
use slrd_logic::{Base, Changes, Hop, Linear, Pointer, Slot, SlotId, State, Value};
use slrd_program::survey::{expressions, statements};
use slrd_program::types::Property;
use slrd_program::{Callee, Local, Operand, Rvalue, SpecExprKind, Stmt, StmtKind};
use std::collections::BTreeSet;
use std::rc::Rc;

/// What stays the same in every round.
pub struct Names {
    pub live: BTreeSet<SlotId>,
    pub terms: Vec<Term>,
    pub ints: Vec<Linear>,
}

pub(super) fn names(cx: &Context, this: Loop, framed: &State, changes: &Changes) -> Names {
    let mut names = Names { live: live_slots(cx, this, framed), terms: Vec::new(), ints: Vec::new() };
    let (mut terms, mut ints) = (BTreeSet::new(), BTreeSet::new());
    let mut note = |value: &Value, base: Option<Base>| {
        framed.each_scalar(value, &mut |path: &[Hop], scalar| {
            let is_changed = base.is_some_and(|base| changes.contains(&Pointer::inside(base, path)));
            match scalar {
                Value::Int(int) if int.as_constant().is_none() => _ = ints.insert(Linear::clone(int)),
                Value::Pointer(to) if !is_changed => terms.extend(to.address().map(|term| framed.find(term))),
                Value::Tag(term) if !is_changed => _ = terms.insert(framed.find(*term)),
                _ => {}
            }
        });
    };
    framed
        .slots
        .iter()
        .filter(|slot| names.live.contains(&slot.id))
        .for_each(|slot| note(&slot.value, Some(Base::Slot(slot.id))));
    for cell in framed.cells.iter() {
        note(&Value::address(cell.address), None);
        note(&cell.value, Some(Base::Heap(cell.address)));
    }
    if let (Some(entry), Some(outermost)) = (cx.entry(), cx.stack().first()) {
        let ensures =
            cx.program[outermost.function].contract.ensures.iter().filter_map(|spec| spec.formula.as_ref().ok());
        for expr in ensures.flat_map(expressions) {
            match &expr.kind {
                SpecExprKind::Variable(place) => {
                    entry
                        .env
                        .variables
                        .get(place.local.0 as usize)
                        .into_iter()
                        .flatten()
                        .for_each(|each| note(&each.value, None));
                }
                SpecExprKind::Old(_) => {
                    entry.env.old.iter().flat_map(|old| old.1.values()).for_each(|(_, value)| note(value, None))
                }
                _ => {}
            }
        }
        entry.env.ghosts.iter().for_each(|ghost| note(ghost, None));
    }
    (names.terms, names.ints) =
        (terms.into_iter().filter(|term| matches!(term, Term::Var(_))).collect(), ints.into_iter().collect());
    names
}

/// The variables that may be used again, and what they point to. In a caller, any may be.
fn live_slots(cx: &Context, this: Loop, state: &State) -> BTreeSet<SlotId> {
    let used: BTreeSet<SlotId> = used_later(this).into_iter().map(|local| this.frame.slot(local)).collect();
    let first = this.frame.slot(Local(0));
    let is_live = |slot: &&Rc<Slot>| match slot.id {
        SlotId::Outside(_) => true,
        id => used.contains(&id) || id <= first || cx.types.has(&slot.ty, Property::NeedsDrop),
    };
    let mut pending: Vec<SlotId> = state.slots.iter().filter(is_live).map(|slot| slot.id).collect();
    let mut live = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if let Some(slot) = state.slot(id).filter(|_| live.insert(id)) {
            state.each_scalar(&slot.value, &mut |_, scalar| {
                pending.extend(scalar.pointer().and_then(|to| to.slot()));
            });
        }
    }
    live
}

/// The locals that are read in the loop, after it, or in a loop around it that they outlive.
fn used_later(this: Loop) -> BTreeSet<Local> {
    let all = statements(&this.frame.body.statements);
    let is_this = |statement: &&Stmt| std::ptr::eq(*statement, this.statement);
    let at = all.iter().position(is_this).unwrap_or(0);
    let mut used: BTreeSet<Local> = all[at..].iter().flat_map(|statement| reads(statement)).collect();
    for outer in &all[..at] {
        let StmtKind::Loop { body, .. } = &outer.kind else { continue };
        let inside = statements(body);
        if inside.iter().any(is_this) {
            let declared: Vec<Local> = inside
                .iter()
                .flat_map(|each| if let StmtKind::Scope(locals, _) = &each.kind { &locals[..] } else { &[] })
                .copied()
                .collect();
            used.extend(
                inside
                    .iter()
                    .chain([outer])
                    .flat_map(|statement| reads(statement))
                    .filter(|local| !declared.contains(local)),
            );
        }
    }
    used
}

fn reads(statement: &Stmt) -> Vec<Local> {
    let (mut places, mut operands) = (Vec::new(), Vec::new());
    match &statement.kind {
        StmtKind::Init(place, rvalue) => {
            places.extend((!place.projections.is_empty()).then_some(place));
            match rvalue {
                Rvalue::Use(operand) | Rvalue::Unary(_, _, operand) | Rvalue::Cast(operand, ..) => {
                    operands.push(operand)
                }
                Rvalue::Ref(_, place) | Rvalue::RawRef(place) | Rvalue::IsVariant(place, _) => places.push(place),
                Rvalue::Record(fields) | Rvalue::Variant(_, _, fields) => operands.extend(fields),
                Rvalue::Binary(_, _, a, b) => operands.extend([a, b]),
            }
        }
        StmtKind::Assign(place, operand) => {
            places.extend((!place.projections.is_empty()).then_some(place));
            operands.push(operand);
        }
        StmtKind::Call { callee, args, .. } => {
            places.extend(if let Callee::Value(place, _) = callee { Some(place) } else { None });
            operands.extend(args);
        }
        StmtKind::If { condition, .. } => operands.push(condition),
        StmtKind::Loop { invariants, .. } => {
            let all = invariants.iter().filter_map(|spec| spec.formula.as_ref().ok()).flat_map(expressions);
            places.extend(
                all.filter_map(|expr| if let SpecExprKind::Variable(place) = &expr.kind { Some(place) } else { None }),
            );
        }
        _ => {}
    }
    places.extend(operands.into_iter().filter_map(|operand| match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(place),
        _ => None,
    }));
    places.into_iter().map(|place| place.local).collect()
}
