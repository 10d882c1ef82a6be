//! Where the cells of a heap go: columns from left to right, placed by `layout-rs`.

use super::{is_backward, target};
use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use slrd_findings::PictureCell;
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub column: usize,
    pub top: f64,
}

/// A slot of the given height for each cell. Slots in one column do not overlap, and the highest starts at 0.
pub fn slots(cells: &[&PictureCell], height: f64) -> Vec<Slot> {
    if cells.is_empty() {
        return Vec::new();
    }
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    // The library ranks from top to bottom, so it is given the picture on its side. It pads each node.
    let size = Point::new((height - 40.0).max(1.0), 1.0);
    let node = || Element::create(ShapeKind::new_box(""), StyleAttr::simple(), Orientation::TopToBottom, size);
    let position = |name| cells.iter().position(|cell| cell.name == name);
    let mut placed = vec![None; cells.len()];

    // Only the first link to reach a cell shapes the layout: parent links and cycles would tangle it.
    for root in 0..cells.len() {
        if placed[root].is_some() {
            continue;
        }
        let handle = graph.add_node(node());
        // What lies before a list segment, or above a subtree, goes on its left.
        let behind = cells[root].fields.iter().filter(|field| is_backward(field)).filter_map(target).find_map(position);
        let behind = behind.filter(|&cell| placed[cell].is_none() && cells[cell].fields.is_empty());
        if let Some(cell) = behind {
            let from = graph.add_node(node());
            graph.add_edge(Arrow::simple(""), from, handle);
            placed[cell] = Some((from, 0));
        }
        let column = usize::from(behind.is_some());
        placed[root] = Some((handle, column));
        let mut pending = VecDeque::from([(root, handle, column)]);
        while let Some((parent, from, column)) = pending.pop_front() {
            let links = cells[parent].fields.iter().filter_map(target);
            for child in links.filter_map(position) {
                if placed[child].is_none() {
                    let to = graph.add_node(node());
                    graph.add_edge(Arrow::simple(""), from, to);
                    placed[child] = Some((to, column + 1));
                    pending.push_back((child, to, column + 1));
                }
            }
        }
    }
    graph.do_it(false, true, false, &mut SVGWriter::new());

    let slots = placed.into_iter().flatten().map(|(handle, column)| Slot { column, top: graph.pos(handle).center().x });
    let slots: Vec<_> = slots.collect();
    let highest = slots.iter().map(|slot| slot.top).fold(f64::INFINITY, f64::min);
    slots.into_iter().map(|slot| Slot { top: (slot.top - highest).round(), ..slot }).collect()
}
