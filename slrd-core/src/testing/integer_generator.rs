//! Seeded random entailments with integers: a problem about pointers, with numbers added to its atoms.
//!
//! Each predicate gets the same two number parameters and each cell a key. Most rules follow the problem's scheme, so
//! that many entailments are valid, and some are a little off, so that many nearly are.

use super::{Family, Problem, generate};
use crate::{Call, ConstrainedHeap, Constraint, Relation, SymbolicHeap, System, Term, Var};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Skeleton {
    /// Random predicates.
    Random(Family),
    /// Segments of lists or trees in a row, cut differently on the two sides. Most need an induction.
    Chain,
}

/// What the parameters `a` and `b` of a call mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    /// `a` is so many times the count of cells.
    Size(i64),
    /// `a - b` is the count of cells.
    Difference,
    /// `a` falls by one or two at each level, down to `b`.
    Height { is_exact: bool },
    /// The keys rise from `a` to `b`, by at least so much.
    Sorted(i128),
}

/// Each family: its predicates, the names of those that are segments, and a cell from `X` to `Y`.
const CHAINS: [(&str, &[&str], &str); 3] = [
    (
        "ls(x,y) := x=y | x->(u) * ls(u,y); pls(x,y) := x->(y) | x->(u) * pls(u,y);
         rev(x,y) := x=y | u->(y) * rev(x,u); als(x,y) := x=y | x->(u) * als(u,y) * x!=y;
         even(x,y) := x=y | x->(u) * u->(v) * even(v,y);",
        &["ls(X,Y)", "ls(X,Y)", "pls(X,Y)", "rev(X,Y)", "als(X,Y)", "even(X,Y)"],
        "X->(Y)",
    ),
    (
        "dll(h,p,t,n) := h=n * p=t | h->(u,p) * dll(u,h,t,n); back(h,p,t,n) := h=n * p=t | t->(n,u) * back(h,p,u,t);",
        &["dll(X,Xp,Yp,Y)", "back(X,Xp,Yp,Y)"],
        "X->(Y,Xp) * X=Yp",
    ),
    (
        "tree(x) := x=nil | x->(l,r) * tree(l) * tree(r);
         hole(x,h) := x=h | x->(l,r) * tree(r) * hole(l,h) | x->(l,r) * tree(l) * hole(r,h);",
        &["hole(X,Y)", "hole(X,Y)", "hole(X,Y)", "tree(X) * Y=nil"],
        "X->(Y,nil)",
    ),
];

/// The number variables of a query start here, and the existential ones of its right side later.
const FIRST_FREE: u32 = 40;
const FIRST_BOUND: u32 = 70;

pub(super) fn generate_with_integers(skeleton: Skeleton, seed: u64) -> Problem<ConstrainedHeap> {
    let mut rng = Rng::with_seed(!seed);
    let plain = match skeleton {
        Skeleton::Random(family) => generate(family, seed),
        Skeleton::Chain => chain(&mut rng),
    };
    let (size, height, sorted) = (Scheme::Size, |is_exact| Scheme::Height { is_exact }, Scheme::Sorted);
    let schemes = [size(1), size(1), size(2), Scheme::Difference, height(true), height(false), sorted(0), sorted(1)];
    let mut decorator = Decorator { scheme: schemes[rng.usize(..schemes.len())], rng, next: 0 };
    let mut system = System::default();
    for predicate in plain.system.predicates() {
        system.declare(plain.system.name(predicate), plain.system.arity(predicate) + 2);
    }
    for predicate in plain.system.predicates() {
        let arity = plain.system.arity(predicate) as u32;
        let rules = plain.system.rules(predicate).iter().map(|rule| decorator.rule(rule, arity)).collect();
        system.define_constrained(predicate, rules).unwrap();
    }
    let (left, links) = decorator.left(plain.left);
    let right = plain.right.into_iter().map(|heap| decorator.right(heap, &left, &links)).collect();
    Problem { system, left, right }
}

fn chain(rng: &mut Rng) -> Problem {
    let (definitions, segments, cell) = CHAINS[rng.usize(..4) % 3];
    let usual = segments[rng.usize(..segments.len())];
    let mut side = |stops: &[&str]| {
        let link = |ends: &[&str]| {
            let any = segments[rng.usize(..segments.len())];
            [cell, any, usual, usual][rng.usize(..4)].replace('X', ends[0]).replace('Y', ends[1])
        };
        stops.windows(2).map(link).collect::<Vec<_>>().join(" * ")
    };
    let routes: [[&[&str]; 2]; 6] = [
        [&["a", "z"], &["a", "z"]],
        [&["a", "z"], &["a", "_u", "z"]],
        [&["a", "b", "z"], &["a", "z"]],
        [&["a", "b", "z"], &["a", "_u", "z"]],
        [&["a", "b", "c", "z"], &["a", "z"]],
        [&["a", "b", "c", "z"], &["a", "c", "z"]],
    ];
    let texts: Vec<String> = routes.map(|[left, right]| format!("{} |= {}", side(left), side(right))).into();
    let extra = ["", "", "", "z=nil *", "a!=z *"][rng.usize(..5)];
    Problem::parse(&format!("{definitions} {extra} {}", texts[rng.usize(..texts.len())]))
}

struct Decorator {
    rng: Rng,
    scheme: Scheme,
    /// The next unused variable.
    next: u32,
}

impl Decorator {
    fn rule(&mut self, plain: &SymbolicHeap, arity: u32) -> ConstrainedHeap {
        let mut heap = plain.clone();
        let cells = heap.cells.iter_mut().flat_map(|cell| [&mut cell.address].into_iter().chain(&mut cell.fields));
        let pure = heap.equal.iter_mut().chain(&mut heap.distinct).flat_map(|(a, b)| [a, b]);
        for term in cells.chain(heap.calls.iter_mut().flat_map(|call| &mut call.args)).chain(pure) {
            match term {
                Term::Var(Var(number)) if *number >= arity => *number += 2,
                _ => {}
            }
        }
        self.next = FIRST_FREE;
        let ends = [Var(arity), Var(arity + 1)];
        let mut rule = self.spanning(heap, ends);
        if self.rng.u8(..100) < 12 {
            let vars: Vec<Var> = ends.into_iter().chain((FIRST_FREE..self.next).map(Var)).collect();
            self.disturb(&mut rule, &vars);
        }
        rule.constraints.push(declaration(ends.into_iter().chain((FIRST_FREE..self.next).map(Var))));
        rule
    }

    /// The left side, and its number variables.
    fn left(&mut self, heap: SymbolicHeap) -> (ConstrainedHeap, Vec<Var>) {
        self.next = FIRST_FREE;
        let ends = [self.fresh(), self.fresh()];
        let mut left = self.spanning(heap, ends);
        let vars: Vec<Var> = (FIRST_FREE..self.next).map(Var).collect();
        for _ in 0..self.rng.u8(0..=3) / 2 + u8::from(self.rng.u8(..4) == 0) {
            self.disturb(&mut left, &vars);
        }
        left.constraints.push(declaration(vars.iter().copied()));
        (left, vars)
    }

    fn right(&mut self, heap: SymbolicHeap, left: &ConstrainedHeap, free: &[Var]) -> ConstrainedHeap {
        self.next = FIRST_BOUND;
        let mut right = self.spanning(heap, [free[0], free[1]]);
        let bound: Vec<Var> = (FIRST_BOUND..self.next).map(Var).collect();
        match self.rng.u8(..6) {
            0 => right.constraints.clear(),
            1 => {
                right.constraints.clear();
                let numbers = |call: &Call| call.args.len() - 2..;
                for (ours, theirs) in right.heap.calls.iter_mut().zip(&left.heap.calls) {
                    let range = numbers(ours);
                    ours.args[range].copy_from_slice(&theirs.args[numbers(theirs)]);
                }
            }
            _ => {}
        }
        if self.rng.bool() {
            self.disturb(&mut right, &[free, &bound, &bound].concat());
        }
        right.heap.exists.extend(bound);
        right
    }

    /// Adds new numbers to the atoms, related by the scheme as if the atoms were a rule for a call with `a` and `b`.
    fn spanning(&mut self, mut heap: SymbolicHeap, [a, b]: [Var; 2]) -> ConstrainedHeap {
        let keys: Vec<Var> = heap.cells.iter().map(|_| self.fresh()).collect();
        let parts: Vec<[Var; 2]> = heap.calls.iter().map(|_| [self.fresh(), self.fresh()]).collect();
        heap.cells.iter_mut().zip(&keys).for_each(|(cell, &key)| cell.fields.push(Term::Var(key)));
        heap.calls.iter_mut().zip(&parts).for_each(|(call, part)| call.args.extend(part.map(Term::Var)));
        let cells = keys.len() as i128;
        let gap = |x, y, relation, constant| Constraint { sum: vec![(1, x), (-1, y)], relation, constant };
        let mut constraints = Vec::new();
        match self.scheme {
            Scheme::Size(step) => {
                let sum = parts.iter().map(|part| (-1, part[0])).chain([(1, a)]).collect();
                constraints.push(Constraint { sum, relation: Relation::Equal, constant: cells * i128::from(step) });
            }
            Scheme::Height { is_exact } if !parts.is_empty() => {
                for &[below, end] in &parts {
                    constraints.push(gap(below, a, if is_exact { Relation::Equal } else { Relation::AtMost }, -cells));
                    constraints.extend([gap(a, below, Relation::AtMost, 2 * cells), gap(end, b, Relation::Equal, 0)]);
                }
            }
            Scheme::Difference | Scheme::Height { .. } => {
                let starts = parts.iter().map(|part| part[0]).chain([b]);
                let links = [a].into_iter().chain(parts.iter().map(|part| part[1])).zip(starts).enumerate();
                constraints.extend(
                    links.map(|(index, (x, y))| gap(x, y, Relation::Equal, if index == 0 { cells } else { 0 })),
                );
            }
            Scheme::Sorted(rise) => {
                let (mut last, mut margin) = (a, 0);
                for (start, end, own) in
                    keys.iter().map(|&key| (key, key, rise)).chain(parts.iter().map(|it| (it[0], it[1], 0)))
                {
                    constraints.push(gap(last, start, Relation::AtMost, -margin));
                    (last, margin) = (end, own);
                }
                constraints.push(gap(last, b, Relation::AtMost, -margin));
            }
        }
        ConstrainedHeap { heap, constraints }
    }

    /// Alters or removes a constraint, or adds one.
    fn disturb(&mut self, formula: &mut ConstrainedHeap, vars: &[Var]) {
        let relation = [Relation::Equal, Relation::Distinct, Relation::AtMost, Relation::AtMost][self.rng.usize(..4)];
        let (constraints, rng) = (&mut formula.constraints, &mut self.rng);
        let index = rng.usize(..constraints.len().max(1));
        match rng.u8(..8) {
            0 if !constraints.is_empty() => constraints[index].constant += if rng.bool() { 1 } else { -1 },
            1 if !constraints.is_empty() => constraints[index].relation = relation,
            2 if !constraints.is_empty() => drop(constraints.remove(index)),
            _ => {
                let terms = rng.usize(1..=2);
                let sum = (0..terms)
                    .map(|_| ([1, 1, -1, -1, -1, 2][rng.usize(..6)], vars[rng.usize(..vars.len())]))
                    .collect();
                constraints.push(Constraint { sum, relation, constant: rng.i128(-3..=3) });
            }
        }
    }

    fn fresh(&mut self) -> Var {
        self.next += 1;
        Var(self.next - 1)
    }
}

/// A constraint that always holds, and tells brute force which variables are integers.
fn declaration(vars: impl Iterator<Item = Var>) -> Constraint {
    Constraint { sum: vars.map(|var| (0, var)).collect(), relation: Relation::Equal, constant: 0 }
}
