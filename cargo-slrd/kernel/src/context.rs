//! What all the paths of one item share.

use crate::Search;
use crate::item::Entry;
use crate::spec::Instance;
use slrd_core::CellKind;
use slrd_logic::{Location, Mould, Prover, SlotId, State, Theory, Value, ValueTypes};
use slrd_program::survey::{Job, Survey};
use slrd_program::types::Types;
use slrd_program::{FnId, Generics, Program, SourceMap, Span, Ty};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What every item's check reads.
#[derive(Clone, Copy)]
pub struct Setting<'p> {
    pub program: &'p Program,
    pub sources: &'p SourceMap,
    pub survey: &'p Survey,
    /// What is known so far of the other items.
    pub effects: &'p BTreeMap<Job, Effects>,
    /// How many paths one function may have at once.
    pub max_paths: usize,
}

/// What a specification does not say, and is inferred from the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub unwinds: bool,
    /// Whether it writes, allocates or frees cells.
    pub mutates: bool,
    /// Whether it may unwind while an invariant of a parameter is broken, which only an exact contract allows.
    pub unwinds_broken: bool,
    /// A place where it may panic while its precondition no longer holds.
    pub loses_cells_at: Option<Span>,
    /// Of a type: whether dropping a value may leave something behind.
    pub leaks: bool,
    /// Whether the item is not understood, so that the others are only the worst case.
    pub is_guess: bool,
    /// Whether it is not proved.
    pub fails: bool,
}

impl Effects {
    /// Adds the other's, and says whether any is new.
    pub fn include(&mut self, other: Effects) -> bool {
        let before = *self;
        self.unwinds |= other.unwinds;
        self.mutates |= other.mutates;
        self.unwinds_broken |= other.unwinds_broken;
        self.loses_cells_at = self.loses_cells_at.or(other.loses_cells_at);
        self.leaks |= other.leaks;
        self.is_guess |= other.is_guess;
        self.fails |= other.fails;
        *self != before
    }
}

/// The rules are functions that take this. What a proof records is private, and only ever grows.
pub struct Context<'p> {
    pub setting: Setting<'p>,
    pub program: &'p Program,
    pub types: ValueTypes<'p>,
    pub prover: Prover,
    /// The current statement, or the call of the model that it is in.
    pub span: Span,
    /// The function of a crate that is not read, while it is called.
    pub unread_callee: Option<&'p str>,
    pub(crate) search: &'p dyn Search,
    pub(crate) job: Job,
    pub(crate) instances: Vec<Instance>,
    /// The types of the item's parameters, with their lifetimes.
    pub(crate) inputs: Vec<Ty>,
    pub(crate) entry: Option<Rc<Entry>>,
    pub(crate) stack: Vec<Activation>,
    pub(crate) effects: Effects,
    pub(crate) assumed: BTreeMap<Job, Effects>,
    pub(crate) inlined: BTreeSet<FnId>,
    /// Closures and functions that unknown code was given, and where.
    pub(crate) handed_out: Vec<(Ty, Span)>,
    /// Whether unknown code was given a hidden loan, which it may pass on to those.
    pub(crate) has_lent_hidden: bool,
    /// Whether a closure that it was given held such a loan.
    pub(crate) has_captured_hidden: bool,
    /// The slots whose values the call that is being made has just been given.
    pub(crate) handed_slots: Vec<SlotId>,
    /// Whether one of those has run code that can give a reference any lifetime.
    pub(crate) may_have_forged: bool,
    pub(crate) is_quiet: bool,
    pub(crate) last_slot: u32,
}

#[derive(Clone, Copy)]
pub struct Activation {
    pub function: FnId,
    pub call: Span,
    /// Its variables are numbered from here.
    pub first_slot: SlotId,
}

impl<'p> Context<'p> {
    pub fn new(setting: Setting<'p>, job: Job, scope: &'p Generics, theory: Theory, search: &'p dyn Search) -> Self {
        let Setting { program, survey, effects, .. } = setting;
        let mut types = Types::new(program, scope, survey);
        let mut assumed = BTreeMap::new();
        for id in survey.invariants.keys().copied().filter(|&id| survey.has_unchecked_glue(program, id)) {
            // A type answers only for its own glue, so that one which holds a leaky type is not blamed as well.
            let known = job.function().and(effects.get(&Job::Type(id))).copied().unwrap_or_default();
            assumed.extend(job.function().map(|_| (Job::Type(id), known)));
            types.drop_cleanly.extend((!known.leaks && !known.fails).then_some(id));
        }
        let inputs = match job {
            Job::Function(id, _) => program[id].params.iter().map(|ty| program.normalize(ty, scope)).collect(),
            Job::Type(id) => vec![Ty::Adt(id, scope.identity())],
            Job::Unread(_) => Vec::new(),
        };
        let (span, unread_callee, instances, entry, stack, effects, inlined, handed_out) = Default::default();
        let (has_lent_hidden, has_captured_hidden, handed_slots, may_have_forged, is_quiet, last_slot) =
            Default::default();
        let (types, prover) = (ValueTypes::new(types), Prover::new(theory, program.pointer_bits));
        Context {
            setting,
            program,
            types,
            prover,
            span,
            unread_callee,
            search,
            job,
            instances,
            inputs,
            entry,
            stack,
            effects,
            assumed,
            inlined,
            handed_out,
            handed_slots,
            has_lent_hidden,
            has_captured_hidden,
            may_have_forged,
            is_quiet,
            last_slot,
        }
    }

    /// The functions being executed, outermost first.
    pub fn stack(&self) -> &[Activation] {
        &self.stack
    }

    /// How the function under check began.
    pub fn entry(&self) -> Option<&Entry> {
        self.entry.as_deref()
    }

    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// What was seen on the paths so far; the items whose effects were assumed; and the functions that were executed.
    pub fn record(&self) -> (Effects, &BTreeMap<Job, Effects>, &BTreeSet<FnId>) {
        (self.effects, &self.assumed, &self.inlined)
    }

    pub(crate) fn effects_of(&mut self, job: Job) -> Effects {
        *self.assumed.entry(job).or_insert(self.setting.effects.get(&job).copied().unwrap_or_default())
    }

    pub(crate) fn kind_of(&mut self, ty: &Ty) -> CellKind {
        self.prover.kind_of(&self.types, ty, &self.inputs)
    }

    pub fn type_at(&self, state: &State, at: &Location) -> Ty {
        self.prover.type_at(&self.types, state, at)
    }

    /// Any value of the type.
    pub fn fresh(&self, state: &mut State, ty: &Ty, like: &Mould) -> Value {
        self.types.blueprint(ty).build(state, &mut std::iter::empty(), like)
    }
}

impl AsMut<Prover> for Context<'_> {
    fn as_mut(&mut self) -> &mut Prover {
        &mut self.prover
    }
}
