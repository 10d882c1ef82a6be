//! Calls by contract: the callee takes what its precondition describes, and the rest is framed.

use super::Ends;
use super::call::{Arguments, Calls};
use crate::heap::{Step, Stop};
use crate::logic::Constraint;
use crate::run::{Effects, Run};
use crate::spec::{Conjunct, Demand, Entry, Env, Holder, Memory, Packer, Position, Purpose, Reference, Role, Variable};
use crate::state::{Absence, Blur, Borrow, EventKind, Piece, Pointer, RegionId, Rights, Seal, State, Value};
use crate::types::Property;
use slrd_program::survey::{Discipline, Form, Job, addresses, discipline, expressions, formulas, operands};

use slrd_program::{
    Args, Code, FnId, Formula, FormulaKind, Function, LangAdt, Lifetime, Mutability, Origin, SpecExpr, SpecExprKind, Ty,
};
use std::collections::BTreeSet;
use std::rc::Rc;

impl<'p> Run<'p> {
    /// Why the contract cannot stand for this call, if it cannot.
    pub(super) fn contract_obstacle(&self, id: FnId, args: &Args) -> Option<Stop> {
        let function = &self.program[id];
        let has = |ty: &Ty, property| self.types.has(&self.types.instantiate(ty, args), property);
        let is_special = |ty: &Ty| {
            let is_code = ty.mentions(&mut |part| matches!(part, Ty::Closure(..) | Ty::FnItem(..)));
            let has_impls = function
                .generics
                .bounds
                .iter()
                .any(|bound| self.program[self.program[bound.id].module].origin != Origin::Model);
            self.types.has(ty, Property::HasUncheckedImpl)
                || (is_code || has_impls) && self.types.has(ty, Property::HasLoosePointers)
        };
        let is_exact = discipline(self.program, id) == Discipline::Exact;
        let can_inline = !self.stack.iter().any(|active| active.function == id) && function.contract.trusted.is_none();
        // What is lent stands apart from the cells, so no formula or link may depend on it.
        let reads_payload =
            function.contract.ensures.iter().flat_map(|spec| &spec.formula).flat_map(expressions).any(|expr| {
                matches!(expr.kind, SpecExprKind::Field(..))
                    && (matches!(expr.ty, Ty::Int(_)) || self.types.tag_count(&expr.ty).is_some())
            });
        let lends_links = reads_payload
            || [Property::HasLoosePointers, Property::HasInvariant].into_iter().any(|each| has(&function.result, each));
        let what = if lends(function) && (can_inline || is_exact && lends_links) {
            "whose result borrows"
        } else if args.types.iter().any(|ty| is_special(ty) || is_exact && self.types.has(ty, Property::HasInvariant)) {
            "with these type arguments"
        } else {
            return None;
        };
        Some(Stop::unsupported(format!("a call by contract of `{}`, {what}", function.path)))
    }

    pub(super) fn call_by_contract(&mut self, id: FnId, args: &Args, calls: &Calls) -> Ends {
        let apply = |(state, values): &(State, Arguments)| {
            let form = self.form_for(state, id);
            let effects = self.effects_of(id, form);
            self.effects.mutates |= effects.mutates;
            self.explore(state, |run, state| run.apply_contract(state, (id, form), args, values, effects))
        };
        calls.iter().flat_map(apply).collect()
    }

    /// As written, a contract can take shared cells only from one borrow, and only if its function changes no cell.
    fn form_for(&mut self, state: &State, id: FnId) -> Form {
        let regions: BTreeSet<RegionId> = state.pieces().map(|piece| piece.region).collect();
        let has_shared = regions.iter().any(|&region| state.region(region).rights == Rights::Read);
        let mut parts = self.program[id].contract.requires.iter().flat_map(|spec| &spec.formula).flat_map(formulas);
        let borrows = parts.any(|part| matches!(part.kind, FormulaKind::Borrowed(..) | FormulaKind::Valid(_)));
        let is_needed = has_shared && (regions.len() > 1 || borrows || self.effects_of(id, Form::Written).mutates);
        let is_usable =
            is_needed && self.setting.survey.reading.contains_key(&id) && !self.effects_of(id, Form::Reading).fails;
        if is_usable { Form::Reading } else { Form::Written }
    }

    fn effects_of(&mut self, id: FnId, form: Form) -> Effects {
        self.callees.insert(Job::Function(id, form));
        self.setting.effects.get(&Job::Function(id, form)).copied().unwrap_or_default()
    }

    fn apply_contract(
        &mut self,
        state: &mut State,
        (id, form): (FnId, Form),
        args: &Args,
        values: &Arguments,
        effects: Effects,
    ) -> Step<Option<Value>> {
        let (function, contract) = (&self.program[id], self.contract(id, form));
        let has_invariants = discipline(self.program, id) == Discipline::Invariants;
        args.types.iter().try_for_each(|ty| self.hand_out(ty))?;
        let was_blurred = state.blurred;
        if effects.is_guess {
            state.blur(Blur::Untracked(
                self.span,
                "this callee is not understood, so it is taken to panic and to change every cell",
            ));
        }
        let typed = values.iter().enumerate().map(|(index, (value, given))| {
            match (state.resolve(value), given, self.parameter_type(id, index, args)) {
                (Value::Pointer(to), Ty::Ptr(..), ty @ Ty::Ref(..)) => {
                    (Value::Pointer(Pointer { unchecked: true, ..to.clone() }), ty)
                }
                (.., ty) => (value.clone(), ty),
            }
        });
        let mut env = Env::of_values(args.clone(), typed);
        self.open_mentioned(state, &contract.requires, &env, true)?;
        self.open_mentioned(state, &contract.ensures, &env, true)?;
        let mut packer = Packer::new(Purpose::Call);
        packer.wants_invariants = has_invariants;
        for (index, variable) in env.variables.iter().enumerate() {
            let Some(Variable { value, ty, .. }) = variable else { continue };
            self.pack(state, &mut packer, value, ty, &Position::new(self.parameter_name(id, index), Holder::Result))?;
        }
        packer.conjuncts.extend(Conjunct::all(&contract.requires, &env, &Role::Precondition));
        let occasion = format!("at this call of `{}`", function.path);
        let may_change = effects.mutates || has_invariants;
        let rights = if may_change { Rights::Own } else { Rights::Read };
        let ghosts = if contract.requires.is_empty() { &[][..] } else { &contract.ghosts };
        let proof = self.prove(state, &mut packer, Demand { rights, ghosts, ..Demand::new(&occasion) })?;
        self.hand_over(state, &packer, &proof, may_change)?;
        env.ghosts = proof.ghosts.clone();
        for ghost in &contract.ghosts[env.ghosts.len()..] {
            env.ghosts.push(self.any(&mut *state, &self.types.instantiate(&ghost.ty, args))?);
        }
        env.old = Some(Rc::new(Entry { env: env.clone(), memory: Memory::of(state) }));

        let region = taken_region(state)?;
        let is_lent = |piece: &&Piece| proof.holdings.iter().any(|holding| holding.piece == piece.id);
        let lent_regions: BTreeSet<RegionId> = state.pieces().filter(is_lent).map(|piece| piece.region).collect();
        let is_counted = state.atoms.iter().any(|atom| atom.piece.taken && atom.count.is_some());
        let keeps_count = is_counted && !may_change && packer.boxes.is_empty();
        let size = keeps_count.then(|| self.prover.size_of(state, &|piece| piece.taken));
        let unwinds = effects.unwinds && self.prover.oracle.flip();

        let ty = self.types.instantiate(&function.result, args);
        self.outdate_lent_values(state, &proof);
        let mut borrows = self.retained(state, &packer, &proof, (values, &ty), Some(function))?.to_vec();
        self.give_away(state, may_change);
        self.forget_lent_values(state, &proof)?;

        if lends(function) && (function.is_unsafe || !has_invariants) {
            let outlets: Vec<&Ty> = function
                .params
                .iter()
                .filter(|ty| is_outlet(ty))
                .flat_map(Ty::parts)
                .chain([&function.result])
                .collect();
            let bounds = function
                .generics
                .bounds
                .iter()
                .flat_map(|bound| bound.args.types.iter())
                .filter(|_| has_lifetime_bound(function));
            let is_unique = outlets
                .iter()
                .copied()
                .chain(bounds)
                .any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Ref(_, Mutability::Mut, _))));
            let mutability = if is_unique { Mutability::Mut } else { Mutability::Shared };
            let regions = lent_regions.into_iter().chain([region]);
            borrows.extend(regions.map(|region| Borrow::Cells {
                region,
                mutability,
                since: state.epoch,
                links: false,
                place: None,
            }));
            // An outlet only receives, and a type parameter that no outlet names has nothing in it to lend.
            let is_barren = |ty: &Ty| {
                is_outlet(ty) && !has_lifetime(&function.result)
                    || matches!(ty, Ty::Ref(_, _, to) if matches!(**to, Ty::Param(_)) && !outlets.iter().any(|outlet| outlet.mentions(&mut |part| part == &**to)))
            };
            let barren: Vec<_> = values
                .iter()
                .zip(&function.params)
                .filter(|(_, ty)| is_barren(ty))
                .filter_map(|((value, _), _)| state.resolve(value).pointer())
                .collect();
            let unchecked = packer.references.iter().filter(|each| !barren.contains(&&each.to)).map(|each| Reference {
                to: Pointer { unchecked: true, ..each.to.clone() },
                holder: Holder::Result,
                guards: 0..0,
                ..*each
            });
            borrows.extend(unchecked.filter_map(|reference| self.borrow_of(state, &reference)));
        }
        let is_in_cell = |reference: &Reference| {
            reference.to.unchecked
                && self
                    .prover
                    .layouts
                    .iter()
                    .any(|layout| !layout.leaves.is_empty() && self.types.has(&layout.ty, Property::MayBorrow))
        };
        if !contract.ensures.is_empty() && !borrows.is_empty() && packer.references.iter().any(is_in_cell) {
            return Err(Stop::unsupported("a reference made from a raw pointer that this callee may leave in a cell"));
        }
        self.check_kept(state, &borrows, false)?;
        let borrows = borrows.into();
        let upholds_invariants = if unwinds { !effects.unwinds_broken } else { has_invariants };
        let like = Seal {
            upholds_invariants,
            borrows,
            from_unknown_code: true,
            may_alias: packer.may_alias || !proof.holdings.is_empty(),
            ..Seal::pattern(RegionId::OWN, self.span)
        };
        self.replace_targets(state, &packer.targets, &like)?;
        self.recall_loans(state, &values.iter().map(|(_, ty)| ty.clone()).collect::<Vec<_>>())?;
        self.note_lenders(state, &packer, (values, &ty), Some(function));
        let result = if unwinds { None } else { Some(self.made_elsewhere(state, &ty, &like)?) };
        env.variables[0] = result.clone().map(|value| Variable { value, ty, place: None });
        // After a panic the cells come back with the parameters' invariants, with the precondition, or not at all.
        let restores_invariants =
            upholds_invariants && packer.targets.iter().any(|(_, ty)| self.types.has(ty, Property::HasInvariant));
        let specs = match (unwinds, has_invariants || restores_invariants || effects.loses_cells_at.is_some()) {
            (false, _) => {
                state.blurred = was_blurred.or(state.blurred.filter(|_| !effects.is_guess));
                &contract.ensures[..]
            }
            (true, false) => &contract.requires[..],
            (true, true) => {
                if let Some(span) = effects.loses_cells_at.filter(|_| !effects.is_guess) {
                    state.record(span, EventKind::LostCells);
                }
                return Ok(self.panic(state, "panics"));
            }
        };
        let mut conjuncts = Conjunct::all(specs, &env, &Role::Postcondition);
        conjuncts.iter_mut().for_each(|conjunct| (conjunct.region, conjunct.may_alias) = (region, true));
        let before = state.next;
        self.assume(state, &conjuncts)?;
        if let Some(size) = size.filter(|_| !self.types.has(&function.result, Property::NeedsDrop)) {
            let after = self.prover.size_of(state, &|piece| piece.source.0 >= before && piece.region == region);
            // A callee that panics may leave cells unlinked from what it was lent.
            let has_links =
                |ty| self.types.has(ty, Property::HasLoosePointers) || self.types.has(ty, Property::HasInvariant);
            let may_leak = unwinds && packer.targets.iter().any(|(_, ty)| has_links(ty));
            self.prover.assume_int(
                state,
                if may_leak { Constraint::at_most(&after, &size) } else { Constraint::equal(&size, &after) },
            )?;
        }
        state.record(self.span, EventKind::Called);
        Ok(result.or_else(|| self.panic(state, "panics")))
    }

    /// The destructor takes what the invariant and its precondition describe, and the fields with it.
    pub(super) fn call_destructor_by_contract(&mut self, id: FnId, types: &Args, calls: &Calls) -> Ends {
        self.callees.insert(Job::Function(id, Form::Written));
        self.effects.mutates = true;
        let step = |run: &mut Self, state: &mut State, args: &Arguments| {
            let mut packer = Packer::new(Purpose::Call);
            args.iter().try_for_each(|(value, ty)| {
                run.pack(state, &mut packer, value, ty, &Position::new("self", Holder::Result))
            })?;
            let (contract, env) = (&run.program[id].contract, Env::of_values(types.clone(), args.iter().cloned()));
            packer.conjuncts.extend(Conjunct::all(&contract.requires, &env, &Role::Precondition));
            let proof = run.prove(
                state,
                &mut packer,
                Demand { ghosts: &contract.ghosts, ..Demand::new("when it is dropped") },
            )?;
            run.hand_over(state, &packer, &proof, true)?;
            run.outdate_lent_values(state, &proof);
            run.give_away(state, true);
            run.forget_lent_values(state, &proof)?;
            let (own, others) = packer.targets.split_at(packer.targets.len().min(1));
            let like = Seal { from_unknown_code: true, may_alias: true, ..Seal::pattern(RegionId::OWN, run.span) };
            run.replace_targets(state, others, &like)?;
            run.recall_loans(state, &args.iter().map(|(_, ty)| ty.clone()).collect::<Vec<_>>())?;
            for (at, ty) in own {
                let moved = Value::Empty(Absence::Moved);
                run.store(state, at, Value::Record(vec![moved; run.types.fields(ty, 0).len()].into()))?;
            }
            Ok(if run.prover.oracle.flip() {
                Some(Value::unit())
            } else {
                run.panic(state, "runs a destructor that panics")
            })
        };
        calls.iter().flat_map(|(state, args)| self.explore(state, |run, state| step(run, state, args))).collect()
    }

    /// A reference whose cell the precondition describes counts as a raw pointer, and a raw pointer to a link that it
    /// reads without `owns` as a reference. `index` counts from 0.
    pub fn parameter_type(&self, id: FnId, index: usize, args: &Args) -> Ty {
        let function = &self.program[id];
        let requires = || function.contract.requires.iter().flat_map(|spec| &spec.formula);
        let parts = requires().flat_map(formulas);
        let is_it = |expr: &SpecExpr| matches!(&expr.kind, SpecExprKind::Variable(place) if place.local.0 as usize == index + 1 && place.projections.is_empty());
        let is_read = |expr: &SpecExpr| matches!(&expr.kind, SpecExprKind::Cell(of) if is_it(of));
        let is_described = |part: &Formula| {
            matches!(part.kind, FormulaKind::Owns(..) | FormulaKind::Call(..)) && operands(part).into_iter().any(is_it)
        };
        let is_link =
            |ty: &Ty| matches!(ty, Ty::Ptr(..)) || self.types.is_link(ty) || self.types.is_lang(ty, LangAdt::NonNull);
        match self.types.instantiate(&function.params[index], args) {
            Ty::Ref(_, mutability, to) if parts.flat_map(|part| addresses(self.program, part)).any(is_it) => {
                Ty::Ptr(mutability, to)
            }
            Ty::Ptr(mutability, to)
                if is_link(&to)
                    && requires().any(|formula| always_has(formula, &is_read))
                    && !requires().flat_map(formulas).any(is_described) =>
            {
                Ty::reference(mutability, Ty::clone(&to))
            }
            ty => ty,
        }
    }

    /// `local` counts from 1.
    pub fn parameter_name(&self, id: FnId, local: usize) -> String {
        let name = if let Code::Body(body) = &self.program[id].code {
            body.locals.get(local).and_then(|local| local.name.clone())
        } else {
            None
        };
        name.unwrap_or_else(|| format!("argument {local}"))
    }
}

/// Whether every alternative of the formula has such an expression.
fn always_has(formula: &Formula, test: &dyn Fn(&SpecExpr) -> bool) -> bool {
    match &formula.kind {
        FormulaKind::And(parts) => parts.iter().any(|part| always_has(part, test)),
        FormulaKind::Or(parts) => parts.iter().all(|part| always_has(part, test)),
        FormulaKind::Exists(_, inner) | FormulaKind::Counted(_, inner) | FormulaKind::Borrowed(_, inner) => {
            always_has(inner, test)
        }
        _ => expressions(formula).into_iter().any(test),
    }
}

/// Whether references can come back from a call.
fn lends(function: &Function) -> bool {
    has_lifetime(&function.result) || function.params.iter().any(is_outlet) || has_lifetime_bound(function)
}

fn has_lifetime(ty: &Ty) -> bool {
    ty.mentions(&mut |part| !part.lifetimes().is_empty())
}

/// Whether it is a reference to something that can hold references.
fn is_outlet(ty: &Ty) -> bool {
    matches!(ty, Ty::Ref(_, _, to) if to.mentions(&mut |part| matches!(part, Ty::Ref(..))))
}

/// Whether a callback may be given a reference that outlasts the call.
fn has_lifetime_bound(function: &Function) -> bool {
    let mut types = function.generics.bounds.iter().flat_map(|bound| bound.args.types.iter());
    types.any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Ref(lifetime, ..) if *lifetime != Lifetime::Erased)))
}

/// The one region that the callee takes cells from, and gives them back to.
fn taken_region(state: &State) -> Step<RegionId> {
    let mut regions = state.pieces().filter(|piece| piece.taken).map(|piece| piece.region);
    let first = regions.next().unwrap_or(RegionId::OWN);
    if regions.any(|other| other != first) {
        let stop = Stop::unsupported("a call that needs disjoint cells from borrows that may overlap");
        return Err(stop.help("describe what the callee only reads with `borrowed(…)`"));
    }
    Ok(first)
}
