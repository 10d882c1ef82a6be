//! From Rust source to a [`Program`]: names, types, and bodies in the core language.

use crate::program::Program;
use crate::source::SourceMap;
use crate::workspace::Unit;

/// Reads the unit. Whatever is wrong with it ends up in the program, as a problem or an unsupported statement.
pub fn load(_unit: &Unit, _sources: &mut SourceMap) -> Program {
    Program::default()
}
