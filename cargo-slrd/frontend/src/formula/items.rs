//! The places where formulas stand, and the names that each can use.

use super::{Name, Typed, Typer};
use crate::Frontend;
use crate::context::Context;
use crate::names::{SpecAttribute, text};
use crate::signatures::Types;
use crate::source::grammar::{self, Position};
use crate::source::{SourceError, extent};
use crate::syntax::{Clause, member_name};
use crate::tree::LoopSpec;
use proc_macro2::TokenStream;
use quote::ToTokens;
use slrd_program::Span;
use slrd_program::*;

impl Frontend<'_> {
    pub(crate) fn lower_specifications(&mut self) {
        for index in 0..self.program.predicates.len() {
            self.program.predicates[index].body = predicate_body(self.cx(), index);
        }
        for index in 0..self.program.adts.len() {
            self.program.adts[index].invariant = type_invariant(self.cx(), AdtId(index as u32));
        }
        for id in self.program.function_ids() {
            self.program.functions[id.0 as usize].contract = contract(self.cx(), id);
        }
        self.note_guarded_statics();
    }

    /// A static is a value that any code can reach at any time.
    fn note_guarded_statics(&mut self) {
        for &id in &self.syntax.statics {
            let item = &self.program[id];
            let has_invariant =
                item.result.mentions(&mut |ty| matches!(ty, Ty::Adt(adt, _) if self.program[*adt].invariant.is_some()));
            if has_invariant && self.program.origin(id) == Origin::Local {
                let problem = Problem::new(item.span, "a `static` whose type has an invariant is not checked").help(
                    "make the value in a function, or put the `static` under `#[cfg(not(slrd))]` to leave it out",
                );
                self.program.unread.push(UnreadItem {
                    module: item.module,
                    name: item.path.clone(),
                    annotated: true,
                    is_harmless: false,
                    may_be_unsafe: false,
                    problem,
                });
            }
        }
    }
}

fn predicate_body(cx: Context, index: usize) -> Spec {
    let (predicate, written) = (&cx.program.predicates[index], &cx.syntax.predicates[index]);
    let names = (1..)
        .zip(&predicate.params)
        .map(|(local, param)| variable(param.name.clone(), Local(local).into(), param.ty.clone()));
    let span = extent(&written.item.block);
    let body =
        grammar::check_predicate(&written.item).map(|body| vec![body.clone()]).map_err(|error| located(error, span));
    Typer::new(cx, written.scope, Owner::Free, &predicate.generics, names.collect()).spec(
        span,
        written.item.block.to_token_stream(),
        body,
    )
}

fn type_invariant(cx: Context, id: AdtId) -> Option<Spec> {
    let (adt, written) = (&cx.program[id], &cx.syntax.adts[id.0 as usize]);
    let span = written.invariants.first()?.span.to(written.invariants.last()?.span);
    let self_ty = Ty::Adt(id, adt.generics.identity());
    let mut typer = Typer::new(
        cx,
        written.scope,
        Owner::Free,
        &adt.generics,
        vec![variable("self".into(), Local(1).into(), self_ty.clone())],
    );
    typer.self_ty = Some(self_ty);
    let tokens = written.invariants.iter().map(|clause| &clause.tokens);
    let parts = written.invariants.iter().map(|clause| parse(clause, Position::TypeInvariant)).collect();
    Some(typer.spec(span, quote::quote!(#(#tokens)&&*), parts))
}

fn contract(cx: Context, id: FnId) -> Contract {
    let (function, written) = (&cx.program[id], &cx.syntax.functions[id.0 as usize]);
    let mut contract = Contract { verify: function.contract.verify, ..Contract::default() };
    if written.clauses.is_empty() {
        return contract;
    }
    let mut names = parameters(cx, id);
    for clause in &written.clauses {
        let outcome = match clause.kind {
            SpecAttribute::Trusted => {
                grammar::parse_trusted(clause.tokens.clone()).map(|reason| contract.trusted = Some(reason))
            }
            SpecAttribute::Ghost => grammar::parse_ghosts(clause.tokens.clone()).and_then(|ghosts| {
                for (name, ty) in ghosts {
                    let others =
                        names.iter().map(|each| &each.text).chain(contract.ghosts.iter().map(|each| &each.name));
                    if others.into_iter().any(|other| *other == text(&name)) {
                        return Err(syn::Error::new(
                            name.span(),
                            format!("`{name}` already names a parameter or a ghost"),
                        ));
                    }
                    let ty = Types::within(cx, written.scope, function.owner, &function.generics).lower(&ty);
                    contract
                        .ghosts
                        .push(LogicVarDecl { name: text(&name), ty: cx.program.normalize(&ty, &function.generics) });
                }
                Ok(())
            }),
            _ => Ok(()),
        };
        // The function is to be unknown, whatever else its contract says.
        if let Err(error) = outcome {
            let formula = Err(located(error, clause.span));
            contract.requires.push(Spec {
                span: clause.span,
                tokens: clause.tokens.to_string(),
                bound: Vec::new(),
                formula,
            });
        }
    }
    names.extend(ghosts(&contract));
    let mut typer = Typer::new(cx, written.scope, function.owner, &function.generics, names);
    let of_kind = |kind| written.clauses.iter().filter(move |clause| clause.kind == kind);
    contract
        .requires
        .extend(of_kind(SpecAttribute::Requires).map(|clause| typer.clause(clause, Position::Precondition)));
    typer.on_entry = Some(typer.names.clone());
    typer.names.push(variable("result".into(), Local(0).into(), function.result.clone()));
    contract
        .ensures
        .extend(of_kind(SpecAttribute::Ensures).map(|clause| typer.clause(clause, Position::Postcondition)));
    contract
}

/// `locals` are those in scope at the loop, which is in the function `id` or in a closure of it.
pub fn loop_invariants(
    cx: Context,
    id: FnId,
    is_in_closure: bool,
    spec: &LoopSpec,
    locals: Vec<(String, Place, Ty)>,
) -> Vec<Spec> {
    let function = &cx.program[id];
    let ghosts: Vec<_> = ghosts(&function.contract).filter(|_| !is_in_closure).collect();
    let locals = locals.into_iter().map(|(name, place, ty)| variable(name, place, ty));
    let mut typer =
        Typer::new(cx, spec.scope, function.owner, &function.generics, ghosts.iter().cloned().chain(locals).collect());
    typer.is_loop = true;
    typer.on_entry = (!is_in_closure).then(|| [parameters(cx, id), ghosts].concat());
    spec.clauses.iter().map(|clause| typer.clause(clause, Position::LoopInvariant)).collect()
}

impl Typer<'_> {
    fn clause(&mut self, clause: &Clause, position: Position) -> Spec {
        self.spec(clause.span, clause.tokens.clone(), parse(clause, position).map(|formula| vec![formula]))
    }
}

fn parse(clause: &Clause, position: Position) -> Typed<syn::Expr> {
    grammar::parse_formula(TokenStream::clone(&clause.tokens), position).map_err(|error| located(error, clause.span))
}

/// An error at the end of the input has no place of its own.
fn located(error: syn::Error, around: Span) -> Problem {
    let SourceError { span, message } = error.into();
    Problem::new(if span == Span::default() { around } else { span }, message)
}

fn variable(text: String, place: Place, ty: Ty) -> Name {
    Name { text, ty, meaning: SpecExprKind::Variable(place) }
}

fn ghosts(contract: &Contract) -> impl Iterator<Item = Name> {
    (0..).zip(&contract.ghosts).map(|(index, ghost)| Name {
        text: ghost.name.clone(),
        ty: ghost.ty.clone(),
        meaning: SpecExprKind::Ghost(index),
    })
}

fn parameters(cx: Context, id: FnId) -> Vec<Name> {
    let mut names = Vec::new();
    let inputs = &cx.syntax.functions[id.0 as usize].signature.inputs;
    for ((local, input), ty) in (1..).map(Local).zip(inputs).zip(&cx.program[id].params) {
        match input {
            syn::FnArg::Receiver(_) => names.push(variable("self".into(), local.into(), ty.clone())),
            syn::FnArg::Typed(param) => parts_of_parameter(cx.program, &param.pat, local.into(), ty, &mut names),
        }
    }
    names
}

/// Each name stands for the part that it is bound to, even where the body sees a reference to that part.
fn parts_of_parameter(program: &Program, pattern: &syn::Pat, place: Place, ty: &Ty, names: &mut Vec<Name>) {
    let fields: Vec<(String, Ty)> = match (pattern, ty) {
        (syn::Pat::Ident(binding), _) => return names.push(variable(text(&binding.ident), place, ty.clone())),
        (syn::Pat::Paren(inner), _) => return parts_of_parameter(program, &inner.pat, place, ty, names),
        (_, Ty::Ref(_, _, pointee)) => {
            let inner = if let syn::Pat::Reference(reference) = pattern { &reference.pat } else { pattern };
            return parts_of_parameter(program, inner, place.project(Projection::DerefRef), pointee, names);
        }
        (_, Ty::Tuple(parts)) => parts.iter().enumerate().map(|(index, ty)| (index.to_string(), ty.clone())).collect(),
        (_, Ty::Adt(id, args)) if program[*id].kind == AdtKind::Struct => program[*id].variants[0]
            .fields
            .iter()
            .map(|field| (field.name.clone(), field.ty.substitute(args)))
            .collect(),
        _ => return,
    };
    let parts = match pattern {
        syn::Pat::Tuple(syn::PatTuple { elems, .. }) | syn::Pat::TupleStruct(syn::PatTupleStruct { elems, .. }) => {
            super::patterns::by_position(elems, fields.len())
        }
        syn::Pat::Struct(record) => {
            record.fields.iter().map(|field| (member_name(&field.member), &*field.pat)).collect()
        }
        _ => return,
    };
    for (name, part) in parts {
        if let Some(index) = fields.iter().position(|(each, _)| *each == name) {
            parts_of_parameter(
                program,
                part,
                place.clone().project(Projection::Field(index as u32)),
                &fields[index].1,
                names,
            );
        }
    }
}
