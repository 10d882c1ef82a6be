//! Checks the sorts of expressions, and evaluates them to terms and formulas.

use super::arithmetic::numeral;
use super::declarations::{Declarations, INT, Meaning, Sort, Value};
use super::formula::{Builder, Clause, Connective, Formula, free_variables};
use super::sexpr::{Expr, Form};
use super::sum::Operand;
use super::{Read, defer};
use slrd_core::{Cell, Relation, SymbolicHeap, Term, Var};
use std::rc::Rc;

pub struct Evaluator<'s, 'a> {
    pub declarations: &'s mut Declarations<'a>,
    pub builder: &'s mut Builder,
}

/// The name, the variable and the sort of each parameter or bound variable.
type Binders<'a> = Vec<(&'a str, Var, Sort<'a>)>;

impl<'a> Evaluator<'_, 'a> {
    pub fn formula(&mut self, expr: &Expr<'a>) -> Read<Formula> {
        match self.value(expr)? {
            Value::Formula(formula) => Ok(formula),
            other => Err(self.mismatch(expr, Sort::Bool, &other)),
        }
    }

    /// The meaning of a function that does not call itself.
    pub fn function(&mut self, params: &[Expr<'a>], sort: &Expr<'a>, body: &Expr<'a>) -> Read<Meaning<'a>> {
        let (binders, sort) = (self.binders(params)?, self.declarations.sort(sort)?);
        let body = match self.with_variables(&binders, |this| this.value(body))? {
            value if !self.declarations.sort_of(&value).fits(sort) => return Err(self.mismatch(body, sort, &value)),
            Value::Term(term, _) => Value::Term(term, sort),
            value => value,
        };
        Ok(Meaning::Macro { params: parameters(&binders), body })
    }

    /// Defines predicates that may call each other. Each is its name, its parameters and its sort, then its body.
    pub fn predicates(&mut self, group: &[([&Expr<'a>; 3], &Expr<'a>)]) -> Read<()> {
        if let Err(fault) = defer(self.define_predicates(group))? {
            for ([name, ..], _) in group {
                self.declarations.names.insert(name.symbol()?, Err(fault.clone()));
            }
        }
        Ok(())
    }

    fn define_predicates(&mut self, group: &[([&Expr<'a>; 3], &Expr<'a>)]) -> Read<()> {
        // Constants that the bodies mention become further parameters. A first reading finds out which they are.
        let mut constants = Vec::new();
        loop {
            let mut heads = Vec::new();
            for ([name, params, sort], _) in group {
                if self.declarations.sort(sort)? != Sort::Bool {
                    return Err(sort.unsupported("a recursive function that is not a predicate"));
                }
                let binders = self.binders(params.list()?)?;
                let vars: Vec<Var> = binders.iter().map(|&(_, var, _)| var).chain(constants.iter().copied()).collect();
                let predicate = self.builder.solver.system_mut().declare(name.symbol()?, vars.len());
                let body = Value::Formula(vec![Clause::call(predicate, vars.iter().copied().map(Term::Var).collect())]);
                self.declarations.add_name(name, Ok(Meaning::Macro { params: parameters(&binders), body }))?;
                heads.push((predicate, binders, vars));
            }
            let (mut bodies, known) = (Vec::new(), constants.len());
            for ((_, binders, vars), (_, body)) in heads.iter().zip(group) {
                let formula = self.with_variables(binders, |this| this.formula(body))?;
                constants.extend(free_variables(&formula).into_iter().filter(|var| !vars.contains(var)));
                bodies.push((formula, body.offset));
            }
            if constants.len() == known {
                for ((predicate, _, vars), (formula, at)) in heads.into_iter().zip(bodies) {
                    let rules =
                        formula.into_iter().map(|clause| self.builder.rule(clause, &vars, at)).collect::<Read<_>>()?;
                    self.builder.define(predicate, rules, at)?;
                }
                return Ok(());
            }
            constants.sort_unstable();
            constants.dedup();
            for ([name, ..], _) in group {
                self.declarations.names.remove(name.symbol()?);
            }
        }
    }

    fn value(&mut self, expr: &Expr<'a>) -> Read<Value<'a>> {
        let (name, args) = match &expr.form {
            Form::Number(digits) => return numeral(expr, digits),
            Form::Text(_) => return Err(expr.unsupported("a string")),
            Form::Keyword(_) => return Err(expr.expected("a term")),
            Form::List(items) if matches!(items.first(), Some(Expr { form: Form::List(_), .. })) => {
                match items[0].list()? {
                    [keyword, name, _] if keyword.as_symbol() == Some("as") => (name.symbol()?, &items[1..]),
                    _ => return Err(items[0].unsupported("an indexed function")),
                }
            }
            _ => expr.application()?,
        };
        if let Some(meaning) = self.declarations.names.get(name) {
            let meaning = meaning.clone()?;
            return self.apply(expr, name, &meaning, args);
        }
        match (name, args) {
            ("nil" | "sep.nil", []) => Ok(Value::Term(Term::Null, Sort::Nil)),
            ("as", [term, sort]) => match (self.value(term)?, self.declarations.sort(sort)?) {
                (value, sort) if !self.declarations.sort_of(&value).fits(sort) => {
                    Err(self.mismatch(term, sort, &value))
                }
                (Value::Term(term, _), sort) => Ok(Value::Term(term, sort)),
                (value, _) => Ok(value),
            },
            ("+" | "-" | "*", [first, rest @ ..]) => self.operation(expr.offset, name, first, rest),
            ("!", [term, ..]) => self.value(term),
            ("let", [bindings, body]) => {
                let mut bound = Vec::new();
                for binding in bindings.list()? {
                    let [name, value] = binding.tuple("(name term)")?;
                    bound.push((name.symbol()?, self.value(value)?));
                }
                self.with_names(bound, |this| this.value(body))
            }
            _ => self.connective(expr, name, args).map(Value::Formula),
        }
    }

    fn connective(&mut self, expr: &Expr<'a>, name: &str, args: &[Expr<'a>]) -> Read<Formula> {
        let at = expr.offset;
        let emp = || vec![Clause::exact(SymbolicHeap::default())];
        match (name, args) {
            ("true", []) => Ok(vec![Clause::default()]),
            ("false", []) => Ok(Vec::new()),
            ("emp" | "sep.emp", []) => Ok(emp()),
            ("_", [index, sorts @ ..]) if index.as_symbol() == Some("emp") => {
                sorts.iter().try_for_each(|sort| self.declarations.sort(sort).map(drop)).map(|()| emp())
            }
            ("pto", [address, contents]) => self.cell(address, contents),
            ("=" | "distinct", [_, _, ..]) => self.comparison(name == "=", args),
            ("<" | "<=" | ">" | ">=", [_, _, ..]) => self.ordering(at, name, args),
            ("and" | "sep", [first, rest @ ..]) => {
                let connective = if name == "and" { Connective::And } else { Connective::Sep };
                rest.iter().try_fold(self.formula(first)?, |product, next| {
                    let factor = self.formula(next)?;
                    self.builder.combine(connective, product, factor, at)
                })
            }
            ("or", [first, rest @ ..]) => rest.iter().try_fold(self.formula(first)?, |mut sum, next| {
                sum.extend(self.formula(next)?);
                Ok(sum)
            }),
            ("not", [inner]) => self.negated(inner),
            ("=>", [premises @ .., conclusion]) if !premises.is_empty() => {
                let cases = premises.iter().map(|premise| self.negated(premise)).collect::<Read<Vec<_>>>()?;
                Ok(cases.into_iter().flatten().chain(self.formula(conclusion)?).collect())
            }
            ("ite", [condition, then, otherwise]) => {
                let condition = self.formula(condition)?;
                let (Value::Formula(then), Value::Formula(otherwise)) = (self.value(then)?, self.value(otherwise)?)
                else {
                    return Err(expr.unsupported("an `ite` of terms"));
                };
                let copy = self.builder.instantiate(&condition, &[], at)?;
                let negation = self.builder.negate(copy, at)?;
                let mut cases = self.builder.combine(Connective::And, condition, then, at)?;
                cases.extend(self.builder.combine(Connective::And, negation, otherwise, at)?);
                Ok(cases)
            }
            ("exists", [binders, body]) => self.exists(binders, |this| this.formula(body)),
            ("forall", [binders, body]) => {
                let counterexample = self.exists(binders, |this| this.negated(body))?;
                self.builder.negate(counterexample, at)
            }
            ("wand", [_, _]) => Err(expr.unsupported("the magic wand")),
            ("xor" | "match" | "select" | "store" | "_" | "/" | "div" | "mod" | "abs", _) => {
                Err(expr.unsupported(&format!("`{name}`")))
            }
            ("true" | "false" | "emp" | "nil" | "pto" | "=" | "distinct" | "and" | "sep" | "or" | "not" | "=>", _)
            | ("+" | "-" | "*" | "<" | "<=" | ">" | ">=", _)
            | ("ite" | "exists" | "forall" | "wand" | "let" | "as" | "!", _) => {
                Err(expr.malformed(format!("`{name}` has the wrong number of arguments")))
            }
            _ => Err(expr.malformed(format!("`{name}` is not declared"))),
        }
    }

    fn negated(&mut self, expr: &Expr<'a>) -> Read<Formula> {
        // `¬∀` has to become `∃` at once, because `∀` alone may have no normal form.
        if let Ok(("forall", [binders, body])) = expr.application() {
            return self.exists(binders, |this| this.negated(body));
        }
        let formula = self.formula(expr)?;
        self.builder.negate(formula, expr.offset)
    }

    fn exists(&mut self, binders: &Expr<'a>, body: impl FnOnce(&mut Self) -> Read<Formula>) -> Read<Formula> {
        let at = binders.offset;
        let binders = self.binders(binders.list()?)?;
        let mut formula = self.with_variables(&binders, body)?;
        self.builder.charge(formula.len() * binders.len(), at)?;
        for clause in &mut formula {
            clause.heap.exists.extend(binders.iter().map(|&(_, var, _)| var));
        }
        Ok(formula)
    }

    fn cell(&mut self, address: &Expr<'a>, contents: &Expr<'a>) -> Read<Formula> {
        let (term, sort) = match self.value(address)? {
            Value::Term(term, sort) => (term, sort),
            Value::Sum(_) => return Err(address.unsupported("arithmetic on addresses")),
            _ => return Err(address.expected("a location")),
        };
        let value = self.value(contents)?;
        let held = self.declarations.sort_of(&value);
        let (constructor, fields) = match value {
            Value::Record(constructor, fields) => (Some(constructor), fields),
            Value::Term(term, _) => (None, vec![Operand::Term(term)]),
            Value::Sum(sum) => (None, vec![Operand::Sum(sum)]),
            Value::Formula(_) => return Err(contents.unsupported("a Boolean in the heap")),
        };
        let found = self.declarations.kinds().find(|(_, layout)| {
            layout.address.fits(sort)
                && layout.constructor == constructor
                && (constructor.is_some() || layout.fields[0].fits(held))
        });
        let Some((kind, _)) = found else {
            let undeclared = || contents.malformed(format!("`declare-heap` does not let a `{sort}` hold a `{held}`"));
            return Err(self.declarations.heap_fault.clone().unwrap_or_else(undeclared));
        };
        let mut clause = Clause::exact(SymbolicHeap::default());
        let fields = fields.into_iter().map(|field| self.builder.name(field, &mut clause, contents.offset));
        let cell = Cell { address: term, kind, fields: fields.collect::<Read<_>>()? };
        clause.heap.cells.push(cell);
        Ok(vec![clause])
    }

    fn comparison(&mut self, is_equal: bool, args: &[Expr<'a>]) -> Read<Formula> {
        let (mut operands, mut sort) = (Vec::with_capacity(args.len()), Sort::Nil);
        for arg in args {
            let value = self.value(arg)?;
            let own = self.declarations.sort_of(&value);
            operands.push(match value {
                Value::Term(term, _) if own.fits(sort) => Operand::Term(term),
                Value::Sum(sum) if own.fits(sort) => Operand::Sum(sum),
                other if sort != Sort::Nil => return Err(self.mismatch(arg, sort, &other)),
                _ => return Err(arg.unsupported("a comparison of formulas or records")),
            });
            sort = if own == Sort::Nil { sort } else { own };
        }
        let (at, mut clause) = (args[0].offset, Clause::default());
        let (relation, reach) = if is_equal { (Relation::Equal, 1) } else { (Relation::Distinct, operands.len()) };
        let size = |operand: &Operand| if let Operand::Sum(sum) = operand { 1 + sum.len() } else { 1 };
        self.builder.charge(reach.saturating_mul(operands.iter().map(size).sum()), at)?;
        for (index, a) in operands.iter().enumerate() {
            operands[index + 1..]
                .iter()
                .take(reach)
                .try_for_each(|b| clause.compare(a.clone(), relation, b.clone(), at))?;
        }
        Ok(vec![clause])
    }

    fn apply(&mut self, expr: &Expr<'a>, name: &str, meaning: &Meaning<'a>, args: &[Expr<'a>]) -> Read<Value<'a>> {
        let sorts: Vec<Sort> = match meaning {
            Meaning::Macro { params, .. } => params.iter().map(|&(_, sort)| sort).collect(),
            Meaning::Constructor(index) => self.declarations.constructors[*index].fields.clone(),
        };
        if sorts.len() != args.len() {
            return Err(expr.malformed(format!("`{name}` takes {} argument(s), but has {}", sorts.len(), args.len())));
        }
        let operands = args.iter().zip(sorts).map(|(arg, sort)| self.operand(arg, sort)).collect::<Read<Vec<_>>>()?;
        let (params, body) = match meaning {
            Meaning::Macro { params, body } => (params, body),
            Meaning::Constructor(index) => return Ok(Value::Record(*index, operands)),
        };
        let (at, values): (_, Vec<_>) = (expr.offset, params.iter().map(|&(var, _)| var).zip(operands).collect());
        let value = |var| {
            let given = values.iter().find(|(param, _)| *param == var);
            given.map_or(Operand::Term(Term::Var(var)), |(_, value)| value.clone())
        };
        Ok(match body {
            Value::Term(term, sort) => match Operand::Term(*term).map(value, at)? {
                Operand::Term(term) => Value::Term(term, *sort),
                Operand::Sum(sum) => Value::Sum(sum),
            },
            Value::Sum(sum) => Value::Sum(sum.map(value, at)?),
            Value::Record(constructor, fields) => {
                Value::Record(*constructor, fields.iter().map(|field| field.map(value, at)).collect::<Read<_>>()?)
            }
            Value::Formula(formula) => Value::Formula(self.builder.instantiate(formula, &values, at)?),
        })
    }

    pub fn operand(&mut self, expr: &Expr<'a>, sort: Sort<'a>) -> Read<Operand> {
        match self.value(expr)? {
            Value::Term(term, own) if own.fits(sort) => Ok(Operand::Term(term)),
            Value::Sum(sum) if sort == INT => Ok(Operand::Sum(sum)),
            other => Err(self.mismatch(expr, sort, &other)),
        }
    }

    fn binders(&mut self, binders: &[Expr<'a>]) -> Read<Binders<'a>> {
        let binder = |binder: &Expr<'a>| {
            let [name, sort] = binder.tuple("(name Sort)")?;
            Ok((name.symbol()?, self.builder.fresh(), self.declarations.plain_sort(sort)?))
        };
        binders.iter().map(binder).collect()
    }

    fn with_variables<T>(&mut self, binders: &Binders<'a>, body: impl FnOnce(&mut Self) -> T) -> T {
        self.with_names(
            binders.iter().map(|&(name, var, sort)| (name, Value::Term(Term::Var(var), sort))).collect(),
            body,
        )
    }

    fn with_names<T>(&mut self, names: Vec<(&'a str, Value<'a>)>, body: impl FnOnce(&mut Self) -> T) -> T {
        let bind = |(name, body)| {
            (name, self.declarations.names.insert(name, Ok(Rc::new(Meaning::Macro { params: Vec::new(), body }))))
        };
        let shadowed: Vec<_> = names.into_iter().map(bind).collect();
        let result = body(self);
        for (name, meaning) in shadowed.into_iter().rev() {
            match meaning {
                Some(meaning) => self.declarations.names.insert(name, meaning),
                None => self.declarations.names.remove(name),
            };
        }
        result
    }

    fn mismatch(&self, expr: &Expr, expected: Sort, found: &Value<'a>) -> super::Fault {
        expr.expected(&format!("a `{expected}`, but this is a `{}`", self.declarations.sort_of(found)))
    }
}

fn parameters<'a>(binders: &Binders<'a>) -> Vec<(Var, Sort<'a>)> {
    binders.iter().map(|&(_, var, sort)| (var, sort)).collect()
}
