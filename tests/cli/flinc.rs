//! The files in `tests/flinc`. None came from our compiler, and none may ever be regenerated:
//! they stand for the files that users have shipped.

use std::fs;

use crate::support::{Sandbox, TIERS, repository};

fn sample(file: &str) -> String {
    repository("tests/flinc").join(file).to_str().unwrap().into()
}

#[test]
fn every_format_still_runs() {
    let sandbox = Sandbox::new();
    for name in [
        "arithmetic",
        "for-loop",
        "functions",
        "hello-0.1",
        "hello-1.0",
        "hot-loop",
        "sections-1.1",
    ] {
        let file = sample(&format!("{name}.flinc"));
        let expected = fs::read_to_string(sample(&format!("{name}.out"))).unwrap();
        for flags in [TIERS[0], TIERS[1], &["--jit"]] {
            sandbox.run(&file, flags).assert_prints(&expected);
        }
        sandbox.flin(&["build", &file, "-o", "rebuilt.flinc"]).assert_prints("");
        sandbox.run("rebuilt.flinc", &[]).assert_prints(&expected);
    }
}

#[test]
fn debug_data_of_format_1_1_still_reads() {
    let listing = Sandbox::new().flin(&["disasm", &sample("sections-1.1.flinc")]).stdout;
    assert!(
        listing.contains("Code of lib/greeting.flin:") && listing.contains("; total"),
        "{listing}"
    );
}

#[cfg(feature = "store")]
#[test]
fn entities_plans_and_instances_of_format_1_1_still_run() {
    let expected = fs::read_to_string(sample("entities-1.1.out")).unwrap();
    for tier in TIERS {
        let flags = [tier, &["--db", ":memory:"]].concat();
        Sandbox::new().run(&sample("entities-1.1.flinc"), &flags).assert_prints(&expected);
    }
}

#[test]
fn an_app_of_format_1_1_still_reads() {
    let listing = Sandbox::new().flin(&["disasm", &sample("app-1.1.flinc")]).stdout;
    let declarations = "Instanced:\n  unit 1\nStyles:\n  unit 1 p { color: teal }\nPages:\n  / unit 1\n\
        Routes:\n  GET /ping function 2\nStatic files:\n  robots.txt (9 bytes)\nCode:\n";
    assert!(listing.contains(declarations) && listing.contains(", server):"), "{listing}");
}

#[test]
fn views_are_listed() {
    let listing = Sandbox::new().flin(&["disasm", &sample("counter.flinc")]).stdout;
    assert!(listing.contains("  0009    - CreateHandler 0003 ; $click\n"), "{listing}");
}

#[test]
fn a_bad_file_is_refused_in_one_line_that_names_the_cause() {
    for (name, cause) in [
        ("checksum", "checksum mismatch"),
        ("jump-into-operand", "offset 0000: a jump or function goes to 0004"),
        ("magic", "not a .flinc file"),
        ("truncated", "truncated in the constants"),
        ("underflow", "offset 0001: stack underflow"),
        ("version", "unsupported version 2.0"),
    ] {
        for command in ["run", "check", "disasm"] {
            let outcome = Sandbox::new().flin(&[command, &sample(&format!("bad-{name}.flinc"))]);
            outcome.assert_ends(1, cause);
            assert_eq!((&*outcome.stdout, outcome.stderr.lines().count()), ("", 1));
        }
    }
}
