//! A clause under construction, and the cells whose fields it has named.

use crate::{
    Blueprint, Clause, Constraint, Facts, GoalCell, GroupId, INITIALISED, IntVar, Leaf, LeafKind, Linear, Literal,
    Origin, Path, Prover, State, UNINITIALISED, Value,
};
use slrd_core::{CellKind, Tag, Term, Var};
use slrd_program::Span;

pub const MAX_CLAUSES: usize = 4_096;

pub enum Unfinished {
    /// The formula reads a field through this pointer, and does not own its cell.
    Unowned(Span),
    TooLarge,
}

#[derive(Clone, Default)]
pub struct Draft {
    pub clause: Clause,
    pub views: Vec<View>,
    /// Existentials that stand for a tag, and how many values each has.
    pub tags: Vec<(Term, u32)>,
    /// Existentials that stand for a leaf inside a variant, each after the enum's tag and that variant.
    variant_leaves: Vec<(Term, Tag, Var)>,
    /// The group that further cells and atoms join.
    pub group: Option<GroupId>,
}

/// A formula may read a field before it says `owns`, so the two meet only when the clause is finished.
#[derive(Clone)]
pub struct View {
    pub address: Term,
    pub kind: CellKind,
    /// With a new existential for each leaf and integer.
    pub value: Value,
    pub leaves: Vec<Term>,
    ints: Vec<IntVar>,
    read_ints: Vec<(Path, IntVar)>,
    /// The leaves that `init` names.
    pub initialised: Vec<usize>,
    pub owners: Vec<(GroupId, Origin)>,
    /// The pointer, where the formula first names it.
    span: Span,
}

impl Draft {
    pub fn note_int(&mut self, value: &Linear, path: &Path) {
        let Some(var) = value.vars().next().filter(|var| !self.clause.int_exists.contains(var)) else { return };
        if let Some(view) = self.views.iter_mut().find(|view| view.ints.contains(&var)) {
            view.read_ints.push((path.clone(), var));
            self.clause.int_exists.push(var);
        }
    }

    /// A value made of new existentials, which `cell` notes. What the logic cannot express is left empty.
    /// An enum in a cell is a record of its tag and of every variant.
    pub fn unknown(&mut self, state: &mut State, blueprint: &Blueprint, mut cell: Option<&mut View>) -> Value {
        let mut existential = |draft: &mut Draft, cell: Option<&mut View>| {
            let var = state.fresh_var();
            draft.clause.exists.push(var);
            cell.into_iter().for_each(|cell| cell.leaves.push(Term::Var(var)));
            Term::Var(var)
        };
        match blueprint {
            Blueprint::Pointer { .. } => Value::address(existential(self, cell)),
            Blueprint::Tag { variants, is_leaf } if *is_leaf || cell.is_none() => {
                let tag = existential(self, cell);
                self.tags.push((tag, *variants));
                Value::Tag(tag)
            }
            Blueprint::MaybeUninit(_) => {
                existential(self, cell);
                Value::UNINITIALISED
            }
            Blueprint::Int(range) => {
                let var = state.fresh_int(*range);
                cell.map_or(&mut self.clause.int_exists, |cell| &mut cell.ints).push(var);
                Value::int(var)
            }
            Blueprint::Record(fields) => {
                Value::Record(fields.iter().map(|field| self.unknown(state, field, cell.as_deref_mut())).collect())
            }
            Blueprint::Variants(variants, _) if cell.is_some() => {
                let tag = existential(self, cell.as_deref_mut());
                self.tags.push((tag, variants.len() as u32));
                let mut parts = vec![Value::Tag(tag)];
                for (record, variant) in variants.iter().zip(0..) {
                    let first = self.clause.exists.len();
                    parts.push(self.unknown(state, record, cell.as_deref_mut()));
                    self.variant_leaves
                        .extend(self.clause.exists[first..].iter().map(|&leaf| (tag, Tag(variant), leaf)));
                }
                Value::Record(parts.into())
            }
            Blueprint::Variants(..) | Blueprint::Tag { .. } | Blueprint::Sealed { .. } => Value::UNINITIALISED,
        }
    }
}

impl Prover {
    /// The index of the view of the cell at the address.
    pub fn view(&self, state: &mut State, draft: &mut Draft, (address, kind): (Term, CellKind), span: Span) -> usize {
        let address = state.find(address);
        let known = draft.views.iter().position(|view| state.find(view.address) == address && view.kind == kind);
        known.unwrap_or_else(|| {
            let (leaves, ints, read_ints, initialised, owners) = Default::default();
            let mut view =
                View { address, kind, value: Value::unit(), leaves, ints, read_ints, initialised, owners, span };
            view.value = draft.unknown(state, &self.layout(kind).blueprint, Some(&mut view));
            draft.views.push(view);
            draft.views.len() - 1
        })
    }

    /// The clause, once for each value of its tags.
    pub fn finish(&self, state: &State, draft: Draft, is_loop: bool) -> Result<Vec<Clause>, Unfinished> {
        let Draft { mut clause, views, tags, variant_leaves, .. } = draft;
        let mut facts = state.facts.clone();
        let is_consistent = clause.literals.iter().all(|(literal, _)| match *literal {
            Literal::Equal(a, b, truth) => facts.assume(a, b, truth),
            Literal::Int(_) => true,
            Literal::False => false,
        });
        let owners = views.iter().flat_map(|view| &view.owners).map(|&(_, origin)| origin);
        let Some(origin) = clause.origins().chain(owners).min() else {
            return views.first().map_or(Ok(vec![clause]), |view| Err(Unfinished::Unowned(view.span)));
        };
        let (mut owned, unowned): (Vec<View>, Vec<View>) = views.into_iter().partition(|view| !view.owners.is_empty());
        for view in &unowned {
            match self.identify(state, is_loop, view, &mut owned, &mut facts) {
                Some(literals) => clause.literals.extend(literals.into_iter().map(|literal| (literal, origin))),
                None if is_consistent => return Err(Unfinished::Unowned(view.span)),
                None => {}
            }
        }
        clause.cells.extend(owned.iter().flat_map(|view| self.cells_of(view)));
        let mut clauses = vec![clause];
        for &(tag, variants) in tags.iter().filter(|(tag, _)| is_consistent && matches!(facts.find(*tag), Term::Var(_)))
        {
            let with = |clause: &Clause, variant| {
                let mut clause = clause.clone();
                clause.literals.push((Literal::Equal(tag, Term::Tag(Tag(variant)), true), origin));
                clause
            };
            clauses = clauses.iter().flat_map(|clause| (0..variants).map(|variant| with(clause, variant))).collect();
            if clauses.len() > MAX_CLAUSES {
                return Err(Unfinished::TooLarge);
            }
        }
        for clause in clauses.iter_mut().filter(|_| is_consistent && !variant_leaves.is_empty()) {
            let mut facts = facts.clone();
            clause.shape().equal.into_iter().for_each(|(a, b)| _ = facts.assume(a, b, true));
            let unused = variant_leaves
                .iter()
                .filter(|&&(tag, variant, _)| facts.compare(tag, Term::Tag(variant)) == Some(false));
            clause
                .literals
                .extend(unused.map(|&(.., leaf)| (Literal::Equal(Term::Var(leaf), Term::Null, true), origin)));
        }
        Ok(clauses)
    }

    /// Equates a view with an owned one at the same address or, in a loop, with a framed cell.
    fn identify(
        &self,
        state: &State,
        is_loop: bool,
        view: &View,
        owned: &mut [View],
        facts: &mut Facts,
    ) -> Option<Vec<Literal>> {
        let mut literals = Vec::new();
        let mut equate =
            |var: IntVar, value: &Linear| literals.push(Literal::Int(Constraint::equal(value, &var.into())));
        let is_same =
            |other: &&mut View| other.kind == view.kind && facts.find(other.address) == facts.find(view.address);
        let leaves = if let Some(owner) = owned.iter_mut().find(is_same) {
            owner.initialised.extend(&view.initialised);
            for (path, var) in &view.read_ints {
                match owner.read_ints.iter().find(|(other, _)| other == path) {
                    Some(&(_, same)) => equate(*var, &same.into()),
                    None => owner.read_ints.push((path.clone(), *var)),
                }
            }
            owner.leaves.clone()
        } else {
            let may_frame = is_loop && view.initialised.is_empty();
            let cell = state.cell_at(view.address).filter(|cell| may_frame && cell.kind == view.kind)?;
            for (path, var) in &view.read_ints {
                let Value::Int(value) = state.part(&cell.value, path)? else { return None };
                equate(*var, value);
            }
            self.flatten(state, cell).fields
        };
        for (&own, &other) in view.leaves.iter().zip(&leaves) {
            _ = facts.assume(own, other, true);
            literals.push(Literal::Equal(own, other, true));
        }
        Some(literals)
    }

    fn cells_of(&self, view: &View) -> Vec<GoalCell> {
        let field = |(at, (&term, leaf)): (usize, (&Term, &Leaf))| match leaf.kind {
            LeafKind::Initialised { .. } if view.initialised.contains(&at) => INITIALISED,
            // A value with nothing to drop may be there or not: forgetting it leaks nothing.
            LeafKind::Initialised { needs_drop: true } => UNINITIALISED,
            _ => term,
        };
        let fields = view.leaves.iter().zip(&self.layout(view.kind).leaves).enumerate().map(field).collect();
        let cell = slrd_core::Cell { address: view.address, kind: view.kind, fields };
        let owned_by = |&(group, origin)| GoalCell { cell: cell.clone(), ints: view.read_ints.clone(), group, origin };
        view.owners.iter().map(owned_by).collect()
    }
}
