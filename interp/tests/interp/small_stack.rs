//! Long loops on a small native stack, which a handler that fails to leave by a jump overflows.

use std::fs;
use std::path::Path;

use flin_interp::{Settings, Vm};

use crate::support::{Transcript, compile, on_stack};

const STACK_BYTES: usize = 64 << 10;
/// A call takes at least 16 bytes, so even the smaller count would overflow the stack.
const PASSES: u32 = if cfg!(debug_assertions) { 15_000 } else { 1_000_000 };

fn output_of(name: &str, source: &str, arguments: Vec<String>) -> String {
    let program = compile(source);
    on_stack(name, STACK_BYTES, || {
        let output = Transcript::default();
        let settings =
            Settings { arguments, output: Some(Box::new(output.clone())), ..Settings::default() };
        assert_eq!(Vm::new(settings).run(program), Ok(()), "{name}");
        output.text()
    })
}

/// Runs the statements in a loop. Its variables take three values in turn, so that each comparison
/// comes out both ways, and they come from lists, so that the compiler does not know their types.
fn repeat(name: &str, statements: &[impl AsRef<str>]) {
    let body: String = statements.iter().flat_map(|it| [it.as_ref(), "\n"]).collect();
    let source = format!(
        "shared = 0
        fn same(x) {{ x }}
        fn constant() {{ 1 }}
        fn annotated(n: int, x: float) -> float {{ x }}
        fn countdown(n) {{ if n > 0 {{ countdown(n - 1) }} }}
        fn fail() {{ throw 1 }}
        fn run(ints, floats, numbers, texts, bools, anys, shapes, lists, record, table) {{
            passes = 0
            cell = 0
            fixed = ints
            bump = () => {{ cell = cell + fixed.len }}
            fn inner(n) {{ if n > 0 {{ inner(n - 1) }} }}
            for pass in 0..{PASSES} {{
                k = pass % 3
                i = ints[k]; f = floats[k]; n = numbers[k]; t = texts[k]; a = anys[k]; b = bools[k]
                j = ints[2 - k]; g = floats[2 - k]; m = numbers[2 - k]; u = texts[2 - k]
                {body}
                passes++
            }}
            return passes
        }}
        print(run(
            [1, 2, 3], [1.0, 2.0, 3.0], [1, 2.0, 3], ['a', 'b', 'c'], [true, false, true],
            [none, 'b', 2], [{{x: 1, go: same}}, {{y: 1, x: 2, go: same}}, {{go: constant, x: 3}}],
            [[1, 2], [true, false], [none, 'a']], {{x: 1, go: same}}, [1: 1, 2: 2, 'b': 3],
        ))"
    );
    assert_eq!(output_of(name, &source, Vec::new()), format!("{PASSES}\n"), "{name}");
}

/// The operands of one kind, on the left and on the right: each type as a register and as a constant.
type Operands = [&'static [&'static str]; 2];

const INTS: Operands = [&["i", "2"], &["j", "2"]];
const SIGNED_INTS: Operands = [&["(i - 2)", "-2"], &["j", "2"]];
const NUMBERS: Operands = [&["i", "f", "n", "2", "2.0"], &["j", "g", "m", "2", "2.0"]];
const TEXTS: Operands = [&["t", "'b'"], &["u", "'b'"]];
const ANYTHING: Operands = [&["a", "b", "ints"], &["a", "u", "j", "2", "'b'", "true", "none"]];

/// `template` with `L` and `R` replaced by each pair of operands.
fn expand(template: &str, kinds: &[Operands]) -> Vec<String> {
    let mut expressions = Vec::new();
    for [lefts, rights] in kinds {
        for left in *lefts {
            let with_left = template.replace('L', left);
            expressions.extend(rights.iter().map(|right| with_left.replace('R', right)));
        }
    }
    expressions
}

/// Each test as a value and as a branch, plain and negated.
fn repeat_tests(name: &str, tests: &[impl AsRef<str>]) {
    for usage in ["r = T", "r = !(T)", "if T { r = 1 }", "if !(T) { r = 1 }"] {
        let statements: Vec<_> = tests.iter().map(|it| usage.replace('T', it.as_ref())).collect();
        repeat(&usage.replace('T', name), &statements);
    }
}

#[test]
fn arithmetic() {
    for operator in ["+", "-", "*", "/", "%", "**"] {
        repeat(operator, &expand(&format!("r = L {operator} R"), &[NUMBERS, SIGNED_INTS]));
    }
    for template in ["L & R", "L | R", "L ^ R", "L << R", "L >> R", "int_div(L, R)"] {
        repeat(template, &expand(&format!("r = {template}"), &[INTS, SIGNED_INTS]));
    }
    repeat("unary", &["r = -i", "r = -f", "r = -n", "r = ~i", "i++", "j--", "f++", "n--"]);
}

#[test]
fn ordering() {
    for operator in ["<", "<=", ">", ">="] {
        repeat_tests(operator, &expand(&format!("L {operator} R"), &[NUMBERS, TEXTS]));
    }
}

#[test]
fn equality_and_truth() {
    repeat_tests("==", &expand("L == R", &[NUMBERS, TEXTS, ANYTHING]));
    repeat_tests("truth", &["a", "b", "k", "a != none", "lists[k] == ints"]);
    repeat("short circuits", &["r = a ?? 1", "r = a && b", "r = b || a", "r = (b ? i : f)"]);
}

#[test]
fn variables() {
    repeat("moves", &["r = i", "s = f", "r = 1", "shared = i", "r = shared", "shared = t"]);
    repeat("cells", &["cell = i", "r = cell", "bump()", "fresh = i; r = () => fresh++"]);
    repeat("annotations", &["p: int = i", "q: float = i", "s: int = f", "v: text? = none"]);
}

#[test]
fn loops() {
    repeat("ranges", &["for x in 0..i { }", "for x in k..=i { }", "for x in k..f { }"]);
    repeat("steps", &["for x in range(0, i, 2) { }", "for x in range(i, 0, -1) { }"]);
    repeat("while", &["while k < i { k++ }", "while j < 3 { j++ }", "while true { break }"]);
    for subject in ["ints", "floats", "bools", "anys", "lists[k]", "t", "record"] {
        repeat(subject, &["x", "x, y"].map(|names| format!("for {names} in {subject} {{ }}")));
    }
}

#[test]
fn items() {
    for subject in ["ints", "floats", "bools", "anys", "lists[k]", "'abc'", "'côté'", "table"] {
        repeat(subject, &["k", "1", "i + 1", "f"].map(|index| format!("r = {subject}[{index}]")));
    }
    repeat("numbers", &["ints[k] = i", "ints[0] = 1", "floats[k] = f", "floats[0] = 1.0"]);
    repeat("others", &["bools[k] = b", "bools[0] = true", "anys[k] = a", "anys[1] = 'b'"]);
    repeat("keys", &["table[t] = i", "r = table[t]", "delete table[t]"]);
}

#[test]
fn fields() {
    repeat("one shape", &["r = record.x", "record.x = i", "record.x = t", "r = record.missing"]);
    repeat("few shapes", &["s = shapes[k]", "r = s.x", "s.x = i", "s.x = t", "r = s?.x"]);
    repeat("growing", &["s = {}", "s.x = i", "s.y = t", "delete s.x", "r = table.b"]);
}

#[test]
fn times_and_money() {
    repeat(
        "times",
        &["r = now", "s = r + i", "b = r < s", "if r >= s { }", "b = r == s", "shared = r"],
    );
    repeat("money", &["r = money(i, 'USD')", "s = r * j", "b = r < s", "if r == s { }", "s = -r"]);
}

#[test]
fn calls() {
    repeat("functions", &["same(i)", "constant()", "annotated(i, j)", "countdown(k)", "inner(k)"]);
    repeat("methods", &["record.go(i)", "shapes[k].go(i)", "r = record.len()"]);
    repeat("a missing argument", &["callee = record.go", "callee()"]);
    repeat("the prelude", &["r = ints.map(same)", "r = ints.any(same)"]);
}

#[test]
fn built_ins() {
    repeat("lengths", &["r = ints.len", "r = t.len", "r = len(ints)", "r = len(t)"]);
    repeat("stacks", &["ints.push(i)", "r = ints.pop()", "anys.push(t)", "r = anys.pop()"]);
    repeat("queues", &["numbers.push(1)", "r = numbers.shift()"]);
    repeat("rounding", &["r = sqrt(n)", "r = floor(f)", "r = to_int(f)", "r = round(f)"]);
    repeat("magnitudes", &["r = abs(i)", "r = abs(f)", "r = min(i, j)", "r = max(i, j)"]);
    repeat("text", &["r = t.code_at(0)", "r = t.code_at(k)", "r = t.upper()", "r = type_of(a)"]);
}

#[test]
fn allocation() {
    repeat("containers", &["r = [i, f]", "r = {i, t}", "r = [t: i]", "r = [...ints]", "r = 0..i"]);
    repeat("texts", &["r = \"{i}{t}\"", "r = t + u", "r = t + i", "r = a ++ t"]);
}

#[test]
fn errors() {
    repeat("thrown", &["try { throw i } catch e { r = e }", "try { fail() } catch { }"]);
    repeat("raised", &["try { r = i % k } catch { }", "try { r = a.x } catch { }"]);
    repeat("raised by a built-in", &["try { r = t.repeat(k - 1) } catch { }"]);
    repeat("finally", &["try { try { if b { fail() } } finally { r = 1 } } catch { }"]);
}

/// Fused handlers are chosen from these programs, so these reach them.
#[test]
fn benchmark_programs() {
    for folder in ["../bench/programs", "../bench/more"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
        for row in read("sizes.tsv").lines() {
            let [name, small, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
            let output = output_of(name, &read(&format!("{name}.flin")), vec![small.into()]);
            assert_eq!(output, read(&format!("{name}.small.out")), "{name}");
        }
    }
}
