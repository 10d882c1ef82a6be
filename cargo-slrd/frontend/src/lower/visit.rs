//! Every place that statements use, and how.

use crate::formula::visit_terms;
use slrd_program::*;

/// From the least demanding.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// A formula names it.
    Describe,
    Read,
    Write,
    Move,
}

type Visitor<'v> = &'v mut dyn FnMut(&mut Place, Access);

pub fn places(statements: &mut [Stmt], visit: Visitor) {
    for statement in statements {
        match &mut statement.kind {
            StmtKind::Init(place, value) => {
                rvalue(value, visit);
                visit(place, Access::Write);
            }
            StmtKind::Assign(place, value) => {
                operand(value, visit);
                visit(place, Access::Write);
            }
            StmtKind::Call { callee, args, .. } => {
                if let Callee::Value(place, mutability) = callee {
                    visit(place, borrowed(*mutability));
                }
                args.iter_mut().for_each(|each| operand(each, visit));
            }
            StmtKind::If { condition, then, otherwise, .. } => {
                operand(condition, visit);
                places(then, visit);
                places(otherwise, visit);
            }
            StmtKind::Scope(_, body) | StmtKind::Block(_, body) => places(body, visit),
            StmtKind::Loop { invariants, body, .. } => {
                for formula in invariants.iter_mut().flat_map(|spec| &mut spec.formula) {
                    visit_terms(formula, &mut |term| {
                        if let SpecExprKind::Variable(place) = &mut term.kind {
                            visit(place, Access::Describe);
                        }
                    });
                }
                places(body, visit);
            }
            StmtKind::Break(_)
            | StmtKind::Continue(_)
            | StmtKind::Return
            | StmtKind::Unreachable
            | StmtKind::Unsupported(_) => {}
        }
    }
}

fn rvalue(value: &mut Rvalue, visit: Visitor) {
    match value {
        Rvalue::Use(only) | Rvalue::Unary(_, _, only) | Rvalue::Cast(only, ..) => operand(only, visit),
        Rvalue::Ref(mutability, place) => visit(place, borrowed(*mutability)),
        Rvalue::RawRef(place) => visit(place, Access::Write),
        Rvalue::IsVariant(place, _) => visit(place, Access::Read),
        Rvalue::Record(fields) | Rvalue::Variant(_, _, fields) => {
            fields.iter_mut().for_each(|each| operand(each, visit))
        }
        Rvalue::Binary(_, _, left, right) => [left, right].into_iter().for_each(|each| operand(each, visit)),
    }
}

fn operand(value: &mut Operand, visit: Visitor) {
    match value {
        Operand::Copy(place) => visit(place, Access::Read),
        Operand::Move(place) => visit(place, Access::Move),
        Operand::Bool(_) | Operand::Int(_) | Operand::Unit | Operand::Any(_) => {}
    }
}

fn borrowed(mutability: Mutability) -> Access {
    if mutability == Mutability::Mut { Access::Write } else { Access::Read }
}
