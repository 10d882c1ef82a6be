use super::witness::*;

/// Gives one token from either end, so that a result does not depend on how well a loop's rounds are counted.
struct Single(Option<Token>);

impl Iterator for Single {
    type Item = Token;
    fn next(&mut self) -> Option<Token> { self.0.take() }
}

impl DoubleEndedIterator for Single {
    fn next_back(&mut self) -> Option<Token> { self.0.take() }
}

struct First(Option<u8>);

impl FromIterator<u8> for First {
    fn from_iter<I: IntoIterator<Item = u8>>(items: I) -> First { First(items.into_iter().next()) }
}

fn three() -> std::option::IntoIter<u8> {
    Some(3).into_iter()
}

#[test]
fn ranges() {
    let mut range = 1usize..4;
    check(range.len() == 3 && range.contains(&1) && !range.contains(&4) && !range.is_empty());
    check(range.next() == Some(1) && range.next_back() == Some(3) && range.next() == Some(2));
    check(range.next().is_none() && range.next_back().is_none() && (4usize..1).len() == 0);
    let mut open = -1i32..;
    check(open.next() == Some(-1) && open.next() == Some(0) && open.size_hint() == (usize::MAX, None));
    let _ = (0i32..1).size_hint();
}

#[test]
fn inclusive_ranges() {
    let mut range = 253u8..=255;
    check(*range.start() == 253 && *range.end() == 255 && range.contains(&255) && !range.is_empty());
    check(range.next() == Some(253) && range.next() == Some(254) && range.next() == Some(255));
    check(range.next().is_none() && range.is_empty() && !range.contains(&255));
    let mut range = 0u8..=1;
    check(range.next_back() == Some(1) && range.next_back() == Some(0) && range.next_back().is_none());
    let _ = range.size_hint();
}

#[test]
fn folds() {
    check(three().fold(None, |_, x| Some(x)) == Some(3) && three().last() == Some(3));
    check(three().reduce(|_, _| 0) == Some(3) && three().collect::<First>().0 == Some(3));
    check(three().count() == 1);
    let mut seen = None;
    three().for_each(|x| seen = Some(x));
    check(seen == Some(3));
}

#[test]
fn searches() {
    check(three().any(|x| x == 3) && !three().any(|x| x == 4) && three().all(|x| x == 3) && !three().all(|x| x == 4));
    check(three().find(|x| *x == 3) == Some(3) && three().find(|_| false).is_none());
    check(three().find_map(|x| Some(x + 1)) == Some(4) && three().position(|_| false).is_none());
    check(three().position(|x| x == 3) == Some(0) && three().nth(0) == Some(3) && three().nth(1).is_none());
}

#[test]
fn items_passed_over_are_dropped() {
    let mut log = Log(0);
    Single(Some(log.token(1))).count();
    Single(Some(log.token(2))).find(|_| false);
    Single(Some(log.token(3))).nth(1);
    Single(Some(log.token(4))).nth_back(1);
    Single(Some(log.token(5))).rfind(|_| false);
    log.expect(12345);
    check(Single(None).size_hint() == (0, None));
}

#[test]
fn reversed() {
    let mut range = (0usize..6).rev();
    check(range.len() == 6 && range.size_hint().0 == 6 && range.next() == Some(5) && range.next_back() == Some(0));
    check((0..6).rev().nth(0) == Some(5) && (0..6).rev().nth_back(0) == Some(0));
    check((0..6).rev().find(|_| true) == Some(5) && (0..6).rev().rfind(|_| true) == Some(0));
    let mut log = Log(0);
    check(Single(Some(log.token(1))).rev().fold(false, |_, _| true));
    check(Single(Some(log.token(2))).rev().rfold(false, |_, _| true));
    log.expect(12);
}

#[test]
fn mapped() {
    let mut doubles = (1usize..4).map(|x| x + x);
    check(doubles.len() == 3 && doubles.size_hint().0 == 3 && doubles.next() == Some(2) && doubles.next_back() == Some(6));
    check(three().map(|x| x + 1).last() == Some(4));
    let mut log = Log(0);
    check(Single(Some(log.token(1))).map(Some).rfold(false, |_, token| token.is_some()));
    log.expect(1);
}

#[test]
fn skipping_in_a_range() {
    let (mut range, mut inverted) = (0u64..1, 5u64..3);
    check(range.nth(0) == Some(0) && inverted.clone().nth_back(0).is_none());
    check(inverted.nth(0).is_none() && inverted.start == 3);
}

#[test]
fn numbered() {
    let mut pairs = (5u8..7).enumerate();
    check(pairs.next() == Some((0, 5)) && pairs.next() == Some((1, 6)) && pairs.next().is_none());
    check(three().enumerate().fold(false, |_, (index, x)| index == 0 && x == 3));
}

#[test]
fn selected() {
    check(three().filter(|x| *x == 3).next() == Some(3) && three().filter(|_| false).last().is_none());
    check(three().filter_map(|x| Some(x + 1)).next() == Some(4) && three().filter_map(Some).last() == Some(3));
    check(three().skip(0).next() == Some(3) && three().skip(1).next().is_none());
    let mut one = (0u8..5).take(1);
    check(one.next() == Some(0) && one.next().is_none());
    let mut odd = (1u8..5).take_while(|x| *x != 2);
    check(odd.next() == Some(1) && odd.next().is_none() && odd.next().is_none());
    let mut log = Log(0);
    Single(Some(log.token(1))).filter(|_| false).next();
    Single(Some(log.token(2))).take_while(|_| false).next();
    log.expect(12);
}

#[test]
fn arrays_written_out() {
    let mut log = Log(0);
    for _first in [log.token(1), log.token(2), log.token(3)] {
        break;
    }
    log.expect(123);
    for _first in [None, Some(log.token(4)), None, Some(log.token(5))].into_iter().flatten() {
        break;
    }
    log.expect(45);
}

#[test]
fn borrowed() {
    let mut range = 0usize..6;
    let mut lent = range.by_ref();
    check(ExactSizeIterator::len(&lent) == 6 && Iterator::size_hint(&lent).0 == 6 && Iterator::next(&mut lent) == Some(0));
    check(DoubleEndedIterator::next_back(&mut lent) == Some(5) && range.len() == 4);
    check(Iterator::nth(&mut &mut (0..6), 0) == Some(0) && DoubleEndedIterator::nth_back(&mut &mut (0..6), 0) == Some(5));
}

#[test]
fn generated() {
    let mut slot = Some(1);
    let mut once = std::iter::from_fn(|| slot.take());
    check(once.next() == Some(1) && once.next().is_none());
    let mut down = std::iter::successors(Some(1u8), |x| x.checked_sub(1));
    check(down.size_hint() == (1, None) && down.next() == Some(1) && down.next() == Some(0) && down.next().is_none());
}

#[test]
#[should_panic]
fn unwinds_out_of_a_fold() {
    let mut log = Log(0);
    let _order = log.finally(12);
    Single(Some(log.token(1))).fold(log.token(2), |_total, _item| panic!());
}
