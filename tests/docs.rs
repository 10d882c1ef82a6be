//! The output that the docs show is the output that the command gives.

use crate::support::{Project, Run, repository};

/// Each fenced block: its language, and its text.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.into(), text.into())).collect()
}

/// The lines of a diff that have none of this sign.
fn side(diff: &str, other_sign: char) -> String {
    diff.lines()
        .filter(|line| !line.starts_with(other_sign))
        .map(|line| format!("{}\n", line.get(1..).unwrap_or_default()))
        .collect()
}

/// What a terminal shows, less the platform's name.
fn shown(text: &str) -> String {
    let line = |line: &str| {
        if line.starts_with("slrd: ") { line.split(" for ").next().unwrap() } else { line }.trim_end().to_owned() + "\n"
    };
    text.lines().map(line).collect()
}

#[test]
fn the_tutorial_is_true_at_every_step() {
    let (mut source, mut runs) = (String::new(), 0);
    for (language, text) in blocks("docs/tutorial.md") {
        match language.as_str() {
            "rust" => source += &text,
            "diff" => {
                assert_eq!(source.matches(&side(&text, '+')).count(), 1, "{text}");
                source = source.replace(&side(&text, '+'), &side(&text, '-'));
            }
            "console" => {
                let (command, expected) = text.split_once('\n').unwrap();
                let arguments: Vec<&str> = command.strip_prefix("$ cargo slrd").unwrap().split_whitespace().collect();
                let Run { stdout, stderr, .. } = Project::library(&source).run(&arguments);
                assert_eq!(shown(&(stdout.clone() + &stderr)), shown(expected), "\n{stdout}{stderr}");
                runs += 1;
            }
            _ => {}
        }
    }
    assert!(runs >= 3);
}

#[test]
fn the_readme_shows_a_real_failure() {
    let (_, expected) = blocks("README.md").into_iter().find(|(language, _)| language == "text").unwrap();
    let mut command = Project::empty().command();
    let run = Run::of(command.current_dir(repository()).args([
        "--manifest-path",
        "examples/Cargo.toml",
        "-p",
        "buggy-queue",
    ]));
    assert!(shown(&run.stderr).starts_with(&shown(&expected)), "{}", run.stderr);
}
