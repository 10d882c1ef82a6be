//! Derives a formula from the pieces of a premise, by unfolding its calls.

use super::formula::{Atom, Formula};
use super::premise::Premise;
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pair, Sym};

/// How often in a row a call of a recursive predicate may be unfolded without meeting a cell.
const STALLS: usize = 3;

/// A derivation of the formula from some pieces, given the deferred atoms.
///
/// It holds wherever `facts` has a solution for the metas. A pointer meta without a value may take a new one.
#[derive(Clone)]
pub(super) struct Match {
    /// The positions of the pieces that it does not use.
    pub unused: Vec<usize>,
    pub deferred: Vec<Atom>,
    /// In a finished match, the disequalities that have an end without a value.
    pub distinct: Vec<Pair>,
    pub facts: Conjunction,
    /// By meta. Number metas take positions too, and have no value here.
    bindings: Vec<Option<Sym>>,
    goals: Vec<(Atom, Role)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// So many unfoldings have passed since the last cell.
    Ordinary { stalls: usize },
    /// The cell of a rule. It cannot be deferred, so unfolding comes to an end.
    Cell,
    /// The atom that an induction is on. Only a smaller piece matches it.
    Smaller,
}

/// What a match may leave undone.
#[derive(Clone, Copy)]
pub(super) struct Licence {
    pub coverage: Coverage,
    /// Whether it may leave atoms of the formula to a lemma about the unused pieces.
    pub may_defer: bool,
}

/// Lists the matches, those that defer least first.
pub(super) struct Matcher<'a> {
    theory: &'a Theory,
    premise: &'a Premise,
    licence: Licence,
    agenda: Vec<Match>,
    /// Two pointers that may be equal, for which reason alone a match failed.
    pub doubt: Option<Pair>,
}

impl<'a> Matcher<'a> {
    /// The metas of `formula` are renumbered to follow the choices of the premise.
    pub fn new(theory: &'a Theory, premise: &'a Premise, formula: &Formula, licence: Licence) -> Self {
        let mut start = Match {
            unused: (0..premise.pieces.len()).collect(),
            deferred: Vec::new(),
            distinct: Vec::new(),
            facts: premise.facts.clone(),
            bindings: vec![None; premise.choices + formula.metas],
            goals: Vec::new(),
        };
        let formula = formula.opened(|local| Sym::meta(premise.choices + local));
        let root = |sym: Sym| if sym.is_meta() { sym } else { premise.store.find(sym) };
        let formula = formula.map(root, crate::arithmetic::Linear::var);
        let agenda = start.require(formula, |_| Role::Ordinary { stalls: 0 }).then_some(start).into_iter().collect();
        Matcher { theory, premise, licence, agenda, doubt: None }
    }

    /// Lets only a smaller piece match the formula's atom at this position.
    pub fn descending(mut self, atom: usize) -> Self {
        self.agenda.iter_mut().for_each(|start| start.goals[atom].1 = Role::Smaller);
        self
    }

    pub fn next(&mut self, fuel: &mut Fuel) -> Bounded<Option<Match>> {
        while let Some(mut state) = self.agenda.pop() {
            fuel.burn(state.weight())?;
            if state.distinct.iter().any(|&(a, b)| state.resolve(a) == state.resolve(b)) {
                continue;
            }
            match (0..state.goals.len()).min_by_key(|&goal| self.rank(&state, goal)) {
                Some(goal) => {
                    let (goal, role) = state.goals.remove(goal);
                    let first = self.agenda.len();
                    self.expand(state, goal, role, fuel)?;
                    self.agenda[first..].reverse();
                }
                None if self.finish(&mut state, fuel)? => return Ok(Some(state)),
                None => {}
            }
        }
        Ok(None)
    }

    /// Goals that leave less to guess come first.
    fn rank(&self, state: &Match, goal: usize) -> u8 {
        let (atom, role) = &state.goals[goal];
        let is_known = |position: usize| !state.resolve(atom.pointers[position]).is_meta();
        match (self.theory.is_cell(atom), role) {
            (true, _) if is_known(0) => 0,
            (_, Role::Cell | Role::Smaller) => 1,
            (false, _) if self.theory.entry(atom.pred).roots.iter().copied().any(is_known) => 2,
            (true, _) if (0..atom.pointers.len()).any(is_known) => 3,
            (false, _) => 4,
            (true, _) => 5,
        }
    }

    fn expand(&mut self, mut state: Match, goal: Atom, role: Role, fuel: &mut Fuel) -> Bounded<()> {
        let mut is_placed = false;
        for (position, piece) in state.unused.iter().map(|&index| &self.premise.pieces[index]).enumerate() {
            let may_fit =
                |(&wanted, &held): (&Sym, &Sym)| state.resolve(wanted).is_meta() || state.resolve(wanted) == held;
            if piece.atom.pred != goal.pred || (role == Role::Smaller && !piece.descent.is_smaller) {
                continue;
            }
            is_placed |= self.theory.is_cell(&goal) && state.resolve(goal.pointers[0]) == piece.atom.pointers[0];
            if goal.pointers.iter().zip(&piece.atom.pointers).all(may_fit) {
                fuel.burn(state.weight() + 16 * goal.numbers.len())?;
                let mut next = state.clone();
                next.unused.remove(position);
                next.facts.extend(goal.numbers.iter().zip(&piece.atom.numbers).map(|(a, b)| Row::equal(a, b)));
                if !next.facts.is_false()
                    && goal.pointers.iter().zip(&piece.atom.pointers).all(|(&a, &b)| next.unify(a, b))
                {
                    self.agenda.push(next);
                }
            }
        }
        let Role::Ordinary { stalls } = role else { return Ok(()) };
        let entry = self.theory.entry(goal.pred);
        for rule in &entry.rules {
            let has_cell = rule.atoms.iter().any(|atom| self.theory.is_cell(atom));
            let stalls = if has_cell { 0 } else { stalls + usize::from(entry.is_recursive) };
            if (stalls > STALLS && !rule.atoms.is_empty()) || !self.may_apply(&state, &goal, rule) {
                continue;
            }
            fuel.burn(state.weight() + rule.weight())?;
            let (mut next, first) = (state.clone(), state.bindings.len());
            next.bindings.resize(first + rule.metas, None);
            let role = |atom: &Atom| if self.theory.is_cell(atom) { Role::Cell } else { Role::Ordinary { stalls } };
            if next.require(rule.applied(&goal, |local| Sym::meta(first + local)), role) {
                self.agenda.push(next);
            }
        }
        if self.licence.may_defer && !is_placed && self.has_unused_call(&state) {
            state.deferred.push(goal);
            self.agenda.push(state);
        }
        Ok(())
    }

    /// A quick look at whether the cells of a rule are there.
    fn may_apply(&self, state: &Match, call: &Atom, rule: &Formula) -> bool {
        rule.atoms.iter().filter(|atom| self.theory.is_cell(atom)).all(|cell| {
            let address = Some(cell.pointers[0]).filter(|sym| sym.is_var()).map(|sym| call.pointers[sym.index()]);
            let address = address.map(|sym| state.resolve(sym)).filter(|sym| !sym.is_meta());
            let mut pieces = state.unused.iter().map(|&index| &self.premise.pieces[index].atom);
            pieces.any(|piece| piece.pred == cell.pred && address.is_none_or(|it| it == piece.pointers[0]))
        })
    }

    fn has_unused_call(&self, state: &Match) -> bool {
        state.unused.iter().any(|&index| !self.theory.is_cell(&self.premise.pieces[index].atom))
    }

    /// Whether a state without goals is a match. This settles the disequalities between known pointers.
    fn finish(&mut self, state: &mut Match, fuel: &mut Fuel) -> Bounded<bool> {
        let accounts_for_rest = match state.deferred.is_empty() {
            true => self.licence.coverage == Coverage::Part || state.unused.is_empty(),
            false => self.has_unused_call(state),
        };
        if !accounts_for_rest || !state.facts.is_satisfiable(fuel)? {
            return Ok(false);
        }
        for (a, b) in std::mem::take(&mut state.distinct) {
            let pair = (state.resolve(a), state.resolve(b));
            if pair.0.is_meta() || pair.1.is_meta() {
                state.distinct.push(pair);
            } else if self.premise.has_shapes(self.theory, Some(pair), fuel)? {
                self.doubt.get_or_insert(pair);
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Match {
    pub fn resolve(&self, mut sym: Sym) -> Sym {
        while let Some(value) = sym.is_meta().then(|| self.bindings[sym.index()]).flatten() {
            sym = value;
        }
        sym
    }

    /// The count of its metas.
    pub fn metas(&self) -> usize {
        self.bindings.len()
    }

    fn unify(&mut self, a: Sym, b: Sym) -> bool {
        let (a, b) = (self.resolve(a), self.resolve(b));
        if a != b && a.max(b).is_meta() {
            self.bindings[a.max(b).index()] = Some(a.min(b));
        }
        a == b || a.max(b).is_meta()
    }

    /// Adds a formula to what has to be derived. Returns false if that plainly cannot be done.
    fn require(&mut self, formula: Formula, role: impl Fn(&Atom) -> Role) -> bool {
        if !formula.equal.iter().all(|&(a, b)| self.unify(a, b)) {
            return false;
        }
        self.facts.extend(formula.rows);
        self.distinct.extend(formula.distinct);
        for atom in formula.atoms {
            let role = role(&atom);
            self.goals.push((atom, role));
        }
        !self.facts.is_false()
    }

    fn weight(&self) -> usize {
        10 + self.facts.weight() + 6 * (self.goals.len() + self.deferred.len()) + self.unused.len() + self.metas() / 8
    }
}
