//! One file as a whole crate, for the tests of the crates that check programs.

use crate::source::STACK_SIZE;
use crate::{CfgSet, CrateInput, Edition, Extern, Unit, load};
use slrd_program::{Program, SourceMap};
use std::path::Path;

/// Reads a library of edition 2021 that depends on `slrd-macros` alone, for a 64-bit target.
pub fn load_file(root: &Path) -> std::io::Result<(Program, SourceMap)> {
    let input = CrateInput {
        name: "case".into(),
        root: root.into(),
        edition: Edition::E2021,
        cfg: CfgSet::default(),
        environment: Default::default(),
        externs: vec![("slrd_macros".into(), Extern::Attributes)],
    };
    let unit = Unit { crates: vec![input], libraries: Vec::new(), pointer_bits: 64 };
    let reader = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(move || {
        let mut sources = SourceMap::default();
        (load(&unit, &mut sources), sources)
    })?;
    reader.join().map_err(|_| std::io::Error::other("the front end failed"))
}
