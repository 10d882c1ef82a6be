use super::witness::*;

#[test]
fn assertions_that_hold() {
    let mut evaluated = 0;
    assert!(evaluated == 0, "{}", { evaluated += 1; evaluated });
    assert_eq!({ evaluated += 1; evaluated }, 1);
    assert_ne!(evaluated, 2, "with {} message", 1);
    debug_assert!(true);
    debug_assert_eq!(1, 1,);
    debug_assert_ne!(1, 2);
    check(evaluated == 1 && matches!(Some(2), Some(1 | 2)) && !matches!(Some(2), Some(x) if x > 2));
}

#[test]
fn printing() {
    use std::fmt::Write;
    let (value, mut text) = (1, format!("{}", 0));
    print!("{value}");
    println!();
    eprint!("{value:?}");
    eprintln!("{0} {name}", value, name = 2);
    let _ = write!(text, "{value}");
    let _ = writeln!(text);
    check(dbg!(value) == 1);
}

#[test]
#[should_panic]
fn unwinds_from_assert() { assert!(1 > 2) }

#[test]
#[should_panic]
fn unwinds_from_assert_eq() { assert_eq!(1, 2) }

#[test]
#[should_panic]
fn unwinds_from_assert_ne() { assert_ne!(1, 1, "equal") }

#[test]
#[should_panic]
fn unwinds_from_panic() { panic!("{} of {limit}", 1, limit = 2) }

#[test]
#[should_panic]
fn unwinds_from_panic_any() { std::panic::panic_any(1) }

#[test]
#[should_panic]
fn unwinds_from_todo() { todo!() }

#[test]
#[should_panic]
fn unwinds_from_unimplemented() { unimplemented!("yet") }

#[test]
#[should_panic]
fn unwinds_from_unreachable() { unreachable!() }

#[test]
#[should_panic]
fn unwinds_past_a_guard() {
    let mut log = Log(0);
    let _order = log.finally(21);
    let (_first, _second) = (log.token(1), log.token(2));
    std::mem::forget(Bomb);
    panic!()
}
