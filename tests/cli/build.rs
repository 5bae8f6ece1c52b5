//! `flin build`

use std::fs;

use flin_bytecode::Detail;

use crate::support::{Sandbox, repository};

const FAILS: &str = "fn divide(numerator, by) {\n  int_div(numerator, by)\n}\nprint(divide(1, 0))";

fn files_in(sandbox: &Sandbox) -> usize {
    fs::read_dir(sandbox.path()).unwrap().count()
}

#[test]
fn the_file_runs_without_its_sources() {
    let sandbox = Sandbox::with(&[
        ("app/main.flin", "import { RATE } from 'lib/tax'\nprint(RATE)"),
        ("app/lib/tax.flin", "pub RATE = 18"),
    ]);
    sandbox.flin(&["build", "app/main.flin", "-o", "shipped"]).assert_prints("");
    fs::remove_dir_all(sandbox.path().join("app")).unwrap();
    sandbox.run("shipped", &[]).assert_prints("18\n");
    assert_eq!(files_in(&sandbox), 1);
}

#[test]
fn the_same_source_gives_the_same_bytes_wherever_it_is() {
    let sandbox = Sandbox::with(&[("a.flin", FAILS), ("deep/down/a.flin", FAILS)]);
    sandbox.flin(&["build", "a.flin"]).assert_prints("");
    let elsewhere = sandbox.path().join("deep/down/a.flin");
    sandbox.flin(&["build", elsewhere.to_str().unwrap()]).assert_prints("");
    assert_eq!(sandbox.read("a.flinc"), sandbox.read("deep/down/a.flinc"));
    assert!(sandbox.read("a.flinc").starts_with(b"FLIN\x01\x01"));
}

#[test]
fn each_level_of_detail_is_smaller_and_says_less() {
    let sandbox = Sandbox::with(&[("a.flin", FAILS)]);
    let mut previous_size = usize::MAX;
    for (flags, names_locals, place) in [
        (&[][..], true, "at divide (a.flin:2)"),
        (&["--release"], false, "at divide (a.flin:2)"),
        (&["--strip"], false, "at divide (a.flinc)"),
    ] {
        sandbox.flin(&[&["build", "a.flin"], flags].concat()).assert_prints("");
        let size = sandbox.read("a.flinc").len();
        assert!(size < std::mem::replace(&mut previous_size, size), "{flags:?}");
        assert_eq!(sandbox.flin(&["disasm", "a.flinc"]).stdout.contains("numerator"), names_locals);
        sandbox.run("a.flinc", &[]).assert_ends(1, place);
    }
}

#[test]
fn release_files_of_the_web_examples_are_small() {
    for (name, limit) in [("counter", 487), ("calculator", 1_204), ("todo", 2_891)] {
        let file = repository(&format!("examples/{name}.flin"));
        let mut module = flin_compiler::compile_file(&file).module.unwrap();
        module.units.iter_mut().for_each(|unit| unit.style = Box::default());
        let size = flin_bytecode::write(&module, Detail::Release).len();
        println!("{name}: {size} bytes, styles aside");
        assert!(size < limit, "{name} takes {size} bytes");
    }
}

#[test]
fn never_overwrites_a_source() {
    let sources = [("a.flin", "import 'b'"), ("b.flin", "print(1)")];
    let sandbox = Sandbox::with(&sources);
    for output in ["a.flin", "./a.flin", "b.flin"] {
        sandbox.flin(&["build", "a.flin", "-o", output]).assert_ends(2, "part of the program");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.flin", sandbox.path().join("a.flinc")).unwrap();
        sandbox.flin(&["build", "a.flin"]).assert_ends(2, "part of the program");
    }
    for (name, text) in sources {
        assert_eq!(sandbox.read(name), text.as_bytes());
    }
}

#[test]
fn a_failed_build_changes_nothing() {
    let sandbox = Sandbox::with(&[("bad.flin", "x = )"), ("bad.flinc", "old"), ("a.flin", "")]);
    sandbox.flin(&["build", "bad.flin"]).assert_ends(1, "bad.flin:1");
    sandbox.flin(&["build", "a.flin", "-o", "."]).assert_ends(2, "is a folder");
    sandbox
        .flin(&["build", "a.flin", "-o", "no/a.flinc"])
        .assert_ends(1, "cannot write no/a.flinc");
    assert_eq!((sandbox.read("bad.flinc"), files_in(&sandbox)), (b"old".into(), 3));
}

#[cfg(unix)]
#[test]
fn replaces_the_old_file_rather_than_writing_into_it() {
    let sandbox = Sandbox::with(&[("a.flin", ""), ("a.flinc", "old")]);
    let reader = fs::File::open(sandbox.path().join("a.flinc")).unwrap();
    sandbox.flin(&["build", "a.flin"]).assert_prints("");
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
    assert!(sandbox.read("a.flinc").starts_with(b"FLIN"));
}
