//! Times `cargo-slrd solve`, whole process, on generated families of growing size: `cargo bench --bench families`.
//!
//! Each answer is known by construction and checked. Atoms are shuffled, so their order gives nothing away.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const RUNS: usize = 9;

const LISTS: &str = "
(define-fun-rec ls ((x L) (y L)) Bool
  (or (and (= x y) emp) (exists ((u L)) (and (distinct x y) (sep (pto x (cell u)) (ls u y))))))";

const DOUBLY_LINKED: &str = "
(define-fun-rec dll ((first L) (before L) (last L) (after L)) Bool
  (or (and (= first after) (= before last) emp)
      (exists ((u L)) (sep (pto first (cell u before)) (dll u first last after)))))";

const LINKED_LEAVES: &str = "
(define-fun-rec tll ((root L) (parent L) (first L) (after L)) Bool
  (or (and (= root first) (pto root (cell nil nil parent after)))
      (exists ((l L) (r L) (m L)) (sep (pto root (cell l r parent nil)) (tll l root first m) (tll r root m after)))))";

struct Family {
    name: &'static str,
    sizes: [usize; 3],
    is_valid: bool,
    generate: fn(usize) -> Problem,
}

/// Its free variables are named `v0`, `v1` and so on.
struct Problem {
    fields: usize,
    definitions: String,
    variables: usize,
    left: Vec<String>,
    right: Vec<String>,
}

fn main() {
    let sizes = [20, 200, 2000];
    let families = [
        Family { name: "n list segments in a row", sizes, is_valid: true, generate: |n| list_row(n, "nil") },
        Family {
            name: "the same with an open end (invalid)",
            sizes,
            is_valid: false,
            generate: |n| list_row(n, &var(n)),
        },
        Family { name: "n dll segments in a row", sizes, is_valid: true, generate: dll_row },
        Family { name: "n independent lists of two segments", sizes, is_valid: true, generate: independent_lists },
        Family { name: "n subtrees with linked leaves", sizes, is_valid: true, generate: linked_leaves },
        Family {
            name: "three skip lists of n levels in a row",
            sizes: [3, 6, 9],
            is_valid: true,
            generate: skip_lists,
        },
    ];
    println!("`--version`: {:.1?}\n", median_time(&["--version"]).0);
    println!("| family | n | time |\n|---|---|---|");
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("family.smt2");
    for Family { name, sizes, is_valid, generate } in families {
        let times = sizes.map(|size| {
            std::fs::write(&path, generate(size).script()).expect("the target folder is writable");
            let (time, answer) = median_time(&["solve", &path.to_string_lossy()]);
            assert_eq!(answer, if is_valid { "unsat\n" } else { "sat\n" }, "{name}, n = {size}");
            format!("{time:.1?}")
        });
        println!("| {name} | {} | {} |", sizes.map(|size| size.to_string()).join(", "), times.join(", "));
    }
}

fn median_time(arguments: &[&str]) -> (Duration, String) {
    let mut runs: [_; RUNS] = std::array::from_fn(|_| {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_cargo-slrd")).args(arguments).output().expect("it starts");
        (start.elapsed(), String::from_utf8_lossy(&output.stdout).into_owned())
    });
    runs.sort();
    runs[RUNS / 2].clone()
}

fn list_row(n: usize, end: &str) -> Problem {
    let stop = |i| if i == n { end.to_owned() } else { var(i) };
    let left = (0..n).map(|i| format!("(ls {} {})", stop(i), stop(i + 1))).collect();
    Problem { fields: 1, definitions: LISTS.into(), variables: n + 1, left, right: vec![format!("(ls v0 {end})")] }
}

fn dll_row(n: usize) -> Problem {
    let first = |i| if i == n { "nil".to_owned() } else { var(2 * i) };
    let before = |i| if i == 0 { "nil".to_owned() } else { var(2 * i - 1) };
    let segment = |from, to| format!("(dll {} {} {} {})", first(from), before(from), before(to), first(to));
    let left = (0..n).map(|i| segment(i, i + 1)).collect();
    Problem { fields: 2, definitions: DOUBLY_LINKED.into(), variables: 2 * n, left, right: vec![segment(0, n)] }
}

fn independent_lists(n: usize) -> Problem {
    let left = (0..n).flat_map(|i| [format!("(ls v{i} v{})", n + i), format!("(ls v{} nil)", n + i)]).collect();
    let right = (0..n).map(|i| format!("(ls v{i} nil)")).collect();
    Problem { fields: 1, definitions: LISTS.into(), variables: 2 * n, left, right }
}

/// A balanced tree of cells with `n` subtrees below it. The children of node `i` are `2i` and `2i + 1`.
fn linked_leaves(n: usize) -> Problem {
    let parent = |i: usize| if i == 1 { "nil".to_owned() } else { var(i / 2) };
    let mut left: Vec<_> =
        (1..n).map(|i| format!("(pto v{i} (cell v{} v{} {} nil))", 2 * i, 2 * i + 1, parent(i))).collect();
    let mut subtrees: Vec<usize> = (n..2 * n).collect();
    subtrees.sort_by_key(|&node| node << node.leading_zeros());
    let leaf = |rank| if rank == n { "nil".to_owned() } else { var(2 * n + rank) };
    for (rank, &node) in subtrees.iter().enumerate() {
        left.push(format!("(tll v{node} {} {} {})", parent(node), leaf(rank), leaf(rank + 1)));
    }
    let right = vec![format!("(tll v1 nil {} nil)", leaf(0))];
    Problem { fields: 4, definitions: LINKED_LEAVES.into(), variables: 3 * n, left, right }
}

fn skip_lists(levels: usize) -> Problem {
    let define = |level: usize| {
        let binders: String = (1..=level).map(|i| format!("(u{i} L)")).collect();
        let fields: String = (1..=levels).map(|i| if i <= level { format!(" u{i}") } else { " nil".into() }).collect();
        let lower: String = (1..level).map(|i| format!("(skip{i} u{i} u{})", i + 1)).collect();
        let rest = format!("(sep (pto x (cell{fields})) {lower} (skip{level} u{level} y))");
        let body = format!("(or (and (= x y) emp) (exists ({binders}) (and (distinct x y) {rest})))");
        format!("\n(define-fun-rec skip{level} ((x L) (y L)) Bool {body})")
    };
    let segment = |ends| format!("(skip{levels} {ends})");
    let (left, right) = (["v0 v1", "v1 v2", "v2 nil"].map(segment).into(), vec![segment("v0 nil")]);
    Problem { fields: levels, definitions: (1..=levels).map(define).collect(), variables: 3, left, right }
}

fn var(number: usize) -> String {
    format!("v{number}")
}

impl Problem {
    fn script(mut self) -> String {
        let mut rng = fastrand::Rng::with_seed(1);
        rng.shuffle(&mut self.left);
        rng.shuffle(&mut self.right);
        let fields: String = (0..self.fields).map(|field| format!(" (f{field} L)")).collect();
        let constants: String = (0..self.variables).map(|number| format!("(declare-const v{number} L)\n")).collect();
        let (definitions, left, right) = (self.definitions, self.left.join(" "), self.right.join(" "));
        format!(
            "(declare-sort L 0) (declare-datatype C ((cell{fields}))) (declare-heap (L C)) {definitions}\n{constants}\
             (assert (sep {left}))\n(assert (not (sep {right})))\n(check-sat)\n"
        )
    }
}
