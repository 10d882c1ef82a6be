//! Why a rule lies outside the decidable fragment, and what to change, in the user's own names.

use crate::Remark;
use slrd_core::paper::{Defect, Membership, Violation, membership};
use slrd_core::{Predicate, System};
use slrd_program::Span;
use std::collections::BTreeMap;

/// Where the user wrote a rule.
#[derive(Clone, Debug)]
pub struct RuleSource {
    pub span: Span,
    /// Indexed by `Var`: `x`, `x.next`, `mid`.
    pub variables: Vec<String>,
}

pub type RuleSources = BTreeMap<Predicate, Vec<RuleSource>>;

/// The first rule of `predicates` or their callees that is outside the fragment even after normalisation.
/// Predicates that the checker derived have no rule to point at, so only the user's are looked at.
pub fn first_rule_outside(
    system: &System,
    predicates: impl IntoIterator<Item = Predicate>,
    sources: &RuleSources,
) -> Option<Remark> {
    predicates.into_iter().find_map(|predicate| {
        let Membership::Outside(violation) = membership(system, &[predicate]) else { return None };
        let source = source(&violation, sources)?;
        let Explanation { reason, advice } = Explanation::new(system, &violation, &source.variables);
        let name = system.name(violation.rule.predicate);
        let text = format!("this case of `{name}` is outside the decidable fragment: {reason}; {advice}");
        Some(Remark { span: source.span, text })
    })
}

pub fn source<'a>(violation: &Violation, sources: &'a RuleSources) -> Option<&'a RuleSource> {
    sources.get(&violation.rule.predicate)?.get(violation.rule.index)
}

pub struct Explanation {
    pub reason: String,
    pub advice: String,
}

impl Explanation {
    /// `variables` names those of the rule, as far as they are known.
    pub fn new(system: &System, violation: &Violation, variables: &[String]) -> Self {
        let predicate = system.name(violation.rule.predicate);
        let name = violation.variable.and_then(|var| variables.get(var.0 as usize));
        let it = name.map_or_else(|| "some pointer".to_owned(), |name| format!("`{name}`"));
        let (reason, advice) = match violation.defect {
            Defect::NoCell => ("it owns no cell".to_owned(), "own one cell in each case".to_owned()),
            Defect::SecondCell => {
                (format!("it owns a second cell, at {it}"), "move that cell into a predicate of its own".to_owned())
            }
            Defect::LeftRecursion => (
                format!("it comes back to `{predicate}` before it owns a cell"),
                "own the first cell here, and recurse on what its fields point to".to_owned(),
            ),
            Defect::TooManyCases => (
                "it has too many combinations of cases".to_owned(),
                "call fewer predicates in one case, or give them fewer empty cases".to_owned(),
            ),
            Defect::NoRoot => (
                format!(
                    "it owns the cell at {it}, which is not a parameter at which every case of `{predicate}` starts"
                ),
                format!(
                    "define `{predicate}` from its first cell: own the same parameter in each case, then follow its fields"
                ),
            ),
            Defect::UnreachedCell => (
                format!("no field of its first cell leads to the cell at {it}"),
                "own that cell in the case that points to it".to_owned(),
            ),
            Defect::UnreachedCall(callee) => (
                format!("`{}` starts at {it}, which no field of a cell owned here holds", system.name(callee)),
                "start it at a field of the owned cell, or move it out of the recursion".to_owned(),
            ),
            Defect::Dangling => (
                format!("{it} may point anywhere, since nothing owns it or fixes its value"),
                "own what it points to, or make it equal to a parameter or a constant".to_owned(),
            ),
        };
        Explanation { reason, advice }
    }
}
