//! Code that the compiler would reject. It is said to be so only where nothing unread could make it right.

use super::Inference;
use super::lookup::adt;
use crate::hidden::Hider;
use crate::source::{DOES_NOT_COMPILE, is_safe_in_std};
use slrd_program::{AdtKind, ImplOf, Origin, Ty, same_constructor};

/// The noun phrase for a mistake.
pub fn does_not_compile(why: String) -> String {
    format!("code that {DOES_NOT_COMPILE}: {why}")
}

impl Inference<'_> {
    /// Whether every field and impl of the type is seen.
    pub(super) fn is_wholly_read(&self, ty: &Ty) -> bool {
        let program = self.cx.program;
        let Some(id) = adt(ty) else { return false };
        let may_concern = |hider: Hider| !matches!(hider, Hider::Derive(other) if other != id);
        program[program[id].module].origin != Origin::Model
            && program[id].kind != AdtKind::Irregular
            && !self.cx.syntax.hidden.iter().any(|hidden| may_concern(hidden.hider))
    }

    /// Whether no code at all could give these types, each the target of the last, a member of this name.
    pub(super) fn lacks_member(&self, steps: &[Ty], name: &str) -> bool {
        let program = self.cx.program;
        steps.iter().all(|step| matches!(step, Ty::Ref(..)) || self.is_wholly_read(step))
            && steps.last().is_some_and(|last| self.is_wholly_read(last))
            && !is_safe_in_std(None, name)
            && self
                .cx
                .names
                .unread_imports(self.scope)
                .iter()
                .all(|(path, is_named)| *is_named && path.starts_with("std::"))
            && !program.impls.iter().any(|block| {
                matches!(block.of, ImplOf::UnreadTrait)
                    && steps.iter().any(|step| adt(step).is_some() && adt(step) == adt(&block.self_ty))
            })
            && self.members.of_traits(name).is_empty()
    }

    /// Whether nothing that is left out could define the name.
    pub(super) fn is_undefined(&self, name: &str) -> bool {
        self.cx.syntax.hidden.iter().all(|hidden| matches!(hidden.hider, Hider::Derive(_)))
            && self.cx.program.problems.is_empty()
            && !is_safe_in_std(None, name)
    }

    /// Whether no coercion leads from the one type to the other.
    pub(super) fn are_irreconcilable(&self, found: &Ty, wanted: &Ty) -> bool {
        let (found, wanted) = (self.head(found), self.head(wanted));
        let is_value = |ty: &Ty| {
            matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Tuple(_) | Ty::Adt(..))
                || matches!(ty, Ty::Infer(_)) && !self.solver.table.is_free(ty)
        };
        let is_pointer = |ty: &Ty| matches!(ty, Ty::Ref(..) | Ty::Ptr(..));
        !same_constructor(&found, &wanted)
            && (is_value(&found) && (is_value(&wanted) || is_pointer(&wanted))
                || is_pointer(&found) && is_value(&wanted))
    }

    /// Whether the type is one of the language's that no number has an operator for, and for which no crate can add one.
    pub(super) fn is_no_operand(&self, ty: &Ty) -> bool {
        match self.head(ty) {
            Ty::Ref(_, _, target) => self.is_no_operand(&target),
            ty => matches!(ty, Ty::Scalar("str") | Ty::Ptr(..) | Ty::Tuple(_)),
        }
    }
}
