//! A heap as SVG, styled by the page around it. Variables hang above the cells that they point to.

use super::layout::slots;
use super::{content, status, target, walk};
use maud::{Markup, html};
use slrd_findings::{CellStatus, Entry, Picture, PictureCell};
use unicode_width::UnicodeWidthStr;

const LINE: f64 = 20.0;
/// Of the page's 12-pixel monospaced font.
const CHARACTER: f64 = 7.3;
const PADDING: f64 = 8.0;
const GUTTER: f64 = 64.0;
/// From the variables down to their cell.
const STEM: f64 = 16.0;
/// Between links that run side by side.
const LANE: f64 = 8.0;
/// A line stops this far inside its arrowhead.
const TIP: f64 = 4.0;
const BLAME_COLUMNS: usize = 26;

pub fn svg(picture: &Picture) -> Markup {
    let scalars = picture.variables.iter().filter(|variable| target(variable).is_none());
    let scalars = Lines::of(scalars, |variable| format!("{} = {}", variable.name, content(variable)));
    let scalars_width = scalars.width();
    let boxes = arrange(picture, PADDING + scalars.height() + if scalars.0.is_empty() { 0.0 } else { PADDING });
    let floor = boxes.iter().map(CellBox::bottom).fold(PADDING + scalars.height().max(LINE), f64::max);
    let mut router = Router { floor, lanes: 0, loops: 0 };
    let mut links = Vec::new();
    for from in &boxes {
        for (row, line) in from.fields.0.iter().enumerate().filter(|(_, line)| !line.is_blame) {
            let to = boxes.iter().find(|to| Some(to.cell.name) == target(line.entry));
            links.extend(to.map(|to| (line.entry.blame.is_some(), router.route(from, row, to))));
        }
    }
    links.sort_by_key(|&(is_blamed, _)| is_blamed);
    let width = boxes.iter().map(|cell| cell.right() + GUTTER).fold(scalars_width.max(100.0) + GUTTER, f64::max);
    let height = floor + LANE * f64::from(router.lanes + 1) + PADDING;
    html! {
        svg.heap role="img" width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) } {
            title { (super::text(picture).join("\n")) }
            @if boxes.is_empty() && scalars.0.is_empty() {
                text x=(GUTTER / 2.0) y=(LINE) { "no cells" }
            }
            g.scalars { (scalars.draw(GUTTER / 2.0, PADDING, scalars_width)) }
            @for cell in &boxes { (cell.draw()) }
            @for (is_blamed, link) in &links { (link.draw(*is_blamed)) }
        }
    }
}

fn arrange(picture: &Picture, top: f64) -> Vec<CellBox<'_>> {
    let cells = walk(picture);
    let mut boxes: Vec<_> = cells.iter().map(|cell| CellBox::new(cell, picture)).collect();
    let most = |measure: &dyn Fn(&CellBox) -> f64| boxes.iter().map(measure).fold(0.0, f64::max);
    let width = most(&|cell| cell.fields.width().max(cell.pointers.width()).max(text_width(&cell.title)));
    let above = most(&|cell| cell.pointers.height() + STEM);
    let slots = slots(&cells, above + most(&|cell| cell.height()));
    for (cell, slot) in boxes.iter_mut().zip(slots) {
        (cell.column, cell.width) = (slot.column, width);
        (cell.left, cell.top) = (GUTTER / 2.0 + slot.column as f64 * (width + GUTTER), slot.top + above);
    }
    let highest = boxes.iter().map(|cell| cell.top - cell.pointers.height() - STEM).fold(f64::INFINITY, f64::min);
    boxes.iter_mut().for_each(|cell| cell.top += top - highest);
    boxes
}

struct CellBox<'a> {
    cell: &'a PictureCell,
    title: String,
    pointers: Lines<'a>,
    fields: Lines<'a>,
    column: usize,
    left: f64,
    top: f64,
    width: f64,
}

impl<'a> CellBox<'a> {
    fn new(cell: &'a PictureCell, picture: &'a Picture) -> Self {
        let mut pointers: Vec<_> = picture.variables.iter().filter(|v| target(v) == Some(cell.name)).collect();
        pointers.sort_by_key(|variable| variable.blame.is_some());
        CellBox {
            cell,
            title: format!("#{} {}", cell.name.0, status(cell).unwrap_or(&cell.type_name)),
            pointers: Lines::of(pointers.into_iter(), |variable| variable.name.clone()),
            fields: Lines::of(cell.fields.iter(), |field| format!("{}: {}", field.name, content(field))),
            column: 0,
            left: 0.0,
            top: 0.0,
            width: 0.0,
        }
    }

    fn height(&self) -> f64 {
        LINE + self.fields.height()
    }

    fn right(&self) -> f64 {
        self.left + self.width
    }

    fn bottom(&self) -> f64 {
        self.top + self.height()
    }

    fn draw(&self) -> Markup {
        let class = match self.cell.status {
            CellStatus::Live => "cell",
            CellStatus::Leaked => "cell leaked",
            CellStatus::Freed => "cell freed",
            CellStatus::NotOwned => "cell outside",
        };
        let middle = self.left + self.width / 2.0;
        let stem = Link {
            start: (middle, self.top - STEM),
            course: format!("v{}", STEM - TIP),
            tip: (middle, self.top),
            heading: 90,
        };
        html! {
            g class=(class) {
                rect.title x=(self.left) y=(self.top) width=(self.width) height=(LINE) {}
                text.title x=(self.left + PADDING) y=(baseline(self.top)) { (self.title) }
                (self.fields.draw(self.left, self.top + LINE, self.width))
                rect.border x=(self.left) y=(self.top) width=(self.width) height=(self.height()) {}
            }
            @if let Some(last) = self.pointers.0.last() {
                g.variables { (self.pointers.draw(self.left, self.top - STEM - self.pointers.height(), self.width)) }
                (stem.draw(last.is_blame))
            }
        }
    }
}

/// Entries one under another, each followed by its blame.
struct Lines<'a>(Vec<Line<'a>>);

struct Line<'a> {
    entry: &'a Entry,
    text: String,
    is_blame: bool,
}

impl<'a> Lines<'a> {
    fn of(entries: impl Iterator<Item = &'a Entry>, text: impl Fn(&Entry) -> String) -> Self {
        let lines = entries.flat_map(|entry| {
            let blame = entry.blame.iter().flat_map(|why| wrapped(&format!("✗ {why}")));
            let blame = blame.map(move |text| Line { entry, text, is_blame: true });
            [Line { entry, text: text(entry), is_blame: false }].into_iter().chain(blame)
        });
        Lines(lines.collect())
    }

    fn width(&self) -> f64 {
        self.0.iter().map(|line| text_width(&line.text)).fold(0.0, f64::max)
    }

    fn height(&self) -> f64 {
        self.0.len() as f64 * LINE
    }

    fn draw(&self, left: f64, top: f64, width: f64) -> Markup {
        html! {
            @for (row, line) in self.0.iter().enumerate() {
                @let top = top + row as f64 * LINE;
                g.line.blamed[line.entry.blame.is_some()] {
                    rect x=(left) y=(top) width=(width) height=(LINE) {}
                    text x=(left + PADDING) y=(baseline(top)) { (line.text) }
                }
            }
        }
    }
}

/// Keeps links in the gutters and under the floor, so that none crosses a cell.
struct Router {
    floor: f64,
    lanes: u32,
    loops: u32,
}

struct Link {
    start: (f64, f64),
    /// Path commands, from the start to just short of the tip.
    course: String,
    tip: (f64, f64),
    /// In degrees, clockwise from the right.
    heading: u32,
}

impl Router {
    fn route(&mut self, from: &CellBox, row: usize, to: &CellBox) -> Link {
        let y = from.top + LINE * (row as f64 + 1.5);
        let title = to.top + LINE / 2.0;
        let is_level = (to.top..to.bottom()).contains(&y);
        let (left, right) = ((from.left, y), (from.right(), y));
        let curve = |start: (f64, f64), bend: f64, tip: (f64, f64), heading| Link {
            start,
            course: format!("C{bend} {y} {bend} {0} {1} {0}", tip.1, tip.0 + (bend - tip.0).signum() * TIP),
            tip,
            heading,
        };
        match to.column as isize - from.column as isize {
            0 => {
                self.loops += 1;
                curve(right, right.0 + GUTTER / 2.0 + LANE * f64::from(self.loops % 3), (to.right(), title), 180)
            }
            1 => curve(right, right.0 + GUTTER / 2.0, (to.left, if is_level { y } else { title }), 0),
            -1 => {
                // A link back enters below or above the links that leave that side.
                let entry = if is_level {
                    y
                } else if y > to.top {
                    to.bottom() - LINE / 2.0
                } else {
                    title
                };
                curve(left, left.0 - GUTTER / 2.0, (to.right(), entry), 180)
            }
            _ => {
                self.lanes += 1;
                let lane = self.floor + LANE * f64::from(self.lanes + 1);
                let clearance = LANE * 1.5 + LANE / 2.0 * f64::from(self.lanes % 4);
                let course = format!("h{clearance}V{lane}H{}V{title}H{}", to.left - clearance, to.left - TIP);
                Link { start: right, course, tip: (to.left, title), heading: 0 }
            }
        }
    }
}

impl Link {
    fn draw(&self, is_blamed: bool) -> Markup {
        let (x, y) = self.tip;
        html! {
            g.link.blamed[is_blamed] {
                circle cx=(self.start.0) cy=(self.start.1) r="2.5" {}
                path d={ "M" (self.start.0) " " (self.start.1) (self.course) } {}
                polygon points="0,0 -9,-4.5 -9,4.5" transform={ "translate(" (x) " " (y) ") rotate(" (self.heading) ")" } {}
            }
        }
    }
}

fn text_width(text: &str) -> f64 {
    (text.width() as f64 * CHARACTER + 2.0 * PADDING).ceil()
}

fn baseline(top: f64) -> f64 {
    top + 14.0
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < BLAME_COLUMNS => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}
