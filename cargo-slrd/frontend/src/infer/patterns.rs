//! Patterns, with their default binding modes made explicit.

use super::Inference;
use super::paths::{Value, is_constant_name};
use crate::names::{Def, Namespace, text};
use crate::signatures::mutability;
use crate::source::{self, extent};
use crate::syntax::member_name;
use crate::tree::{Expr, ExprKind, Pattern, PatternKind, VariableId};
use slrd_program::*;
use syn::punctuated::Punctuated;

/// How a plain name binds: by value, or by a reference of this mutability.
type Mode = Option<Mutability>;
type Parts = Punctuated<syn::Pat, syn::Token![,]>;
/// The variables of one whole pattern, which the alternatives of an `|` share.
type Bound = Vec<(String, source::Mark, VariableId)>;

impl Inference<'_> {
    /// Declares the pattern's variables.
    pub(super) fn pattern(&mut self, written: &syn::Pat, ty: &Ty) -> Pattern {
        self.subpattern(written, ty, None, &mut Bound::new())
    }

    fn subpattern(&mut self, written: &syn::Pat, ty: &Ty, mode: Mode, bound: &mut Bound) -> Pattern {
        self.at(extent(written), |this| {
            let earlier = bound.len();
            let kind = this.pattern_kind(written, ty, mode, bound);
            // The code after a pattern that is refused still names its variables.
            let lost = if matches!(kind, PatternKind::Unsupported(_)) { &bound[earlier..] } else { &[] };
            let pattern = |kind| Pattern { span: this.span, ty: ty.clone(), kind };
            lost.iter().fold(pattern(kind), |inner, &(_, _, variable)| {
                pattern(PatternKind::Bind(variable, Some(Mutability::Shared), Some(Box::new(inner))))
            })
        })
    }

    fn pattern_kind(&mut self, written: &syn::Pat, ty: &Ty, mode: Mode, bound: &mut Bound) -> PatternKind {
        match written {
            syn::Pat::Wild(_) | syn::Pat::Rest(_) => return PatternKind::Wild,
            syn::Pat::Paren(inner) => return self.pattern_kind(&inner.pat, ty, mode, bound),
            syn::Pat::Or(choice) => {
                return PatternKind::Or(
                    choice.cases.iter().map(|case| self.subpattern(case, ty, mode, bound)).collect(),
                );
            }
            syn::Pat::Ident(binding) if !self.names_constant(binding) => return self.binding(binding, ty, mode, bound),
            syn::Pat::Type(typed) => {
                let declared = self.written_type(&typed.ty);
                return self.of_type(ty, declared, |this, ty| this.pattern_kind(&typed.pat, ty, mode, bound));
            }
            syn::Pat::Reference(reference) => {
                let pointee = self.fresh();
                let declared = Ty::reference(mutability(reference.mutability.is_some()), pointee.clone());
                return self.of_type(ty, declared, |this, _| {
                    PatternKind::Deref(Box::new(this.subpattern(&reference.pat, &pointee, None, bound)))
                });
            }
            _ => {}
        }
        if let Ty::Ref(_, through, pointee) = self.known(ty) {
            let mode = Some(mode.map_or(through, |outer| outer.min(through)));
            return PatternKind::Deref(Box::new(self.subpattern(written, &pointee, mode, bound)));
        }
        match written {
            syn::Pat::Tuple(tuple) => {
                let known = self.head(ty);
                let has_rest = tuple.elems.iter().any(|part| matches!(part, syn::Pat::Rest(_)));
                if has_rest && !matches!(known, Ty::Tuple(_)) {
                    return self.unread_pattern(tuple.elems.iter(), bound);
                }
                let declared =
                    if has_rest { known } else { Ty::Tuple(tuple.elems.iter().map(|_| self.fresh()).collect()) };
                self.of_type(ty, declared, |this, ty| this.positional(&tuple.elems, ty.parts(), None, mode, bound))
            }
            syn::Pat::TupleStruct(record) => match self.value(record.qself.as_ref(), &record.path) {
                Value::Variant(declared, variant) => {
                    self.of_variant(ty, declared, |this, ty| match this.fields_of(ty, variant) {
                        Some(fields) => {
                            let types: Vec<_> = fields.into_iter().map(|(_, ty)| ty).collect();
                            this.positional(&record.elems, &types, this.variant_tag(ty, variant), mode, bound)
                        }
                        None => PatternKind::Unsupported(this.describe_irregular(ty)),
                    })
                }
                _ => self.unread_pattern(record.elems.iter(), bound),
            },
            syn::Pat::Struct(record) => match self.record_path(record.qself.as_ref(), &record.path) {
                Some((declared, variant)) => {
                    self.of_variant(ty, declared, |this, ty| this.named(record, ty, variant, mode, bound))
                }
                None => self.unread_pattern(record.fields.iter().map(|field| &*field.pat), bound),
            },
            syn::Pat::Ident(name) => self.constant(None, &name.ident.clone().into(), ty),
            syn::Pat::Path(path) => self.constant(path.qself.as_ref(), &path.path, ty),
            syn::Pat::Lit(literal) => {
                let value = self.literal(&literal.lit, Some(ty));
                self.compare(vec![(Comparison::Eq, value)], ty)
            }
            syn::Pat::Range(range) => {
                let upper =
                    if matches!(range.limits, syn::RangeLimits::Closed(_)) { Comparison::Le } else { Comparison::Lt };
                let ends = [(Comparison::Ge, &range.start), (upper, &range.end)].into_iter();
                let ends = ends
                    .filter_map(|(comparison, end)| Some((comparison, self.expr(end.as_ref()?, Some(ty)))))
                    .collect();
                self.compare(ends, ty)
            }
            syn::Pat::Slice(slice) => self.slice(slice, ty, mode, bound),
            syn::Pat::Macro(_) => PatternKind::Unsupported("a macro that was not expanded".into()),
            _ => PatternKind::Unsupported("unstable syntax".into()),
        }
    }

    /// Where the value may really be a reference, the fields would pass for copies while they are borrowed.
    fn of_variant(&mut self, ty: &Ty, declared: Ty, kind: impl FnOnce(&mut Self, &Ty) -> PatternKind) -> PatternKind {
        let is_in_doubt = self.solver.is_undisclosed(ty) && self.reaches_invariant(&declared);
        let refusal = is_in_doubt.then(|| format!("a pattern of `{}` on {}", self.show(&declared), self.describe(ty)));
        let kind = self.of_type(ty, declared, kind);
        refusal.map_or(kind, PatternKind::Unsupported)
    }

    /// A pattern that has a type of its own.
    fn of_type(&mut self, ty: &Ty, declared: Ty, kind: impl FnOnce(&mut Self, &Ty) -> PatternKind) -> PatternKind {
        let (fits, actual) = (self.unify(ty, &declared), self.head(ty));
        let kind = kind(self, &declared);
        if !fits && actual != Ty::Never {
            PatternKind::Unsupported(format!(
                "a pattern of `{}` on what was taken for `{}`",
                self.show(&declared),
                self.show(ty)
            ))
        } else if actual.is_unread() && !same_constructor(&actual, &self.head(&declared)) {
            PatternKind::Unread(vec![Pattern { span: self.span, ty: declared, kind }])
        } else {
            kind
        }
    }

    fn names_constant(&self, binding: &syn::PatIdent) -> bool {
        let (path, is_plain) = (
            binding.ident.clone().into(),
            binding.by_ref.is_none() && binding.mutability.is_none() && binding.subpat.is_none(),
        );
        is_plain
            && match self.cx.names.resolve(self.scope, &path, Namespace::Value) {
                Some(Def::Const(_) | Def::Variant(..)) => true,
                Some(Def::Unread(name)) => is_constant_name(&name),
                // A macro that was not expanded may have defined it.
                None => {
                    is_constant_name(&text(&binding.ident))
                        && self.cx.syntax.unread_names.contains(&text(&binding.ident))
                }
                Some(_) => false,
            }
    }

    fn binding(&mut self, binding: &syn::PatIdent, ty: &Ty, mode: Mode, bound: &mut Bound) -> PatternKind {
        let by = match (binding.by_ref, binding.mutability) {
            (Some(_), is_mut) => Some(mutability(is_mut.is_some())),
            (None, Some(_)) => None,
            (None, None) => mode,
        };
        let own_ty = by.map_or(ty.clone(), |by| Ty::reference(by, ty.clone()));
        let (name, mark) = (text(&binding.ident), source::mark(&binding.ident));
        let variable = match bound.iter().find(|(each, own, _)| *each == name && *own == mark) {
            Some(&(_, _, shared)) => shared,
            None => self.declare(&binding.ident, own_ty.clone()),
        };
        bound.push((name, mark, variable));
        self.unify(&self.variable(variable).ty, &own_ty);
        let inner = binding.subpat.as_ref().map(|(_, inner)| Box::new(self.subpattern(inner, ty, mode, bound)));
        PatternKind::Bind(variable, by, inner)
    }

    fn positional(
        &mut self,
        parts: &Parts,
        types: &[Ty],
        variant: Option<u32>,
        mode: Mode,
        bound: &mut Bound,
    ) -> PatternKind {
        let rest = parts.iter().position(|part| matches!(part, syn::Pat::Rest(_)));
        if parts.len() != types.len() && rest.is_none_or(|_| parts.len() > types.len() + 1) {
            return PatternKind::Unsupported("a pattern with the wrong number of fields".into());
        }
        let mut fields = Vec::new();
        for (position, part) in parts.iter().enumerate().filter(|(position, _)| Some(*position) != rest) {
            let index =
                if rest.is_some_and(|rest| position > rest) { position + types.len() - parts.len() } else { position };
            fields.push((index as u32, self.subpattern(part, &types[index], mode, bound)));
        }
        PatternKind::Fields(variant, fields)
    }

    fn named(&mut self, record: &syn::PatStruct, ty: &Ty, variant: u32, mode: Mode, bound: &mut Bound) -> PatternKind {
        let Some(declared) = self.fields_of(ty, variant) else {
            return PatternKind::Unsupported(self.describe_irregular(ty));
        };
        let mut fields = Vec::new();
        for field in &record.fields {
            let name = member_name(&field.member);
            let Some(index) = declared.iter().position(|(each, _)| each.name == name) else {
                return PatternKind::Unsupported(format!("the field `{name}`, which was not found"));
            };
            fields.push((index as u32, self.subpattern(&field.pat, &declared[index].1, mode, bound)));
        }
        PatternKind::Fields(self.variant_tag(ty, variant), fields)
    }

    fn slice(&mut self, slice: &syn::PatSlice, ty: &Ty, mode: Mode, bound: &mut Bound) -> PatternKind {
        let whole = self.head(ty);
        let Some([element]) = whole.shaped(shape::ARRAY).or(whole.shaped(shape::SLICE)) else {
            return self.unread_pattern(slice.elems.iter(), bound);
        };
        let part = |written: &syn::Pat| {
            let is_rest = matches!(written, syn::Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, syn::Pat::Rest(_)));
            self.subpattern(written, if is_rest { &whole } else { element }, mode, bound)
        };
        PatternKind::Unread(slice.elems.iter().filter(|part| !matches!(part, syn::Pat::Rest(_))).map(part).collect())
    }

    fn unread_pattern<'p>(&mut self, parts: impl Iterator<Item = &'p syn::Pat>, bound: &mut Bound) -> PatternKind {
        let part = |written| {
            let ty = self.unread_type();
            self.subpattern(written, &ty, None, bound)
        };
        PatternKind::Unread(parts.map(part).collect())
    }

    fn constant(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path, ty: &Ty) -> PatternKind {
        match self.value(qself, path) {
            Value::Variant(declared, variant) => {
                self.of_type(ty, declared, |this, ty| PatternKind::Fields(this.variant_tag(ty, variant), Vec::new()))
            }
            value @ Value::Function(..) => {
                let value = self.value_expr(value);
                self.compare(vec![(Comparison::Eq, value)], ty)
            }
            _ => {
                self.solver.table.expose(ty);
                PatternKind::Unread(Vec::new())
            }
        }
    }

    fn compare(&mut self, tests: Vec<(Comparison, Expr)>, ty: &Ty) -> PatternKind {
        let mut is_followed = !self.head(ty).is_unread();
        for (_, value) in &tests {
            is_followed &= !matches!(self.head(&value.ty), Ty::Ref(..))
                && self.unify(&value.ty, ty)
                && !matches!(value.kind, ExprKind::Any);
        }
        if is_followed { PatternKind::Compare(tests) } else { PatternKind::Unread(Vec::new()) }
    }
}
