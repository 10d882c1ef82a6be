//! The changes that can be made to what a subject promises. Many of them do not compile.

use super::interface::is_of_trait;
use crate::edits::{Edit, range, tokens};
use std::ops::Range;
use syn::visit::{self, Visit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    Unchanged,
    /// Of a result, or of an iterator's items.
    ResultLifetime,
    ParameterLifetime,
    /// In the bound of a callback, or of any other parameter.
    BoundLifetime,
    /// Of a `dyn` or an `impl Trait`.
    ObjectLifetime,
    FieldLifetime,
    /// `&self` for `&mut self`, or either for `self`.
    Receiver,
    Marker,
    CloneAdded,
    DropRemoved,
    /// A cell is freed while a variable may refer to it.
    EarlyFree,
    StatementDelayed,
    StatementDeleted,
    /// A part of an invariant is left out, perhaps along with a statement: a guard then needs its `Drop`.
    InvariantWeakened,
}

const MARKERS: [&str; 6] = ["&'a T", "&'a mut T", "&'a ()", "&'a mut ()", "fn(&'a ())", "(&'a (), fn() -> T)"];

/// Every mutant, after the source itself.
pub fn mutants(source: &str) -> Vec<(Operator, String)> {
    let file = syn::parse_file(source).unwrap();
    let mut finder = Finder { source, file: &file, place: None, scope: Scope::default(), changes: Vec::new() };
    finder.changes.push((Operator::Unchanged, Vec::new()));
    finder.visit_file(&file);

    let of = |wanted| finder.changes.iter().filter(move |(operator, _)| *operator == wanted).map(|(_, edits)| edits);
    let pairs = of(Operator::InvariantWeakened)
        .flat_map(|first| of(Operator::StatementDeleted).map(move |second| [&first[..], second].concat()));
    let pairs: Vec<_> = pairs.map(|edits| (Operator::InvariantWeakened, edits)).collect();
    finder
        .changes
        .into_iter()
        .chain(pairs)
        .map(|(operator, edits)| (operator, Edit::apply_all(edits, source)))
        .collect()
}

struct Finder<'a> {
    source: &'a str,
    file: &'a syn::File,
    /// What a change of lifetime counts as here, if one is wanted.
    place: Option<Operator>,
    scope: Scope,
    changes: Vec<(Operator, Vec<Edit>)>,
}

/// Of the item that is being visited.
#[derive(Clone, Default)]
struct Scope {
    lifetimes: Vec<String>,
    /// Declares `'new` on the function.
    declaration: Option<Edit>,
    /// Makes the function's receiver last for `'new`.
    tie: Option<Edit>,
    /// The expressions for the stacks that `self` is or holds.
    stacks: Vec<String>,
}

fn insertion(at: usize, text: impl Into<String>) -> Edit {
    Edit { range: at..at, text: text.into() }
}

fn replacement(range: Range<usize>, text: impl Into<String>) -> Edit {
    Edit { range, text: text.into() }
}

impl Finder<'_> {
    fn change(&mut self, operator: Operator, range: Range<usize>, text: &str) {
        self.changes.push((operator, vec![replacement(range, text)]));
    }

    fn within(&mut self, place: Option<Operator>, visit: impl FnOnce(&mut Self)) {
        let outer = (std::mem::replace(&mut self.place, place), self.scope.clone());
        visit(self);
        (self.place, self.scope) = outer;
    }

    fn declare(&mut self, generics: &syn::Generics) {
        self.scope.lifetimes.extend(generics.lifetimes().map(|param| param.lifetime.to_string()));
    }

    /// The range is empty where the lifetime is elided.
    fn vary_lifetime(&mut self, at: Range<usize>) {
        let Some(operator) = self.place else { return };
        let Scope { lifetimes, declaration, tie, .. } = self.scope.clone();
        let elided = (!at.is_empty()).then_some("'_");
        let written =
            |name: &str| replacement(at.clone(), if at.is_empty() { format!("{name} ") } else { name.into() });
        for name in lifetimes.iter().map(String::as_str).chain(["'static"]).chain(elided) {
            self.changes.push((operator, vec![written(name)]));
        }
        if let Some(declaration) = declaration {
            let untied = vec![declaration, written("'new")];
            self.changes.extend(tie.map(|tie| (operator, [&untied[..], &[tie]].concat())));
            self.changes.push((operator, untied));
        }
    }

    fn vary_receiver(&mut self, receiver: &syn::Receiver) {
        let weaker: &[&str] = match &receiver.kind {
            syn::ReceiverKind::Reference(_, lifetime, Some(_)) => {
                let lifetime = lifetime.as_ref().map(|name| format!("{name} ")).unwrap_or_default();
                return self.change(Operator::Receiver, range(receiver), &format!("&{lifetime}self"));
            }
            syn::ReceiverKind::Reference(_, Some(_), None) => &["&self"],
            syn::ReceiverKind::Value => &["&self", "&mut self"],
            _ => &[],
        };
        weaker.iter().for_each(|text| self.change(Operator::Receiver, range(receiver), text));
    }

    fn weaken(&mut self, formula: &syn::Expr) {
        struct Weakener<'f, 'a>(&'f mut Finder<'a>);

        impl Visit<'_> for Weakener<'_, '_> {
            fn visit_expr_binary(&mut self, both: &syn::ExprBinary) {
                for side in [&both.left, &both.right].into_iter().filter(|_| matches!(both.op, syn::BinOp::And(_))) {
                    self.0.change(Operator::InvariantWeakened, range(both), &self.0.source[range(side)]);
                }
                visit::visit_expr_binary(self, both);
            }

            fn visit_ident(&mut self, name: &syn::Ident) {
                if name == "borrowed_mut" {
                    self.0.change(Operator::InvariantWeakened, range(name), "borrowed");
                }
            }
        }

        Weakener(self).visit_expr(formula);
    }

    fn stacks_of(&self, owner: &syn::Type) -> Vec<String> {
        let name = super::interface::name(owner);
        let structs = self.file.items.iter().filter_map(|item| match item {
            syn::Item::Struct(declared) if declared.ident == name => Some(&declared.fields),
            _ => None,
        });
        let fields = structs.flatten().filter(|field| tokens(&field.ty).contains("Stack"));
        let own = (name == "Stack").then(|| "self".into());
        fields.map(|field| format!("self.{}", tokens(&field.ident))).chain(own).collect()
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        item.attrs.iter().filter_map(|attribute| attribute.parse_args().ok()).for_each(|formula| self.weaken(&formula));
        self.within(Some(Operator::FieldLifetime), |finder| finder.visit_fields(&item.fields));

        let (params, args, _) = item.generics.split_for_impl();
        let copy = |field: &syn::Field| format!("{0}: self.{0}", tokens(&field.ident));
        let fields: Vec<_> = item.fields.iter().map(copy).collect();
        let header = format!("impl{} Clone for {}{}", tokens(&params), item.ident, tokens(&args));
        let clone = format!("\n{header} {{ fn clone(&self) -> Self {{ Self {{ {} }} }} }}", fields.join(", "));
        self.changes.push((Operator::CloneAdded, vec![insertion(range(item).end, clone)]));
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if is_of_trait(item, "Drop") {
            self.change(Operator::DropRemoved, range(item), "");
        }
        self.within(Some(Operator::ResultLifetime), |finder| {
            finder.declare(&item.generics);
            finder.scope.stacks = finder.stacks_of(&item.self_ty);
            item.items.iter().for_each(|member| finder.visit_impl_item(member));
        });
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.within(Some(Operator::BoundLifetime), |finder| {
            finder.declare(&signature.generics);
            finder.scope.declaration = Some(match &signature.generics.lt_token {
                Some(bracket) => insertion(range(bracket).end, "'new, "),
                None => insertion(range(&signature.ident).end, "<'new>"),
            });
            if let Some(receiver) = signature.receiver() {
                finder.vary_receiver(receiver);
                if let syn::ReceiverKind::Reference(sign, None, _) = &receiver.kind {
                    finder.scope.tie = Some(insertion(range(sign).end, "'new "));
                }
            }
            signature.generics.type_params().for_each(|param| finder.visit_type_param(param));
            signature.generics.where_clause.iter().for_each(|clause| finder.visit_where_clause(clause));
            finder.place = Some(Operator::ParameterLifetime);
            for input in &signature.inputs {
                match input {
                    // A parameter that is borrowed for longer only asks more of the caller.
                    syn::FnArg::Typed(param) => match &*param.ty {
                        syn::Type::Reference(outer) if outer.lifetime.is_none() => finder.visit_type(&outer.elem),
                        ty => finder.visit_type(ty),
                    },
                    syn::FnArg::Receiver(_) => {}
                }
            }
            finder.place = Some(Operator::ResultLifetime);
            finder.visit_return_type(&signature.output);
        });
    }

    fn visit_type_param_bound(&mut self, bound: &syn::TypeParamBound) {
        let place = match (bound, self.place) {
            (_, None | Some(Operator::BoundLifetime)) => self.place,
            (syn::TypeParamBound::Trait(_), Some(Operator::ParameterLifetime)) => Some(Operator::BoundLifetime),
            _ => Some(Operator::ObjectLifetime),
        };
        if let (syn::TypeParamBound::Lifetime(_), Some(Operator::ObjectLifetime)) = (bound, place) {
            let sign = self.source[..range(bound).start].rfind('+').unwrap();
            self.change(Operator::ObjectLifetime, sign..range(bound).end, "");
        }
        self.within(place, |finder| visit::visit_type_param_bound(finder, bound));
    }

    fn visit_precise_capture(&mut self, capture: &syn::PreciseCapture) {
        for omitted in 0..capture.params.len() {
            let rest = capture.params.iter().enumerate().filter(|(index, _)| *index != omitted);
            let rest: Vec<_> = rest.map(|(_, param)| tokens(param)).collect();
            self.change(Operator::ObjectLifetime, range(capture), &format!("use<{}>", rest.join(", ")));
        }
    }

    fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
        if reference.lifetime.is_none() {
            let end = range(&reference.and_token).end;
            self.vary_lifetime(end..end);
        }
        visit::visit_type_reference(self, reference);
    }

    fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
        self.vary_lifetime(range(lifetime));
    }

    fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
        if segment.ident == "PhantomData" && !segment.arguments.is_none() {
            MARKERS
                .iter()
                .for_each(|each| self.change(Operator::Marker, range(segment), &format!("PhantomData<{each}>")));
        }
        visit::visit_path_segment(self, segment);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        let text = |statement| &self.source[range(statement)];
        let statements: Vec<_> = block.stmts.iter().filter(|each| text(*each).ends_with(';')).collect();
        for (index, &moved) in statements.iter().enumerate() {
            for later in &statements[index + 1..] {
                let edits =
                    vec![replacement(range(moved), ""), insertion(range(later).end, format!(" {}", text(moved)))];
                self.changes.push((Operator::StatementDelayed, edits));
            }
        }
        for statement in statements {
            if !matches!(statement, syn::Stmt::Local(_)) {
                self.change(Operator::StatementDeleted, range(statement), "");
            }
            let free = |stack| (Operator::EarlyFree, vec![insertion(range(statement).end, format!(" {stack}.pop();"))]);
            self.changes.extend(self.scope.stacks.iter().map(free));
        }
        self.within(None, |finder| visit::visit_block(finder, block));
    }
}
