//! What a closure takes by value, and in which order, since that is the order in which it drops them.

use crate::graph::place;
use crate::mir::Type;
use crate::types::Types;
use slrd_program::{Body, FnId, Operand, Rvalue, Span, StmtKind, Ty};

/// Where a body makes a closure.
pub struct Site<'p> {
    pub closure: FnId,
    pub span: Span,
    fields: &'p [Operand],
    types: &'p [Ty],
}

pub fn sites(body: &Body) -> Vec<Site<'_>> {
    let sites = body.all_statements().into_iter().filter_map(|statement| {
        let StmtKind::Init(target, Rvalue::Record(fields)) = &statement.kind else { return None };
        let Ty::Closure(closure, _, types) = &body.locals[target.local.0 as usize].ty else { return None };
        Some(Site { closure: *closure, span: statement.span, fields, types })
    });
    sites.collect()
}

impl Site<'_> {
    /// What differs from the compiler's captures, whose names are those of variables followed by `__field`.
    pub fn difference(&self, types: Types, body: &Body, theirs: &[(&str, Type)]) -> Option<String> {
        let ours = self.fields.iter().zip(self.types).filter_map(|(field, ty)| {
            let place = place(field)?;
            let name = body.locals[place.local.0 as usize].name.as_deref();
            let is_borrow = name.is_none() && place.projections.is_empty() && matches!(ty, Ty::Ref(..));
            (!is_borrow).then_some((name, ty))
        });
        let ours: Vec<_> = ours.collect();
        let is_same = |(&(name, ty), &(their_name, their_ty)): (&(Option<&str>, &Ty), &(&str, Type))| {
            let rest = name.map_or(Some(""), |name| their_name.strip_prefix(name));
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("__")) && types.agree(ty, their_ty)
        };
        if ours.len() == theirs.len() && ours.iter().zip(theirs).all(is_same) {
            return None;
        }
        let list = |names: Vec<String>| if names.is_empty() { "nothing".into() } else { names.join(", then ") };
        let ours = ours.iter().map(|(name, ty)| format!("`{}: {}`", name.unwrap_or("_"), types.show(ty)));
        let theirs = theirs.iter().map(|(name, ty)| format!("`{}: {}`", name.replace("__", "."), ty.0));
        Some(format!(
            "the compiler's closure owns {} where slrd's owns {}",
            list(theirs.collect()),
            list(ours.collect())
        ))
    }
}
