//! The rules, in the order of `docs/kernel.md`.

use super::naive::Naive;
use super::{check, check_with, proved, stopped};
use crate::Rule;
use std::collections::BTreeMap;

#[test]
fn enter() {
    assert_eq!(proved("nothing").uses(Rule::Return), 1);
    stopped("never_called", "Vacuous");
    stopped("unread_body", "cannot check");
}

#[test]
fn cases_and_impossible() {
    assert_eq!(proved("either").uses(Rule::Return), 2);
    assert!(proved("empty_by_its_count").uses(Rule::Return) > 0);
    stopped("null_in_one_case", "NoCell");
}

#[test]
fn expose() {
    proved("first");
    stopped("first_of_any", "NoCell");
    stopped("second", "NoCell");
}

#[test]
fn read_and_write() {
    proved("writes_and_reads");
    stopped("writes_through_shared", "WritesShared");
    stopped("reads_unwritten", "Reads");
    stopped("reads_a_dead_variable", "DeadVariable");
}

#[test]
fn allocate_and_free() {
    proved("allocates_and_frees");
    stopped("frees_twice", "NoCell");
    stopped("frees_a_variable", "FreesVariable");
}

#[test]
fn drop() {
    proved("drops_once");
    stopped("drops_twice", "DropsAgain");
    stopped("drops_a_handle_twice", "Drops(Dropped)");
}

#[test]
fn open_and_pack() {
    proved("Stack::push");
    stopped("Stack::lose_track", "Unproved");
    stopped("Stack::lend_head", "Escapes(Reference, ExposesInvariant)");
}

#[test]
fn call_by_contract() {
    proved("frees_one_of_two");
    stopped("frees_what_it_lacks", "Unproved");
}

#[test]
fn call_unknown_code() {
    proved("Stack::show");
    stopped("Stack::show_broken", "Unproved");
}

#[test]
fn lend_and_end() {
    proved("view_beside_a_write");
    stopped("view_after_a_write", "cannot check a use of something");
    stopped("view_after_a_free", "cannot check a use of something");
}

#[test]
fn leave_with_loans() {
    proved("Stack::top");
    stopped("Stack::top_for_ever", "Escapes(Reference, TooLong)");
    proved("Stack::show_for_its_borrow");
    stopped("Stack::show_for_ever", "cannot check a reference made from a raw pointer");
}

#[test]
fn weaken() {
    let merged = |path| check_with(path, Naive { merges: true, ..Naive::default() }, &BTreeMap::new()).proof;
    let proof = merged("either").unwrap();
    assert_eq!((proof.uses(Rule::Weaken) > 0, proof.uses(Rule::Return)), (true, 1));
    assert!(merged("null_in_one_case").is_none());
}

#[test]
fn loop_and_round() {
    let proof = proved("free");
    assert_eq!((proof.uses(Rule::Loop), proof.uses(Rule::Round)), (1, 1));
    stopped("loop_not_entered", "Unproved");
    stopped("loop_leaks", "Unproved");
    stopped("loop_frees_its_frame", "LosesFrame");
}

#[test]
fn return_() {
    stopped("leaks_a_cell", "Unproved");
    stopped("leaks_a_value", "Leaks");
}

#[test]
fn unwind() {
    assert_eq!(proved("Stack::panic_when_whole").uses(Rule::Unwind), 1);
    assert!(check("Stack::panic_when_whole").effects.unwinds);
    stopped("Stack::panic_when_broken", "Unproved");
    stopped("Stack::exit_when_broken", "Unproved");
}

#[test]
fn abort() {
    assert_eq!(proved("Stack::abort_when_broken").uses(Rule::Abort), 1);
}

#[test]
fn trusted() {
    assert_eq!(proved("assumed").uses(Rule::Trusted), 1);
    assert!(check("assumed").effects.mutates);
}

#[test]
fn copy_forget_and_drop_a_type() {
    assert!(!check("Drain").effects.leaks && check("Purse").effects.leaks);
    proved("Drain");
    proved("Purse");
    stopped("Copied", "CopiesOwner");
    stopped("Forgetful", "Unproved");
}
