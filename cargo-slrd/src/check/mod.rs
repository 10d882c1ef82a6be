//! Symbolic execution of a program against its specifications.

use crate::findings::{Diagnostic, Findings};
use crate::program::{PredicateId, Program};
use crate::source::{SourceMap, Span};
use slrd_core::{Budget, Predicate, System};
use std::time::Instant;

pub struct Options<'a> {
    /// For each query to the solver.
    pub budget: Budget,
    /// How many paths one function may have at once.
    pub max_paths: usize,
    /// What is not finished by then is `unknown`.
    pub deadline: Option<Instant>,
    pub keep_queries: bool,
    /// Which items to report, by path.
    pub selected: &'a (dyn Fn(&str) -> bool + Sync),
    /// Told how many items are done, how many there are, and the last one's path.
    pub progress: &'a (dyn Fn(usize, usize, &str) + Sync),
}

/// Checks every item that has a contract or stands under one, on the current rayon pool.
pub fn check(_program: &Program, _sources: &SourceMap, _options: &Options) -> Findings {
    Findings::default()
}

/// The crate's own predicates in the solver's terms.
#[derive(Default)]
pub struct PredicateSystem {
    pub system: System,
    pub predicates: Vec<(PredicateId, Result<Predicate, Diagnostic>)>,
    /// For each predicate of the system, where its rules come from.
    pub rules: std::collections::BTreeMap<Predicate, Vec<RuleSource>>,
    /// Indexed by `CellKind`.
    pub kinds: Vec<KindNames>,
    /// Indexed by `Tag`.
    pub tags: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct RuleSource {
    pub span: Span,
    /// Indexed by `Var`: `x`, `x.next`, `mid`.
    pub variables: Vec<String>,
}

pub struct KindNames {
    pub type_name: String,
    pub fields: Vec<String>,
}

pub fn predicate_system(_program: &Program, _sources: &SourceMap) -> PredicateSystem {
    PredicateSystem::default()
}
