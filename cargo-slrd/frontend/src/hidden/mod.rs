//! Which proofs depend on code that was not expanded.
//!
//! Such code may hide an impl, which changes what a drop or a call does, or an import, which changes what a name means.
//! A function that one of those could change is refused. Code that concerns no raw pointer and no invariant is
//! harmless, as any safe code of others is.

mod words;

pub use words::{Words, mentions};

use crate::Frontend;
use crate::context::Context;
use crate::names::ScopeId;
use quote::ToTokens;
use slrd_program::survey::{CallGraph, adts_within, body_statements, holds_loose_pointers};
use slrd_program::{AdtId, Callee, Code, FnId, Origin, Owner, Problem, Stmt, StmtKind, Ty};
use std::collections::BTreeSet;

/// Some code that is not read.
pub struct Hidden {
    pub scope: ScopeId,
    pub hider: Hider,
    pub words: Words,
    pub problem: Problem,
    /// Into the program's unread items.
    pub index: Option<usize>,
}

/// What is known of unread code beyond its words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hider {
    /// It is what its tokens say, if it is compiled at all.
    Text,
    /// It holds impls for this type.
    Derive(AdtId),
    /// It holds its item, perhaps changed, and impls for the types that this names.
    Attribute,
    /// It holds any items, about the types that it names and those of its module.
    Call,
    /// It holds any items.
    File,
}

impl Frontend<'_> {
    /// Refuses the functions that hidden code may change, and marks the unread items that change nothing.
    pub(crate) fn weigh_hidden_code(&mut self) {
        if self.syntax.hidden.is_empty() {
            return;
        }
        let (cx, mut refusals, mut harmless) = (self.cx(), Vec::new(), Vec::new());
        let unchecked = CallGraph::of(cx.program).types_with_unchecked_impls(cx.program);
        for hidden in &self.syntax.hidden {
            let changed = hidden.changed_types(cx);
            if hidden.is_harmless(cx, &unchecked) {
                harmless.extend(hidden.index);
            }
            if changed.is_empty() && matches!(hidden.hider, Hider::Derive(_) | Hider::Attribute) {
                continue;
            }
            let read = cx.program.function_ids().filter(|&id| cx.program.origin(id) != Origin::Model);
            refusals
                .extend(read.filter_map(|id| Some((id, hidden.effect_on(cx, id, &changed)?, hidden.problem.clone()))));
        }
        harmless.into_iter().for_each(|index| self.program.unread[index].is_harmless = true);
        for (id, what, Problem { span, message, help }) in refusals {
            if let Code::Body(body) = &mut self.program.functions[id.0 as usize].code {
                body.statements.insert(0, Stmt { span, kind: StmtKind::Unsupported(format!("{what} ({message})")) });
                self.program.advice.extend(help.map(|help| (span, help)));
            }
        }
    }
}

impl Hidden {
    /// The types of its crate that it is about.
    fn subjects<'a>(&'a self, cx: Context<'a>) -> impl Iterator<Item = AdtId> + 'a {
        (0..cx.program.adts.len() as u32).map(AdtId).filter(move |&id| {
            let (adt, scope) = (&cx.program[id], cx.syntax.adts[id.0 as usize].scope);
            // Outside its module, an impl can use a type with an invariant only through what is checked.
            let is_open = adt.invariant.is_none() || cx.program.is_within(cx.names[self.scope].module, adt.module);
            cx.names[scope].krate == cx.names[self.scope].krate
                && match self.hider {
                    Hider::Derive(subject) => id == subject,
                    Hider::Call if scope == self.scope => true,
                    Hider::File => is_open && cx.names.is_visible(adt.visibility, self.scope),
                    _ => self.words.all.contains(&adt.name),
                }
        })
    }

    /// The types whose values it may give another behaviour.
    fn changed_types(&self, cx: Context) -> BTreeSet<AdtId> {
        let is_changed = |&id: &AdtId| {
            let adt = &cx.program[id];
            let ty = Ty::Adt(id, adt.generics.identity());
            let may_gain_destructor = adt.destructor.is_none() && !cx.program.is_copy(&ty, &adt.generics);
            let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
            let is_pointing = fields.into_iter().any(|field| holds_loose_pointers(cx.program, &field.ty));
            let mut impls = self.words.impls.iter().filter(|each| each.header.contains(&adt.name));
            self.hider != Hider::Text && may_gain_destructor && is_pointing
                || self.hider != Hider::Attribute
                    && impls.any(|each| {
                        ["Drop", "Copy", "Deref", "DerefMut"].iter().any(|name| each.header.contains(*name))
                            || each.has_unsafe_code && each.header.contains("for")
                    })
        };
        self.subjects(cx).filter(is_changed).collect()
    }

    /// `unchecked` are the types whose impls reach unsafe code that nothing checks.
    fn is_harmless(&self, cx: Context, unchecked: &BTreeSet<AdtId>) -> bool {
        let is_plain = |id: AdtId| {
            let ty = Ty::Adt(id, cx.program[id].generics.identity());
            cx.program[id].invariant.is_none() && !holds_loose_pointers(cx.program, &ty) && !unchecked.contains(&id)
        };
        matches!(self.hider, Hider::Derive(_) | Hider::Attribute)
            && !self.words.all.contains("unsafe")
            && self.subjects(cx).all(is_plain)
    }

    /// What in the function it may change, as a noun phrase.
    fn effect_on(&self, cx: Context, id: FnId, changed: &BTreeSet<AdtId>) -> Option<String> {
        let program = cx.program;
        let Code::Body(body) = &program[id].code else { return None };
        let calls: Vec<_> = body_statements(&program[id])
            .into_iter()
            .filter_map(|statement| match &statement.kind {
                StmtKind::Call { callee: Callee::Function(callee, args), .. } => Some((&program[*callee], args)),
                _ => None,
            })
            .collect();
        let types = body.locals.iter().map(|local| &local.ty).chain(calls.iter().flat_map(|(_, args)| &*args.types));
        let used = adts_within(program, types, true);
        if let Some(&adt) = used.intersection(changed).next() {
            return Some(format!("a use of `{}`, for which unread code may hold an impl", program[adt].name));
        }
        if matches!(self.hider, Hider::Derive(_) | Hider::Attribute) {
            return None;
        }
        for (each, (callee, _)) in self.words.impls.iter().flat_map(|each| calls.iter().map(move |call| (each, call))) {
            let of_trait = if let Owner::Trait(owner) = callee.owner { Some(&program[owner]) } else { None };
            let implements =
                of_trait.is_some_and(|owner| !cx.is_model(owner.module) && each.header.contains(&owner.name));
            let rivals = (callee.has_receiver || of_trait.is_some())
                && each.functions.contains(&callee.name)
                && used
                    .iter()
                    .any(|&adt| !cx.is_model(program[adt].module) && each.header.contains(&program[adt].name));
            if implements || rivals {
                return Some(format!("a call of `{}`, which unread code may define", callee.name));
            }
        }
        self.shadowed_name(cx, id).map(|name| format!("{name}, whose meaning unread code may change"))
    }

    /// Something that the function names and that this may define or import, as a noun phrase.
    fn shadowed_name(&self, cx: Context, id: FnId) -> Option<String> {
        let written = cx.syntax.functions.get(id.0 as usize)?;
        let (names, module) = (cx.names, cx.names[self.scope].module);
        // A child module sees what is hidden here through `use super::*`.
        if names.is_block(self.scope) && !names.enclosing(written.scope).any(|scope| scope == self.scope)
            || !cx.program.is_within(names[written.scope].module, module)
        {
            return None;
        }
        if self.words.has_glob && names[written.scope].module == module {
            return Some("a function".into());
        }
        let mut tokens = written.signature.to_token_stream();
        written.body.to_tokens(&mut tokens);
        let is_open = |name: &&String| {
            !["crate", "self", "super", "as", "std", "core", "alloc"].contains(&name.as_str())
                && !names.enclosing(written.scope).any(|scope| names.declares(scope, name))
                && !names.crate_of(written.scope).externs.contains_key(*name)
        };
        // A trait is imported for its methods.
        let methods = |name: &String| {
            let traits = cx.program.traits.iter().filter(|each| each.name == *name && !cx.is_model(each.module));
            traits.flat_map(|each| &each.functions).any(|&method| mentions(tokens.clone(), &cx.program[method].name))
        };
        let open = self.words.defined.iter().filter(is_open);
        open.filter(|name| mentions(tokens.clone(), name) || methods(name)).min().map(|name| format!("`{name}`"))
    }
}
