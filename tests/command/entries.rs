//! No annotation is passed over, and code that does not compile is called so.

use crate::support::{Project, check, manifest};

const HOLDER: &str = "use slrd_macros::*;
#[invariant(owns(self.cell))] struct Holder<T> { cell: *mut T, len: usize }
impl<T> Drop for Holder<T> { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.cell) }) } }
";

fn program(source: &str) -> Project {
    Project::empty().file("Cargo.toml", &format!("[workspace]\n{}", manifest("case"))).file("src/main.rs", source)
}

#[test]
fn a_program_without_pub_is_checked() {
    let source = format!(
        "{HOLDER} impl<T> Holder<T> {{
            fn new(value: T) -> Self {{ Holder {{ cell: Box::into_raw(Box::new(value)), len: 1 }} }}
            fn release(&mut self) {{ drop(unsafe {{ Box::from_raw(self.cell) }}) }}
            fn set(&mut self, value: T) {{ self.release(); self.cell = Box::into_raw(Box::new(value)) }}
        }}
        fn main() {{ Holder::new(1u8).set(2); Holder::<u8> {{ cell: std::ptr::null_mut(), len: 0 }}; }}"
    );
    let outline = program(&source).check(&[]).outline();
    assert_eq!(
        outline[1..],
        ["Holder::new: proved", "Holder::set: refuted [panic-safety]", "main: refuted [null-deref]"]
    );
}

#[test]
fn a_default_method_with_unsafe_code_is_not_passed_over() {
    let source = "pub trait Cell {
            fn raw(&self) -> *mut u8;
            fn free(&self) { drop(unsafe { Box::from_raw(self.raw()) }) }
            unsafe fn clear(&self) { *self.raw() = 0 }
        }
        pub mod inner {
            #[slrd_macros::invariant(owns(self.0))] pub struct Slot(*mut u8);
            impl Drop for Slot { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) } }
            impl super::Cell for Slot { fn raw(&self) -> *mut u8 { self.0 } }
            pub fn reset(slot: &mut Slot) { unsafe { super::Cell::clear(slot) } }
        }";
    let run = Project::library(source).check(&["--deny", "unchecked"]);
    run.assert_unknown("Cell::free", "unsupported");
    assert!(run.text().contains("`Cell::clear` has unsafe code that no proof covers"), "{}", run.text());
}

#[test]
fn an_annotation_counts_or_is_refused_wherever_it_stands() {
    let leak = "fn leak() { Box::into_raw(Box::new(1)); }";
    check(&format!("#![cfg_attr(slrd, slrd_macros::verify)] pub {leak}")).assert_refuted("leak", "leak");
    Project::library(&format!("#[test] #[slrd_macros::verify] {leak}"))
        .check(&["--tests"])
        .assert_refuted("leak", "leak");
    let misplaced = "use slrd_macros::*;
        #[cfg_attr(slrd, invariant(true))] pub type Alias = u8;
        #[cfg_attr(slrd, verify)] pub use std::mem;
        pub struct Fields { #[cfg_attr(slrd, invariant(true))] pub field: u8 }
        pub fn body() { #[cfg_attr(slrd, requires(true))] let _ = 1; }";
    let run = check(misplaced);
    assert_eq!(run.assert_status(1).text().matches("has no meaning on this kind of item").count(), 4, "{}", run.text());
}

#[test]
fn code_that_does_not_compile_is_called_so() {
    let mistakes = ["self.len += \"a\";", "self.lenn += 1;", "self.len = true;", "self.grow();", "self.len = lenght;"];
    let methods =
        mistakes.iter().enumerate().map(|(index, body)| format!("pub fn wrong{index}(&mut self) {{ {body} }}\n"));
    let run = check(&format!("{HOLDER} impl<T> Holder<T> {{ {} }}", methods.collect::<String>()));
    let expected: Vec<_> =
        (0..mistakes.len()).map(|index| format!("Holder::wrong{index}: unknown [unsupported]")).collect();
    assert_eq!(run.outline()[1..], expected);
    assert!(run.diagnostics().iter().all(|each| each.message.contains("does not compile")), "{}", run.text());

    let run = check(&format!("{HOLDER} impl<T> Holder<T> {{ pub fn wrong(&mut self) {{ self.len += ; }} }}"));
    assert!(run.assert_status(1).diagnostics()[0].message.starts_with("the code does not compile"), "{}", run.text());
}
