//! Linear constraints on integers, and the formulas that carry them.

use crate::{SymbolicHeap, Var};

/// How a sum compares with a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `=`
    Equal,
    /// `≠`
    Distinct,
    /// `≤`
    AtMost,
}

/// A linear constraint on mathematical integers, such as `2·x - y ≤ 7`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// The left side: a sum of variables, each with its coefficient.
    pub sum: Vec<(i64, Var)>,
    /// The comparison.
    pub relation: Relation,
    /// The right side.
    pub constant: i128,
}

/// A symbolic heap and constraints on its integers. The heap's `exists` binds the constraints' variables too.
///
/// A variable is an integer if a constraint mentions it. So is every variable that is compared with one, or stands in
/// the same parameter of a predicate or the same field of a kind of cell. A query in which an integer would have to be
/// null, a tag or an address is [ill sorted](crate::Reason::IllSorted). To pass `n - 1` to a predicate or store it in
/// a cell, name it with a variable and an equation.
///
/// ```
/// use slrd_core::{Budget, Call, Cell, CellKind, ConstrainedHeap, Constraint, Entailment, Relation};
/// use slrd_core::{Solver, SymbolicHeap, System, Term, Var};
///
/// let [x, n, next, m] = [0, 1, 2, 3].map(Var);
/// let mut system = System::default();
/// let predicate = system.declare("list", 2);
/// let list = |root, length| SymbolicHeap {
///     calls: vec![Call { predicate, args: vec![Term::Var(root), Term::Var(length)] }],
///     ..SymbolicHeap::default()
/// };
/// let with = |heap, sum: &[(i64, Var)], relation, constant| ConstrainedHeap {
///     heap,
///     constraints: vec![Constraint { sum: sum.to_vec(), relation, constant }],
/// };
///
/// // list(x, n) := x = null ∧ n = 0  |  ∃next, m. x ↦ next * list(next, m) ∧ n - m = 1
/// let empty = SymbolicHeap { equal: vec![(Term::Var(x), Term::Null)], ..SymbolicHeap::default() };
/// let cell = Cell { address: Term::Var(x), kind: CellKind(0), fields: vec![Term::Var(next)] };
/// let longer = SymbolicHeap { exists: vec![next, m], cells: vec![cell], ..list(next, m) };
/// let empty = with(empty, &[(1, n)], Relation::Equal, 0);
/// system.define_constrained(predicate, vec![empty, with(longer.clone(), &[(1, n), (-1, m)], Relation::Equal, 1)])?;
///
/// // A list has a first cell if its length is not 0.
/// let mut solver = Solver::new(system, Budget::default());
/// let right = [ConstrainedHeap::from(longer)];
/// assert_eq!(solver.entails_constrained(&with(list(x, n), &[(1, n)], Relation::Distinct, 0), &right), Entailment::Valid);
/// let Entailment::Invalid(model) = solver.entails_constrained(&list(x, n).into(), &right) else { panic!() };
/// assert_eq!(model.value(n).and_then(|value| model.integer(value)), Some(0));
/// # Ok::<(), slrd_core::DefinitionError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ConstrainedHeap {
    /// The cells, the calls and the comparisons.
    pub heap: SymbolicHeap,
    /// All of these hold.
    pub constraints: Vec<Constraint>,
}

impl From<SymbolicHeap> for ConstrainedHeap {
    fn from(heap: SymbolicHeap) -> Self {
        ConstrainedHeap { heap, constraints: Vec::new() }
    }
}
