//! Turns MONA's example back into a heap.

use super::Reduction;
use super::cases::Case;
use super::formula::{Point, Set};
use super::interpretation::{Interpretation, child_path};
use super::output::{Example, Node};
use super::print::{Printer, set_name};
use crate::paper::body::{append, parameters, substitute, variable};
use crate::paper::classes::general_model;
use crate::paper::normal::NormalForm;
use crate::paper::{RuleId, Unfolding};
use crate::{Model, Predicate, Term};
use std::collections::BTreeMap;

/// The model of the characteristic formulas of the example's trees, in which terms on the same node are equal.
pub(super) fn model(reduction: &Reduction, case: &Case, on: &Interpretation, example: &Example) -> Option<Model> {
    let normal = &reduction.normal;
    let node_of = |term: Term| example.point(&Printer::mona(false).point(Point::Term(term)));
    let mut formula = case.body.heap.clone();
    let mut owners = case.cell_owners.clone();
    let mut fresh = case.body.fresh();
    let mut occupants: BTreeMap<Node, Term> = BTreeMap::new();

    for (atom, call) in std::mem::take(&mut formula.calls).into_iter().enumerate() {
        let root = node_of(call.args[*normal.roots[&call.predicate].first()?])?;
        let (tree, nodes) = unfolding(normal, example, atom, call.predicate, root)?;
        let characteristic = tree.characteristic().formula;
        let argument = |number: usize| call.args.get(number).copied().unwrap_or(variable(fresh + number));
        let instance = substitute(&characteristic, |var| argument(var.0 as usize));
        fresh += call.args.len() + characteristic.exists.len();
        occupants.extend(nodes.into_iter().zip(instance.cells.iter().map(|cell| cell.address)));
        append(&mut formula, instance);
        owners.resize(formula.cells.len(), Some(case.call_owners[atom]));
    }
    for &term in &on.placed {
        formula.equal.push((term, *occupants.entry(node_of(term)?).or_insert(term)));
    }

    let mut model = general_model(&formula, parameters(reduction.free.len()))?;
    model.store = reduction.free.iter().copied().zip(model.store.into_values()).collect();
    model.cells.iter_mut().zip(owners).for_each(|(cell, owner)| cell.call = owner);
    Some(model)
}

/// The unfolding tree that the labels of `atom` spell out, and the node of each of its positions.
fn unfolding<'a>(
    normal: &'a NormalForm,
    example: &Example,
    atom: usize,
    predicate: Predicate,
    root: Node,
) -> Option<(Unfolding<'a>, Vec<Node>)> {
    let rule_at = |predicate: Predicate, node: Node| {
        let mut rules = (0..normal.rules[&predicate].len()).map(|index| RuleId { predicate, index });
        rules.find(|&rule| example.contains(&set_name(Set::Label(atom, rule)), node))
    };
    let mut nodes = vec![root];
    let tree = Unfolding::grow(&normal.system, rule_at(predicate, root)?, |tree, parent, direction| {
        let calls = &tree.rule(parent).calls;
        let node = example.walk(nodes[parent.0], child_path(direction, calls.len()))?;
        nodes.push(node);
        rule_at(calls[direction].predicate, node).map(|rule| rule.index)
    })?;
    Some((tree, nodes))
}
