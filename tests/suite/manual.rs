//! Runs the examples in the README and the docs. The blocks of one page share a folder:
//!
//! - a block whose fence has `file=NAME` is written to that file;
//! - a source followed at once by an `output` block is run, and must print that;
//! - in a `console` block each `$` line is run by `sh`, and must print the lines below it.
//!
//! In what is expected, `...` stands for any text.

use std::path::Path;
use std::process::Command;

use crate::support::{Folder, MADC, finish, repository};

fn matches(expected: &str, actual: &str) -> bool {
    match expected.split_once("...") {
        None => expected == actual,
        Some((first, rest)) => actual.strip_prefix(first).is_some_and(|tail| {
            (0..=tail.len()).any(|skipped| tail.get(skipped..).is_some_and(|tail| matches(rest, tail)))
        }),
    }
}

fn check(page: &Path, folder: &Folder, command: &str, expected: &str) {
    let path = format!("{}:{}", Path::new(MADC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", path).current_dir(folder.path(""));
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let actual = finish(&mut shell, "").stdout;
    assert!(
        matches(&words(expected), &words(&actual)),
        "{}: `{command}` printed\n{actual}\ninstead of\n{expected}",
        page.display()
    );
}

fn run_examples(page: &Path) -> usize {
    let (text, folder) = (std::fs::read_to_string(page).unwrap(), Folder::new());
    std::os::unix::fs::symlink(repository("examples"), folder.path("examples")).unwrap();
    let (mut count, mut script) = (0, String::new());
    for block in text.split("\n```").skip(1).step_by(2) {
        let (fence, body) = block.split_once('\n').unwrap();
        match fence.split_once(" file=") {
            Some((_, name)) => script = name.to_string(),
            None if fence == "output" => check(page, &folder, &format!("madc run {script}"), body),
            None if fence == "console" => {
                for step in format!("\n{body}").split("\n$ ").skip(1) {
                    let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                    check(page, &folder, command, expected);
                }
            }
            None => script = format!("example.{fence}"),
        }
        match fence {
            "output" | "console" => count += 1,
            _ => folder.write(&script, format!("{body}\n")),
        }
    }
    count
}

#[test]
fn examples_print_what_the_pages_say() {
    let pages = std::fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let count: usize = pages.chain([repository("README.md")]).map(|page| run_examples(&page)).sum();
    assert!(count >= 10, "only {count} examples were found");
}

#[test]
fn a_wildcard_does_not_hide_a_difference() {
    assert!(matches("a ... c", "a b b c") && !matches("a ... c", "a b d") && !matches("a", "a b"));
}
