//! The arithmetic of an inferred invariant, over the names at hand.

use super::text::Text;
use slrd_logic::{Constraint, IntRange, IntSolver, IntVar, Linear, Relation, State};

/// Writes the integer facts that the round added, over the names at hand, and returns each atom's count if it matters.
pub(super) fn write_numbers(
    text: &mut Text,
    head: &State,
    framed: &State,
    counts: &[Option<IntVar>],
) -> Vec<Option<String>> {
    let symbol = |index: usize| IntVar { id: head.next + index as u32, range: IntRange::Any };
    let is_count = |var| counts.contains(&Some(var));
    let mut facts: Vec<Constraint> =
        head.facts.ints().iter().filter(|fact| !framed.facts.ints().contains(fact)).cloned().collect();
    facts.retain(|fact| fact.expr.offset().abs() < 1 << 30);
    facts.extend(
        text.ints.iter().enumerate().map(|(index, (value, _))| Constraint::equal(value, &symbol(index).into())),
    );
    let mut sizes: Vec<Option<Linear>> = counts.iter().map(|count| count.map(Linear::from)).collect();
    // The state's own symbols are solved away; counts last, so that they are written over the names.
    for counts_too in [false, true] {
        let is_hidden = |var: IntVar| var.id < head.next && (counts_too || !is_count(var));
        let solve = |fact: &Constraint| {
            fact.expr
                .vars()
                .filter(|&var| fact.relation == Relation::Zero && is_hidden(var))
                .find_map(|var| Some((var, fact.expr.solve_for(var)?)))
        };
        while let Some((var, value)) = facts.iter().find_map(solve) {
            let replace = |each| (each == var).then(|| value.clone());
            facts.iter_mut().for_each(|fact| *fact = fact.substitute(&replace));
            sizes.iter_mut().flatten().for_each(|size| *size = size.substitute(&replace));
        }
    }
    facts.retain(|fact| fact.decided().is_none() && fact.expr.vars().all(|var| var.id >= head.next || is_count(var)));
    let naturals: Vec<Constraint> = sizes.iter().flatten().map(|size| Constraint::at_most(&0.into(), size)).collect();
    for at in (0..facts.len()).rev() {
        let fact = facts.remove(at);
        if !IntSolver::default().implies(&[&facts[..], &naturals].concat(), &fact) {
            facts.insert(at, fact);
        }
    }
    let uses = |var| {
        facts
            .iter()
            .map(|fact| &fact.expr)
            .chain(sizes.iter().flatten())
            .filter(|expr| expr.coefficient(var) != 0)
            .count()
    };
    let shared: Vec<IntVar> = counts.iter().flatten().copied().filter(|&var| uses(var) > 1).collect();
    text.bound.extend((0..shared.len()).map(|index| format!("n{index}: usize")));
    let name = |var: IntVar| match var.id.checked_sub(head.next) {
        Some(index) => Some(text.ints[index as usize].1.clone()),
        None => shared.iter().position(|&each| each == var).map(|index| format!("n{index}")),
    };
    let side = |expr: &Linear, sign: i128| -> Option<String> {
        let term = |&(var, factor): &(IntVar, i128)| {
            Some(if factor * sign == 1 { name(var)? } else { format!("{} * {}", factor * sign, name(var)?) })
        };
        let mut parts = expr.terms().iter().filter(|term| term.1 * sign > 0).map(term).collect::<Option<Vec<_>>>()?;
        parts.extend((expr.offset() * sign > 0 || parts.is_empty()).then(|| (expr.offset() * sign).max(0).to_string()));
        Some(parts.join(" + "))
    };
    let comparison = |fact: &Constraint| {
        let operator = match fact.relation {
            Relation::Zero => "==",
            Relation::NonZero => "!=",
            Relation::NonNegative => "<=",
        };
        Some(format!("{} {operator} {}", side(&fact.expr, -1)?, side(&fact.expr, 1)?))
    };
    let difference = |size: &Linear| {
        Some(match side(size, -1)?.as_str() {
            "0" => side(size, 1)?,
            less => format!("{} - {}", side(size, 1)?, less.replace(" + ", " - ")),
        })
    };
    let (written, sizes): (Vec<String>, _) =
        (facts.iter().filter_map(comparison).collect(), sizes.iter().map(|size| difference(size.as_ref()?)).collect());
    text.conjuncts.extend(written);
    sizes
}
