//! The order in which the atoms of both sides are joined, chosen to keep few variables alive.

use super::Analysis;
use super::goal::Goal;
use super::premise::Premise;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Args, Store, Sym, pattern_of};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Left(usize),
    Right(usize),
}

pub(super) struct Stage {
    pub atom: Side,
    /// The universal variables in play: those alive before the stage, then those that it introduces.
    pub vars: Vec<Sym>,
    pub introduced: usize,
    /// The positions in `vars` of those that stay alive.
    pub kept: Vec<usize>,
    /// For each of `vars`, what later atoms might make it equal to.
    pub reach: Vec<Reach>,
    /// The existentials of the atom's disjunct that stay alive.
    pub carried: Vec<Sym>,
}

#[derive(Clone, Default)]
pub(super) struct Reach {
    /// Later atoms can only equate variables of the same group.
    pub group: usize,
    pub constants: Args,
}

pub(super) fn plan(analysis: &Analysis, premise: &Premise, goal: &Goal, fuel: &mut Fuel) -> Bounded<Vec<Stage>> {
    let left = premise.atoms.iter().map(|atom| pattern_of(atom.args.iter().copied()).1);
    let right = goal.atoms.iter().map(|atom| atom.universals.iter().chain(&atom.existentials).copied().collect());
    let atoms: Vec<Args> = left.chain(right).collect();
    let mut uses = vec![Vec::new(); goal.vars];
    for (atom, vars) in atoms.iter().enumerate() {
        vars.iter().for_each(|var| uses[var.index()].push(atom));
    }
    let remaining = uses.iter().map(Vec::len).collect();
    let order = Ordering {
        atoms: &atoms,
        uses: &uses,
        remaining,
        since: vec![None; goal.vars],
        goal,
        lefts: premise.atoms.len(),
    };
    let mut remaining: Vec<usize> = uses.iter().map(Vec::len).collect();
    let (mut live, mut carried) = (Vec::new(), vec![Vec::new(); goal.disjuncts]);
    let mut stages = Vec::with_capacity(atoms.len());
    for index in order.run(fuel)? {
        fuel.burn(8 + live.len())?;
        let atom = index.checked_sub(premise.atoms.len()).map_or(Side::Left(index), Side::Right);
        let mut unused = Vec::new();
        let existentials = match atom {
            Side::Left(_) => &mut unused,
            Side::Right(atom) => &mut carried[goal.atoms[atom].disjunct],
        };
        let known = live.len();
        for &var in &atoms[index] {
            if remaining[var.index()] == uses[var.index()].len() {
                if var.index() < goal.universals { live.push(var) } else { existentials.push(var) }
            }
            remaining[var.index()] -= 1;
        }
        existentials.retain(|var| remaining[var.index()] > 0);
        let kept: Vec<usize> = (0..live.len()).filter(|&position| remaining[live[position].index()] > 0).collect();
        let next = kept.iter().map(|&position| live[position]).collect();
        let vars = std::mem::replace(&mut live, next);
        stages.push(Stage {
            atom,
            introduced: vars.len() - known,
            vars,
            kept,
            reach: Vec::new(),
            carried: existentials.clone(),
        });
    }
    find_reach(analysis, premise, &mut stages);
    Ok(stages)
}

/// Walks the stages backwards, linking the variables that some shape of an atom equates.
fn find_reach(analysis: &Analysis, premise: &Premise, stages: &mut [Stage]) {
    let mut groups = Store::new(premise.store.vars());
    let mut constants: FxHashMap<Sym, Args> = FxHashMap::default();
    for stage in stages.iter_mut().rev() {
        let reach =
            |root: Sym| Reach { group: root.index(), constants: constants.get(&root).cloned().unwrap_or_default() };
        stage.reach = stage.vars.iter().map(|&var| reach(groups.find(var))).collect();
        let Side::Left(index) = stage.atom else { continue };
        let args = &premise.atoms[index].args;
        for &(a, b) in premise.options[index].iter().flat_map(|&shape| &analysis.shapes[shape].shape.equal) {
            let (low, high) = crate::logic::ordered(groups.find(a.under(args)), groups.find(b.under(args)));
            if low == high || high.is_constant() {
                continue;
            }
            let mut reached = constants.remove(&high).unwrap_or_default();
            if low.is_constant() {
                reached.push(low);
            } else {
                reached.extend(constants.remove(&low).unwrap_or_default());
                groups.merge(low, high);
            }
            reached.sort_unstable();
            reached.dedup();
            constants.insert(groups.find(high), reached);
        }
    }
}

/// A greedy order: always the atom next to the live variables that adds fewest to them.
struct Ordering<'a> {
    atoms: &'a [Args],
    uses: &'a [Vec<usize>],
    /// For each variable, the count of its atoms that are not placed yet.
    remaining: Vec<usize>,
    /// When each variable came alive.
    since: Vec<Option<usize>>,
    goal: &'a Goal,
    lefts: usize,
}

impl Ordering<'_> {
    fn run(mut self, fuel: &mut Fuel) -> Bounded<Vec<usize>> {
        let mut starts: Vec<usize> = (0..self.atoms.len()).collect();
        starts.sort_by_cached_key(|&atom| self.cost(atom));
        let mut is_placed = vec![false; self.atoms.len()];
        let mut order = Vec::with_capacity(self.atoms.len());
        for start in starts {
            let mut candidates: BTreeSet<usize> = [start].into_iter().filter(|&atom| !is_placed[atom]).collect();
            while let Some(best) = candidates.iter().copied().min_by_key(|&atom| self.cost(atom)) {
                fuel.burn(candidates.len())?;
                candidates.remove(&best);
                is_placed[best] = true;
                for var in self.atoms[best].iter().map(|var| var.index()) {
                    self.remaining[var] -= 1;
                    if self.since[var].is_none() {
                        self.since[var] = Some(order.len());
                        candidates.extend(self.uses[var].iter().filter(|&&atom| !is_placed[atom]));
                    }
                }
                order.push(best);
            }
        }
        Ok(order)
    }

    fn cost(&self, atom: usize) -> impl Ord + use<> {
        let (mut opened, mut closed, mut pending) = (0, 0, usize::MAX);
        for var in self.atoms[atom].iter().map(|var| var.index()).filter(|&var| var < self.goal.universals) {
            match (self.since[var], self.remaining[var]) {
                (None, 1) => {}
                (None, _) => opened += 1,
                (Some(_), 1) => closed += 1,
                (Some(_), remaining) => pending = pending.min(remaining),
            }
        }
        let newest = self.atoms[atom].iter().filter_map(|var| self.since[var.index()]).max();
        (opened > 0, opened - closed, pending, atom < self.lefts, std::cmp::Reverse(newest), atom)
    }
}
