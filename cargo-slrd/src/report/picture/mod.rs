//! Heaps as boxes and arrows.

mod text;

pub use text::text;

use crate::findings::{CellName, CellStatus, Content, Entry, Picture, PictureCell};
use std::collections::BTreeSet;

/// The cells in the order of a walk along the links, so that most links join neighbours.
fn walk(picture: &Picture) -> Vec<&PictureCell> {
    let roots = picture.variables.iter().filter_map(target).chain(picture.cells.iter().map(|cell| cell.name));
    let mut pending: Vec<_> = roots.rev().collect();
    // Starting from a cell that nothing links to keeps a list in one piece, whichever variable comes first.
    let linked: BTreeSet<_> = picture.cells.iter().flat_map(|cell| &cell.fields).filter_map(target).collect();
    pending.sort_by_key(|&name| {
        !linked.contains(&name)
            && cell(picture, name).is_some_and(|cell| cell.fields.iter().any(|field| target(field).is_some()))
    });
    let mut order = Vec::new();
    let mut seen = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if let Some(cell) = cell(picture, name).filter(|_| seen.insert(name)) {
            order.push(cell);
            pending.extend(cell.fields.iter().rev().filter_map(target));
        }
    }
    order
}

fn cell(picture: &Picture, name: CellName) -> Option<&PictureCell> {
    picture.cells.iter().find(|cell| cell.name == name)
}

fn target(entry: &Entry) -> Option<CellName> {
    match entry.content {
        Content::Cell(name) => Some(name),
        Content::Null | Content::Text(_) => None,
    }
}

fn content(entry: &Entry) -> String {
    match &entry.content {
        Content::Null => "null".into(),
        Content::Cell(name) => format!("#{}", name.0),
        Content::Text(text) => text.clone(),
    }
}

fn status(cell: &PictureCell) -> Option<&'static str> {
    match cell.status {
        CellStatus::Live => None,
        CellStatus::Leaked => Some("leaked"),
        CellStatus::Freed => Some("freed"),
        CellStatus::NotOwned => Some("not owned"),
    }
}
