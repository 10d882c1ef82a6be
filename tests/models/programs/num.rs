use super::witness::*;
use std::num::NonZeroUsize;

#[test]
fn unsigned_sums() {
    check(254u8.checked_add(1) == Some(255) && 255u8.checked_add(1).is_none() && usize::MAX.checked_add(1).is_none());
    check(1u32.checked_sub(1) == Some(0) && 0u32.checked_sub(1).is_none());
    check(200u8.saturating_add(100) == 255 && 1usize.saturating_sub(2) == 0 && 3u16.saturating_sub(2) == 1);
    check(200u8.wrapping_add(100) == 44 && 1u8.wrapping_sub(3) == 254 && u64::MAX.wrapping_add(u64::MAX) == u64::MAX - 1);
    check(255u8.overflowing_add(1) == (0, true) && 2u8.overflowing_sub(1) == (1, false));
    check(unsafe { 1u8.unchecked_add(2) == 3 && 3u8.unchecked_sub(2) == 1 });
    check(3u8.abs_diff(5) == 2 && 5u8.abs_diff(3) == 2 && !0u8.is_power_of_two());
}

#[test]
fn signed_sums() {
    check(127i8.checked_add(1).is_none() && (-128i8).checked_add(-1).is_none() && (-128i8).checked_add(127) == Some(-1));
    check(0i8.checked_sub(-128).is_none() && (-1i8).checked_sub(-128) == Some(127) && (-2i8).checked_sub(127).is_none());
    check(100i8.saturating_add(100) == 127 && (-100i8).saturating_add(-100) == -128);
    check(100i8.saturating_sub(-100) == 127 && (-100i8).saturating_sub(100) == -128);
    check(127i8.wrapping_add(127) == -2 && (-128i8).wrapping_add(-128) == 0);
    check(127i8.wrapping_sub(-128) == -1 && (-128i8).wrapping_sub(127) == 1 && 0i8.wrapping_sub(-128) == -128);
    check((-3i32).abs() == 3 && (-3i32).signum() == -1 && (-3i32).is_negative() && !0i32.is_positive());
}

#[test]
fn limits() {
    check(u8::MAX == 255 && u16::MAX == 65_535 && u32::MAX == 4_294_967_295 && u64::MAX == 18_446_744_073_709_551_615);
    check(i8::MAX == 127 && i16::MAX == 32_767 && i32::MAX == 2_147_483_647 && i64::MAX == 9_223_372_036_854_775_807);
    check(i64::MIN + i64::MAX == -1 && usize::MIN == 0 && isize::MAX as usize + isize::MAX as usize + 1 == usize::MAX);
    check(u8::max_value() == 255 && i8::min_value() == -128);
    check(u8::BITS == 8 && i64::BITS == 64);
}

#[test]
fn results_that_are_not_computed() {
    let x = 6u32;
    let _ = (x.checked_mul(x), x.checked_div(0), x.saturating_mul(x), x.wrapping_mul(x), x.rotate_left(1), x.rotate_right(1));
    let _ = (x.count_ones(), x.leading_zeros(), x.trailing_zeros(), x.trailing_ones(), 1.0f64.partial_cmp(&2.0));
}

#[test]
fn conversions() {
    let wide: u64 = 3u8.into();
    check(wide == 3 && usize::from(true) == 1 && i32::from(-1i8) == -1 && u8::from(4u8) == 4);
    let _: Result<u8, _> = wide.try_into();
    check(NonZeroUsize::new(0).is_none() && NonZeroUsize::new(2).unwrap().get() == 2);
    check(unsafe { NonZeroUsize::new_unchecked(3) }.get() == 3);
}

#[test]
fn booleans() {
    use std::ops::Not;
    check(true.then(|| 1) == Some(1) && false.then(|| 1).is_none() && true.then_some(1) == Some(1));
    check(false.not() && Not::not(&false) && !bool::default() && true.clone());
}

fn is_set<const FLAG: bool>() -> bool {
    FLAG
}

#[test]
fn constants() {
    check(is_set::<true>() && !is_set::<false>());
}

#[test]
fn total_arithmetic() {
    let bomb = super::witness::Bomb;
    let (wrapping, saturating) = (std::num::Wrapping(200u8), std::num::Saturating(200u8));
    let mut results = (wrapping * wrapping - wrapping + wrapping, saturating * saturating - saturating + saturating);
    results.0 += 100;
    results.0 -= 200;
    results.0 *= wrapping;
    results.1 += 100;
    results.1 -= 200;
    results.1 *= saturating;
    std::mem::forget((bomb, results));
}
