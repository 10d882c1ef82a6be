//! The right side as a list of atoms that can be introduced one at a time.

use super::Analysis;
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::grammar::{Grammar, Inliner, Symbol, Window};
use crate::logic::{Args, Atom, Body, Kind, Pred, Sym, pattern_of};
use crate::parse::{Parse, Setting};

pub(super) struct Goal {
    pub atoms: Vec<GoalAtom>,
    pub disjuncts: usize,
    /// Variables from this number on are existential. No two disjuncts share one.
    pub universals: usize,
    /// A bound on the variables that atoms share.
    pub vars: usize,
    pub setting: Setting,
    pub is_truncated: bool,
}

pub(super) struct GoalAtom {
    pub disjunct: usize,
    pub universals: Args,
    pub existentials: Args,
    /// What the atom may stand for. Variables other than the above are local to an alternative.
    alternatives: Vec<Vec<Atom>>,
    /// The positions of those atoms' forms in the setting.
    pub forms: Vec<u32>,
}

impl Goal {
    /// `rename` gives the value of each variable below `universals`.
    pub fn new(
        analysis: &Analysis,
        right: &[Body],
        universals: usize,
        rename: impl Fn(Sym) -> Sym,
        (coverage, slack): (Coverage, usize),
        fuel: &mut Fuel,
    ) -> Bounded<Goal> {
        let vars = universals + right.iter().map(|body| body.vars - universals).sum::<usize>();
        let is_existential = |sym: Sym| sym.is_var() && sym.index() >= universals;
        let mut inliner = Inliner::new(&analysis.definitions, &analysis.shapes, slack - 1);
        let mut atoms = Vec::new();
        let mut offset = 0;
        for (disjunct, body) in right.iter().enumerate() {
            let place = |sym: Sym| if is_existential(sym) { Sym::var(sym.index() + offset) } else { rename(sym) };
            for atom in atoms_of(body.map(place)) {
                let (existentials, fixed): (Args, Args) =
                    split(pattern_of(atom.args.iter().copied()).1, is_existential);
                let alternatives = inliner.inline_atom(&atom, vars, fuel)?.into_iter().map(atoms_of).collect();
                atoms.push(GoalAtom { disjunct, universals: fixed, existentials, alternatives, forms: Vec::new() });
            }
            offset += body.vars - universals;
        }
        let form = |atom: &Atom| (atom.pred, Window::of_goal(atom.args.iter().map(|&arg| !is_existential(arg))));
        let inlined = || atoms.iter().flat_map(|atom| atom.alternatives.iter().flatten());
        let mut goal: Vec<_> = inlined().map(form).collect();
        goal.sort_unstable();
        goal.dedup();
        let can_float =
            |atom: &&Atom| analysis.shapes.can_allocate(atom.pred) && atom.args.iter().any(|&arg| is_existential(arg));
        let floating_atoms = inlined().filter(can_float).count().min(slack + 1);
        // One more than the slack stands for any number.
        let floating_atoms = if floating_atoms > slack { usize::MAX } else { floating_atoms };
        for atom in &mut atoms {
            let positions = atom.alternatives.iter().flatten().filter_map(|atom| goal.binary_search(&form(atom)).ok());
            atom.forms = positions.map(|position| position as u32).collect();
        }
        let setting = Setting { goal, floating_atoms, coverage, slack };
        Ok(Goal { atoms, disjuncts: right.len(), universals, vars, setting, is_truncated: inliner.is_truncated })
    }

    /// The parses before any atom: one for each disjunct.
    pub fn start(&self) -> Vec<Parse> {
        let start = |disjunct| {
            let mut parse = Parse::tree(Symbol::TOP, []);
            parse.push_hole(Symbol::GOAL, [label(disjunct)]);
            parse
        };
        (0..self.disjuncts).map(start).collect()
    }

    /// What to join with after the last atom.
    pub fn finish(&self) -> Vec<Parse> {
        (0..self.disjuncts).map(|disjunct| Parse::tree(Symbol::GOAL, [label(disjunct)])).collect()
    }

    /// What to join with in order to introduce an atom. The variables stand for the atom's universals.
    ///
    /// `carried` lists the existentials that each disjunct's goal hole holds now, and `after` those that the atom's
    /// own holds afterwards.
    pub fn introduce(&self, atom: &GoalAtom, carried: &[Vec<Sym>], after: &[Sym], grammar: &Grammar) -> Vec<Parse> {
        let tree = |disjunct: usize, holes: &[Atom], after: &[Sym]| {
            let mut metas = rustc_hash::FxHashMap::default();
            let mut rename = |sym: &Sym| match atom.universals.iter().position(|var| var == sym) {
                Some(position) => Sym::var(position),
                None if sym.is_constant() => *sym,
                None => {
                    let next = Sym::meta(metas.len());
                    *metas.entry(*sym).or_insert(next)
                }
            };
            let label = [label(disjunct)];
            let mut parse = Parse::tree(Symbol::GOAL, label.iter().chain(&carried[disjunct]).map(&mut rename));
            parse.push_hole(Symbol::GOAL, label.iter().chain(after).map(&mut rename));
            for hole in holes {
                parse.push_hole(grammar.symbol(hole.pred), hole.args.iter().map(&mut rename));
            }
            parse
        };
        let others =
            (0..self.disjuncts).filter(|&other| other != atom.disjunct).map(|other| tree(other, &[], &carried[other]));
        atom.alternatives.iter().map(|holes| tree(atom.disjunct, holes, after)).chain(others).collect()
    }
}

fn label(disjunct: usize) -> Sym {
    Sym::new(Kind::Constant, disjunct)
}

fn atoms_of(body: Body) -> Vec<Atom> {
    let equal = body.equal.into_iter().map(|pair| Pred::EQUAL.of(pair));
    let distinct = body.distinct.into_iter().map(|pair| Pred::DISTINCT.of(pair));
    body.atoms.into_iter().chain(equal).chain(distinct).collect()
}

fn split(vars: Args, test: impl Fn(Sym) -> bool) -> (Args, Args) {
    vars.into_iter().partition(|&var| test(var))
}
