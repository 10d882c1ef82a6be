//! Only closing every obligation makes a proof, whatever the search proposes.

use super::naive::Naive;
use super::{check, check_with, job, with_context};
use crate::obligation::{Ledger, by_cases};
use crate::{Context, Effects, Rule};
use slrd_logic::{Advice, Matching, Split, State, advised};
use std::collections::BTreeMap;

fn in_context<T>(run: impl FnOnce(&mut Context) -> T) -> T {
    with_context("first", &Naive::default(), &BTreeMap::new(), run)
}

#[test]
fn an_obligation_that_is_dropped_stays_open() {
    in_context(|cx| {
        let ledger = Ledger::default();
        let mut cases = by_cases(cx, ledger.open(State::default()), |cx, _| Ok(cx.prover.choose(3)?));
        assert_eq!(cases.iter().map(|&(_, case)| case).collect::<Vec<_>>(), [0, 1, 2]);
        cases.drain(1..).for_each(|(case, _)| case.close(Rule::Return));
        drop(cases);
        assert!(ledger.conclude(cx).is_none());
    });
}

#[test]
fn cases_are_not_complete_if_a_replay_asks_another_question() {
    in_context(|cx| {
        let (ledger, mut runs) = (Ledger::default(), 0);
        let cases = by_cases(cx, ledger.open(State::default()), |cx, _| {
            runs += 1;
            Ok(cx.prover.choose(1 + runs)?)
        });
        cases.into_iter().for_each(|(case, _)| case.close(Rule::Return));
        assert!(ledger.conclude(cx).is_none());
    });
}

#[test]
fn advice_is_asked_for_once_and_then_replayed() {
    in_context(|cx| {
        let mut asked = 0;
        let cases = by_cases(cx, Ledger::default().open(State::default()), |cx, _| {
            let advice = advised(cx, |_| {
                asked += 1;
                Some(Advice::Match(Matching { clause: asked, ..Matching::default() }))
            });
            Ok((matches!(advice, Some(Advice::Match(Matching { clause: 1, .. }))), cx.prover.flip()))
        });
        assert_eq!(cases.iter().map(|&(_, case)| case).collect::<Vec<_>>(), [(true, true), (true, false)]);
    });
}

#[test]
fn wrong_advice_loses_a_proof() {
    let matching = |footprints| Advice::Match(Matching { footprints, ..Matching::default() });
    let future = slrd_core::Term::Var(slrd_core::Var(1 << 20));
    let (expose, tag) = (|term| Advice::Split(Split::Expose(term)), slrd_core::Term::Tag(slrd_core::Tag(0)));
    for advice in [matching(Vec::new()), matching(vec![Vec::new()]), expose(future), expose(tag)] {
        let search = Naive { advice: Some(advice), ..Naive::default() };
        assert!(check_with("frees_one_of_two", search, &BTreeMap::new()).proof.is_none());
    }
}

#[test]
fn rounds_that_are_followed_prove_a_loop_only_if_no_path_is_left() {
    let followed = |unrolls| check_with("two_rounds", Naive { unrolls, ..Naive::default() }, &BTreeMap::new()).proof;
    assert!(followed(Some((3, 8))).is_some());
    assert!(followed(Some((2, 8))).is_none());
    assert!(followed(Some((3, 1))).is_none());
    assert!(followed(None).is_none());
}

#[test]
fn the_exits_of_one_head_do_not_close_another() {
    assert!(check("two_heads").proof.is_some());
    let search = Naive { reuses_exits: true, ..Naive::default() };
    assert!(check_with("two_heads", search, &BTreeMap::new()).proof.is_none());
}

#[test]
fn a_proof_stands_only_on_the_effects_that_it_assumed() {
    let (callee, quiet) = (job("free"), Effects { mutates: true, ..Effects::default() });
    let mut table = BTreeMap::from([(callee, quiet)]);
    let outcome = check_with("frees_one_of_two", Naive::default(), &table);
    let (own, proof) = (outcome.job, outcome.proof.unwrap());
    let types = super::SUBJECTS.2.invariants.keys().map(|&id| slrd_program::survey::Job::Type(id));
    table.extend(types.map(|job| (job, Effects::default())).chain([(own, outcome.effects)]));
    let stands = |changed: (_, Effects), has_proof: bool| {
        proof.stands(own, &table.clone().into_iter().chain([changed]).collect(), |_| has_proof)
    };
    assert!(stands((callee, quiet), true));
    assert!(!stands((callee, quiet), false));
    assert!(!stands((callee, Effects { unwinds: true, ..quiet }), true));
    assert!(!stands((own, Effects::default()), true));
    assert!(!proof.stands(callee, &table, |_| true));
}
