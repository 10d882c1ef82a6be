//! Heaps as boxes and arrows.

mod layout;
mod svg;
#[cfg(test)]
mod tests;
mod text;

pub use svg::svg;
pub use text::text;

use slrd_findings::{CellName, CellStatus, Content, Entry, Picture, PictureCell};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Fields that by custom point against a structure's grain. They decide only where cells are drawn.
const BACKWARD: [&str; 6] = ["prev", "pred", "parent", "back", "up", "before"];
/// How many cells are tried as the start of a walk.
const STARTS_TRIED: usize = 32;

/// The cells in the order of a walk along the links, so that most links join neighbours.
///
/// Each walk starts where it reaches the most cells by the fewest backward links: at a list's head, or a tree's root.
fn walk(picture: &Picture) -> Vec<&PictureCell> {
    let pointed_to = picture.variables.iter().filter_map(target);
    let starts: Vec<_> = pointed_to.chain(picture.cells.iter().map(|cell| cell.name)).collect();
    let mut order = Vec::new();
    loop {
        let seen: BTreeSet<_> = order.iter().map(|cell: &&PictureCell| cell.name).collect();
        let unseen = starts.iter().filter(|start| !seen.contains(start)).take(STARTS_TRIED);
        let walks = unseen.map(|&start| walk_from(picture, start, seen.clone()));
        match walks.min_by_key(|(cells, backward)| (Reverse(cells.len()), *backward)) {
            Some((cells, _)) if !cells.is_empty() => order.extend(cells),
            _ => return order,
        }
    }
}

/// The new cells, depth first, and how many of them were reached by a backward link.
fn walk_from(picture: &Picture, start: CellName, mut seen: BTreeSet<CellName>) -> (Vec<&PictureCell>, usize) {
    let (mut cells, mut backward) = (Vec::new(), 0);
    let mut pending = vec![(start, false)];
    while let Some((name, by_backward_link)) = pending.pop() {
        if let Some(cell) = cell(picture, name).filter(|_| seen.insert(name)) {
            cells.push(cell);
            backward += usize::from(by_backward_link);
            let mut links: Vec<_> =
                cell.fields.iter().filter_map(|field| Some((target(field)?, is_backward(field)))).collect();
            links.sort_by_key(|&(_, is_backward)| is_backward);
            pending.extend(links.into_iter().rev());
        }
    }
    (cells, backward)
}

fn is_backward(field: &Entry) -> bool {
    field.name.split(['.', '_']).any(|word| BACKWARD.iter().any(|backward| word.starts_with(backward)))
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
