//! Checking one item.

mod exit;
mod function;
mod trusted;
mod type_invariant;

use super::loops::Tactic;
use super::run::{Effects, Logged, Run, Setting};
use super::state::Blur;
use slrd_findings::{Code, Diagnostic, InferredInvariant, ItemFinding, Severity, Verdict};
use slrd_program::Span;
use slrd_program::survey::{Form, Job};
use slrd_program::{FnId, Program};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Past this many paths at one point, the first attempt merges those that are alike.
const MERGE_ABOVE: usize = 32;

/// The solver's steps after which the first attempt infers no more invariants. Each other one gets a quarter.
const MAX_INFERENCE_WORK: u64 = 100_000_000;

pub struct Checked {
    pub finding: ItemFinding,
    pub effects: Effects,
    pub callees: BTreeSet<Job>,
}

fn worst(span: Span) -> Effects {
    Effects {
        unwinds: true,
        mutates: true,
        unwinds_broken: true,
        loses_cells_at: Some(span),
        is_guess: true,
        fails: true,
    }
}

/// An internal error makes the item unknown, and leaves the others checked.
pub fn check(setting: Setting, job: Job) -> Checked {
    catch_unwind(AssertUnwindSafe(|| check_job(setting, job))).unwrap_or_else(|_| {
        let error = Diagnostic::error(
            Code::Unsupported,
            "internal error",
            job.span(setting.program),
            "slrd failed while checking this",
        );
        Checked {
            finding: finding(setting.program, job, vec![Diagnostic { help: Some("please report it".into()), ..error }]),
            effects: worst(job.span(setting.program)),
            callees: BTreeSet::new(),
        }
    })
}

fn check_job(setting: Setting, job: Job) -> Checked {
    let program = setting.program;
    let scope = match job {
        Job::Function(id, _) => &program[id].generics,
        Job::Type(id) => &program[id].generics,
        Job::Unread(index) => {
            let diagnostic = super::explain::problem(Code::Unsupported, &program.unread[index].problem);
            return Checked {
                finding: finding(program, job, vec![diagnostic]),
                effects: worst(job.span(program)),
                callees: BTreeSet::new(),
            };
        }
    };
    let mut run = Run::new(setting, scope, job.span(program));
    let mut extra = Vec::new();
    match job {
        Job::Function(id, _) if program[id].contract.trusted.is_some() => run.check_trusted(id),
        Job::Function(id, form) => {
            run.attempt(id, form);
            extra.extend(function::safety_warning(program, id));
        }
        Job::Type(id) => extra.extend(run.check_type(id)),
        Job::Unread(_) => {}
    }
    let mut finding = finding(program, job, [run.diagnostics(), extra].concat());
    if finding.verdict == Verdict::Proved && job.function().is_some_and(|id| program[id].contract.trusted.is_some()) {
        finding.verdict = Verdict::Trusted;
    }
    finding.inferred = run.inferred();
    finding.queries = run.prover.theory.take_queries();
    // What a function that is not understood does, nobody knows.
    let effects = if finding.verdict == Verdict::Unknown {
        Effects { unwinds_broken: false, ..worst(job.span(program)) }
    } else {
        Effects { fails: finding.verdict.fails(), ..run.effects }
    };
    let assumed = run.callees.iter().filter_map(Job::function).collect();
    Checked { finding: ItemFinding { inlined: run.inlined, assumed, ..finding }, effects, callees: run.callees }
}

fn finding(program: &Program, job: Job, diagnostics: Vec<Diagnostic>) -> ItemFinding {
    let errors = diagnostics.iter().filter(|each| each.severity == Severity::Error);
    let verdict = errors
        .map(|each| if each.code.refutes() { Verdict::Refuted } else { Verdict::Unknown })
        .max()
        .unwrap_or(Verdict::Proved);
    let (inlined, assumed, inferred) = Default::default();
    ItemFinding {
        path: job.path(program),
        span: job.span(program),
        function: job.function(),
        verdict,
        diagnostics,
        inlined,
        assumed,
        inferred,
        queries: None,
    }
}

impl Run<'_> {
    /// Tries the cheap way first. If that fails only where it had blurred the state, a finer way may still give a
    /// proof, or a path without abstraction may confirm the fault.
    fn attempt(&mut self, id: FnId, form: Form) {
        (self.merge_above, self.loops.work_limit) = (MERGE_ABOVE, MAX_INFERENCE_WORK);
        self.loops.tactic = Tactic::Sealing;
        self.check_function(id, form);
        if self.is_open() && self.loops.has_sealed {
            self.restart(false);
            (self.loops.tactic, self.loops.printed) = (Tactic::Coarse, Vec::new());
            self.check_function(id, form);
        }
        if self.is_open() && self.is_blurred_by(|blur| blur == Blur::Merged) {
            self.merge_above = usize::MAX;
            self.retry(id, form, self.loops.tactic);
            self.merge_above = MERGE_ABOVE;
        }
        for tactic in [Tactic::Unroll { rounds: 3 }, Tactic::Fine, Tactic::Peeled, Tactic::Unroll { rounds: 7 }] {
            if self.is_open() && self.loops.has_inferred {
                self.retry(id, form, tactic);
            }
        }
    }

    /// Checks again, and keeps the new log only if it settles the matter.
    fn retry(&mut self, id: FnId, form: Form, tactic: Tactic) {
        self.loops.is_cut_short = false;
        let is_brief = matches!(tactic, Tactic::Unroll { .. });
        let (log, printed) = (self.restart(is_brief), std::mem::take(&mut self.loops.printed));
        (self.loops.tactic, self.loops.work_limit) = (tactic, self.prover.theory.work() + MAX_INFERENCE_WORK / 4);
        self.check_function(id, form);
        if self.log.iter().any(is_confirmed) {
            self.log.retain(is_confirmed);
        } else if self.loops.is_cut_short || !self.log.is_empty() {
            (self.log, self.loops.printed) = (log, printed);
        }
    }

    /// Whether the function is neither proved nor refuted.
    fn is_open(&self) -> bool {
        !self.log.is_empty() && !self.log.iter().any(is_confirmed)
    }

    fn is_blurred_by(&self, test: impl Fn(Blur) -> bool) -> bool {
        self.log
            .iter()
            .any(|logged| matches!(logged, Logged::Fault(shown) if shown.witness.state.blurred.is_some_and(&test)))
    }

    /// One invariant for each loop, covering every way into it.
    fn inferred(&self) -> Vec<InferredInvariant> {
        let mut loops: BTreeMap<_, (Vec<&str>, Vec<String>)> = BTreeMap::new();
        for printed in &self.loops.printed {
            let (alternatives, predicates) = loops.entry(printed.span).or_default();
            printed.alternatives.iter().for_each(|each| {
                alternatives.extend((!alternatives.contains(&each.as_str())).then_some(each.as_str()))
            });
            printed
                .predicates
                .iter()
                .for_each(|each| predicates.extend((!predicates.contains(each)).then(|| each.clone())));
        }
        let invariant = |(span, (alternatives, predicates)): (_, (Vec<&str>, _))| {
            let attribute = match alternatives[..] {
                [] => "#[invariant(false)]".into(),
                [only] => format!("#[invariant({only})]"),
                _ => format!("#[invariant(\n    {}\n)]", alternatives.join("\n        || ")),
            };
            InferredInvariant { span, attribute, predicates }
        };
        loops.into_iter().map(invariant).collect()
    }
}

fn is_confirmed(logged: &Logged) -> bool {
    matches!(logged, Logged::Fault(shown) if shown.witness.state.blurred.is_none())
}
