//! `ask` from end to end: labelled questions over real rows, and the endpoint.

#[path = "../../intent/tests/intent/ask/mock.rs"]
#[allow(dead_code, reason = "the endpoint's own tests use the rest")]
mod mock;

use std::fs;

use mock::{KEY, Mock, Reply};

use crate::support::{TIERS, repository};
use crate::{Site, succeeded};

/// FLIN that prints nothing if the question gets the answer of its label, or is refused as it says.
fn check((question, label): (&str, &str), may_refuse: bool) -> String {
    let expected = if label.starts_with("REFUSE") { "\"intent\"" } else { label };
    format!("check({question:?}, {expected}, {may_refuse})\n")
}

/// Runs a schema's labelled questions, and its forms, whose labels are what `ask_explain` prints.
/// With `may_refuse`, a labelled question may be refused, but still not answered wrongly.
fn questions_hold(name: &str, count: usize, may_refuse: bool) {
    let read = |path: String| fs::read_to_string(repository("intent/tests").join(path)).unwrap();
    let mut program = read(format!("questions/{name}.flin"));
    program += r#"
        fn check(question, expected, may_refuse) {
            got = none
            try { got = ask question } catch error { got = error.kind }
            if got != expected && !(may_refuse && got == "intent") { print("{question}: {got}") }
        }
    "#;
    let checks = |path, may_refuse| {
        let lines = read(path);
        let labelled = lines.lines().filter_map(|it| it.split_once('\t'));
        labelled.map(|it| check(it, may_refuse)).collect::<Vec<_>>()
    };
    let questions = checks(format!("questions/{name}.tsv"), may_refuse);
    let forms = checks(format!("intent/ask/forms/{name}.txt"), false);
    assert!(questions.len() == count && forms.len() > 50);
    program += &questions.concat();
    // The forms test the reader, which no tier changes.
    let with_forms = program.clone() + &forms.concat();
    for (tier, program) in TIERS.into_iter().zip([with_forms, program]) {
        for site in Site::both() {
            let outcome = site.run_with(&[("FLIN_NOW", "2026-03-10T12:00:00Z")], tier, &program);
            assert_eq!(succeeded(outcome), "", "{tier:?} on {}", site.url);
        }
    }
}

#[test]
fn library_questions_hold() {
    questions_hold("library", 69, false);
}

#[test]
fn tracker_questions_hold() {
    questions_hold("tracker", 71, false);
}

#[test]
fn boutique_questions_hold() {
    questions_hold("boutique", 69, false);
}

#[test]
fn no_question_of_the_blind_set_is_answered_wrongly() {
    questions_hold("gym", 50, true);
    questions_hold("cooperative", 50, true);
}

const TASKS: &str = r#"
    entity Task { title: text, hours: int }
    save Task { title: "Paint", hours: 9 }
    save Task { title: "Sweep", hours: 1 }
"#;

fn environment(mock: &Mock) -> [(&str, &str); 3] {
    [("FLIN_AI_URL", &mock.settings.url), ("FLIN_AI_MODEL", "test-model"), ("FLIN_AI_KEY", KEY)]
}

#[test]
fn refused_questions_go_to_the_endpoint() {
    let plan = r#"{"entity": "Task", "where": {"field": "hours", "op": ">", "value": 8}}"#;
    let program = TASKS.to_owned()
        + r#"
        print(ask "how many tasks", ask "what takes all day?", ask_explain("what takes all day?"))
        try { ask "what is fun?" } catch error { print(error.kind, error.message.split(" (")[0]) }
    "#;
    let expected = "2 [Task {id: 1, title: \"Paint\", hours: 9}] Task.where(hours > 8)\n\
        intent the AI endpoint denied access: check FLIN_AI_KEY\n";
    for tier in TIERS {
        for site in Site::both() {
            let mock =
                Mock::new([Reply::saying(plan), Reply::error(401, "", "invalid_api_key", KEY)]);
            assert_eq!(succeeded(site.run_with(&environment(&mock), tier, &program)), expected);
            assert_eq!(mock.requests().len(), 2);
        }
    }
}

#[test]
fn a_timeout_ends_the_wait_for_the_endpoint() {
    let mock = Mock::new([Reply::Stall("")]);
    let environment = [&environment(&mock)[..], &[("FLIN_AI_TIMEOUT", "3600")]].concat();
    let program = TASKS.to_owned() + r#"try { ask "what is fun?" } catch error { print(error) }"#;
    let outcome = Site::on(":memory:").run_with(&environment, &["--timeout", "1"], &program);
    assert!(
        outcome.stdout.is_empty() && outcome.stderr.contains("ran out of time"),
        "{outcome:#?}"
    );
}
