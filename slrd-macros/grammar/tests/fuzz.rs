//! Random formulas, whose answer is known by construction.

use fastrand::Rng;
use slrd_grammar::{Position, parse_formula, parse_ghosts, parse_trusted};

/// `F` stands for a formula and `V` for a value. The forms without either come first.
const FORMULAS: &[&str] = &[
    "true",
    "p . is_null ( )",
    "( F ) && ( F )",
    "( F ) || ( F )",
    "owns ( V )",
    "init ( V )",
    "valid ( V )",
    "a :: list :: < T > ( V , _ , V )",
    "counted ( V , F )",
    "borrowed ( F )",
    "borrowed_mut ( F )",
    "exists ( | x , y : * mut T | F )",
    "if ( V ) { F } else { F }",
    "if let Some ( x ) = ( V ) && ( V ) { F } else { F }",
    "match ( V ) { A :: B | A :: C ( _ , 1 ) => F , D { x , .. } if V => F , }",
    "( V ) <= ( V )",
];
const VALUES: &[&str] = &[
    "null",
    "ptr :: null_mut ( )",
    "( V ) . next",
    "* ( V )",
    "! ( V )",
    "& raw mut ( V ) . f",
    "& mut ( V ) . f",
    "old ( V )",
    "Some ( V )",
    "( V ) . is_some ( )",
    "( V ) - 2 * ( V )",
    "( V ) != ( V )",
];
/// No value, wherever it stands.
const INTRUDERS: &[&str] =
    &["x . len ( )", "x / 2", "x * y", "1.5", "[ x ]", "x ?", "m ! ( )", "! owns ( x )", "x = y"];
const LEAF: &str = "leaf";

fn generate(rng: &mut Rng, forms: &[&'static str], depth: u32, words: &mut Vec<&'static str>) {
    let form = forms[rng.usize(..if depth == 0 { 2 } else { forms.len() })];
    for word in form.split(' ') {
        match word {
            "F" => generate(rng, FORMULAS, depth - 1, words),
            "V" if rng.bool() => words.push(LEAF),
            "V" => generate(rng, VALUES, depth - 1, words),
            _ => words.push(word),
        }
    }
}

fn formulas() -> impl Iterator<Item = (Rng, Vec<&'static str>)> {
    (0..2000).map(|seed| {
        let (mut rng, mut words) = (Rng::with_seed(seed), Vec::new());
        generate(&mut rng, FORMULAS, 4, &mut words);
        (rng, words)
    })
}

#[test]
fn formulas_are_accepted_and_old_only_where_there_is_a_past() {
    for (_, words) in formulas() {
        let text = words.join(" ");
        let accepts = |position| parse_formula(text.parse().unwrap(), position).is_ok();
        assert!(accepts(Position::Postcondition), "{text}");
        assert_eq!(accepts(Position::Precondition), !words.contains(&"old"), "{text}");
    }
}

#[test]
fn the_error_lies_inside_the_one_part_that_is_wrong() {
    for (mut rng, words) in formulas() {
        let leaves: Vec<_> = (0..words.len()).filter(|&index| words[index] == LEAF).collect();
        let Some(leaf) = rng.choice(leaves) else { continue };
        let (before, intruder) = (words[..leaf].join(" "), INTRUDERS[rng.usize(..INTRUDERS.len())]);
        let text = format!("{before} {intruder} {}", words[leaf + 1..].join(" "));
        let place =
            parse_formula(text.parse().unwrap(), Position::Postcondition).err().expect(&text).span().byte_range();
        assert!(before.len() < place.start && place.end <= before.len() + 1 + intruder.len(), "{place:?} in {text}");
    }
}

#[test]
fn scrambled_formulas_get_an_answer() {
    let mut refused = 0;
    for (mut rng, mut words) in formulas() {
        for _ in 0..rng.usize(1..4) {
            let (from, to) = (rng.usize(..words.len()), rng.usize(..words.len()));
            if rng.bool() { words.swap(from, to) } else { words.insert(to, words[from]) }
        }
        let Ok(tokens) = words.join(" ").parse::<proc_macro2::TokenStream>() else { continue };
        assert!(parse_ghosts(tokens.clone()).is_err() && parse_trusted(tokens.clone()).is_err(), "{tokens}");
        refused += usize::from(parse_formula(tokens, Position::LoopInvariant).is_err());
    }
    assert!(refused > 500, "only {refused} of the scrambled formulas were refused");
}
