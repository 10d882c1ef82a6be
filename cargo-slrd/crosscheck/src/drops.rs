//! Whether a drop in the MIR is the drop of one of our places, and whether one of ours may have no counterpart.

use crate::graph::{Form, Graph, Node, place};
use crate::holdings::{Holding, Part};
use crate::mir::{self, Step, Type};
use crate::types::{Glue, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use slrd_program::{Body, Callee, LangAdt, Local, Operand, Place, Rvalue, StmtKind, Ty};

/// The variables that the compiler's expansions of `for`, `?` and assignments bind.
const HIDDEN_NAMES: [&str; 5] = ["iter", "val", "residual", "lhs", "tmp"];

/// A drop in the MIR.
pub struct Dropped<'m> {
    pub place: mir::Place<'m>,
    pub ty: Option<Type<'m>>,
    /// Whether a `Box` is freed whose contents are moved out, or dropped already.
    pub is_shell: bool,
}

pub struct Drops<'a, 'm> {
    types: Types<'a>,
    ours: &'a Body,
    theirs: &'a mir::Body<'m>,
    /// By local.
    glue: Vec<Glue>,
    /// The enums that something is moved out of. The compiler drops one only where it can have such a variant.
    opened: FxHashSet<(Local, Vec<Part>)>,
    /// The locals that unread code gets as its receiver. Only the compiler knows whether that moves them.
    lent: FxHashSet<Local>,
    /// From one local to another, as a whole.
    moves: Vec<(Local, Local)>,
}

impl<'a, 'm> Drops<'a, 'm> {
    pub fn new(types: Types<'a>, ours: &'a Body, graph: &Graph, theirs: &'a mir::Body<'m>) -> Self {
        let glue = ours.locals.iter().map(|local| types.glue(&local.ty)).collect();
        let (mut opened, mut moves) = (FxHashSet::default(), Vec::new());
        for node in graph.nodes() {
            let Node::Write { target, operands, form, .. } = node else { continue };
            for operand in operands {
                let Operand::Move(source) = operand else { continue };
                let path = Part::path(source).unwrap_or_default();
                let variants = (0..path.len()).filter(|&length| matches!(path[length], Part::VariantField { .. }));
                opened.extend(variants.map(|length| (source.local, path[..length].to_vec())));
                if *form == Form::Same && source.projections.is_empty() && target.projections.is_empty() {
                    moves.push((source.local, target.local));
                }
            }
        }
        Drops { types, ours, theirs, glue, opened, lent: lent_to_unread(ours), moves }
    }

    pub fn is_tracked(&self, local: Local) -> bool {
        self.glue[local.0 as usize] != Glue::Absent
    }

    /// Whether a value of the local's type runs code of its own when it is dropped, besides that of its fields.
    pub fn has_destructor(&self, local: Local) -> bool {
        matches!(self.ours.locals[local.0 as usize].ty, Ty::Adt(id, _) if self.types.program[id].destructor.is_some())
    }

    pub fn ty(&self, place: &Place) -> Ty {
        self.types.projected(&self.ours.locals[place.local.0 as usize].ty, &place.projections)
    }

    /// Whether the compiler must drop something for what is left at this place, which its local owns.
    pub fn is_due(&self, place: &Place, path: &[Part], holding: &Holding) -> bool {
        !holding.is_optional
            && !self.lent.contains(&place.local)
            && !holding.gone.iter().any(|gone| path.starts_with(gone))
            && self.has_remains(place.local, &self.ty(place), &mut path.to_vec(), holding)
    }

    fn has_remains(&self, local: Local, ty: &Ty, path: &mut Vec<Part>, holding: &Holding) -> bool {
        if holding.gone.contains(path)
            || holding.gone.contains(&[path, &[Part::Inside][..]].concat())
            || self.opened.contains(&(local, path.clone()))
        {
            return false;
        }
        let opened = self.opened.iter().filter(|(each, _)| *each == local).map(|(_, inner)| inner);
        if !holding.gone.iter().chain(opened).any(|inner| inner.starts_with(path)) {
            return self.types.glue(ty) == Glue::Present;
        }
        self.types.parts(ty).iter().any(|(projection, ty)| {
            let Some(part) = Part::of(projection) else { return false };
            path.push(part);
            let remains = matches!(part, Part::Contents) || self.has_remains(local, ty, path, holding);
            path.pop();
            remains
        })
    }

    /// The part of `local` that the compiler drops, if that is what it drops and all of it is still there.
    pub fn part(&self, local: Local, holding: &Holding, dropped: &Dropped) -> Option<Vec<Part>> {
        let (slot, ty) = (dropped.place.slot, &self.ours.locals[local.0 as usize].ty);
        let origins = holding.origin.zip(self.theirs.origin(slot));
        if origins.is_some_and(|(ours, theirs)| ours != theirs)
            || !self.types.agree(ty, self.theirs[slot].ty)
            || !self.has_name(local, &self.theirs[slot].names)
        {
            return None;
        }
        let (path, ty) = self.path(ty, &dropped.place.steps)?;
        let contents = self
            .types
            .program
            .lang_argument(&ty, LangAdt::Box)
            .filter(|_| dropped.is_shell && !self.lent.contains(&local));
        if contents
            .is_some_and(|inner| self.has_remains(local, inner, &mut [&path[..], &[Part::Contents]].concat(), holding))
        {
            return None;
        }
        let is_in_the_way = |gone: &Vec<Part>| match gone.strip_prefix(&path[..]) {
            _ if gone.last() == Some(&Part::Inside) => false,
            // On the paths that test an enum twice, the compiler also drops the variants that it cannot have.
            Some(below) => {
                below.is_empty()
                    || !dropped.is_shell && !below.iter().any(|part| matches!(part, Part::VariantField { .. }))
            }
            None => path.starts_with(gone),
        };
        (!holding.gone.iter().any(is_in_the_way)).then_some(path)
    }

    fn path(&self, ty: &Ty, mut steps: &[Step]) -> Option<(Vec<Part>, Ty)> {
        let (mut ty, mut path) = (ty.clone(), Vec::new());
        while !steps.is_empty() {
            let parts = self.types.parts(&ty);
            let part;
            (part, steps) = match (steps, &ty) {
                (_, Ty::Ref(..) | Ty::Ptr(..)) => return None,
                _ if parts.is_empty()
                    || matches!(steps[0], Step::Element | Step::Elements)
                    || self.types.is_open(&ty) =>
                {
                    return Some(([path, vec![Part::Inside]].concat(), Ty::Unknown));
                }
                ([Step::Deref, rest @ ..], _) => (Part::Contents, rest),
                ([Step::Field(field, _), rest @ ..], _) => (Part::Field(*field), rest),
                ([Step::Variant(name), Step::Field(field, _), rest @ ..], Ty::Adt(id, _)) => {
                    let variant = self.types.program[*id].variants.iter().position(|each| each.name == *name)? as u32;
                    (Part::VariantField { variant, field: *field }, rest)
                }
                _ => return None,
            };
            let (_, inner) = parts.into_iter().find(|(projection, _)| Part::of(projection) == Some(part))?;
            ty = self.types.program.normalize(&inner, self.types.scope);
            path.push(part);
        }
        Some((path, ty))
    }

    /// The compiler may keep a value in one slot while it moves from one variable to the next.
    fn has_name(&self, local: Local, names: &[&str]) -> bool {
        let name = |local: Local| self.ours.locals[local.0 as usize].name.as_deref();
        let is_named = |local: Local| match name(local) {
            Some(name) => names.contains(&name),
            None => names.iter().any(|name| HIDDEN_NAMES.contains(name)),
        };
        if is_named(local) || names.is_empty() && name(local).is_none_or(|name| self.theirs.constants.contains(&name)) {
            return true;
        }
        [false, true].into_iter().any(|is_forward| {
            let (mut reached, mut next) = (vec![local], 0);
            while let Some(&last) = reached.get(next) {
                for &(from, to) in &self.moves {
                    let (near, far) = if is_forward { (from, to) } else { (to, from) };
                    if near == last && !reached.contains(&far) {
                        reached.push(far);
                    }
                }
                next += 1;
            }
            reached.into_iter().any(is_named)
        })
    }
}

fn lent_to_unread(body: &Body) -> FxHashSet<Local> {
    let (mut borrows, mut lent) = (FxHashMap::default(), FxHashSet::default());
    for statement in body.all_statements() {
        match &statement.kind {
            StmtKind::Init(target, Rvalue::Ref(_, place)) if body.locals[target.local.0 as usize].name.is_none() => {
                borrows.extend(Part::path(place).map(|_| (target.local, place.local)));
            }
            StmtKind::Call { callee: Callee::Unread(_), args, .. } => {
                lent.extend(args.first().and_then(place).and_then(|receiver| borrows.get(&receiver.local)));
            }
            _ => {}
        }
    }
    lent
}
