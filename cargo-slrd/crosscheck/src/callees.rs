//! Whether a call in the MIR is one of our calls.

use crate::mir::{Path, Shape};
use crate::pairing::Pairing;
use crate::types::Types;
use slrd_program::{Args, FnId, FnKind, ImplOf, Origin, Owner, Selection, TraitId, Ty};

/// The functions of std that its macros and loops call, each with the functions of the models that stand for it.
const MACRO_CALLS: [(&[&str], &[&str]); 4] = [
    (
        &[
            "assert_failed",
            "begin_panic",
            "panic",
            "panic_cold_display",
            "panic_cold_explicit",
            "panic_display",
            "panic_explicit",
            "panic_fmt",
            "panic_str_2015",
            "unreachable_display",
        ],
        &["assertion_failed", "panic", "panic_any", "panic_with"],
    ),
    (&["_eprint", "_print"], &["print"]),
    (&["box_assume_init_into_vec_unsafe", "into_vec"], &["from_array"]),
    (&["into_iter"], &["listed", "listed_last"]),
];

pub struct Callees<'a> {
    pub types: Types<'a>,
    /// Of the crate that makes the calls.
    pub pairing: &'a Pairing<'a>,
    pub is_unguarded: &'a dyn Fn(FnId) -> bool,
}

impl Callees<'_> {
    pub fn is_function(&self, id: FnId, args: &Args, theirs: &Path) -> bool {
        let (program, function) = (self.types.program, &self.types.program[id]);
        if program.origin(id) == Origin::Model {
            if self.stands_for(id, args, theirs) {
                return true;
            } else if self.is_read(theirs) {
                return false;
            }
        }
        if function.name != theirs.last().name {
            return false;
        }
        let qualified = theirs.owner().and_then(|owner| owner.as_qualified());
        let (inherited, is_owner) = match (function.owner, qualified) {
            (Owner::Trait(of), Some((ty, of_trait))) => {
                if self.is_unresolved(id, args)
                    && !matches!(ty.shape(), Shape::Object(_))
                    && self.may_run_unguarded(theirs)
                {
                    return false;
                }
                let theirs = [&[ty], &of_trait.last().args[..]].concat();
                let count = program[of].generics.types.len().min(args.types.len());
                (count, self.is_trait(of, id, &of_trait) && self.types.all_agree(&args.types[..count], &theirs))
            }
            (Owner::Impl(block), qualified) => {
                let ours = program[block].self_ty.substitute(args);
                let is_owner = match (&program[block].of, qualified, theirs.owner()) {
                    (ImplOf::Inherent, None, Some(owner)) => match owner.as_impl() {
                        Some(ty) => self.types.agree(&ours, ty),
                        None => self.types.is_named(&ours, owner.name, &owner.args),
                    },
                    (ImplOf::Trait(bound), Some((ty, of_trait)), _) => {
                        program[bound.id].name == of_trait.last().name && self.types.agree(&ours, ty)
                    }
                    (ImplOf::UnreadTrait, Some((ty, _)), _) => !self.is_read(theirs) && self.types.agree(&ours, ty),
                    _ => false,
                };
                (program[block].generics.types.len(), is_owner)
            }
            (Owner::Free, None) if function.kind == FnKind::Constructor => return true,
            (Owner::Free, None) => (0, self.pairing.is_called_by(id, theirs)),
            _ => return false,
        };
        let (ours, theirs) = (args.types.get(inherited..).unwrap_or_default(), &theirs.last().args);
        // The parameters that `impl Trait`s stand for come last, and the compiler numbers nested ones in its own order.
        let unnamed = function.generics.types.iter().rev().take_while(|name| name.starts_with("impl ")).count();
        let named = ours.len().saturating_sub(unnamed);
        let has_match = |ours: &Ty| theirs[named..].iter().any(|&theirs| self.types.agree(ours, theirs));
        // A model need not have the parameters that std has.
        is_owner
            && (ours.len() != theirs.len()
                || self.types.all_agree(&ours[..named], theirs) && ours[named..].iter().all(has_match))
    }

    fn is_trait(&self, id: TraitId, function: FnId, theirs: &Path) -> bool {
        let program = self.types.program;
        let namesakes = program.traits.iter().filter(|each| each.name == program[id].name);
        program[id].name == theirs.last().name
            && match program.origin(function) {
                Origin::Model => true,
                _ if !self.pairing.may_be_read(theirs) => false,
                _ if namesakes.filter(|each| program[each.module].origin != Origin::Model).count() == 1 => true,
                _ => self.pairing.is_path_of(function, &format!("{}::{}", theirs.plain(), program[function].name)),
            }
    }

    /// Whether the model is what the front end calls where the compiler's expansion calls `theirs`.
    fn stands_for(&self, id: FnId, args: &Args, theirs: &Path) -> bool {
        let (ours, name) = (&*self.types.program[id].name, theirs.last().name);
        if let (Some((result, of_trait)), "from", "from_residual", [to, from]) =
            (theirs.owner().and_then(|owner| owner.as_qualified()), ours, name, &*args.types)
        {
            let has_error = |result: Shape, ours| match result {
                Shape::Named(path) => path.last().args.get(1).is_some_and(|&error| self.types.agree(ours, error)),
                _ => false,
            };
            return has_error(result.shape(), to)
                && of_trait.last().args.first().is_none_or(|residual| has_error(residual.shape(), from));
        }
        // The receiver of an unread method is borrowed mutably wherever it may be. To std's types that is all one.
        if let (Some((ty, _)), Some(Ty::Adt(subject, _)), "deref" | "index") =
            (theirs.owner().and_then(|owner| owner.as_qualified()), args.types.first(), name)
        {
            return ours.strip_suffix("_mut") == Some(name)
                && self.types.is_model(*subject)
                && self.types.agree(&args.types[0], ty);
        }
        if self.types.program[id].path == "selectors::Listed::flatten" {
            return name == ours && theirs.trait_name() == Some("Iterator");
        }
        MACRO_CALLS.iter().any(|(of_std, models)| of_std.contains(&name) && models.contains(&ours))
            && (name.starts_with("panic_cold_") || !self.is_read(theirs))
    }

    /// Whether `theirs` is what a call that the front end left as unread code, under this name, can be.
    pub fn is_unread(&self, name: &str, theirs: &Path) -> bool {
        let is_same = match (name, theirs.last().name) {
            ("indexing", "index" | "index_mut") | ("a dereference", "deref" | "deref_mut") => true,
            (ours, theirs) => ours.rsplit("::").next() == Some(theirs),
        };
        is_same && (!self.is_read(theirs) || theirs.trait_name().is_some() && !self.may_run_unguarded(theirs))
    }

    /// Whether the types are all known to the compiler, and yet we cannot tell which impl they select.
    fn is_unresolved(&self, id: FnId, args: &Args) -> bool {
        let program = self.types.program;
        program.origin(id) != Origin::Model
            && !args.types.iter().any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Param(_))))
            && matches!(program.select(id, args, self.types.scope), Selection::Unknown)
    }

    /// Whether the trait's method that `theirs` calls may be one that must not pass for unknown safe code.
    fn may_run_unguarded(&self, theirs: &Path) -> bool {
        let program = self.types.program;
        let Some((ty, of_trait)) = theirs.owner().and_then(|owner| owner.as_qualified()) else { return false };
        let header = [&[ty], &of_trait.last().args[..]].concat();
        program.impls.iter().any(|block| {
            let ImplOf::Trait(bound) = &block.of else { return false };
            let mut functions = block.functions.iter().chain(&program[bound.id].functions);
            // With no arguments, each parameter of the impl stands for any type.
            program[bound.id].name == of_trait.last().name
                && self.types.all_agree(&bound.args.substitute(&Args::default()).types, &header)
                && functions
                    .find(|&&id| program[id].name == theirs.last().name)
                    .is_some_and(|&id| (self.is_unguarded)(id))
        })
    }

    /// Whether it is a free function, an inherent method or a trait's method of a crate that is read.
    fn is_read(&self, theirs: &Path) -> bool {
        let (program, name) = (self.types.program, theirs.last().name);
        let Some(owner) = theirs.owner() else { return self.pairing.defines(theirs) };
        if let Some((_, of_trait)) = owner.as_qualified() {
            let mut read = program.traits.iter().filter(|each| program[each.module].origin != Origin::Model);
            return self.pairing.may_be_read(&of_trait)
                && read.any(|each| {
                    each.name == of_trait.last().name && each.functions.iter().any(|&id| program[id].name == name)
                });
        }
        let owner = owner.as_impl().and_then(|ty| ty.name()).unwrap_or(owner.name);
        self.pairing.defines(theirs) || self.pairing.is_read_type(theirs, owner) && self.pairing.has_method(owner, name)
    }
}
