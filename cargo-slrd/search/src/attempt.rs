//! Checking one item: the tactics that are tried in turn, and what is said of the outcome.

use crate::explain::{Logged, diagnostics, problem};
use crate::loops::{Printed, Tactic};
use crate::searcher::{Mark, Searcher};
use crate::{Options, trusted};
use slrd_findings::{Code, Diagnostic, InferredInvariant, ItemFinding, Severity, Verdict};
use slrd_kernel::item::{prove_function, prove_type};
use slrd_kernel::{Context, Effects, Proof, Setting};
use slrd_logic::{Blur, Theory};
use slrd_program::survey::Job;
use slrd_program::{AdtId, FnId, Program, Span, Visibility};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Past this many paths at one point, the first attempt merges those that are alike.
const MERGE_ABOVE: usize = 32;
/// The solver's steps after which the first attempt infers no more invariants. Each other one gets a quarter.
const MAX_INFERENCE_WORK: u64 = 100_000_000;

pub struct Checked {
    /// Its verdict is `unknown` or `refuted` until the proof is seen to stand.
    pub finding: ItemFinding,
    pub proof: Option<Proof>,
    pub effects: Effects,
    /// The items whose effects were assumed.
    pub callees: BTreeSet<Job>,
}

fn worst(span: Span) -> Effects {
    Effects {
        unwinds: true,
        mutates: true,
        unwinds_broken: true,
        loses_cells_at: Some(span),
        leaks: true,
        is_guess: true,
        fails: true,
    }
}

pub fn internal_error(span: Span) -> Diagnostic {
    let error = Diagnostic::error(Code::Unsupported, "internal error", span, "slrd failed while checking this");
    Diagnostic { help: Some("please report it".into()), ..error }
}

/// An internal error makes the item unknown, and leaves the others checked.
pub fn check(setting: Setting, options: &Options, searcher: &Searcher, job: Job) -> Checked {
    let (program, span) = (setting.program, job.span(setting.program));
    let failed = |diagnostic| Checked {
        finding: finding(program, job, vec![diagnostic]),
        proof: None,
        effects: worst(span),
        callees: BTreeSet::new(),
    };
    let scope = match job {
        Job::Function(id, _) => &program[id].generics,
        Job::Type(id) => &program[id].generics,
        Job::Unread(index) => return failed(problem(Code::Unsupported, &program.unread[index].problem)),
    };
    let theory = Theory::new(options.budget, options.keep_queries);
    catch_unwind(AssertUnwindSafe(|| check_job(Context::new(setting, job, scope, theory, searcher), searcher, job)))
        .unwrap_or_else(|_| failed(internal_error(span)))
}

fn check_job(mut cx: Context, searcher: &Searcher, job: Job) -> Checked {
    let (program, span) = (cx.program, job.span(cx.program));
    cx.span = span;
    let proof = attempt(&mut cx, searcher, if job.function().is_some() { prove_function } else { prove_type });
    let warning = match job {
        Job::Function(id, _) if program[id].contract.trusted.is_some() => {
            trusted::check_postcondition(&mut cx, searcher, id);
            None
        }
        Job::Function(id, _) => safety_warning(program, id),
        Job::Type(id) => cx.record().0.leaks.then(|| leak_warning(program, id)),
        Job::Unread(_) => None,
    };
    let mut errors = diagnostics(&cx, &searcher.notes());
    let proof = proof.filter(|_| errors.is_empty());
    errors.extend((proof.is_none() && errors.is_empty()).then(|| internal_error(span)));
    let mut finding = finding(program, job, errors.into_iter().chain(warning).collect());
    finding.inferred = inferred(&searcher.notes().printed);
    finding.queries = cx.prover.theory.take_queries();
    let (effects, assumed, inlined) = cx.record();
    (finding.inlined, finding.assumed) = (inlined.clone(), assumed.keys().filter_map(Job::function).collect());
    // What an item that is not understood does, nobody knows.
    let effects = match (&proof, finding.verdict) {
        (None, Verdict::Unknown) => Effects { unwinds_broken: false, ..worst(span) },
        _ => Effects { fails: proof.is_none(), ..effects },
    };
    Checked { finding, proof, effects, callees: assumed.keys().copied().collect() }
}

fn finding(program: &Program, job: Job, diagnostics: Vec<Diagnostic>) -> ItemFinding {
    let errors = diagnostics.iter().filter(|each| each.severity == Severity::Error);
    let verdict = errors
        .map(|each| if each.code.refutes() { Verdict::Refuted } else { Verdict::Unknown })
        .max()
        .unwrap_or(Verdict::Unknown);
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

/// Tries the cheap way first. If that fails only where it had blurred the state, a finer way may still give a proof, or
/// a path without abstraction may confirm the fault.
fn attempt(cx: &mut Context, searcher: &Searcher, prove: fn(&mut Context) -> Option<Proof>) -> Option<Proof> {
    let run = |cx: &mut Context, tactic| {
        searcher.begin(tactic);
        prove(cx).inspect(|_| searcher.notes().log.clear())
    };
    let is_open = |proof: &Option<Proof>| proof.is_none() && !searcher.notes().log.iter().any(Logged::is_confirmed);
    // A later attempt's log is kept only if it settles the matter.
    let retry = |cx: &mut Context, tactic| {
        let printed = std::mem::take(&mut searcher.notes().printed);
        let log = searcher.rewind(Mark::default());
        searcher.work_limit.set(cx.prover.theory.work() + MAX_INFERENCE_WORK / 4);
        let proof = run(cx, tactic);
        let notes = &mut *searcher.notes();
        notes.log.retain(Logged::is_confirmed);
        if proof.is_none() && notes.log.is_empty() {
            (notes.log, notes.printed) = (log, printed);
        }
        proof
    };
    searcher.merge_above.set(MERGE_ABOVE);
    searcher.work_limit.set(MAX_INFERENCE_WORK);
    let mut proof = run(cx, Tactic::Sealing);
    if is_open(&proof) && searcher.notes().has_sealed {
        searcher.rewind(Mark::default());
        proof = run(cx, Tactic::Coarse);
    }
    if is_open(&proof) && searcher.notes().log.iter().any(|logged| logged.blur() == Some(Blur::Merged)) {
        searcher.merge_above.set(usize::MAX);
        proof = retry(cx, searcher.tactic.get());
        searcher.merge_above.set(MERGE_ABOVE);
    }
    for tactic in [Tactic::Unroll { rounds: 3 }, Tactic::Fine, Tactic::Peeled, Tactic::Unroll { rounds: 7 }] {
        if is_open(&proof) && searcher.notes().has_inferred {
            proof = retry(cx, tactic);
        }
    }
    proof
}

/// One invariant for each loop, covering every way into it.
fn inferred(printed: &[Printed]) -> Vec<InferredInvariant> {
    let mut loops: BTreeMap<_, (Vec<&str>, Vec<String>)> = BTreeMap::new();
    for printed in printed {
        let (alternatives, predicates) = loops.entry(printed.span).or_default();
        printed
            .alternatives
            .iter()
            .for_each(|each| alternatives.extend((!alternatives.contains(&each.as_str())).then_some(each.as_str())));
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

fn safety_warning(program: &Program, id: FnId) -> Option<Diagnostic> {
    let function = &program[id];
    let first = function.contract.requires.first().filter(|_| {
        !function.is_unsafe
            && function.visibility == Visibility::Public
            && !program.adts.iter().any(|adt| adt.destructor == Some(id))
    })?;
    let message = format!("`{}` has a precondition, but is safe to call", function.path);
    let help = Some("declare it `unsafe fn`: callers that are not checked can break the precondition".into());
    Some(Diagnostic {
        severity: Severity::Warning,
        help,
        ..Diagnostic::error(Code::Spec, message, first.span, "nothing makes safe code meet this")
    })
}

fn leak_warning(program: &Program, id: AdtId) -> Diagnostic {
    let adt = &program[id];
    let what = if adt.destructor.is_some() { "its `Drop` does not free them" } else { "has no `Drop`" };
    let warning = Diagnostic::error(
        Code::Leak,
        format!("`{}` owns cells, but {what}", adt.name),
        adt.span,
        "dropping a value leaks them",
    );
    let help = if adt.generics.lifetimes.is_empty() {
        "implement `Drop`, which is then proved to free them all"
    } else {
        "implement `Drop`; or if it only borrows them, as an iterator does, say `borrowed(…)` or `borrowed_mut(…)`"
    };
    Diagnostic { severity: Severity::Warning, help: Some(help.into()), ..warning }
}
