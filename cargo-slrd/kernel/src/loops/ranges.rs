//! The iterator of a `for`, which a written invariant cannot name and which only the loop itself advances.

use super::Loop;
use crate::{Context, Step};
use slrd_logic::{Constraint, Linear, Slot, State, Value, possible};

struct Range {
    start: Linear,
    end: Linear,
    /// Only `a..=b` has it.
    is_exhausted: Option<bool>,
}

/// The value that a range yields next, or would if it went on.
pub(super) fn next_value(cx: &mut Context, site: Loop, state: &mut State) -> Step<Option<Linear>> {
    Ok(range(cx, site, state, &state.clone())?
        .map(|range| &range.start + &i128::from(range.is_exhausted == Some(true)).into()))
}

/// At the head of any round, a range lies inside what it was on entry.
pub(super) fn assume_range(cx: &mut Context, site: Loop, state: &mut State, entry: &State) -> Step<()> {
    let (Some(first), Some(now)) = (range(cx, site, state, entry)?, range(cx, site, state, &state.clone())?) else {
        return Ok(());
    };
    let can_advance = first.is_exhausted != Some(true)
        && cx.prover.test_int(state, &Constraint::at_most(&first.start, &first.end))?;
    let facts = match (can_advance, now.is_exhausted) {
        (false, _) => {
            possible(now.is_exhausted == first.is_exhausted)?;
            vec![Constraint::equal(&now.start, &first.start)]
        }
        (true, Some(true)) => vec![Constraint::equal(&now.start, &first.end)],
        (true, _) => {
            vec![Constraint::at_most(&first.start, &now.start), Constraint::at_most(&now.start, &first.end)]
        }
    };
    Ok(facts.into_iter().try_for_each(|fact| cx.prover.assume_int(state, fact))?)
}

/// As `at` has it, with the cases told apart in `state`.
fn range(cx: &mut Context, site: Loop, state: &mut State, at: &State) -> Step<Option<Range>> {
    let is_range = |slot: &&Slot| matches!(cx.types.std_name(&slot.ty), Some("Range" | "RangeInclusive"));
    let slot = site.iterator.and_then(|local| at.slot(site.frame.slot(local))).filter(is_range);
    let Some([Value::Int(start), Value::Int(end), rest @ ..]) = slot.map(|slot| at.resolve(&slot.value).fields())
    else {
        return Ok(None);
    };
    let exhausted = rest.first().and_then(Value::term).map(|tag| cx.prover.test_tag(state, tag, 2)).transpose()?;
    Ok(Some(Range {
        start: Linear::clone(start),
        end: Linear::clone(end),
        is_exhausted: exhausted.map(|tag| tag == 1),
    }))
}
