//! What an invariant asks of its type, apart from any function.

use crate::heap::{Stop, Witnessed};
use crate::run::{Fault, Run};
use crate::spec::{Demand, Holder, Packer, Position, Purpose};
use crate::state::{RegionId, Rights, Seal, State};
use slrd_findings::{Code, Diagnostic, Severity};
use slrd_program::survey::Access;
use slrd_program::{AdtId, ImplOf, Ty, Visibility};

impl Run<'_> {
    /// Errors go to the log. The result is a warning.
    pub(super) fn check_type(&mut self, id: AdtId) -> Option<Diagnostic> {
        let adt = &self.program[id];
        let ty = Ty::Adt(id, adt.generics.identity());
        let span = adt.invariant.as_ref().map_or(adt.span, |spec| spec.span);
        self.check_privacy(id, &ty);
        let logged = self.log.len();
        let mut values = self.explore(&State::default(), |run, state| {
            let value = run.fresh(state, &ty, &Seal::pattern(RegionId::OWN, span));
            run.unsealed(state, &value)
        });
        values.retain(|(state, _)| !matches!(self.prover.witness(state), Witnessed::Impossible));
        if values.is_empty() && self.log.len() == logged {
            self.vacuous(&format!("no heap satisfies the invariant of `{}`", adt.name), span);
        }
        let is_copy = self.program.impls.iter().any(|block| {
matches!((&block.of, &block.self_ty), (ImplOf::Trait(bound), Ty::Adt(of, _)) if Some(bound.id) == self.program.copy_trait && *of == id)
});
        for (state, value) in &values {
            let is_shared = |region| state.region(region).rights == Rights::Read;
            if is_copy && !state.pieces().all(|piece| is_shared(piece.region)) {
                let message = format!("`{}` is `Copy`, so two values would own the same cells", adt.name);
                let fault = Fault::new(Code::TypeInvariant, message, adt.span, "copies are made without any check");
                self.fail(state, fault.remark(span, "this owns cells"));
            }
            if self.setting.survey.invariants[&id].takes_over {
                // The value may be forgotten at any time, and what it stood in for is then used again.
                self.explore(state, |run, state| {
                    let mut packer = Packer::new(Purpose::Call);
                    for (field, declared) in
                        value.fields().iter().zip(adt.variants.iter().flat_map(|variant| &variant.fields))
                    {
                        let position = Position::new(format!("self.{}", declared.name), Holder::Result);
                        run.pack(state, &mut packer, field, &declared.ty, &position)?;
                    }
                    let occasion = format!("under the invariant of `{}`, which takes it over", adt.name);
                    run.prove(state, &mut packer, Demand { needs_footprints: false, ..Demand::new(&occasion) })
                        .map(drop)
                });
            }
        }
        let owns_cells = |(state, _): &(State, _)| {
            state
                .atoms
                .iter()
                .map(|atom| atom.piece)
                .chain(
                    state
                        .cells
                        .iter()
                        .filter(|cell| !self.prover.layout(cell.kind).leaves.is_empty())
                        .map(|cell| cell.piece),
                )
                .any(|piece| piece.region == RegionId::OWN)
        };
        let leaks = adt.destructor.is_none()
            && !self.setting.survey.invariants[&id].takes_over
            && values.iter().any(owns_cells);
        let warning = Diagnostic::error(
            Code::Leak,
            format!("`{}` owns cells, but has no `Drop`", adt.name),
            adt.span,
            "dropping a value leaks them",
        );
        let help = if adt.generics.lifetimes.is_empty() {
            "implement `Drop`, which is then proved to free them all"
        } else {
            "if it only borrows them, as an iterator does, say `borrowed(…)` or `borrowed_mut(…)`"
        };
        leaks.then_some(Diagnostic { severity: Severity::Warning, help: Some(help.into()), ..warning })
    }

    /// No code outside the module may write what the invariant reads, nor build a value.
    fn check_privacy(&mut self, id: AdtId, ty: &Ty) {
        let home = self.program[id].module;
        let is_open =
            |visibility| !matches!(visibility, Visibility::Within(scope) if self.program.is_within(scope, home));
        let fields = self.program[id].variants.iter().flat_map(|variant| &variant.fields);
        let reach = &self.setting.survey.invariants[&id];
        let is_read = |index: u32| {
            reach
                .reads
                .iter()
                .chain(&reach.restated)
                .any(|path| matches!(path.first(), Some(Access::Field { field, .. }) if *field == index))
        };
        let mut stops: Vec<Stop> =
            (fields.zip(0..).filter(|(field, index)| is_open(field.visibility) && is_read(*index)))
                .map(|(field, _)| {
                    let message = format!(
                        "the invariant of `{}` reads `{}`, which code outside the module can change",
                        self.types.show(ty),
                        field.name
                    );
                    Stop::doubt(Code::Spec, message).at(field.span).help("make the field private")
                })
                .collect();
        let all_open =
            self.program[id].variants.iter().flat_map(|variant| &variant.fields).all(|field| is_open(field.visibility));
        if stops.is_empty() && all_open && is_open(self.program[id].visibility) {
            stops.push(
                Stop::doubt(Code::Spec, "code outside the module can build this type").help("give it a private field"),
            );
        }
        stops.into_iter().for_each(|stop| self.give_up(&State::default(), stop));
    }
}
