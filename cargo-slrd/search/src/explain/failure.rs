//! A formula that does not hold, in words.

use super::log::{Blame, Words};
use crate::heap::{Mismatch, Shortfall};
use slrd_findings::Code;
use slrd_kernel::Context;
use slrd_kernel::spec::{Part, Role};
use slrd_logic::{EventKind, Piece, PieceId, Rights, State};

/// `None` if no formula can be blamed.
pub fn mismatch_words(
    cx: &Context,
    Mismatch { witness, shortfall, .. }: &Mismatch,
    parts: &[Part],
    occasion: &str,
) -> Option<Words> {
    let fault = match *shortfall {
        Shortfall::LeftOver(ref cells) => leak(cx, &witness.state, cells.clone(), parts, occasion),
        Shortfall::Fails { origin, flaw, miscounted } => {
            let part = origin.map(|origin| &parts[origin.part.0]).or(parts.first())?;
            let (code, subject) = describe(cx, &part.role);
            let counted = miscounted
                .filter(|_| origin.is_some_and(|origin| cx.setting.sources.quote(origin.span).contains("counted")));
            let label = counted.map_or("this is false".into(), |cells| {
                format!("this is false: the shape holds, but it has {}", count(cells))
            });
            let fault = Words::new(code, format!("{subject} does not hold {occasion}"), cx.span, "it must hold here");
            let is_shared = |piece: &Piece| witness.state.region(piece.region).rights == Rights::Read;
            let fault = match (code, witness.state.pieces().any(is_shared)) {
                (Code::Precondition, true) => fault
                    .help("a callee that allocates or changes cells can be given shared ones only under `borrowed(…)`"),
                _ if counted.is_some()
                    && witness.state.trace.newest_first().any(|event| matches!(event.kind, EventKind::Called)) =>
                {
                    fault.help("a contract keeps a size with `#[ghost(n: usize)]` and `counted(n, …)` on both sides")
                }
                _ => fault,
            };
            fault
                .remark(origin.map_or(part.span, |origin| origin.span), label)
                .blaming(flaw.map_or(Blame::Nothing, Blame::Flaw))
        }
    };
    Some(fault)
}

pub(super) fn describe(cx: &Context, role: &Role) -> (Code, String) {
    match role {
        Role::Precondition => (Code::Precondition, "the precondition".into()),
        Role::Postcondition => (Code::Postcondition, "the postcondition".into()),
        Role::LoopInvariant => (Code::LoopInvariant, "the loop invariant".into()),
        Role::TypeInvariant(ty, name) => (
            Code::TypeInvariant,
            format!("the `{}` invariant of `{name}`", cx.types.adt(ty).map_or("", |adt| &adt.name)),
        ),
    }
}

fn leak(cx: &Context, state: &State, cells: Vec<PieceId>, parts: &[Part], occasion: &str) -> Words {
    let verb = if cells.len() == 1 { "leaks" } else { "leak" };
    let mut fault = Words::new(
        Code::Leak,
        format!("{} {verb} {occasion}", count(cells.len())),
        cx.span,
        "neither freed nor handed on by here",
    );
    if let Some(born) = cells.iter().find_map(|&id| state.cell(id)?.born) {
        fault = fault.remark(born, "allocated here");
    }
    if let Some(part) = parts.iter().find(|part| part.borrow.is_none()) {
        fault = fault.remark(part.span, "this holds, but does not describe what is left");
    }
    let contract = cx.stack().first().map(|active| &cx.program[active.function].contract);
    let help = if contract.is_some_and(|contract| !contract.requires.is_empty() && contract.ensures.is_empty()) {
        "free it, or say with `#[ensures(…)]` what the caller gets back"
    } else {
        "free it, or keep it linked where a contract or an invariant describes it"
    };
    fault.help(help).blaming(Blame::Leaked(cells))
}

fn count(cells: usize) -> String {
    if cells == 1 { "1 cell".into() } else { format!("{cells} cells") }
}
