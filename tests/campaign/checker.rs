//! Runs `cargo slrd` on many cases at once, each a module of one crate.

use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{env, slice, thread};

/// `--timeout` is for a whole run. Each case has its own thread, so that a slow one does not keep others waiting.
#[derive(Clone, Copy)]
pub struct Pace {
    pub batch: usize,
    pub seconds: u64,
    /// For a second try of each case that was cut off, perhaps only because others were slow.
    pub seconds_alone: u64,
}

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Proved,
    Unknown,
    Refuted,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    pub codes: BTreeSet<String>,
}

pub struct Module {
    pub text: String,
    /// Only the items whose path in the module starts with this are checked.
    pub prefix: String,
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The worst verdict in each module, if anything there was checked. `root` is the rest of the crate.
pub fn check(root: &str, modules: &[Module], pace: Pace) -> Vec<Option<Answer>> {
    check_with(root, modules, pace, &[])
}

/// The same, where a lint refutes a module too, if the binary has lints.
pub fn check_strictly(modules: &[Module], pace: Pace) -> Vec<Option<Answer>> {
    let flags = ["--deny", "warnings"];
    let has_lints = command().args(flags).arg("--help").output().unwrap().status.success();
    check_with("", modules, pace, if has_lints { &flags } else { &[] })
}

fn command() -> Command {
    let mut command = Command::new(env::var_os("SLRD_BINARY").unwrap_or(env!("CARGO_BIN_EXE_cargo-slrd").into()));
    command.arg("slrd");
    command
}

fn check_with(root: &str, modules: &[Module], pace: Pace, flags: &[&str]) -> Vec<Option<Answer>> {
    let check_batch = |batch: &[Module]| {
        let start = Instant::now();
        let mut answers = check_crate(root, batch, pace.seconds, flags);
        if start.elapsed().as_secs() < pace.seconds {
            return answers;
        }
        for (module, answer) in batch.iter().zip(&mut answers) {
            if answer.as_ref().is_some_and(|answer| answer.codes.contains("limit")) {
                *answer = check_crate(root, slice::from_ref(module), pace.seconds_alone, flags).remove(0);
            }
        }
        answers
    };
    modules.chunks(pace.batch).flat_map(check_batch).collect()
}

fn check_crate(root: &str, modules: &[Module], timeout: u64, flags: &[&str]) -> Vec<Option<Answer>> {
    let folder = tempfile::tempdir().unwrap();
    let package = "[package]\nname = \"cases\"\nedition = \"2021\"\n[lib]\npath = \"lib.rs\"\n[workspace]";
    let macros = repository().join("slrd-macros");
    let manifest = format!("{package}\n[dependencies]\nslrd-macros = {{ path = {macros:?} }}\n");
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();

    let mut command = command();
    command
        .args(flags)
        .args(["--message-format", "json", "--timeout", &timeout.to_string()])
        .current_dir(folder.path());
    command.args(["--jobs", &modules.len().to_string()]);
    // A filter would leave out the checks of types, whose paths name no module.
    let is_filtered = !root.is_empty() || modules.iter().any(|module| !module.prefix.is_empty());
    let mut library = root.to_owned();
    let file = |index| format!("case{index}.rs");
    for (index, module) in modules.iter().enumerate() {
        library += &format!("pub mod case{index};\n");
        fs::write(folder.path().join(file(index)), &module.text).unwrap();
        command.args(is_filtered.then(|| format!("case{index}::{}", module.prefix)));
    }
    fs::write(folder.path().join("lib.rs"), library).unwrap();

    let [stdout, stderr] = ["stdout", "stderr"].map(|name| folder.path().join(name));
    command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
    let Some(status) = run_for(&mut command, Duration::from_secs(timeout * 2)) else {
        let overrun =
            Answer { verdict: Verdict::Unknown, codes: ["limit", "overran --timeout"].map(From::from).into() };
        return vec![Some(overrun); modules.len()];
    };
    let stderr = fs::read_to_string(stderr).unwrap();
    let has_run = matches!(status.code(), Some(0 | 1)) || stderr.contains("nothing to check");
    assert!(has_run, "{status} in {:?}\n{stderr}", folder.keep());
    let mut answers = answers_by_file(&fs::read_to_string(stdout).unwrap());
    (0..modules.len()).map(|index| answers.remove(&file(index))).collect()
}

fn run_for(command: &mut Command, time: Duration) -> Option<ExitStatus> {
    let (start, mut child) = (Instant::now(), command.spawn().unwrap());
    while child.try_wait().unwrap().is_none() {
        if start.elapsed() > time {
            child.kill().unwrap();
            child.wait().unwrap();
            return None;
        }
        thread::sleep(Duration::from_millis(10));
    }
    child.wait().ok()
}

fn answers_by_file(output: &str) -> BTreeMap<String, Answer> {
    let mut answers = BTreeMap::new();
    let records = output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let records: Vec<_> = records.collect();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    for record in records.iter().filter(|record| record["reason"] == "slrd-verdict") {
        let verdict = match record["verdict"].as_str().unwrap() {
            "proved" => Verdict::Proved,
            "unknown" => Verdict::Unknown,
            "refuted" => Verdict::Refuted,
            other => panic!("a case is {other}"),
        };
        let answer = answers.entry(text(&record["file"])).or_insert(Answer { verdict, codes: BTreeSet::new() });
        answer.verdict = answer.verdict.max(verdict);
        answer.codes.extend(record["codes"].as_array().unwrap().iter().map(text));
    }
    // A denied lint is an error that is in no verdict.
    for message in records.iter().map(|record| &record["message"]).filter(|message| message["level"] == "error") {
        let code = text(&message["code"]["code"]);
        if let Some(answer) = answers.get_mut(&text(&message["spans"][0]["file_name"]))
            && ["leak", "variance", "send-sync"].contains(&code.as_str())
        {
            answer.verdict = Verdict::Refuted;
            answer.codes.insert(code);
        }
    }
    answers
}
