//! Everything clever: samples, frames, merging, tactics, loop inference, counter-examples and messages. It proposes, and
//! the kernel checks, so a fault here can lose a proof but not make one.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod attempt;
mod explain;
mod heap;
mod loops;
mod searcher;
mod system;
#[cfg(test)]
mod tests;
mod trusted;

pub use system::{Named, PredicateSystem, predicate_system};

use attempt::{Checked, internal_error};
use rayon::prelude::*;
use searcher::Searcher;
use slrd_core::Budget;
use slrd_findings::{Code, Diagnostic, Findings, ItemFinding, Verdict};
use slrd_kernel::{Effects, Setting};
use slrd_program::survey::{self, Job, Survey};
use slrd_program::{Origin, Program, SourceMap};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

pub struct Options<'a> {
    /// For each query to the solver.
    pub budget: Budget,
    /// How many paths one function may have at once.
    pub max_paths: usize,
    /// What is not finished by then is `unknown`.
    pub deadline: Option<Instant>,
    pub keep_queries: bool,
    /// Which items to report, by path.
    pub selected: &'a (dyn Fn(&str) -> bool + Sync),
    /// Told how many items are done, how many there are, and the last one's path.
    pub progress: &'a (dyn Fn(usize, usize, &str) + Sync),
}

/// Checks every item that has a contract or stands under one, on the current rayon pool.
pub fn check(program: &Program, sources: &SourceMap, options: &Options) -> Findings {
    let survey = Survey::of(program, sources);
    let jobs: Vec<Job> = survey.jobs.iter().copied().filter(|job| (options.selected)(&job.path(program))).collect();
    let mut checked = check_jobs(
        Setting { program, sources, survey: &survey, effects: &BTreeMap::new(), max_paths: options.max_paths },
        options,
        &jobs,
    );
    let mut items: Vec<_> = jobs.iter().filter_map(|job| checked.remove(job)).map(|each| each.finding).collect();
    // A type is listed only when it has something to answer for.
    let is_fine = |item: &mut ItemFinding| item.function.is_none() && item.verdict == Verdict::Proved;
    let warnings: Vec<Diagnostic> = items.extract_if(.., is_fine).flat_map(|item| item.diagnostics).collect();
    let is_reported = |error: &Diagnostic| {
        items.iter().flat_map(|item| &item.diagnostics).any(|each| each.primary.span == error.primary.span)
    };
    let mut diagnostics = specification_errors(program, sources, &survey);
    diagnostics.retain(|error| !is_reported(error));
    diagnostics.extend(warnings);
    diagnostics.sort_by_key(|error| error.primary.span);
    diagnostics.dedup_by_key(|error| (error.primary.span, error.message.clone()));
    Findings { items, diagnostics }
}

/// A callee is first taken to have no effects. Whoever relied on that is checked again once it is found to have some,
/// so the callees of the jobs are checked too.
fn check_jobs(setting: Setting, options: &Options, jobs: &[Job]) -> BTreeMap<Job, Checked> {
    let mut effects: BTreeMap<Job, Effects> = BTreeMap::new();
    let mut checked: BTreeMap<Job, Checked> = BTreeMap::new();
    let (done, mut total) = (AtomicUsize::new(0), 0);
    // Whether a type drops cleanly bears on every function, so the types go first.
    let (types, mut functions): (Vec<Job>, Vec<Job>) = jobs.iter().partition(|job| matches!(job, Job::Type(_)));
    let mut pending = if types.is_empty() { std::mem::take(&mut functions) } else { types };
    total += functions.len();
    while !pending.is_empty() {
        total += pending.len();
        let check = |&job: &Job| {
            let result = attempt::check(
                Setting { effects: &effects, ..setting },
                options,
                &Searcher::new(options.deadline),
                job,
            );
            (options.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, total, &result.finding.path);
            (job, result)
        };
        let results: Vec<(Job, Checked)> = pending.par_iter().map(check).collect();
        let mut grown = BTreeSet::new();
        for (job, result) in results {
            grown.extend(effects.entry(job).or_default().include(result.effects).then_some(job));
            checked.insert(job, result);
        }
        let callers = checked.iter().filter(|(_, each)| !each.callees.is_disjoint(&grown)).map(|(job, _)| *job);
        let callees = checked.values().flat_map(|each| &each.callees).copied();
        let next: BTreeSet<Job> = callers.chain(callees.filter(|job| !checked.contains_key(job))).collect();
        total -= functions.len();
        pending = next.into_iter().chain(functions.drain(..)).collect::<BTreeSet<_>>().into_iter().collect();
    }
    conclude(setting.program, &mut checked, &effects);
    checked
}

/// The one place where an item is called proved.
fn conclude(program: &Program, checked: &mut BTreeMap<Job, Checked>, effects: &BTreeMap<Job, Effects>) {
    let with_proof: BTreeSet<Job> =
        checked.iter().filter(|(_, each)| each.proof.is_some()).map(|(&job, _)| job).collect();
    for (&job, Checked { finding, proof, .. }) in checked {
        let is_trusted = job.function().is_some_and(|id| program[id].contract.trusted.is_some());
        match proof.as_ref().map(|proof| proof.stands(job, effects, |callee| with_proof.contains(&callee))) {
            Some(true) => finding.verdict = if is_trusted { Verdict::Trusted } else { Verdict::Proved },
            Some(false) => finding.diagnostics.push(internal_error(finding.span)),
            None => {}
        }
    }
}

/// What is wrong with the crate's text, whether or not a check comes upon it.
fn specification_errors(program: &Program, sources: &SourceMap, survey: &Survey) -> Vec<Diagnostic> {
    let local = survey::specs(program).filter(|(module, _)| program[*module].origin == Origin::Local);
    let problems = program.problems.iter().chain(local.filter_map(|(_, spec)| spec.formula.as_ref().err()));
    let predicates = system::translate(program, sources, survey).predicates.into_iter();
    let ill_formed = predicates.filter_map(|(_, predicate)| predicate.err()).filter(|error| error.code == Code::Spec);
    problems.map(|problem| explain::problem(Code::Spec, problem)).chain(ill_formed).collect()
}
