use slrd_macros::*;

#[allow_lint(leak, send_sync, reason = "fine")]
#[allow(dead_code)]
enum Accepted {}

#[allow_lint(leaks, reason = "misspelt")]
struct Misspelt;

#[allow_lint(warnings, reason = "no lint")]
struct Unknown;

#[allow_lint(leak)]
struct NoReason;

#[allow_lint(leak, reason = " ")]
struct EmptyReason;

#[allow_lint(reason = "nothing")]
struct NoLint;

#[allow_lint(leak, reason = "misplaced")]
fn main() {}
