//! Each limit from both sides, and sizes that have no limit. Anything quadratic would hang here.

use std::fmt::Write;

use flin_bytecode::{MAX_CAPTURES, Module, verify};
use flin_compiler::{Compilation, compile_source};

/// Compiles on a thread with the least stack that Rust gives one.
fn compile(source: &str) -> Compilation {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn_scoped(scope, || compile_source("main.flin", source)).unwrap().join().unwrap()
    })
}

fn fits(source: &str) -> Module {
    let compilation = compile(source);
    let module =
        compilation.module.unwrap_or_else(|| panic!("{}", compilation.diagnostics.render(false)));
    verify(module.clone()).unwrap();
    module
}

fn is_refused(source: &str, message: &str) {
    let diagnostics = compile(source).diagnostics;
    let shown = diagnostics.render(false);
    assert!(shown.contains(message) && diagnostics.error_count() == 1, "{shown}");
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn nesting() {
    let every_precedence = "(a |> a ? a : a ?? a || a && a == a < a | a ^ a & a << a + a * a ** ";
    let forms = [
        ("(", ")"),
        ("[", "]"),
        ("a(", ")"),
        ("a[", "]"),
        ("{k: ", "}"),
        ("-", ""),
        ("-(", ")"),
        ("not ", ""),
        ("x => ", ""),
        ("a(x => ", ")"),
        ("a ? ", " : a"),
        ("if a { ", " }"),
        ("if a then ", ""),
        ("match a { _ -> ", " }"),
        ("fn() { ", " }"),
        ("{ try { ", " } finally { } }"),
        ("transaction { ", " }"),
        ("a(a @ ", ")"),
    ];
    let nest = |(open, close): (&str, &str), depth| {
        format!("a = parse_json('1')\nb = {}a{}", open.repeat(depth), close.repeat(depth))
    };
    for form in forms {
        let levels = form.0.matches('{').count().max(1);
        fits(&nest(form, 256 / levels));
        is_refused(&nest(form, 257), "nested more than 256");
        is_refused(&nest(form, 20_000), "nested more than 256");
    }
    fits(&nest((every_precedence, ")?.k"), 256));
    // Short enough to be compiled on the caller's stack.
    is_refused(&"(".repeat(500), "nested more than 256");
    is_refused(&format!("x: {}int = 1", "() -> ".repeat(300)), "nested more than 256");
}

#[test]
fn nested_markup() {
    // With how many levels each is.
    let forms = [
        ("<p>", "</p>", 1),
        ("<C>", "</C>", 1),
        ("<slot>", "</slot>", 1),
        ("{if a}", "{/if}", 1),
        ("{for x in a}\n", "\n{/for}", 1),
        ("<p>{", "}</p>", 2),
        ("<p a={", "}/>", 1),
        ("<p click={", "}/>", 1),
        ("view { ", " }", 1),
    ];
    let nest = |open: &str, close: &str, depth| {
        format!("a = args()\nfn C(p) {{ }}\n{}<hr>{}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close, levels) in forms {
        fits(&nest(open, close, 255 / levels));
        is_refused(&nest(open, close, 20_000), "nested more than 256");
    }
    is_refused(&"<p>".repeat(300), "nested more than 256");
    is_refused(&"<p>".repeat(170), "never closed");
}

/// Each of these is first read in one way, and then in another.
#[test]
fn wrong_guesses_do_not_multiply() {
    for (open, close) in [
        ("{if <p>", "</p> { 1 }}"),
        ("<p a=\"{", " ?}\"/>"),
        ("{if 1}\nf(<p>", "</p>) text\n{/if}"),
        ("<p a={if 1}f(", ") text{/if}/>"),
        ("<p bind={args()[", "]}/>"),
    ] {
        let source = format!("{}<hr>{}", open.repeat(60), close.repeat(60));
        let compilation = compile(&source);
        assert_eq!(compilation.module.is_some(), compilation.diagnostics.error_count() == 0);
    }
}

#[test]
fn long_markup_is_not_nesting() {
    fits(&format!("a = 1\n<p>{}</p>", "<b>{a}'s</b> ".repeat(30_000)));
    fits(&format!("a = 1\n{{if a}}{}{{/if}}", "{else if a}<hr>".repeat(10_000)));
    fits(&format!("<style scoped>{}</style>", "a, b { ".repeat(30_000)));
}

#[test]
fn flat_chains_are_not_nesting() {
    fits(&format!("x = 1{}", " + 1".repeat(1_000_000)));
    for link in [".trim()", "[0]", "(1)", "?.k", " ** a", " && a", " ?? a", " |> a", " ? a : a"] {
        fits(&format!("fn f(a) {{ a{} }}", link.repeat(70_000)));
    }
    fits(&format!("fn f(a) {{ if a {{ 1 }}{} }}", " else if a { x = 2 }".repeat(50_000)));
}

#[test]
fn braces_in_text_take_linear_time() {
    for piece in ["{", "{'", "{//", "{/*", "{a(", "{a b} "] {
        fits(&format!("a = 1\nprint(\"{}\")", piece.repeat(2_000)));
    }
}

#[test]
fn arguments_and_parameters() {
    let call = |count| format!("fn f(g) {{ g({}) }}", "1,".repeat(count));
    fits(&call(255));
    is_refused(&call(256), "at most 255 arguments");
    let function = |count| format!("fn f({}) {{ }}", numbered(count, |i| format!("p{i},")));
    fits(&function(255));
    is_refused(&function(256), "at most 255 parameters");
}

#[test]
fn captures() {
    let source = |count| {
        let declarations = numbered(count, |i| format!("v{i} = 0\n"));
        format!("fn f() {{ {declarations} () => [{}] }}", numbered(count, |i| format!("v{i},")))
    };
    fits(&source(MAX_CAPTURES));
    is_refused(&source(MAX_CAPTURES + 1), "can capture at most");
}

#[test]
fn operands_widen_past_two_bytes() {
    let mut source = "fn f(a) {\n".to_owned();
    for i in 0..70_000 {
        writeln!(source, "v{i} = () => {}.5", i).unwrap();
    }
    source += "for k, v in a { n = 0; n++; try { a.late(() => n) } finally { n += 1 } }\n}";
    let module = fits(&source);
    assert!(module.constants.len() > 70_000 && module.functions.len() > 70_000);
    assert!(module.functions[1].slots > 70_000);
}

#[test]
fn long_literals_are_built_in_chunks() {
    fits(&format!("xs = [{}]", "1,".repeat(70_000)));
    fits(&format!("m = {{{}}}", numbered(70_000, |i| format!("k{i}: 1,"))));
}

#[test]
fn many_errors_are_all_reported() {
    let source = numbered(5_000, |i| format!("v{i} = w{i}; v{i} = = 1\n"));
    assert_eq!(compile(&source).diagnostics.error_count(), 10_000);
}

#[test]
fn what_is_shown_of_a_huge_line_is_short() {
    let shown = |source: String| compile(&source).diagnostics.render(false);
    let sum = |terms| shown(format!("x = 0{}\ny = b", " + a".repeat(terms)));
    assert!(!sum(20).contains("more error"));
    let many = sum(50_000);
    assert_eq!(many.matches("unknown name `a`").count(), 20);
    assert!(many.contains("that line has 49980 more errors") && many.contains("unknown name `b`"));

    for source in ["x = NAME", "x = [].NAME", "<p></NAME>", "x = 1 NAME", "<NAME>"] {
        let shown = shown(source.replace("NAME", &"é".repeat(50_000)));
        assert!(shown.starts_with("error") && shown.len() < 8000, "{source}");
    }
}

#[test]
fn searches_in_a_condition_do_not_multiply() {
    let nested = format!("{}name{}", "[".repeat(60), "].contains(name)".repeat(60));
    let module = fits(&format!("entity User {{ name: text? }}\nUser.where({nested})"));
    assert!(module.code.len() < 5000);
}

#[test]
fn many_slots() {
    fits(&format!("fn C(p) {{ }}\n<C>{}</C>", numbered(50_000, |i| format!("<hr slot=s{i}>"))));
}
