use super::random::{random_system, random_unfolding};
use super::{LISTS, TLL, define};
use crate::paper::body::variable;
use crate::paper::{Decomposition, DecompositionError, WidthBound, formula_width, predicate_width, smallest_models};
use crate::testing::Problem;
use crate::{Location, Value};
use fastrand::Rng;

#[test]
fn bounds_count_variables() {
    let of = |name| {
        let (system, predicate) = define(&format!("{TLL} {LISTS} extra(x) := x = nil | x -> (n, e) * extra(n);"), name);
        predicate_width(&system, predicate)
    };
    assert_eq!(of("tll"), Some(WidthBound { unaliased: 7, any: 9 }));
    assert_eq!(of("ls"), Some(WidthBound { unaliased: 3, any: 4 }));
    assert_eq!(of("tree"), Some(WidthBound { unaliased: 3, any: 3 }));
    assert_eq!(of("extra"), None);

    let Problem { system, left, .. } = Problem::parse(&format!("{LISTS} ls(a, b) * ls(b, c) * c -> (d) * ls(d, e)"));
    assert_eq!(formula_width(&system, &left), Some(WidthBound { unaliased: 5, any: 5 }));
}

#[test]
fn decompositions_of_random_unfoldings_are_valid_and_within_the_bound() {
    let (mut general, mut aliased) = (0, 0);
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let system = if seed % 10 == 0 { define(TLL, "tll").0 } else { random_system(rng) };
        let predicate = system.predicates().next().unwrap();
        let bound = predicate_width(&system, predicate).unwrap();
        let tree = random_unfolding(rng, &system, 12);
        let characteristic = tree.characteristic();

        let cells = characteristic.formula.cells.iter();
        let targets: Vec<_> = cells.flat_map(|cell| cell.fields.iter().chain([&cell.address])).copied().collect();
        let parameter = variable(rng.usize(..system.arity(predicate)));
        let alias = (parameter, targets[rng.usize(..targets.len())]);
        for (aliases, limit, count) in [(&[][..], bound.unaliased, &mut general), (&[alias], bound.any, &mut aliased)] {
            let Some(model) = characteristic.model(aliases) else { continue };
            let decomposition = Decomposition::new(&tree, &model);
            assert_eq!(decomposition.check(&model), Ok(()), "seed {seed}");
            assert!(decomposition.width() <= limit, "seed {seed}");
            *count += 1;
        }
    }
    assert!(general > 500 && aliased > 250, "only {general} and {aliased} unfoldings had a model");
}

#[test]
fn the_checker_refuses_each_kind_of_fault() {
    let (system, p) = define("p(x) := x -> (y) * y -> (z) * z -> (#1);", "p");
    let model = &smallest_models(&system, p, 1)[0];
    let at = |number: u32| Value::Location(Location(number));
    let check = |parents: &[usize], bags: &[&[u32]]| {
        let bags = bags.iter().map(|bag| bag.iter().copied().map(at).collect()).collect();
        Decomposition { parents: parents.to_vec(), bags }.check(model)
    };
    assert_eq!(check(&[0], &[&[0, 1], &[1, 2]]), Ok(()));
    assert_eq!(check(&[1], &[&[0, 1], &[1, 2]]), Err(DecompositionError::NotATree));
    assert_eq!(check(&[], &[]), Err(DecompositionError::NotATree));
    assert_eq!(check(&[], &[&[0, 1]]), Err(DecompositionError::Uncovered(at(2))));
    assert_eq!(check(&[0], &[&[0, 1], &[2]]), Err(DecompositionError::SplitEdge(at(1), at(2))));
    assert_eq!(check(&[0, 1], &[&[0, 1], &[2], &[1, 2]]), Err(DecompositionError::Disconnected(at(1))));
}
