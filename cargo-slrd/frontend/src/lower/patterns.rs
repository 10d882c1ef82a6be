//! Patterns: first every test, then the guard, and only then the moves.

use super::Builder;
use super::operators::is_builtin;
use super::places::dereference;
use crate::tree::{Expr, Pattern, PatternKind, VariableId};
use slrd_program::Span;
use slrd_program::*;

/// How many ways the `|`s of one pattern may combine.
const MAX_ALTERNATIVES: usize = 256;

/// One way for a pattern to match.
struct Attempt {
    /// The case taken at each `|` that is split, in the order in which they are met.
    choices: std::vec::IntoIter<usize>,
    splits_all: bool,
    bindings: Vec<(VariableId, Option<Mutability>, Place, Span)>,
}

impl Builder<'_> {
    /// Gives the pattern's variables their locals in this scope.
    pub(super) fn declare(&mut self, pattern: &Pattern, scope: usize) {
        for (variable, _) in pattern.bindings() {
            // A guard is lowered once for each alternative of its pattern.
            if !self.places.get(&variable).is_some_and(|place| self.scopes[scope].contains(&place.local)) {
                let local = self.local(pattern.span, self.variable_ty(variable));
                self.name(local, variable);
                self.scopes[scope].push(local);
            }
        }
    }

    pub(super) fn bind_irrefutable(&mut self, pattern: &Pattern, place: &Place) {
        if !has_tests(pattern) {
            let unused = self.label();
            return self.bind(pattern, place, None, unused);
        }
        self.breakable(pattern.span, |this, matched| {
            this.breakable(pattern.span, |this, failed| {
                this.bind(pattern, place, None, failed);
                this.emit(pattern.span, StmtKind::Break(matched));
            });
            this.emit(pattern.span, StmtKind::Unreachable);
        });
    }

    /// Binds the pattern's variables, or leaves by `failed` with nothing moved.
    pub(super) fn bind(&mut self, pattern: &Pattern, place: &Place, guard: Option<&Expr>, failed: Label) {
        // A guard runs again for each alternative that matches.
        let splits_all = guard.is_some();
        let Some(ways) = alternatives(pattern, splits_all) else {
            return self.emit(
                pattern.span,
                StmtKind::Unsupported(format!("a pattern with more than {MAX_ALTERNATIVES} alternatives")),
            );
        };
        self.first_of(pattern.span, ways, failed, |this, choices, failed| {
            let mut attempt = Attempt { choices: choices.into_iter(), splits_all, bindings: Vec::new() };
            this.test_pattern(pattern, place, failed, &mut attempt);
            this.commit(attempt, guard, failed);
        });
    }

    /// Tries each in turn until one does not fail.
    fn first_of<T>(
        &mut self,
        span: Span,
        mut options: Vec<T>,
        failed: Label,
        mut attempt: impl FnMut(&mut Self, T, Label),
    ) {
        let Some(last) = options.pop() else { return self.emit(span, StmtKind::Break(failed)) };
        if options.is_empty() {
            return attempt(self, last, failed);
        }
        self.breakable(span, |this, matched| {
            for option in options {
                this.breakable(span, |this, next| {
                    attempt(this, option, next);
                    this.emit(span, StmtKind::Break(matched));
                });
            }
            attempt(this, last, failed);
        });
    }

    fn commit(&mut self, attempt: Attempt, guard: Option<&Expr>, failed: Label) {
        let mut by_value = Vec::new();
        for (variable, by, place, span) in attempt.bindings {
            let local = self.variable_place(variable).local;
            match by {
                Some(mutability) => self.init(span, local, Rvalue::Ref(mutability, place)),
                None => {
                    // The guard sees the value where it is.
                    self.places.insert(variable, place.clone());
                    by_value.push((variable, local, place, span));
                }
            }
        }
        if let Some(guard) = guard {
            self.test(guard, failed);
        }
        for (variable, local, place, span) in by_value {
            self.places.insert(variable, local.into());
            self.init(span, local, Rvalue::Use(self.read(place, &self.variable_ty(variable))));
        }
    }

    fn test_pattern(&mut self, pattern: &Pattern, place: &Place, failed: Label, attempt: &mut Attempt) {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Wild => {}
            PatternKind::Bind(variable, by, inner) => {
                inner.iter().for_each(|inner| self.test_pattern(inner, place, failed, attempt));
                attempt.bindings.push((*variable, *by, place.clone(), span));
            }
            PatternKind::Deref(inner) => {
                self.test_pattern(inner, &place.clone().project(dereference(&self.ty(&pattern.ty))), failed, attempt);
            }
            PatternKind::Fields(variant, fields) => {
                let is_only = matches!(self.ty(&pattern.ty), Ty::Adt(id, _) if self.cx.program[id].variants.len() == 1);
                if let Some(variant) = variant.as_ref().filter(|_| !is_only) {
                    self.require(span, failed, |this, holds| {
                        this.init(span, holds, Rvalue::IsVariant(place.clone(), *variant))
                    });
                }
                for &(field, ref inner) in fields {
                    let projection =
                        variant.map_or(Projection::Field(field), |variant| Projection::VariantField { variant, field });
                    self.test_pattern(inner, &place.clone().project(projection), failed, attempt);
                }
            }
            PatternKind::Compare(tests) => {
                for (comparison, value) in tests {
                    self.require(span, failed, |this, holds| this.compare(holds, *comparison, place, value));
                }
            }
            PatternKind::Or(cases) if is_split(pattern, attempt.splits_all) => {
                let case = &cases[attempt.choices.next().unwrap_or_default()];
                self.test_pattern(case, place, failed, attempt);
            }
            PatternKind::Or(cases) => {
                self.first_of(span, cases.iter().collect(), failed, |this, case, failed| {
                    this.test_pattern(case, place, failed, attempt)
                });
            }
            PatternKind::Unread(parts) => {
                self.require(span, failed, |this, holds| {
                    // The test reads the value, or what it refers to.
                    let (place, ty) = match this.ty(&pattern.ty) {
                        Ty::Ref(_, _, target) => (place.clone().project(Projection::DerefRef), Ty::clone(&target)),
                        ty => (place.clone(), ty),
                    };
                    this.hold(
                        this.innermost(),
                        span,
                        Ty::reference(Mutability::Shared, ty),
                        Rvalue::Ref(Mutability::Shared, place),
                    );
                    this.init(span, holds, Rvalue::Use(Operand::Any(Ty::Bool)))
                });
                for part in parts.iter().filter(|part| !matches!(part.kind, PatternKind::Wild)) {
                    let found = self.unread_part(place, &pattern.ty, part);
                    self.test_pattern(part, &found, failed, attempt);
                }
            }
            PatternKind::Unsupported(what) => self.emit(span, StmtKind::Unsupported(what.clone())),
        }
    }

    /// Leaves by `failed` unless `decide` writes `true`.
    fn require(&mut self, span: Span, failed: Label, decide: impl FnOnce(&mut Self, Local)) {
        self.terminated(span, |this| {
            let (holds, scope) = (this.local(span, Ty::Bool), this.innermost());
            this.scopes[scope].push(holds);
            decide(this, holds);
            let otherwise = vec![Stmt { span, kind: StmtKind::Break(failed) }];
            this.emit(
                span,
                StmtKind::If {
                    condition: Operand::Move(holds.into()),
                    source: Branch::Pattern,
                    then: Vec::new(),
                    otherwise,
                },
            );
        });
    }

    fn compare(&mut self, result: Local, comparison: Comparison, place: &Place, value: &Expr) {
        let (ty, span) = (self.ty(&value.ty), value.span);
        if is_builtin(std::slice::from_ref(&ty)) {
            let value = self.operand(value, true);
            return self.init(
                span,
                result,
                Rvalue::Binary(BinaryOp::Compare(comparison), ty, Operand::Copy(place.clone()), value),
            );
        }
        // A constant in a pattern has a derived `PartialEq`.
        let args = vec![self.lend(span, Mutability::Shared, place, ty.clone()), self.borrow(value, Mutability::Shared)];
        let callee = self.std_callee("cmp::PartialEq", "eq", vec![ty.clone(), ty]);
        self.emit(span, StmtKind::Call { result, callee, args });
    }

    /// A part of a value whose insides are not known, as safe code would find it.
    fn unread_part(&mut self, whole: &Place, whole_ty: &Ty, part: &Pattern) -> Place {
        let (span, ty, bindings) = (part.span, self.ty(&part.ty), part.bindings());
        let is_moved =
            bindings.iter().any(|(variable, by)| by.is_none() && !self.is_copy(&self.variable_ty(*variable)));
        let access = bindings.iter().filter_map(|(_, by)| *by).max().unwrap_or(Mutability::Shared);
        // The whole stays as it was, which only a raw pointer could tell.
        let (owner, has_array) = (&self.locals[whole.local.0 as usize].ty, |ty: &Ty| ty.shaped(shape::ARRAY).is_some());
        let leads_there = |to: &Ty| to.mentions(&mut |part| has_array(part)) || owner.mentions(&mut |part| part == to);
        let is_pointer =
            |ty: &Ty| matches!(ty, Ty::Ptr(..)) || self.cx.program.lang_argument(ty, LangAdt::NonNull).is_some();
        let may_see = |ty: &Ty| is_pointer(ty) && ty.parts().iter().any(leads_there);
        if is_moved && self.locals.iter().any(|local| may_see(&local.ty)) {
            let what = "a pattern that moves out of a value which a raw pointer may lead to, and which is not read";
            self.emit(span, StmtKind::Unsupported(what.into()));
        }
        let result = self.local(span, if is_moved { ty } else { Ty::reference(access, ty) });
        self.scopes[self.temporaries].push(result);
        self.scoped(span, |this| {
            let args = vec![this.lend(span, access, whole, this.ty(whole_ty))];
            this.emit(span, StmtKind::Call { result, callee: Callee::Unread("a pattern".into()), args });
        });
        if is_moved { result.into() } else { Place::from(result).project(Projection::DerefRef) }
    }
}

pub fn has_tests(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Fields(Some(_), _) | PatternKind::Compare(_) | PatternKind::Unread(_))
        || pattern.parts().into_iter().any(has_tests)
}

/// Whether the cases of this `|` are lowered apart, each with all that follows it.
fn is_split(choice: &Pattern, splits_all: bool) -> bool {
    splits_all || !choice.bindings().is_empty()
}

/// The choices of each [`Attempt`], in the order in which they are tried. `None` when there are too many.
fn alternatives(pattern: &Pattern, splits_all: bool) -> Option<Vec<Vec<usize>>> {
    let mut ways = Vec::new();
    match &pattern.kind {
        PatternKind::Or(cases) if is_split(pattern, splits_all) => {
            for (index, case) in cases.iter().enumerate() {
                ways.extend(alternatives(case, splits_all)?.into_iter().map(|rest| [vec![index], rest].concat()));
            }
        }
        _ => {
            ways.push(Vec::new());
            for part in pattern.parts() {
                let of_part =
                    alternatives(part, splits_all).filter(|more| more.len() * ways.len() <= MAX_ALTERNATIVES)?;
                ways = ways
                    .iter()
                    .flat_map(|before| of_part.iter().map(move |after| [&before[..], after].concat()))
                    .collect();
            }
        }
    }
    (ways.len() <= MAX_ALTERNATIVES).then_some(ways)
}
