//! Random tangles of scopes, closures and exits, in statement and operand position, must verify.

use flin_compiler::compile_source;

/// In these, `S` stands for a statement, `E` for an expression and `V` for a name. `L` is a
/// statement in a loop, and `F` one in a function of its own, where `G` is an expression.
const STATEMENTS: &[&str] = &[
    "S; S",
    "V = E",
    "let V = E",
    "V += 1",
    "V++",
    "a[E] *= E",
    "print(E, E)",
    "return E",
    "throw E",
    "if E { S } else { S }",
    "if E { S }",
    "while E { L; L }",
    "for V, V in E { L; L }",
    "for V, i in 0..(E) { L }",
    "try { S } catch V { S }",
    "try { S } finally { S }",
    "try { S } catch { S } finally { S }",
    "transaction { S }",
    "if a { {for V in a} L\n <p click={F}>{V}</p> {/for} }",
    "if E { n = E } else { n = E }; V = () => n",
];

const EXPRESSIONS: &[&str] = &[
    "V",
    "a(E, E)",
    "(a + { S; a })",
    "(E && E)",
    "(E ?? E)",
    "(E ? E : E)",
    "a?.m(E)",
    "(E |> a(E))",
    "a(fn(V) { F; F })",
    "a(R.where(V && x == (G) || G).limit(a(E)))",
    "a(R.where(r => G && a(G).contains(r.x.x) && [V].any(y => y > r.x)).first?.x(E) @ a(E))",
    "a(<C k={G}>{if E}{E}{/if}</C>)",
    "match E { 1 | none -> { S; a }, k if E -> k, _ -> E }",
];

struct Generator {
    state: u64,
    source: String,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        self.state ^= self.state << 13;
        self.state ^= self.state >> 7;
        self.state ^= self.state << 17;
        choices[(self.state % choices.len() as u64) as usize]
    }

    fn expand(&mut self, template: &str, depth: u32, in_loop: bool) {
        for symbol in template.chars() {
            let in_loop = symbol == 'L' || (in_loop && !matches!(symbol, 'F' | 'G'));
            let choices = match symbol {
                'V' => &["b", "c", "d"],
                'E' | 'G' if depth == 0 => &["V"][..],
                'E' | 'G' => EXPRESSIONS,
                'S' | 'L' | 'F' if depth > 0 => STATEMENTS,
                'S' | 'L' if in_loop => &["break", "continue", "return V", "V = a"],
                'S' | 'F' => &["return V", "V = a"],
                _ => {
                    self.source.push(symbol);
                    continue;
                }
            };
            let choice = self.pick(choices);
            self.expand(choice, depth.saturating_sub(1), in_loop);
        }
    }
}

#[test]
fn generated_programs_verify() {
    let rounds = std::env::var("FLIN_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap());
    let mut generator = Generator { state: 0x9E37_79B9_7F4A_7C15, source: String::new() };
    let mut compiled = 0;
    for _ in 0..rounds * 50 {
        generator.source = "entity R { x: R? }\nfn C(props) { }\n".to_owned();
        generator.expand("fn f(a, b, c) { d = a; for i in a { L; L } }", 5, false);
        let source = &generator.source;
        let compilation = compile_source("main.flin", source);
        let shown = compilation.diagnostics.render(false);
        assert!(!shown.contains("expected") && !shown.contains("unknown"), "{source}\n{shown}");
        if let Some(module) = compilation.module {
            flin_bytecode::verify(module).unwrap_or_else(|error| panic!("{source}\n{error}"));
            compiled += 1;
        }
    }
    assert!(compiled > rounds * 40, "the checker refused most programs");
}
