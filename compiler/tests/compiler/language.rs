//! Rules of the grammar, of scopes and of the checker that show without running anything.

use flin_bytecode::{Module, verify};
use flin_compiler::compile_source;

fn compile(source: &str) -> Module {
    let compilation = compile_source("main.flin", source);
    let shown = compilation.diagnostics.render(false);
    let module = compilation.module.unwrap_or_else(|| panic!("{source}\n{shown}"));
    verify(module.clone()).unwrap_or_else(|error| panic!("{source}\n{error}"));
    module
}

#[test]
fn spellings_that_mean_the_same() {
    let pairs = [
        ("a\n  .b\n  ?.c\n  + 1\n  ++ 2\n  |> f", "(a.b?.c + 1 ++ 2) |> f"),
        ("a\n-b", "a; -b"),
        ("f(a\n-b)", "f(a - b)"),
        ("a\n(b)\n[c]", "a; b; [c]"),
        ("a--b", "a - (-b)"),
        ("a++b", "a ++ b"),
        ("a++ // up\nb", "a++; b"),
        ("-2 ** -a ** b", "-(2 ** (-(a ** b)))"),
        ("not a == b and c", "(!(a == b)) && c"),
        ("a ?? b || c ? 1 : 2", "if a ?? (b || c) { 1 } else { 2 }"),
        ("if a then 1 else if b then 2 else 3", "a ? 1 : b ? 2 : 3"),
        ("x = {a\n: 1\nor: 2\nelse: 3\n-1: 4}", "x = ['a': 1, 'or': 2, 'else': 3, -1: 4]"),
        ("x = {true: 1, null: a, b}", "x = ['true': 1, 'null': a, 'b': b]"),
        ("x = { a }", "x = () => a"),
        ("x = {if a { b }}", "x = if a { b }"),
        ("match a { b => c (1) => 2 _ => 3 }", "match a { b -> c, 1 -> 2, _ -> 3 }"),
        ("match a { b < 1 | c -> 1 }", "match a { (b < 1) | (c) -> 1 }"),
        ("math_floor(a) + Math.PI", "floor(a) + PI"),
        ("0xff + 0b1_1 + 1_0e-1", "255 + 3 + 1.0"),
        (r#""{a} {3} {len} {} {nope} {a +}""#, "`${a} {3} {len} {} {nope} {a +}`"),
        (r#""{nope({a})} {k: {b}}""#, "`{nope(${a})} {k: ${b}}`"),
        (r#""{f('}')} \{a} \u{7B}a}""#, "`${f('}')} {a} {a}`"),
        (r#""{a.map(x => x)} {x}""#, "`${a.map(x => x)} {x}`"),
    ];
    for (written, plain) in pairs {
        let [written_module, plain_module] =
            [written, plain].map(|body| compile(&format!("fn test(a, b, c, f) {{ {body} }}")));
        assert_eq!(written_module.code, plain_module.code, "{written}");
        assert_eq!(written_module.constants, plain_module.constants, "{written}");
    }
}

#[test]
fn what_may_succeed_is_accepted() {
    let sources = [
        "x = -9223372036854775808",
        "for save in [1] { ask = save; print(if ask then save else ask) }",
        "pub = 1; import = 2; delete = 3; view = 4; if view { print(pub, import, delete) }",
        "LIMIT = 1; while LIMIT { break }",
        "user = none; if user != none { print(user.name) }",
        "if clock() { x = 1 }; n: int? = x; print(x?.abs())",
        "x = 'a'; fn f() { x - 1 }; fn g() { x = 1 }",
        "a = 'a'; b = a; c = b; d = c; e = d; while true { e - 1; e = d; d = c; c = b; b = a; a = 1 }",
        "fn f(a) { a - 'x'; a.nope(); a.len(1, 2) }",
        "xs: [text] = []; print(xs[0] - 1)",
        "print({}.nope(), 1 % 0, [1][1.0], none?.a.b, 'a'.slice(0, none), max([1], none))",
        "fn f() -> int { while true { return 1 } }",
        "fn f() -> int { try { return 1 } catch { throw 2 } }",
        "fn f(n: int = 1) { n }; f(none); f(2.0)",
        "fn f() { }; fn g() { f = 1 }; for i in 0..1 { f = 2 }",
        "fn f() { later += 1 }; if true { later = 0 }",
        "f = n => f(n); let g = fn() { g() }; print(x => if x then return 1 else throw 2)",
        "f: (int, [text: int]?) -> int | text = (a: int, b = 1,) => a",
        "Math = {floor: 1}; print(Math.anything)",
        "print(match 1 { first -> first, _ -> for i in 0..1 { } })",
    ];
    for source in sources {
        compile(source);
    }
}

#[test]
fn what_is_out_of_scope_is_refused() {
    let sources = [
        "if true { let x = 1 }; print(x)",
        "try { } catch e { }; print(e)",
        "match 1 { k -> 1 }; print(k)",
        "fn f() { x = [() => x] }",
        "fn f() { g(); fn g() { } }",
        "fn f() { x }; for i in 0..1 { x = 1 }",
        "fn f() { x }; if true { let x = 1; x = 2 }",
        "if true { fn f() { } } else { fn f() { } }",
        "print(\"{ {y = 1; nope} }\"); print(y)",
        "x += 1",
    ];
    for source in sources {
        assert_eq!(compile_source("main.flin", source).diagnostics.error_count(), 1, "{source}");
    }
}

#[test]
fn a_variable_is_shared_only_if_it_can_change_after_capture() {
    let cases = [
        ("x = 1; () => x", false),
        ("x = 1; if a { x = 2 }; () => x", false),
        ("x = 0; for i in a { x += i }; () => x", false),
        ("for x in a { x += 1; a.push(() => x) }", false),
        ("x = () => x()", false),
        ("x = 1; g = () => x; x = 2", true),
        ("x = 1; () => x = 2", true),
        ("x = 0; for i in a { x = i; a.push(() => x) }", true),
        ("while { x = a.pop(); x } { a.push(() => x) }", true),
        ("x = () => x(); x = 1", true),
        ("let x = () => x = 1", true),
    ];
    for (body, is_shared) in cases {
        let module = compile(&format!("fn test(a) {{ {body} }}"));
        let x = module.locals.iter().find(|local| &*local.name == "x").unwrap();
        assert_eq!(x.is_cell, is_shared, "{body}");
    }
}

#[test]
fn an_instruction_that_can_fail_has_the_line_and_column_of_its_operator() {
    let module = compile("fn f(é) {\n  é\n    * é[\n 1\n ]\n   .len(\n 2)\n}");
    let verified = verify(module.clone()).unwrap();
    let places: Vec<_> =
        module.columns.iter().map(|it| (verified.line_at(it.offset).unwrap(), it.column)).collect();
    assert_eq!(places, [(3, 8), (6, 5), (3, 5)]);
}
