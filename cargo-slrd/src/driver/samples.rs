//! Small heaps that each predicate describes, to show what it means.

use crate::outcome::Samples;
use slrd_core::paper::smallest_models;
use slrd_core::{Location, Model, ModelCell, Predicate, Value, Var};
use slrd_findings::{CellName, CellStatus, Content, Entry, Picture, PictureCell};
use slrd_program::SourceMap;
use slrd_program::{Origin, Program};
use slrd_search::{Named, PredicateSystem};
use std::collections::BTreeSet;

const MODELS_SHOWN: usize = 4;

pub fn of_predicates(program: &Program, sources: &SourceMap) -> Vec<Samples> {
    let system = slrd_search::predicate_system(program, sources);
    let local = system.predicates.iter().filter(|(id, _)| program[program[*id].module].origin == Origin::Local);
    let samples = local.map(|(id, predicate)| {
        let definition = &program[*id];
        let models = match predicate {
            Ok(predicate) => Ok(pictures(&system, *predicate, MODELS_SHOWN)),
            Err(problem) => Err(problem.message.clone()),
        };
        Samples { path: definition.path.clone(), span: definition.span, body: definition.body.span, models }
    });
    samples.collect()
}

/// The predicate's smallest models, in the source's names.
pub fn pictures(system: &PredicateSystem, predicate: Predicate, count: usize) -> Vec<Picture> {
    let parameters = system.parameters.get(&predicate).map_or(&[][..], Vec::as_slice);
    smallest_models(&system.system, predicate, count).iter().map(|model| picture(system, parameters, model)).collect()
}

fn picture(system: &PredicateSystem, parameters: &[Named], model: &Model) -> Picture {
    let arguments: Vec<_> =
        (0..).zip(parameters).filter_map(|(var, name)| Some((name, model.value(Var(var))?))).collect();
    let held = || model.cells().iter().flat_map(|cell| &cell.fields);
    let is_allocated = |location: Location| model.cells().iter().any(|cell| cell.address == location);
    // An address that one field holds, and nothing else mentions, stands for any value.
    let matters = |location: Location| {
        let value = Value::Location(location);
        is_allocated(location)
            || arguments.iter().any(|&(_, argument)| argument == value)
            || held().filter(|&&field| field == value).count() > 1
    };
    let entry = |Named { name, tags }: &Named, value: Value| {
        let content = match value {
            Value::Null => Content::Null,
            Value::Tag(tag) => Content::Text(tags.get(tag.0 as usize).cloned().unwrap_or_default()),
            Value::Location(location) if matters(location) => Content::Cell(name_of(location)),
            Value::Location(_) => Content::Text("any".into()),
        };
        Entry { name: name.clone(), content, blame: None }
    };
    let allocated = model.cells().iter().map(|ModelCell { address, kind, fields, .. }| {
        let kind = &system.kinds[kind.0 as usize];
        let fields = kind.fields.iter().zip(fields).map(|(name, &value)| entry(name, value)).collect();
        PictureCell { name: name_of(*address), type_name: kind.type_name.clone(), status: CellStatus::Live, fields }
    });
    let outside = arguments.iter().map(|(_, value)| value).chain(held()).filter_map(|value| match *value {
        Value::Location(location) if !is_allocated(location) && matters(location) => Some(name_of(location)),
        _ => None,
    });
    let outside = outside.collect::<BTreeSet<_>>().into_iter();
    let outside = outside.map(|name| PictureCell {
        name,
        type_name: String::new(),
        status: CellStatus::NotOwned,
        fields: vec![],
    });
    Picture {
        variables: arguments.iter().map(|&(name, value)| entry(name, value)).collect(),
        cells: allocated.chain(outside).collect(),
    }
}

fn name_of(location: Location) -> CellName {
    CellName(location.0 + 1)
}
