use super::witness::*;
use std::cmp::Ordering;

const NONE: Option<u8> = None;

#[test]
fn tests_and_views() {
    let (mut some, mut none) = (Some(1u8), NONE);
    check(some.is_some() && !none.is_some() && none.is_none() && !some.is_none());
    check(some.is_some_and(|x| x == 1) && !none.is_some_and(|_| true));
    check(none.is_none_or(|_| false) && !some.is_none_or(|x| x == 2));
    *some.as_mut().unwrap() = 2;
    check(some.as_ref().copied() == Some(2) && some.as_ref().cloned() == Some(2) && none.as_ref().is_none());
    check(some.as_mut().copied() == Some(2) && some.as_mut().cloned() == Some(2) && none.as_mut().is_none());
    let mut boxed = Some(Box::new(3u8));
    *boxed.as_deref_mut().expect("a value") += 1;
    check(boxed.as_deref() == Some(&4));
}

#[test]
fn defaults() {
    check(Some(1).unwrap_or(2) == 1 && NONE.unwrap_or(2) == 2 && NONE.unwrap_or_default() == 0);
    check(Some(1).unwrap_or_else(|| 2) == 1 && NONE.unwrap_or_else(|| 2) == 2);
    check(unsafe { Some(1).unwrap_unchecked() } == 1);
    check(Some(1).map(|x| x + 1) == Some(2) && NONE.map(|x| x + 1).is_none());
    check(Some(1).map_or(5, |x| x + 1) == 2 && NONE.map_or(5, |x| x + 1) == 5);
    check(Some(1).map_or_else(|| 5, |x| x + 1) == 2 && NONE.map_or_else(|| 5, |x| x + 1) == 5);
    check(matches!(Some(1).ok_or(2), Ok(1)) && matches!(NONE.ok_or(2), Err(2)));
    check(matches!(Some(1).ok_or_else(|| 2), Ok(1)) && matches!(NONE.ok_or_else(|| 2), Err(2)));
    let mut seen = 0;
    check(Some(3).inspect(|x| seen = *x) == Some(3) && seen == 3);
}

#[test]
fn combinations() {
    check(Some(1).and(Some(2)) == Some(2) && NONE.and(Some(2)).is_none());
    check(Some(1).and_then(|x| Some(x + 1)) == Some(2) && NONE.and_then(Some).is_none());
    check(Some(1).filter(|x| *x == 1) == Some(1) && Some(1).filter(|_| false).is_none());
    check(Some(1).or(Some(2)) == Some(1) && NONE.or(Some(2)) == Some(2));
    check(Some(1).or_else(|| Some(2)) == Some(1) && NONE.or_else(|| Some(2)) == Some(2));
    check(Some(1).xor(None) == Some(1) && NONE.xor(Some(2)) == Some(2) && Some(1).xor(Some(2)).is_none());
    check(matches!(Some(1).zip(Some(2)).unzip(), (Some(1), Some(2))) && NONE.zip(Some(2)).is_none());
    check(Some(Some(1)).flatten() == Some(1) && Some(NONE).flatten().is_none());
    check(matches!(Some(Ok::<u8, u8>(1)).transpose(), Ok(Some(1))) && matches!(Some(Err::<u8, u8>(1)).transpose(), Err(1)));
}

#[test]
fn unused_arguments_are_dropped() {
    let mut log = Log(0);
    let kept = Some(log.token(1)).unwrap_or(log.token(2));
    log.expect(2);
    Some(kept).map_or(log.token(3), |token| { drop(token); log.token(4) });
    log.expect(134);
    let kept = Some(log.token(1)).and(Some(log.token(2)));
    log.expect(1);
    kept.or(Some(log.token(3))).filter(|_| false);
    log.expect(32);
    Some(log.token(1)).xor(Some(log.token(2)));
    log.expect(12);
    false.then_some(log.token(5));
    log.expect(5);
}

#[test]
fn changes_in_place() {
    let mut log = Log(0);
    let mut slot = Some(log.token(1));
    let taken = slot.take();
    check(slot.is_none() && slot.replace(log.token(2)).is_none() && slot.take_if(|token| token.id == 1).is_none());
    log.expect(0);
    check(slot.insert(log.token(3)).id == 3 && slot.get_or_insert(log.token(4)).id == 3);
    log.expect(24);
    check(slot.take_if(|token| token.id == 3).is_some() && slot.get_or_insert_with(|| log.token(5)).id == 5);
    slot.clone_from(&taken);
    log.expect(35);
    check(slot.clone().unwrap().id == 3);
    let mut number = NONE;
    check(*number.get_or_insert_default() == 0 && number == Some(0));
}

#[test]
fn traits() {
    check(Option::<u8>::default().is_none() && Option::<u8>::from(1u8) == Some(1));
    check(NONE == NONE && Some(1) != Some(2) && NONE != Some(1));
    check(NONE < Some(0) && Some(1) < Some(2) && Some(0) > NONE && NONE <= NONE);
    check(Some(2).cmp(&Some(1)) == Ordering::Greater && NONE.cmp(&Some(1)) == Ordering::Less);
}

#[test]
fn iteration() {
    let mut some = Some(1u8);
    *some.iter_mut().next().unwrap() = 2;
    let mut shared = some.iter();
    check(shared.size_hint().0 == 1 && shared.next() == Some(&2) && shared.next().is_none() && shared.size_hint().1 == Some(0));
    check(some.into_iter().next() == Some(2) && NONE.into_iter().next().is_none());
}

#[test]
#[should_panic]
fn unwinds_from_unwrap() {
    NONE.unwrap();
}

#[test]
#[should_panic]
fn unwinds_from_expect() {
    NONE.expect("a value");
}

#[test]
#[should_panic]
fn unwinds_out_of_a_closure() {
    let mut log = Log(0);
    let _order = log.finally(12);
    Some(log.token(1)).map_or(log.token(2), |_token| panic!());
}
