//! Seeded random entailments.
//!
//! Two unrelated formulas almost never entail each other. So most predicates are variations of an earlier one, and
//! most right sides are variations of the left.

use super::Problem;
use crate::{Call, Cell, CellKind, Predicate, SymbolicHeap, System, Tag, Term, Var};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// Each rule is empty, or allocates its first parameter and points to all else that it allocates. Every
    /// existential is allocated, or equal to a parameter or a constant.
    Established,
    /// The same, but fields may also hold existentials that nothing allocates.
    DanglingFields,
    /// Any rules.
    Unrestricted,
}

const FREE_VARS: u32 = 3;

pub(crate) fn generate(family: Family, seed: u64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let (fields, arity) = (rng.usize(1..=2), rng.usize(1..=3).max(rng.usize(1..=2)));
    let mut system = System::default();
    let predicates: Vec<_> = (0..rng.usize(1..=3)).map(|index| system.declare(format!("p{index}"), arity)).collect();
    let mut generator = Generator { rng, family, fields, arity, predicates };
    let first: Vec<_> = (0..generator.rng.usize(2..=3)).map(|index| generator.rule(index == 0)).collect();
    for (index, predicate) in system.predicates().enumerate() {
        let rules = if index == 0 { first.clone() } else { generator.vary_rules(first.clone()) };
        system.define(predicate, rules).unwrap();
    }
    let left = generator.formula();
    let right = (0..generator.rng.usize(1..=3).min(generator.rng.usize(1..=4)))
        .map(|_| generator.vary_formula(&left))
        .collect();
    Problem { system, left, right }
}

struct Generator {
    rng: Rng,
    family: Family,
    fields: usize,
    arity: usize,
    predicates: Vec<Predicate>,
}

impl Generator {
    fn rule(&mut self, is_base: bool) -> SymbolicHeap {
        let params = self.arity as u32;
        let mut rule = SymbolicHeap::default();
        if is_base && self.chance(60) {
            // An empty rule pins its root, so that the existentials passed there stay established.
            let other = self.term(params);
            rule.equal.push((var(0), if other == var(0) { Term::Null } else { other }));
            self.constrain(&mut rule, params);
            return rule;
        }
        let mut vars = params;
        let mut roots = vec![var(0)];
        while let Some(root) = roots.pop() {
            if rule.cells.is_empty() || (rule.cells.len() == 1 && self.chance(15)) || is_base {
                let mut cell = self.cell(root, vars);
                for field in &mut cell.fields {
                    let is_child = vars < params + 2 && self.chance(if is_base { 5 } else { 65 });
                    if is_child || (self.family != Family::Established && self.chance(15)) {
                        *field = var(vars);
                        roots.extend(is_child.then_some(var(vars)));
                        vars += 1;
                    }
                }
                rule.cells.push(cell);
            } else {
                // Only earlier existentials are passed on, so empty calls cannot equate them in a cycle.
                let mut call = self.call(if let Term::Var(Var(number)) = root { number } else { params });
                call.args[0] = root;
                rule.calls.push(call);
            }
        }
        self.constrain(&mut rule, vars);
        if self.family == Family::Unrestricted {
            self.disturb(&mut rule, vars + 1);
        }
        rule
    }

    /// Breaks progress, connectivity or establishment.
    fn disturb(&mut self, rule: &mut SymbolicHeap, vars: u32) {
        match self.rng.u8(0..8) {
            0 => rule.cells.clear(),
            1 => rule.calls.push(self.call(vars)),
            2 => rule.cells[0].address = self.term(vars),
            3 | 4 => self.replace_term(rule, vars),
            _ => {}
        }
    }

    fn vary_rules(&mut self, mut rules: Vec<SymbolicHeap>) -> Vec<SymbolicHeap> {
        for rule in &mut rules {
            self.retarget(rule);
        }
        let index = self.rng.usize(..rules.len());
        match self.rng.u8(0..6) {
            0 => rules[index] = self.rule(index == 0),
            1 => rules.push(self.rule(false)),
            2 => rules[index].distinct.clear(),
            3 | 4 => {
                let fields = rules[index].cells.iter().flat_map(|cell| cell.fields.clone());
                let terms: Vec<Term> = fields.chain((0..self.arity as u32).map(var)).chain([Term::Null]).collect();
                let pair = (self.pick(&terms), self.pick(&terms));
                if self.chance(50) {
                    rules.push(SymbolicHeap {
                        equal: [&rules[index].equal[..], &[pair]].concat(),
                        ..rules[index].clone()
                    });
                }
                rules[index].distinct.push(pair);
            }
            _ => {}
        }
        rules
    }

    fn formula(&mut self) -> SymbolicHeap {
        let mut heap = SymbolicHeap::default();
        for root in 0..self.rng.u32(1..=3) {
            if self.chance(25) {
                heap.cells.push(self.cell(var(root), FREE_VARS + 1));
            } else {
                let mut call = self.call(FREE_VARS + 1);
                call.args[0] = var(root);
                heap.calls.push(call);
            }
        }
        self.constrain(&mut heap, FREE_VARS);
        heap
    }

    fn vary_formula(&mut self, left: &SymbolicHeap) -> SymbolicHeap {
        let mut heap = SymbolicHeap { cells: left.cells.clone(), calls: left.calls.clone(), ..SymbolicHeap::default() };
        self.retarget(&mut heap);
        for _ in 0..self.rng.u8(0..=2) {
            match self.rng.u8(0..7) {
                0 => drop(heap.calls.pop()),
                1 => {
                    let mut call = self.call(FREE_VARS + 2);
                    call.args[0] = heap.cells.pop().map_or(call.args[0], |cell| cell.address);
                    heap.calls.push(call);
                }
                2 => self.replace_term(&mut heap, FREE_VARS + 2),
                3 => self.constrain(&mut heap, FREE_VARS + 1),
                4 => heap.exists.push(Var(self.rng.u32(0..=FREE_VARS))),
                5 if !heap.calls.is_empty() => {
                    let call = &mut heap.calls[0];
                    let root = std::mem::replace(&mut call.args[0], var(FREE_VARS + 1));
                    let mut cell = self.cell(root, FREE_VARS + 2);
                    cell.fields[0] = var(FREE_VARS + 1);
                    heap.cells.push(cell);
                }
                _ => heap.distinct.push((self.term(FREE_VARS), self.term(FREE_VARS + 1))),
            }
        }
        heap.exists.push(Var(FREE_VARS + 1));
        heap
    }

    fn retarget(&mut self, heap: &mut SymbolicHeap) {
        for call in &mut heap.calls {
            call.predicate = self.predicates[self.rng.usize(..self.predicates.len())];
        }
    }

    fn replace_term(&mut self, heap: &mut SymbolicHeap, vars: u32) {
        let fields = heap.cells.iter_mut().flat_map(|cell| &mut cell.fields);
        let terms: Vec<&mut Term> = fields.chain(heap.calls.iter_mut().flat_map(|call| &mut call.args)).collect();
        if let Some(term) = self.rng.choice(terms) {
            *term = self.term(vars);
        }
    }

    fn constrain(&mut self, heap: &mut SymbolicHeap, vars: u32) {
        for (pairs, percent) in [(&mut heap.equal, 15), (&mut heap.distinct, 35)] {
            let (a, b) = (var(self.rng.u32(..vars)), self.term(vars));
            pairs.extend((a != b && self.chance(percent)).then_some((a, b)));
        }
    }

    fn cell(&mut self, address: Term, vars: u32) -> Cell {
        Cell {
            address,
            kind: CellKind(self.chance(4).into()),
            fields: (0..self.fields).map(|_| self.term(vars)).collect(),
        }
    }

    fn call(&mut self, vars: u32) -> Call {
        let predicate = self.predicates[self.rng.usize(..self.predicates.len())];
        let positions = 0..self.arity as u32;
        let arg = |position: u32| if position < vars && self.chance(50) { var(position) } else { self.term(vars) };
        Call { predicate, args: positions.map(arg).collect() }
    }

    fn term(&mut self, vars: u32) -> Term {
        match self.rng.u8(0..40) {
            0 => Term::Tag(Tag(self.rng.u32(0..2))),
            1..7 => Term::Null,
            _ => var(self.rng.u32(..vars)),
        }
    }

    fn pick(&mut self, terms: &[Term]) -> Term {
        terms[self.rng.usize(..terms.len())]
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(0..100) < percent
    }
}

fn var(number: u32) -> Term {
    Term::Var(Var(number))
}
