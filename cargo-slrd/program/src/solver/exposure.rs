//! Which free variables are free only because some code is not read. The compiler knows them, so they get no guess.

use super::{Goal, Outcome, Solver};
use crate::{Args, TraitId, Ty};
use rustc_hash::FxHashSet;

impl Solver<'_> {
    /// Whether the type could be any other: its name is not read, or only code that is not read can tell it.
    pub fn is_undisclosed(&self, ty: &Ty) -> bool {
        let ty = self.table.head(ty);
        ty.is_unread() || self.table.is_free(&ty) && self.exposed_variables().contains(&ty)
    }

    /// The free variables of the exposed types, and those that an undecided bound ties to them.
    pub fn exposed_variables(&self) -> FxHashSet<Ty> {
        let mut exposed = self.variables_in(self.table.exposed().to_vec());
        let mut groups: Vec<_> = self.pending.iter().map(|goal| self.variables_in(goal.types())).collect();
        while let Some(index) = groups.iter().position(|group| !group.is_disjoint(&exposed)) {
            exposed.extend(groups.swap_remove(index));
        }
        exposed
    }

    /// Those of a closure's signature count as its own.
    fn variables_in(&self, mut types: Vec<Ty>) -> FxHashSet<Ty> {
        let (mut variables, mut closures) = (FxHashSet::default(), FxHashSet::default());
        while let Some(ty) = types.pop() {
            self.table.resolve(&ty).mentions(&mut |part| {
                match part {
                    Ty::Infer(_) => _ = variables.insert(part.clone()),
                    Ty::Closure(id, ..) if closures.insert(*id) => {
                        types.extend(self.closures.get(id).cloned().into_iter().flat_map(<[Ty; 2]>::from));
                    }
                    _ => {}
                }
                false
            });
        }
        variables
    }

    /// Solves a bound that must hold. An impl that is not read may fix its arguments.
    pub(super) fn solve_required(&mut self, id: TraitId, args: &Args) -> Outcome {
        let outcome = self.solve(id, args);
        if matches!(outcome, Outcome::Unknown) || args.types.iter().any(|ty| self.table.head(ty).is_unread()) {
            args.types.iter().for_each(|ty| self.table.expose(ty));
        }
        outcome
    }

    /// Gives `value` what an associated type was found to be. False if they disagree.
    pub(super) fn learn(&mut self, value: &Ty, found: &Ty) -> bool {
        if *found == Ty::Unknown {
            self.table.expose(value);
            return true;
        }
        self.table.unify(found, value)
    }
}

impl Goal {
    fn types(&self) -> Vec<Ty> {
        match self {
            Goal::Implements(_, args) => args.types.to_vec(),
            Goal::Equals(_, args, value) => args.types.iter().chain([value]).cloned().collect(),
        }
    }
}
