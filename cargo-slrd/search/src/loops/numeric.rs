//! The linear facts that hold of every state seen so far: Karr's affine hull, and the simple bounds that survive.

use slrd_logic::{Constraint, IntRange, IntVar, Linear, Prover, Relation, State};

/// Facts over dimensions, each of which is written as the variable [`dimension`].
#[derive(Clone, Default)]
pub struct Numeric {
    equations: Vec<Linear>,
    bounds: Vec<Constraint>,
}

/// How many dimensions of each kind there are, in this order.
#[derive(Clone, Copy)]
pub struct Dimensions {
    pub changing: usize,
    pub fixed: usize,
    pub counts: usize,
    pub fields: usize,
}

pub fn dimension(index: usize) -> IntVar {
    IntVar { id: index as u32, range: IntRange::Any }
}

impl Numeric {
    /// The facts of no state at all. `is_fine` adds the bounds of a count by a difference, such as the rounds that are left.
    pub fn strongest(Dimensions { changing, fixed, counts, fields }: Dimensions, is_fine: bool) -> Numeric {
        let variables: Vec<Linear> =
            (0..changing + fixed + counts + fields).map(|index| dimension(index).into()).collect();
        let (numbers, rest) = variables.split_at(changing + fixed);
        let (counts, fields) = rest.split_at(counts);
        let (zero, mut bounds) = (Linear::default(), Vec::new());
        let mut bound =
            |low: &Linear, high: &Linear| bounds.extend([Constraint::at_most(low, high), Constraint::less(low, high)]);
        for (index, variable) in numbers[..changing].iter().enumerate() {
            for other in numbers[index + 1..].iter().chain([&zero]) {
                for (a, b) in [(variable, other), (other, variable)] {
                    bound(a, b);
                    counts.iter().filter(|_| is_fine).for_each(|count| bound(&(a - b), count));
                }
            }
        }
        for field in fields {
            numbers.iter().flat_map(|other| [(field, other), (other, field)]).for_each(|(a, b)| bound(a, b));
        }
        bounds.extend(counts.iter().map(|count| Constraint::less(&zero, count)));
        Numeric { equations: variables.into_iter().chain([1.into()]).collect(), bounds }
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let equations = self.equations.iter().map(|expr| Constraint { expr: expr.clone(), relation: Relation::Zero });
        equations.chain(self.bounds.iter().cloned())
    }

    /// Keeps what also holds of the state, in which the dimensions have these values. True if anything went.
    pub fn widen(&mut self, prover: &mut Prover, state: &State, values: &[Linear]) -> bool {
        let value = |var: IntVar| values.get(var.id as usize).cloned();
        let before = (self.equations.len(), self.bounds.len());
        self.bounds.retain(|bound| prover.implies(state, &bound.substitute(&value)));

        // Gaussian elimination on what each equation comes to in the state. Those that come to nothing hold.
        let mut is_equation = |fact: &&Constraint| match fact.relation {
            Relation::Zero => true,
            // A loop that counts up to a bound leaves two inequalities.
            Relation::NonNegative => prover.implies(state, &Constraint::at_most(&fact.expr, &0.into())),
            Relation::NonZero => false,
        };
        let facts = state.facts.ints().iter().filter(&mut is_equation);
        let facts = facts.map(|fact| (fact.expr.clone(), Linear::default()));
        let candidates =
            std::mem::take(&mut self.equations).into_iter().map(|equation| (equation.substitute(&value), equation));
        let mut basis: Vec<(Linear, Linear)> = Vec::new();
        for (mut residue, mut equation) in facts.chain(candidates) {
            for (known, known_equation) in &basis {
                let weight = |expr: &Linear| known.vars().next().map_or(expr.offset(), |pivot| expr.coefficient(pivot));
                let (ours, theirs) = (weight(&residue), weight(known));
                if ours != 0 {
                    residue = residue.times(theirs).plus_times(-ours, known);
                    equation = equation.times(theirs).plus_times(-ours, known_equation);
                }
            }
            match residue.as_constant() {
                Some(0) if equation != Linear::default() && !equation.has_overflowed() => {
                    self.equations.push(equation.reduced())
                }
                Some(0) => {}
                _ if residue.has_overflowed() => {}
                // A constant is a pivot only after every variable, since variables' rows have constants in them.
                None => {
                    basis.insert(basis.partition_point(|(known, _)| !known.terms().is_empty()), (residue, equation))
                }
                Some(_) => basis.push((residue, equation)),
            }
        }
        before != (self.equations.len(), self.bounds.len())
    }
}
