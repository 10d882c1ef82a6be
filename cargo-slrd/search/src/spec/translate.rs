//! From formulas to clauses over a state's symbols.

use super::evaluate::{Env, Memory, unreadable};
use super::views::Partial;
use super::{Holder, Packer};
use crate::heap::{Clause, GoalCall, Group, GroupId, Layer, Literal, Origin, PartId, Step, Stop};
use crate::logic::{Constraint, IntRange, Linear};
use crate::run::Run;
use crate::state::{Base, Region, RegionId, Rights, State, Value};
use slrd_findings::Code;
use slrd_program::Span;
use slrd_program::survey::{children, formulas, operands};
use slrd_program::{
    AdtId, Args, Formula, FormulaKind, Lifetime, Mutability, PredicateId, Spec, SpecExpr, SpecExprKind, Ty,
};
use std::collections::BTreeMap;

const MAX_CLAUSES: usize = 4_096;
const MAX_NESTING: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Assume,
    Prove,
    /// The body of a predicate, which is used both ways.
    Define,
}

/// One of the formulas that are conjoined.
#[derive(Clone)]
pub struct Conjunct<'p> {
    pub spec: &'p Spec,
    pub env: Env,
    pub part: Part,
    /// Where its cells go, when it is assumed.
    pub region: RegionId,
    /// Whether what it borrows may be cells that the state already describes.
    pub may_alias: bool,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub role: Role,
    pub span: Span,
    pub holder: Holder,
    /// Set if its cells are someone else's: how they are borrowed, and for how long.
    pub borrow: Option<(Mutability, Vec<Lifetime>)>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Precondition,
    Postcondition,
    LoopInvariant,
    /// Of a value, by its name.
    TypeInvariant(AdtId, String),
}

#[derive(Default)]
pub struct Translation {
    pub clauses: Vec<Clause>,
    pub parts: Vec<Part>,
    /// Whether a pointer that the logic cannot express stood in it.
    pub is_inexact: bool,
}

pub struct Translator<'a, 'p> {
    pub(super) run: &'a mut Run<'p>,
    pub(super) state: &'a mut State,
    pub(super) sense: Sense,
    /// In a loop's invariant, pointers to fields are compared by their form, and framed cells may be read.
    pub(super) is_loop: bool,
    pub(super) is_inexact: bool,
    parts: Vec<Part>,
    origins: usize,
}

#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub spec: &'a Spec,
    pub env: &'a Env,
    pub bound: BTreeMap<u32, Value>,
    /// Inside `old`.
    pub past: Option<&'a Memory>,
    pub negated: bool,
    pub part: PartId,
    /// The outermost conjunct, when a formula is expanded inside another.
    pub origin: Option<Origin>,
    pub region: RegionId,
    pub may_alias: bool,
    pub counted: bool,
    pub depth: usize,
}

impl<'p> Conjunct<'p> {
    pub fn new(spec: &'p Spec, env: &Env, role: Role, holder: Holder) -> Self {
        let part = Part { role, span: spec.span, holder, borrow: None };
        Conjunct { spec, env: env.clone(), part, region: RegionId::OWN, may_alias: false }
    }

    pub fn all(specs: &'p [Spec], env: &Env, role: &Role) -> Vec<Self> {
        specs.iter().map(|spec| Conjunct::new(spec, env, role.clone(), Holder::Result)).collect()
    }
}

impl Run<'_> {
    pub fn translate(&mut self, state: &mut State, conjuncts: &[Conjunct], sense: Sense) -> Step<Translation> {
        self.translate_from(state, conjuncts, sense, Partial::default())
    }

    pub(super) fn translate_from(
        &mut self,
        state: &mut State,
        conjuncts: &[Conjunct],
        sense: Sense,
        start: Partial,
    ) -> Step<Translation> {
        let is_loop = conjuncts.iter().any(|conjunct| matches!(conjunct.part.role, Role::LoopInvariant));
        let mut translator = Translator::new(self, state, sense, is_loop);
        let mut partials = vec![start];
        for conjunct in conjuncts {
            partials = translator.conjoin_spec(partials, conjunct, None)?;
        }
        let mut clauses = Vec::new();
        for partial in partials {
            clauses.extend(translator.finish(partial)?);
        }
        Ok(Translation { clauses, parts: translator.parts, is_inexact: translator.is_inexact })
    }

    /// Opens what the formulas read of the variables, which cannot be done once those are dropped or given away.
    /// With `on_entry`, that includes what they read inside `old`.
    pub fn open_mentioned(&mut self, state: &mut State, specs: &[Spec], env: &Env, on_entry: bool) -> Step<()> {
        let mut translator = Translator::new(self, state, Sense::Prove, false);
        for spec in specs {
            let scope = Scope::of(spec, env, PartId(0));
            let mut pending: Vec<&SpecExpr> = spec.formula.iter().flat_map(formulas).flat_map(operands).collect();
            while let Some(expr) = pending.pop() {
                if is_part_of_variable(expr, env) {
                    let before = translator.state.clone();
                    match translator.evaluate(&mut Partial::default(), expr, &scope) {
                        Ok(found) if translator.is_enum(&found.ty) => {
                            _ = translator.run.unsealed(translator.state, &found.value)?
                        }
                        Ok(_) => {}
                        Err(Stop::Ended) => return Err(Stop::Ended),
                        // It is reported where it is needed. Until then, no value may stay open without its cells.
                        Err(Stop::Undecided(_)) => *translator.state = before,
                    }
                } else if on_entry || !matches!(expr.kind, SpecExprKind::Old(_)) {
                    pending.extend(children(expr));
                }
            }
        }
        Ok(())
    }

    /// Adds what the formulas describe to the state, by cases.
    pub fn assume(&mut self, state: &mut State, conjuncts: &[Conjunct]) -> Step<()> {
        let translation = self.translate(state, conjuncts, Sense::Assume)?;
        self.prover.produce(state, &translation.clauses).map(drop)
    }
}

pub(super) fn formula_of(spec: &Spec) -> Step<&Formula> {
    spec.formula.as_ref().map_err(|problem| {
        Stop::doubt(Code::Spec, &problem.message).at(problem.span).with(|doubt| doubt.help = problem.help.clone())
    })
}

type Partials = Step<Vec<Partial>>;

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
        let (bound, past, negated, origin, may_alias, counted, depth) = Default::default();
        Scope { spec, env, bound, past, negated, part, origin, region: RegionId::OWN, may_alias, counted, depth }
    }
}

impl<'a, 'p> Translator<'a, 'p> {
    fn new(run: &'a mut Run<'p>, state: &'a mut State, sense: Sense, is_loop: bool) -> Self {
        Translator { run, state, sense, is_loop, is_inexact: false, parts: Vec::new(), origins: 0 }
    }

    fn conjoin_spec(
        &mut self,
        partials: Vec<Partial>,
        conjunct: &Conjunct,
        outer: Option<(&Scope, Origin)>,
    ) -> Partials {
        let formula = formula_of(conjunct.spec)?;
        // Repeated attributes are one conjunction, and so one group.
        let is_written = |part: &Part| part.borrow.is_none() && !matches!(part.role, Role::TypeInvariant(..));
        let keeps_group = self.parts.last().is_some_and(is_written) && is_written(&conjunct.part);
        self.parts.push(conjunct.part.clone());
        let scope = Scope {
            origin: outer.map(|(_, origin)| origin),
            region: conjunct.region,
            may_alias: conjunct.may_alias,
            counted: outer.is_some_and(|(scope, _)| scope.counted),
            depth: outer.map_or(0, |(scope, _)| scope.depth + 1),
            ..Scope::of(conjunct.spec, &conjunct.env, PartId(self.parts.len() - 1))
        };
        self.each(partials, |this, mut partial| {
            partial.group = partial.group.filter(|_| keeps_group);
            this.conjoin(partial, formula, &scope)
        })
    }

    fn each(&mut self, partials: Vec<Partial>, mut step: impl FnMut(&mut Self, Partial) -> Partials) -> Partials {
        let mut all = Vec::new();
        for partial in partials {
            all.extend(if partial.clause.is_false() { vec![partial] } else { step(self, partial)? });
            self.check_size(all.len())?;
        }
        Ok(all)
    }

    pub(super) fn check_size(&self, clauses: usize) -> Step<()> {
        if clauses > MAX_CLAUSES {
            Err(Stop::limit(format!("this formula has over {MAX_CLAUSES} alternatives")))
        } else {
            Ok(())
        }
    }

    fn origin(&mut self, scope: &Scope, span: Span) -> Origin {
        self.origins += 1;
        scope.origin.unwrap_or(Origin { order: self.origins, part: scope.part, span })
    }

    fn conjoin(&mut self, mut partial: Partial, formula: &Formula, scope: &Scope) -> Partials {
        let origin = self.origin(scope, formula.span);
        if scope.depth > MAX_NESTING {
            return Err(Stop::limit("this formula expands without end").at(origin.span));
        }
        let literal = match &formula.kind {
            FormulaKind::And(parts) | FormulaKind::Or(parts)
                if matches!(formula.kind, FormulaKind::And(_)) != scope.negated =>
            {
                let conjoin = |partials, part| self.each(partials, |this, each| this.conjoin(each, part, scope));
                return parts.iter().try_fold(vec![partial], conjoin);
            }
            FormulaKind::And(parts) | FormulaKind::Or(parts) if !parts.is_empty() => {
                return self.alternatives(&partial, parts, scope);
            }
            FormulaKind::And(_) | FormulaKind::Or(_) => Some(Literal::False),
            FormulaKind::Not(inner) => {
                return self.conjoin(
                    partial,
                    inner,
                    &Scope { negated: !scope.negated, origin: Some(origin), ..scope.clone() },
                );
            }
            FormulaKind::Exists(variables, inner) => {
                let mut scope = scope.clone();
                for &index in variables {
                    let ty = self.run.types.instantiate(&scope.spec.bound[index as usize].ty, &scope.env.args);
                    scope.bound.insert(index, partial.unknown(self.state, &self.run.types.blueprint(&ty), None));
                }
                return self.conjoin(partial, inner, &scope);
            }
            FormulaKind::Compare(comparison, a, b) => {
                self.compare(&mut partial, *comparison, [a, b], scope).map_err(|stop| stop.at(formula.span))?
            }
            FormulaKind::IsVariant(expr, variant) => self.is_variant(&mut partial, expr, *variant, scope)?,
            FormulaKind::Owns(expr, ty) => {
                let pointer = self.pointer(&mut partial, expr, scope)?;
                let (address, ty) = (self.term(&pointer), self.run.types.instantiate(ty, &scope.env.args));
                let view = self.view(&mut partial, address, &ty, expr.span);
                let group = self.group(&mut partial, scope, origin, formula.span);
                partial.views[view].owners.push((group, origin));
                None
            }
            FormulaKind::Init(expr) => self.initialised(&mut partial, expr, scope).map(|()| None)?,
            FormulaKind::Valid(expr) => return self.valid(partial, expr, scope, origin),
            FormulaKind::Call(predicate, types, args) => {
                let called = self.call(partial, (*predicate, types, args), scope, origin, formula.span);
                return called.map_err(|stop| stop.at(formula.span));
            }
            FormulaKind::Counted(count, inner) => return self.counted(partial, count, inner, scope, formula.span),
            FormulaKind::Borrowed(mutability, inner) => {
                return self.borrowed(partial, *mutability, inner, scope, formula.span);
            }
        };
        match literal {
            Some(literal) => partial.clause.literals.push((literal, origin)),
            None => partial.clause.granted.push(origin),
        }
        Ok(vec![partial])
    }

    /// A false alternative is kept, to be blamed, only if there is no other.
    fn alternatives(&mut self, partial: &Partial, parts: &[Formula], scope: &Scope) -> Partials {
        let mut all = Vec::new();
        let mut start = vec![partial.clone()];
        for part in parts {
            all.extend(self.each(start.clone(), |this, each| this.conjoin(each, part, scope))?);
            self.check_size(all.len())?;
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
    fn group(&mut self, partial: &mut Partial, scope: &Scope, origin: Origin, span: Span) -> GroupId {
        let is_call = self.sense == Sense::Prove && matches!(self.parts[scope.part.0].role, Role::Precondition);
        let mut regions = self.state.pieces().map(|piece| piece.region);
        let is_mixed = regions.next().is_some_and(|first| regions.any(|other| other != first));
        let is_fine = self.is_loop && self.state.regions.len() > 1 || is_call && is_mixed;
        drop(regions);
        if let Some(group) = partial.group.filter(|_| !is_fine) {
            return group;
        }
        let count = scope.counted.then(|| self.state.fresh_int(IntRange::Natural));
        partial.clause.int_exists.extend(count);
        let layer = if self.parts[scope.part.0].borrow.is_some() { Layer(scope.part.0 + 1) } else { Layer::TAKEN };
        let region = (self.sense == Sense::Assume).then_some(scope.region);
        let group = Group { layer, count, region, part: scope.part, site: (origin.span, span) };
        *partial.group.insert(partial.clause.add_group(group))
    }

    fn call(
        &mut self,
        mut partial: Partial,
        (id, types, args): (PredicateId, &[Ty], &[SpecExpr]),
        scope: &Scope,
        origin: Origin,
        span: Span,
    ) -> Partials {
        let types: Vec<Ty> = types.iter().map(|ty| self.run.types.instantiate(ty, &scope.env.args)).collect();
        let values = args.iter().map(|arg| self.evaluate(&mut partial, arg, scope)).collect::<Step<Vec<_>>>()?;
        if self.run.is_abbreviation(id, &types) {
            let spec = &self.run.program[id].body;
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
            return self.conjoin(partial, formula_of(spec)?, &inner);
        }
        let call = self.atom(&partial, id, &types, &values)?;
        let group = self.group(&mut partial, scope, origin, span);
        partial.clause.calls.push(GoalCall { call, group, origin });
        Ok(vec![partial])
    }

    fn counted(
        &mut self,
        mut partial: Partial,
        count: &SpecExpr,
        inner: &Formula,
        scope: &Scope,
        span: Span,
    ) -> Partials {
        let count = self.int(&mut partial, count, scope)?;
        let (outer, first) = (partial.group.take(), partial.clause.groups.len());
        let mut partials = self.conjoin(partial, inner, &Scope { counted: true, ..scope.clone() })?;
        // The count is blamed only after the shape.
        let origin = self.origin(scope, span);
        for partial in &mut partials {
            let counts = partial.clause.groups[first..].iter().filter_map(|group| group.count);
            let total = counts.fold(Linear::default(), |sum, each| &sum + &each.into());
            partial.clause.literals.push((Literal::Int(Constraint::equal(&count, &total)), origin));
            partial.group = outer;
        }
        Ok(partials)
    }

    fn borrowed(
        &mut self,
        mut partial: Partial,
        mutability: Mutability,
        inner: &Formula,
        scope: &Scope,
        span: Span,
    ) -> Partials {
        let outer = self.parts[scope.part.0].clone();
        let mut lifetimes = match outer.role {
            Role::TypeInvariant(adt, _) if self.run.program[adt].generics.lifetimes.is_empty() => {
                return Err(Stop::doubt(Code::Spec, "only a struct with a lifetime can borrow cells").at(span));
            }
            Role::TypeInvariant(..) if scope.env.args.lifetimes.is_empty() => vec![Lifetime::Erased],
            Role::TypeInvariant(..) => scope.env.args.lifetimes.to_vec(),
            _ => Vec::new(),
        };
        let around = self.state.region(scope.region).clone();
        let is_frozen =
            around.rights == Rights::Read || outer.borrow.as_ref().is_some_and(|borrow| borrow.0 == Mutability::Shared);
        if is_frozen && mutability == Mutability::Mut {
            lifetimes.extend(around.lifetimes.iter().chain(outer.borrow.iter().flat_map(|borrow| &borrow.1)));
        }
        let mutability = if is_frozen { Mutability::Shared } else { mutability };
        let rights = if mutability == Mutability::Mut { Rights::Values } else { Rights::Read };
        let copy_of = around.copy_of.or(scope.may_alias.then_some(RegionId::OWN));
        lifetimes.extend((self.sense == Sense::Assume && scope.may_alias).then_some(Region::BRIEFLY));
        let region = match self.sense {
            Sense::Assume => {
                self.state.add_region(Region { rights, lifetimes: lifetimes.clone(), copy_of, is_loop_copy: false })
            }
            _ => scope.region,
        };
        self.parts.push(Part { borrow: Some((mutability, lifetimes)), ..outer });
        let group = partial.group.take();
        let mut partials =
            self.conjoin(partial, inner, &Scope { part: PartId(self.parts.len() - 1), region, ..scope.clone() })?;
        partials.iter_mut().for_each(|partial| partial.group = group);
        Ok(partials)
    }

    /// The invariants of a value and of its parts. A part that is still sealed upholds its own.
    fn valid(&mut self, mut partial: Partial, expr: &SpecExpr, scope: &Scope, origin: Origin) -> Partials {
        let value = self.evaluate(&mut partial, expr, scope)?;
        if matches!(value.value, Value::Empty(_)) {
            return Err(unreadable().at(expr.span));
        }
        self.run.open_eagerly(self.state, &value.value, 1)?;
        let Packer { conjuncts, seen, .. } =
            self.run.invariants_of(self.state, &value, self.run.quote(expr.span), &self.parts[scope.part.0])?;
        if scope.counted && !seen.is_empty() {
            return Err(
                Stop::unsupported("a count of the cells of a value that has not been looked into").at(expr.span)
            );
        }
        let group = partial.group;
        let mut partials = vec![partial];
        for mut conjunct in conjuncts {
            conjunct.may_alias = scope.may_alias;
            if conjunct.region == RegionId::OWN {
                conjunct.region = scope.region;
            }
            partials = self.conjoin_spec(partials, &conjunct, Some((scope, origin)))?;
        }
        partials.iter_mut().for_each(|partial| partial.group = group);
        Ok(partials)
    }

    fn initialised(&mut self, partial: &mut Partial, expr: &SpecExpr, scope: &Scope) -> Step<()> {
        let place = self.evaluate(partial, expr, scope)?.place;
        let found = partial.views.iter_mut().find_map(|view| {
            let is_here = |base| matches!(base, Base::Heap(at) if self.state.find(at) == self.state.find(view.address));
            let place = place.as_ref().filter(|place| is_here(place.base))?;
            let leaf = self.run.prover.layout(view.kind).leaves.iter().position(|leaf| leaf.path == place.path)?;
            view.initialised.push(leaf);
            Some(())
        });
        found.ok_or_else(|| {
            Stop::unsupported("`init` of something other than a `MaybeUninit` field of a cell").at(expr.span)
        })
    }
}
