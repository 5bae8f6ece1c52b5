//! Checks without running anything that the commands, flags and files which a page names exist.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Sandbox, repository};

/// The shell's own words, and programs that are not ours to check.
const FOREIGN: [&str; 7] = ["for", "done", "curl", "echo", "mkdir", "pip", "tar"];

/// A command's leading `NAME=VALUE` settings, and the rest.
pub fn words_of(command: &str) -> (Vec<&str>, Vec<&str>) {
    let mut settings: Vec<_> = command.split_whitespace().collect();
    let words = settings.split_off(settings.iter().take_while(|word| word.contains('=')).count());
    (settings, words)
}

/// Whether a word is a path under one of the repository's folders, and no pattern.
pub fn is_in_repository(word: &str) -> bool {
    let is_ours =
        |folder| !["", ".", "..", "target"].contains(&folder) && repository(folder).is_dir();
    word.split_once('/').is_some_and(|(folder, _)| is_ours(folder)) && !word.contains(['$', '*'])
}

pub fn check_command(place: &str, command: &str) {
    let (_, words) = words_of(command);
    for path in words.iter().filter(|word| is_in_repository(word)) {
        assert!(repository(path).exists(), "{place}: there is no {path}");
    }
    let flags = words.iter().map(|word| word.trim_matches(['[', ']']));
    let flags = flags.take_while(|&word| word != "--").filter(|word| word.starts_with('-'));
    let known = match words[..] {
        ["flin", "db", verb, ..] => help(place, &["db", verb]),
        ["flin", verb, ..] if verb.starts_with(char::is_lowercase) => help(place, &[verb]),
        ["flin", ..] => help(place, &[]),
        ["cargo", ..] => return check_cargo(place, &words),
        [script, ..] if is_in_repository(script) && words.len() == 1 => return,
        [script, ..] if is_in_repository(script) => fs::read_to_string(repository(script)).unwrap(),
        [program, ..] if FOREIGN.contains(&program) => return,
        _ => panic!("{place}: nothing checks `{command}`; see {}", file!()),
    };
    for flag in flags {
        let mut known = known.split(|char: char| !char.is_alphanumeric() && char != '-');
        assert!(known.any(|word| word == flag), "{place}: `{command}` has no flag {flag}");
    }
}

/// A proxy must send to where a server listens by default.
pub fn check_proxy(place: &str, configuration: &str) {
    let help = help(place, &["serve"]);
    let default = |flag| {
        let (_, rest) = help.split_once(flag)?.1.split_once("[default: ")?;
        rest.split(']').next()
    };
    let address = ["--host", "--port"].map(|flag| default(flag).unwrap()).join(":");
    assert!(configuration.contains(&address), "{place}: the server is at {address}");
}

fn help(place: &str, verbs: &[&str]) -> String {
    let outcome = Sandbox::new().flin(&[verbs, &["--help"]].concat());
    assert_eq!(outcome.status, Some(0), "{place}: {}", outcome.stderr);
    outcome.stdout
}

fn check_cargo(place: &str, words: &[&str]) {
    static METADATA: LazyLock<String> = LazyLock::new(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["metadata", "--no-deps", "--format-version=1"]).current_dir(repository(""));
        String::from_utf8(cargo.output().unwrap().stdout).unwrap()
    });
    for pair in words.windows(2) {
        if let ["-p" | "--bench" | "--test" | "--example", name] = pair {
            let exists = METADATA.contains(&format!(r#""name":"{name}""#));
            assert!(exists, "{place}: no package or target is named {name}");
        }
    }
}
