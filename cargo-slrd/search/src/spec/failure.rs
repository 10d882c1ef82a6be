//! A formula that does not hold, in words.

use super::{Part, Role, Translation};
use crate::heap::{Mismatch, Shortfall, Stop};
use crate::run::{Blame, Fault, Run};
use crate::state::{Blur, EventKind, Piece, PieceId, Rights, State};
use slrd_findings::Code;

impl Run<'_> {
    pub(super) fn show_mismatch(&mut self, mismatch: Mismatch, translation: &Translation, occasion: &str) -> Stop {
        let Mismatch { mut witness, shortfall, is_doubtful } = mismatch;
        if is_doubtful || translation.is_inexact {
            let what =
                "a formula cannot describe a pointer to a field or to a variable, or a link that was never written";
            witness.state.blur(Blur::Untracked(self.span, what));
        }
        let fault = match shortfall {
            Shortfall::LeftOver(cells) => self.leak(&witness.state, cells, &translation.parts, occasion),
            Shortfall::Fails { origin, flaw, miscounted } => {
                let part = origin.map(|origin| &translation.parts[origin.part.0]).or(translation.parts.first());
                let Some(part) = part else { return Stop::limit("cannot tell which formula fails here") };
                let (code, subject) = self.describe(&part.role);
                let counted =
                    miscounted.filter(|_| origin.is_some_and(|origin| self.quote(origin.span).contains("counted")));
                let label = counted.map_or("this is false".into(), |cells| {
                    format!("this is false: the shape holds, but it has {}", count(cells))
                });
                let fault =
                    Fault::new(code, format!("{subject} does not hold {occasion}"), self.span, "it must hold here");
                let is_shared = |piece: &Piece| witness.state.region(piece.region).rights == Rights::Read;
                let fault = match (code, witness.state.pieces().any(is_shared)) {
                    (Code::Precondition, true) => fault.help(
                        "a callee that allocates or changes cells can be given shared ones only under `borrowed(…)`",
                    ),
                    _ if counted.is_some()
                        && witness.state.trace.newest_first().any(|event| matches!(event.kind, EventKind::Called)) =>
                    {
                        fault
                            .help("a contract keeps a size with `#[ghost(n: usize)]` and `counted(n, …)` on both sides")
                    }
                    _ => fault,
                };
                fault
                    .remark(origin.map_or(part.span, |origin| origin.span), label)
                    .blaming(flaw.map_or(Blame::Nothing, Blame::Flaw))
            }
        };
        self.show(witness, fault)
    }

    pub(super) fn describe(&self, role: &Role) -> (Code, String) {
        match role {
            Role::Precondition => (Code::Precondition, "the precondition".into()),
            Role::Postcondition => (Code::Postcondition, "the postcondition".into()),
            Role::LoopInvariant => (Code::LoopInvariant, "the loop invariant".into()),
            Role::TypeInvariant(adt, name) => {
                (Code::TypeInvariant, format!("the `{}` invariant of `{name}`", self.program[*adt].name))
            }
        }
    }

    fn leak(&self, state: &State, cells: Vec<PieceId>, parts: &[Part], occasion: &str) -> Fault {
        let verb = if cells.len() == 1 { "leaks" } else { "leak" };
        let mut fault = Fault::new(
            Code::Leak,
            format!("{} {verb} {occasion}", count(cells.len())),
            self.span,
            "neither freed nor handed on by here",
        );
        if let Some(born) = cells.iter().find_map(|&id| state.cell(id)?.born) {
            fault = fault.remark(born, "allocated here");
        }
        if let Some(part) = parts.iter().find(|part| part.borrow.is_none()) {
            fault = fault.remark(part.span, "this holds, but does not describe what is left");
        }
        let contract = self.stack.first().map(|active| &self.program[active.function].contract);
        let help = if contract.is_some_and(|contract| !contract.requires.is_empty() && contract.ensures.is_empty()) {
            "free it, or say with `#[ensures(…)]` what the caller gets back"
        } else {
            "free it, or keep it linked where a contract or an invariant describes it"
        };
        fault.help(help).blaming(Blame::Leaked(cells))
    }
}

fn count(cells: usize) -> String {
    if cells == 1 { "1 cell".into() } else { format!("{cells} cells") }
}
