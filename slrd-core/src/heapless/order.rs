//! Orders of variables that keep diagrams small: those that one conjunct relates stay close together.

use crate::logic::{Body, Definitions, Pred, Sym};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The rank of each parameter of each predicate.
pub(super) struct Orders(FxHashMap<Pred, Vec<usize>>);

impl Orders {
    /// Each predicate takes the order of its rule with the widest call to another. `preds` has callees first.
    pub fn new(definitions: &Definitions, preds: &[Pred]) -> Self {
        let mut orders = Orders(preds.iter().map(|&pred| (pred, (0..definitions.arity(pred)).collect())).collect());
        for &pred in preds {
            let width = |rule: &&Body| {
                let calls = rule.atoms.iter().filter(|atom| atom.pred != pred);
                (calls.map(|atom| atom.args.len()).max().max(rule.equal.first().map(|_| 2)), rule.vars)
            };
            if let Some(rule) = definitions.rules(pred).iter().max_by_key(width) {
                let ranks = &orders.of_body(rule)[..definitions.arity(pred)];
                orders.0.insert(
                    pred,
                    ranks.iter().map(|rank| ranks.iter().filter(|&other| other < rank).count()).collect(),
                );
            }
        }
        orders
    }

    pub fn of_pred(&self, pred: Pred) -> &[usize] {
        &self.0[&pred]
    }

    /// The rank of each variable. Conjuncts are laid out in turn: first the widest, then always the one that
    /// shares most variables with the earlier ones. New variables go last, unless they are paired with an old one.
    pub fn of_body(&self, body: &Body) -> Vec<usize> {
        let calls = body.atoms.iter().map(|atom| {
            let mut args: Vec<_> = self.of_pred(atom.pred).iter().zip(&atom.args).collect();
            args.sort_unstable();
            args.into_iter().map(|(_, &arg)| arg).collect()
        });
        let pairs = body.equal.iter().chain(&body.distinct).map(|&(a, b)| vec![a, b]);
        let mut conjuncts: Vec<Vec<Sym>> = calls.chain(pairs).collect();
        conjuncts.iter_mut().for_each(|terms| terms.retain(|term| term.is_var()));
        let mut layout: Vec<Sym> = Vec::new();
        let mut is_placed = vec![false; body.vars];
        while !conjuncts.is_empty() {
            let urgency = |&index: &usize| {
                let shared = conjuncts[index].iter().filter(|var| is_placed[var.index()]).count();
                Reverse((shared, conjuncts[index].len()))
            };
            let next = conjuncts.remove((0..conjuncts.len()).min_by_key(urgency).unwrap_or(0));
            let partner = layout.iter().position(|var| next.len() == 2 && next.contains(var));
            let mut at = partner.map_or(layout.len(), |partner| partner + 1);
            for var in next {
                if !std::mem::replace(&mut is_placed[var.index()], true) {
                    layout.insert(at, var);
                    at += 1;
                }
            }
        }
        layout.extend((0..body.vars).filter(|&var| !is_placed[var]).map(Sym::var));
        let mut ranks = vec![0; body.vars];
        layout.iter().enumerate().for_each(|(rank, var)| ranks[var.index()] = rank);
        ranks
    }
}
