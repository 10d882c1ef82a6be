//! When the signatures of a library are needed.

use crate::Frontend;
use crate::names::{Def, Depth, Namespace};
use crate::syntax::ImplSyntax;
use slrd_program::survey::body_statements;
use slrd_program::{Code, FnId, Function, ImplId, ImplOf, Origin, StmtKind, Ty};
use std::collections::BTreeSet;
use std::rc::Rc;

impl Frontend<'_> {
    /// Asks for the libraries that could change how a function that a proof executes is read.
    pub(crate) fn demand_signatures(&self, executed: BTreeSet<FnId>) {
        let (program, names) = (&self.program, &self.names);
        let mut scopes = Vec::new();
        let implemented = self.unread_impls();
        let bounds = program.functions.iter().flat_map(|function| &function.generics.unread_bounds);
        let traits: BTreeSet<&str> =
            implemented.iter().map(|(_, path)| &**path).chain(bounds.map(|(_, path)| path.as_str())).collect();
        // A library may export `Drop` under a path of its own.
        for (block, path) in &implemented {
            if program[*block].functions.iter().any(|&id| program[id].name == "drop") {
                names.libraries.demand(path, Depth::Signatures);
            }
        }
        for id in executed {
            let Some(written) = self.syntax.functions.get(id.0 as usize) else { continue };
            if program.origin(id) == Origin::Model {
                continue;
            }
            let generics = &program[id].generics;
            let inherited = generics.implied.iter().flat_map(|bound| &program[bound.id].generics.unread_bounds);
            let mut needed: BTreeSet<String> =
                generics.unread_bounds.iter().chain(inherited).map(|(_, path)| path.clone()).collect();
            let is_refused = self.is_refused(id);
            if is_refused {
                needed.extend(self.libraries_met.get(&id).into_iter().flatten().cloned());
                needed.extend(unread_types(&program[id]));
            }
            if !scopes.contains(&(written.scope, is_refused)) {
                scopes.push((written.scope, is_refused));
                // A trait's methods may win over those that are seen. What is imported and never named is a trait too.
                let imports = names.unread_imports(written.scope).into_iter();
                needed.extend(
                    imports
                        .filter(|(path, is_named)| is_refused || !is_named || traits.contains(&**path))
                        .map(|(path, _)| path.to_string()),
                );
            }
            needed.iter().for_each(|path| names.libraries.demand(path, Depth::Signatures));
        }
    }

    /// The impls of traits that are not read, with the paths of those.
    fn unread_impls(&self) -> Vec<(ImplId, Rc<str>)> {
        let of_trait = |(id, written): (ImplId, &ImplSyntax)| match self.names.resolve(
            written.scope,
            written.of_trait.as_ref()?,
            Namespace::Type,
        )? {
            Def::Unread(path) => Some((id, path)),
            _ => None,
        };
        let all = (0..).map(ImplId).zip(&self.syntax.impls);
        all.filter(|(id, _)| matches!(self.program[*id].of, ImplOf::UnreadTrait)).filter_map(of_trait).collect()
    }

    /// Whether the function, or a closure in it, has a statement that is not understood.
    fn is_refused(&self, id: FnId) -> bool {
        let Code::Body(body) = &self.program[id].code else { return false };
        let mut closures = body.locals.iter().filter_map(|local| match local.ty {
            Ty::Closure(closure, ..) if closure > id => Some(closure),
            _ => None,
        });
        body_statements(&self.program[id]).iter().any(|statement| matches!(statement.kind, StmtKind::Unsupported(_)))
            || closures.any(|closure| self.is_refused(closure))
    }
}

fn unread_types(function: &Function) -> Vec<String> {
    let Code::Body(body) = &function.code else { return Vec::new() };
    let mut paths = Vec::new();
    for local in &body.locals {
        local.ty.mentions(&mut |part| {
            if let Ty::Foreign(path, _) = part {
                paths.push(path.to_string());
            }
            false
        });
    }
    paths
}
