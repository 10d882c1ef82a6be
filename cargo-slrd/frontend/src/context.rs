//! What the later stages know of the whole unit.

use super::names::{Def, Names, Namespace};
use super::syntax::Syntax;
use slrd_program::SourceMap;
use slrd_program::{AdtId, AssocTypeId, FnId, ModuleId, Origin, Program, TraitId};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub program: &'a Program,
    pub names: &'a Names,
    pub syntax: &'a Syntax,
    pub sources: &'a SourceMap,
}

impl Context<'_> {
    /// A trait of the models, by its path in std: `ops::Deref`.
    pub fn std_trait(&self, path: &str) -> Option<TraitId> {
        match self.names.model(path, Namespace::Type)? {
            Def::Trait(id) => Some(id),
            _ => None,
        }
    }

    pub fn std_adt(&self, path: &str) -> Option<AdtId> {
        match self.names.model(path, Namespace::Type)? {
            Def::Adt(id) => Some(id),
            _ => None,
        }
    }

    pub fn std_method(&self, of_trait: &str, name: &str) -> Option<FnId> {
        self.trait_function(self.std_trait(of_trait)?, name)
    }

    pub fn std_assoc_type(&self, of_trait: &str, name: &str) -> Option<AssocTypeId> {
        self.assoc_type(self.std_trait(of_trait)?, name)
    }

    pub fn trait_function(&self, id: TraitId, name: &str) -> Option<FnId> {
        self.program[id].functions.iter().copied().find(|&each| self.program[each].name == name)
    }

    pub fn assoc_type(&self, id: TraitId, name: &str) -> Option<AssocTypeId> {
        self.program[id].assoc_types.iter().copied().find(|&each| self.program[each].name == name)
    }

    pub fn is_model(&self, module: ModuleId) -> bool {
        self.program[module].origin == Origin::Model
    }
}
