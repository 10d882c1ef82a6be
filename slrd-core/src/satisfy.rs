//! Satisfiability, and small models.

use crate::fuel::{Bounded, Fuel};
use crate::heapless::Program;
use crate::logic::{Body, Store};
use crate::shape::{Analysis, Unfolding, Witness, choose_shapes, find_witness};

/// The steps of the first turn, where shapes and diagrams take turns. Every further turn has four times as many.
const FIRST_TURN: u64 = 10_000;
/// The steps spent on looking for a smaller model than the first.
const SHRINKING: u64 = 20_000;

/// Why a formula is satisfiable.
pub(crate) enum Evidence {
    Shapes(Witness),
    /// It holds of the empty heap, with exactly these equalities.
    Values(Store),
}

/// `None` if the formula has no model.
pub(crate) fn decide(analysis: &mut Analysis, formula: &Body, fuel: &mut Fuel) -> Bounded<Option<Evidence>> {
    let mut store = Store::new(formula.vars);
    if !store.assume_pure(formula, |sym| sym) {
        return Ok(None);
    }
    let preds = || formula.atoms.iter().map(|atom| atom.pred);
    let mut turn = FIRST_TURN;
    while fuel.attempt(turn, |fuel| analysis.analyse(preds(), fuel)).is_none() {
        let Some(program) = Program::new(&analysis.definitions, formula) else {
            analysis.analyse(preds(), fuel)?;
            break;
        };
        turn = turn.saturating_mul(4);
        match fuel.attempt(turn.saturating_mul(16), |fuel| program.solve(fuel)) {
            Some(values) => return Ok(values.map(Evidence::Values)),
            None => fuel.burn(1)?,
        }
    }
    let shapes = choose_shapes(&analysis.shapes, &formula.atoms, &mut store, fuel)?;
    Ok(shapes.map(|shapes| Evidence::Shapes(Witness { shapes, ways: Vec::new() })))
}

impl Evidence {
    /// An unfolding of the formula, with the fewest cells if a short search finds it.
    pub fn unfold(self, analysis: &Analysis, formula: &Body, fuel: &mut Fuel) -> Bounded<Unfolding> {
        let first = match self {
            Evidence::Shapes(witness) => witness,
            Evidence::Values(store) => return Ok(Unfolding::without_cells(store)),
        };
        let shapes = &analysis.shapes;
        let smaller = |fuel: &mut Fuel| {
            let of_size = |cells| find_witness(shapes, formula, cells, fuel, |witness, _| Ok(Some(witness.clone())));
            (0..shapes.fewest_cells(&first.shapes)).map(of_size).find_map(Result::transpose).transpose()
        };
        let witness = fuel.attempt(SHRINKING, smaller).flatten().unwrap_or(first);
        Unfolding::new(analysis, formula, &witness, fuel)
    }
}
