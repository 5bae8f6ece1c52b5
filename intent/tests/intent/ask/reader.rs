//! The built-in reader.

use std::fs;
use std::path::Path;

use flin_intent::ask::{Asker, Error};
use flin_schema::Datum;

use super::fixture::Fixture;

const CLUB: &str = "
    entity Member { name: text = Awa|Yao, city: text = Lyon|Lomé, age: int, active: bool, pin: text @hidden = secret, sponsor: Member? }
    entity Visit { member: Member, at: time, fee: money = 1 USD }";

/// In each file of `forms`, a line is a question, a tab, and then its FLIN, or `REFUSE` and words
/// that the message must have.
#[test]
fn every_form_reads_as_listed() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for file in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/intent/ask/forms")).unwrap()
    {
        let text = fs::read_to_string(file.unwrap().path()).unwrap();
        let mut fixture = Fixture::new(&text);
        for (question, expected) in text.lines().filter_map(|it| it.split_once('\t')) {
            count += 1;
            match (fixture.explain(question), expected.strip_prefix("REFUSE")) {
                (Ok(source), None) if source == expected => {}
                (Err(message), Some(words)) if message.contains(words.trim()) => {}
                (got, _) => faults.push(format!(
                    "{question}\n  want {expected}\n  got  {}",
                    got.unwrap_or_else(|it| it)
                )),
            }
        }
    }
    assert!(count > 300);
    assert!(faults.is_empty(), "{} of {count}:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn a_refusal_names_the_word_and_lists_the_fields() {
    let mut club = Fixture::new(CLUB);
    let fields = "Member has name, city, age, active, sponsor, id, version, created_at, updated_at";
    let message = format!("cannot understand `weight` in the question; {fields}");
    assert_eq!(club.explain("members with weight over 3"), Err(message));
    assert!(
        club.explain("suppliers")
            .unwrap_err()
            .contains(&format!("{fields}; Visit has member, at, fee"))
    );
}

#[test]
fn a_hidden_field_is_as_unknown_as_any_word() {
    let mut club = Fixture::new(CLUB);
    for form in [
        "members whose # is 1",
        "members sorted by #",
        "visits whose member # starts with s",
        "members without #",
    ] {
        let mut message =
            |name| club.explain(&form.replace('#', name)).unwrap_err().replace(name, "#");
        assert_eq!(message("pin"), message("xyz"));
    }
    assert!(club.explain("secret members").is_err());
    assert!(!club.stored.visits.contains(&"Member.pin".into()));
}

#[test]
fn an_entity_may_be_named_by_a_word_that_links_others() {
    let mut odd = Fixture::new("entity D { of: int }\nentity _ { n: int }\nentity De_Du { d: D }");
    assert_eq!(odd.explain("how many D?"), Ok("D.count".into()));
    assert!(odd.explain("anything else").is_err());
}

#[test]
fn each_field_is_looked_through_at_most_once() {
    let mut club = Fixture::new(CLUB);
    club.explain("how many members are there?").unwrap();
    club.explain("show me all the members").unwrap();
    assert_eq!(club.stored.visits, [""; 0]);
    club.explain("active members in Lyon or in Lomé").unwrap();
    assert_eq!(club.stored.visits, ["Member.name", "Member.city"]);
}

#[test]
fn a_failing_database_is_no_refusal() {
    struct Broken;
    impl Asker for Broken {
        fn distinct(
            &mut self,
            _: &str,
            _: &str,
            _: usize,
            _: &mut dyn FnMut(Datum),
        ) -> flin_store::Result<()> {
            Err(flin_store::Error {
                kind: flin_store::ErrorKind::Corrupt,
                message: "damaged".into(),
                fields: Vec::new(),
            })
        }
    }
    let answer = Fixture::new(CLUB).translator.translate("members in Lyon", 0, &mut Broken, None);
    assert!(matches!(answer, Err(Error::Store(error)) if error.message == "damaged"));
}

#[test]
fn sizes_have_limits() {
    let mut club = Fixture::new(CLUB);
    assert_eq!(club.explain(" \n"), Err("the question is empty".into()));
    let quoting = |length: usize| format!("members named \"{}\"", "é".repeat(length - 16));
    assert!(club.explain(&quoting(1000)).is_ok());
    assert_eq!(
        club.explain(&quoting(1001)),
        Err("the question is over 1000 characters long".into())
    );
    let listing = |end| format!("members in Lyon{}{end}", " or Lomé".repeat(48));
    assert!(club.explain(&listing("?")).is_ok());
    assert_eq!(
        club.explain(&listing("?!")),
        Err("the question has over 100 words and signs".into())
    );
}

#[test]
fn questions_with_endless_readings_are_refused() {
    let mut club = Fixture::new(CLUB);
    for part in [
        "whose sponsor is active and ",
        "( ",
        "( active or ",
        "with age 1 or 2 and ",
        "of the sponsor in Lyon ",
    ] {
        let question = format!("members {}x", part.repeat(95 / part.split_whitespace().count()));
        assert!(club.explain(&question).is_err(), "{question}");
    }
}

#[test]
fn no_jumble_of_words_panics() {
    let words: Vec<_> = "members visits member 's name age fee at active sponsor Lyon Awa not or and with whose is \
        over between last 3 days ago top by newest first total of \" ' « » ( ) , . - -1 1,5 1.5.2 99999999999999999999 \
        4294967295 years 2026-01-01 2026-13-01T 9999-12-31 1/2/3 $ USD é \u{301} İ 中 \0 n't contains in the où"
        .split(' ')
        .collect();
    let mut club = Fixture::new(CLUB);
    let mut seed = 1u64;
    let mut random = |below: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % below
    };
    let mut answered = 0;
    for _ in 0..2000 {
        let mut question =
            ["", "members ", "visits with ", "members whose name "][random(4)].to_owned();
        for _ in 0..=random(6) {
            question.extend([words[random(words.len())], if random(5) == 0 { "" } else { " " }]);
        }
        answered += usize::from(club.explain(&question).is_ok());
    }
    assert!((1..200).contains(&answered), "{answered}");
}
