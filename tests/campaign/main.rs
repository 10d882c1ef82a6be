//! Campaigns that hold the verdicts against real execution. `docs/testing.md` describes them.

mod checker;
mod edits;
mod generated;
mod mutants;
mod rustc;
mod signatures;
mod tally;

use std::env;
use tally::Tally;

#[test]
fn a_few_generated_programs_get_true_verdicts() {
    let tally = generated::campaign(1, 100);
    tally.assert_sound();
    tally.assert_telling();
}

#[test]
#[ignore = "takes minutes"]
fn generated_programs() {
    let Tally(cases) = generated::campaign(setting("SLRD_SEED", 2), setting("SLRD_CASES", 10_000));
    // Counted apart, as a written invariant can hold in every run and still be too weak for a proof.
    let (written, inferred) = cases.into_iter().partition(|case| case.description.contains("#[invariant"));
    let (written, inferred) = (Tally(written), Tally(inferred));
    written.publish("written");
    inferred.publish("inferred");
    for tally in [written, inferred] {
        tally.assert_sound();
        tally.assert_telling();
    }
}

#[test]
#[ignore = "needs valgrind, and takes minutes"]
fn mutants() {
    let tally = mutants::campaign(&env::var("SLRD_SUBJECTS").unwrap_or_default());
    tally.publish("mutants");
    tally.assert_sound();
    tally.assert_telling();
}

#[test]
#[ignore = "needs valgrind, and takes minutes"]
fn signatures() {
    let tally = signatures::campaign(&env::var("SLRD_SUBJECTS").unwrap_or_default());
    tally.publish("signatures");
    tally.assert_sound();
    tally.assert_telling();
}

fn setting<T: std::str::FromStr>(name: &str, default: T) -> T {
    env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}
