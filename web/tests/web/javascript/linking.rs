//! The linker keeps what is reached, and makes it small without changing it.

use flin_bytecode::Builtin;
use flin_web::js::{is_translatable, link};

use super::running::{compile, in_node, in_vm, script, translate_all};

#[test]
fn every_built_in_that_a_browser_can_run_is_there() {
    let ours = Builtin::ALL.iter().filter(|it| is_translatable(**it) && it.domain().is_none());
    let names: Vec<_> = ours.map(|builtin| format!("builtin{builtin:?}")).collect();
    let script = link(&format!("console.log([{}].every((f) => f.call));", names.join(",")), &[]);
    assert!(!script.contains("</") && !script.contains("<!") && !script.contains("eval"));
    assert_eq!(in_node(&[script]), ["true\n"]);
}

#[test]
fn only_what_is_reached_is_linked() {
    let linked = |source| link(&translate_all(&compile(source)), &[]);
    let shouting = linked("fn shout(s) { s.upper() ++ s.format }");
    assert!(shouting.contains("toUpperCase"));
    for unused in ["toLowerCase", "toFixed", "Date", "BigInt", "edited", "//"] {
        assert!(!shouting.contains(unused), "{unused} is in {shouting}");
    }
}

#[test]
fn constants_are_safe_inside_a_script_element() {
    let program = compile(r#"print('</script><!-- "\\ \n\r\0\u{2028}😀 ${x} // /*')"#);
    let script = script(&program);
    assert!(
        !script.contains("</") && !script.contains("<!") && !script.contains(['\n', '\r', '\0'])
    );
    assert_eq!(in_node(&[script]), [in_vm(program)]);
}

#[test]
fn renaming_leaves_properties_strings_and_patterns_alone() {
    const SOURCE: &str = r#"
        import { display } from "./display.js";
        const unreached = missing();
        export const width = 3, height = 4;
        let depth = 1; /* ; } */
        class Box {
          width = width;
          depth() { return depth; }
          get area() { return this.width / 1 / 1 * height; }
        }
        async function later() {}
        export function measure(size, { depth: given = width, extra }, ...rest) {
          const box = new Box();
          const shape = { size, width: size ? { width } : 0, depth() { return `${given}:${{ depth: "}" }.depth}`; } };
          outer: for (const [index, item] of rest.entries()) {
            switch (index) { case 0: { later(item); continue outer; } }
          }
          return [JSON.stringify(shape), shape.depth(), box.depth() + +extra - -box.area, /[/"]width/.test('"width')];
        }"#;
    let script = link("console.log(display(measure(2, { extra: '1' }, 5)));", &[SOURCE]);
    assert!(!script.contains("measure") && !script.contains("given"), "{script}");
    let expected = r#"["{\"size\":2,\"width\":{\"width\":3}}", "3:}", 14, true]"#;
    assert_eq!(in_node(&[script]), [format!("{expected}\n")]);
}

#[test]
#[should_panic = "`display` is declared twice"]
fn a_name_declared_twice_is_refused() {
    link("", &["const display = 1;"]);
}
