//! Each rule on a function that it lets through and on one that it stops, under a search that tries everything.

mod naive;
mod obligations;
mod rules;

use crate::item::{prove_function, prove_type};
use crate::{Context, Effects, Proof, Setting, Stop};
use naive::Naive;
use slrd_logic::Theory;
use slrd_program::survey::{Job, Survey};
use slrd_program::{Program, SourceMap};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

static SUBJECTS: LazyLock<(Program, SourceMap, Survey)> = LazyLock::new(|| {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/tests/programs/subjects.rs");
    let (program, sources) = slrd_frontend::load_file(&path).unwrap();
    let survey = Survey::of(&program, &sources);
    (program, sources, survey)
});

struct Outcome {
    job: Job,
    proof: Option<Proof>,
    effects: Effects,
    stops: Vec<Stop>,
}

fn job(path: &str) -> Job {
    let (program, _, survey) = &*SUBJECTS;
    *survey.jobs.iter().find(|job| job.path(program) == path).unwrap_or_else(|| panic!("`{path}` is not checked"))
}

fn with_context<T>(
    path: &str,
    search: &Naive,
    effects: &BTreeMap<Job, Effects>,
    run: impl FnOnce(&mut Context) -> T,
) -> T {
    let ((program, sources, survey), job) = (&*SUBJECTS, job(path));
    let scope = match job {
        Job::Function(id, _) => &program[id].generics,
        Job::Type(id) => &program[id].generics,
        Job::Unread(_) => panic!("`{path}` is not read"),
    };
    let setting = Setting { program, sources, survey, effects, max_paths: 256 };
    run(&mut Context::new(setting, job, scope, Theory::new(Default::default(), false), search))
}

fn check_with(path: &str, search: Naive, effects: &BTreeMap<Job, Effects>) -> Outcome {
    let job = job(path);
    let (proof, effects) = with_context(path, &search, effects, |cx| {
        (if job.function().is_some() { prove_function(cx) } else { prove_type(cx) }, cx.record().0)
    });
    Outcome { job, proof, effects, stops: search.stops.into_inner() }
}

fn check(path: &str) -> Outcome {
    check_with(path, Naive::default(), &BTreeMap::new())
}

#[track_caller]
fn proved(path: &str) -> Proof {
    let Outcome { proof, stops, .. } = check(path);
    proof.unwrap_or_else(|| panic!("`{path}` is not proved: {stops:?}"))
}

/// There is no proof, and the first reason starts like this when it is printed.
#[track_caller]
fn stopped(path: &str, reason: &str) {
    let Outcome { proof, stops, .. } = check(path);
    let first = match stops.first() {
        Some(Stop::Fault(fault)) => format!("{fault:?}"),
        Some(Stop::Doubt(doubt)) => doubt.message.clone(),
        other => format!("{other:?}"),
    };
    assert!(proof.is_none() && first.starts_with(reason), "`{path}`: {first:.300}");
}
