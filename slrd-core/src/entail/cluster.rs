//! Makes one predicate of a goal cell and the atoms that hang from its existential fields.
//!
//! Apart, each of those atoms could start anywhere inside a left atom, and summaries would have to try every
//! combination of places. As one rule, they start where the cell points.

use crate::logic::{Atom, Body, Definitions, Sym, pattern_of};
use rustc_hash::{FxHashMap, FxHashSet};

/// Larger clusters are cut, because their productions grow faster than the gain.
const LARGEST: usize = 32;

/// An equivalent disjunct. Cells that `left` has at the top level stay as they are, since their place is known.
pub(super) fn cluster(definitions: &mut Definitions, left: &Body, right: &Body) -> Body {
    let is_existential = |sym: &Sym| sym.is_var() && sym.index() >= left.vars;
    let cells = |body: &'_ Body| -> Vec<usize> {
        (0..body.atoms.len()).filter(|&atom| definitions.is_cell(body.atoms[atom].pred)).collect()
    };
    let placed: FxHashSet<Sym> = cells(left).into_iter().map(|cell| left.atoms[cell].args[0]).collect();
    let mut seeds = cells(right);
    seeds.retain(|&cell| {
        !placed.contains(&right.atoms[cell].args[0]) && right.atoms[cell].args[1..].iter().any(is_existential)
    });
    if seeds.is_empty() {
        return right.clone();
    }
    let fields: FxHashSet<Sym> =
        seeds.iter().flat_map(|&cell| right.atoms[cell].args[1..].iter().copied().filter(is_existential)).collect();
    seeds.sort_by_key(|&cell| fields.contains(&right.atoms[cell].args[0]));
    let mut starting_at: FxHashMap<Sym, Vec<usize>> = FxHashMap::default();
    for (index, atom) in right.atoms.iter().enumerate() {
        for start in definitions.starts(atom).into_iter().filter(|start| fields.contains(start)) {
            starting_at.entry(start).or_default().push(index);
        }
    }
    let mut is_used = vec![false; right.atoms.len()];
    let mut atoms = Vec::new();
    for seed in seeds {
        let mut take = |atom: &usize| !std::mem::replace(&mut is_used[*atom], true);
        let mut members: Vec<usize> = [seed].into_iter().filter(&mut take).collect();
        for position in 0..LARGEST {
            let Some(atom) = members.get(position).map(|&member| &right.atoms[member]) else { break };
            let fields = atom.args.iter().skip(1).filter(|_| definitions.is_cell(atom.pred));
            members.extend(fields.filter_map(|field| starting_at.get(field)).flatten().copied().filter(&mut take));
        }
        match members[..] {
            [] => {}
            [alone] => atoms.push(right.atoms[alone].clone()),
            _ => atoms.push(abstracted(definitions, right, &members, is_existential)),
        }
    }
    atoms.extend(right.atoms.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(atom, _)| atom.clone()));
    Body { atoms, ..right.clone() }
}

/// A call that stands for some atoms of `body`. The existentials that only they mention are hidden in it.
fn abstracted(
    definitions: &mut Definitions,
    body: &Body,
    members: &[usize],
    is_existential: impl Fn(&Sym) -> bool,
) -> Atom {
    let others =
        body.atoms.iter().enumerate().filter(|(index, _)| !members.contains(index)).flat_map(|(_, atom)| &atom.args);
    let shared: FxHashSet<&Sym> =
        others.chain(body.equal.iter().chain(&body.distinct).flat_map(|(a, b)| [a, b])).collect();
    let (_, mut vars) = pattern_of(members.iter().flat_map(|&member| body.atoms[member].args.iter().copied()));
    let is_local = |var: &Sym| is_existential(var) && !shared.contains(var);
    vars.sort_by_key(is_local);
    let number = |sym: Sym| vars.iter().position(|&var| var == sym).map_or(sym, Sym::var);
    let atoms = members.iter().map(|&member| body.atoms[member].map(number)).collect();
    let arity = vars.partition_point(|var| !is_local(var));
    Atom {
        pred: definitions.abbreviation(arity, Body { vars: vars.len(), atoms, ..Body::default() }),
        args: vars[..arity].into(),
    }
}
