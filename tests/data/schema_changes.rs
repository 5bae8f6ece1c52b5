//! A program whose declarations have changed, on the data of its earlier self.

use crate::{Site, succeeded};

/// Each back end, with two versions of Ada and one of Bob, who are both 36.
fn with_users() -> [Site; 2] {
    let sites = Site::both();
    for site in &sites {
        site.output(
            "entity User { name: text, age: int, note: text? }
            ada = User { name: 'Ada', age: 35 }
            save ada
            ada.age = 36
            save ada
            save User { name: 'Bob', age: 36 }",
        );
    }
    sites
}

#[test]
fn new_fields_and_entities_reach_the_stored_rows_and_their_history() {
    let source = "entity Team { name: text }
        entity User {
            name: text, age: int, note: text?
            team: Team?, score: float = 1, tags: [text] = ['new'], fee: money = 2 EUR
            joined: time = now - 1.days, ratio: float = 'abc'.len, token: float = random()
        }
        save Team { name: 'red' }
        for user in [User.first, User.first @ 1] {
            print(user.age, user.team, type_of(user.score), user.tags, user.fee, user.joined, user.ratio)
        }
        print(User.first.version, User.first.token != User.find(2).token)";
    let added = "none float [\"new\"] 2.00 EUR 2026-03-09T00:00:00Z 3";
    for site in with_users() {
        let outcome = site.run_with(&[("FLIN_NOW", "2026-03-10")], &[], source);
        assert_eq!(succeeded(outcome), format!("36 {added}\n35 {added}\n2 true\n"));
    }
}

#[test]
fn a_field_may_become_optional_and_change_its_default_and_rules() {
    for site in with_users() {
        let output = site.output(
            "entity User { name: text @unique, age: int? = 7 @min(40), note: text? }
            save User { name: 'Cy', age: none }
            for name in ['Ada', 'Di'] {
                try { save User { name: name, age: name == 'Di' ? 7 : 50 } } catch e { print(e.fields.keys()) }
            }
            print(User.all.map(it => it.age))",
        );
        assert_eq!(output, "[\"name\"]\n[\"age\"]\n[36, 36, none]\n");
        let without_rules =
            "entity User { name: text, age: int?, note: text? }\nsave User { name: 'Ada' }";
        assert_eq!(site.output(&format!("{without_rules}\nprint(User.count)")), "4\n");
    }
}

#[test]
fn a_rename_keeps_the_history_and_may_stay_in_the_source() {
    let source =
        "entity Member @renamed_from('User') { name: text, years: int @renamed_from('age') }
        print(Member.first.history.map(it => it.years))";
    for site in with_users() {
        assert_eq!([site.output(source), site.output(source)], ["[35, 36]\n"; 2]);
    }
}

#[test]
fn an_unsafe_change_is_refused_whole_before_the_program_starts() {
    let changes: [(&str, &[&str]); 6] = [
        ("age: text, note: text?", &["User.age", "int", "text", "flin db drop"]),
        ("age: int, note: text", &["User.note", "optional"]),
        ("age: int, note: text?, city: text", &["User.city", "default"]),
        ("age: int @unique, note: text?", &["User.age", "@unique"]),
        ("age: int, note: text?, rank: int = int_div(1, 0)", &["User.rank", "divides by zero"]),
        ("age: int, note: text?, rank: int = start", &["User.rank"]),
    ];
    for site in with_users() {
        for (fields, words) in changes {
            let source = format!(
                "start = 1\nentity User {{ name: text, safe: int = 1, {fields} }}\nprint(1)"
            );
            site.assert_refuses(&source, words);
        }
        // Had the safe part of any been applied, the rows would have 1.
        let output =
            site.output("entity User { name: text, age: int, safe: int = 2 }\nprint(User.first)");
        assert_eq!(output, "User {id: 1, name: \"Ada\", age: 36, safe: 2}\n");
    }
}

#[test]
fn what_a_program_does_not_declare_keeps_its_data() {
    for site in with_users() {
        site.output("entity Other { n: int }\nsave Other { n: 1 }");
        site.output("entity User { name: text }\nada = User.first\nada.name = 'Ada L.'\nsave ada");
        let output =
            site.output("entity User { name: text, age: int }\nprint(User.first, User.count)");
        assert_eq!(output, "User {id: 1, name: \"Ada L.\", age: 36} 2\n");
    }
}
