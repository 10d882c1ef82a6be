//! Conjunctions of linear constraints, by Fourier-Motzkin elimination with integer tightening.

use super::{Constraint, IntVar, Linear, Relation};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

const MAX_ROWS: usize = 2_000;
const MAX_BRANCHES: u32 = 256;
const FAR: i128 = 1 << 30;

pub enum IntAnswer {
    /// The values are near zero.
    Feasible(IntModel),
    Infeasible,
    Undecided,
}

#[derive(Clone, Debug, Default)]
pub struct IntModel(BTreeMap<IntVar, i128>);

impl IntModel {
    /// A variable that no constraint mentions is zero, which every range holds.
    pub fn evaluate(&self, expr: &Linear) -> Option<i128> {
        let add = |sum: i128, &(var, factor): &(IntVar, i128)| {
            sum.checked_add(self.0.get(&var).copied().unwrap_or(0).checked_mul(factor)?)
        };
        expr.terms().iter().try_fold(expr.offset(), add).filter(|&sum| !expr.has_overflowed() && sum != i128::MIN)
    }

    pub fn satisfies(&self, constraint: &Constraint) -> Option<bool> {
        Constraint { expr: self.evaluate(&constraint.expr)?.into(), relation: constraint.relation }.decided()
    }
}

#[derive(Default)]
pub struct IntSolver {
    refuted: FxHashMap<Vec<Constraint>, bool>,
}

impl IntSolver {
    /// False only if `extra` contradicts `facts`. Only the facts that are connected to it are read.
    pub fn allows(&mut self, facts: &[Constraint], extra: &Constraint) -> bool {
        if let Some(truth) = extra.decided() {
            return truth;
        }
        let mut vars: BTreeSet<IntVar> = extra.expr.vars().collect();
        let mut related = vec![extra.clone()];
        let mut rest: Vec<&Constraint> = facts.iter().collect();
        while let Some(at) = rest.iter().position(|fact| fact.expr.vars().any(|var| vars.contains(&var))) {
            let fact = rest.swap_remove(at);
            vars.extend(fact.expr.vars());
            related.push(fact.clone());
        }
        !*self.refuted.entry(related).or_insert_with_key(|all| matches!(Self::solve(all), IntAnswer::Infeasible))
    }

    pub fn questions(&self) -> usize {
        self.refuted.len()
    }

    pub fn implies(&mut self, facts: &[Constraint], goal: &Constraint) -> bool {
        !self.allows(facts, &goal.negated())
    }

    pub fn solve(constraints: &[Constraint]) -> IntAnswer {
        let vars: BTreeSet<IntVar> = constraints.iter().flat_map(|each| each.expr.vars()).collect();
        let mut all = constraints.to_vec();
        all.extend(vars.into_iter().flat_map(|var| var.range.bounds(&var.into())));
        // Most rows are the far ends of ranges, which seldom matter.
        let is_near = |row: &&Constraint| row.relation != Relation::NonNegative || row.expr.offset() < FAR;
        match split_disequalities(all.iter().filter(is_near).cloned().collect(), &mut { MAX_BRANCHES }) {
            IntAnswer::Infeasible => IntAnswer::Infeasible,
            IntAnswer::Feasible(model) if all.iter().all(|row| model.satisfies(row) == Some(true)) => {
                IntAnswer::Feasible(model)
            }
            _ => split_disequalities(all, &mut { MAX_BRANCHES }),
        }
    }
}

/// Solves without the disequalities, and branches on one only when the model breaks it.
fn split_disequalities(mut all: Vec<Constraint>, branches: &mut u32) -> IntAnswer {
    let convex = all.iter().filter(|each| each.relation != Relation::NonZero).cloned().collect();
    let model = match eliminate(convex) {
        IntAnswer::Feasible(model) => model,
        other => return other,
    };
    let Some(broken) = all.iter().position(|each| model.satisfies(each) != Some(true)) else {
        return IntAnswer::Feasible(model);
    };
    if *branches == 0 || all[broken].relation != Relation::NonZero {
        return IntAnswer::Undecided;
    }
    *branches -= 1;
    let (expr, zero) = (all[broken].expr.clone(), Linear::default());
    let mut answer = IntAnswer::Infeasible;
    for side in [Constraint::less(&zero, &expr), Constraint::less(&expr, &zero)] {
        all[broken] = side;
        match split_disequalities(all.clone(), branches) {
            IntAnswer::Infeasible => {}
            IntAnswer::Undecided => answer = IntAnswer::Undecided,
            found => return found,
        }
    }
    answer
}

/// Substitutes the equations away, and then eliminates from the inequalities.
fn eliminate(mut rows: Vec<Constraint>) -> IntAnswer {
    let solved = |row: &Constraint| {
        let vars = row.expr.vars().filter(|_| row.relation == Relation::Zero && !row.expr.has_overflowed());
        vars.filter(|&var| row.expr.coefficient(var).abs() == 1)
            .min()
            .and_then(|var| Some((var, row.expr.solve_for(var)?)))
    };
    let mut definitions = Vec::new();
    while let Some((at, (var, value))) = rows.iter().enumerate().find_map(|(at, row)| Some((at, solved(row)?))) {
        rows.swap_remove(at);
        let change = &value - &var.into();
        for row in &mut rows {
            let factor = row.expr.coefficient(var);
            if factor != 0 {
                row.expr = row.expr.plus_times(factor, &change);
            }
        }
        definitions.push((var, value));
    }
    definitions
        .iter()
        .rev()
        .fold(project(rows), |answer, (var, value)| extended(answer, *var, |model| model.evaluate(value)))
}

fn project(constraints: Vec<Constraint>) -> IntAnswer {
    let Some(rows) = tightened(constraints) else { return IntAnswer::Infeasible };
    if rows.len() > MAX_ROWS {
        return IntAnswer::Undecided;
    }
    if rows.iter().any(|row| row.relation == Relation::Zero && row.expr.terms().iter().any(|term| term.1.abs() == 1)) {
        return eliminate(rows);
    }
    let both_ways =
        |row: Constraint| (row.relation == Relation::Zero).then(|| -&row.expr).into_iter().chain([row.expr]);
    let rows: Vec<Linear> = rows.into_iter().flat_map(both_ways).collect();
    let mut uses: BTreeMap<IntVar, [usize; 2]> = BTreeMap::new();
    for &(var, coefficient) in rows.iter().flat_map(Linear::terms) {
        uses.entry(var).or_default()[usize::from(coefficient > 0)] += 1;
    }
    let Some((var, _)) = uses.into_iter().min_by_key(|(_, [upper, lower])| upper * lower) else {
        return IntAnswer::Feasible(IntModel::default());
    };
    let with_sign = |sign| rows.iter().filter(move |row| row.coefficient(var).signum() == sign);
    let combined = with_sign(1).flat_map(|lower| {
        with_sign(-1).map(|upper| lower.times(-upper.coefficient(var)).plus_times(lower.coefficient(var), upper))
    });
    let rest = with_sign(0).cloned().chain(combined).map(|expr| Constraint { expr, relation: Relation::NonNegative });
    extended(project(rest.collect()), var, |model| {
        let (mut least, mut greatest) = (i128::MIN, i128::MAX);
        for row in with_sign(1) {
            least = least.max(-model.evaluate(row)?.div_euclid(row.coefficient(var)));
        }
        for row in with_sign(-1) {
            greatest = greatest.min(model.evaluate(row)?.div_euclid(-row.coefficient(var)));
        }
        (least <= greatest).then(|| 0.clamp(least, greatest))
    })
}

fn extended(answer: IntAnswer, var: IntVar, value: impl FnOnce(&IntModel) -> Option<i128>) -> IntAnswer {
    let IntAnswer::Feasible(mut model) = answer else { return answer };
    let Some(value) = value(&model) else { return IntAnswer::Undecided };
    model.0.insert(var, value);
    IntAnswer::Feasible(model)
}

/// Divides each row through and keeps the strongest of parallel ones; `None` if a row is false. Leaving out an
/// overflowed row is safe, because the final model is tested against every constraint.
fn tightened(constraints: Vec<Constraint>) -> Option<Vec<Constraint>> {
    let mut rows = Vec::with_capacity(constraints.len());
    for row in constraints.into_iter().filter(|row| !row.expr.has_overflowed()) {
        match (row.decided(), row.expr.divisor()) {
            (Some(true), _) => {}
            (Some(false), _) => return None,
            (None, divisor) if row.relation == Relation::Zero && row.expr.offset() % divisor != 0 => return None,
            (None, divisor) => rows.push(Constraint { expr: row.expr.divided(divisor), relation: row.relation }),
        }
    }
    rows.sort_by(|a, b| (a.relation, &a.expr).cmp(&(b.relation, &b.expr)));
    rows.dedup_by(|later, earlier| {
        let inequalities = later.relation == Relation::NonNegative && earlier.relation == Relation::NonNegative;
        later == earlier || inequalities && later.expr.terms() == earlier.expr.terms()
    });
    Some(rows)
}

#[cfg(test)]
mod tests {
    use super::super::IntRange;
    use super::*;

    #[test]
    fn agrees_with_enumeration() {
        let vars = [0, 1, 2].map(|id| IntVar { id, range: IntRange::Signed { bits: 3 } });
        let mut random = fastrand::Rng::with_seed(7);
        let mut undecided = 0;
        for _ in 0..500 {
            let constraints: Vec<Constraint> = (0..random.usize(1..5))
                .map(|_| Constraint {
                    expr: vars.iter().fold(random.i128(-4..5).into(), |sum: Linear, &var| {
                        sum.plus_times(random.i128(-2..3), &var.into())
                    }),
                    relation: [Relation::Zero, Relation::NonZero, Relation::NonNegative][random.usize(..3)],
                })
                .collect();
            let holds = |model: &IntModel| constraints.iter().all(|each| model.satisfies(each) == Some(true));
            let point = |n: i128| IntModel(vars.iter().map(|&var| (var, (n >> (3 * var.id) & 7) - 4)).collect());
            match IntSolver::solve(&constraints) {
                IntAnswer::Feasible(model) => assert!(holds(&model), "{constraints:?}"),
                IntAnswer::Infeasible => assert!(!(0..512).map(point).any(|model| holds(&model)), "{constraints:?}"),
                IntAnswer::Undecided => undecided += 1,
            }
        }
        assert!(undecided < 50, "{undecided} undecided");
    }
}
