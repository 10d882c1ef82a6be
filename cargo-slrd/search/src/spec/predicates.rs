//! The user's predicates as the solver's, once for each list of type arguments.

use super::evaluate::{Env, Variable, unreadable};
use super::translate::{Translator, formula_of};
use super::views::Partial;
use super::{Conjunct, Holder, Role, Sense};
use crate::heap::{Clause, Step, Stop};
use crate::logic::{simplify, terms};
use crate::run::Run;
use crate::state::{Blueprint, Hop, State, Value};
use slrd_core::{Call, Predicate, SymbolicHeap, Term, Var};
use slrd_findings::fragment::RuleSource;
use slrd_program::Span;
use slrd_program::survey::{expressions, formulas};
use slrd_program::{Args, FormulaKind, PredicateId, Program, SpecExpr, SpecExprKind, Ty};
use std::collections::{BTreeMap, BTreeSet};

const MAX_INSTANCES: usize = 256;

#[derive(Default)]
pub struct Instances {
    pub known: Vec<Instance>,
    pub rules: BTreeMap<Predicate, Vec<RuleSource>>,
}

pub struct Instance {
    pub id: PredicateId,
    pub types: Vec<Ty>,
    pub predicate: Step<Predicate>,
    /// The name and type of each of the solver's parameters.
    pub parameters: Vec<(String, Ty)>,
}

impl Instances {
    pub fn source_of(&self, predicate: Predicate) -> Option<&Instance> {
        self.known.iter().find(|instance| instance.predicate.as_ref().ok() == Some(&predicate))
    }
}

impl Translator<'_, '_> {
    pub(super) fn atom(&mut self, partial: &Partial, id: PredicateId, types: &[Ty], values: &[Variable]) -> Step<Call> {
        let predicate = self.run.instance(id, types)?;
        let mut args = Vec::new();
        values.iter().try_for_each(|value| self.flatten(partial, &value.value, &value.ty, &mut args))?;
        if args.len() == self.run.prover.theory.system().arity(predicate) {
            Ok(Call { predicate, args })
        } else {
            Err(unreadable())
        }
    }

    fn flatten(&mut self, partial: &Partial, value: &Value, ty: &Ty, into: &mut Vec<Term>) -> Step<()> {
        match self.run.unsealed(self.state, value)? {
            Value::Pointer(pointer) => into.push(self.term(&pointer)),
            Value::Tag(tag) => into.push(self.tag(partial, tag, ty)?),
            Value::Record(fields) => {
                for (field, index) in fields.iter().zip(0..) {
                    self.flatten(partial, field, &self.run.types.field(ty, Hop::field(index)), into)?;
                }
            }
            _ => return Err(unreadable()),
        }
        Ok(())
    }
}

impl Run<'_> {
    /// A predicate that is not recursive is expanded in place if it says what the solver's cannot: counts, integers,
    /// invariants. So is one with cells and a single case, so that their fields can be read beside it.
    pub fn is_abbreviation(&self, id: PredicateId, types: &[Ty]) -> bool {
        let parts: Vec<_> = self.program[id].body.formula.iter().flat_map(formulas).collect();
        let is_one_case = parts.iter().any(|part| matches!(part.kind, FormulaKind::Owns(..)))
            && !parts.iter().any(|part| matches!(part.kind, FormulaKind::Or(_)));
        !callees(self.program, id).contains(&id) && (is_one_case || self.obstacle(id, types).is_some())
    }

    /// What keeps a predicate, or one that it calls, from being the solver's.
    fn obstacle(&self, id: PredicateId, types: &[Ty]) -> Option<Stop> {
        let (args, definition) = (Args::of(types.iter().cloned()), &self.program[id]);
        let is_flat = |ty| is_flat(&self.types.blueprint(&self.types.instantiate(ty, &args)));
        if let Some(param) = definition.params.iter().find(|param| !is_flat(&param.ty)) {
            let what =
                format!("a recursive predicate whose parameter `{}` is not made of pointers and tags", param.name);
            return Some(Stop::unsupported(what).at(definition.span));
        }
        let family = callees(self.program, id).into_iter().chain([id]);
        family.filter_map(|each| self.program[each].body.formula.as_ref().ok()).find_map(|body| {
            let is_beyond = |kind: &_| matches!(kind, FormulaKind::Counted(..) | FormulaKind::Borrowed(..) | FormulaKind::Valid(_));
            let beyond = formulas(body).into_iter().find(|each| is_beyond(&each.kind)).map(|each| each.span);
            let find = |test: fn(&SpecExpr) -> bool| expressions(body).into_iter().find(|each| test(each)).map(|each| each.span);
            if let Some(span) = find(|each| matches!(each.kind, SpecExprKind::AddressOf(_))) {
                return Some(Stop::unsupported("the address of a field inside a recursive predicate").at(span));
            }
            let integer = find(|each| matches!(each.ty, Ty::Int(_)));
            let help = "recursive predicates describe shapes; put `counted(n, …)` around the call in the contract or invariant";
            let what = "integers, counts, borrows or invariants inside a recursive predicate";
            Some(Stop::unsupported(what).at(beyond.or(integer)?).help(help))
        })
    }

    pub fn instance(&mut self, id: PredicateId, types: &[Ty]) -> Step<Predicate> {
        let types: Vec<Ty> = types.iter().map(Ty::erased).collect();
        if let Some(known) = self.instances.known.iter().find(|known| known.id == id && known.types == types) {
            return known.predicate.clone();
        }
        if self.instances.known.iter().filter(|known| known.id == id).count() >= MAX_INSTANCES {
            return Err(
                Stop::limit("this predicate calls itself with ever larger type arguments").at(self.program[id].span)
            );
        }
        let first = self.instances.known.len();
        let defined = self.define(id, &types);
        if let Err(stop) = &defined {
            // Those that were defined on the way may call this one, which has no rules.
            self.instances.known.truncate(first);
            self.instances.known.push(Instance { id, types, predicate: Err(stop.clone()), parameters: Vec::new() });
        }
        defined
    }

    fn define(&mut self, id: PredicateId, types: &[Ty]) -> Step<Predicate> {
        let definition = &self.program[id];
        let formula = formula_of(&definition.body)?;
        self.obstacle(id, types).map_or(Ok(()), Err)?;
        let args = Args::of(types.iter().cloned());
        let (mut state, mut scratch) = (State::default(), Partial::default());
        let (mut names, mut params, mut parameters) = (BTreeMap::new(), Vec::new(), Vec::new());
        for param in &definition.params {
            let ty = self.types.instantiate(&param.ty, &args);
            let value = scratch.unknown(&mut state, &self.types.blueprint(&ty), None);
            state.each_scalar(&value, &mut |path, scalar| {
                let name = format!("{}{}", param.name, self.types.path_name(&ty, path));
                parameters.push((name.replace('.', "_"), self.types.at_path(&ty, path)));
                names.extend(scalar.term().map(|term| (term, name)));
            });
            params.push((value, ty));
        }
        let arity = scratch.clause.exists.len();
        let predicate = self.prover.theory.declare(definition.name.clone(), arity);
        self.instances.known.push(Instance { id, types: types.to_vec(), predicate: Ok(predicate), parameters });
        let conjunct =
            Conjunct::new(&definition.body, &Env::of_values(args, params), Role::Precondition, Holder::Result);
        let translation = self.translate(&mut state, &[conjunct], Sense::Define)?;
        if translation.is_inexact {
            return Err(
                Stop::unsupported("a predicate about a pointer that is not to a whole cell").at(definition.span)
            );
        }
        let (mut rules, mut sources) = (Vec::new(), Vec::new());
        for clause in translation.clauses.iter().filter(|clause| !clause.is_false()) {
            let mut rule = clause.shape();
            if simplify(&mut rule, &|var| var.0 as usize >= arity).is_some() {
                let span = clause.origins().map(|origin| origin.span).reduce(join).unwrap_or(formula.span);
                sources.push(RuleSource { span, variables: self.variable_names(&rule, clause, names.clone(), arity) });
                rules.push(rule);
            }
        }
        self.prover.theory.define(predicate, rules);
        self.instances.rules.insert(predicate, sources);
        Ok(predicate)
    }

    /// Names in the order in which the theory numbers a rule's variables.
    fn variable_names(
        &self,
        rule: &SymbolicHeap,
        clause: &Clause,
        mut names: BTreeMap<Term, String>,
        arity: usize,
    ) -> Vec<String> {
        for (cell, written) in rule.cells.iter().zip(&clause.cells) {
            let quoted = self.setting.sources.text(written.origin.span);
            let written = quoted.strip_prefix("owns(").and_then(|rest| rest.strip_suffix(')')).unwrap_or("_");
            let owner = names.entry(cell.address).or_insert(written.into()).clone();
            let layout = self.prover.layout(cell.kind);
            for (&term, leaf) in cell.fields.iter().zip(&layout.leaves) {
                names.entry(term).or_insert_with(|| format!("{owner}{}", self.types.path_name(&layout.ty, &leaf.path)));
            }
        }
        let mut order: Vec<Term> = (0..arity as u32).map(|index| Term::Var(Var(index))).collect();
        for term in terms(rule).filter(|term| matches!(term, Term::Var(_))) {
            order.extend((!order.contains(&term)).then_some(term));
        }
        order.iter().map(|term| names.get(term).cloned().unwrap_or_else(|| "_".into())).collect()
    }
}

fn join(a: Span, b: Span) -> Span {
    if a.file == b.file { Span { start: a.start.min(b.start), end: a.end.max(b.end), ..a } } else { a }
}

fn is_flat(blueprint: &Blueprint) -> bool {
    match blueprint {
        Blueprint::Pointer { .. } | Blueprint::Tag { .. } => true,
        Blueprint::Record(fields) => fields.iter().all(|field| is_flat(field)),
        _ => false,
    }
}

/// The predicates that this one calls, at any depth.
fn callees(program: &Program, id: PredicateId) -> BTreeSet<PredicateId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![id]);
    while let Some(next) = pending.pop() {
        for formula in program[next].body.formula.iter().flat_map(formulas) {
            if let FormulaKind::Call(callee, ..) = formula.kind {
                pending.extend(found.insert(callee).then_some(callee));
            }
        }
    }
    found
}
