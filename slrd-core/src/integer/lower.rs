//! From the caller's formulas to [`Formula`]s.

use super::Side;
use super::formula::{Atom, Formula};
use super::sorts::{Head, Place, Scope, Sorts};
use super::theory::Theory;
use crate::arithmetic::{Linear, Row, Test};
use crate::logic::{Args, Sym};
use crate::{Relation, Term, Var};
use indexmap::IndexSet;

/// `left ⊨ right`, lowered. The free variables are numbered by their position in `free`.
pub(super) struct Query {
    /// Its cells come before its calls.
    pub left: Formula,
    pub right: Vec<Formula>,
    /// Each with whether it is an integer.
    pub free: Vec<(Var, bool)>,
}

impl Query {
    pub fn lower(theory: &mut Theory, sorts: &Sorts, left: Side, right: &[Side]) -> Query {
        let mut free = IndexSet::new();
        let left = lower(theory, sorts, Scope::Left, left, &mut free);
        let right = right.iter().enumerate();
        let right = right.map(|(index, &side)| lower(theory, sorts, Scope::Right(index), side, &mut free)).collect();
        Query { left, right, free: free.into_iter().map(|var| (var, sorts.is_integer(Place::Free(var)))).collect() }
    }
}

/// The theory has to know the head of each atom.
pub(super) fn lower(theory: &mut Theory, sorts: &Sorts, scope: Scope, side: Side, free: &mut IndexSet<Var>) -> Formula {
    let parameters =
        if let Scope::Rule(predicate, _) = scope { sorts.signature(Head::Call(predicate)) } else { vec![] };
    let atoms: Vec<_> = side.atoms().map(|(head, terms)| (theory.pred(head), terms)).collect();
    let mut bound = IndexSet::new();
    // The term's name, and whether it is an integer.
    let mut name = |term: Term| {
        let place = match term {
            Term::Null => return (Sym::NULL, false),
            Term::Tag(tag) => return (theory.analysis.definitions.constant(tag), false),
            Term::Var(var) => sorts.place(scope, side, var),
        };
        let is_integer = sorts.is_integer(place);
        let sym = match place {
            Place::Argument(_, index) => Sym::var(parameters[..index].iter().filter(|&&it| it == is_integer).count()),
            Place::Free(var) => Sym::var(free.insert_full(var).0),
            Place::Bound(_, var) => Sym::meta(bound.insert_full(var).0),
        };
        (sym, is_integer)
    };
    let mut formula = Formula::default();
    for (pred, terms) in atoms {
        let mut atom = Atom { pred, pointers: Args::new(), numbers: Vec::new() };
        for (sym, is_integer) in terms.into_iter().map(&mut name) {
            if is_integer { atom.numbers.push(Linear::var(sym)) } else { atom.pointers.push(sym) }
        }
        formula.atoms.push(atom);
    }
    let comparisons = [
        (&side.heap.equal, &mut formula.equal, Test::Zero),
        (&side.heap.distinct, &mut formula.distinct, Test::NonZero),
    ];
    for (given, pointers, test) in comparisons {
        for &(a, b) in given {
            match (name(a), name(b).0) {
                ((a, true), b) => formula.rows.push(Row { test, sum: Linear::var(a).minus(&Linear::var(b)) }),
                ((a, false), b) => pointers.push((a, b)),
            }
        }
    }
    for constraint in side.constraints {
        let subtract = |rest: Linear, &(factor, var)| rest.minus(&Linear::var(name(Term::Var(var)).0).scaled(factor));
        let sum = constraint.sum.iter().fold(Linear::constant(constraint.constant), subtract);
        let test = match constraint.relation {
            Relation::Equal => Test::Zero,
            Relation::Distinct => Test::NonZero,
            Relation::AtMost => Test::NonNegative,
        };
        formula.rows.push(Row { test, sum });
    }
    Formula { metas: bound.len(), ..formula }.simplified()
}
