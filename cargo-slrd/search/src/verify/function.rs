//! A function against its contract: assume the precondition, run the body, and check every way out.

use crate::exec::Ends;
use crate::heap::{Stop, Witness, Witnessed};
use crate::run::{Activation, Fault, Run};
use crate::spec::{Conjunct, Entry, Env, Memory, Role};
use crate::state::{Blur, RegionId, Seal, State};
use crate::types::Property;
use slrd_findings::{Code, Diagnostic, Severity};
use slrd_program::Span;
use slrd_program::survey::{Discipline, Form, discipline};
use slrd_program::{Args, FnId, FnKind, ImplOf, Owner, Program, Selection, Ty, Visibility};
use std::rc::Rc;

/// How deep into a parameter references and structs are opened at the start.
const EAGER_DEPTH: usize = 6;
const MAX_HANDED_OUT: usize = 64;

/// A function as it is being checked.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub id: FnId,
    pub form: Form,
    pub args: &'a Args,
    pub has_invariants: bool,
    /// For `Drop::drop`.
    pub is_destructor: bool,
    /// Where unknown code was given it, if it is checked for that reason.
    pub handed_at: Option<Span>,
}

impl<'p> Run<'p> {
    pub(super) fn check_function(&mut self, id: FnId, form: Form) {
        let is_destructor = is_destructor(self.program, id);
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
            form,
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
        if matches!(function.code, slrd_program::Code::Body(_))
            && !function.is_unsafe
            && function.contract.trusted.is_none()
        {
            let effects = self.effects;
            self.inlined.insert(id);
            self.check_subject(Subject {
                id,
                form: Form::Written,
                args: &args,
                has_invariants: true,
                is_destructor: false,
                handed_at: Some(span),
            });
            self.effects = effects;
        }
    }

    fn check_subject(&mut self, subject: Subject) {
        (self.is_handed_out, self.may_have_forged) = (subject.handed_at.is_some(), false);
        let function = &self.program[subject.id];
        let slrd_program::Code::Body(body) = &function.code else {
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
            self.stack.push(Activation {
                function: subject.id,
                call: function.span,
                first_slot: frame.slot(slrd_program::Local(0)),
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
    pub(super) fn entries(&mut self, subject: Subject) -> Vec<(State, Env)> {
        let function = &self.program[subject.id];
        let logged = self.log.len();
        self.span = function.span;
        let mut entries = self.explore(&State::default(), |run, state| {
            let like = |born| Seal { upholds_invariants: subject.has_invariants, ..Seal::pattern(RegionId::OWN, born) };
            let born = |index: usize| {
                if let slrd_program::Code::Body(body) = &function.code { body.locals[index + 1].span } else { function.span }
            };
            let mut values = Vec::new();
            for (index, ty) in function.params.iter().enumerate() {
                let value = match (ty, run.parameter_type(subject.id, index, subject.args)) {
                    (Ty::Ref(..), Ty::Ptr(..)) if !function.is_unsafe && run.types.has(&function.result, Property::MayBorrow) || subject.has_invariants => {
                        let stop = Stop::unsupported("a precondition on the cell of a reference, in a safe function that is public or whose result borrows");
                        return Err(stop.help("describe what the cell's fields point to, as in `tree(self.left)`"));
                    }
                    (Ty::Ref(_, mutability, _), ty @ Ty::Ptr(..)) => (state.any_address(*mutability), ty),
                    (_, ty) => (run.fresh(state, &ty, &like(born(index))), ty),
                };
                values.push(value);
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
            run.assume(state, &Conjunct::all(&run.contract(subject.id, subject.form).requires, &env, &Role::Precondition))?;
            run.open_mentioned(state, &function.contract.ensures, &env, true)?;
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

    pub(super) fn is_uninhabited(&self, ty: &Ty) -> bool {
        let has_all_parts = matches!(ty, Ty::Ref(..) | Ty::Tuple(_));
        *ty == Ty::Never
            || self.types.tag_count(ty) == Some(0)
            || has_all_parts && ty.parts().iter().any(|part| self.is_uninhabited(part))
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
}

fn is_destructor(program: &Program, id: FnId) -> bool {
    program.adts.iter().any(|adt| adt.destructor == Some(id))
}

pub(super) fn safety_warning(program: &Program, id: FnId) -> Option<Diagnostic> {
    let function = &program[id];
    let first =
        function.contract.requires.first().filter(|_| {
            !function.is_unsafe && function.visibility == Visibility::Public && !is_destructor(program, id)
        })?;
    let message = format!("`{}` has a precondition, but is safe to call", function.path);
    let help = Some("declare it `unsafe fn`: callers that are not checked can break the precondition".into());
    Some(Diagnostic {
        severity: Severity::Warning,
        help,
        ..Diagnostic::error(Code::Spec, message, first.span, "nothing makes safe code meet this")
    })
}
