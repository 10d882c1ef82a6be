//! Source files, and places in them.

mod files;

pub use files::*;
