//! The outline of a broad program, which mixes all of the language.
//!
//! It runs as many rounds as its argument says. Odd values arrive only in the second half, by when
//! the code that meets them has been compiled for ordinary ones.

use crate::generator::{Generator, SURPRISES};
use crate::grammar::{DECLARATIONS, DISTURBANCES, INPUTS, ITEMS, Kind, SCALARS};

/// What a program prints when the interpreter's fast handlers disagree with its general code.
pub const INCONSISTENT: &str = "cold and warm differ";

const OPENING: &str = "ROUNDS = to_int(args()[0])
LATE = int_div(ROUNDS * 3, 4)
tick = 0
watched = false
total = 0
errors = 0
fn digest(value) {
for letter in to_text(value).slice(0, 400) { total = (total * 33 + letter.code_at(0)) % 1000003 }
}
fn caught(error) {
errors += 1
if watched { total = (total + `${error}`.len + (type_of(error) == 'map' ? error.line ?? 0 : 1)) % 1000003 }
}
fn outcome(action, a, b) {
try { return [action(a, b)].map(it => `${type_of(it)} ${it} ${it == 0 && 1 / it}`) } catch error { return error.message }
}
";

/// Compiling is most of what a program costs, so small ones try many more ideas in the same time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Small,
    Large,
}

pub fn generate(seed: u64, size: Size) -> String {
    let mut generator = Generator::new(seed);
    let mut text = [DECLARATIONS, OPENING].concat();
    text += &consistency_check(&mut generator);
    text += &surprises(&mut generator);
    text += &top_level_variables(&mut generator);
    generator.surprise_rate = generator.pick(&[15, 40, 150]);
    let (functions, budgets): (_, &[usize]) = match size {
        Size::Small => (0..=1, &[10, 25]),
        Size::Large => (2..=6, &[10, 25, 60, 120, 250]),
    };
    for _ in 0..generator.rng.usize(functions) {
        let budget = generator.pick(budgets);
        text += &(generator.function(budget) + "\n");
    }
    indent(&(text + &rounds(&mut generator, size)))
}

/// Compares a hot copy of a pure expression with copies that run only once.
fn consistency_check(generator: &mut Generator) -> String {
    let kinds = [(); 2].map(|()| generator.pick(&SCALARS));
    let write = |generator: &mut Generator| {
        let [a, b] = kinds.map(|kind| generator.declare(kind));
        let result = generator.pick(&kinds);
        format!("({a}, {b}) => {}", generator.expression(result))
    };
    let function = generator.within(25, None, write).0;
    let [a, b] = kinds.map(|kind| generator.literal(kind));
    let mut text = format!("warm = {function}\nfor n in 0..4 {{ outcome(warm, {a}, {b}) }}\n");
    for _ in 0..6 {
        let [a, b] = kinds.map(|kind| {
            if generator.one_in(2) { generator.odd(kind) } else { generator.literal(kind) }
        });
        let differ = format!("outcome(warm, {a}, {b}) != outcome({function}, {a}, {b})");
        text += &format!("if {differ} {{ print('{INCONSISTENT}') }}\n");
    }
    text
}

fn late_round(generator: &mut Generator) -> String {
    format!("int_div(ROUNDS * {}, 100)", generator.rng.usize(50..100))
}

/// Tables from a round to the odd value that some expressions give in it.
fn surprises(generator: &mut Generator) -> String {
    let table = |index| {
        let entries: Vec<String> = (0..8)
            .map(|_| format!("{}: {}", late_round(generator), generator.odd(Kind::Int)))
            .collect();
        format!("SURPRISE{index} = [{}]\n", entries.join(", "))
    };
    (0..SURPRISES).map(table).collect()
}

/// A variable of every kind, and `reset`, which mends them after an error.
fn top_level_variables(generator: &mut Generator) -> String {
    let lists = ITEMS[3..].iter().map(|item| Kind::List(item));
    let others =
        [Kind::Int, Kind::Entity, Kind::Record, Kind::Record, Kind::Dictionary, Kind::Function];
    let (mut declarations, mut resets) = (String::new(), String::new());
    for kind in SCALARS.into_iter().chain(others).chain(lists) {
        let value = generator.literal(kind);
        let assignment = format!("{} = {value}\n", generator.declare(kind));
        declarations += &assignment;
        // One that is never assigned again is a constant to the JIT.
        if !generator.one_in(4) {
            resets += &assignment;
        }
    }
    generator.variables.push(("tick".into(), Kind::Count));
    format!(
        "{declarations}fn reset() {{\ntotal = type_of(total) == 'int' ? total % 1000003 : 0\n{resets}}}\n"
    )
}

/// The hot loop, at top level or in a closure, and what is printed after it.
fn rounds(generator: &mut Generator, size: Size) -> String {
    let names: Vec<&str> = generator.variables.iter().map(|it| &*it.0).collect();
    let state = format!("[{}]", names.join(", "));
    let mut events = String::new();
    let rate = std::mem::replace(&mut generator.surprise_rate, usize::MAX);
    for _ in 0..generator.rng.usize(..30) {
        let change = generator.choose(DISTURBANCES, Kind::Any, None).unwrap_or_default();
        events += &format!("events[{}] = fn() {{ {change} }}\n", late_round(generator));
    }
    let inputs: String = (0..6)
        .filter_map(|_| generator.choose(INPUTS, Kind::Any, None))
        .map(|it| it + "\n")
        .collect();
    generator.surprise_rate = rate;
    let in_closure = generator.one_in(2);
    let (budget, statements) = if size == Size::Small { (30, 1..3) } else { (250, 2..6) };
    let ((locals, body, shown), _) = generator.within(budget, None, |generator| {
        let first = generator.variables.len();
        let locals: String = (0..3).map(|_| local(generator)).collect();
        let count = generator.rng.usize(statements);
        let mut body = generator.statements(count);
        let mut shown = Vec::from_iter(generator.variables[first..].iter().map(|it| it.0.clone()));
        for function in generator.functions.clone().iter().rev().take(3) {
            let call = generator.call_of(function);
            shown.push(generator.declare(function.result));
            body += &format!("let {} = {call}\n", shown[shown.len() - 1]);
        }
        (locals, body, shown)
    });
    let digests: String =
        shown.iter().map(|it| format!("if watched {{ digest({it}) }}\n")).collect();
    let mends = locals.replace("let ", "");
    let escape = if generator.one_in(4) { "if tick > ROUNDS * 0.9 { throw error }\n" } else { "" };
    let hot_loop = format!(
        "for turn in 0..ROUNDS {{
tick = turn
watched = turn % int_div(ROUNDS, 100) == 0
{inputs}try {{
if events.has_key(turn) {{ events[turn]() }}
{body}{digests}if watched {{ digest({state}) }}
}} catch error {{
reset()
caught(error)
{mends}{escape}}}
if turn % int_div(ROUNDS, 20) == 0 {{ print(turn, total, errors) }}
}}
"
    );
    let run = match in_closure {
        true => format!("fn prepare() {{\n{locals}return fn() {{\n{hot_loop}}}\n}}\nprepare()()\n"),
        false => format!("{locals}{hot_loop}"),
    };
    format!("events = [:]\n{events}{run}print(total, errors, {state})\n")
}

fn local(generator: &mut Generator) -> String {
    let kind = generator.any_kind();
    let rate = std::mem::replace(&mut generator.surprise_rate, usize::MAX);
    let value = generator.literal(kind);
    generator.surprise_rate = rate;
    format!("let {} = {value}\n", generator.declare(kind))
}

/// Indents by the braces that are open, which is how the shrinker finds blocks.
pub fn indent(text: &str) -> String {
    let (mut indented, mut depth) = (String::new(), 0);
    for line in text.lines().filter(|line| !line.is_empty()) {
        indented += &"    ".repeat(depth - usize::from(line.starts_with('}')));
        indented.extend([line, "\n"]);
        depth = depth + line.matches('{').count() - line.matches('}').count();
    }
    indented
}
