use super::{LISTS, TLL, define};
use crate::paper::smallest_models;
use crate::{Location, Value, Var};

fn sizes(text: &str, name: &str, count: usize) -> Vec<usize> {
    let (system, predicate) = define(text, name);
    let models = smallest_models(&system, predicate, count);
    models.iter().map(|model| model.cells().len()).collect()
}

#[test]
fn models_come_by_size_and_each_shape_once() {
    assert_eq!(sizes(LISTS, "even", 3), [0, 2, 4]);
    assert_eq!(sizes(LISTS, "tree", 10), [0, 1, 2, 2, 3, 3, 3, 3, 3, 4]);
    assert_eq!(sizes(TLL, "tll", 4), [1, 3, 5, 5]);
}

#[test]
fn the_store_holds_the_parameters() {
    let (system, dll) = define(LISTS, "dll");
    let model = smallest_models(&system, dll, 3).pop().unwrap();
    let at = |number| Value::Location(Location(number));
    assert_eq!([0, 1, 2, 3].map(|index| model.value(Var(index)).unwrap()), [at(0), at(2), at(1), at(3)]);
    assert_eq!(model.cells()[0].fields, [at(1), at(2)]);
    assert_eq!(model.cells()[1].fields, [at(3), at(0)]);
}

#[test]
fn the_search_ends_outside_the_fragment_and_without_models() {
    assert_eq!(sizes("p(x, y) := x = y | x -> (y) | p(x, u) * p(u, y);", "p", 3), [0, 1, 2]);
    assert_eq!(sizes("p(x) := x -> (nil) | p(x);", "p", 3), [1]);
    assert_eq!(sizes("p(x) := x -> (y) * p(y);", "p", 3), [0; 0]);
    assert_eq!(sizes("p(x) := x -> (nil) * x = nil;", "p", 3), [0; 0]);
}
