// Conditions that only the 2024 edition has.

pub fn case_let_chain_drops_in_reverse() {
    if let Some(_a) = Some(D(1)) && D(2).yes() && let Some(_) = D(3).some() && let (_b, _) = (D(4), D(5)) { note(0) }
}

pub fn case_failed_let_chain_drops_before_the_else() {
    if let Some(a) = Some(D(1)) && let Some(_) = D(2).some() && a.no() {} else { note(0) }
}

pub fn case_let_chain_in_a_loop() {
    let mut i = 0;
    while let Some(d) = Some(D(i)) && d.0 < 2 { i += 1; note(10) }
    note(20)
}
