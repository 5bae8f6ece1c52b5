//! Where the data lives, and what is left there when a program ends.

use std::fs;

use crate::support::Sandbox;
use crate::{Site, postgres, succeeded};

const COUNTER: &str = "entity Visit {}\nsave Visit {}\nprint(Visit.count)";

#[test]
fn the_flag_beats_the_variable_which_beats_the_default() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path().join("shop")).unwrap();
    fs::write(sandbox.path().join("shop/till.flin"), COUNTER).unwrap();
    let visits = |environment: &[(&str, &str)], flags: &[&str]| {
        succeeded(sandbox.flin_with(environment, &[&["run", "shop/till.flin"], flags].concat()))
    };
    let variable = [("FLIN_DB", "variable.db")];
    assert_eq!([visits(&[], &[]), visits(&[], &[])], ["1\n", "2\n"]);
    assert_eq!(visits(&variable, &[]), "1\n");
    assert_eq!(visits(&variable, &["--db", "flag.db"]), "1\n");
    assert_eq!(visits(&[], &["--db", "variable.db"]), "2\n");
    assert_eq!([(); 2].map(|()| visits(&[], &["--db", ":memory:"])), ["1\n", "1\n"]);
    assert_eq!(visits(&[], &["--db", "shop/.flindb/till.sqlite"]), "3\n");
}

#[test]
fn a_program_without_entities_opens_no_database() {
    let site = Site::sqlite();
    assert_eq!(site.output("transaction { print(1) }"), "1\n");
    assert_eq!(succeeded(site.sandbox.flin(&["run", "app.flin"])), "1\n");
    assert_eq!(fs::read_dir(site.sandbox.path()).unwrap().count(), 1);
}

#[test]
fn a_program_that_ends_inside_a_transaction_leaves_none_of_it() {
    for site in Site::both() {
        for ending in ["exit(0)", "throw 1"] {
            site.run(&format!("entity Visit {{}}\ntransaction {{ save Visit {{}}; {ending} }}"));
        }
        assert_eq!(site.output(COUNTER), "1\n");
    }
}

#[test]
fn no_byte_of_a_destroyed_row_stays_however_the_program_ends() {
    for ending in ["", "exit(3)", "throw 1"] {
        let site = Site::sqlite();
        let declaration = "entity Note { text: text @unique }";
        site.output(&format!(
            "{declaration}
            save Note {{ text: 'harmless' }}
            note = Note {{ text: 'top' + 'secret'.repeat(2000) }}
            save note
            note.text = 'still' + 'secret'
            save note"
        ));
        site.run(&format!("{declaration}\ndestroy Note.find(2)\n{ending}"));
        let files = fs::read_dir(site.sandbox.path()).unwrap();
        let bytes: Vec<_> = files.flat_map(|it| fs::read(it.unwrap().path()).unwrap()).collect();
        let holds = |word: &str| bytes.windows(word.len()).any(|it| it == word.as_bytes());
        assert!(holds("harmless") && !holds("secret"), "after `{ending}`");
    }
}

#[test]
fn other_tools_read_the_tables() {
    let site = Site::postgres();
    site.output("entity User { name: text, age: int }\nsave User { name: 'Ada', age: 36 }");
    assert_eq!(postgres::sql(&site.url, "SELECT id, name, age + 1 FROM \"User\""), "1|Ada|37");
}

#[test]
fn an_entity_may_have_more_fields_than_a_cell_holds() {
    let each = |part: fn(usize) -> String| (0..600).map(part).collect::<Vec<_>>().join(", ");
    let source = format!(
        "entity Wide {{ {} }}
        save Wide {{ {} }}
        for i in 0..3 {{ wide = Wide.first; wide.f599 = wide.f599 + wide.f1; save wide }}
        print(Wide.first.f599, (Wide.first @ 1).f599)",
        each(|index| format!("f{index}: text")),
        each(|index| format!("f{index}: 'n' + {index}")),
    );
    for site in Site::both() {
        let outcome = site.run_with(&[], &["--stress", "jit,gc"], &source);
        assert_eq!(succeeded(outcome), "n599n1n1n1 n599\n");
    }
}
