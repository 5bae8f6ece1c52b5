//! Every operator and built-in, on operands of every type, gives the VM's value or the VM's error.

use flin_bytecode::{Builtin, Origin};
use flin_schema::Currency;
use flin_web::js::is_translatable;

use super::running::{assert_agreement, compile, in_node, script};

/// Made afresh for each trial, since some built-ins change them.
const SAMPLES: &str = r#"[
    () => none, () => true, () => 0, () => 1, () => -7, () => 3, () => 2.0, () => -0.0, () => -2.5,
    () => 1 / 0, () => 0 / 0, () => "", () => " 12 ", () => "é😀,ß\u{FFFD}", () => ",", () => "USD",
    () => [], () => [3, 1.0, 2.5], () => ["b", "a😀", "a\u{FFFD}"], () => [[1], none],
    () => ["a": 1, 3: [2.0], true: "x", "a b": none], () => (x => x), () => ((a, b) => b - a),
    () => time("2026-03-10 12:05:09.5"), () => money(455, "USD"), () => money(-3, "XOF"),
    () => [125, 50].map(cents => money(cents, "USD")),
]"#;

/// Prints what `expression` gives for every choice of `a` and, if it names it, `b`.
fn trials(expression: &str, firsts: &str, seconds: &str) -> (String, flin_bytecode::Verified) {
    let source = format!(
        r#"
        fn run(a, b) {{ {expression} }}
        for first in {firsts} {{
            for second in {seconds} {{
                a = first(); b = second()
                try {{ r = run(a, b); print([a, b], type_of(r), [r]) }} catch e {{ print([a, b], e) }}
            }}
        }}"#
    );
    (expression.into(), compile(&source))
}

fn on_one(expression: &str) -> (String, flin_bytecode::Verified) {
    trials(expression, SAMPLES, "[() => none]")
}

fn on_two(expression: &str) -> (String, flin_bytecode::Verified) {
    trials(expression, SAMPLES, SAMPLES)
}

fn on_each(expression: &str, values: &str) -> (String, flin_bytecode::Verified) {
    trials(expression, &format!("{values}.map(value => () => value)"), "[() => none]")
}

#[test]
fn operators() {
    let binary = "+ - * / % ++ == != < <= > >= & | ^ << >> .. ..= ?? && ||".split(' ');
    let mut programs: Vec<_> = binary.map(|symbol| on_two(&format!("a {symbol} b"))).collect();
    let others =
        ["a[b]", "a[b] = 1", "a.k = b", "[...a, ...b]", "({...a, ...b})", "[a: b]", "a(b, 1)"];
    programs.extend(others.map(on_two));
    // The last bit of an inexact power is up to the platform.
    programs.push(on_two("r = a ** b; type_of(r) == 'float' ? r.format(6) : r"));
    let unary = [
        "-a",
        "~a",
        "!a",
        "a++; a",
        "a--; a",
        "a.k",
        "a.nope()",
        "\"{a}!\"",
        "for x, y in a { print(x, y) }",
        "let x: int = a; x",
        "let x: float? = a; x",
        "let x: text | [int] = a; x",
        "throw a",
        "for k in a { a.delete_key(k); a[k] = 1 }",
    ];
    programs.extend(unary.map(on_one));
    assert_agreement(programs);
}

#[test]
fn built_ins() {
    let mut programs = Vec::new();
    for &builtin in Builtin::ALL {
        let (name, signature) = (builtin.name(), builtin.signature());
        let is_ours = is_translatable(builtin) && builtin.domain().is_none();
        if !is_ours || signature.origin == Origin::Internal || signature.parameters.is_empty() {
            continue;
        }
        let is_inexact = (Builtin::Exp as u8..=Builtin::Atan2 as u8).contains(&(builtin as u8));
        let shown = if is_inexact || builtin == Builtin::Pow { ".format(6)" } else { "" };
        programs.push(on_one(&format!("r = a.{name}; r != none ? r{shown} : r")));
        let calls = match signature.parameters.len() {
            1 => vec![on_one(&format!("a.{name}(){shown}"))],
            2 => vec![on_two(&format!("a.{name}(b){shown}"))],
            _ => {
                ["b, 2", "b, '<$&'", "1, b"].map(|rest| on_two(&format!("a.{name}({rest})"))).into()
            }
        };
        programs.extend(calls);
    }
    assert_agreement(programs);
}

#[test]
fn parsing() {
    let numbers = r#"["1", "-0", "+5", "1.", ".5", ".", "1e3", "1E-2", "e", "1e", "0x1", "1_0", "inf",
        "NaN", "\u{85}7\u{A0}", "\u{FEFF}7", "--1", "", "1 2", "٣", "1e999"]"#;
    let json = r#"['1.0', '-0', '-0.0', '1e2', '01', '-', '1.', '1e+', '[1,]', '[1 2]', '{"a" 1}', '{a:1}',
        '{"2":1,"1":[{}],"2":[]}', '"\\ud83d\\ude00\\u00e9\\/\\b"', '"\\ud83d"', '"\\ud83d\\u0041"', '"\\udc00"',
        '"\\x"', '"\\u12g4"', '"a\nb"', '"é', '\n [😀]', 'nul', 'true x', '', '{"a":1', '123456789012345678901']"#;
    let times = r#"["2026-03-10", "2026-03-10T12", "2026-03-10 12:30", "2026-03-10t12:30:59,123456z",
        "20260310T123059+0130", "2026-03-10T23:59:60Z", "2026-03-10T00:00-11", "2024-02-29", "2026-02-29",
        "0000-01-01", "0000-01-01T00:00+01:00", "9999-12-31T23:59:59.999Z", "2026-13-01", "2026-00-10",
        "2026-03-00", "2026-03-10T24:00", "2026-3-1", " 2026-03-10 ", "2026-03-10Z", "1969-12-31T23:59:59.9999Z"]"#;
    assert_agreement(vec![
        on_each("[a.to_int, type_of(a.to_float), a.to_float]", numbers),
        on_each("r = parse_json(a); [type_of(r), r, json_stringify(r)]", json),
        on_each(
            "t = time(a); [t, t.weekday, t.format('YYYYY MMMMM MMM DDD HH:mm:ss M'), [t][0] + 1]",
            times,
        ),
    ]);
}

#[test]
fn money() {
    let codes: Vec<_> =
        Currency::all().map(Currency::code).chain(["CFA", "usd", "US", "XXX"]).collect();
    let factors = "[0.15, 0.5, -0.5, 1.005, 3, -2, 1e-30, 1e10, 0.1 + 0.2]";
    assert_agreement(vec![
        on_each("money(-12345, a)", &format!("{codes:?}")),
        on_each(
            "m = [money(10, 'USD'), money(-1001, 'XOF')]; [m[0] * a, a * m[1], m[1] / (a + 1)]",
            factors,
        ),
    ]);
}

#[test]
fn an_int_beyond_2_to_the_53_is_an_overflow() {
    let expressions = [
        "top + 1",
        "-top - 1",
        "top * 3",
        "top++",
        "2 ** 53",
        "1 << 53",
        "~top",
        "9007199254740993",
        "floor(1e16)",
        "to_int('9007199254740993')",
        "parse_json('9007199254740993')",
        "[top, 1].sum",
        "top.days",
        "[money(top, 'USD')].repeat(2).sum",
        "int_div(1e17, 3)",
    ];
    let program = |expression| {
        let source = format!(
            "top = 9007199254740991\ntry {{ print({expression}) }} catch e {{ print(e.kind, e.line) }}"
        );
        script(&compile(&source))
    };
    for (expression, output) in expressions.iter().zip(in_node(&expressions.map(program))) {
        assert_eq!(output, "overflow 2\n", "{expression}");
    }
}
