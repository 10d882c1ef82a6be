//! A heap in a terminal: a row of boxes under the variables that point to them.
//!
//! Every link is written in its field, and also drawn where it joins neighbours.

use super::{content, status, target, walk};
use slrd_findings::{CellStatus, Entry, Picture, PictureCell};
use unicode_width::UnicodeWidthStr;

const PAGE_WIDTH: usize = 92;
const GAP: usize = 4;

pub fn text(picture: &Picture) -> Vec<String> {
    let boxes: Vec<_> = walk(picture).into_iter().map(|cell| CellBox::new(cell, picture)).collect();
    let mut lines = Vec::new();
    let mut rest = boxes.as_slice();
    while !rest.is_empty() {
        let mut used = 0;
        let fitting = rest.iter().take_while(|cell| {
            used += cell.width() + GAP;
            used <= PAGE_WIDTH + GAP
        });
        let row;
        (row, rest) = rest.split_at(fitting.count().max(1));
        lines.extend(draw_row(row));
    }
    let scalars = picture.variables.iter().filter(|variable| target(variable).is_none());
    let scalars: Vec<_> =
        scalars.map(|variable| format!("{} = {}{}", variable.name, content(variable), mark(variable))).collect();
    lines.extend((!scalars.is_empty()).then(|| scalars.join(", ")));
    lines.extend(picture.variables.iter().filter_map(|variable| blame("", variable)));
    for cell in &picture.cells {
        lines.extend(cell.fields.iter().filter_map(|field| blame(&format!("#{}.", cell.name.0), field)));
    }
    lines
}

struct CellBox<'a> {
    cell: &'a PictureCell,
    title: String,
    pointers: Vec<String>,
    rows: Vec<String>,
}

impl<'a> CellBox<'a> {
    fn new(cell: &'a PictureCell, picture: &Picture) -> Self {
        let pointers = picture.variables.iter().filter(|variable| target(variable) == Some(cell.name));
        CellBox {
            cell,
            title: format!(" #{} {} ", cell.name.0, status(cell).unwrap_or(&cell.type_name)),
            pointers: pointers.map(|variable| format!("{}{}", variable.name, mark(variable))).collect(),
            rows: cell
                .fields
                .iter()
                .map(|field| format!("{}: {}{}", field.name, content(field), mark(field)))
                .collect(),
        }
    }

    /// With the borders.
    fn width(&self) -> usize {
        self.rows.iter().chain(&self.pointers).chain([&self.title]).map(|text| text.width()).max().unwrap_or(0) + 4
    }

    /// The horizontal and the vertical border: broken where the cell may not be touched.
    fn borders(&self) -> (char, char) {
        match self.cell.status {
            CellStatus::Live | CellStatus::Leaked => ('─', '│'),
            CellStatus::Freed | CellStatus::NotOwned => ('╌', '╎'),
        }
    }

    fn link_to(&self, other: &CellBox, row: usize) -> Option<&Entry> {
        self.cell.fields.get(row).filter(|field| target(field) == Some(other.cell.name))
    }
}

fn draw_row(boxes: &[CellBox]) -> Vec<String> {
    let line = |draw: &dyn Fn(&CellBox) -> String, row: Option<usize>| {
        let mut line = String::new();
        for (index, cell) in boxes.iter().enumerate() {
            line += &padded(&draw(cell), cell.width(), ' ');
            line += boxes.get(index + 1).zip(row).map_or("    ", |(next, row)| arrow(cell, next, row));
        }
        line.trim_end().to_owned()
    };
    let pointers = boxes.iter().map(|cell| cell.pointers.len()).max().unwrap_or(0);
    let height = boxes.iter().map(|cell| cell.rows.len()).max().unwrap_or(0);
    let mut lines = Vec::new();
    for above in (0..pointers).rev() {
        let pointer = |cell: &CellBox| cell.pointers.iter().rev().nth(above).map(|name| format!(" ↓ {name}"));
        lines.push(line(&|cell| pointer(cell).unwrap_or_default(), None));
    }
    lines.push(line(&|cell| format!("┌{}┐", padded(&cell.title, cell.width() - 2, cell.borders().0)), None));
    for row in 0..height {
        let field = |cell: &CellBox| padded(cell.rows.get(row).map_or("", |text| text), cell.width() - 4, ' ');
        lines.push(line(&|cell| format!("{0} {1} {0}", cell.borders().1, field(cell)), Some(row)));
    }
    lines.push(line(&|cell| format!("└{}┘", padded("", cell.width() - 2, cell.borders().0)), None));
    lines
}

fn arrow(left: &CellBox, right: &CellBox, row: usize) -> &'static str {
    let is_blamed = |link: &Entry| link.blame.is_some();
    match (left.link_to(right, row).map(is_blamed), right.link_to(left, row).map(is_blamed)) {
        (None, None) => "    ",
        (Some(false), None) => "───▶",
        (Some(true), None) => "═✗═▶",
        (None, Some(false)) => "◀───",
        (None, Some(true)) => "◀═✗═",
        (Some(_), Some(_)) => "◀──▶",
    }
}

fn mark(entry: &Entry) -> &'static str {
    if entry.blame.is_some() { " ✗" } else { "" }
}

fn blame(owner: &str, entry: &Entry) -> Option<String> {
    entry.blame.as_ref().map(|why| format!("✗ {owner}{}: {why}", entry.name))
}

fn padded(text: &str, width: usize, filler: char) -> String {
    text.chars().chain(std::iter::repeat_n(filler, width.saturating_sub(text.width()))).collect()
}
