//! The code for each construct. The VM's lowering relies on these shapes.

use flin_bytecode::{disassemble, verify};
use flin_compiler::{compile_prelude, compile_source};

macro_rules! listings {
    ($($name:ident: $source:literal;)*) => {$(
        #[test]
        fn $name() {
            let compilation = compile_source("main.flin", $source);
            let shown = compilation.diagnostics.render(false);
            let verified = verify(compilation.module.expect(&shown)).unwrap();
            let listing = disassemble(&verified, "main");
            insta::assert_snapshot!(stringify!($name), format!("{}\n\n{listing}", $source), "");
        }
    )*};
}

listings! {
    counter: "count = 0\n<button click={count++}>{count}</button>";
    globals: "print(f())\nlet x = 1\nlet x = x\nfn f() { x }";
    conditions: "fn f(a, b) {\n if a && !b || a == none { 1 } else { a ?? b?.c.d }\n}";
    steps: "fn f(x, m) {\n i = 0\n i += 1\n i = i - 1\n x += 1\n m.n++\n m[i++] *= 2\n}";
    loops: "for x, i in range(9, 0, -3) {\n if x { seen = i }\n while seen { continue }\n break\n}";
    matching: "fn f(n) {\n match n { 1 | none -> 2, k if k -> k, _ -> 3 }\n}";
    captures: "fn f(copied, shared) {\n fn go(a, b) { () => go(copied, shared++) }\n}";
    annotations: "fn f(a: float = 1) -> float {\n b: float = a * 2\n c: int = b\n b\n}";
    finally: "fn f() {\n try { return 1 } catch e { } finally { print(2) }\n}";
    break_in_operand: "while true {\n x = 1 + { try { break } catch { }; 2 }\n}";
    builtins: "print(Math.max(1, PI), \"a\" |> slice(1), [[1]].map(max))";
    literals: "xs = [1, ...[2], 3]\nprint(\"{xs} {xs.pop}\", {xs, 3: -200}, 1..=2)";
    construction: "entity A { n: float = 1, t: time = now, m: money? }\nfn f(a: A?) {\n save A { m: 5 USD }\n A { ...a, n: 2 }\n}";
    transaction: "fn f(e) {\n transaction { if e { return e @ -1 }; delete e }\n}";
    queries: "entity A { n: int, s: semantic text }\nA.all; A.first; A.count; A.find(1); A.order(n)\nA.limit(2).sum(n) @ today\nsearch 'a' in A by s; search 'a' in A limit 3; ask 'a'";
    partial_query: "entity A { n: int? }\nfn f(u) {\n A.where(u && n > u.low && n % 2 == u.odd).first\n}";
    route: "server fn f() { session.user }\nroute GET '/a/:id' { response { body: params.id } }";
    blocks: "xs = [1]\n{for x in xs}{if x > 1}a{else if x}b{else}<br>{/if}{/for}";
    handlers: "<input bind={text} blur={seen = event} keyup={let n = 1; text = n}>\nonMount { window.focus() }";
    markup_value: "fn Card(p) { <p class=\"a {p.kind}\">{children}</p> }\n<Card kind='b' click={print(1)}>a<i slot='x'/></Card><slot/>";
    document: "<!DOCTYPE html><html lang='fr'><head><title>a</title></head><body>b</body></html>";
}

#[test]
fn the_prelude_names_internal_builtins_and_is_hidden() {
    let module = compile_prelude("fn sort(xs, h) { () => __arity(h) }").module.unwrap();
    assert_eq!(module.functions.len(), 3);
    assert!(module.functions.iter().all(|function| function.hidden));
    verify(module).unwrap();
}
