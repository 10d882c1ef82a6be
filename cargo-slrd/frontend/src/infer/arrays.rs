//! An array that is written out and taken apart at once is read as a tuple, whose parts are tracked.

use super::Inference;
use crate::syntax::peel;
use crate::tree::{Expr, ExprKind, Pattern, PatternKind};
use slrd_program::Ty;

/// What unread code makes of the elements of an array.
pub const ARRAY: &str = "an array";

/// A pattern as it is written, and as it was read.
pub type Written<'a> = (&'a syn::Pat, &'a mut Pattern);

impl Inference<'_> {
    /// Turns each array in `value` into a tuple where all the patterns that it is matched against allow that.
    pub(super) fn unpack_arrays(&mut self, written: &syn::Expr, value: &mut Expr, mut patterns: Vec<Written>) {
        let (elements, is_array) = match peel(written) {
            syn::Expr::Array(array) => (&array.elems, true),
            syn::Expr::Tuple(tuple) => (&tuple.elems, false),
            _ => return,
        };
        let is_alone = patterns.len() == 1;
        patterns.retain(|(_, pattern)| !matches!(pattern.kind, PatternKind::Wild));
        let positions: Option<Vec<_>> =
            patterns.iter().map(|(written, read)| positions(written, read, elements.len())).collect();
        let Some(positions) = positions.filter(|all| !all.is_empty()) else { return };
        let is_copy = self.solver.table.resolve(&value.ty).parts().iter().all(|element| self.solver.is_copy(element));
        if is_array && !is_copy && !(is_alone && leaves_one_run(patterns[0].1, &positions[0], elements.len())) {
            return;
        }
        let value = match &mut value.kind {
            ExprKind::Extended(inner) => {
                self.unpack_arrays(written, inner, patterns);
                return value.ty = inner.ty.clone();
            }
            _ => value,
        };
        if let ExprKind::Unread(name, parts) = &mut value.kind
            && is_array
            && name == ARRAY
        {
            value.kind =
                ExprKind::Record { variant: None, fields: (0..).zip(std::mem::take(parts)).collect(), base: None };
        }
        let ExprKind::Record { fields, .. } = &mut value.kind else { return };
        let mut by_field: Vec<Vec<Written>> = fields.iter().map(|_| Vec::new()).collect();
        for ((_, pattern), positions) in patterns.iter_mut().zip(&positions) {
            if let PatternKind::Unread(parts) = &mut pattern.kind {
                let indices = positions.iter().map(|&(index, _)| index as u32);
                pattern.kind = PatternKind::Fields(None, indices.zip(std::mem::take(parts)).collect());
            }
            let PatternKind::Fields(_, parts) = &mut pattern.kind else { continue };
            for ((_, part), &(index, written)) in parts.iter_mut().zip(positions) {
                by_field[index].push((written, part));
            }
        }
        let mut types = Vec::new();
        for ((written, (_, field)), patterns) in elements.iter().zip(fields).zip(by_field) {
            self.unpack_arrays(written, field, patterns);
            types.push(field.ty.clone());
        }
        value.ty = Ty::Tuple(types.into());
        patterns.into_iter().for_each(|(_, pattern)| pattern.ty = value.ty.clone());
    }
}

/// The index that each part of a pattern of single elements stands for. `None` for any other pattern.
fn positions<'p>(written: &'p syn::Pat, read: &Pattern, length: usize) -> Option<Vec<(usize, &'p syn::Pat)>> {
    let parts = match (written, &read.kind) {
        (syn::Pat::Slice(slice), PatternKind::Unread(_)) => &slice.elems,
        (syn::Pat::Tuple(tuple), PatternKind::Fields(None, _)) => &tuple.elems,
        _ => return None,
    };
    let is_rest = |part: &syn::Pat| matches!(part, syn::Pat::Rest(_));
    let binds_rest =
        |part: &syn::Pat| matches!(part, syn::Pat::Ident(name) if name.subpat.iter().any(|(_, inner)| is_rest(inner)));
    let rest = parts.iter().position(is_rest).unwrap_or(parts.len());
    let index =
        |position: usize| if position > rest { (position + length).checked_sub(parts.len()) } else { Some(position) };
    let named = parts.iter().enumerate().filter(|(_, part)| !is_rest(part));
    named
        .map(|(position, part)| Some((index(position).filter(|&index| index < length && !binds_rest(part))?, part)))
        .collect()
}

/// Whether the pattern only binds whole elements, and those that it does not move lie side by side. Only then does the
/// compiler drop what is left of an array as it would of a tuple.
fn leaves_one_run(pattern: &Pattern, positions: &[(usize, &syn::Pat)], length: usize) -> bool {
    let mut left: Vec<_> = (0..length).collect();
    for (part, (index, _)) in pattern.parts().into_iter().zip(positions) {
        match part.kind {
            PatternKind::Bind(_, None, None) => left.retain(|each| each != index),
            PatternKind::Bind(_, Some(_), None) | PatternKind::Wild => {}
            _ => return false,
        }
    }
    left.windows(2).all(|pair| pair[0] + 1 == pair[1])
}
