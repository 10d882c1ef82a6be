//! Random systems in the fragment, and random unfoldings of them.

use crate::paper::body::{append, substitute, variable, variables};
use crate::paper::{RuleId, Unfolding, violations};
use crate::testing::Problem;
use crate::{Call, Cell, CellKind, Predicate, SymbolicHeap, System, Tag, Term, Var};
use fastrand::Rng;

/// Two predicates in the fragment as written. The first rule of each is a base case.
pub(super) fn random_system(rng: &mut Rng) -> System {
    loop {
        let mut system = System::default();
        let predicates = ["p", "q"].map(|name| system.declare(name, rng.usize(1..=3)));
        let fields = rng.usize(1..=2);
        for predicate in predicates {
            let calls = [0, rng.usize(1..=fields), rng.usize(0..=1)];
            let rules = calls[..rng.usize(2..=3)].iter();
            let rules = rules.map(|&calls| random_rule(rng, &system, predicate, fields, calls)).collect();
            system.define(predicate, rules).unwrap();
        }
        if violations(&system, &predicates).is_empty() {
            return system;
        }
    }
}

fn random_rule(rng: &mut Rng, system: &System, predicate: Predicate, fields: usize, calls: usize) -> SymbolicHeap {
    let arity = system.arity(predicate);
    let variables = arity + calls + usize::from(calls > 0 && rng.bool());
    let field = |index| if index < calls { variable(arity + index) } else { random_term(rng, variables) };
    let cell = Cell { address: variable(0), kind: CellKind(0), fields: (0..fields).map(field).collect() };
    let mut rule = SymbolicHeap { cells: vec![cell], ..SymbolicHeap::default() };
    for index in 0..calls {
        rule.calls.push(random_call(rng, system, variable(arity + index), variables));
    }
    add_pure_atoms(rng, &mut rule, variables);
    rule
}

/// An entailment over a [`random_system`]. One side is often the other with a call unfolded or a term changed.
pub(crate) fn random_problem(seed: u64) -> Problem {
    const VARIABLES: usize = 3;
    let rng = &mut Rng::with_seed(seed);
    let system = random_system(rng);
    let folded = random_formula(rng, &system, VARIABLES, 2);
    let mut other = if rng.u8(..4) == 0 { random_formula(rng, &system, VARIABLES, 2) } else { folded.clone() };
    if let Some(call) = other.calls.pop() {
        let rule = rng.choice(system.rules(call.predicate)).unwrap();
        let local = |var: Var| variable(VARIABLES + var.0 as usize);
        append(&mut other, substitute(rule, |var| call.args.get(var.0 as usize).copied().unwrap_or(local(var))));
        other.exists = variables(&other).split_off(&Var(VARIABLES as u32)).into_iter().collect();
    }
    let mut sides = [other, folded];
    if rng.u8(..4) == 0 {
        sides.reverse();
    }
    let [left, mut right] = sides;
    if let Some(arg) = right.calls.last_mut().and_then(|call| call.args.last_mut()).filter(|_| rng.u8(..3) == 0) {
        *arg = random_term(rng, VARIABLES);
    }
    Problem { system, left, right: vec![right] }
}

/// Up to `atoms` cells and calls over the first `variables` variables.
fn random_formula(rng: &mut Rng, system: &System, variables: usize, atoms: usize) -> SymbolicHeap {
    let mut formula = SymbolicHeap::default();
    for root in (0..rng.usize(1..=atoms)).map(variable) {
        let call = random_call(rng, system, root, variables);
        match system.rules(call.predicate).iter().flat_map(|rule| &rule.cells).next().filter(|_| rng.u8(..4) == 0) {
            Some(like) => {
                let fields = like.fields.iter().map(|_| random_term(rng, variables)).collect();
                formula.cells.push(Cell { address: root, kind: like.kind, fields });
            }
            None => formula.calls.push(call),
        }
    }
    add_pure_atoms(rng, &mut formula, variables);
    formula
}

fn random_call(rng: &mut Rng, system: &System, root: Term, variables: usize) -> Call {
    let predicate = rng.choice(system.predicates().collect::<Vec<_>>()).unwrap();
    let others = (1..system.arity(predicate)).map(|_| random_term(rng, variables));
    Call { predicate, args: [root].into_iter().chain(others).collect() }
}

fn add_pure_atoms(rng: &mut Rng, heap: &mut SymbolicHeap, variables: usize) {
    for atoms in [&mut heap.equal, &mut heap.distinct] {
        let pair = (variable(rng.usize(..variables)), random_term(rng, variables));
        atoms.extend(Some(pair).filter(|(a, b)| a != b && rng.u8(..3) == 0));
    }
}

fn random_term(rng: &mut Rng, variables: usize) -> Term {
    match rng.u8(..16) {
        0 => Term::Tag(Tag(0)),
        1..=2 => Term::Null,
        _ => variable(rng.usize(..variables)),
    }
}

/// An unfolding of the first predicate, which takes only base cases once it has `size` nodes.
pub(super) fn random_unfolding<'a>(rng: &mut Rng, system: &'a System, size: usize) -> Unfolding<'a> {
    let predicate = system.predicates().next().unwrap();
    let root = RuleId { predicate, index: rng.usize(..system.rules(predicate).len()).max(usize::from(size > 1)) };
    let tree = Unfolding::grow(system, root, |tree, parent, direction| {
        let rules = system.rules(tree.rule(parent).calls[direction].predicate).len();
        Some(if tree.positions().len() < size && rng.u8(..4) > 0 { rng.usize(1..rules) } else { 0 })
    });
    tree.unwrap()
}
