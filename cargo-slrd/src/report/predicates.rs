//! The listing of `cargo slrd predicates`.

use super::terminal::printable;
use super::{Places, counted, picture};
use crate::driver::predicates::{Breach, Profile, Standing};
use slrd_core::paper::WidthBound;
use slrd_findings::CellStatus;
use slrd_program::SourceMap;
use std::path::Path;

pub fn listing(profiles: &[Profile], sources: &SourceMap, root: &Path) -> String {
    let entries = profiles.iter().map(|profile| entry(profile, Places { sources, root }).join("\n") + "\n");
    printable(&entries.collect::<Vec<_>>().join("\n"))
}

fn entry(profile: &Profile, places: Places) -> Vec<String> {
    let row = |label: &str, text: &str| format!("  {label:<13}{text}");
    let why = |Breach { condition, span, explanation }: &Breach| {
        format!("the case at {} breaks {condition}: {}", places.place(*span), explanation.reason)
    };
    let mut lines = vec![format!("{}  {}", profile.path, places.place(profile.span))];
    lines.extend(match &profile.standing {
        Standing::AsWritten => vec![row("decidable", "yes, as written")],
        Standing::AfterNormalisation(breach) => {
            vec![row("decidable", "yes, after normalisation: nothing needs to change"), row("as written", &why(breach))]
        }
        Standing::Outside(breach) => vec![
            row("decidable", "not guaranteed: proofs stay sound, but a check may end in `unknown`"),
            row("because", &why(breach)),
            row("to fix it", &breach.explanation.advice),
        ],
    });
    lines.push(row("tree width", &width(profile.width)));
    lines.push(match &profile.is_satisfiable {
        Ok(true) => row("satisfiable", "yes"),
        Ok(false) => row("satisfiable", "no: nothing satisfies it, so a contract that requires it is vacuous"),
        Err(reason) => row("satisfiable", &format!("unknown: {reason}")),
    });
    for model in &profile.models {
        let cells = model.cells.iter().filter(|cell| cell.status == CellStatus::Live).count();
        lines.push(row("model", &counted(cells, "cell")));
        lines.extend(picture::text(model).iter().map(|line| row("", line).trim_end().to_owned()));
    }
    lines
}

fn width(bound: Option<WidthBound>) -> String {
    match bound {
        Some(WidthBound { unaliased, any }) if unaliased == any => format!("at most {any}"),
        Some(WidthBound { unaliased, any }) => format!("at most {unaliased}, or {any} where arguments alias its cells"),
        None => "no bound known".to_owned(),
    }
}
