//! What the user sees for each mistake. Review a changed snapshot as prose.

use std::path::Path;

use flin_compiler::{compile_bytes, compile_source};

use crate::support::reviewed;

/// Snapshots each source with its diagnostics.
fn review(name: &str, sources: &[&str]) {
    let page = reviewed("", sources);
    insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!(name, page) });
}

#[test]
fn encodings() {
    let files: [&[u8]; 5] = [
        b"a = 1\r\nprint(\"caf\xE9\")\r\n",
        b"\xE9\0 \0=\0 \x001\0",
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
            "a = 1\u{200B}0",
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
}

const ENTITIES: &str = "\
entity User { name: text, age: int = 0 }; entity Post { title: text, author: User, tags: [text] }
";

#[test]
fn declarations() {
    review(
        "declarations",
        &[
            "entity user { name: text }",
            "entity A { id: int, n: int, n: int }",
            "entity A { a: txt, b: map, c: semantic int, d: B }",
            "entity A { a: [text?] }",
            "entity A { a int }",
            "entity A { a: int = 'x', b: text = none, c: [int] = [1.5] }",
            "entity A { a: text @requried, b: text @cascade, c: text @unique(1) }",
            "entity A { a: text @min(1), b: int @maxLength(2), c: int @email, d: [int] @unique }",
            "n = 1\nentity A { a: int @min(n), b: int @max('x'), c: text @one_of(1), d: text @minLength(-1) }",
            "entity A @unique { a: int @renamed_from(b) }",
            "entity A { a: int }\nentity A { a: int? }",
            "fn f() { entity A { } }",
        ],
    );
}

#[test]
fn entities() {
    let sources = [
        "Usr { name: 'a' }",
        "Post { }",
        "User { nmae: 'a' }",
        "User { id: 1, name: 'a', name: 'b', ...[1] }",
        "u = User.first\nprint(u.nmae, Post.find(1).author.height)\nu.version = 2",
        "fn f(u: User, v: Usr) { u.title }\nf(1, 2)",
        "save 'a'\nn = 1\ndelete n\nx = save n",
        "print(User)",
        "n = 5\nprint(n @ -1, User.first @ true)",
        "print(User.first @ 1 @ 2)",
        "print(search 'a' in User, search 'b' in User by age, nmae limit 'c')",
        "n = 1\nask n",
    ];
    insta::assert_snapshot!(reviewed(ENTITIES, &sources));
}

#[test]
fn queries() {
    let sources = [
        "name = 'a'\nUser.where(name == name)",
        "User.where(nmae == 'a')\nPost.where(p => p.author.height > 1)",
        "User.wher(age > 1)\nUser.map(u => u)",
        "User.find()\nUser.order(name, age, 1)",
        "User.order(height)\nUser.order('nmae')\nUser.order(name, desc)\nUser.order(name.len)",
        "User.sum(height)\nUser.sum(1 + 1)",
        "User.limit(1).limit('a')",
        "User.count = 1",
        "print((User.where(age > 1) @ yesterday).count)",
    ];
    insta::assert_snapshot!(reviewed(ENTITIES, &sources));
}

#[test]
fn time_and_money() {
    review(
        "time_and_money",
        &[
            "print(4.505 USD, 1.5 XOF, 1e3 EUR)",
            "price = 5 ABC",
            "print(5 USD + 1, 2 USD * 3 USD)",
            "print(now + now, now > '2026-01-01', 7.dais)",
            "t: time = '2026-01-01'\nnow += 1",
        ],
    );
}

#[test]
fn routes() {
    review(
        "routes",
        &[
            "route get '/' { }",
            "route GET 'a' { }\nroute GET '/{id}' { }\nroute GET '/*rest/a' { }\nroute GET '/:' { }\nroute GET '/a?b' { }",
            "route GET '/a' { 1 }\nroute GET '/a' { 2 }",
            "route POST { response { code: 201 } }",
            "if true { route GET { } }",
            "server x = 1",
        ],
    );
}

#[test]
fn markup() {
    review(
        "markup",
        &[
            "<div>\n  <span>it's\n</div>",
            "<div>\n  <p>a</p>",
            "<p>a</p></div>",
            "{if true}<p>{/if}</p>",
            "<p>{for x in [1]}a{/if}</p>",
            "<p>{if true}a</p>",
            "{for x in [1]}a{else}b{/for}",
            "<p>{if 1 = 2}a{/if}</p>",
            "<p>{1 +} {2 3}</p>",
            "<p>{1\n</p>",
            "<p class=\"a>b</p>",
            "<p class=>a</p>",
            "<p <b>a</b></p>",
            "<p><!-- a</p>",
            "<style>p { }",
            "view { <p>a</p>",
            "<input {if true}disabled{/if}>",
            "<p class=\"{for x in [1]}a{/for}\"></p>",
            "n = 1\n<p title=\"{n +}\" clik={n = 2} {...{}}></p>",
            "n = 1\n<a onclick={n} onMouseOver=\"f({n})\"></a><iframe srcdoc={n}></iframe>",
            "fn f() { 1 }\n<input bind={f()}>",
            "title = 1\n<p>{titel} {user.name} {error}</p>",
            "<p click={nope++}></p>",
            "<Buton/>\nfn Button(props) { }",
            "Count = 1\n<Count/>",
            "<slot name={1}/><style scoped media={1}></style>",
            "{for x in [1]}<li>{break}</li>{/for}\nfn f() { <p>{return 1}</p> }",
        ],
    );
}

#[test]
fn syntax_from_elsewhere() {
    review(
        "foreign",
        &[
            "{#if true}a{/if}",
            "<p>{each items as item}a{/each}</p>",
            "{if true}a{:else}b{/if}",
            "<p>{@html 'a'}</p>",
            "n = 1\n<input on:click={n} @input=\"n\" bind:value={n} class:on={n}>",
            "f = () => {#each xs as x}{/each}",
            "d = new Date()",
            "s = 'a'.replace(/a/g, 'b')",
            "print(typeof args)",
        ],
    );
}

#[test]
fn errors_are_also_data() {
    let errors =
        compile_source("main.flin", "total = 1\n<p>{nope}</p>\n  totl++").diagnostics.errors();
    let [error] = &errors[..] else { panic!("{errors:?}") };
    assert_eq!((error.file.to_str(), error.line, error.column), (Some("main.flin"), 3, 3));
    assert_eq!(error.message, "unknown name `totl`");
    assert_eq!(error.hint.as_deref(), Some("did you mean `total`?"));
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
            "xs = [1]\nxs.len = 0\ns = 'a'\ndelete s[0]",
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
