//! What only the lints ask about. No proof depends on it.

use crate::{AdtId, ImplId, ModuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    Leak,
    Variance,
    SendSync,
}

/// The item that an `#[allow_lint]` stands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LintScope {
    /// Its impls too.
    Type(AdtId),
    Impl(ImplId),
    Module(ModuleId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AutoTrait {
    Send,
    Sync,
}

impl AutoTrait {
    pub fn named(name: &str) -> Option<Self> {
        [AutoTrait::Send, AutoTrait::Sync].into_iter().find(|each| each.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            AutoTrait::Send => "Send",
            AutoTrait::Sync => "Sync",
        }
    }
}
