mod fragment;
mod models;
mod random;
mod routing;
mod width;

pub(crate) use random::random_problem;

use crate::testing::Problem;
use crate::{Predicate, System};

/// The system that `definitions` spell out, and its predicate called `name`.
fn define(definitions: &str, name: &str) -> (System, Predicate) {
    let system = Problem::parse(&format!("{definitions} emp")).system;
    let predicate = system.predicates().find(|&predicate| system.name(predicate) == name).unwrap();
    (system, predicate)
}

pub(crate) const TLL: &str = "
    tll(x, p, ll, lr) := x -> (nil, nil, p, lr) * x = ll
                       | x -> (l, r, p, nil) * tll(l, x, ll, z) * tll(r, x, z, lr);";

pub(crate) const LISTS: &str = "
    ls(x, y) := x = y | x -> (z) * ls(z, y);
    acyclic(x, y) := x = y | x != y * x -> (z) * acyclic(z, y);
    even(x, y) := x = y | x -> (a) * a -> (b) * even(b, y);
    dll(x, p, last, n) := x = n * p = last | x -> (z, p) * dll(z, x, last, n);
    tree(x) := x = nil | x -> (l, r) * tree(l) * tree(r);";
