//! The report as one page, with no script and nothing to fetch.

mod failure;
mod source;

use super::picture::svg;
use super::{Places, coverage, summary};
use crate::outcome::{Crate, Item, Outcome, Samples};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use source::Listings;

pub fn page(outcome: &Outcome) -> String {
    let places = Places { sources: &outcome.sources, root: &outcome.workspace.root };
    let listings = Listings::new(outcome, places);
    let messages: Vec<_> = outcome.crates.iter().flat_map(Crate::messages).collect();
    let samples: Vec<_> = outcome.crates.iter().flat_map(|krate| &krate.samples).collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "slrd: " (summary::counts(outcome)) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header {
                    h1 class=(if outcome.passes() { "proved" } else { "refuted" }) { "slrd: " (summary::counts(outcome)) }
                    p { "Checked " (summary::configuration(outcome)) "." }
                    nav {
                        @if !messages.is_empty() { a href="#findings" { "Findings" } }
                        a href="#verdicts" { "Verdicts" }
                        a href="#coverage" { "Unsafe code" }
                        @if !samples.is_empty() { a href="#predicates" { "Predicates" } }
                        a href="#source" { "Source" }
                    }
                }
                @if !messages.is_empty() {
                    h2 #findings { "Findings" }
                    @for &(item, diagnostic) in &messages { (failure::article(&listings, item, diagnostic)) }
                }
                h2 #verdicts { "Verdicts" }
                @for krate in &outcome.crates { (verdicts(&listings, krate)) }
                h2 #coverage { "Unsafe code" }
                p { (coverage::totals(outcome)) "." }
                @for krate in &outcome.crates { (unsafe_code(&listings, krate)) }
                @if !samples.is_empty() {
                    h2 #predicates { "Predicates" }
                    @for predicate in samples { (models(&listings, predicate)) }
                }
                h2 #source { "Source" }
                (listings.files())
            }
        }
    };
    page.into_string()
}

fn verdicts(listings: &Listings, krate: &Crate) -> Markup {
    let remarks = |item: &Item| {
        let codes = item.codes().into_iter().map(|code| code.name().to_owned());
        let excuse = item.excused.then(|| "in the baseline".to_owned());
        codes.chain(excuse).chain(item.trusted.clone()).chain(coverage::rests_on(&item.rests_on)).collect::<Vec<_>>()
    };
    let rows =
        krate.items.iter().map(|item| row(item.verdict.name(), &item.path, listings.link(item.span), remarks(item)));
    table(krate, rows.collect())
}

fn unsafe_code(listings: &Listings, krate: &Crate) -> Markup {
    let functions = krate.unsafe_functions.iter().map(|function| {
        row(function.status.name(), &function.path, listings.link(function.span), coverage::details(krate, function))
    });
    let unread = krate.unread.iter().map(|item| row("unread", &item.text, listings.link(item.span), Vec::new()));
    table(krate, functions.chain(unread).collect())
}

fn table(krate: &Crate, rows: Vec<Markup>) -> Markup {
    html! {
        @if !rows.is_empty() {
            table { caption { (krate.target.name) } @for row in rows { (row) } }
        }
    }
}

fn row(status: &str, name: &str, link: Markup, remarks: Vec<String>) -> Markup {
    html! { tr { th class=(status) { (status) } td { code { (name) } } td { (link) } td { (remarks.join("; ")) } } }
}

fn models(listings: &Listings, predicate: &Samples) -> Markup {
    html! {
        article {
            h3 { code { (predicate.path) } " " small { (listings.link(predicate.span)) } }
            (listings.definition(predicate.span, predicate.body))
            @match &predicate.models {
                Err(problem) => p.refuted { (prose(problem)) },
                Ok(models) if models.is_empty() => p.refuted { "No small heap satisfies it." },
                Ok(models) => {
                    p { "Its smallest models:" }
                    .models { @for model in models { figure { (svg(model)) } } }
                }
            }
        }
    }
}

/// Text in which backticks mark code.
fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}
