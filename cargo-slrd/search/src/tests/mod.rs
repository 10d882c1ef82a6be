//! A wrong proposal can lose a proof, but not make one.

mod saboteur;

pub use saboteur::Saboteur;

use crate::searcher::Searcher;
use crate::{Options, attempt, check_jobs};
use slrd_core::Budget;
use slrd_findings::Verdict;
use slrd_kernel::Setting;
use slrd_program::survey::{Job, Survey};
use std::collections::BTreeMap;
use std::path::Path;

/// Checks each refuted function of the programs so many times, and returns how many checks had a proposal corrupted,
/// and the functions that were proved.
fn sabotage(names: &[&str], seeds: u64) -> (usize, Vec<String>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs/verdicts");
    let (mut checks, mut proved) = (0, Vec::new());
    for name in names {
        let mut source = std::fs::read_to_string(folder.join(name).with_extension("rs")).unwrap();
        let parts: Vec<_> = source
            .lines()
            .filter_map(|line| line.strip_prefix("// With: "))
            .map(|part| folder.join("parts").join(part))
            .collect();
        source.extend(parts.into_iter().map(|part| std::fs::read_to_string(part).unwrap()));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, source).unwrap();
        let (program, sources) = slrd_frontend::load_file(file.path()).unwrap();
        let survey = Survey::of(&program, &sources);
        let (selected, progress) = (&|_: &str| true, &|_, _, _: &str| {});
        let options = Options {
            budget: Budget::default(),
            max_paths: 256,
            deadline: None,
            keep_queries: false,
            selected,
            progress,
        };
        let setting = Setting {
            program: &program,
            sources: &sources,
            survey: &survey,
            effects: &BTreeMap::new(),
            max_paths: 256,
        };
        let honest = check_jobs(setting, &options, &survey.jobs);
        let effects: BTreeMap<Job, _> = honest.iter().map(|(&job, each)| (job, each.effects)).collect();
        for (&job, each) in honest.iter().filter(|(_, each)| each.finding.verdict == Verdict::Refuted) {
            for seed in 0..seeds {
                let mut searcher = Searcher::new(None);
                searcher.saboteur = Some(Saboteur::new(seed));
                let checked = attempt::check(Setting { effects: &effects, ..setting }, &options, &searcher, job);
                proved
                    .extend(checked.proof.is_some().then(|| format!("{name}: {} with seed {seed}", each.finding.path)));
                let has_corrupted = searcher.saboteur.is_some_and(|saboteur| saboteur.has_struck());
                checks += usize::from(has_corrupted);
                // A function that asks for no proposal is the same under every seed.
                if !has_corrupted && seed > 8 {
                    break;
                }
            }
        }
    }
    (checks, proved)
}

fn on_a_large_stack(names: &'static [&str], seeds: u64, at_least: usize) {
    let stack_size = slrd_frontend::source::STACK_SIZE;
    let pool = rayon::ThreadPoolBuilder::new().stack_size(stack_size).build().unwrap();
    let (checks, proved) = pool.install(|| sabotage(names, seeds));
    println!("{checks} checks with corrupted proposals");
    assert!(proved.is_empty(), "{proved:#?}");
    assert!(checks >= at_least, "only {checks} checks had a proposal corrupted");
}

#[test]
fn corrupted_proposals_prove_no_fault() {
    on_a_large_stack(&["loops", "contracts"], 6, 50);
}

#[test]
#[ignore = "takes minutes in a debug build"]
fn ten_thousand_sabotaged_checks_prove_no_fault() {
    let names = &[
        "contracts",
        "copies",
        "formulas",
        "handover",
        "inference",
        "lending",
        "loop_frames",
        "loops",
        "recursion",
        "stack",
        "unwinding",
    ];
    on_a_large_stack(names, 160, 10_000);
}
