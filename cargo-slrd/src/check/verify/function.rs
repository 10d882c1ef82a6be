//! A function against its contract: assume the precondition, run the body, and check every way out.

use crate::check::exec::Ends;
use crate::check::heap::{Step, Stop, Witness, Witnessed};
use crate::check::run::{Fault, Logged, Run};
use crate::check::spec::{
    Conjunct, Demand, Entry, Env, Holder, Memory, Packer, Position, Purpose, Role, Sense, Variable,
};
use crate::check::state::{Base, Blur, Pointer, RegionId, Seal, State, Value};
use crate::check::survey::{Discipline, body_statements, discipline};
use crate::check::types::Property;
use crate::findings::{Code, Diagnostic, Severity};
use crate::program::{
    self, Args, FnId, FnKind, ImplOf, Mutability, Owner, Program, Rvalue, Selection, StmtKind, Ty, Visibility,
};
use crate::source::Span;
use std::rc::Rc;

/// How deep into a parameter references and structs are opened at the start.
const EAGER_DEPTH: usize = 6;
const MAX_HANDED_OUT: usize = 64;

/// A function as it is being checked.
#[derive(Clone, Copy)]
struct Subject<'a> {
    id: FnId,
    args: &'a Args,
    has_invariants: bool,
    /// For `Drop::drop`.
    is_destructor: bool,
    /// Where unknown code was given it, if it is checked for that reason.
    handed_at: Option<Span>,
}

impl<'p> Run<'p> {
    pub(super) fn check_function(&mut self, id: FnId) {
        let is_destructor = self.program.adts.iter().any(|adt| adt.destructor == Some(id));
        let has_invariants = is_destructor || discipline(self.program, id) == Discipline::Invariants;
        self.handed_out.clear();
        let function = &self.program[id];
        let is_dispatched =
            matches!(function.owner, Owner::Impl(block) if !matches!(self.program[block].of, ImplOf::Inherent));
        let is_inlined = is_destructor && !function.params.iter().any(|ty| self.types.has(ty, Property::HasInvariant));
        if let Some(spec) =
            function.contract.requires.first().filter(|_| is_dispatched && !function.is_unsafe && !is_inlined)
        {
            let stop = Stop::doubt(Code::Spec, "a safe method of a trait cannot have a precondition").at(spec.span);
            return self.give_up(
                &State::default(),
                stop.help("generic code calls it without knowing; state this in the type's `#[invariant]`"),
            );
        }
        self.check_subject(Subject {
            id,
            args: &self.program[id].generics.identity(),
            has_invariants,
            is_destructor,
            handed_at: None,
        });
        let mut next = 0;
        while let Some((ty, span)) = self.handed_out.get(next).cloned() {
            next += 1;
            self.span = span;
            if next > MAX_HANDED_OUT {
                return self.give_up(&State::default(), Stop::limit("too many closures are given to unknown code"));
            }
            self.check_handed_out(&ty, span);
        }
    }

    /// Unknown code may call a closure or a function at any time, so it must be sound on any valid values.
    fn check_handed_out(&mut self, ty: &Ty, span: Span) {
        let (id, args) = match ty {
            Ty::Closure(id, args, _) => (*id, args.clone()),
            Ty::FnItem(id, args) => match self.program.select(*id, args, self.types.scope) {
                Selection::Found(id, args) => (id, args),
                Selection::Unknown => return,
            },
            _ => return,
        };
        let function = &self.program[id];
        if !function.contract.requires.is_empty() {
            return self.give_up(
                &State::default(),
                Stop::unsupported(format!("unknown code that may call `{}`, which has a precondition", function.path)),
            );
        }
        if matches!(function.code, program::Code::Body(_)) && !function.is_unsafe && function.contract.trusted.is_none()
        {
            let effects = self.effects;
            self.inlined.insert(id);
            self.check_subject(Subject {
                id,
                args: &args,
                has_invariants: true,
                is_destructor: false,
                handed_at: Some(span),
            });
            self.effects = effects;
        }
    }

    fn check_subject(&mut self, subject: Subject) {
        let function = &self.program[subject.id];
        let program::Code::Body(body) = &function.code else {
            let stop = Stop::unsupported("a contract on a function with no body")
                .help("mark it `#[trusted(\"why\")]` to assume it");
            return self.give_up(&State::default(), stop);
        };
        for (state, env) in self.entries(subject) {
            let entry = Rc::new(Entry { env: env.clone(), memory: Memory::of(&state) });
            self.entry = Some(entry.clone());
            let env = Env { old: Some(entry), ..env };
            let frame = self.frame(subject.id, body, subject.args, true);
            let arguments = env.variables.iter().flatten().map(|each| (each.value.clone(), each.ty.clone())).collect();
            let mut ends = self.run_body(&frame, vec![(state, arguments)]);
            let end = Span { start: function.extent.end.saturating_sub(1), ..function.extent };
            let end = if function.kind == FnKind::Written { end } else { function.span };
            self.stack.push(crate::check::run::Activation {
                function: subject.id,
                call: function.span,
                first_slot: frame.slot(program::Local(0)),
            });
            if subject.is_destructor {
                self.span = end;
                ends = self.drop_fields(ends, &env);
            }
            for (state, result) in ends.returned {
                self.span = state.returned_at.unwrap_or(end);
                self.explore(&state, |run, state| run.leave(state, subject, &env, &result));
            }
            for state in ends.unwound {
                self.span = state.unwinding.unwrap_or(end);
                self.leave_unwinding(&state, subject, &env);
            }
            self.stack.pop();
        }
    }

    /// The states that the precondition allows.
    fn entries(&mut self, subject: Subject) -> Vec<(State, Env)> {
        let function = &self.program[subject.id];
        let logged = self.log.len();
        self.span = function.span;
        let mut entries = self.explore(&State::default(), |run, state| {
            let like = |born| Seal { upholds_invariants: subject.has_invariants, ..Seal::pattern(RegionId::OWN, born) };
            let born = |index: usize| {
                if let program::Code::Body(body) = &function.code { body.locals[index + 1].span } else { function.span }
            };
            let mut values = Vec::new();
            for (index, ty) in function.params.iter().enumerate() {
                let ty = run.types.instantiate(ty, subject.args);
                values.push((run.fresh(state, &ty, &like(born(index))), ty));
                run.open_eagerly(state, &values[index].0, EAGER_DEPTH)?;
            }
            let mut env = Env::of_values(subject.args.clone(), values);
            // Callers prove nothing of a ghost's type, not even that a `NonNull` is not null.
            let facts = state.facts.clone();
            env.ghosts = function
                .contract
                .ghosts
                .iter()
                .map(|ghost| run.fresh(state, &ghost.ty, &like(function.span)))
                .collect();
            state.facts = facts;
            run.assume(state, &Conjunct::all(&function.contract.requires, &env, &Role::Precondition))?;
            if let Some(span) = subject.handed_at {
                state.blur(Blur::Untracked(
                    span,
                    "code that is not modelled is given this, and may call it at any time",
                ));
            }
            Ok(env)
        });
        entries.retain(|(state, _)| !matches!(self.prover.witness(state), Witnessed::Impossible));
        if entries.is_empty()
            && self.log.len() == logged
            && subject.handed_at.is_none()
            && !function.params.iter().any(|ty| self.is_uninhabited(ty))
        {
            let span = function.contract.requires.first().map_or(function.span, |spec| spec.span);
            self.vacuous("no heap satisfies the precondition, so the function can never be called", span);
        }
        entries
    }

    fn is_uninhabited(&self, ty: &Ty) -> bool {
        ty.mentions(&mut |part| *part == Ty::Never || self.types.tag_count(part) == Some(0))
    }

    pub(super) fn vacuous(&mut self, message: &str, span: Span) {
        let fault = Fault::new(Code::Vacuous, message, span, "this is never true");
        let help = "`&&` separates: two `owns` of one pointer, or a predicate with no way to end, describe nothing";
        self.show(Witness { state: State::default(), ints: Default::default() }, fault.help(help));
    }

    fn drop_fields(&mut self, ends: Ends, env: &Env) -> Ends {
        let Some(Some(this)) = env.variables.get(1) else { return ends };
        self.then(ends, |run, state| match state.resolve(&this.value).pointer().cloned() {
            Some(at) => run.drop_parts(state, &at, &this.ty.parts()[0]),
            None => Ends::returning(state),
        })
    }

    /// What the caller gets back: the result, and what its `&mut` parameters point to.
    fn returned_values(&mut self, state: &mut State, subject: Subject, env: &Env, packer: &mut Packer<'p>) -> Step<()> {
        for (index, variable) in env.variables.iter().enumerate().skip(1) {
            let Some(Variable { value, ty: Ty::Ref(lifetime, Mutability::Mut, target), .. }) = variable else {
                continue;
            };
            let Some(at) = state.resolve(value).pointer().map(|at| Pointer::to(at.base)) else { continue };
            if packer.has_walked(state, &at) {
                continue;
            }
            packer.targets.push((at.clone(), Ty::clone(target)));
            let held = self.load(state, &at)?;
            let position =
                Position::new(self.parameter_name(subject.id, index), Holder::Caller(vec![*lifetime])).at(at);
            if index == 1 && self.program[subject.id].kind == FnKind::Closure {
                // A closure that is called once moves its captures out.
                let captures = held.fields().iter().zip(target.parts()).filter(|(capture, _)| state.is_whole(capture));
                for (capture, ty) in captures.collect::<Vec<_>>() {
                    self.pack(
                        state,
                        packer,
                        capture,
                        ty,
                        &Position::new("a capture", Holder::Caller(vec![*lifetime])),
                    )?;
                }
            } else if index != 1 || !subject.is_destructor {
                self.pack(state, packer, &held, target, &position)?;
            }
        }
        self.pack_loans(state, packer, 0)
    }

    fn leave(&mut self, state: &mut State, subject: Subject, env: &Env, result: &Value) -> Step<()> {
        const OCCASION: &str = "when the function returns";
        let function = &self.program[subject.id];
        let ty = self.types.instantiate(&function.result, subject.args);
        let mut packer = Packer::new(Purpose::Exit);
        packer.wants_invariants = subject.has_invariants;
        if subject.has_invariants {
            self.hand_out(&ty)?;
        }
        self.pack(state, &mut packer, result, &ty, &Position::new("result", Holder::Result))?;
        self.returned_values(state, subject, env, &mut packer)?;
        let mut env = env.clone();
        env.variables[0] = Some(Variable { value: result.clone(), ty, place: None });
        packer.conjuncts.extend(Conjunct::all(&function.contract.ensures, &env, &Role::Postcondition));
        let is_borrowed = |reference: &crate::check::spec::Reference| matches!(reference.to.base, Base::Heap(_));
        let needs_footprints = packer.references.iter().any(is_borrowed) || !packer.borrows.is_empty();
        let proof =
            self.prove(state, &mut packer, Demand { exact: true, needs_footprints, ..Demand::new(OCCASION) })?;
        if !function.is_unsafe {
            self.check_lending(state, function, &packer, &proof)?;
        }
        self.return_lent_cells(state, OCCASION, &|_| true)?;
        self.check_values_dropped(state, OCCASION, &|_| false)
    }

    /// The invariants of the reference parameters must hold, up to leaks. Under an exact contract they need not, but
    /// callers are then told so.
    fn leave_unwinding(&mut self, state: &State, subject: Subject, env: &Env) {
        const OCCASION: &str = "while the panic unwinds";
        if !self.effects.unwinds && !matches!(self.prover.witness(state), Witnessed::Impossible) {
            self.effects.unwinds = true;
        }
        let check = |run: &mut Self, wants_invariants| {
            run.explore(state, |run, state| {
                let mut packer = Packer::new(Purpose::Exit);
                packer.wants_invariants = wants_invariants;
                run.returned_values(state, subject, env, &mut packer)?;
                let has_claims = packer.references.iter().any(|each| each.to.unchecked) || !packer.borrows.is_empty();
                let proof =
                    run.prove(state, &mut packer, Demand { needs_footprints: has_claims, ..Demand::new(OCCASION) })?;
                if !run.program[subject.id].is_unsafe {
                    run.check_lending(state, &run.program[subject.id], &packer, &proof)?;
                }
                run.return_lent_cells(state, OCCASION, &|_| true)
            });
        };
        check(self, subject.has_invariants);
        let has_invariant =
            |each: &Variable| matches!(each.ty, Ty::Ref(..)) && self.types.has(&each.ty, Property::HasInvariant);
        if !subject.has_invariants && env.variables.iter().flatten().any(has_invariant) {
            let kept: Vec<Logged> = std::mem::take(&mut self.log);
            check(self, true);
            self.effects.unwinds_broken |= !std::mem::replace(&mut self.log, kept).is_empty();
        }
        let requires = &self.program[subject.id].contract.requires;
        if !subject.has_invariants && !self.effects.unwinds_with_cells {
            let kept: Vec<Logged> = std::mem::take(&mut self.log);
            self.explore(state, |run, state| {
                let mut packer = Packer::new(Purpose::Exit);
                packer.wants_invariants = false;
                run.returned_values(state, subject, env, &mut packer)?;
                packer.conjuncts.extend(Conjunct::all(requires, env, &Role::Postcondition));
                run.prove(state, &mut packer, Demand { exact: true, needs_footprints: false, ..Demand::new(OCCASION) })
                    .map(drop)
            });
            self.effects.unwinds_with_cells = !std::mem::replace(&mut self.log, kept).is_empty();
        }
    }

    /// The contract is assumed, but it must be well formed and have a model.
    pub(super) fn check_trusted(&mut self, id: FnId) {
        let function = &self.program[id];
        let has_invariants = discipline(self.program, id) == Discipline::Invariants;
        let subject =
            Subject { id, args: &function.generics.identity(), has_invariants, is_destructor: false, handed_at: None };
        for (state, env) in self.entries(subject) {
            self.explore(&state, |run, state| {
                let value = run.fresh(state, &function.result, &Seal::pattern(RegionId::OWN, function.span));
                let mut env =
                    Env { old: Some(Rc::new(Entry { env: env.clone(), memory: Memory::of(state) })), ..env.clone() };
                env.variables[0] = Some(Variable { value, ty: function.result.clone(), place: None });
                run.translate(
                    state,
                    &Conjunct::all(&function.contract.ensures, &env, &Role::Postcondition),
                    Sense::Assume,
                )
                .map(drop)
            });
        }
        (self.effects.mutates, self.effects.unwinds_with_cells) = (true, true);
        self.effects.unwinds = may_unwind(self.program, id, &mut Vec::new());
    }
}

/// From the text alone. A function with no body is foreign, and cannot unwind into Rust.
fn may_unwind(program: &Program, id: FnId, seen: &mut Vec<FnId>) -> bool {
    let function = &program[id];
    let is_first = seen.is_empty();
    if seen.contains(&id) {
        return false;
    }
    seen.push(id);
    let body = match &function.code {
        program::Code::Body(body) => body,
        program::Code::Absent => return !is_first && !(function.is_unsafe && function.owner == program::Owner::Free),
        program::Code::Intrinsic(intrinsic) => {
            return matches!(
                intrinsic,
                program::Intrinsic::Panic | program::Intrinsic::Observe | program::Intrinsic::DropInPlace
            );
        }
    };
    let has_destructor = |ty: &Ty| {
        matches!(ty, Ty::Param(_) | Ty::Projection(..) | Ty::Unknown)
            || matches!(ty, Ty::Adt(adt, _) if program[*adt].destructor.is_some())
    };
    let may_drop = |local: &program::LocalDecl| {
        !program.is_copy(&local.ty, &function.generics)
            && !matches!(local.ty, Ty::Ref(..))
            && local.ty.mentions(&mut |part| has_destructor(part))
    };
    program.origin(id) != program::Origin::Model && body.locals.iter().any(may_drop)
        || body_statements(function).into_iter().any(|statement| match &statement.kind {
            StmtKind::Call { callee: program::Callee::Function(callee, _), .. } => may_unwind(program, *callee, seen),
            StmtKind::Call { .. } | StmtKind::Unsupported(_) => true,
            StmtKind::Init(_, Rvalue::Binary(op, Ty::Int(_), ..)) => !matches!(op, program::BinaryOp::Compare(_)),
            _ => false,
        })
}

pub(super) fn safety_warning(program: &Program, id: FnId) -> Option<Diagnostic> {
    let function = &program[id];
    let first = function
        .contract
        .requires
        .first()
        .filter(|_| !function.is_unsafe && function.visibility == Visibility::Public)?;
    let message = format!("`{}` has a precondition, but is safe to call", function.path);
    let help = Some("declare it `unsafe fn`: callers that are not checked can break the precondition".into());
    Some(Diagnostic {
        severity: Severity::Warning,
        help,
        ..Diagnostic::error(Code::Spec, message, first.span, "nothing makes safe code meet this")
    })
}
