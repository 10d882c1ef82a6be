//! The reading form of a contract: what it both requires and ensures is only borrowed.
//!
//! Users write `tree(x)` on both sides of a function that copies or compares trees, and then call it on cells that
//! they only share. The form is a guess, so it is used only if the function is proved against it as well.

use super::walk::formulas;
use crate::SourceMap;
use crate::{Contract, Formula, FormulaKind, Mutability, Spec};

/// `None` unless the function gives back all the cells that it is given, in the same words.
pub fn reading_form(contract: &Contract, sources: &SourceMap) -> Option<Contract> {
    let text = |formula: &Formula| sources.text(formula.span).split_whitespace().collect::<String>();
    let mut lent = Vec::new();
    let requires = rewritten(&contract.requires, &mut |conjunct| {
        if !takes_cells(conjunct) {
            return Some(conjunct.clone());
        }
        lent.push(text(conjunct));
        let kind = FormulaKind::Borrowed(Mutability::Shared, Box::new(conjunct.clone()));
        Some(Formula { span: conjunct.span, kind })
    })?;
    let lends = !lent.is_empty();
    let ensures = rewritten(&contract.ensures, &mut |conjunct| {
        let given_back = lent.iter().position(|each| *each == text(conjunct)).map(|at| lent.remove(at));
        given_back.is_none().then(|| conjunct.clone())
    })?;
    let ghosts = contract.ghosts.clone();
    (lends && lent.is_empty() && contract.trusted.is_none()).then(|| Contract {
        requires,
        ensures,
        ghosts,
        ..Contract::default()
    })
}

fn takes_cells(formula: &Formula) -> bool {
    let has = |test: fn(&FormulaKind) -> bool| formulas(formula).into_iter().any(|part| test(&part.kind));
    has(|kind| matches!(kind, FormulaKind::Owns(..) | FormulaKind::Call(..)))
        && !has(|kind| matches!(kind, FormulaKind::Borrowed(..) | FormulaKind::Valid(_)))
}

/// Replaces or drops each conjunct.
fn rewritten(specs: &[Spec], change: &mut dyn FnMut(&Formula) -> Option<Formula>) -> Option<Vec<Spec>> {
    let rewrite = |spec: &Spec| {
        let parts = conjuncts(spec.formula.as_ref().ok()?).into_iter().filter_map(&mut *change).collect();
        let formula = Ok(Formula { span: spec.span, kind: FormulaKind::And(parts) });
        Some(Spec { span: spec.span, tokens: spec.tokens.clone(), bound: spec.bound.clone(), formula })
    };
    specs.iter().map(rewrite).collect()
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    if let FormulaKind::And(parts) = &formula.kind { parts.iter().flat_map(conjuncts).collect() } else { vec![formula] }
}
