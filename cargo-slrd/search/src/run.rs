//! The check of one item: what all its paths share, and the log of what they find.

use super::Options;
use super::heap::{Doubt, Flaw, Oracle, Prover, Step, Stop, Witness, Witnessed};
use super::logic::{IntRange, Theory};
use super::loops::Loops;
use super::spec::{Entry, Instances};
use super::state::{Layout, PieceId, Seal, SlotId, State, TokenId, Value};
use super::types::{Types, same_type};
use slrd_core::{CellKind, Term};
use slrd_findings::{Code, Remark};
use slrd_program::survey::{Form, Job, Survey};
use slrd_program::{Contract, FnId, Generics, Program, Ty};
use slrd_program::{SourceMap, Span};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// How many steps, over all paths, one item may take.
const MAX_STEPS: u64 = 1_000_000;
/// How many a search for a fault may take, which no proof depends on.
const MAX_BRIEF_STEPS: u64 = 50_000;

/// What every item's check reads.
#[derive(Clone, Copy)]
pub struct Setting<'p> {
    pub program: &'p Program,
    pub sources: &'p SourceMap,
    pub survey: &'p Survey,
    pub options: &'p Options<'p>,
    /// What is known so far of the functions that are called by contract.
    pub effects: &'p BTreeMap<Job, Effects>,
}

/// What a contract does not say, and is inferred from the body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub unwinds: bool,
    /// Whether it writes, allocates or frees cells.
    pub mutates: bool,
    /// Whether it may unwind while an invariant of a parameter is broken, which only an exact contract allows.
    pub unwinds_broken: bool,
    /// A place where it may panic while its precondition no longer holds.
    pub loses_cells_at: Option<Span>,
    /// Whether the function is not understood, so that the others are only the worst case.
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
        self.is_guess |= other.is_guess;
        self.fails |= other.fails;
        self.unwinds_broken |= other.unwinds_broken;
        self.loses_cells_at = self.loses_cells_at.or(other.loses_cells_at);
        *self != before
    }
}

pub struct Run<'p> {
    pub setting: Setting<'p>,
    pub program: &'p Program,
    pub types: Types<'p>,
    pub prover: Prover,
    pub instances: Instances,
    pub loops: Loops,
    /// The state in which the function under check began.
    pub entry: Option<Rc<Entry>>,
    /// The current statement, or the call of the model that it is in.
    pub span: Span,
    /// The functions being executed, outermost first.
    pub stack: Vec<Activation>,
    pub log: Vec<Logged>,
    pub effects: Effects,
    pub inlined: BTreeSet<FnId>,
    /// The contracts that were used.
    pub callees: BTreeSet<Job>,
    /// Closures and functions that unknown code was given, and where.
    pub handed_out: Vec<(Ty, Span)>,
    /// Whether what is being checked is one of those.
    pub is_handed_out: bool,
    /// Whether code has run that can give a reference any lifetime, outside a callee that is checked on its own.
    pub may_have_forged: bool,
    /// Past this many paths at one point, similar ones are merged.
    pub merge_above: usize,
    next_slot: u32,
    steps: u64,
}

#[derive(Clone, Copy)]
pub struct Activation {
    pub function: FnId,
    pub call: Span,
    /// Its variables are numbered from here.
    pub first_slot: SlotId,
}

pub enum Logged {
    Fault(Box<Shown>),
    Doubt(Box<Doubt>, Vec<Activation>),
}

/// A fault, with a heap that shows it.
pub struct Shown {
    pub fault: Fault,
    pub witness: Witness,
    pub stack: Vec<Activation>,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub code: Code,
    pub message: String,
    pub primary: Remark,
    pub secondary: Vec<Remark>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub blame: Blame,
}

/// What to mark in the picture.
#[derive(Clone, Debug)]
pub enum Blame {
    Nothing,
    /// Whatever holds this very symbol.
    Pointer(Term, &'static str),
    Token(TokenId, &'static str),
    Flaw(Flaw),
    Leaked(Vec<PieceId>),
}

impl Fault {
    pub fn new(code: Code, message: impl Into<String>, span: Span, label: impl Into<String>) -> Fault {
        let (message, primary) = (message.into(), Remark { span, text: label.into() });
        Fault { code, message, primary, secondary: Vec::new(), notes: Vec::new(), help: None, blame: Blame::Nothing }
    }

    /// Adds a remark, unless the place is not known.
    pub fn remark(mut self, span: Span, text: impl Into<String>) -> Fault {
        self.secondary.extend((span != Span::default()).then(|| Remark { span, text: text.into() }));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    pub fn blaming(self, blame: Blame) -> Fault {
        Fault { blame, ..self }
    }
}

impl AsMut<Prover> for Run<'_> {
    fn as_mut(&mut self) -> &mut Prover {
        &mut self.prover
    }
}

impl<'p> Run<'p> {
    pub fn new(setting: Setting<'p>, scope: &'p Generics, span: Span) -> Self {
        let theory = Theory::new(setting.options.budget, setting.options.keep_queries);
        let count_range = IntRange::Unsigned { bits: (setting.program.pointer_bits as u8).max(2) - 1 };
        Run {
            setting,
            program: setting.program,
            types: Types::new(setting.program, scope, setting.survey),
            prover: Prover::new(theory, count_range),
            instances: Instances::default(),
            loops: Loops::default(),
            entry: None,
            span,
            stack: Vec::new(),
            log: Vec::new(),
            effects: Effects::default(),
            inlined: BTreeSet::new(),
            callees: BTreeSet::new(),
            handed_out: Vec::new(),
            is_handed_out: false,
            may_have_forged: false,
            merge_above: usize::MAX,
            next_slot: 0,
            steps: 0,
        }
    }

    /// Runs a step in each of its cases, and logs those that are not understood.
    pub fn explore<T>(
        &mut self,
        state: &State,
        mut step: impl FnMut(&mut Self, &mut State) -> Step<T>,
    ) -> Vec<(State, T)> {
        let results = Oracle::explore(self, state, |run, case| {
            run.spend()?;
            step(run, case)
        });
        let mut survivors = Vec::with_capacity(results.len());
        for (case, result) in results {
            match result {
                Ok(value) => survivors.push((case, value)),
                Err(stop) => self.give_up(&case, stop),
            }
        }
        survivors
    }

    fn spend(&mut self) -> Step<()> {
        self.steps += 1;
        match self.is_exhausted() {
            false => Ok(()),
            true if self.steps > MAX_STEPS => {
                Err(Stop::limit("this function takes too many steps to check").help("give its helpers contracts"))
            }
            true => Err(Stop::limit("the time limit was reached")),
        }
    }

    fn is_exhausted(&self) -> bool {
        self.steps > MAX_STEPS
            || self.setting.options.deadline.is_some_and(|deadline| std::time::Instant::now() > deadline)
    }

    /// Starts the step budget again, for another attempt at the same item.
    pub fn restart(&mut self, is_brief: bool) -> Vec<Logged> {
        self.steps = if is_brief { MAX_STEPS - MAX_BRIEF_STEPS } else { 0 };
        std::mem::take(&mut self.log)
    }

    /// Logs why a path was not followed, unless no heap can take it.
    pub fn give_up(&mut self, state: &State, stop: Stop) {
        let Stop::Undecided(doubt) = stop.at(self.span) else { return };
        let is_known = |logged: &Logged| matches!(logged, Logged::Doubt(old, _) if old.message == doubt.message && (old.span == doubt.span || self.is_exhausted()));
        if !self.log.iter().any(is_known) && !matches!(self.prover.witness(state), Witnessed::Impossible) {
            self.log.push(Logged::Doubt(doubt, self.stack.clone()));
        }
    }

    /// Logs a fault that every heap of the state has, and ends the path.
    pub fn fail(&mut self, state: &State, fault: Fault) -> Stop {
        match self.prover.witness(state) {
            Witnessed::Found(witness) => self.show(*witness, fault),
            Witnessed::Impossible => Stop::Ended,
            Witnessed::Undecided => {
                let doubt = Stop::limit(format!("cannot rule out a fault: {}", fault.message)).at(fault.primary.span);
                self.give_up(state, doubt.with(|doubt| doubt.notes.push("no heap that shows it was found".into())));
                Stop::Ended
            }
        }
    }

    pub fn show(&mut self, witness: Witness, fault: Fault) -> Stop {
        self.log.push(Logged::Fault(Box::new(Shown { fault, witness, stack: self.stack.clone() })));
        Stop::Ended
    }

    pub fn contract(&self, id: FnId, form: Form) -> &'p Contract {
        self.setting.survey.contract(self.program, id, form)
    }

    pub fn new_slot_id(&mut self) -> SlotId {
        self.next_slot += 1;
        SlotId::Local(self.next_slot)
    }

    pub fn kind_of(&mut self, ty: &Ty) -> CellKind {
        let known = self.prover.layouts.iter().position(|layout| same_type(&layout.ty, ty));
        CellKind(known.unwrap_or_else(|| {
            let ty = ty.erased();
            let blueprint = self.types.cell_blueprint(&ty);
            self.prover.layouts.push(Rc::new(Layout { leaves: blueprint.leaves(), blueprint, ty }));
            self.prover.layouts.len() - 1
        }) as u32)
    }

    /// Any value of the type.
    pub fn fresh(&self, state: &mut State, ty: &Ty, like: &Seal) -> Value {
        self.types.blueprint(ty).build(state, &mut std::iter::empty(), like)
    }

    /// The source at a span, on one line and cut short, in backticks.
    pub fn quote(&self, span: Span) -> String {
        const WIDTH: usize = 60;
        let words: Vec<&str> = self.setting.sources.text(span).split_whitespace().collect();
        let text = words.join(" ");
        let cut = text.char_indices().nth(WIDTH).map(|(at, _)| format!("{}…", &text[..at]));
        format!("`{}`", cut.unwrap_or(text))
    }
}
