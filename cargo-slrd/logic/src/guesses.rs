//! What unknown code may do but likely does not. A fault after such a call refutes nothing; no proof depends on this.

use crate::{Guess, Pointer, State, Value, ValueTypes};
use slrd_program::types::Property;
use slrd_program::{Mutability, Span, Ty};

impl State {
    /// The `targets` lie behind the `&mut`s among the arguments.
    pub fn note_unknown_call(
        &mut self,
        types: &ValueTypes,
        span: Span,
        (args, has_receiver): (&[(Value, Ty)], bool),
        targets: &[(Pointer, Ty)],
    ) {
        let is_range = |ty: &Ty| types.std_name(ty).is_some_and(|name| name.starts_with("Range"));
        if has_receiver && args.first().is_some_and(|(_, ty)| ty.mentions(&mut |part| is_range(part))) {
            self.guess(span, Guess::Numbers);
        }
        let writes = |ty: &Ty| {
            matches!(ty, Ty::Closure(..))
                && ty.parts().iter().any(|each| matches!(each, Ty::Ref(_, Mutability::Mut, _)))
        };
        if args.iter().any(|(_, ty)| ty.mentions(&mut |part| writes(part))) {
            self.guess(span, Guess::ClosureWrites);
        }
        if targets.iter().any(|(_, ty)| types.has(ty, Property::HasLoosePointers)) {
            self.guess(span, Guess::PointersThroughUnknownCode);
        }
    }
}
