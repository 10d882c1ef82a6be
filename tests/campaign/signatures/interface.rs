//! What safe code can call, read from a mutant's signatures.

use crate::edits::tokens;
use std::collections::BTreeMap;

/// By the name of the type. `Iterator` and `Fn` stand for the types that are known by those traits alone.
pub struct Interface(pub BTreeMap<String, Vec<Operation>>);

pub struct Operation {
    /// What comes between the value and the arguments: `.name`, or nothing for a closure.
    pub selector: String,
    pub params: Vec<Param>,
    pub is_optional: bool,
    pub result: Outcome,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Param {
    Payload,
    BorrowedPayload,
    Callback {
        by_reference: bool,
    },
    /// A place that the function may fill. A `Vec` will do where its type is left to the caller.
    Out {
        is_generic: bool,
    },
}

#[derive(Clone, PartialEq, Eq)]
pub enum Outcome {
    Nothing,
    /// Something that can be probed.
    Data {
        is_mutable: bool,
    },
    /// A value of this type, which has operations of its own.
    Handle(String),
}

pub fn is_of_trait(block: &syn::ItemImpl, name: &str) -> bool {
    block.trait_.as_ref().is_some_and(|(path, _)| path.is_ident(name))
}

pub fn name(ty: &syn::Type) -> String {
    words(ty).remove(0)
}

fn words(node: &impl quote::ToTokens) -> Vec<String> {
    let text = tokens(node);
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).map(Into::into).collect()
}

/// The structs whose fields are all public, which are data like any other.
pub fn records(file: &syn::File) -> impl Iterator<Item = &syn::ItemStruct> {
    let is_open = |field: &syn::Field| matches!(field.vis, syn::Visibility::Public(_));
    file.items.iter().filter_map(move |item| match item {
        syn::Item::Struct(declared) if declared.fields.iter().all(is_open) => Some(declared),
        _ => None,
    })
}

impl Interface {
    pub fn read(file: &syn::File) -> Self {
        let blocks =
            file.items.iter().filter_map(|item| if let syn::Item::Impl(block) = item { Some(block) } else { None });
        let blocks: Vec<_> = blocks.filter(|block| !is_of_trait(block, "Drop")).collect();
        let yields = |selector: &str, is_optional| {
            let result = Outcome::Data { is_mutable: false };
            vec![Operation { selector: selector.into(), params: Vec::new(), is_optional, result }]
        };
        let mut types = BTreeMap::from([("Iterator".into(), yields(".next", true)), ("Fn".into(), yields("", false))]);
        types.extend(blocks.iter().map(|block| (name(&block.self_ty), Vec::new())));
        records(file).for_each(|record| _ = types.remove(&record.ident.to_string()));
        let handles: Vec<String> = types.keys().cloned().collect();
        for block in blocks {
            let methods = block.items.iter().filter_map(|member| match member {
                syn::ImplItem::Fn(method) if method.sig.receiver().is_some() => Some(&method.sig),
                _ => None,
            });
            if let Some(operations) = types.get_mut(&name(&block.self_ty)) {
                operations.extend(methods.map(|signature| Operation::read(block, signature, &handles)));
            }
        }
        Interface(types)
    }
}

impl Operation {
    fn read(block: &syn::ItemImpl, signature: &syn::Signature, handles: &[String]) -> Self {
        let mut result = words(&signature.output);
        if let Some(at) = result.iter().position(|word| word == "Self") {
            let bound = block.items.iter().find_map(|member| match member {
                syn::ImplItem::Type(bound) if result.get(at + 1).is_some_and(|word| bound.ident == word) => {
                    Some(&bound.ty)
                }
                _ => None,
            });
            result.splice(at..=at, words(bound.unwrap_or(&block.self_ty)));
        }
        let params = signature.inputs.iter().filter_map(|input| match input {
            syn::FnArg::Typed(param) => Some(Param::read(&param.ty, &signature.generics)),
            syn::FnArg::Receiver(_) => None,
        });
        Operation {
            selector: format!(".{}", signature.ident),
            params: params.collect(),
            is_optional: result.first().is_some_and(|word| word == "Option"),
            result: match result.iter().find(|word| handles.contains(word)) {
                Some(handle) => Outcome::Handle(handle.clone()),
                None if result.is_empty() => Outcome::Nothing,
                None => Outcome::Data { is_mutable: result.iter().any(|word| word == "mut") },
            },
        }
    }
}

impl Param {
    fn read(ty: &syn::Type, generics: &syn::Generics) -> Self {
        let mut written = words(ty);
        if generics.type_params().any(|param| written.iter().any(|word| param.ident == word)) {
            written.extend(words(generics).into_iter().chain(words(&generics.where_clause)).chain(["impl".into()]));
        }
        let has = |wanted: &[&str]| written.iter().any(|word| wanted.contains(&word.as_str()));
        match ty {
            _ if has(&["Fn", "FnMut", "FnOnce"]) => {
                Param::Callback { by_reference: matches!(ty, syn::Type::Reference(_)) }
            }
            syn::Type::Reference(_) if has(&["mut", "Cell", "RefCell"]) => Param::Out { is_generic: has(&["impl"]) },
            // A payload that is itself a reference.
            syn::Type::Reference(outer)
                if outer.lifetime.as_ref().is_some_and(|each| each.ident == "p") && tokens(&outer.elem) == "str" =>
            {
                Param::Payload
            }
            syn::Type::Reference(_) => Param::BorrowedPayload,
            _ => Param::Payload,
        }
    }
}
