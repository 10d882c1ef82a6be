//! Runs the front end and the checker on each target, in each configuration that matters.

mod cross_check;
pub mod predicates;
pub mod samples;

use crate::outcome::{self, Crate, Item, Outcome, Tally};
use crate::workspace::{Compiler, Denied, Target, Unit, Workspace};
use crate::{coverage, lints};
use anyhow::Result;
use cross_check::Reading;
use rayon::ThreadPool;
use slrd_core::Budget;
use slrd_findings::{Code, Diagnostic, Findings, Remark};
use slrd_program::SourceMap;
use slrd_program::{Origin, Program};
use std::time::{Duration, Instant};

const DEFAULT_MAX_PATHS: usize = 4096;

pub struct Driver<'a> {
    pub pool: &'a ThreadPool,
    /// Time limits count from here.
    pub started: Instant,
    /// Whether the unsafe code that no proof covers is wanted too. Then every target is read and every item checked.
    pub survey: bool,
    /// Whether a cross-check also compares the bodies that no proof executes.
    pub compares_all: bool,
    /// Whether to find models of each predicate.
    pub samples: bool,
    pub keep_queries: bool,
    pub selected: &'a (dyn Fn(&str) -> bool + Sync),
    pub progress: &'a (dyn Fn(usize, usize, &str) + Sync),
}

impl Driver<'_> {
    pub fn run<'w>(&self, workspace: &'w Workspace) -> Result<Outcome<'w>> {
        let mut sources = SourceMap::default();
        let crates =
            workspace.targets.iter().map(|target| self.check_target(target, &workspace.compiler, &mut sources));
        let crates = crates.collect::<Result<_>>()?;
        let mut outcome = Outcome { workspace, sources, crates, outdated: Vec::new() };
        outcome.retain(self.selected);
        outcome.crates.iter_mut().for_each(outcome::deny_warnings);
        Ok(outcome)
    }

    fn surveys(&self, target: &Target) -> bool {
        self.survey || target.settings.denies(Denied::Unchecked)
    }

    fn check_target<'w>(&self, target: &'w Target, compiler: &Compiler, sources: &mut SourceMap) -> Result<Crate<'w>> {
        let mut units = target.units.iter().filter(|_| target.annotated || self.surveys(target));
        let Some(first) = units.next() else { return Ok(Crate::empty(target)) };
        let mut krate = self.check_as_built(target, first, compiler, sources)?;
        for unit in units {
            let in_tests = self.check_as_built(target, unit, compiler, sources)?;
            krate.merge(in_tests, "under `cfg(test)`", sources);
        }
        krate.suggest_flags();
        Ok(krate)
    }

    /// A cross-check takes its configuration from the build. Where that is easy to foresee, the two run side by side.
    fn check_as_built<'w>(
        &self,
        target: &'w Target,
        unit: &Unit,
        compiler: &Compiler,
        sources: &mut SourceMap,
    ) -> Result<Crate<'w>> {
        if !target.settings.cross_checks() {
            return self.check_unit(target, unit, compiler, sources);
        }
        let is_foreseen = unit.libraries.is_empty() && unit.crates.iter().all(|input| !input.cfg.open);
        let early = std::thread::scope(|scope| {
            is_foreseen.then(|| {
                scope.spawn(|| compiler.prepare(unit));
                self.check_unit(target, unit, compiler, sources)
            })
        });
        let (early, built) = (early.transpose()?, compiler.configure(unit)?);
        let has_same_options = unit.crates.iter().zip(&built.crates).all(|(ours, built)| ours.cfg.set == built.cfg.set);
        // The build's variables can only help with an `include!` that was not read.
        let has_same_variables =
            unit.crates.iter().zip(&built.crates).all(|(ours, built)| ours.environment == built.environment);
        let mut krate = match early.filter(|krate| has_same_options && (krate.unread.is_empty() || has_same_variables))
        {
            Some(krate) => krate,
            None => self.check_unit(target, &built, compiler, sources)?,
        };
        let options = built.crates.last().into_iter().flat_map(|own| &own.cfg.set);
        krate.features = options.filter(|(name, _)| name == "feature").filter_map(|(_, on)| on.clone()).collect();
        Ok(krate)
    }

    fn check_unit<'w>(
        &self,
        target: &'w Target,
        unit: &Unit,
        compiler: &Compiler,
        sources: &mut SourceMap,
    ) -> Result<Crate<'w>> {
        let (mut krate, reads_debug_cfg) = self.check_configuration(target, unit, compiler, sources)?;
        if reads_debug_cfg {
            let (other, _) = self.check_configuration(target, &unit.without_debug_checks(), compiler, sources)?;
            krate.merge(other, "with debug assertions off", sources);
        }
        Ok(krate)
    }

    /// Also tells whether the code depends on debug assertions.
    fn check_configuration<'w>(
        &self,
        target: &'w Target,
        unit: &Unit,
        compiler: &Compiler,
        sources: &mut SourceMap,
    ) -> Result<(Crate<'w>, bool)> {
        let known = sources.ids().len();
        let program = &slrd_frontend::load(unit, sources);
        let mut findings = self.prove(target, program, sources, compiler.waited());
        let mut compared = Tally::default();
        if target.settings.cross_checks() {
            let files = &Vec::from_iter(sources.ids().skip(known));
            compared =
                Reading { unit, program, sources, files }.cross_check(compiler, &mut findings, self.compares_all)?;
        }
        lints::apply(program, &mut findings, self.selected);
        let samples = if self.samples { samples::of_predicates(program, sources) } else { Vec::new() };
        Ok((Crate { samples, compared, ..describe(target, program, findings) }, program.reads_debug_cfg))
    }

    fn prove(&self, target: &Target, program: &Program, sources: &SourceMap, waited: Duration) -> Findings {
        let settings = &target.settings;
        let time_limit = settings.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let options = slrd_search::Options {
            budget: settings.budget.map_or_else(Budget::default, |steps| Budget::steps(steps.get())),
            max_paths: settings.max_paths.map_or(DEFAULT_MAX_PATHS, usize::from),
            deadline: time_limit.and_then(|limit| (self.started + waited).checked_add(limit)),
            keep_queries: self.keep_queries,
            selected: &|path| self.surveys(target) || (self.selected)(path),
            progress: self.progress,
        };
        self.pool.install(|| slrd_search::check(program, sources, &options))
    }
}

fn describe<'w>(target: &'w Target, program: &Program, findings: Findings) -> Crate<'w> {
    let proofs = coverage::Proofs::new(program, &findings);
    let unsafe_functions = proofs.unsafe_functions();
    let foundations: Vec<_> = findings.items.iter().map(|item| proofs.rests_on([item])).collect();
    let specifications = outcome::specifications(program, &findings);
    let items = findings.items.into_iter().zip(foundations).map(|(item, rests_on)| {
        let function = item.function.map(|function| &program[function]);
        Item {
            path: item.path,
            span: item.span,
            extent: function.map_or(item.span, |function| function.extent),
            verdict: item.verdict,
            trusted: function.and_then(|function| function.contract.trusted.clone()),
            diagnostics: item.diagnostics.into_iter().map(|each| with_advice(program, each)).collect(),
            rests_on,
            inferred: item.inferred,
            queries: item.queries.into_iter().collect(),
            excused: false,
        }
    });
    let unread = program.unread.iter().filter(|item| program[item.module].origin == Origin::Local);
    let unread = unread.map(|item| Remark { span: item.problem.span, text: item.name.clone() });
    Crate {
        target,
        features: target.features.clone(),
        items: items.collect(),
        diagnostics: findings.diagnostics,
        unsafe_functions,
        unread: unread.collect(),
        problems: program.problems.clone(),
        specifications,
        definitions: outcome::definitions(program),
        samples: Vec::new(),
        compared: Tally::default(),
    }
}

/// Adds the way out that the front end knows for what it refused.
fn with_advice(program: &Program, diagnostic: Diagnostic) -> Diagnostic {
    let advice = program.advice.get(&diagnostic.primary.span).filter(|_| diagnostic.code == Code::Unsupported);
    Diagnostic { help: diagnostic.help.or(advice.cloned()), ..diagnostic }
}
