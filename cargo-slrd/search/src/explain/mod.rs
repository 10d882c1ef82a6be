//! From a run's log to diagnostics.

mod failure;
mod log;
mod picture;
mod site;
mod words;

pub use log::{Logged, Undecided, logged};

use crate::searcher::Notes;
use crate::system::rule_sources;
use log::{Shown, Words};
use picture::Painter;
use site::Site;
use slrd_findings::fragment::first_rule_outside;
use slrd_findings::{Code, Diagnostic, Remark, Step};
use slrd_kernel::{Activation, Context, Doubt, DoubtKind};
use slrd_logic::{Blur, Event, EventKind};
use slrd_program::{FnKind, Origin, Problem, Span};
use std::collections::{BTreeMap, BTreeSet};
use words::guess_words;

/// A path longer than this is shown from its end.
const MAX_STEPS_SHOWN: usize = 64;

pub fn problem(code: Code, problem: &Problem) -> Diagnostic {
    Diagnostic { help: problem.help.clone(), ..Diagnostic::error(code, &problem.message, problem.span, "") }
}

/// One diagnostic for each fault, with the smallest heap that was found for it.
pub fn diagnostics(cx: &Context, notes: &Notes) -> Vec<Diagnostic> {
    let mut smallest: BTreeMap<_, &Shown> = BTreeMap::new();
    let mut sites: BTreeMap<_, BTreeSet<Site>> = BTreeMap::new();
    let mut diagnostics = Vec::new();
    for logged in &notes.log {
        match logged {
            Logged::Doubt(each) => diagnostics.push(undecided(cx, each)),
            Logged::Fault(shown) => {
                let cost = |shown: &Shown| {
                    let state = &shown.witness.state;
                    (
                        state.blurred.is_some(),
                        state.unwinding.is_some(),
                        state.cells.len() + state.freed.len(),
                        state.trace.newest_first().count(),
                    )
                };
                // A formula that fails on several ways out is one fault.
                let Words { code, primary, secondary, .. } = &shown.fault;
                let is_formula = matches!(code, Code::Postcondition | Code::TypeInvariant | Code::LoopInvariant);
                let span = secondary.first().filter(|_| is_formula).unwrap_or(primary).span;
                sites.entry((span, *code)).or_default().extend(Site::all(shown));
                let best = smallest.entry((span, *code)).or_insert(shown);
                *best = if cost(shown) < cost(best) { shown } else { best };
            }
        }
    }
    // Beside a sure fault, those that may not be real are noise.
    let is_plain = |shown: &&Shown| shown.witness.state.unwinding.is_none() && shown.witness.state.blurred.is_none();
    let has_plain = smallest.values().any(is_plain);
    let is_worth = |shown: &&Shown| !has_plain || shown.witness.state.blurred.is_none();
    for (key, shown) in smallest.into_iter().filter(|(_, shown)| is_worth(shown)) {
        diagnostics.push(Diagnostic { occurrences: sites[&key].len().max(1), ..fault(cx, notes, shown) });
    }
    if diagnostics.iter().any(|each| each.code == Code::Spec) {
        diagnostics.retain(|each| each.code != Code::Limit);
    }
    diagnostics.sort_by_key(|each| each.primary.span);
    diagnostics
}

/// `span` serves if the doubt has no place.
pub fn doubt_error(doubt: &Doubt, span: Span) -> Diagnostic {
    let code = match doubt.kind {
        DoubtKind::Spec => Code::Spec,
        DoubtKind::Unsupported => Code::Unsupported,
        DoubtKind::Limit => Code::Limit,
    };
    Diagnostic { help: doubt.help.clone(), ..Diagnostic::error(code, &doubt.message, doubt.span.unwrap_or(span), "") }
}

fn undecided(cx: &Context, Undecided { doubt, notes, predicates, stack }: &Undecided) -> Diagnostic {
    let outside = first_rule_outside(cx.prover.theory.system(), predicates.iter().copied(), &rule_sources(cx));
    let secondary = calls(cx, stack).into_iter().chain(outside).collect();
    Diagnostic { notes: notes.clone(), secondary, ..doubt_error(doubt, cx.span) }
}

/// The user's calls that led into the code at fault.
fn calls(cx: &Context, stack: &[Activation]) -> Vec<Remark> {
    let inlined = stack.iter().skip(1).filter(|active| cx.program.origin(active.function) != Origin::Model);
    let written = inlined.filter(|active| cx.program[active.function].kind != FnKind::Closure);
    written
        .map(|active| Remark {
            span: active.call,
            text: format!("in this call of `{}`", cx.program[active.function].path),
        })
        .collect()
}

fn fault(cx: &Context, notes: &Notes, shown: &Shown) -> Diagnostic {
    let Shown { fault, witness, stack } = shown;
    let mut diagnostic = Diagnostic::error(fault.code, &fault.message, fault.primary.span, &fault.primary.text);
    diagnostic.secondary = [fault.secondary.clone(), calls(cx, stack)].concat();
    (diagnostic.notes, diagnostic.help) = (fault.notes.clone(), fault.help.clone());
    let last_call = witness.state.trace.newest_first().find(|event| event.kind.replaces_heap());
    if let Some(Event { span, kind: EventKind::Called, .. }) = last_call
        && matches!(fault.code, Code::Postcondition | Code::TypeInvariant)
        && witness.state.unwinding.is_none()
    {
        diagnostic.notes.push(format!(
            "{} is known only by its contract, which may say too little",
            cx.setting.sources.quote(*span)
        ));
    }
    if let Some(span) = witness.state.unwinding {
        diagnostic.code = Code::PanicSafety;
        if span == fault.primary.span {
            diagnostic.primary.text = "if this panics".into();
        } else {
            diagnostic.message += " while a panic unwinds";
            diagnostic.secondary.push(Remark { span, text: "if this panics".into() });
        }
        diagnostic.help =
            Some("restore the invariant before running code that may panic, or guard it with a destructor".into());
    }
    if let Some(blur) = witness.state.blurred {
        let (code, span, note) = match blur {
            Blur::Inferred(span) => {
                (Code::Limit, span, "this rests on the invariant inferred for this loop, which may be too weak")
            }
            Blur::Merged => (Code::Limit, fault.primary.span, "there are too many paths to keep apart"),
            Blur::Untracked(span, why) => (Code::Unsupported, span, guess_words(why)),
        };
        diagnostic.code = code;
        diagnostic.message = format!("cannot rule out a fault: {}", diagnostic.message);
        diagnostic.secondary.push(Remark { span, text: note.into() });
        if fault.code == Code::UnownedAccess && matches!(blur, Blur::Untracked(..)) {
            let help = "links are followed through variables and fields, not through a `Vec` or the like; \
                            use recursion or the links themselves, or mark the function `#[trusted(\"why\")]`";
            diagnostic.help = Some(help.into());
        }
        if matches!(blur, Blur::Inferred(_)) {
            diagnostic.help =
                Some("write an `#[invariant(…)]` before the loop; `--show-invariants` prints the inferred one".into());
            let reached =
                notes.printed.iter().filter(|printed| printed.span == span).flat_map(|printed| &printed.alternatives);
            let reached = reached.chain(notes.reached.get(&span).into_iter().flatten());
            diagnostic.notes.extend(reached.take(4).map(|each| format!("the loop reached `{each}`")));
        }
    }
    if fault.code != Code::Vacuous {
        let mut painter = Painter::new(cx, shown);
        diagnostic.heap = Some(painter.at_fault());
        diagnostic.path = path(cx, shown, &mut painter);
    }
    diagnostic
}

/// Pictures go back as far as the last contract or loop head: before that, the heap was another.
fn path(cx: &Context, shown: &Shown, painter: &mut Painter) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut is_same_heap = true;
    for event in shown.witness.state.trace.newest_first() {
        if let EventKind::Unfolded(cell) = &event.kind {
            painter.was_there_before(cell);
        } else if steps.len() < MAX_STEPS_SHOWN {
            let (text, is_branch) = narrate(cx, event);
            steps.push(Step {
                remark: Remark { span: event.span, text },
                is_branch,
                heap: is_same_heap.then(|| painter.at(event)),
            });
        }
        is_same_heap &= !event.kind.replaces_heap();
    }
    steps.reverse();
    steps
}

fn narrate(cx: &Context, event: &Event) -> (String, bool) {
    let source = cx.setting.sources.quote(event.span);
    match event.kind {
        EventKind::Condition(truth) => (format!("{source} is {truth}"), true),
        EventKind::Pattern(true) => (format!("{source} matches"), true),
        EventKind::Pattern(false) => (format!("{source} does not match"), true),
        EventKind::Panicked(why) => (format!("{source} {why}"), true),
        EventKind::LostCells => (format!("the callee may panic at {source}, and then gives back no cells"), true),
        EventKind::Looped => ("a round of the loop begins, from a state that its invariant allows".into(), true),
        EventKind::Entered => (format!("{source} is called"), false),
        EventKind::Allocated => (format!("{source} allocates a cell"), false),
        EventKind::Freed => (format!("{source} frees a cell"), false),
        EventKind::Called => (format!("{source} returns, as its contract allows"), false),
        EventKind::Wrote | EventKind::Unfolded(_) => (format!("{source} writes a link"), false),
    }
}
