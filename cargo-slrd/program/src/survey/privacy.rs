//! No code outside the module may write what an invariant reads, nor build a value.

use super::Access;
use crate::types::Types;
use crate::{AdtId, Problem, Ty, Visibility};

pub fn privacy_problems(types: &Types, id: AdtId) -> Vec<Problem> {
    let (program, reach) = (types.program, &types.survey.invariants[&id]);
    let adt = &program[id];
    let is_open = |visibility| !matches!(visibility, Visibility::Within(scope) if program.is_within(scope, adt.module));
    let fields = || adt.variants.iter().flat_map(|variant| &variant.fields);
    let is_read = |index: u32| {
        let mut paths = reach.reads.iter().chain(&reach.restated);
        paths.any(|path| matches!(path.first(), Some(Access::Field { field, .. }) if *field == index))
    };
    let problem = |span, message, help: &str| Problem { span, message, help: Some(help.into()) };
    let ty = types.show(&Ty::Adt(id, adt.generics.identity()));
    let exposed =
        fields().zip(0..).filter(|(field, index)| is_open(field.visibility) && is_read(*index)).map(|(field, _)| {
            let message =
                format!("the invariant of `{ty}` reads `{}`, which code outside the module can change", field.name);
            problem(field.span, message, "make the field private")
        });
    let mut problems: Vec<Problem> = exposed.collect();
    if problems.is_empty() && fields().all(|field| is_open(field.visibility)) && is_open(adt.visibility) {
        problems.push(problem(
            adt.span,
            "code outside the module can build this type".into(),
            "give it a private field",
        ));
    }
    problems
}
