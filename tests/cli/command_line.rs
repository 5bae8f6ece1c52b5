//! What all commands share: help, bad command lines, and output that cannot be written.

use std::io;

use crate::support::{Sandbox, repository};

const COMMANDS: [&str; 4] = ["run", "check", "build", "disasm"];

#[test]
fn tells_its_version() {
    let expected = format!("flin {}\n", env!("CARGO_PKG_VERSION"));
    Sandbox::new().flin(&["--version"]).assert_prints(&expected);
}

#[test]
fn the_manual_has_every_command_and_flag_of_the_help() {
    let manual = std::fs::read_to_string(repository("docs/cli.md")).unwrap();
    let sandbox = Sandbox::new();
    for command in COMMANDS {
        assert!(sandbox.flin(&["--help"]).stdout.contains(&format!("\n  {command} ")));
        assert!(manual.contains(&format!("## flin {command}\n")));
        let help = sandbox.flin(&[command, "--help"]);
        assert_eq!(help.status, Some(0));
        for flag in help.stdout.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(manual.contains(flag), "docs/cli.md lacks {flag}");
        }
    }
}

#[test]
fn a_bad_command_line_has_status_2() {
    let sandbox = Sandbox::with(&[("a.flin", "print(1)")]);
    for (line, complaint) in [
        ("", "Usage"),
        ("rnu a.flin", "rnu"),
        ("run", "<FILE>"),
        ("check", "<PATH>"),
        ("a.flin", "flin run a.flin"),
        ("run a.flin extra", "flin run FILE -- extra"),
        ("run a.flin --fast", "--fast"),
        ("run a.flin --jit --no-jit", "--no-jit"),
        ("run a.flin --stress jit --no-jit", "--no-jit"),
        ("run a.flin --stress gc,deopt --no-jit", "--no-jit"),
        ("run a.flin --stress heat", "heat"),
        ("run a.flin --jit-code-limit lots", "64M"),
        ("run a.flin --timeout 0", "seconds"),
        ("run a.flin --timeout NaN", "seconds"),
    ] {
        let outcome = sandbox.flin(&line.split_whitespace().collect::<Vec<_>>());
        outcome.assert_ends(2, complaint);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_missing_file_or_a_folder_has_status_2() {
    let sandbox = Sandbox::with(&[("folder/notes.txt", "")]);
    for command in COMMANDS {
        sandbox.flin(&[command, "nowhere.flin"]).assert_ends(2, "nowhere.flin does not exist");
        sandbox.flin(&[command, "folder"]).assert_ends(2, "folder");
    }
}

#[test]
fn bad_source_has_status_1() {
    let sandbox = Sandbox::with(&[("syntax.flin", "print(1)\nx = )\n")]);
    sandbox.write("latin1.flin", b"print(1)\nprint('C\xF4te')\n");
    for command in COMMANDS {
        sandbox.flin(&[command, "syntax.flin"]).assert_ends(1, "syntax.flin:2");
        sandbox.flin(&[command, "latin1.flin"]).assert_ends(1, "UTF-8");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8_but_a_programs_argument_must() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    let name = std::ffi::OsStr::from_bytes(b"c\xF4te.flin");
    std::fs::write(sandbox.path().join(name), "print(1)").unwrap();
    let status = |command: &mut std::process::Command| command.output().unwrap().status.code();
    for command in COMMANDS {
        assert_eq!(status(sandbox.command(&[command]).arg(name)), Some(0), "{command}");
    }
    assert_eq!(status(sandbox.command(&["run"]).arg(name).arg("--").arg(name)), Some(2));
}

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

#[test]
fn a_closed_output_pipe_ends_quietly() {
    let sandbox = Sandbox::with(&[("endless.flin", "while true { try { print(1) } catch { } }")]);
    for arguments in [
        &["run", "--no-jit", "endless.flin"][..],
        &["run", "--stress", "jit", "endless.flin"],
        &["disasm", "endless.flin"],
        &["disasm", "--fused", "endless.flin"],
        &["--help"],
        &["--version"],
        &["completions", "zsh"],
    ] {
        let output = sandbox.command(arguments).stdout(closed_pipe()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{arguments:?}");
    }
}

#[test]
fn a_closed_error_pipe_leaves_the_status_as_it_is() {
    let thrower = "fn f(n) { n + 1 }\nfor i in 0..9 { f(i) }\nthrow 1";
    let sandbox = Sandbox::with(&[("syntax.flin", "x = )"), ("throws.flin", thrower)]);
    let reports = ["--stress", "jit", "--jit-log", "--jit-dump", "--stats", "--profile"];
    for (arguments, status) in [
        (&["check", "syntax.flin"][..], 1),
        (&[&["run", "throws.flin"], &reports[..]].concat(), 1),
        (&["build", "nowhere.flin"], 2),
        (&["--nonsense"], 2),
    ] {
        let output = sandbox.command(arguments).stderr(closed_pipe()).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_is_lost_is_an_error() {
    let sandbox = Sandbox::with(&[("a.flin", "print(1)")]);
    for command in ["run", "disasm"] {
        let full_disk = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = sandbox.command(&[command, "a.flin"]).stdout(full_disk).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{command}");
        assert!(output.stderr.starts_with(b"error: "), "{command}");
    }
}
