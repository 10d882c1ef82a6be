//! What a closure captures, read off its lowered body.
//!
//! The body is first lowered as if the variables around it were locals. Each use of one then asks for a capture, and
//! is rewritten to go through it.

use super::Builder;
use super::visit::{self, Access};
use crate::Edition;
use crate::tree::VariableId;
use slrd_program::Span;
use slrd_program::survey::adts_within;
use slrd_program::*;
use std::sync::Arc;

/// Until captures are known, the local of a variable from outside is its id plus this.
const OUTSIDE: u32 = 1 << 31;

pub struct Captures {
    list: Vec<Capture>,
    /// Those of the closure's fields.
    pub types: Arc<[Ty]>,
    pub kind: CallKind,
    /// Why the compiler may capture something else, as a noun phrase.
    doubt: Option<String>,
}

struct Capture {
    variable: VariableId,
    path: Vec<Projection>,
    access: Access,
    /// The type of what is moved, if it may be `Copy` after all.
    may_be_copied: Option<Ty>,
}

impl Builder<'_> {
    pub(super) fn variable_place(&self, variable: VariableId) -> Place {
        self.places.get(&variable).cloned().unwrap_or_else(|| Local(OUTSIDE + variable.0).into())
    }

    pub(super) fn mention(&mut self, variable: VariableId) -> Place {
        if !self.places.contains_key(&variable) && !self.mentioned.contains(&variable) {
            self.mentioned.push(variable);
        }
        self.variable_place(variable)
    }

    /// The fields of a new value of the closure.
    pub(super) fn capture(&mut self, closure: FnId, span: Span) -> Vec<Operand> {
        let captures = &self.captures[&closure];
        if let Some(doubt) = &captures.doubt {
            self.emit(span, StmtKind::Unsupported(doubt.clone()));
        }
        let field = |(capture, ty): (&Capture, &Ty)| {
            let place = capture.path.iter().cloned().fold(self.mention(capture.variable), Place::project);
            match ty {
                Ty::Ref(_, mutability, pointee) if capture.access != Access::Move => {
                    self.lend(span, *mutability, &place, Ty::clone(pointee))
                }
                _ => self.read(place, ty),
            }
        };
        captures.list.iter().zip(&*captures.types).map(field).collect()
    }

    pub(super) fn find_captures(&self, body: &mut Body, is_move: bool) -> Captures {
        let (mut uses, mut doubt) = (Vec::new(), None);
        visit::places(&mut body.statements, &mut |place, access| {
            uses.extend(outside(place).map(|variable| self.used(variable, &place.projections, access)));
        });
        let (described, mut wanted): (Vec<_>, Vec<_>) =
            uses.into_iter().partition(|each| each.access == Access::Describe);
        let kind = match wanted.iter().map(|each| each.access).max() {
            Some(Access::Move) => CallKind::Once,
            Some(Access::Write) => CallKind::Mut,
            _ => CallKind::Shared,
        };
        if self.edition < Edition::E2021 {
            wanted.extend(self.mentioned.iter().map(|&variable| Capture {
                variable,
                path: Vec::new(),
                access: Access::Read,
                may_be_copied: None,
            }));
        }
        if let Some(ty) = wanted.iter().find_map(|capture| self.hangs_on_copy(capture, is_move)) {
            let ty = self.cx.program.show_type(&ty, &self.cx.program[self.id].generics);
            doubt = Some(format!(
                "a closure whose captures depend on whether `{ty}` is `Copy` (bind that value to a variable first)"
            ));
        }
        for capture in &mut wanted {
            if is_move || capture.access == Access::Move {
                self.take_by_value(capture);
            }
        }
        let mut list = self.merge(wanted);
        for capture in described {
            if !list.iter().any(|known| known.covers(capture.variable, &capture.path)) {
                list.push(Capture { access: Access::Read, ..capture });
            }
        }
        visit::places(&mut body.statements, &mut |place, _| redirect(place, &list));
        let types = list.iter().map(|capture| self.field_ty(capture)).collect();
        Captures { list, types, kind, doubt }
    }

    /// The part of a variable that a use asks for.
    fn used(&self, variable: VariableId, projections: &[Projection], mut access: Access) -> Capture {
        let (mut path, mut ty, mut is_open) = (Vec::new(), self.variable_ty(variable), self.edition >= Edition::E2021);
        for projection in projections {
            // Nothing is moved from behind a pointer or out of a type with a destructor, so this is a copy.
            let is_closed =
                matches!(ty, Ty::Ref(..)) || matches!(ty, Ty::Adt(id, _) if self.cx.program[id].destructor.is_some());
            if is_closed && access == Access::Move {
                access = Access::Read;
            }
            // What lies behind a raw pointer or a shared reference is reached by reading that.
            if matches!(ty, Ty::Ptr(..) | Ty::Ref(_, Mutability::Shared, _)) {
                access = access.min(Access::Read);
            }
            is_open &= match projection {
                Projection::DerefRaw(_) => false,
                Projection::VariantField { .. } => {
                    matches!(ty, Ty::Adt(id, _) if self.cx.program[id].variants.len() == 1)
                }
                _ => true,
            };
            if is_open {
                path.push(projection.clone());
            }
            ty = self.projected(&ty, projection);
        }
        let may_be_copied = Some(ty).filter(|ty| access == Access::Move && self.solver().copies(ty).is_none());
        Capture { variable, path, access, may_be_copied }
    }

    /// A type that may or may not be `Copy`, where that decides when a destructor that is read runs.
    fn hangs_on_copy(&self, capture: &Capture, is_move: bool) -> Option<Ty> {
        let program = self.cx.program;
        let types = self.types_along(capture);
        let held = &types[..=capture.path.iter().map_while(field_index).count()];
        let (taken, around) = held.split_last()?;
        let has_destructor = |ty: &Ty| matches!(ty, Ty::Adt(id, _) if program[*id].destructor.is_some());
        let runs_destructor =
            || adts_within(program, [taken], true).into_iter().any(|id| program[id].destructor.is_some());
        match is_move {
            true => Some(taken.clone())
                .filter(|_| around.iter().any(has_destructor) && self.solver().copies(taken).is_none()),
            false => capture.may_be_copied.clone().filter(|used| used != taken && runs_destructor()),
        }
    }

    /// A value cannot be taken from behind a pointer, nor out of a type with a destructor.
    fn take_by_value(&self, capture: &mut Capture) {
        capture.access = Access::Move;
        capture.path.truncate(capture.path.iter().map_while(field_index).count());
        let types = self.types_along(capture);
        let has_destructor = |ty: &Ty| matches!(ty, Ty::Adt(id, _) if self.cx.program[*id].destructor.is_some());
        if let Some(length) = types.iter().position(has_destructor).filter(|_| !self.is_copy(&types[types.len() - 1])) {
            capture.path.truncate(length);
        }
    }

    /// The variable's type, and that after each step of the path.
    fn types_along(&self, capture: &Capture) -> Vec<Ty> {
        let mut types = vec![self.variable_ty(capture.variable)];
        for projection in &capture.path {
            types.push(self.projected(&types[types.len() - 1], projection));
        }
        types
    }

    /// Folds each capture into one that holds it, and puts the rest in the order in which they are dropped.
    fn merge(&self, mut wanted: Vec<Capture>) -> Vec<Capture> {
        wanted.sort_by_cached_key(|capture| {
            (
                self.mentioned.iter().position(|each| *each == capture.variable),
                capture.path.iter().map(field_index).collect::<Vec<_>>(),
            )
        });
        let mut merged: Vec<Capture> = Vec::new();
        for capture in wanted {
            match merged.iter_mut().find(|outer| outer.covers(capture.variable, &capture.path)) {
                Some(outer) => outer.access = outer.access.max(capture.access),
                None => merged.push(capture),
            }
        }
        merged
    }

    fn field_ty(&self, capture: &Capture) -> Ty {
        let ty = self.types_along(capture).pop().unwrap_or(Ty::Unknown);
        match capture.access {
            Access::Move => ty,
            Access::Write => Ty::reference(Mutability::Mut, ty),
            Access::Read | Access::Describe => Ty::reference(Mutability::Shared, ty),
        }
    }
}

impl Capture {
    fn covers(&self, variable: VariableId, path: &[Projection]) -> bool {
        self.variable == variable && path.starts_with(&self.path)
    }
}

fn field_index(projection: &Projection) -> Option<u32> {
    match projection {
        Projection::Field(field) | Projection::VariantField { field, .. } => Some(*field),
        _ => None,
    }
}

fn outside(place: &Place) -> Option<VariableId> {
    place.local.0.checked_sub(OUTSIDE).map(VariableId)
}

fn redirect(place: &mut Place, captures: &[Capture]) {
    let Some(variable) = outside(place) else { return };
    let mut fields = (0..).zip(captures);
    let (index, capture) =
        fields.find(|(_, each)| each.covers(variable, &place.projections)).expect("each use has a capture");
    let through = (capture.access != Access::Move).then_some(Projection::DerefRef);
    place.local = Local(1);
    place
        .projections
        .splice(..capture.path.len(), [Projection::DerefRef, Projection::Field(index)].into_iter().chain(through));
}
