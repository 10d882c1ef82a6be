//! `--message-format`, colour and verbosity.

use super::{module, sound};
use crate::support::{Project, Run};
use cargo_metadata::Message;
use serde_json::{Value, json};

/// The fault is on line 6, at character 22. Before it stand characters of two and four bytes.
const USE_AFTER_FREE: &str = "#[requires(owns(p))]\npub unsafe fn late(p: *mut Node) -> *mut Node {\n    \
                              drop(Box::from_raw(p));\n    /* é🦀 100%, */ { (*p).next }\n}\n";

fn faulty() -> Project {
    Project::library(&module(&[USE_AFTER_FREE, &sound("free")]))
}

fn sarif(project: &Project) -> Value {
    serde_json::from_str(&project.run(&["--message-format", "sarif"]).stdout).unwrap()
}

#[test]
fn json_is_cargos_with_a_verdict_for_each_function() {
    let run = faulty().check(&[]);
    let kinds = Message::parse_stream(run.stdout.as_bytes()).map(|message| match message.unwrap() {
        Message::CompilerMessage(message) => format!("{} {}", message.target.name, message.message.code.unwrap().code),
        Message::BuildFinished(finished) => format!("success {}", finished.success),
        Message::TextLine(line) => serde_json::from_str::<Value>(&line).unwrap()["reason"].to_string(),
        other => panic!("{other:?}"),
    });
    let expected = ["case use-after-free", "\"slrd-verdict\"", "\"slrd-verdict\"", "success false"];
    assert_eq!(kinds.collect::<Vec<_>>(), expected);
    let verdict = json!({
        "reason": "slrd-verdict", "package": "case", "item": "late", "file": "src/lib.rs", "line": 4,
        "verdict": "refuted", "codes": ["use-after-free"],
    });
    assert_eq!(run.records("slrd-verdict")[0], verdict);
    assert_eq!(run.verdict("free").line, 8);
}

#[test]
fn columns_count_characters_whatever_the_line_ending() {
    let source = module(&[USE_AFTER_FREE]);
    for source in [format!("\u{feff}{}", source.replace('\n', "\r\n")), source] {
        let run = Project::library(&source).check(&[]);
        let span = &run.diagnostics()[0].spans[0];
        assert!(span.is_primary);
        assert_eq!(&source[span.byte_start as usize..span.byte_end as usize], "(*p).next");
        assert_eq!((span.line_start, span.column_start, span.column_end), (6, 22, 31));
        assert_eq!(span.text[0].text, "    /* é🦀 100%, */ { (*p).next }");
        assert!(!run.text().contains(['\r', char::REPLACEMENT_CHARACTER]), "{}", run.text());
    }
}

#[test]
fn human_output_is_what_json_renders_and_ends_with_the_summary() {
    let project = faulty();
    let (human, rendered) = (project.run(&[]), project.check(&[]).diagnostics().remove(0).rendered.unwrap());
    assert_eq!(human.assert_status(1).stdout, "");
    let last = human.stderr.strip_prefix(&rendered).unwrap().lines().last().unwrap();
    assert!(last.starts_with("slrd: 1 proved, 1 refuted; checked case for "), "{last}");
    assert_eq!(project.run(&["-q"]).stderr, rendered);
    assert!(project.run(&["-v"]).stderr.lines().any(|line| line.starts_with("proved: `free` at src/lib.rs:8:")));
}

#[test]
fn short_and_github_take_one_line_for_each_diagnostic() {
    let project = faulty();
    let message = project.check(&[]).diagnostics().remove(0).message;
    let short = project.run(&["-q", "--message-format", "short"]);
    assert_eq!(short.stderr, format!("src/lib.rs:6:22: error[use-after-free]: {message}\n"));
    let github = project.run(&["--message-format", "github"]).stdout;
    let start = format!(
        "::error file=src/lib.rs,line=6,endLine=6,col=22,endColumn=31,title=slrd%3A use-after-free::{message}%0A"
    );
    assert!(github.starts_with(&start) && github.lines().count() == 1, "{github}");
}

#[test]
fn github_names_files_from_the_repositorys_root() {
    let project = Project::empty()
        .file("rust/Cargo.toml", &faulty().read("Cargo.toml"))
        .file("rust/src/lib.rs", &faulty().read("src/lib.rs"));
    let mut command = project.command();
    command.current_dir(project.path("rust")).env("GITHUB_WORKSPACE", project.path("").canonicalize().unwrap());
    assert!(Run::of(command.arg("--message-format=github")).stdout.starts_with("::error file=rust/src/lib.rs,"));
}

#[cfg(unix)]
#[test]
fn the_repositorys_root_may_be_named_through_a_link() {
    let project = Project::empty()
        .file("real/rust/Cargo.toml", &faulty().read("Cargo.toml"))
        .file("real/rust/src/lib.rs", &faulty().read("src/lib.rs"));
    std::os::unix::fs::symlink(project.path("real"), project.path("link")).unwrap();
    for (checkout, manifest) in [("link", "real/rust/Cargo.toml"), ("real", "link/rust/Cargo.toml")] {
        let mut command = project.command();
        command.args(["--message-format=github", "--manifest-path", manifest]);
        let annotations = Run::of(command.env("GITHUB_WORKSPACE", project.path(checkout))).stdout;
        assert!(annotations.starts_with("::error file=rust/src/lib.rs,"), "{annotations}");
    }
}

#[test]
fn sarif_has_what_github_reads() {
    let run = sarif(&faulty())["runs"][0].take();
    let fingerprints = &run["results"][0]["partialFingerprints"];
    assert_eq!(fingerprints["primaryLocationLineHash"].as_str().unwrap(), fingerprints["slrd/v1"]);
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    let described = |id: &str| {
        let rule = rules.iter().find(|rule| rule["id"] == id).unwrap();
        json!([rule["name"], rule["properties"]["precision"]])
    };
    assert_eq!(described("use-after-free"), json!(["UseAfterFree", "high"]));
    assert_eq!(described("limit"), json!(["Limit", "low"]));
    for rule in rules {
        let [short, full] = ["shortDescription", "fullDescription"].map(|key| rule[key]["text"].as_str().unwrap());
        // GitHub takes no more than this.
        assert!(
            full.starts_with(short) && (short.len() + 1..=1024).contains(&full.len()) && !full.contains("```"),
            "{full}"
        );
    }
}

#[test]
fn sarif_locates_a_result_and_its_fingerprint_survives_moves() {
    let project = faulty();
    let before = sarif(&project)["runs"][0]["results"][0].take();
    assert_eq!(before["ruleId"], "use-after-free");
    let region = json!({ "startLine": 6, "startColumn": 22, "endLine": 6, "endColumn": 31 });
    let location = json!({ "artifactLocation": { "uri": "src/lib.rs", "uriBaseId": "%SRCROOT%" }, "region": region });
    assert_eq!(before["locations"][0]["physicalLocation"], location);

    let moved = USE_AFTER_FREE.replace("(*p).next", "(*p)\n.next");
    project.write("src/lib.rs", &module(&[&USE_AFTER_FREE.replace("late", "later"), &moved]));
    let after = sarif(&project)["runs"][0]["results"].take();
    assert_ne!(after[0]["partialFingerprints"], before["partialFingerprints"]);
    assert_eq!(after[1]["partialFingerprints"], before["partialFingerprints"]);
}

#[test]
fn colour_follows_the_flag_then_cargos_variable() {
    let project = faulty();
    let is_coloured = |flags: &[&str], variable: &str| {
        Run::of(project.command().args(flags).env("CARGO_TERM_COLOR", variable)).stderr.contains('\x1b')
    };
    assert!(is_coloured(&[], "always") && is_coloured(&["--color", "always"], "never"));
    assert!(!is_coloured(&[], "auto") && !is_coloured(&["--color", "never"], "always"));
}

#[test]
fn users_text_stays_text() {
    let trusted =
        "#[trusted(\"<b>why</b>\\n::error::no \\u{1b}[2J\")] #[requires(owns(p))] pub unsafe fn t(p: *mut Node) {}\n";
    let source = module(&[&USE_AFTER_FREE.replace("100%", "\x1b[2J</pre><script>"), trusted]);
    let project = Project::library("#[path = \"a b,%.rs\"] pub mod odd;").file("src/a b,%.rs", &source);
    for format in ["human", "short", "json", "sarif", "github"] {
        let run = project.run(&["coverage", "--message-format", format]);
        let all = run.assert_status(1).stdout.clone() + &run.stderr;
        assert!(!all.contains('\x1b') && !all.lines().any(|line| line.trim_start().starts_with("::error::")), "{all}");
    }
    assert!(project.run(&["--message-format=github"]).stdout.starts_with("::error file=src/a b%2C%25.rs,"));
    let log = sarif(&project);
    assert_eq!(
        log["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "src/a%20b%2C%25.rs"
    );
    project.run(&["report"]);
    let page = project.read("target/slrd/report.html");
    assert!(page.contains("&lt;b&gt;why") && !page.contains("<b>") && !page.contains("<script"));
}

#[test]
fn inferred_invariants_can_be_pasted() {
    let predicate = "#[predicate] fn list(p: *mut Node) -> bool { p.is_null() || owns(p) && list(p.next) }\n";
    let walk = "#[requires(list(head))] #[ensures(list(head))] pub unsafe fn walk(head: *mut Node) {\n\
                let mut cur = head;\n/* here */ while !cur.is_null() { cur = (*cur).next; } }\n";
    let project = Project::library(&module(&[predicate, walk]));
    let found = project.check(&["--show-invariants"]).assert_proved(&["walk"]).records("slrd-invariant").remove(0);
    let attribute = found["attribute"].as_str().unwrap();
    assert!(project.run(&["--show-invariants"]).stdout.lines().any(|line| attribute.lines().next() == Some(line)));

    let derived: String = found["predicates"].as_array().unwrap().iter().map(|p| p.as_str().unwrap()).collect();
    project.write("src/lib.rs", &module(&[predicate, &derived, &walk.replace("/* here */", attribute)]));
    project.check(&[]).assert_proved(&["walk"]);
}

#[test]
fn dumped_queries_are_problems_for_solve() {
    let source = std::fs::read_to_string(crate::support::repository().join("examples/list/src/lib.rs")).unwrap();
    let project = Project::library(&source);
    project.check(&["append", "--dump-queries", "queries"]).assert_proved(&["append"]);
    let files = std::fs::read_dir(project.path("queries")).unwrap().map(|entry| entry.unwrap().path());
    let run = Run::of(project.command().arg("solve").args(files));
    assert!(run.assert_status(0).stdout.lines().any(|answer| answer == "unsat"), "{}", run.stdout);
}
