//! From formulas to clauses over a state's symbols.

use super::evaluate::{Env, unreadable};
use super::pack::invariants_of;
use super::{Conjunct, Part, Role, open_eagerly, unsealed};
use crate::loans::aliased_region;
use crate::{Context, DoubtKind, Step, Stop};
use slrd_core::Term;
use slrd_logic::{
    Base, Borrower, Clause, Constraint, Draft, GoalCall, Group, GroupId, IntRange, Layer, Linear, Literal, Loan, Loans,
    MAX_CLAUSES, Origin, PartId, Region, RegionId, Rights, State, Unfinished, Value,
};
use slrd_program::survey::{children, formulas, is_abbreviation, operands};
use slrd_program::{
    Args, Formula, FormulaKind, Lifetime, Mutability, PredicateId, Span, Spec, SpecExpr, SpecExprKind, Ty,
};
use std::collections::BTreeMap;

const MAX_NESTING: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Assume,
    Prove,
    /// The body of a predicate, which is used both ways.
    Define,
}

#[derive(Default)]
pub struct Translation {
    pub clauses: Vec<Clause>,
    pub parts: Vec<Part>,
    /// Whether a pointer that the logic cannot express stood in it.
    pub is_inexact: bool,
}

pub struct Translator<'a, 'p> {
    pub cx: &'a mut Context<'p>,
    pub state: &'a mut State,
    pub sense: Sense,
    /// In a loop's invariant, pointers to fields are compared by their form, and framed cells may be read.
    pub is_loop: bool,
    pub is_inexact: bool,
    parts: Vec<Part>,
    origins: usize,
}

#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub spec: &'a Spec,
    pub env: &'a Env,
    pub bound: BTreeMap<u32, Value>,
    /// Inside `old`.
    pub past: Option<&'a State>,
    pub negated: bool,
    pub part: PartId,
    /// The outermost conjunct, when a formula is expanded inside another.
    pub origin: Option<Origin>,
    pub region: RegionId,
    pub loans: Loans,
    pub counted: bool,
    pub depth: usize,
}

/// `start` may have existentials already.
pub(crate) fn translate(
    cx: &mut Context,
    state: &mut State,
    conjuncts: &[Conjunct],
    sense: Sense,
    start: Draft,
) -> Step<Translation> {
    let is_loop = conjuncts.iter().any(|conjunct| matches!(conjunct.part.role, Role::LoopInvariant));
    let mut translator = Translator::new(cx, state, sense, is_loop);
    let drafts = conjuncts.iter().try_fold(vec![start], |drafts, each| translator.conjoin_spec(drafts, each, None))?;
    let mut clauses = Vec::new();
    for draft in drafts {
        clauses.extend(translator.cx.prover.finish(translator.state, draft, is_loop).map_err(|why| match why {
            Unfinished::Unowned(span) => {
                let message = format!(
                    "this reads a field of {}, which the formula does not own",
                    translator.cx.setting.sources.quote(span)
                );
                Stop::doubt(DoubtKind::Spec, message)
                    .at(span)
                    .help("add `owns(…)` for it, in every alternative that reads it")
            }
            Unfinished::TooLarge => too_large(),
        })?);
    }
    Ok(Translation { clauses, parts: translator.parts, is_inexact: translator.is_inexact })
}

/// Opens what the formulas read of the variables, which cannot be done once those are dropped or given away.
/// With `on_entry`, that includes what they read inside `old`.
pub(crate) fn open_mentioned(
    cx: &mut Context,
    state: &mut State,
    specs: &[Spec],
    env: &Env,
    on_entry: bool,
) -> Step<()> {
    let mut translator = Translator::new(cx, state, Sense::Prove, false);
    for spec in specs {
        let scope = Scope::of(spec, env, PartId(0));
        let mut pending: Vec<&SpecExpr> = spec.formula.iter().flat_map(formulas).flat_map(operands).collect();
        while let Some(expr) = pending.pop() {
            if is_part_of_variable(expr, env) {
                let before = translator.state.clone();
                match translator.evaluate(&mut Draft::default(), expr, &scope) {
                    Ok(found) if translator.is_enum(&found.ty) => {
                        _ = unsealed(translator.cx, translator.state, &found.value)?
                    }
                    // It is reported where it is needed. Until then, no value may stay open without its cells.
                    Err(Stop::Doubt(_)) => *translator.state = before,
                    other => _ = other?,
                }
            } else if on_entry || !matches!(expr.kind, SpecExprKind::Old(_)) {
                pending.extend(children(expr));
            }
        }
    }
    Ok(())
}

/// Adds what the formulas describe to the state, by cases.
pub fn assume(cx: &mut Context, state: &mut State, conjuncts: &[Conjunct]) -> Step<()> {
    let translation = translate(cx, state, conjuncts, Sense::Assume, Draft::default())?;
    Ok(cx.prover.produce(state, &translation.clauses).map(drop)?)
}

pub fn formula_of(spec: &Spec) -> Step<&Formula> {
    Ok(spec.formula.as_ref()?)
}

fn too_large() -> Stop {
    Stop::limit(format!("this formula has over {MAX_CLAUSES} alternatives"))
}

type Drafts = Step<Vec<Draft>>;

fn is_part_of_variable(expr: &SpecExpr, env: &Env) -> bool {
    match &expr.kind {
        SpecExprKind::Variable(place) => env.variables.get(place.local.0 as usize).is_some_and(Option::is_some),
        SpecExprKind::Field(of, _) | SpecExprKind::VariantField { of, .. } | SpecExprKind::Deref(of) => {
            is_part_of_variable(of, env)
        }
        _ => false,
    }
}

impl<'a> Scope<'a> {
    fn of(spec: &'a Spec, env: &'a Env, part: PartId) -> Self {
        let (bound, past, negated, origin, loans, counted, depth) = Default::default();
        Scope { spec, env, bound, past, negated, part, origin, region: RegionId::OWN, loans, counted, depth }
    }
}

impl<'a, 'p> Translator<'a, 'p> {
    fn new(cx: &'a mut Context<'p>, state: &'a mut State, sense: Sense, is_loop: bool) -> Self {
        Translator { cx, state, sense, is_loop, is_inexact: false, parts: Vec::new(), origins: 0 }
    }

    fn conjoin_spec(&mut self, drafts: Vec<Draft>, conjunct: &Conjunct, outer: Option<(&Scope, Origin)>) -> Drafts {
        let formula = formula_of(conjunct.spec)?;
        // Repeated attributes are one conjunction, and so one group.
        let is_written = |part: &Part| part.borrow.is_none() && !matches!(part.role, Role::TypeInvariant(..));
        let keeps_group = self.parts.last().is_some_and(is_written) && is_written(&conjunct.part);
        self.parts.push(conjunct.part.clone());
        let scope = Scope {
            origin: outer.map(|(_, origin)| origin),
            region: conjunct.region,
            loans: conjunct.loans.clone(),
            counted: outer.is_some_and(|(scope, _)| scope.counted),
            depth: outer.map_or(0, |(scope, _)| scope.depth + 1),
            ..Scope::of(conjunct.spec, &conjunct.env, PartId(self.parts.len() - 1))
        };
        self.each(drafts, |this, mut draft| {
            draft.group = draft.group.filter(|_| keeps_group);
            this.conjoin(draft, formula, &scope)
        })
    }

    fn each(&mut self, drafts: Vec<Draft>, mut step: impl FnMut(&mut Self, Draft) -> Drafts) -> Drafts {
        let mut all = Vec::new();
        for draft in drafts {
            all.extend(if draft.clause.is_false() { vec![draft] } else { step(self, draft)? });
            (all.len() <= MAX_CLAUSES).then_some(()).ok_or_else(too_large)?;
        }
        Ok(all)
    }

    /// The index of the view of the cell at the address.
    pub fn view(&mut self, draft: &mut Draft, address: Term, ty: &Ty, span: Span) -> usize {
        let kind = self.cx.kind_of(ty);
        self.cx.prover.view(self.state, draft, (address, kind), span)
    }

    fn origin(&mut self, scope: &Scope, span: Span) -> Origin {
        self.origins += 1;
        scope.origin.unwrap_or(Origin { order: self.origins, part: scope.part, span })
    }

    fn conjoin(&mut self, mut draft: Draft, formula: &Formula, scope: &Scope) -> Drafts {
        let origin = self.origin(scope, formula.span);
        if scope.depth > MAX_NESTING {
            return Err(Stop::limit("this formula expands without end").at(origin.span));
        }
        let literal = match &formula.kind {
            FormulaKind::And(parts) | FormulaKind::Or(parts)
                if matches!(formula.kind, FormulaKind::And(_)) != scope.negated =>
            {
                let conjoin = |drafts, part| self.each(drafts, |this, each| this.conjoin(each, part, scope));
                return parts.iter().try_fold(vec![draft], conjoin);
            }
            FormulaKind::And(parts) | FormulaKind::Or(parts) if !parts.is_empty() => {
                return self.alternatives(&draft, parts, scope);
            }
            FormulaKind::And(_) | FormulaKind::Or(_) => Some(Literal::False),
            FormulaKind::Not(inner) => {
                return self.conjoin(
                    draft,
                    inner,
                    &Scope { negated: !scope.negated, origin: Some(origin), ..scope.clone() },
                );
            }
            FormulaKind::Exists(variables, inner) => {
                let mut scope = scope.clone();
                for &index in variables {
                    let ty = self.cx.types.instantiate(&scope.spec.bound[index as usize].ty, &scope.env.args);
                    scope.bound.insert(index, draft.unknown(self.state, &self.cx.types.blueprint(&ty), None));
                }
                return self.conjoin(draft, inner, &scope);
            }
            FormulaKind::Compare(comparison, a, b) => {
                self.compare(&mut draft, *comparison, [a, b], scope).map_err(|stop| stop.at(formula.span))?
            }
            FormulaKind::IsVariant(expr, variant) => self.is_variant(&mut draft, expr, *variant, scope)?,
            FormulaKind::Owns(expr, ty) => {
                let pointer = self.pointer(&mut draft, expr, scope)?;
                let (address, ty) = (self.term(&pointer), self.cx.types.instantiate(ty, &scope.env.args));
                let view = self.view(&mut draft, address, &ty, expr.span);
                let group = self.group(&mut draft, scope, origin, formula.span);
                draft.views[view].owners.push((group, origin));
                None
            }
            FormulaKind::Init(expr) => self.initialised(&mut draft, expr, scope).map(|()| None)?,
            FormulaKind::Valid(expr) => return self.valid(draft, expr, scope, origin),
            FormulaKind::Call(predicate, types, args) => {
                let called = self.call(draft, (*predicate, types, args), scope, origin, formula.span);
                return called.map_err(|stop| stop.at(formula.span));
            }
            FormulaKind::Counted(count, inner) => return self.counted(draft, count, inner, scope, formula.span),
            FormulaKind::Borrowed(mutability, inner) => {
                return self.borrowed(draft, *mutability, inner, scope, formula.span);
            }
        };
        match literal {
            Some(literal) => draft.clause.literals.push((literal, origin)),
            None => draft.clause.granted.push(origin),
        }
        Ok(vec![draft])
    }

    /// A false alternative is kept, to be blamed, only if there is no other.
    fn alternatives(&mut self, draft: &Draft, parts: &[Formula], scope: &Scope) -> Drafts {
        let mut all = Vec::new();
        let mut start = vec![draft.clone()];
        for part in parts {
            all.extend(self.each(start.clone(), |this, each| this.conjoin(each, part, scope))?);
            (all.len() <= MAX_CLAUSES).then_some(()).ok_or_else(too_large)?;
            // In `!(a && b)`, `b` may read the variant that `a` tests for.
            if scope.negated && matches!(part.kind, FormulaKind::IsVariant(..)) {
                start = self
                    .each(start, |this, each| this.conjoin(each, part, &Scope { negated: false, ..scope.clone() }))?;
            }
        }
        if all.iter().any(|each| !each.clause.is_false()) {
            all.retain(|each| !each.clause.is_false());
        }
        Ok(all)
    }

    /// Where several regions may serve, each cell and atom is a group of its own, so that it can find its region.
    fn group(&mut self, draft: &mut Draft, scope: &Scope, origin: Origin, span: Span) -> GroupId {
        let is_call = self.sense == Sense::Prove && matches!(self.parts[scope.part.0].role, Role::Precondition);
        let mut regions = self.state.pieces().map(|piece| piece.region);
        let is_mixed = regions.next().is_some_and(|first| regions.any(|other| other != first));
        let is_fine = self.is_loop && self.state.regions.len() > 1 || is_call && is_mixed;
        drop(regions);
        if let Some(group) = draft.group.filter(|_| !is_fine) {
            return group;
        }
        let count = scope.counted.then(|| self.state.fresh_int(IntRange::Natural));
        draft.clause.int_exists.extend(count);
        let layer = if self.parts[scope.part.0].borrow.is_some() { Layer(scope.part.0 + 1) } else { Layer::TAKEN };
        let region = (self.sense == Sense::Assume).then_some(scope.region);
        let group = Group { layer, count, region, part: scope.part, site: (origin.span, span) };
        *draft.group.insert(draft.clause.add_group(group))
    }

    fn call(
        &mut self,
        mut draft: Draft,
        (id, types, args): (PredicateId, &[Ty], &[SpecExpr]),
        scope: &Scope,
        origin: Origin,
        span: Span,
    ) -> Drafts {
        let types: Vec<Ty> = types.iter().map(|ty| self.cx.types.instantiate(ty, &scope.env.args)).collect();
        let values = args.iter().map(|arg| self.evaluate(&mut draft, arg, scope)).collect::<Step<Vec<_>>>()?;
        if is_abbreviation(&self.cx.types, id, &types) {
            let spec = &self.cx.program[id].body;
            let args = Args { lifetimes: scope.env.args.lifetimes.clone(), types: types.into() };
            let env = Env {
                args,
                variables: [None].into_iter().chain(values.into_iter().map(Some)).collect(),
                ..Env::default()
            };
            let inner = Scope {
                spec,
                env: &env,
                bound: BTreeMap::new(),
                origin: Some(origin),
                depth: scope.depth + 1,
                ..scope.clone()
            };
            return self.conjoin(draft, formula_of(spec)?, &inner);
        }
        let call = self.atom(&draft, id, &types, &values)?;
        let group = self.group(&mut draft, scope, origin, span);
        draft.clause.calls.push(GoalCall { call, group, origin });
        Ok(vec![draft])
    }

    fn counted(&mut self, mut draft: Draft, count: &SpecExpr, inner: &Formula, scope: &Scope, span: Span) -> Drafts {
        let count = self.int(&mut draft, count, scope)?;
        let (outer, first) = (draft.group.take(), draft.clause.groups.len());
        let mut drafts = self.conjoin(draft, inner, &Scope { counted: true, ..scope.clone() })?;
        // The count is blamed only after the shape.
        let origin = self.origin(scope, span);
        for draft in &mut drafts {
            let counts = draft.clause.groups[first..].iter().filter_map(|group| group.count);
            let total = counts.fold(Linear::default(), |sum, each| &sum + &each.into());
            draft.clause.literals.push((Literal::Int(Constraint::equal(&count, &total)), origin));
            draft.group = outer;
        }
        Ok(drafts)
    }

    fn borrowed(
        &mut self,
        mut draft: Draft,
        mutability: Mutability,
        inner: &Formula,
        scope: &Scope,
        span: Span,
    ) -> Drafts {
        let outer = self.parts[scope.part.0].clone();
        let mut lifetimes = match outer.role {
            Role::TypeInvariant(ref ty, _)
                if self.cx.types.adt(ty).is_some_and(|adt| adt.generics.lifetimes.is_empty()) =>
            {
                return Err(Stop::doubt(DoubtKind::Spec, "only a struct with a lifetime can borrow cells").at(span));
            }
            Role::TypeInvariant(..) if scope.env.args.lifetimes.is_empty() => vec![Lifetime::Erased],
            Role::TypeInvariant(..) => scope.env.args.lifetimes.to_vec(),
            _ => Vec::new(),
        };
        let around = self.state.region(scope.region).clone();
        let is_frozen =
            around.rights == Rights::Read || outer.borrow.as_ref().is_some_and(|borrow| borrow.0 == Mutability::Shared);
        let mut loans = scope.loans.clone();
        loans.extend(lifetimes.iter().filter(|&&each| each != Lifetime::Erased).map(|&each| Loan::outside(each)));
        // Behind a `&`, what is borrowed uniquely can be seen only for as long as that lasts.
        if is_frozen && mutability == Mutability::Mut {
            lifetimes.extend(outer.borrow.iter().flat_map(|borrow| &borrow.1));
            loans.extend(self.state.loans_of(Borrower::Region(scope.region)).cloned());
        }
        let mutability = if is_frozen { Mutability::Shared } else { mutability };
        let rights = if mutability == Mutability::Mut { Rights::Values } else { Rights::Read };
        let mut region = scope.region;
        if self.sense == Sense::Assume {
            region = self.state.add_region(Region { rights, copy_of: around.copy_of.or(aliased_region(&loans)) });
            self.state.lend(Borrower::Region(region), loans);
        }
        self.parts.push(Part { borrow: Some((mutability, lifetimes)), ..outer });
        let group = draft.group.take();
        let mut drafts =
            self.conjoin(draft, inner, &Scope { part: PartId(self.parts.len() - 1), region, ..scope.clone() })?;
        drafts.iter_mut().for_each(|draft| draft.group = group);
        Ok(drafts)
    }

    /// The invariants of a value and of its parts. A part that is still sealed upholds its own.
    fn valid(&mut self, mut draft: Draft, expr: &SpecExpr, scope: &Scope, origin: Origin) -> Drafts {
        let value = self.evaluate(&mut draft, expr, scope)?;
        if matches!(value.value, Value::Empty(_)) {
            return Err(unreadable().at(expr.span));
        }
        open_eagerly(self.cx, self.state, &value.value, 1)?;
        let name = self.cx.setting.sources.quote(expr.span);
        let super::Packer { conjuncts, seen, .. } =
            invariants_of(self.cx, self.state, &value, &name, &self.parts[scope.part.0])?;
        if scope.counted && !seen.is_empty() {
            return Err(
                Stop::unsupported("a count of the cells of a value that has not been looked into").at(expr.span)
            );
        }
        let group = draft.group;
        let mut drafts = vec![draft];
        for mut conjunct in conjuncts {
            conjunct.loans = scope.loans.clone();
            if conjunct.region == RegionId::OWN {
                conjunct.region = scope.region;
            }
            drafts = self.conjoin_spec(drafts, &conjunct, Some((scope, origin)))?;
        }
        drafts.iter_mut().for_each(|draft| draft.group = group);
        Ok(drafts)
    }

    fn initialised(&mut self, draft: &mut Draft, expr: &SpecExpr, scope: &Scope) -> Step<()> {
        let place = self.evaluate(draft, expr, scope)?.place;
        let found = draft.views.iter_mut().find_map(|view| {
            let is_here = |base| matches!(base, Base::Heap(at) if self.state.find(at) == self.state.find(view.address));
            let place = place.as_ref().filter(|place| is_here(place.base))?;
            let leaf = self.cx.prover.layout(view.kind).leaves.iter().position(|leaf| leaf.path == place.path)?;
            view.initialised.push(leaf);
            Some(())
        });
        found.ok_or_else(|| {
            Stop::unsupported("`init` of something other than a `MaybeUninit` field of a cell").at(expr.span)
        })
    }
}
