//! What std's documentation forbids must not be proved.

use crate::support::check;

/// A body, in which `value` is a `T` and `cell` a fresh `*mut T`, and the code that it must get.
const FAULTS: &[(&str, &str)] = &[
    ("NonNull::<T>::new_unchecked(ptr::null_mut());", "null-deref"),
    ("None::<T>.unwrap_unchecked();", "null-deref"),
    ("Err::<T, u8>(0).unwrap_unchecked();", "null-deref"),
    ("Ok::<u8, T>(0).unwrap_err_unchecked();", "null-deref"),
    ("ptr::null::<T>().read();", "null-deref"),
    ("drop(Box::<T>::from_raw(ptr::null_mut()));", "null-deref"),
    ("std::num::NonZeroUsize::new_unchecked(0);", "null-deref"),
    ("let _ = NonNull::<T>::dangling().as_ref();", "unowned-access"),
    ("drop(Box::from_raw(&raw mut value));", "unowned-access"),
    ("drop(Box::from_raw(cell)); cell.as_ref();", "use-after-free"),
    ("drop(Box::from_raw(cell)); cell.write(value);", "use-after-free"),
    ("drop(Box::from_raw(cell));", "double-free"),
    (
        "let byte = Box::into_raw(Box::new(0u8)); drop(Box::from_raw(byte)); dealloc(byte, Layout::new::<u8>());",
        "double-free",
    ),
    ("drop(cell.read());", "double-drop"),
    ("cell.drop_in_place();", "double-drop"),
    ("cell.drop_in_place(); ptr::copy(&value, cell, 1);", "double-drop"),
    (
        "let mut slot = ManuallyDrop::new(value); ManuallyDrop::take(&mut slot); ManuallyDrop::drop(&mut slot);",
        "double-drop",
    ),
    ("let slot = MaybeUninit::new(value); slot.assume_init_read(); slot.assume_init();", "double-drop"),
    ("MaybeUninit::<u8>::uninit().assume_init();", "uninit-read"),
    ("MaybeUninit::<T>::uninit().assume_init_read();", "uninit-read"),
    ("MaybeUninit::<T>::uninit().assume_init_drop();", "uninit-read"),
    ("MaybeUninit::<bool>::uninit().assume_init_ref();", "uninit-read"),
    ("MaybeUninit::<T>::uninit().assume_init_mut();", "uninit-read"),
    ("alloc(Layout::new::<u8>()).replace(0);", "uninit-read"),
    ("cell.write(value);", "leak"),
    ("Box::leak(Box::new(value));", "leak"),
    ("ptr::copy_nonoverlapping(cell, cell, 1);", "precondition"),
    ("std::hint::assert_unchecked(false);", "precondition"),
    ("0usize.unchecked_sub(1);", "precondition"),
    ("u8::MAX.unchecked_add(1);", "precondition"),
    ("dealloc(Box::into_raw(Box::new(0u8)), Layout::new::<u64>());", "unsupported"),
    ("alloc(Layout::new::<()>());", "unsupported"),
    ("cell.add(1);", "unsupported"),
    ("ptr::copy(cell, cell, 2);", "unsupported"),
    ("std::mem::zeroed::<&u8>();", "unsupported"),
    ("std::mem::transmute::<usize, &u8>(0);", "unsupported"),
    ("Vec::<T>::new().set_len(1);", "unsupported"),
    ("*std::cell::UnsafeCell::new(0).get() = 1;", "unsupported"),
];

#[test]
fn misuse_of_a_model_is_reported() {
    let function = |(index, (body, _))| {
        format!(
            "#[slrd_macros::verify]
            pub fn f{index}<T>(mut value: T, boxed: T) {{
                let cell = Box::into_raw(Box::new(boxed));
                unsafe {{ {body} drop(Box::from_raw(cell)) }}
            }}\n"
        )
    };
    let imports = "use std::{alloc::*, mem::{ManuallyDrop, MaybeUninit}, ptr::{self, NonNull}};\n";
    let run = check(&(imports.to_owned() + &FAULTS.iter().copied().enumerate().map(function).collect::<String>()));
    let found = FAULTS.iter().enumerate().map(|(index, fault)| (fault, run.verdict(&format!("f{index}")).codes));
    let missed: Vec<_> = found.filter(|((_, code), codes)| !codes.iter().any(|found| found == code)).collect();
    assert!(missed.is_empty(), "{missed:?}");
}
