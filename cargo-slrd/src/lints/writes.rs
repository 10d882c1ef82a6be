//! Whether a function may write to the cells of one of its parameters. The order of statements is ignored.

use super::{cells, library_name};
use rustc_hash::FxHashSet;
use slrd_program::{
    Body, Callee, Code, FnId, Intrinsic, Local, Mutability, Operand, Origin, Place, Program, Projection, Rvalue,
    Selection, StmtKind, Ty,
};
use std::collections::BTreeSet;

/// The methods by which std's cells, locks and atomics are written through a `&`.
const SETTERS: &[&str] = &[
    "set",
    "replace",
    "swap",
    "take",
    "store",
    "compare_exchange",
    "compare_exchange_weak",
    "fetch_update",
    "borrow_mut",
    "write",
];

/// From the least to the most that can get into the cells. Integers and booleans do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Writes {
    Nothing,
    /// Pointers to cells that exist.
    Links,
    /// Values, or pointers to new cells.
    Values,
}

pub fn through(program: &Program, function: FnId, parameter: Local) -> Writes {
    let mut search = Search { program, seen: FxHashSet::default(), writes: Writes::Nothing, allocates: false };
    search.function(function, BTreeSet::from([parameter]));
    if search.writes == Writes::Links && search.allocates { Writes::Values } else { search.writes }
}

struct Search<'a> {
    program: &'a Program,
    seen: FxHashSet<(FnId, BTreeSet<Local>)>,
    writes: Writes,
    allocates: bool,
}

impl Search<'_> {
    /// `derived` are the parameters that may lead to the cells.
    fn function(&mut self, id: FnId, derived: BTreeSet<Local>) {
        if !self.seen.insert((id, derived.clone())) {
            return;
        }
        let body = match &self.program[id].code {
            Code::Body(body) => body,
            Code::Intrinsic(Intrinsic::Allocate | Intrinsic::AllocateLayout) => return self.allocates = true,
            Code::Intrinsic(Intrinsic::Write) if derived.contains(&Local(1)) => return self.note(Writes::Values),
            _ => return self.unread_call(&self.program[id].name, &derived),
        };
        let derived = self.spread(id, body, derived);
        for statement in body.all_statements() {
            match &statement.kind {
                StmtKind::Init(_, Rvalue::Ref(Mutability::Mut, place))
                | StmtKind::Init(place, _)
                | StmtKind::Assign(place, _)
                    if derived.contains(&place.local) =>
                {
                    self.note(self.of_place(place));
                }
                StmtKind::Call { callee, args, .. } => {
                    let passed = (1..).map(Local).zip(args).filter(|(_, arg)| is_among(arg, &derived));
                    self.call(id, callee, passed.map(|(parameter, _)| parameter).collect());
                }
                StmtKind::Unsupported(_) if !derived.is_empty() => self.note(Writes::Values),
                _ => {}
            }
        }
        // Beside its captures, a closure may be handed anything that its parent has.
        for (local, declared) in (0..).map(Local).zip(&body.locals) {
            if let Ty::Closure(closure, ..) = declared.ty {
                let count = if derived.is_empty() { 0 } else { self.program[closure].params.len() };
                let params = (1..).map(Local).take(count);
                self.function(closure, params.filter(|&each| each != Local(1) || derived.contains(&local)).collect());
            }
        }
    }

    fn call(&mut self, caller: FnId, callee: &Callee, derived: BTreeSet<Local>) {
        match callee {
            Callee::Function(id, args) => match self.program.select(*id, args, &self.program[caller].generics) {
                Selection::Found(found, _) => self.function(found, derived),
                Selection::Unknown => {}
            },
            Callee::Unread(path) => self.unread_call(path.rsplit([':', '.']).next().unwrap_or_default(), &derived),
            Callee::Value(..) => {}
        }
    }

    fn unread_call(&mut self, name: &str, derived: &BTreeSet<Local>) {
        if derived.contains(&Local(1)) && SETTERS.contains(&name) {
            self.note(Writes::Links);
        }
    }

    fn note(&mut self, writes: Writes) {
        self.writes = self.writes.max(writes);
    }

    /// Adds every local that is computed from one of these.
    fn spread(&self, id: FnId, body: &Body, mut derived: BTreeSet<Local>) -> BTreeSet<Local> {
        let stands_alone = |local: &Local| self.stands_alone(id, &body.locals[local.0 as usize].ty);
        derived.retain(|local| !stands_alone(local));
        let statements = body.all_statements();
        loop {
            let before = derived.len();
            for statement in &statements {
                let any = |operands: &[Operand]| operands.iter().any(|operand| is_among(operand, &derived));
                let (local, is_derived) = match &statement.kind {
                    StmtKind::Call { result, args, .. } => (*result, any(args)),
                    StmtKind::Assign(place, from)
                    | StmtKind::Init(place, Rvalue::Use(from) | Rvalue::Cast(from, ..)) => {
                        (place.local, is_among(from, &derived))
                    }
                    StmtKind::Init(place, Rvalue::Ref(_, from) | Rvalue::RawRef(from)) => {
                        (place.local, derived.contains(&from.local))
                    }
                    StmtKind::Init(place, Rvalue::Record(parts) | Rvalue::Variant(_, _, parts)) => {
                        (place.local, any(parts))
                    }
                    _ => continue,
                };
                derived.extend((is_derived && !derived.contains(&local) && !stands_alone(&local)).then_some(local));
            }
            if derived.len() == before {
                return derived;
            }
        }
    }

    /// Whether a value of this type leads to no cells but its own, as a clone does.
    fn stands_alone(&self, function: FnId, ty: &Ty) -> bool {
        let has_such_parts = || ty.parts().iter().all(|part| self.stands_alone(function, part));
        match ty {
            // In a model, such as `Option::map`, a parameter often stands for a pointer.
            Ty::Param(_) | Ty::Projection(..) => self.program.origin(function) != Origin::Model,
            Ty::Tuple(_) => has_such_parts(),
            _ if matches!(library_name(self.program, ty), Some("Option" | "Vec" | "String")) => has_such_parts(),
            Ty::Adt(id, _) => self.program[*id].invariant.is_some() && !cells::is_view(self.program, *id),
            _ => is_plain(ty),
        }
    }

    fn of_place(&self, place: &Place) -> Writes {
        let mut written: Option<Ty> = None;
        for projection in &place.projections {
            written = match (projection, written) {
                (Projection::DerefRaw(cell), _) => Some(cell.clone()),
                (_, None) => None,
                (&Projection::Field(field), Some(Ty::Adt(id, args))) => {
                    let field = cells::fields(&self.program[id]).nth(field as usize);
                    Some(field.map_or(Ty::Unknown, |field| field.ty.substitute(&args)))
                }
                _ => Some(Ty::Unknown),
            };
        }
        match written.filter(|ty| !is_plain(ty)) {
            None => Writes::Nothing,
            Some(ty) if self.is_link(&ty) => Writes::Links,
            Some(_) => Writes::Values,
        }
    }

    fn is_link(&self, ty: &Ty) -> bool {
        cells::target(self.program, ty).is_some()
            || library_name(self.program, ty) == Some("Option") && ty.parts().iter().all(|part| self.is_link(part))
    }
}

fn is_plain(ty: &Ty) -> bool {
    matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Scalar(_)) || ty.is_unit()
}

fn is_among(operand: &Operand, locals: &BTreeSet<Local>) -> bool {
    matches!(operand, Operand::Copy(place) | Operand::Move(place) if locals.contains(&place.local))
}
