//! The user's predicates as the solver's, once for each list of type arguments.

use super::evaluate::{Env, Variable, unreadable};
use super::translate::{Translator, formula_of, translate};
use super::{Conjunct, Role, Sense, unsealed};
use crate::{Context, Doubt, DoubtKind, Step, Stop};
use slrd_core::{Call, Predicate, SymbolicHeap, Term};
use slrd_logic::{Clause, Draft, Hop, Path, State, Value, simplify};
use slrd_program::survey::predicate_obstacle;
use slrd_program::{Args, PredicateId, Problem, Ty};

const MAX_INSTANCES: usize = 256;

/// A predicate for one list of type arguments.
pub struct Instance {
    pub id: PredicateId,
    pub types: Vec<Ty>,
    pub predicate: Step<Predicate>,
    /// For each of the solver's parameters, the written one and the path into it.
    pub parameters: Vec<(usize, Path)>,
    /// Each rule, with the clause that it is made from.
    pub rules: Vec<(SymbolicHeap, Clause)>,
}

impl Translator<'_, '_> {
    pub fn atom(&mut self, draft: &Draft, id: PredicateId, types: &[Ty], values: &[Variable]) -> Step<Call> {
        let predicate = instance(self.cx, id, types)?;
        let mut args = Vec::new();
        values.iter().try_for_each(|value| self.flatten(draft, &value.value, &value.ty, &mut args))?;
        if args.len() == self.cx.prover.theory.system().arity(predicate) {
            Ok(Call { predicate, args })
        } else {
            Err(unreadable())
        }
    }

    fn flatten(&mut self, draft: &Draft, value: &Value, ty: &Ty, into: &mut Vec<Term>) -> Step<()> {
        match unsealed(self.cx, self.state, value)? {
            Value::Pointer(pointer) => into.push(self.term(&pointer)),
            Value::Tag(tag) => into.push(self.tag(draft, tag, ty)?),
            Value::Record(fields) => {
                for (field, index) in fields.iter().zip(0..) {
                    self.flatten(draft, field, &self.cx.types.field(ty, Hop::field(index)), into)?;
                }
            }
            _ => return Err(unreadable()),
        }
        Ok(())
    }
}

/// The solver's predicate, which is defined when it is first asked for.
pub fn instance(cx: &mut Context, id: PredicateId, types: &[Ty]) -> Step<Predicate> {
    let types: Vec<Ty> = types.iter().map(Ty::erased).collect();
    if let Some(known) = cx.instances.iter().find(|known| known.id == id && known.types == types) {
        return known.predicate.clone();
    }
    if cx.instances.iter().filter(|known| known.id == id).count() >= MAX_INSTANCES {
        return Err(Stop::limit("this predicate calls itself with ever larger type arguments").at(cx.program[id].span));
    }
    let first = cx.instances.len();
    define(cx, id, &types).inspect_err(|stop| {
        // Those that were defined on the way may call this one, which has no rules.
        cx.instances.truncate(first);
        cx.instances.push(Instance {
            id,
            types,
            predicate: Err(stop.clone()),
            parameters: Vec::new(),
            rules: Vec::new(),
        });
    })
}

fn define(cx: &mut Context, id: PredicateId, types: &[Ty]) -> Step<Predicate> {
    let (definition, args) = (&cx.program[id], Args::of(types.iter().cloned()));
    formula_of(&definition.body)?;
    if let Some(Problem { span, message, help }) = predicate_obstacle(&cx.types, id, types) {
        return Err(Doubt {
            kind: DoubtKind::Unsupported,
            message: format!("cannot check {message}"),
            span: Some(span),
            help,
        }
        .into());
    }
    let (mut state, mut scratch, mut params, mut parameters) =
        (State::default(), Draft::default(), Vec::new(), Vec::new());
    for (index, param) in definition.params.iter().enumerate() {
        let ty = cx.types.instantiate(&param.ty, &args);
        let value = scratch.unknown(&mut state, &cx.types.blueprint(&ty), None);
        state.each_scalar(&value, &mut |path, _| parameters.push((index, path.into())));
        params.push((value, ty));
    }
    let (arity, at) = (scratch.clause.exists.len(), cx.instances.len());
    let predicate = cx.prover.theory.declare(definition.name.clone(), arity);
    cx.instances.push(Instance { id, types: types.to_vec(), predicate: Ok(predicate), parameters, rules: Vec::new() });
    let conjunct = Conjunct::new(&definition.body, &Env::of_values(args, params), Role::Precondition);
    let translation = translate(cx, &mut state, &[conjunct], Sense::Define, Draft::default())?;
    if translation.is_inexact {
        return Err(Stop::unsupported("a predicate about a pointer that is not to a whole cell").at(definition.span));
    }
    for clause in translation.clauses.into_iter().filter(|clause| !clause.is_false()) {
        let mut rule = clause.shape();
        cx.instances[at].rules.extend(simplify(&mut rule, &|var| var.0 as usize >= arity).map(|_| (rule, clause)));
    }
    cx.prover.theory.define(predicate, cx.instances[at].rules.iter().map(|(rule, _)| rule.clone()).collect());
    Ok(predicate)
}
