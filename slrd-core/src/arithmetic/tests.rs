//! Elimination against trying every point of a box.

use super::{Conjunction, Linear, Region, Row, Test, Values};
use crate::Reason;
use crate::fuel::Fuel;
use crate::logic::Sym;
use fastrand::Rng;

const RADIUS: i128 = 3;

fn var(index: usize) -> Linear {
    Linear::var(Sym::var(index))
}

fn random_rows(rng: &mut Rng, count: usize) -> Vec<Row> {
    let tests = [Test::Zero, Test::NonZero, Test::Multiple(2), Test::Multiple(3), Test::Multiple(4)];
    let mut row = || Row {
        test: tests.get(rng.usize(..10)).copied().unwrap_or(Test::NonNegative),
        sum: (0..3).fold(Linear::constant(rng.i128(-5..=5)), |sum, index| sum.plus(rng.i64(-3..=3), &var(index))),
    };
    (0..count).map(|_| row()).collect()
}

fn point(coordinates: [i128; 3]) -> Values {
    (0..).map(Sym::var).zip(coordinates).collect()
}

fn points() -> impl Iterator<Item = [i128; 3]> {
    let axis = || -RADIUS..=RADIUS;
    axis().flat_map(move |x| axis().flat_map(move |y| axis().map(move |z| [x, y, z])))
}

fn holds(rows: impl IntoIterator<Item = Row>, values: &Values) -> bool {
    rows.into_iter().all(|row| row.test.holds(row.sum.value(values).unwrap()))
}

fn contains(region: &Region, values: &Values) -> bool {
    region.0.iter().any(|part| holds(part.rows(), values))
}

#[test]
fn solving_and_subtracting_agree_with_enumeration() {
    let fuel = &mut Fuel::new(u64::MAX);
    let (low, high) = (Linear::constant(-RADIUS), Linear::constant(RADIUS));
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (mut rows, others) = (random_rows(&mut rng, 3), random_rows(&mut rng, 2));
        rows.extend((0..3).flat_map(|index| [Row::at_most(&low, &var(index)), Row::at_most(&var(index), &high)]));
        let conjunction: Conjunction = rows.iter().cloned().collect();
        match conjunction.solution(fuel).unwrap() {
            Some(values) => assert!(holds(rows.clone(), &values), "seed {seed}"),
            None => assert!(!points().any(|at| holds(rows.clone(), &point(at))), "seed {seed}"),
        }
        let mut rest = Region::from(conjunction);
        rest.remove(&others.iter().cloned().collect::<Conjunction>().into(), fuel).unwrap();
        for at in points().map(point) {
            assert_eq!(contains(&rest, &at), holds(rows.clone(), &at) && !holds(others.clone(), &at), "seed {seed}");
        }
    }
}

#[test]
fn projection_is_exact() {
    let fuel = &mut Fuel::new(u64::MAX);
    for seed in 0..300 {
        let rows = random_rows(&mut Rng::with_seed(seed), 2 + seed as usize % 3);
        let shadow = rows.iter().cloned().collect::<Conjunction>().project(|var| var.index() > 0, fuel).unwrap();
        for [_, y, z] in points().filter(|at| at[0] == 0) {
            // No bound lies beyond 23, and the multiples repeat after 12.
            let expected = (-60..=60).any(|x| holds(rows.clone(), &point([x, y, z])));
            assert_eq!(contains(&shadow, &point([0, y, z])), expected, "seed {seed}");
        }
    }
}

#[test]
fn overflow_is_no_answer() {
    let huge = Linear::constant(1 << 100);
    let rows = [Row::equal(&var(0), &huge), Row::at_most(&var(0).scaled(1 << 40), &var(1))];
    assert_eq!(Conjunction::from_iter(rows).is_satisfiable(&mut Fuel::new(u64::MAX)), Err(Reason::Overflow));
}
