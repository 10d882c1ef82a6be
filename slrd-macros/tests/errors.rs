//! Pins each error, with its place. `TRYBUILD=overwrite` records a change.

#[test]
fn errors_point_at_the_offending_token() {
    trybuild::TestCases::new().compile_fail("tests/errors/*.rs");
}
