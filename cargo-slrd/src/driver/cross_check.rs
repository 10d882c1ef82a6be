//! Holds what the proofs executed against the compiler's reading of it.

use crate::outcome::Tally;
use crate::workspace::{Compiler, Unit};
use anyhow::{Context, Result};
use rustc_hash::FxHashMap;
use slrd_crosscheck::{Comparison, CrossCheck, Difference};
use slrd_findings::{Code, Diagnostic, Findings, ItemFinding, Severity, Verdict};
use slrd_program::survey::Survey;
use slrd_program::{FileId, FnId, ModuleId, Origin, Program, SourceMap, Span};
use std::cell::LazyCell;
use std::collections::BTreeSet;

const HELP_WITH_DIFFERENCE: &str = "this is a gap in slrd, worth a report. Spell the code out (with types, full paths \
     to methods, and a `let` for each temporary), or mark the function `#[trusted]`";
const HELP_WITH_UNSEEN: &str = "write the code out without the macro or the `cfg` that hides it, or move it to \
     another crate; `cargo slrd baseline` records it as known";

pub struct Reading<'a> {
    pub unit: &'a Unit,
    pub program: &'a Program,
    pub sources: &'a SourceMap,
    /// The files that the program was read from.
    pub files: &'a [FileId],
}

impl Reading<'_> {
    /// Makes each item unknown that rests on a difference. With `compares_all`, the other bodies are compared too.
    pub fn cross_check(&self, compiler: &Compiler, findings: &mut Findings, compares_all: bool) -> Result<Tally> {
        let program = self.program;
        let relied_on: BTreeSet<FnId> = findings.items.iter().flat_map(executed).collect();
        let survey = LazyCell::new(|| Survey::of(program, self.sources));
        // A proof must not take unsafe code that nothing checks for unknown safe code.
        let is_unguarded = |caller: FnId, callee: FnId| {
            relied_on.contains(&caller)
                && program.origin(callee) == Origin::Local
                && survey.reaches_unsafe.contains(&callee)
                && !survey.checked.contains(&callee)
        };
        let mut wanted = relied_on.clone();
        let has_code =
            |&id: &FnId| program.origin(id) == Origin::Local && matches!(program[id].code, slrd_program::Code::Body(_));
        wanted.extend(program.function_ids().filter(|id| compares_all && has_code(id)));

        let (mut comparisons, mut unseen) = (FxHashMap::default(), Vec::new());
        let roots = (0..program.modules.len() as u32).map(ModuleId).filter(|&id| program[id].parent.is_none());
        for (root, input) in roots.zip(&self.unit.crates) {
            let functions: Vec<_> = wanted.iter().filter(|&&id| program.is_within(program[id].module, root)).collect();
            let is_target = program[root].origin == Origin::Local;
            if functions.is_empty() && !is_target {
                continue;
            }
            let build = compiler.build(self.unit, input)?;
            let build = build
                .with_context(|| format!("cargo did not build `{}`, so it cannot be cross-checked", input.name))?;
            let check = CrossCheck::new(program, root, &build, self.sources, self.files.iter().copied());
            comparisons
                .extend(functions.into_iter().map(|&id| (id, check.compare(id, &|callee| is_unguarded(id, callee)))));
            unseen.extend(self.unseen(&check, is_target));
        }

        let hidden_destructor = unseen.iter().find(|(_, is_destructor)| *is_destructor).map(|(item, _)| item);
        for item in &mut findings.items {
            let mut found = Vec::new();
            for id in executed(item) {
                match comparisons.get(&id) {
                    Some(Comparison::Agrees | Comparison::Generated) => {}
                    // Unless no path of the proof came to what was refused, the item says so already.
                    Some(Comparison::Refused(_)) if item.verdict.fails() => {}
                    Some(Comparison::Refused(why)) => found.push(self.diagnostic(id, "cannot be compared with", why)),
                    Some(Comparison::Differs(why)) => found.push(self.diagnostic(id, "is not read as by", why)),
                    None => found
                        .push(unseen_error(format!("`{}` is in no crate that was built", program[id].path), item.span)),
                }
            }
            if let Some(hidden) = hidden_destructor.filter(|_| item.verdict == Verdict::Proved) {
                let message =
                    format!("`{}` may run `{}`, a destructor that only the compiler saw", item.path, hidden.path);
                found.push(unseen_error(message, item.span));
            }
            if !found.is_empty() {
                // A fault in code that was misread need not be one.
                item.diagnostics.retain(|each| each.severity == Severity::Warning || !each.code.refutes());
                item.diagnostics.extend(found);
                item.verdict = Verdict::Unknown;
            }
        }
        findings.items.extend(unseen.into_iter().map(|(item, _)| item));

        let mut tally = Tally::default();
        for (id, comparison) in wanted.iter().filter_map(|id| Some((*id, comparisons.get(id)?))) {
            match comparison {
                Comparison::Agrees => tally.agreeing += 1,
                Comparison::Generated => {}
                Comparison::Refused(_) => tally.refused += 1,
                Comparison::Differs(why) => {
                    tally.differing += 1;
                    let warning =
                        Diagnostic { severity: Severity::Warning, ..self.diagnostic(id, "is not read as by", why) };
                    findings.diagnostics.extend((!relied_on.contains(&id)).then_some(warning));
                }
            }
        }
        Ok(tally)
    }

    fn diagnostic(&self, id: FnId, relation: &str, difference: &Difference) -> Diagnostic {
        let message = format!("`{}` {relation} the compiler: {}", self.program[id].path, difference.message);
        let diagnostic = Diagnostic::error(Code::Unsupported, message, difference.span, "found by `--cross-check`");
        Diagnostic { help: Some(HELP_WITH_DIFFERENCE.into()), ..diagnostic }
    }

    /// An item for each body or file that only the compiler saw, and whether it is a destructor. Of a dependency,
    /// only those matter: it answers for the rest itself.
    fn unseen(&self, check: &CrossCheck, is_target: bool) -> Vec<(ItemFinding, bool)> {
        let root = self.unit.crates.last().map(|target| &target.root);
        let file = self.files.iter().copied().find(|&file| Some(&self.sources.file(file).path) == root);
        let start = Span { file: file.unwrap_or_default(), start: 0, end: 0 };
        let mut found = Vec::new();
        for path in check.unseen_files() {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let message = format!("the compiler read {}, and slrd did not", path.display());
            found.push((unknown(name, unseen_error(message, start)), false));
        }
        match check.unseen_bodies() {
            Ok(bodies) => found.extend(bodies.into_iter().map(|body| {
                let message = format!("the compiler saw the body of `{}`, and slrd did not", body.path);
                (unknown(body.path, unseen_error(message, body.span.unwrap_or(start))), body.is_destructor)
            })),
            Err(line) => {
                let message = format!("slrd cannot parse this line of the crate's MIR: `{line}`");
                found.push((unknown("crate".into(), Diagnostic::error(Code::Unsupported, message, start, "")), false));
            }
        }
        found.retain(|(_, is_destructor)| is_target || *is_destructor);
        found
    }
}

/// The functions whose bodies the item's verdict rests on.
fn executed(item: &ItemFinding) -> BTreeSet<FnId> {
    item.inlined.iter().copied().chain(item.function.filter(|_| item.verdict != Verdict::Trusted)).collect()
}

fn unseen_error(message: String, span: Span) -> Diagnostic {
    let diagnostic = Diagnostic::error(Code::Unsupported, message, span, "found by `--cross-check`");
    Diagnostic { help: Some(HELP_WITH_UNSEEN.into()), ..diagnostic }
}

fn unknown(path: String, diagnostic: Diagnostic) -> ItemFinding {
    ItemFinding {
        path,
        span: diagnostic.primary.span,
        function: None,
        verdict: Verdict::Unknown,
        diagnostics: vec![diagnostic],
        inlined: BTreeSet::new(),
        assumed: BTreeSet::new(),
        inferred: Vec::new(),
        queries: None,
    }
}
