//! The response to `(get-model)`.

use super::declarations::{Declarations, INT, Sort};
use super::sexpr::quoted;
use rustc_hash::{FxHashMap, FxHashSet};
use slrd_core::{Location, Model, Value};

pub fn show(model: &Model, declarations: &Declarations) -> String {
    let fields =
        model.cells().iter().flat_map(|cell| cell.fields.iter().copied().chain([Value::Location(cell.address)]));
    let values = fields.chain(declarations.constants.iter().filter_map(|&(_, var, _)| model.value(var)));
    let numbers: FxHashSet<i128> = values.clone().filter_map(|value| model.integer(value)).collect();
    let locations =
        values.filter_map(|value| if let Value::Location(Location(number)) = value { Some(number) } else { None });
    // A constant that no assertion mentions gets a location of its own.
    let mut unused = (locations.max().map_or(0, |last| last + 1)..).map(|number| Value::Location(Location(number)));
    // An `Int` that is only ever compared may be any number that no other is.
    let (mut spare, mut chosen) = ((0..).filter(|number| !numbers.contains(number)), FxHashMap::default());
    let mut show_value = |value: Value, sort: Sort| match value {
        Value::Location(_) if sort == INT => {
            numeral(model.integer(value).or_else(|| *chosen.entry(value).or_insert_with(|| spare.next())).unwrap_or(0))
        }
        Value::Location(Location(number)) => format!("(as @{number} {sort})"),
        Value::Null | Value::Tag(_) => format!("(as nil {sort})"),
    };
    let mut lines = vec!["(".to_owned()];
    for &(name, var, sort) in &declarations.constants {
        let value = model.value(var).or_else(|| unused.next()).unwrap_or(Value::Null);
        lines.push(format!("  (define-fun {} () {sort} {})", quoted(name), show_value(value, sort)));
    }
    lines.extend([")".to_owned(), "(heap".to_owned()]);
    for cell in model.cells() {
        let layout = &declarations.layouts[cell.kind.0 as usize];
        let constructor = layout.constructor.map(|index| quoted(declarations.constructors[index].name));
        let fields = cell.fields.iter().zip(&layout.fields).map(|(&value, &sort)| show_value(value, sort));
        let contents = match &constructor.into_iter().chain(fields).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            parts => format!("({})", parts.join(" ")),
        };
        lines.push(format!("  (pto {} {contents})", show_value(Value::Location(cell.address), layout.address)));
    }
    lines.push(")".to_owned());
    lines.join("\n")
}

fn numeral(number: i128) -> String {
    if number < 0 { format!("(- {})", number.unsigned_abs()) } else { number.to_string() }
}
