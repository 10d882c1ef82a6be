//! One diagnostic: the source, the heap, and the way there.

use super::{Listings, prose, svg};
use crate::outcome::Item;
use maud::{Markup, html};
use slrd_findings::{Diagnostic, Picture, Remark};

pub fn article(listings: &Listings, item: Option<&Item>, diagnostic: &Diagnostic) -> Markup {
    let severity = diagnostic.severity.name();
    let mut remarks: Vec<_> = diagnostic.secondary.iter().map(|remark| (remark, false)).collect();
    remarks.push((&diagnostic.primary, true));
    remarks.sort_by_key(|(remark, _)| remark.span);
    html! {
        article class=(severity) {
            h3 { span.code { (severity) "[" (diagnostic.code.name()) "]" } " " (prose(&diagnostic.message)) }
            p {
                @if let Some(item) = item { "In " code { (item.path) } ", at " }
                (listings.link(diagnostic.primary.span))
            }
            @if let Some(heap) = &diagnostic.heap { figure { (svg(heap)) } }
            @for (shown, is_primary) in remarks { div.primary[is_primary] { (remark(listings, shown)) } }
            @for note in &diagnostic.notes { p.note { (prose(note)) } }
            @if let Some(help) = &diagnostic.help { p.note { strong { "Help: " } (prose(help)) } }
            @if !diagnostic.path.is_empty() { (steps(listings, diagnostic)) }
        }
    }
}

fn steps(listings: &Listings, diagnostic: &Diagnostic) -> Markup {
    let mut shown: Option<&Picture> = None;
    let steps = diagnostic.path.iter().map(|step| {
        // A step that changes nothing needs no picture of its own.
        let changed = step.heap.as_ref().filter(|&heap| shown != Some(heap));
        shown = changed.or(shown);
        html! { li { (remark(listings, &step.remark)) @if let Some(heap) = changed { figure { (svg(heap)) } } } }
    });
    html! {
        details open {
            summary { "Step by step" }
            ol {
                @for step in steps { (step) }
                li.primary {
                    (remark(listings, &diagnostic.primary))
                    @if let Some(heap) = &diagnostic.heap { figure { (svg(heap)) } }
                }
            }
        }
    }
}

fn remark(listings: &Listings, remark: &Remark) -> Markup {
    html! { .remark { (listings.excerpt(remark.span)) p { (prose(&remark.text)) } } }
}
