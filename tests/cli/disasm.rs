//! `flin disasm`

use crate::support::Sandbox;

const AREA: &str = "fn area(width, height) {\n  width * height\n}\nprint(area(2, 3))";

#[test]
fn lists_source_and_its_flinc_alike() {
    let sandbox = Sandbox::with(&[("area.flin", AREA)]);
    let listing = sandbox.flin(&["disasm", "area.flin"]).stdout;
    for part in
        ["== area ==\nConstants:\n", "area (arity 2", "    2 LoadLocal 0 ; width\n", "    | Mul\n"]
    {
        assert!(listing.contains(part), "no {part:?} in\n{listing}");
    }
    sandbox.flin(&["build", "area.flin"]).assert_prints("");
    sandbox.flin(&["disasm", "area.flinc"]).assert_prints(&listing);
}

#[test]
fn fused_code_has_no_stack_traffic() {
    let outcome = Sandbox::with(&[("a.flin", AREA)]).flin(&["disasm", "--fused", "a.flin"]);
    assert_eq!(outcome.status, Some(0));
    assert!(
        outcome.stdout.contains("area") && !outcome.stdout.contains("LoadLocal"),
        "{outcome:#?}"
    );
}
