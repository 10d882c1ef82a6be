use slrd_macros::requires;

#[requires(misspelt(p))]
fn unknown_predicate() {}

fn main() {}
