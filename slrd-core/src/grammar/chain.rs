//! Cutting a rule with several cells into productions of one cell each.
//!
//! The cells are arranged in a tree that follows their pointers, and each call hangs from the cell that points to
//! it. A connected rule thus gives connected productions.

use super::{Grammar, Production};
use crate::logic::{Args, Atom, Body, Definitions, Pred, Sym};
use std::cmp::Reverse;

/// Adds the productions of a rule of `pred`, whose body has at least one cell and no equalities.
pub(super) fn add_rule(grammar: &mut Grammar, definitions: &Definitions, pred: Pred, head: Args, body: Body) {
    let (cells, calls): (Vec<Atom>, Vec<Atom>) =
        body.atoms.into_iter().partition(|atom| definitions.is_cell(atom.pred));
    let (cells, parents) = spanning_tree(cells, &head);
    let owners: Vec<usize> = calls.iter().map(|call| owner(definitions, call, &cells)).collect();
    let production = |cell: &Atom, symbol| Production {
        symbol,
        head: Args::new(),
        cell: cell.clone(),
        calls: Vec::new(),
        distinct: Vec::new(),
    };
    let mut productions =
        vec![Production { head, distinct: body.distinct, ..production(&cells[0], grammar.symbol(pred)) }];
    productions.extend(cells[1..].iter().map(|cell| production(cell, grammar.new_symbol())));
    for (call, owner) in calls.into_iter().zip(owners) {
        productions[owner].calls.push((grammar.symbol(call.pred), call.args));
    }
    // Children come after their parents, so the last production is a leaf of what remains.
    while let Some(mut leaf) = productions.pop() {
        if !productions.is_empty() {
            let is_shared = |var: &Sym| productions.iter().any(|other| terms(other).any(|term| term == *var));
            let mut params: Args = terms(&leaf).filter(|term| term.is_meta()).filter(is_shared).collect();
            params.sort_unstable();
            params.dedup();
            leaf.head = params.clone();
            let parent = parents[productions.len()];
            productions[parent].calls.push((leaf.symbol, params));
        }
        grammar.add(leaf);
    }
}

fn terms(production: &Production) -> impl Iterator<Item = Sym> {
    let calls = production.calls.iter().flat_map(|(_, args)| args);
    let distinct = production.distinct.iter().flat_map(|(a, b)| [a, b]);
    production.head.iter().chain(&production.cell.args).chain(calls).chain(distinct).copied()
}

/// The cells with each after its parent, and the position of each one's parent.
fn spanning_tree(mut cells: Vec<Atom>, head: &[Sym]) -> (Vec<Atom>, Vec<usize>) {
    let points_to = |from: &Atom, to: &Atom| from.args[0] != to.args[0] && from.args[1..].contains(&to.args[0]);
    let rank = |&index: &usize| {
        let param = head.iter().position(|&param| param == cells[index].args[0]);
        (param.is_none(), cells.iter().any(|other| points_to(other, &cells[index])), param)
    };
    let top = (0..cells.len()).min_by_key(rank).unwrap_or(0);
    cells.swap(0, top);
    let mut parents = vec![0];
    for placed in 1..cells.len() {
        let link = |linked: &dyn Fn(&Atom, &Atom) -> bool| {
            let mut pairs =
                (0..placed).rev().flat_map(|parent| (placed..cells.len()).map(move |child| (parent, child)));
            pairs.find(|&(parent, child)| linked(&cells[parent], &cells[child]))
        };
        let (parent, child) =
            link(&points_to).or_else(|| link(&|a, b| shared(&a.args, &b.args) > 0)).unwrap_or((0, placed));
        cells.swap(placed, child);
        parents.push(parent);
    }
    (cells, parents)
}

/// The cell that points to where `call` starts, or else the one with most variables in common.
fn owner(definitions: &Definitions, call: &Atom, cells: &[Atom]) -> usize {
    if cells.len() == 1 {
        return 0;
    }
    let starts = definitions.starts(call);
    let closeness =
        |&index: &usize| Reverse((shared(&starts, &cells[index].args[1..]), shared(&call.args, &cells[index].args)));
    (0..cells.len()).min_by_key(closeness).unwrap_or(0)
}

fn shared(a: &[Sym], b: &[Sym]) -> usize {
    a.iter().filter(|term| term.is_meta() && b.contains(term)).count()
}
