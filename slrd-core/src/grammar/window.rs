//! What a cell has to mention of a call's arguments. This tells which roots and holes the rest of the heap can use.

use crate::logic::{Pair, Sym};
use smallvec::SmallVec;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Window {
    roles: SmallVec<[Role; 6]>,
    /// Positions that have to be equal.
    same: Vec<(usize, usize)>,
    /// Positions that have to differ.
    differ: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Role {
    Unseen,
    Field,
    Address,
    Is(Sym),
}

/// Whether a cell outside the summarised heap could see a call's arguments through a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// Yes, without mentioning any variable of the call. Nothing bounds the count of such calls.
    Loose,
    /// Yes, at a variable of the interface.
    Linked,
}

impl Window {
    /// What the cell of a production sees of `args`, which are its head or one of its calls.
    pub fn of_cell(cell: &[Sym], args: &[Sym], distinct: &[Pair]) -> Window {
        let role = |&arg: &Sym| match arg {
            _ if arg.is_constant() => Role::Is(arg),
            _ if arg == cell[0] => Role::Address,
            _ if cell.contains(&arg) => Role::Field,
            _ => Role::Unseen,
        };
        let position = |sym: Sym| args.iter().position(|&arg| arg == sym);
        let repeats = args.iter().enumerate().filter_map(|(index, &arg)| Some((position(arg)?, index)));
        Window {
            roles: args.iter().map(role).collect(),
            same: repeats.filter(|(first, index)| first != index).collect(),
            differ: distinct.iter().filter_map(|&(a, b)| position(a).zip(position(b))).collect(),
        }
    }

    /// What an atom of the goal sees: the arguments that are not existential.
    pub fn of_goal(is_fixed: impl Iterator<Item = bool>) -> Window {
        let roles = is_fixed.map(|is_fixed| if is_fixed { Role::Field } else { Role::Unseen }).collect();
        Window { roles, same: Vec::new(), differ: Vec::new() }
    }

    pub fn common_address(windows: &[Window]) -> Option<usize> {
        let is_address = |&position: &usize| windows.iter().all(|window| window.roles[position] == Role::Address);
        (0..windows.first()?.roles.len()).find(is_address)
    }

    /// `is_inside` tells whether a variable is allocated in the summarised heap.
    pub fn fit(&self, args: &[Sym], is_inside: impl Fn(Sym) -> bool) -> Fit {
        let mut fit = Fit::Loose;
        for (&role, &arg) in self.roles.iter().zip(args) {
            match role {
                Role::Unseen => {}
                _ if arg.is_meta() => {}
                Role::Is(constant) if arg == constant => {}
                Role::Field if arg.is_constant() => {}
                Role::Field if arg.is_var() => fit = Fit::Linked,
                Role::Address if arg.is_var() && !is_inside(arg) => fit = Fit::Linked,
                _ => return Fit::No,
            }
        }
        let clash = |a: Sym, b: Sym| a != b && !a.is_meta() && !b.is_meta();
        if self.same.iter().any(|&(a, b)| clash(args[a], args[b]))
            || self.differ.iter().any(|&(a, b)| args[a] == args[b])
        {
            return Fit::No;
        }
        fit
    }
}
