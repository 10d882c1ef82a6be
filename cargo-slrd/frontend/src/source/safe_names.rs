//! Which of std's functions are safe, among those that have no model.

use rustc_hash::FxHashSet;
use std::sync::LazyLock;

static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
    let lines = include_str!("../../models/safe_names.txt").lines().filter(|line| !line.starts_with('#'));
    lines.flat_map(str::split_whitespace).collect()
});

/// For a function that is known to be std's. `owner` is the last name of its type, if that is known.
pub fn is_safe_in_std(owner: Option<&str>, name: &str) -> bool {
    NAMES.contains(name) || owner.is_some_and(|owner| NAMES.contains(format!("{owner}::{name}").as_str()))
}

#[cfg(test)]
mod tests {
    use super::is_safe_in_std;
    use std::process::Command;

    #[test]
    #[ignore = "needs the toolchain's documentation"]
    fn no_name_is_that_of_an_unsafe_function() {
        let sysroot = Command::new("rustc").args(["--print", "sysroot"]).output().unwrap().stdout;
        let pattern = format!("{}/share/doc/rust/html/std/**/*.html", String::from_utf8(sysroot).unwrap().trim());
        let mut count = 0;
        for path in glob::glob(&pattern).unwrap().map(Result::unwrap) {
            // What is unstable, or of one platform, is not listed.
            let is_left_out = ["intrinsics", "simd", "arch", "os", "f16", "f128"]
                .iter()
                .any(|part| path.iter().any(|name| name == *part));
            let page = std::fs::read_to_string(&path).unwrap();
            let own = page.split("id=\"blanket-implementations\"").next().filter(|_| !is_left_out).unwrap_or_default();
            let owner = path.file_stem().and_then(|stem| stem.to_str()?.rsplit('.').next());
            let function = owner
                .filter(|name| own.contains(&format!("unsafe fn {name}")) && path.to_string_lossy().contains("/fn."));
            let methods = own.split("unsafe fn <a href=").skip(1).filter_map(|rest| rest.split(['>', '<']).nth(1));
            for name in methods.chain(function) {
                count += 1;
                assert!(!is_safe_in_std(owner, name), "`{name}` is unsafe in {}", path.display());
            }
        }
        assert!(count > 100, "only {count} unsafe functions were found");
    }
}
