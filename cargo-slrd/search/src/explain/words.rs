//! The kernel's faults and guesses, in words.

use super::log::{Blame, Words};
use slrd_core::Term;
use slrd_findings::Code;
use slrd_kernel::spec::Role;
use slrd_kernel::{Context, Escape, Fault, Handed, Leaver};
use slrd_logic::{Absence, Absent, Freed, Guess, Seal, State, Token};
use slrd_program::Span;

const LEAVES: &str = "it leaves the function here";
const TIE: &str = "tie its lifetime to the borrow of its owner, as in `fn get(&self) -> &T`";

/// With a guess, if that makes it no sure fault.
pub fn fault_words(cx: &Context, state: &State, fault: &Fault) -> (Words, Option<Guess>) {
    let say = |code, message: &str, label: &str| Words::new(code, message, cx.span, label);
    let spent_at =
        |seal: &Seal| if let Some(Token::Spent(span)) = state.tokens.get(&seal.id) { *span } else { Span::default() };
    // A fault of ownership is none if the value's type turns out to be `Copy`.
    let of_value = |words: Words, seal: &Seal, why| {
        (words.blaming(Blame::Token(seal.id, why)), cx.types.may_be_copy(&seal.ty).then_some(Guess::MayBeCopy))
    };
    let words = match fault {
        Fault::NoCell { address, absent, frees, name } => {
            no_cell(cx, state, *address, *absent, *frees, name.as_deref())
        }
        Fault::DeadVariable => {
            say(Code::UseAfterFree, "use of a pointer to a variable that has gone out of scope", "dereferenced here")
        }
        Fault::FreesVariable => say(
            Code::UnownedAccess,
            "memory that did not come from a `Box` is freed",
            "this points to a variable, or is borrowed",
        ),
        Fault::FreesBorrowed(address) => {
            say(Code::UnownedAccess, "a cell that is only borrowed is freed", "freed or boxed here")
                .blaming(Blame::Pointer(*address, "freed here"))
        }
        Fault::WritesBorrowedLink => say(Code::BorrowEscape, "a link of a borrowed cell is changed", "written here")
            .help("`borrowed_mut` allows changes to the values in cells, not to their links"),
        Fault::WritesShared => say(
            Code::BorrowEscape,
            "unique access to memory that is only shared",
            "written, or borrowed as `&mut`, here",
        )
        .help("it was reached through a `&`, and `&mut` never comes from `&`"),
        Fault::Reads(absence) => {
            let what = match absence {
                Absence::Uninitialised => "has not been initialised",
                Absence::Moved => "has been moved out",
                Absence::Dropped => "has been dropped",
            };
            say(Code::UninitRead, &format!("read of a value that {what}"), "there is no value here")
        }
        Fault::Drops(Absence::Uninitialised) => {
            say(Code::UninitRead, "a value that has not been initialised is dropped", "dropped here")
        }
        Fault::Drops(Absence::Moved) => {
            say(Code::DoubleDrop, "a value that has been moved out is dropped", "its new owner drops it too")
        }
        Fault::Drops(Absence::Dropped) => say(Code::DoubleDrop, "a value is dropped twice", "dropped here"),
        Fault::DropsAgain(seal) => {
            let words = say(Code::DoubleDrop, "a value is dropped twice", "dropped here");
            let words = match state.tokens.get(&seal.id) {
                Some(Token::Spent(span)) => words.remark(*span, "first dropped, or given away, here"),
                _ => words.help("it is a bitwise copy of a value that is only borrowed"),
            };
            return of_value(words, seal, "dropped twice");
        }
        Fault::UsesDropped(seal) => say(Code::UninitRead, "use of a value that has been dropped", "used here")
            .remark(spent_at(seal), "dropped or given away here")
            .blaming(Blame::Token(seal.id, "dropped")),
        Fault::Hands(name, handed) => {
            let of = |code, what: &str, label| say(code, &format!("`{name}` {what}"), label);
            let (words, seal) = match handed {
                Handed::Nothing => (
                    of(Code::UninitRead, "is uninitialised, or has been moved out of", "it must hold a value here"),
                    None,
                ),
                Handed::SharedBox => {
                    (of(Code::DoubleFree, "is a box whose cell has another owner", "both would free it"), None)
                }
                Handed::SecondUnique => {
                    (of(Code::BorrowEscape, "is one of two `&mut` to the same place", "both are handed on here"), None)
                }
                Handed::Local => (
                    of(Code::BorrowEscape, "refers to a local variable", LEAVES)
                        .help("the variable ends with the function"),
                    None,
                ),
                Handed::Copy(seal) => (
                    of(Code::DoubleDrop, "is a copy of a value that has another owner", "it is handed on here"),
                    Some(seal),
                ),
                Handed::Dropped { seal, is_shared: true } => {
                    (of(Code::UninitRead, "is used after it has been dropped", "it is handed on here"), Some(seal))
                }
                Handed::Dropped { seal, .. } => (
                    of(Code::DoubleDrop, "has been dropped, and would be dropped again", "it is handed on here"),
                    Some(seal),
                ),
            };
            let Some(seal) = seal else { return (words, None) };
            return of_value(words.remark(spent_at(seal), "dropped or given away here"), seal, "not ours to keep");
        }
        Fault::TakesFromBorrowed(seal) => {
            return of_value(
                say(Code::DoubleDrop, "a value is taken out of a borrowed cell", "its owner will drop it too"),
                seal,
                "taken",
            );
        }
        Fault::Leaks(seal, occasion) => {
            let message = format!("a value of type `{}` leaks {occasion}", cx.types.show(&seal.ty));
            let holder = state.freed.iter().find(|freed| state.seals_in(&freed.cell.value).contains(seal));
            let words = say(Code::Leak, &message, "neither dropped nor handed on by here")
                .remark(seal.born, "it comes from here")
                .remark(
                    holder.map(|freed| freed.span).unwrap_or_default(),
                    "its cell is freed here without dropping it",
                );
            return of_value(words, seal, "never dropped");
        }
        Fault::RivalArguments => say(
            Code::BorrowEscape,
            "a call is given two references to one place, and one of them is `&mut`",
            "in this call",
        ),
        Fault::LendsTwice { at, also_takes } => {
            let message = if *also_takes {
                "cells are both given away and borrowed by the same call"
            } else {
                "cells are lent twice in one call, once as unique"
            };
            say(Code::BorrowEscape, message, "in this call").remark(*at, "borrowed here")
        }
        Fault::Upgrades(at) => say(
            Code::BorrowEscape,
            "cells that are only shared are lent out as unique",
            if at.is_some() { "in this call" } else { LEAVES },
        )
        .remark(at.unwrap_or_default(), "borrowed here"),
        Fault::Escapes(leaver, why) => escape(cx, *leaver, *why),
        Fault::Null => say(Code::NullDeref, "this may be null or `None`", "it is taken to hold something here"),
        Fault::Unreachable => {
            say(Code::Precondition, "code that is taken to be unreachable can be reached", "undefined behaviour")
        }
        Fault::LosesFrame(address) => say(
            Code::LoopInvariant,
            "the loop frees or gives away a cell that its invariant does not describe",
            "each round must leave such cells where they are",
        )
        .blaming(Blame::Pointer(*address, "not described")),
        Fault::CopiesOwner(id, at) => {
            let message = format!("`{}` is `Copy`, so two values would own the same cells", cx.program[*id].name);
            say(Code::TypeInvariant, &message, "copies are made without any check").remark(*at, "this owns cells")
        }
        Fault::Vacuous(role, at) => {
            let what = match role {
                Role::TypeInvariant(ty, _) => {
                    format!("the invariant of `{}`", cx.types.adt(ty).map_or("", |adt| &adt.name))
                }
                Role::Postcondition => "the postcondition, so anything could be proved after a call".into(),
                Role::Precondition | Role::LoopInvariant => {
                    "the precondition, so the function can never be called".into()
                }
            };
            Words::new(Code::Vacuous, format!("no heap satisfies {what}"), *at, "this is never true")
                .help("`&&` separates: two `owns` of one pointer, or a predicate with no way to end, describe nothing")
        }
        Fault::Unproved(unproved) => say(Code::Limit, &format!("a formula may not hold {}", unproved.occasion), ""),
    };
    (words, None)
}

fn no_cell(cx: &Context, state: &State, address: Term, absent: Absent, frees: bool, name: Option<&str>) -> Words {
    let (label, blame) =
        if frees { ("freed or boxed here", "freed here") } else { ("dereferenced here", "dereferenced") };
    let say = |code, message: &str| Words::new(code, message, cx.span, label).blaming(Blame::Pointer(address, blame));
    let it = name.map_or("this pointer".into(), |name| format!("`{name}`"));
    match absent {
        Absent::Null => say(Code::NullDeref, &format!("{it} may be null")),
        Absent::Unowned => say(Code::UnownedAccess, &format!("{it} may lead to memory that the function does not own"))
            .help("a precondition or an invariant must describe each cell that is used, with `owns` or a predicate"),
        Absent::Freed(at) => {
            let Freed { cell, span, .. } = &state.freed[at];
            let words = if frees {
                say(Code::DoubleFree, "a cell is freed twice")
            } else {
                say(Code::UseAfterFree, "use of a cell after it has been freed")
            };
            words.remark(*span, "freed here").remark(cell.born.unwrap_or_default(), "allocated here")
        }
    }
}

fn escape(cx: &Context, leaver: Leaver, why: Escape) -> Words {
    let (what, formula) = match leaver {
        Leaver::Value(formula) => ("value", formula.unwrap_or_default()),
        Leaver::Reference => ("reference", Span::default()),
    };
    let how = match why {
        Escape::TooLong => "can outlive what it borrows from",
        Escape::Upgraded => "is unique, but comes from a shared borrow",
        Escape::ExposesInvariant => "lets the caller change a field that an invariant reads",
        Escape::Overlaps => "overlaps another one, and one of them is `&mut`",
        Escape::WithItsOwner => "borrows from a value that is returned with it",
    };
    let words = Words::new(Code::BorrowEscape, format!("the returned {what} {how}"), cx.span, LEAVES);
    let words = words.remark(formula, "it borrows the cells that this describes");
    if why == Escape::TooLong { words.help(TIE) } else { words }
}

pub fn guess_words(guess: Guess) -> &'static str {
    match guess {
        Guess::Arithmetic => "this depends on arithmetic that is not linear, or on an address",
        Guess::Comparison => "the result of this comparison is not tracked",
        Guess::Addresses => "these addresses may or may not be equal: not both are of whole cells that take up room",
        Guess::Pointer => "the pointer in this value is not tracked",
        Guess::PointersThroughUnknownCode => "raw pointers pass through code that is not modelled here",
        Guess::Numbers => "the numbers that come out of this iterator are not tracked",
        Guess::ClosureWrites => "code that is not modelled calls this closure, so what that writes is not tracked",
        Guess::HandedOut => "code that is not modelled is given this, and may call it at any time",
        Guess::Callee => "this callee is not understood, so it is taken to panic and to change every cell",
        Guess::BitwiseCopy => {
            "this looks at a bitwise copy, and may change it through a `Cell`, so the other copies are not used again"
        }
        Guess::MayBeCopy => "the type of this value is not known, and may be `Copy`",
        Guess::BorrowedCells => "this may change cells that are also described as borrowed",
        Guess::EndOfLoan => "this may end what code that is not modelled has lent",
        Guess::KeptByUnknownCode => {
            "code that is not modelled made the value, and is taken to keep all that its signature lets it"
        }
        Guess::PointerToField => {
            "a formula cannot describe a pointer to a field or to a variable, or a link that was never written"
        }
    }
}
