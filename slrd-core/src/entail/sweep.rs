//! The top level: joins the atoms of both sides one by one, keeping every minimal state.

use super::Analysis;
use super::frontier::{Frontier, Guess};
use super::goal::Goal;
use super::plan::{Side, Stage, plan};
use super::premise::Premise;
use super::summary::{StateId, Summaries};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Args, Sym, pattern_of};
use crate::parse::{Outside, ParseSet, Scope};
use crate::shape::{Shape, ShapeId, Witness};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The unfoldings of the left side for which no parse of the right was found. None means a proof.
pub(super) fn sweep(
    analysis: &Analysis,
    summaries: &mut Summaries,
    premise: &Premise,
    goal: &Goal,
    fuel: &mut Fuel,
) -> Bounded<Option<Witness>> {
    let stages = plan(analysis, premise, goal, fuel)?;
    let start = Run { parses: summaries.parser.set_of(&goal.start()), cells: 0, history: None };
    let mut layer = Layer::default();
    layer.add(Frontier::default(), start);
    let mut sweep = Sweep { analysis, summaries, premise, history: Vec::new(), fuel };
    let mut carried = vec![Vec::new(); goal.disjuncts];
    let mut pending = vec![0; goal.setting.goal.len()];
    goal.atoms.iter().flat_map(|atom| &atom.forms).for_each(|&form| pending[form as usize] += 1);
    let outside = |pending: &[usize]| {
        Outside::Pending((0..pending.len() as u32).filter(|&form| pending[form as usize] > 0).collect())
    };
    for stage in &stages {
        layer = match stage.atom {
            Side::Left(atom) => sweep.join_left(&layer, stage, atom, &outside(&pending))?,
            Side::Right(atom) => {
                let atom = &goal.atoms[atom];
                atom.forms.iter().for_each(|&form| pending[form as usize] -= 1);
                let parser = &mut sweep.summaries.parser;
                let parses = parser.set_of(&goal.introduce(atom, &carried, &stage.carried, &parser.grammar));
                carried[atom.disjunct].clone_from(&stage.carried);
                sweep.join_right(&layer, stage, &atom.universals, &parses, &outside(&pending))?
            }
        };
    }
    sweep.finish(layer, goal)
}

struct Sweep<'a> {
    analysis: &'a Analysis,
    summaries: &'a mut Summaries,
    premise: &'a Premise,
    history: Vec<Choice>,
    fuel: &'a mut Fuel,
}

/// The states after a stage: for each frontier, an antichain of parse sets.
#[derive(Default)]
struct Layer(IndexMap<Frontier, Vec<Run>, FxBuildHasher>);

struct Run {
    parses: ParseSet,
    cells: u64,
    /// The latest of the choices that led here.
    history: Option<usize>,
}

struct Choice {
    previous: Option<usize>,
    atom: usize,
    shape: ShapeId,
    state: StateId,
}

impl Sweep<'_> {
    fn join_left(&mut self, layer: &Layer, stage: &Stage, atom: usize, outside: &Outside) -> Bounded<Layer> {
        let mut next = Layer::default();
        let positions = positions(stage, &self.premise.atoms[atom].args);
        let keep_apart = self.summaries.parser.grammar.has_disequalities;
        for &shape in &self.premise.options[atom] {
            let facts = &self.analysis.shapes[shape].shape;
            let guesses = Guess::for_stage(stage, facts, &positions, &self.premise.owners);
            for (before, runs) in &layer.0 {
                for mut frontier in self.introduce(before, &guesses)? {
                    let args: Args = positions.iter().map(|&term| frontier.value(term)).collect();
                    if !frontier.assume(atom, facts, &args, keep_apart) {
                        continue;
                    }
                    let (pattern, vars) = pattern_of(args);
                    let table = self.summaries.table(self.analysis, shape, pattern, self.fuel)?;
                    let (after, scope) = frontier.advance(stage, before.classes(), &vars, outside.clone());
                    let scope = self.summaries.parser.scope(&scope);
                    let results = next.0.entry(after).or_default();
                    for (state, parses, cells) in self.summaries.states(table) {
                        for run in runs {
                            self.fuel.burn(results.len() / 4)?;
                            let parses = self.summaries.parser.join(scope, &run.parses, &parses, self.fuel)?;
                            let history = Some(self.history.len());
                            if add_run(results, Run { parses, cells: run.cells.saturating_add(cells), history }) {
                                self.history.push(Choice { previous: run.history, atom, shape, state });
                            }
                        }
                    }
                }
            }
        }
        Ok(next)
    }

    fn join_right(
        &mut self,
        layer: &Layer,
        stage: &Stage,
        vars: &[Sym],
        parses: &ParseSet,
        outside: &Outside,
    ) -> Bounded<Layer> {
        let mut next = Layer::default();
        let positions = positions(stage, vars);
        let guesses = Guess::for_stage(stage, &Shape::default(), &[], &self.premise.owners);
        for (before, runs) in &layer.0 {
            for frontier in self.introduce(before, &guesses)? {
                let args: Args = positions.iter().map(|&term| frontier.value(term)).collect();
                let (after, scope) = frontier.advance(stage, before.classes(), &args, outside.clone());
                let scope = self.summaries.parser.scope(&scope);
                let results = next.0.entry(after).or_default();
                for run in runs {
                    self.fuel.burn(results.len() / 4)?;
                    let parses = self.summaries.parser.join(scope, &run.parses, parses, self.fuel)?;
                    add_run(results, Run { parses, ..*run });
                }
            }
        }
        Ok(next)
    }

    fn introduce(&mut self, frontier: &Frontier, guesses: &[Guess]) -> Bounded<Vec<Frontier>> {
        let mut frontiers = vec![frontier.clone()];
        self.fuel.burn(16)?;
        for guess in guesses {
            for frontier in std::mem::take(&mut frontiers) {
                frontier.introduce(guess, &mut frontiers);
            }
            self.fuel.burn(16 * frontiers.len())?;
        }
        Ok(frontiers)
    }

    fn finish(&mut self, layer: Layer, goal: &Goal) -> Bounded<Option<Witness>> {
        let parser = &mut self.summaries.parser;
        let scope = parser.scope(&Scope::new(&[], &[], 0, &[], &[], Outside::Nothing));
        let end = parser.set_of(&goal.finish());
        let mut runs: Vec<Run> = layer.0.into_values().flatten().collect();
        runs.sort_by_key(|run| run.cells);
        for run in runs {
            if self.summaries.parser.join(scope, &run.parses, &end, self.fuel)?.is_empty() {
                return self.witness(&run).map(Some);
            }
        }
        Ok(None)
    }

    fn witness(&mut self, run: &Run) -> Bounded<Witness> {
        let latest = run.history.map(|index| &self.history[index]);
        let mut choices: Vec<&Choice> =
            std::iter::successors(latest, |choice| choice.previous.map(|index| &self.history[index])).collect();
        choices.sort_by_key(|choice| choice.atom);
        let mut witness = Witness::default();
        for choice in choices {
            witness.shapes.push(choice.shape);
            self.summaries.trace(choice.state, &mut witness.ways, self.fuel)?;
        }
        Ok(witness)
    }
}

impl Layer {
    fn add(&mut self, frontier: Frontier, run: Run) {
        add_run(self.0.entry(frontier).or_default(), run);
    }
}

/// Adds a run to an antichain, and tells whether it was kept.
fn add_run(runs: &mut Vec<Run>, run: Run) -> bool {
    let beats =
        |known: &Run| known.parses.is_subset(&run.parses) && (known.cells <= run.cells || known.parses != run.parses);
    if runs.iter().any(beats) {
        return false;
    }
    runs.retain(|known| !run.parses.is_subset(&known.parses));
    runs.push(run);
    true
}

/// The terms with each variable replaced by its position in the stage.
fn positions(stage: &Stage, terms: &[Sym]) -> Args {
    terms.iter().map(|&term| stage.vars.iter().position(|&var| var == term).map_or(term, Sym::var)).collect()
}
