//! Says what differs.

use crate::Difference;
use crate::graph::Node;
use crate::machine::{Event, Machine, Position, next_to_drop};
use crate::mir;
use slrd_program::{Callee, Local, Owner, Span};

/// `reached` are the positions of ours that could not take the event.
pub fn difference(
    machine: &Machine,
    mir: &mir::Body,
    event: &Event,
    reached: &[Position],
    unwinds: bool,
) -> Difference {
    let is_alike = |position: &&Position| match (&machine.graph[position.node], event) {
        (Node::Call(call), Event::Call { callee: Some(callee), .. }) => match call.callee {
            Callee::Function(id, _) => machine.types.program[*id].name == callee.last().name,
            Callee::Unread(name) => name.ends_with(callee.last().name),
            Callee::Value(..) => false,
        },
        _ => false,
    };
    let mut stuck = reached.iter().filter(|position| machine.pass(position).is_none());
    let nearest =
        reached.iter().find(is_alike).or(stuck.clone().find(|each| !matches!(machine.graph[each.node], Node::Stop)));
    let (span, ours) = match nearest.or(stuck.next()) {
        Some(position) => our_step(machine, position),
        None => (machine.graph.span(machine.graph.entry), "loops for ever".into()),
    };
    let when = if unwinds { "after a panic, " } else { "" };
    Difference::new(span, format!("{when}the compiler {} where slrd {ours}", their_step(mir, event)))
}

fn their_step(mir: &mir::Body, event: &Event) -> String {
    match event {
        Event::Call { callee: None, .. } => "calls a function pointer".into(),
        Event::Call { shown, .. } => format!("calls `{shown}`"),
        Event::Drop(dropped) => {
            let (slot, part) =
                (&mir[dropped.place.slot], if dropped.place.steps.is_empty() { "" } else { "a part of " });
            match slot.names.first() {
                Some(name) => format!("drops {part}`{name}: {}`", slot.ty.0),
                None => format!("drops {part}a temporary `{}`", slot.ty.0),
            }
        }
        Event::Make { name, .. } => format!("makes a `{name}`"),
        Event::Follow => "goes through a raw pointer".into(),
        Event::Panic => "checks an index or arithmetic".into(),
        Event::Return => "returns".into(),
        Event::Resume => "unwinds out of the function".into(),
    }
}

fn our_step(machine: &Machine, position: &Position) -> (Span, String) {
    let (types, span) = (machine.types, machine.graph.span(position.node));
    let dropped = |local: Local| {
        let declared = &machine.body.locals[local.0 as usize];
        let text = match &declared.name {
            Some(name) => format!("drops `{name}: {}`", types.show(&declared.ty)),
            None => format!("drops this temporary `{}`", types.show(&declared.ty)),
        };
        (declared.span, text)
    };
    let text = match &machine.graph[position.node] {
        Node::Call(call) => match call.callee {
            Callee::Function(id, args) => {
                let (function, shown) =
                    (&types.program[*id], Vec::from_iter(args.types.iter().map(|ty| types.show(ty))));
                match (function.owner, shown.first()) {
                    (_, None) => format!("calls `{}`", function.path),
                    (Owner::Trait(_), Some(_)) => format!("calls `{}` for `{}`", function.path, shown.join("`, `")),
                    _ => format!("calls `{}` with `{}`", function.path, shown.join("`, `")),
                }
            }
            Callee::Value(..) => "calls a function value".into(),
            Callee::Unread(name) => format!("takes `{name}` for code that is not read"),
        },
        Node::Leave { locals, .. } => match next_to_drop(locals, &position.holdings) {
            Some(local) => return dropped(local),
            None => "leaves a scope".into(),
        },
        Node::Replace { place, .. } => format!("drops the `{}` that is replaced", types.show(&machine.drops.ty(place))),
        Node::Return => "returns".into(),
        Node::Resume => "unwinds out of the function".into(),
        _ => "takes the path to be impossible".into(),
    };
    (span, text)
}
