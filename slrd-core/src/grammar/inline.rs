//! Inlining of the rules that have no cell of their own, but call predicates that do.

use crate::Reason;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Atom, Body, Definitions, Pred, Sym};
use crate::shape::Shapes;

/// Inlining recurses once per nested rule, and leaves out what lies deeper than this.
const DEEPEST: usize = 200;

pub(crate) struct Inliner<'a> {
    definitions: &'a Definitions,
    shapes: &'a Shapes,
    /// How often a predicate is inlined within itself.
    depth: usize,
    active: Vec<Pred>,
    pub is_truncated: bool,
}

impl<'a> Inliner<'a> {
    pub fn new(definitions: &'a Definitions, shapes: &'a Shapes, depth: usize) -> Self {
        Inliner { definitions, shapes, depth, active: Vec::new(), is_truncated: false }
    }

    /// Alternatives to `body` in which each call is either empty or starts with a rule that has a cell.
    pub fn inline_body(&mut self, body: &Body, fuel: &mut Fuel) -> Bounded<Vec<Body>> {
        let mut products = vec![Body { atoms: Vec::new(), ..body.clone() }];
        for atom in &body.atoms {
            let vars = products.iter().map(|product| product.vars).max().unwrap_or(body.vars);
            let alternatives = self.inline_atom(atom, vars, fuel)?;
            let count = products.len().checked_mul(alternatives.len()).ok_or(Reason::BudgetSpent)?;
            fuel.burn(count.saturating_mul(16 + vars))?;
            if let [only] = &alternatives[..] {
                products.iter_mut().for_each(|product| product.conjoin(only));
                continue;
            }
            let pairs = products.iter().flat_map(|product| alternatives.iter().map(move |other| (product, other)));
            let conjoined = |(product, other): (&Body, &Body)| {
                let mut product = product.clone();
                product.conjoin(other);
                product
            };
            products = pairs.map(conjoined).collect();
        }
        Ok(products)
    }

    /// The same for one atom. New variables are numbered from `vars` on.
    pub fn inline_atom(&mut self, atom: &Atom, vars: usize, fuel: &mut Fuel) -> Bounded<Vec<Body>> {
        let Inliner { definitions, shapes, .. } = *self;
        let rules = definitions.rules(atom.pred);
        let itself = || Body { vars, atoms: vec![atom.clone()], ..Body::default() };
        let mut alternatives = Vec::new();
        if definitions.is_cell(atom.pred)
            || rules.iter().any(|rule| definitions.has_cell(rule))
            || shapes.empty_shapes(atom.pred).next().is_some()
        {
            alternatives.push(itself());
        }
        let forwards = |rule: &&Body| {
            !definitions.has_cell(rule) && rule.atoms.iter().any(|callee| shapes.can_allocate(callee.pred))
        };
        for rule in rules.iter().filter(forwards) {
            if self.active.len() > DEEPEST || self.active.iter().filter(|&&pred| pred == atom.pred).count() > self.depth
            {
                self.is_truncated = true;
                return Ok(vec![itself()]);
            }
            self.active.push(atom.pred);
            let inlined = self.inline_body(&rule.applied(&atom.args, vars), fuel);
            self.active.pop();
            alternatives.extend(inlined?);
        }
        Ok(alternatives)
    }

    /// The rules of a predicate that have a cell, with their calls inlined.
    ///
    /// Where recursion without a cell stops calls to it from being inlined for good, it also gets rules in which one
    /// of the calls that it forwards to is unfolded as far as a cell.
    pub fn rules_with_cells(&mut self, pred: Pred, fuel: &mut Fuel) -> Bounded<Vec<Body>> {
        let definitions = self.definitions;
        let with_cells = |pred| definitions.rules(pred).iter().filter(|rule| definitions.has_cell(rule));
        let mut rules: Vec<Body> = with_cells(pred).cloned().collect();
        let params = definitions.arity(pred);
        let mut shallow = Inliner::new(definitions, self.shapes, 0);
        let head = Atom { pred, args: (0..params).map(Sym::var).collect() };
        let forwarded = shallow.inline_atom(&head, params, fuel)?;
        for body in forwarded.iter().filter(|body| shallow.is_truncated && body.atoms != std::slice::from_ref(&head)) {
            for (index, atom) in body.atoms.iter().enumerate() {
                for rule in with_cells(atom.pred) {
                    let mut unfolded = body.clone();
                    unfolded.atoms.remove(index);
                    unfolded.conjoin(&rule.applied(&atom.args, body.vars));
                    rules.push(unfolded);
                }
            }
        }
        let inlined = rules.iter().map(|rule| self.inline_body(rule, fuel));
        Ok(inlined.collect::<Bounded<Vec<_>>>()?.concat())
    }
}
