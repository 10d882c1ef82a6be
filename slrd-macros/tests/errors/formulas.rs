use slrd_macros::*;

#[requires()]
#[requires(owns(p) &&)]
#[requires(owns(p), owns(q))]
#[requires(owns(p) & true)]
#[requires(p.next = q)]
#[requires(!owns(p))]
#[requires(owns(p, q))]
#[requires(owns(_))]
#[requires(p.len() == 0)]
#[requires(n * n == 4)]
#[requires(n == "one")]
#[requires(old(p) == q)]
#[requires(if p == q { true })]
#[requires(exists(x, owns(x)))]
#[requires(exists(|(x, y)| true))]
#[requires(unsafe { owns(p) })]
#[ensures(match n { 1..=2 => true })]
fn contract() {}

#[verify]
fn loops() {
    #[invariant(owns(p) ||)]
    #[invariant(counted(n))]
    #[invariant]
    loop {}
}

fn main() {
    contract();
    loops();
}
