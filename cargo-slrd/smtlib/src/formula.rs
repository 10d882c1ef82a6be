//! Formulas in disjunctive normal form, and the connectives on them.

use super::sum::{Operand, Sum, negation};
use super::{Fault, FaultKind, Read};
use rustc_hash::{FxHashMap, FxHashSet};
use slrd_core::{
    Call, Cell, CellKind, ConstrainedHeap, Constraint, Predicate, Relation, Solver, SymbolicHeap, Term, Var,
};
use std::collections::BTreeSet;

/// A product with more clauses than this has a factor replaced by a predicate.
const WIDEST: usize = 32;
/// A bound on the terms that one script may expand to.
const MOST_TERMS: usize = 20_000_000;

pub type Formula = Vec<Clause>;

/// A symbolic heap, and others that must not hold.
#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub heap: SymbolicHeap,
    pub constraints: Vec<Constraint>,
    pub extent: Extent,
    /// These exclude nothing themselves.
    pub excluded: Vec<Clause>,
}

/// What a clause says about the cells that it does not name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// It names none, and holds of any heap.
    #[default]
    Pure,
    /// There are no others.
    Exact,
    /// There may be others.
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Sep,
}

/// Builds formulas, and the predicates that they need.
pub struct Builder {
    pub solver: Solver,
    /// Each kind of cell that a heap may hold, with its count of fields.
    kinds: Vec<(CellKind, usize)>,
    /// The predicate that holds of any heap.
    anything: Option<Predicate>,
    variables: u32,
    /// Roughly the memory that formulas take, counted in terms.
    pub terms: usize,
}

impl Builder {
    pub fn new(solver: Solver) -> Self {
        Builder { solver, kinds: Vec::new(), anything: None, variables: 0, terms: 0 }
    }

    pub fn fresh(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    pub fn combine(&mut self, connective: Connective, mut a: Formula, mut b: Formula, at: usize) -> Read<Formula> {
        if a.len().saturating_mul(b.len()) > WIDEST && a.len().min(b.len()) > 1 {
            // The longer factor may be a product itself, and as one predicate it would have too many shapes.
            let shorter = if a.len() < b.len() { &mut a } else { &mut b };
            *shorter = self.abbreviate(std::mem::take(shorter), at)?;
        }
        // The second factor is the one that is copied, so a nest of connectives takes linear time either way round.
        if matches!((&a[..], &b[..]), ([a], [b]) if a.conjuncts() < b.conjuncts()) {
            std::mem::swap(&mut a, &mut b);
        }
        let mut product = Vec::new();
        for clause in a {
            let Some((last, others)) = b.split_last() else { break };
            for other in others {
                self.charge(clause.size(), at)?;
                product.push(self.conjoin(connective, clause.clone(), other, at)?);
            }
            product.push(self.conjoin(connective, clause, last, at)?);
        }
        Ok(product)
    }

    pub fn negate(&mut self, formula: Formula, at: usize) -> Read<Formula> {
        let mut product = vec![Clause::default()];
        for Clause { heap, constraints, extent, excluded: mut cases } in formula {
            if !cases.is_empty() && !heap.exists.is_empty() {
                return Err(Fault::unsupported(at, "an alternation of quantifiers"));
            }
            if extent == Extent::Pure && heap.exists.is_empty() && heap.calls.is_empty() {
                cases.extend(heap.equal.into_iter().map(|pair| Clause::pure(Vec::new(), vec![pair])));
                cases.extend(heap.distinct.into_iter().map(|pair| Clause::pure(vec![pair], Vec::new())));
                for constraint in &constraints {
                    cases.push(Clause::constrained(vec![negation(constraint, at)?]));
                }
            } else {
                cases.push(Clause {
                    excluded: vec![Clause { heap, constraints, extent, excluded: Vec::new() }],
                    ..Clause::default()
                });
            }
            product = self.combine(Connective::And, product, cases, at)?;
        }
        Ok(product)
    }

    /// A copy with these values for some variables, and new names for the bound ones.
    pub fn instantiate(&mut self, formula: &Formula, values: &[(Var, Operand)], at: usize) -> Read<Formula> {
        self.charge(formula.iter().map(Clause::size).sum(), at)?;
        let mut values: FxHashMap<Var, Operand> = values.iter().cloned().collect();
        formula.iter().map(|clause| self.copy(clause, &mut values, at)).collect()
    }

    fn copy(&mut self, clause: &Clause, values: &mut FxHashMap<Var, Operand>, at: usize) -> Read<Clause> {
        let exists: Vec<Var> = clause.heap.exists.iter().map(|_| self.fresh()).collect();
        values.extend(clause.heap.exists.iter().copied().zip(exists.iter().map(|&var| Operand::Term(Term::Var(var)))));
        let value = |var| values.get(&var).cloned().unwrap_or(Operand::Term(Term::Var(var)));
        let mut copy = self.substituted(clause, exists, value, at)?;
        copy.excluded = clause.excluded.iter().map(|it| self.copy(it, values, at)).collect::<Read<_>>()?;
        Ok(copy)
    }

    /// The clause without what it excludes, with other bound variables and a value for each variable.
    fn substituted(
        &mut self,
        clause: &Clause,
        exists: Vec<Var>,
        value: impl Fn(Var) -> Operand,
        at: usize,
    ) -> Read<Clause> {
        let mut copy = Clause {
            heap: SymbolicHeap { exists, ..SymbolicHeap::default() },
            extent: clause.extent,
            ..Clause::default()
        };
        let operand = |term: Term| Operand::Term(term).map(&value, at);
        for (pairs, relation) in [(&clause.heap.equal, Relation::Equal), (&clause.heap.distinct, Relation::Distinct)] {
            pairs.iter().try_for_each(|&(a, b)| copy.compare(operand(a)?, relation, operand(b)?, at))?;
        }
        for constraint in &clause.constraints {
            let (left, right) = Sum::sides(constraint);
            copy.constraints.push(left.map(&value, at)?.compared(constraint.relation, &right, at)?);
        }
        let (mut cells, mut calls) = (clause.heap.cells.clone(), clause.heap.calls.clone());
        let fields = cells.iter_mut().flat_map(|cell| [&mut cell.address].into_iter().chain(&mut cell.fields));
        for term in fields.chain(calls.iter_mut().flat_map(|call| &mut call.args)) {
            *term = self.name(operand(*term)?, &mut copy, at)?;
        }
        (copy.heap.cells, copy.heap.calls) = (cells, calls);
        self.charge(copy.size().saturating_sub(clause.size()), at)?;
        Ok(copy)
    }

    /// A term for the operand. For a sum it is a new variable, which the clause binds and defines.
    pub fn name(&mut self, operand: Operand, clause: &mut Clause, at: usize) -> Read<Term> {
        if let Operand::Term(term) = operand {
            return Ok(term);
        }
        let var = self.fresh();
        clause.heap.exists.push(var);
        clause.compare(Operand::Term(Term::Var(var)), Relation::Equal, operand, at)?;
        Ok(Term::Var(var))
    }

    /// The clause as a symbolic heap that describes every cell.
    pub fn exact(&mut self, mut clause: Clause) -> ConstrainedHeap {
        if clause.extent != Extent::Exact {
            clause.heap.calls.push(Call { predicate: self.anything(), args: Vec::new() });
        }
        clause.into()
    }

    /// The clause as a rule with these parameters. It may have no other free variables.
    pub fn rule(&mut self, clause: Clause, params: &[Var], at: usize) -> Read<ConstrainedHeap> {
        if !clause.excluded.is_empty() {
            return Err(Fault::unsupported(at, "a negated spatial formula in a recursive definition"));
        }
        let vars = params.iter().chain(&clause.heap.exists);
        let numbers: FxHashMap<Var, Var> = vars.clone().copied().zip((0..).map(Var)).collect();
        let exists = (params.len()..vars.count()).map(|number| Var(number as u32)).collect();
        let rule = self.substituted(&clause, exists, |var| Operand::Term(Term::Var(numbers[&var])), at)?;
        Ok(self.exact(rule))
    }

    pub fn define(&mut self, predicate: Predicate, rules: Vec<ConstrainedHeap>, at: usize) -> Read<()> {
        self.solver
            .system_mut()
            .define_constrained(predicate, rules)
            .map_err(|error| Fault::malformed(at, error.to_string()))
    }

    pub fn charge(&mut self, terms: usize, at: usize) -> Read<()> {
        self.terms = self.terms.saturating_add(terms);
        if self.terms > MOST_TERMS {
            let message = format!("the formulas expand to more than the limit of {MOST_TERMS} terms");
            return Err(Fault { offset: at, message, kind: FaultKind::Unsupported });
        }
        Ok(())
    }

    fn conjoin(&mut self, connective: Connective, mut clause: Clause, other: &Clause, at: usize) -> Read<Clause> {
        self.charge(other.size(), at)?;
        clause.extent = match (connective, clause.extent, other.extent) {
            (Connective::Sep, ..) if !clause.excluded.is_empty() || !other.excluded.is_empty() => {
                return Err(Fault::unsupported(at, "a negated spatial formula under `sep`"));
            }
            (Connective::And, Extent::Pure, extent) | (Connective::And, extent, Extent::Pure) => extent,
            (Connective::And, ..) if clause.is_emp() && other.is_emp() => Extent::Exact,
            (Connective::And, ..) => return Err(Fault::unsupported(at, "a classical `and` of two spatial formulas")),
            (Connective::Sep, a, b) if a == b => a,
            (Connective::Sep, ..) => Extent::Open,
        };
        clause.heap.exists.extend_from_slice(&other.heap.exists);
        clause.heap.cells.extend_from_slice(&other.heap.cells);
        clause.heap.calls.extend_from_slice(&other.heap.calls);
        clause.heap.equal.extend_from_slice(&other.heap.equal);
        clause.heap.distinct.extend_from_slice(&other.heap.distinct);
        clause.constraints.extend_from_slice(&other.constraints);
        clause.excluded.extend_from_slice(&other.excluded);
        if clause.extent == Extent::Open && clause.heap.cells.is_empty() && clause.heap.calls.is_empty() {
            clause.extent = Extent::Pure;
        }
        Ok(clause)
    }

    /// One call in place of a disjunction, if its clauses are alike enough.
    fn abbreviate(&mut self, formula: Formula, at: usize) -> Read<Formula> {
        let extent = formula[0].extent;
        if formula.iter().any(|clause| clause.extent != extent || !clause.excluded.is_empty()) {
            return Ok(formula);
        }
        let params = free_variables(&formula);
        let rules =
            formula.into_iter().map(|clause| self.rule(Clause { extent: Extent::Exact, ..clause }, &params, at));
        let rules = rules.collect::<Read<_>>()?;
        let predicate = self.solver.system_mut().declare("or", params.len());
        self.define(predicate, rules, at)?;
        Ok(vec![Clause { extent, ..Clause::call(predicate, params.into_iter().map(Term::Var).collect()) }])
    }

    fn anything(&mut self) -> Predicate {
        *self.anything.get_or_insert_with(|| {
            let predicate = self.solver.system_mut().declare("true", 0);
            let var = |number: usize| Term::Var(Var(number as u32));
            let one_more = |&(kind, fields): &(CellKind, usize)| SymbolicHeap {
                cells: vec![Cell { address: var(0), kind, fields: (1..=fields).map(var).collect() }],
                ..Clause::call(predicate, Vec::new()).heap
            };
            let rules = [SymbolicHeap::default()].into_iter().chain(self.kinds.iter().map(one_more)).collect();
            self.solver.system_mut().define(predicate, rules).expect("the predicate is new and calls only itself");
            predicate
        })
    }

    /// Sets the kinds of cell that a heap may hold.
    pub fn set_kinds(&mut self, kinds: Vec<(CellKind, usize)>) {
        (self.kinds, self.anything) = (kinds, None);
    }
}

impl Clause {
    pub fn pure(equal: Vec<(Term, Term)>, distinct: Vec<(Term, Term)>) -> Self {
        Clause { heap: SymbolicHeap { equal, distinct, ..SymbolicHeap::default() }, ..Clause::default() }
    }

    pub fn exact(heap: SymbolicHeap) -> Self {
        Clause { heap, extent: Extent::Exact, ..Clause::default() }
    }

    pub fn constrained(constraints: Vec<Constraint>) -> Self {
        Clause { constraints, ..Clause::default() }
    }

    pub fn call(predicate: Predicate, args: Vec<Term>) -> Self {
        Clause::exact(SymbolicHeap { calls: vec![Call { predicate, args }], ..SymbolicHeap::default() })
    }

    /// Adds an equation or a disequation, which is a constraint only if it has to be.
    pub fn compare(&mut self, a: Operand, relation: Relation, b: Operand, at: usize) -> Read<()> {
        match (a, b) {
            (Operand::Term(a), Operand::Term(b)) if relation == Relation::Equal => self.heap.equal.push((a, b)),
            (Operand::Term(a), Operand::Term(b)) => self.heap.distinct.push((a, b)),
            (a, b) => self.constraints.push(a.into_sum(at)?.compared(relation, &b.into_sum(at)?, at)?),
        }
        Ok(())
    }

    fn is_emp(&self) -> bool {
        self.extent == Extent::Exact && self.heap.cells.is_empty() && self.heap.calls.is_empty()
    }

    fn conjuncts(&self) -> usize {
        self.heap.cells.len()
            + self.heap.calls.len()
            + self.heap.equal.len()
            + self.heap.distinct.len()
            + self.constraints.len()
    }

    /// Roughly the memory that the clause takes, counted in terms.
    fn size(&self) -> usize {
        let SymbolicHeap { exists, cells, calls, equal, distinct } = &self.heap;
        let atoms = cells.iter().map(|cell| &cell.fields).chain(calls.iter().map(|call| &call.args));
        let own =
            20 + exists.len() + 2 * (equal.len() + distinct.len()) + atoms.map(|terms| 6 + terms.len()).sum::<usize>();
        let constraints: usize = self.constraints.iter().map(|constraint| 6 + 2 * constraint.sum.len()).sum();
        own + constraints + self.excluded.iter().map(Clause::size).sum::<usize>()
    }

    /// The variables that it mentions, but for those that only an excluded clause does.
    fn variables(&self) -> impl Iterator<Item = Var> {
        let SymbolicHeap { cells, calls, equal, distinct, .. } = &self.heap;
        let fields = cells.iter().flat_map(|cell| [&cell.address].into_iter().chain(&cell.fields));
        let pure = equal.iter().chain(distinct).flat_map(|(a, b)| [a, b]);
        let terms = fields.chain(calls.iter().flat_map(|call| &call.args)).chain(pure);
        let constrained = self.constraints.iter().flat_map(|constraint| &constraint.sum).map(|&(_, var)| var);
        terms.filter_map(|&term| if let Term::Var(var) = term { Some(var) } else { None }).chain(constrained)
    }
}

impl From<Clause> for ConstrainedHeap {
    fn from(Clause { heap, constraints, .. }: Clause) -> Self {
        ConstrainedHeap { heap, constraints }
    }
}

/// In order of their numbers.
pub fn free_variables(formula: &Formula) -> Vec<Var> {
    let clauses = || formula.iter().flat_map(|clause| [clause].into_iter().chain(&clause.excluded));
    let bound: FxHashSet<Var> = clauses().flat_map(|clause| clause.heap.exists.iter().copied()).collect();
    let free: BTreeSet<Var> = clauses().flat_map(Clause::variables).filter(|var| !bound.contains(var)).collect();
    free.into_iter().collect()
}
