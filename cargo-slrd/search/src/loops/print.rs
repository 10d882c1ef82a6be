//! An inferred invariant as the user would write it.

use super::abstraction::Disjunct;
use super::infer::heads;
use super::names::names;
use super::print_numbers::write_numbers;
use super::text::{Text, definitions, tag_name, write_heap};
use slrd_core::{Predicate, Term};
use slrd_kernel::Context;
use slrd_kernel::loops::Loop;
use slrd_logic::{Base, Changes, Hop, IntVar, Linear, Pointer, Relation, Slot, SlotId, State, Value, terms};
use slrd_program::survey::expressions;
use slrd_program::types::Property;
use slrd_program::{LangAdt, Local, Span, SpecExpr, SpecExprKind, Ty};
use std::collections::BTreeSet;

/// How far into a variable names are sought.
const MAX_DEPTH: usize = 6;

/// What was inferred for one way into a loop.
pub struct Printed {
    pub span: Span,
    pub alternatives: Vec<String>,
    pub predicates: Vec<String>,
}

/// `None` if the invariant needs a variable that has no name, such as the iterator of a `for`.
pub(super) fn print<'p>(
    cx: &mut Context<'p>,
    this: Loop<'_, 'p>,
    framed: &State,
    changes: &Changes,
    disjuncts: &[Disjunct],
) -> Option<Printed> {
    let mut derived: BTreeSet<Predicate> = BTreeSet::new();
    let mut alternatives = Vec::new();
    for disjunct in disjuncts.iter().filter(|_| this.frame.is_outermost) {
        for head in heads(cx, framed, changes, disjunct) {
            derived.extend(head.atoms.iter().flat_map(|atom| cx.prover.theory.reachable(atom.call.predicate)));
            let (text, is_complete) = alternative(cx, this, &head, framed, changes);
            alternatives.push(is_complete.then_some(text)?);
        }
    }

    Some(Printed { span: this.span, alternatives, predicates: definitions(cx, derived) })
}

/// The invariant for a way into the loop that leaves in its first round: the state itself.
pub(super) fn print_unrepeated<'p>(cx: &mut Context<'p>, this: Loop<'_, 'p>, state: &State) -> Option<Printed> {
    let mut framed = state.clone();
    framed.remove_pieces(|_| true);
    let (text, _) = this.frame.is_outermost.then(|| alternative(cx, this, state, &framed, &Changes::default()))?;
    let derived = state.atoms.iter().flat_map(|atom| cx.prover.theory.reachable(atom.call.predicate)).collect();
    Some(Printed { span: this.span, alternatives: vec![text], predicates: definitions(cx, derived) })
}

pub(super) fn print_states<'p>(
    cx: &mut Context<'p>,
    this: Loop<'_, 'p>,
    framed: &State,
    changes: &Changes,
    disjuncts: &[Disjunct],
) -> Vec<String> {
    let heads: Vec<State> = disjuncts.iter().flat_map(|disjunct| heads(cx, framed, changes, disjunct)).collect();
    heads.iter().map(|head| alternative(cx, this, head, framed, changes).0).collect()
}

/// The formula for a state, and whether it says all that the loop needs.
fn alternative(cx: &mut Context, this: Loop, head: &State, framed: &State, changes: &Changes) -> (String, bool) {
    let mut text = Text::default();
    let live = names(cx, this, framed, changes).live;
    let locals = (1..this.frame.body.locals.len() as u32).map(Local);
    let ensured = ensured_parameters(cx, this);
    let mut visible: Vec<_> =
        locals.filter_map(|local| head.slot(this.frame.slot(local))).filter(|slot| slot.name.is_some()).collect();
    visible.sort_by_key(|slot| slot.id);
    let leads_outside =
        |slot: &Slot| matches!(head.resolve(&slot.value).pointer().and_then(|to| to.slot()), Some(SlotId::Outside(_)));
    let is_fixed = |id| !changes.touches(Base::Slot(id));
    for (at, slot) in visible.iter().enumerate().filter(|(_, slot)| {
        live.contains(&slot.id) || is_fixed(slot.id) && (ensured.contains(&slot.id) || leads_outside(slot))
    }) {
        if let Some(name) =
            slot.name.as_ref().filter(|_| !visible[at + 1..].iter().any(|later| later.name == slot.name))
        {
            name_parts(
                cx,
                &mut text,
                head,
                (&slot.value, &slot.ty),
                name.to_string(),
                Some(Pointer::to(Base::Slot(slot.id))),
                0,
            );
        }
    }
    name_entry_values(cx, &mut text, this, head, &ensured, changes);
    let mut heap = cx.prover.heap_of(head, &|piece| framed.cell(piece.id).is_none());
    let (_, symbols) = changes.form(head, framed);
    let changed = text.sealed.iter().filter(|(place, _)| changes.seals_invariants && changes.contains(place));
    let valid: Vec<String> = changed.map(|(_, name)| format!("valid({name})")).collect();
    text.conjuncts.extend(valid);
    let is_named = |place: &Pointer| {
        text.places.iter().any(|(known, _)| known.base == place.base && place.path.starts_with(&known.path))
    };
    let is_dead = |place: &Pointer| matches!(place.base, Base::Slot(id) if !live.contains(&id));
    let is_used = |term: Term| terms(&heap).any(|each| each == head.find(term));
    let is_complete = symbols.terms.iter().all(|(term, place)| is_named(place) || is_dead(place) || !is_used(*term));
    let is_related = |value: &Linear| {
        let mut equations =
            head.facts.ints().iter().filter(|fact| fact.relation == Relation::Zero && fact.expr.terms().len() > 1);
        equations.any(|fact| value.vars().any(|var| fact.expr.coefficient(var) != 0))
    };
    let is_complete = is_complete
        && symbols.ints.iter().all(|(value, place)| is_named(place) || is_dead(place) || !is_related(value));

    let bases: Vec<Term> = text
        .links
        .iter()
        .filter_map(|(_, to)| if let Base::Heap(term) = to.base { Some(head.find(term)) } else { None })
        .collect();
    let visible_terms: BTreeSet<Term> =
        terms(&heap).chain(text.names.keys().copied()).chain(bases.iter().copied()).chain([Term::Null]).collect();
    let is_allocated = |term| heap.cells.iter().any(|cell| cell.address == term);
    let is_plain = |&(a, b): &(Term, Term)| is_allocated(b) && (a == Term::Null || is_allocated(a));
    heap.distinct = head
        .facts
        .distinct()
        .filter(|pair| visible_terms.contains(&pair.0) && visible_terms.contains(&pair.1) && !is_plain(pair))
        .collect();
    for cell in head.cells.iter().filter(|cell| framed.cell(cell.piece.id).is_none()) {
        let (layout, name) = (cx.prover.layout(cell.kind), text.names.get(&head.find(cell.address)).cloned());
        for (path, _) in layout.blueprint.integers() {
            if let (Some(name), Some(Value::Int(value))) = (&name, head.part(&cell.value, &path)) {
                text.ints.push((Linear::clone(value), name.clone() + &cx.types.path_name(&layout.ty, &path)));
            }
        }
    }
    let counts: Vec<Option<IntVar>> = head.atoms.iter().map(|atom| atom.count).collect();
    let counts = write_numbers(&mut text, head, framed, &counts);
    write_heap(cx, &mut text, &heap, &counts);
    for (name, to) in std::mem::take(&mut text.links) {
        let place = match to.base {
            Base::Heap(address) => cx
                .prover
                .cell_type_around(&cx.types, head, &to, &Ty::Unknown)
                .map(|ty| text.name(head.find(address)) + &cx.types.path_name(&ty, &to.path)),
            Base::Slot(_) => text
                .places
                .iter()
                .find(|(place, _)| (place.base, &place.path) == (to.base, &to.path))
                .map(|(_, name)| name.clone()),
        };
        text.conjuncts.extend(place.map(|place| format!("{name} == &mut {place}")));
    }
    (text.finish(), is_complete)
}

/// The parameters that the postcondition names.
fn ensured_parameters(cx: &Context, this: Loop) -> BTreeSet<SlotId> {
    let ensures = cx.program[this.frame.function].contract.ensures.iter().flat_map(|spec| &spec.formula);
    let local = |expr: &SpecExpr| if let SpecExprKind::Variable(place) = &expr.kind { Some(place.local) } else { None };
    ensures.flat_map(expressions).filter_map(local).map(|local| this.frame.slot(local)).collect()
}

/// Ghosts, and the parameters as they were.
fn name_entry_values(
    cx: &Context,
    text: &mut Text,
    this: Loop,
    head: &State,
    ensured: &BTreeSet<SlotId>,
    changes: &Changes,
) {
    let Some(entry) = cx.entry().filter(|_| this.frame.is_outermost) else { return };
    for (value, ghost) in entry.env.ghosts.iter().zip(&cx.program[this.frame.function].contract.ghosts) {
        name_parts(cx, text, head, (value, &ghost.ty), ghost.name.clone(), None, 0);
    }
    let past = State {
        slots: entry.env.old.as_ref().map_or_else(Default::default, |old| old.1.slots.clone()),
        ..head.clone()
    };
    let mut old = Text::default();
    for ((variable, local), index) in entry.env.variables.iter().zip(&this.frame.body.locals).zip(0..) {
        if let (Some(variable), Some(name)) = (variable, &local.name)
            && ensured.contains(&this.frame.slot(Local(index)))
        {
            name_parts(cx, &mut old, &past, (&variable.value, &variable.ty), name.clone(), None, 0);
        }
    }
    // A variable that the loop does not write, and that has its old value, needs no `old`.
    let written = text.places.iter().filter(|(place, _)| changes.contains(place));
    let written: Vec<String> = written.map(|(_, name)| name.clone()).collect();
    for (name, term) in
        old.values.into_iter().filter(|(_, term)| old.matches.is_empty() && !matches!(term, Term::Tag(_)))
    {
        if written.contains(&name) || !text.values.contains(&(name.clone(), term)) {
            text.call(term, format!("old({name})"), "null");
        }
    }
    let ints = old.ints.into_iter().filter(|each| old.matches.is_empty() && !text.ints.contains(each));
    text.ints.extend(ints.map(|(value, name)| (value, format!("old({name})"))).collect::<Vec<_>>());
}

fn name_parts(
    cx: &Context,
    text: &mut Text,
    state: &State,
    (value, ty): (&Value, &Ty),
    name: String,
    place: Option<Pointer>,
    depth: usize,
) {
    let value = state.resolve(value);
    let is_pointer =
        matches!(ty, Ty::Ptr(..) | Ty::Ref(..)) || cx.types.is_link(ty) || cx.types.is_lang(ty, LangAdt::NonNull);
    text.places.extend(place.clone().map(|place| (place, name.clone())));
    match (value, value.pointer().filter(|_| is_pointer)) {
        _ if depth > MAX_DEPTH => {}
        (_, Some(pointer)) => match (pointer.term(), pointer.base) {
            (Some(term), _) => text.call(state.find(term), name, "null"),
            (None, Base::Slot(id))
                if ty.parts().first().is_some_and(|to| cx.types.adt(to).is_some_and(|adt| adt.lang.is_none())) =>
            {
                let target = state.slot(id).and_then(|slot| state.part(&slot.value, &pointer.path));
                if let Some(target) = target.filter(|_| matches!(ty, Ty::Ref(..))) {
                    name_parts(
                        cx,
                        text,
                        state,
                        (target, &ty.parts()[0]),
                        name,
                        Some(Pointer::inside(pointer.base, &pointer.path)),
                        depth + 1,
                    );
                }
            }
            _ => text.links.push((name, pointer.clone())),
        },
        (Value::Sealed(_), _) if cx.types.has(ty, Property::HasInvariant) => {
            text.sealed.extend(place.map(|place| (place, name)))
        }
        (Value::Int(int), _) => text.ints.push((Linear::clone(int), name)),
        (Value::Tag(tag), _) => text.call(state.find(*tag), name, &tag_name(cx, state.find(*tag), ty)),
        (Value::Variant(0, _), _) if cx.types.is_lang(ty, LangAdt::Option) => {
            text.conjuncts.push(format!("{name}.is_none()"))
        }
        (Value::Variant(variant, fields), _) if cx.types.is_lang(ty, LangAdt::Option) => {
            let (inner, hop) = (format!("some{}", text.matches.len()), Hop { variant: *variant, field: 0 });
            text.matches.push((name, format!("Some({inner})")));
            name_parts(
                cx,
                text,
                state,
                (&fields[0], &cx.types.field(ty, hop)),
                inner,
                place.map(|place| place.join(hop)),
                depth + 1,
            );
        }
        (Value::Record(fields), _)
            if cx.types.adt(ty).is_none_or(|adt| adt.lang.is_none()) && !matches!(ty, Ty::Closure(..)) =>
        {
            for (part, hop) in fields.iter().zip((0..).map(Hop::field)) {
                let name = format!("{name}.{}", cx.types.field_name(ty, hop));
                name_parts(
                    cx,
                    text,
                    state,
                    (part, &cx.types.field(ty, hop)),
                    name,
                    place.as_ref().map(|place| place.join(hop)),
                    depth + 1,
                );
            }
        }
        _ => {}
    }
}
