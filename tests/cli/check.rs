//! `flin check`

use crate::support::Sandbox;

#[test]
fn runs_nothing_and_is_silent_on_success() {
    let sandbox = Sandbox::with(&[
        ("app/a.flin", "print(1)\nthrow 2"),
        ("app/notes.txt", "x = )"),
        ("app/.cache/old.flin", "x = )"),
    ]);
    sandbox.flin(&["check", ".", "app/a.flin"]).assert_prints("");
}

#[test]
fn reports_every_bad_file_once() {
    let sandbox = Sandbox::with(&[
        ("app/a.flin", "import 'lib/broken'"),
        ("app/b.flin", "print(1)"),
        ("app/c.flin", "\nprint(nowhere)"),
        ("app/lib/broken.flin", "x = )"),
    ]);
    let outcome = sandbox.flin(&["check", "app"]);
    outcome.assert_ends(1, "app/c.flin:2");
    outcome.assert_ends(1, "3 of 4 files failed the check");
    assert_eq!(outcome.stderr.matches("app/lib/broken.flin:1").count(), 1, "{}", outcome.stderr);
}

#[test]
fn a_warning_is_not_a_failure() {
    let sandbox = Sandbox::with(&[("a.flin", "name = 1\nprint(name, \"{nmae}\")")]);
    sandbox.flin(&["check", "a.flin"]).assert_ends(0, "warning");
}
