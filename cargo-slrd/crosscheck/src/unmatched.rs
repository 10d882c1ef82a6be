//! The calls and drops in a body of the compiler's that need no counterpart, because of where they stand.

use crate::graph::{Call, Node, place};
use crate::machine::Machine;
use crate::mir::{Body, Shape, Slot, Terminator};
use crate::silent::is_scaffolding;
use rustc_hash::FxHashSet;
use slrd_program::{Callee, Ty};

#[derive(Default)]
pub struct Unmatched {
    /// By the slots of their results.
    pub calls: FxHashSet<Slot>,
    pub drops: FxHashSet<Slot>,
}

impl Unmatched {
    pub fn of(machine: &Machine, theirs: &Body) -> Self {
        let mut unmatched = Unmatched::default();
        let slots = (0..theirs.slots.len()).map(Slot);
        unmatched.drops.extend(slots.filter(|&slot| is_scaffolding(machine.callees.pairing, theirs, slot)));
        // An `FnOnce` drops its captures last. With us its caller does, and the captures are compared on their own.
        let is_closure = matches!(machine.body.locals.get(1), Some(first) if first.name.is_none()
            && matches!(&first.ty, Ty::Ref(_, _, target) if matches!(**target, Ty::Closure(..))));
        if is_closure && theirs.slots.get(1).is_some_and(|first| matches!(first.ty.shape(), Shape::Closure(_))) {
            unmatched.drops.insert(Slot(1));
        }
        unmatched.add_arguments(machine, theirs);
        unmatched
    }

    /// We hand unread code its arguments as they are written. The compiler may dereference them first, and may only
    /// borrow a temporary receiver, which then lives to the end of the statement.
    fn add_arguments(&mut self, machine: &Machine, theirs: &Body) {
        let unread = machine.graph.nodes().filter_map(|node| match node {
            Node::Call(Call { callee: Callee::Unread(name), args, .. }) => Some((name, args.first().and_then(place))),
            _ => None,
        });
        let unread: Vec<_> = unread.collect();
        let is_deref = |&slot: &Slot| theirs.maker(slot).is_some_and(|(callee, _)| callee.is_deref());
        for block in &theirs.blocks {
            let Terminator::Call { callee: Some(callee), arguments, .. } = &block.terminator else { continue };
            for (_, receiver) in unread.iter().filter(|(name, _)| machine.callees.is_unread(name, callee)) {
                self.calls.extend(arguments.iter().flat_map(|each| theirs.lenders(each.slot)).filter(is_deref));
                if receiver.is_some_and(|ours| machine.drops.is_tracked(ours.local)) {
                    let lenders = arguments.iter().take(1).flat_map(|first| theirs.lenders(first.slot));
                    self.drops.extend(lenders.filter(|&slot| theirs[slot].names.is_empty()));
                }
            }
        }
    }
}
