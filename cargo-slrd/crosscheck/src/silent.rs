//! The calls and drops that only one side has, because the other builds the operation in.
//!
//! These lists are all that the comparison lets pass without a counterpart. No entry runs code of a crate that is read.

use crate::graph::Call;
use crate::mir::{self, Path, Shape, Slot, Type};
use crate::pairing::Pairing;
use crate::types::Types;
use slrd_program::{Callee, FnKind, Origin, Owner, Ty, shape};

const OPERATORS: [&str; 12] =
    ["Add", "BitAnd", "BitOr", "BitXor", "Div", "Mul", "Neg", "Not", "Rem", "Shl", "Shr", "Sub"];

const PRIMITIVES: [&str; 16] = [
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize",
];

/// What the front end calls the constructs that it hands to unknown code, and that need no call.
const CONSTRUCTS: [&str; 6] =
    ["a dereference", "a pattern", "a range", "a struct that is not read", "an array", "indexing"];

/// The models that stand for syntax, for the workings of a macro, or for what the compiler computes itself.
const SYNTAX_MODELS: [&str; 10] = [
    "intrinsics::arguments",
    "intrinsics::constant",
    "intrinsics::flag",
    "intrinsics::null",
    "intrinsics::observe",
    "mem::transmute",
    "range::RangeInclusive::new",
    "slice::<[T]>::len",
    "selectors::listed",
    "selectors::listed_last",
];

/// Whether the compiler may do what this call of ours does without a call.
pub fn is_built_in(types: Types, call: &Call) -> bool {
    let program = types.program;
    let (id, args) = match call.callee {
        Callee::Function(id, args) => (*id, args),
        // A name with a capital is a constructor, a constant or a static. `len` may be that of a slice.
        Callee::Unread(name) => {
            return CONSTRUCTS.contains(&&**name)
                || name == "len"
                || name.rsplit("::").next().is_some_and(|last| last.starts_with(char::is_uppercase));
        }
        Callee::Value(..) => return false,
    };
    let function = &program[id];
    if matches!(function.kind, FnKind::Const | FnKind::Constructor) || call.is_pattern {
        return true;
    }
    let is_plain = |ty: &Ty| types.is_open(ty) || matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Ptr(..));
    let is_list = |ty: &Ty| types.is_open(ty) || ty.shaped(shape::ARRAY).or(ty.shaped(shape::SLICE)).is_some();
    let subject = args.types.first().map_or(Ty::Unknown, |ty| program.normalize(ty, types.scope));
    program.origin(id) == Origin::Model
        && match function.owner {
            Owner::Trait(of) => match &*program[of].name {
                "Index" | "IndexMut" => is_list(&subject),
                "IntoIterator" => types.may_list_an_array(&subject),
                "Clone" => is_plain(&subject) || matches!(subject, Ty::Ref(..)),
                name => (is_operator(name) || matches!(name, "PartialEq" | "PartialOrd")) && is_plain(&subject),
            },
            _ => SYNTAX_MODELS.contains(&&*function.path),
        }
}

/// Whether the front end may do what this call of the compiler's does without a call.
pub fn is_glue(pairing: &Pairing, callee: &Path) -> bool {
    let (name, Some(owner)) = (callee.last().name, callee.owner()) else {
        return matches!(callee.last().name, "must_use" | "_eprint" | "exchange_malloc");
    };
    let is_primitive = |ty: &Type| ty.peeled().name().is_some_and(|name| PRIMITIVES.contains(&name));
    let Some((ty, of_trait)) = owner.as_qualified() else {
        let owner_name = owner.as_impl().and_then(Type::name).unwrap_or(owner.name);
        return !pairing.is_read_type(callee, owner_name)
            && match (owner_name, name) {
                ("Argument" | "Arguments" | "UnsafeArg", _) => name.starts_with("new") || name.starts_with("from_"),
                ("Box", "new_uninit") => owner.args.first().is_some_and(|ty| matches!(ty.shape(), Shape::Array(_))),
                (_, "must_use" | "_eprint" | "exchange_malloc") => !pairing.may_be_read(callee),
                _ => false,
            };
    };
    match (of_trait.last().name, ty.shape()) {
        ("Try", _) => true,
        ("FromResidual", _) => matches!(ty.name(), Some("Option" | "ControlFlow")),
        // On the way to a method that is not read.
        ("Deref" | "DerefMut", Shape::Named(path)) => !pairing.is_read_type(&path, path.last().name),
        // Patterns of strings.
        ("PartialEq", Shape::Slice(element)) => is_primitive(&element),
        ("PartialEq", _) if ty.0 == "str" => true,
        (name, _) => is_operator(name) && is_primitive(&ty) && of_trait.last().args.iter().all(is_primitive),
    }
}

/// Whether the slot holds what only the expansion of `?` or `vec!` makes.
pub fn is_scaffolding(pairing: &Pairing, body: &mir::Body, slot: Slot) -> bool {
    body.maker(slot)
        .is_some_and(|(callee, _)| matches!(callee.last().name, "branch" | "new_uninit") && is_glue(pairing, callee))
}

fn is_operator(name: &str) -> bool {
    OPERATORS.contains(&name.strip_suffix("Assign").unwrap_or(name))
}
