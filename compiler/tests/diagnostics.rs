//! What the user sees for each mistake. Review a changed snapshot as prose.

use std::fmt::Write;
use std::path::Path;

use flin_compiler::{compile_bytes, compile_source};

/// Snapshots each source with its diagnostics.
fn review(name: &str, sources: &[&str]) {
    let mut page = String::new();
    for source in sources {
        let compilation = compile_source("main.flin", source);
        let diagnostics = compilation.diagnostics;
        assert!(!diagnostics.is_empty(), "nothing was reported for: {source}");
        assert_eq!(compilation.module.is_some(), diagnostics.error_count() == 0);
        writeln!(page, "--- source\n{source}\n--- output\n{}", diagnostics.render(false)).unwrap();
    }
    insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!(name, page) });
}

#[test]
fn encodings() {
    let files: [&[u8]; 5] = [
        b"a = 1\r\nprint(\"caf\xE9\")\r\n",
        b"a\0 \0=\0 \x001\0",
        b"\xFF\xFE\0\0a\0\0\0",
        b"\xFF\xFEa\0\n\0\x00\xD8b\0",
        b"\xFE\xFF\0a\0",
    ];
    let render = |bytes| compile_bytes(Path::new("main.flin"), bytes).diagnostics.render(false);
    insta::assert_snapshot!(files.map(render).join("\n"));
}

#[test]
fn tokens() {
    review(
        "tokens",
        &[
            "print(“hi”)",
            "# comment",
            "a = 1\u{200B}",
            "a = 3 € 4",
            "a = \"open\nb = a",
            "a = 1 /* open",
            r#"a = "\q \u{D800} \u12""#,
            "a = [12px, 0b2, 9223372036854775808, -9223372036854775809]",
            "a = .5",
        ],
    );
}

#[test]
fn syntax() {
    review(
        "syntax",
        &[
            "let while = 1",
            "in = 1",
            "let x",
            "x = 1 y = 2",
            "var x = 1",
            "print \"hi\"",
            "print (1)",
            "if 1 = 2 { }",
            "a = 1 === 1",
            "a = 1 +",
            "print(1 2)",
            "print([1, 2)",
            "print(1\nprint(2)",
            "fn f() {\n    print(1)\n",
            "}",
            "a = 1; ++a",
            "a = while true { }",
            "a = [1, 2: 3]",
            "f = () => { n: int = 1 }",
            "a = {}; a?.b = 1; a.b() = 2; 3 = 4",
            "try { }",
            "try { } catch (e) { }",
            "for (let i = 0; i < 3; i++) { }",
            "a = match 1 { 1 2 }",
            "a = `${1 +}`",
            "fn f() { import \"a\" }",
            "pub print(1)",
            "a: itn = 1\nb: list = []",
        ],
    );
}

#[test]
fn one_run_reports_every_independent_error() {
    review(
        "recovery",
        &["\
a = (1 +* 2)
fn f(x) {
    y = [1, 2
    z = x $ y
    return nope
}
print(a, f(1, 2))
print(1 - \"a\")"],
    );
}

#[test]
fn features_to_come() {
    review(
        "not_yet",
        &[
            "enum Color { Red, Green }\nprint(Color.Red)",
            "trait Shape { fn area() }",
            "fn first<T>(xs: [T]) { xs[0] }",
            "xs: List<int> = []",
            "pair = (1, 2)",
            "fn f(t) { t.0 }",
            "let [a, b] = [1, 2]\nprint(a)",
            "{a, b} = {a: 1, b: 2}",
            "a, b = [1, 2]",
            "for (k, v) in [] { }",
            "print(1 is int)",
            "outer: for i in 0..3 { break outer }",
            "'outer: while true { break 'outer }",
            "while let x = 1 { }",
            "async fn f() { }",
            "fn f(g) { await g() }",
        ],
    );
    review(
        "not_supported",
        &[
            "entity User { name: text }",
            "user = User { name: \"Ada\" }\nsave user\ndelete user",
            "print(ask \"how many?\")",
            "fn f(e) { e @ -1 }",
            "price = 1500 XOF",
            "route GET \"/\" { }",
            "fn page() { <p>it's {title}</p> }\ntitle = 1",
            "print(now, 7.days)",
        ],
    );
}

#[test]
fn names() {
    review(
        "names",
        &[
            "total = 1\nprint(totl)",
            "prnit(1)",
            "print(late)\nlate = 1",
            "for n in 1..3 {\n    square = n * n\n}\nprint(square)",
            "name = 1\nprint(\"{nmae} {unheard_of}\")",
            "print(Math.flor(1), JSON.load(\"\"))",
            "fn f() { }\nfn f() { }",
            "fn f(a, a) { }",
            "fn f() { }\nf = 1",
            "PI += 1",
            "return",
            "for i in 0..3 { f = () => break }",
            "print(__arity(x => x))",
        ],
    );
}

#[test]
fn types() {
    review(
        "types",
        &[
            "print(1 - \"a\", [1] + 1, \"ab\" * 2, 1 < 2 < 3)",
            "print(-\"a\", ~[])",
            "s = \"a\"\ns++",
            "n: int = \"a\"\nm: int = 2.5",
            "n: int = 1\nn = none\nn += \"a\"",
            "fn f(n: int) -> text {\n    return n\n}\nf(\"a\")",
            "fn f() -> int { print(1) }",
            "fn f(a, b = 1) { }\nf()",
            "print(len(), \"a\".slice(), \"a\".split)",
            "print(upper(1), \"a\".repeat(\"b\"), max(1))",
            "print(\"a\".uper(), 5.len, none.name)",
            "len = 3\nlen([])",
            "print(5[0], [1][\"a\"], {}[[]], [none: 1])",
            "xs = [1]\nxs.len = 0\ndelete xs[0]",
            "print([...1], {...[]})",
            "for x in 5 { }",
        ],
    );
}

#[test]
fn a_huge_line_is_trimmed_and_keeps_its_column() {
    let source = format!("x = {}nope{}", "\"é\" ++ ".repeat(10_000), " ++ 1".repeat(10_000));
    let shown = compile_source("main.flin", &source).diagnostics.render(false);
    assert!(shown.contains("main.flin:1:70005"), "{shown}");
    assert!(shown.contains("nope") && shown.len() < 1000, "{shown}");
}

#[test]
fn colour_is_optional() {
    let diagnostics = compile_source("main.flin", "nope").diagnostics;
    assert!(diagnostics.render(true).contains('\x1b'));
    assert!(!diagnostics.render(false).contains('\x1b'));
}
