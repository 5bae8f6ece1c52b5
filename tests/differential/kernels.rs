//! Programs of small functions, each dense with what one optimization works on.
//!
//! They use only what compiles inline, over a few variables that are often aliases. So loads, checks
//! and objects really are removed, which calls into the runtime prevent in a broad program. Each
//! function is warmed on ordinary arguments and then probed with odd ones, in several phases.

use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{DECLARATIONS, ODD_FLOATS, ODD_INTS, ODD_OTHERS, ODD_TEXTS, templates};
use crate::program::{Size, indent};

const DEEPEST_BLOCK: usize = 3;

const OPENING: &str = "ROUNDS = to_int(args()[0])
shared = 0
things = [Thing { x: 1 }, Thing { x: 2 }, Other {}]
fn note(t, n) { return (t << 1) ^ (t >> 9) ^ n }
fn pair(x, y) { return {x: x, y: y} }
fn bump(record, n) { record.x += 1; return record.y + n }
fn inside(n, limit) { return n >= 0 && n < limit }
";

const LOCALS: &str = "let d = [1: a & 7, 2: 5]; let e = a & 2 ? d : [1: 0]
let one = things[a & 1]; let two = things[b & 2]; let at = EPOCH; let times = [at, at]; let cash = 1.00 USD
let rows = [xs, ys]; let cells = [1, 1]
let t = 0; let i = a & 3; let j = 1; let n = 2
let p = {x: 1, y: b}; let ps = [b, 2, 3]; let m = 0; let add = fn(k) { m += k & 7; return m }
";

/// What an optimization works on: the ints that it reads, and the statements that change them.
struct Theme {
    reads: &'static str,
    statements: &'static str,
}

const THEMES: [Theme; 13] = [
    Theme {
        reads: "a ¦ b ¦ (a & 4294967295) ¦ (b >> 32) ¦ (a >> 1) ¦ max(a, 0) ¦ min(b, 0) ¦ 2147483647 ¦ 4294967296 ¦ (-1)",
        statements: "a = $int ¦ b = $int ¦ n += $int ¦ n -= 1 ¦ a++ ¦ b-- ¦ n = $int ¦ j = $int
            t = note(t, ($int < $int) ? 1 : 2) ¦ if a > 0 { t = note(t, $int - a) } ¦ if b < 0 { t = note(t, a + b) }
            if a >= 0 && b > 0 { t = note(t, a % b + int_div(a, b)) }",
    },
    Theme {
        reads: "xs.len ¦ ys.len ¦ $list[0] ¦ $list[1] ¦ $list.last ¦ ($list[$leaf] ?? 9) ¦ $list[$leaf & 1] ¦ (xs[xs.len - j] ?? 8)",
        statements: "$list[0] += 1 ¦ $list[$leaf & 1] = $int ¦ $list[1] = $leaf ¦ xs[0] = ys[1] + 1 ¦ if inside(i, xs.len) { xs[i] += 1 }
            if xs.len < 9 && ys.len < 9 { $list.push($leaf) } ¦ if xs.len > 2 && ys.len > 2 { n = $list.pop() }
            if xs.len > 2 && ys.len > 2 { n = $list.shift() } ¦ xs.pop(); t = note(t, ys.len); xs.push($leaf)
            ys.push(ys.shift()) ¦ xs.insert_at(0, xs.pop()) ¦ if $test { xs = ys } ¦ ys[1] = f; ys[1] = 4
            for item in $list {»t = note(t, item)»$block} ¦ for i in 0..xs.len {»t = note(t, xs[i] ?? 7)»$block}",
    },
    Theme {
        reads: "$record.x ¦ $record.x ¦ $record.y ¦ ($record.z ?? 5) ¦ shared ¦ bump($record, $leaf)",
        statements: "$record.x += 1 ¦ $record.x = $int ¦ $record.y = $leaf ¦ $record.z = $leaf ¦ delete $record.z ¦ $record['x'] = $leaf
            $record.y = f; r.y = 1; q.y = 2 ¦ if $test { r = q } ¦ shared = (shared + 1) & 255 ¦ shared = $leaf & 255",
    },
    Theme {
        reads: "p.x ¦ p.y ¦ ps[0] ¦ ps[2] ¦ ps.len ¦ m ¦ add($leaf) ¦ pair($leaf, $leaf).y ¦ bump(p, $leaf) ¦ [$leaf, f][0]",
        statements: "p.x += 1 ¦ p.x += $leaf ¦ p.y = $int ¦ ps[0] += 1 ¦ ps[2] = $int ¦ m++ ¦ add($int)
            if a == -1 { r.z = p; q.z = ps } ¦ if b == 64 { return [p, ps, add(0)] }
            if true {»let p = pair($leaf, $leaf)»$block} ¦ if true {»let box = {inner: p, k: $leaf}»$block»box.inner.x += box.k»}
            if true {»let old = p.x»$block»t = note(t, old - p.x)»}",
    },
    Theme {
        reads: "(d[$leaf & 3] ?? 1) ¦ d.get('k', 2) ¦ d.len() ¦ (d.has_key($leaf & 3) ? 3 : 4) ¦ (e.k ?? 5) ¦ e.keys().len",
        statements: "d[$leaf & 3] = $int ¦ e[1] = $leaf ¦ d.k = $leaf ¦ delete d[$leaf & 3] ¦ if a == 64 { e.get = (k, v) => 6 }
            if b == -1 { d = r; e = r } ¦ for k, v in d {»t = note(t, v); e[k] = $leaf»} ¦ for k, v in e {»t = note(t, k == 1 ? v : 2)»}
            try {»for k, v in d {»t = note(t, v)»$block}»} catch error {»t = note(t, error.line)»}",
    },
    Theme {
        reads: "p.x ¦ (p.z ?? 1) ¦ (p.w ?? 2) ¦ p.len() ¦ (r.z ?? 3) ¦ ({...p, y: $leaf}).y ¦ p.merge($record).x ¦ (({...$record}).z ?? 4)",
        statements: "p.z = $leaf ¦ p.w = [$leaf][0] ¦ p = {x: $leaf, y: 1} ¦ p = {...p, x: $int} ¦ p = {...r, ...p} ¦ p = q.merge(p) ¦ r = p
            r.z = $leaf ¦ delete p.z ¦ p.x += 1 ¦ if true {»let old = p; p = {...p}; old.x = $leaf; old.z = 1»}
            for k, v in p {»t = note(t, k == 'z' ? v : 2)»}",
    },
    Theme {
        reads: "rows[0][0] ¦ rows[$leaf & 1][1] ¦ rows[1].len ¦ (cells[$leaf & 1] == 1 ? 1 : 2) ¦ (cells[0] ? 3 : 4) ¦ xs[0] ¦ cells.len",
        statements: "rows[$leaf & 1] = $list ¦ rows[0][$leaf & 1] = $leaf ¦ rows[1][0] += 1 ¦ cells[$leaf & 1] = $test ? f : 1 ¦ cells[0] = $test
            cells[1] = s ¦ cells = [s, s] ¦ cells = [f, f] ¦ cells = []; cells.push(s); cells.push(s) ¦ if a == -1 { cells = rows }
            if b == 64 { cells = xs } ¦ cells.push(cells.shift())",
    },
    Theme {
        reads: "$list[i] ¦ $list[i + 1] ¦ $list[i - 1] ¦ $list[j] ¦ xs[2 - i] ¦ s.code_at(i) ¦ xs.len ¦ i",
        statements: "for i in 0..xs.len - 1 {»t = note(t, $list[i + 1] + $list[i])»$block} ¦ for i in 1..=min(max(b, 0), 2) {»$list[i] += $list[i - 1]»}
            for i in 0..(b & 3) {»t = note(t, $list[i])»} ¦ for i in max(a % 2, -3)..ys.len {»t = note(t, xs[i] + 1)»}
            for i in 0..(a % 4) {»t = note(t, s.code_at(i)); $list[i] = i»if $test { break }»}
            if true {»let k = 0; while k <= b % 3 { t = note(t, $list[k] + 1); $list[k] = k; k++ }»}
            if true {»let k = xs.len - 1; while k > a % 2 { t = note(t, $list[k - 1] + 1); k-- }»}",
    },
    // What one comparison tells of the next, at the edge where the two sides are equal.
    Theme {
        reads: "(a $order b ? 1 : 2) ¦ (i $order j ? 3 : 4) ¦ (a $order 3 ? 5 : 6) ¦ (i $order 3 ? 7 : 8) ¦ (xs[i] ?? 9) ¦ (xs[b] ?? 10)",
        statements: "if a $order b {»t = note(t, a $order b ? 1 : 2)»$block} else {»t = note(t, b $order a ? 3 : 4)»}
            if a $order 3 {»t = note(t, a $order 3 ? 1 : 2)»$block} else {»t = note(t, a $order 4 ? 3 : 4)»}
            if b >= 0 && b $order xs.len { t = note(t, xs[b] ?? 5) } ¦ for i in 0..=xs.len {»t = note(t, xs[i] ?? 7)»$block}
            if true {»let k = 0; while k <= s.len { t = note(t, s.code_at(k) ?? 6); k++ }»}
            if a $order 9223372036854775807 { t = note(t, a + 1) }",
    },
    Theme {
        reads: "floor($float) ¦ round($float) ¦ ceil(f) ¦ to_int($float) ¦ compare($float, $leaf) ¦ ($float < $float ? 1 : 2)
            (!($float >= $leaf) ? 3 : 4) ¦ ($float == $leaf ? 5 : 6) ¦ (1 / $float > 0 ? 7 : 8) ¦ ($float ? 9 : 10)",
        statements: "f = $float ¦ f += $leaf ¦ f = $float ¦ f++ ¦ f = $test ? $leaf : $float ¦ r.z = $float ¦ if true { let g: float = $float; f = g }",
    },
    Theme {
        reads: "s.len ¦ (s.code_at($leaf) ?? 1) ¦ (s[$leaf] == 'a' ? 2 : 3) ¦ (s == 'abc' ? 4 : 5) ¦ (s < 'b' ? 6 : 7) ¦ compare(s, 'ab')
            (s[0] == s[j] ? 8 : 9) ¦ (s ? 10 : 11)",
        statements: "if s.len < 6 { s += 'a' } ¦ s = s[j] ?? 'abc' ¦ s = from_code(97 + ($leaf & 31)) + 'b'
            for c, j in s {»if c >= 'b' { t = note(t, c.code_at(0)) }»$block}",
    },
    Theme {
        reads: "one.x ¦ two.x ¦ (one.extra ?? 3) ¦ (two.y > 1 ? 4 : 5) ¦ ($test ? r : one).x ¦ (one == two ? 6 : 7) ¦ type_of(two).len ¦ scaled($leaf)",
        statements: "one.x = (one.x + 1) & 255 ¦ two.x = $leaf ¦ two.y = f ¦ one.y = $leaf ¦ one.extra = $test ? $leaf : none ¦ r.x = $leaf
            if $test { one = two } ¦ if a == -1 { two = r } ¦ if b == 64 { q = one } ¦ n = tally($leaf & 7)",
    },
    Theme {
        reads: "(at - EPOCH) ¦ (times[0] - times[1]) ¦ (at < times[0] ? 1 : 2) ¦ (at == times[1] ? 3 : 4) ¦ (times[0] ? 5 : 6) ¦ cash.amount
            (cash == one.price ? 7 : 8) ¦ (cash > two.price ? 9 : 10)",
        statements: "at += $leaf ¦ at = times[$leaf & 1] ¦ times[$leaf & 1] = at ¦ times.push(times.shift()) ¦ cells = times ¦ cells[0] = at
            cash += one.price ¦ cash = -cash ¦ cash = cash * ($leaf & 3) ¦ cash = cash / 2 ¦ two.price = cash / 4 ¦ if a == -1 { at = b }",
    },
];

fn table(name: &str) -> &'static str {
    match name {
        "leaf" => "a ¦ b ¦ i ¦ i ¦ j ¦ n ¦ 0 ¦ 1 ¦ 3",
        "order" => "< ¦ <= ¦ > ¦ >= ¦ == ¦ !=",
        "list" => "xs ¦ ys",
        "record" => "r ¦ q",
        "int" => {
            "($int + $int) ¦ ($int - $int) ¦ ($int - $int) ¦ ($int * $leaf) ¦ ($int + 1) ¦ ($int - 1) ¦ (-$int) ¦ abs($int)
            ($int % 7) ¦ ($int % 8) ¦ ($int % ($leaf | 1)) ¦ int_div($int, 10) ¦ int_div($int, $leaf | 1) ¦ ($int & $int)
            ($int | $int) ¦ ($int ^ $int) ¦ ($int << ($leaf & 63)) ¦ ($int >> 3) ¦ min($int, $int) ¦ max($int, $int) ¦ ($test ? $int : $int)
            (($int * 31 + $leaf) & 4294967295) ¦ (($int << 5) & 4294967295) ¦ (match $leaf { 0 -> 4, 1 -> $leaf, 2 | 3 -> 6, 5 -> n, 64 -> 7, _ -> 8 })"
        }
        "float" => {
            "f ¦ f ¦ f ¦ (-f) ¦ (f * $leaf) ¦ (f + 0) ¦ (f - f) ¦ (f / 4) ¦ (f / 3) ¦ ($leaf - f) ¦ (f ** 2) ¦ abs(f) ¦ sqrt(abs(f))
            min(f, $leaf) ¦ max($leaf, f) ¦ max(f, 0.0) ¦ ($leaf / 2) ¦ (f % $leaf) ¦ (f ** $leaf) ¦ exp(f) ¦ atan2(f, $leaf) ¦ (0 * f)"
        }
        "test" => {
            "$int < $int ¦ $int <= $leaf ¦ $leaf > $int ¦ $leaf >= $leaf ¦ $int == $leaf ¦ $leaf != 0 ¦ $int % 3 == 0 ¦ a & 1
            inside($leaf, $leaf) ¦ $leaf < 2 || $leaf > 4 ¦ !($leaf < $leaf)"
        }
        "block" => {
            "if $test {»$block} ¦ if $test {»$block} else {»$block} ¦ for i in 0..3 {»$block} ¦ for j in ($leaf & 1)..=($leaf & 3) {»$block}
            for i in range(3, $leaf % 3, -2) {»$block} ¦ for i in 0..4 {»$block»if $test { break }»$block}
            for j in -1..3 {»if $test { continue }»$block} ¦ if true {»let k = 0; while k < 3 { let i = k; k++»$block}»}
            try {»$block} catch error {»t = note(t, error.line)»} ¦ try {»$block} finally {»$block} ¦ if $test { return [t] }
            for once in 0..1 {»fn walk(k) { let u = $leaf & 7; for z in 0..k { u += walk(z) }; return u }»t = note(t, walk(3))»}"
        }
        _ => unreachable!("no template names `{name}`"),
    }
}

struct Writer {
    rng: Rng,
    /// The few of the themes' reads and statements that this function uses.
    reads: Vec<&'static str>,
    statements: Vec<&'static str>,
}

impl Writer {
    fn pick(&mut self, table: &'static str) -> &'static str {
        self.rng.choice(templates(table)).unwrap()
    }

    fn fill(&mut self, template: &str, blocks: usize, operators: usize) -> String {
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let length = piece.find(|it: char| !it.is_ascii_lowercase()).unwrap_or(piece.len());
            text += &self.part(&piece[..length], blocks, operators);
            text += &piece[length..];
        }
        text.replace('»', "\n")
    }

    fn part(&mut self, name: &str, blocks: usize, operators: usize) -> String {
        if name == "block" {
            return (0..self.rng.usize(1..4)).map(|_| self.statement(blocks + 1)).collect();
        }
        let template = match name {
            "int" if self.rng.usize(..3) <= operators && self.rng.usize(..4) == 0 => "$leaf",
            "int" if self.rng.usize(..3) <= operators => *self.rng.choice(&self.reads).unwrap(),
            _ => self.pick(table(name)),
        };
        let text = self.fill(template, blocks, operators + 1);
        if name == "test" { format!("({text})") } else { text }
    }

    fn statement(&mut self, blocks: usize) -> String {
        let template = match self.rng.usize(..10) {
            0..3 => self.pick(table("block")),
            3..6 => "t = (t << 1) ^ (t >> 9) ^ $int",
            _ => *self.rng.choice(&self.statements).unwrap(),
        };
        if blocks >= DEEPEST_BLOCK && template.contains("$block") {
            return self.statement(blocks);
        }
        self.fill(template, blocks, 0) + "\n"
    }

    fn kernel(&mut self, index: usize, statements: Range<usize>) -> String {
        let themes = [(); 2].map(|()| &THEMES[self.rng.usize(..THEMES.len())]);
        let themes = &themes[..self.rng.usize(1..=2)];
        let mut few = |table: fn(&Theme) -> &'static str| {
            self.rng.choose_multiple(themes.iter().flat_map(|theme| templates(table(theme))), 5)
        };
        (self.reads, self.statements) = (few(|theme| theme.reads), few(|theme| theme.statements));
        let body: String = (0..self.rng.usize(statements)).map(|_| self.statement(1)).collect();
        let result = "[t, a, b, f, 1 / f, s, n, p.x, p.y, ps[0], ps[2], m, at, cash]";
        format!(
            "fn kernel{index}(a, b, f, s, xs, ys, r, q) {{\n{LOCALS}{body}return {result}\n}}\n"
        )
    }

    /// A call with one or two odd values among its arguments. It runs once, so it is never compiled.
    fn probe(&mut self, kernel: usize) -> String {
        let mut arguments = [
            "0 ¦ 1 ¦ 2 ¦ 7",
            "0 ¦ 3 ¦ 4",
            "1.5 ¦ 0.25",
            "'abc' ¦ 'b'",
            "[1, 2, 3]",
            "[4, 5, 6] ¦ xs",
            "({x: 1, y: 2})",
            "({x: 3, y: 4}) ¦ r",
        ]
        .map(|ordinary| self.pick(ordinary).to_owned());
        for _ in 0..self.rng.usize(1..=2) {
            let position = self.rng.choice([0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7]).unwrap();
            let tables = [ODD_INTS, ODD_INTS, ODD_INTS, ODD_INTS, ODD_FLOATS, ODD_OTHERS];
            let table = match position {
                2 => ODD_FLOATS,
                3 => ODD_TEXTS,
                _ => self.rng.choice(tables).unwrap(),
            };
            let holder = match position {
                4 | 5 => "[ODD, 2, 3] ¦ [1, ODD] ¦ [ODD] ¦ []",
                6 | 7 => {
                    "({x: ODD, y: 1}) ¦ ({x: 1, y: ODD}) ¦ ({y: 1, x: ODD}) ¦ ['x': 1, 'y': 2, 3: ODD]"
                }
                _ => "ODD",
            };
            arguments[position] = self.pick(holder).replace("ODD", self.pick(table));
        }
        let [a, b, f, s, xs, ys, r, q] = arguments;
        format!(
            "if true {{
let xs = {xs}; let ys = {ys}; let r = {r}; let q = {q}
try {{ print(kernel{kernel}({a}, {b}, {f}, {s}, xs, ys, r, q)) }} catch error {{ print(error) }}
print(xs, ys, r, q, shared, things)
}}
"
        )
    }

    /// A function that calls one kernel on ordinary arguments. It is given it, and may inline it.
    fn warming(&mut self) -> String {
        let a = self.pick("tick % 11 ¦ tick % 11 - 4 ¦ tick");
        format!(
            "fn warm(kernel) {{
let total = 0
for tick in 0..ROUNDS {{
let xs = [tick & 7, 2, 3]; let r = {{x: tick & 3, y: 5}}
let ys = tick % 3 == 0 ? xs : [4, 5, 6]; let q = tick % 5 == 0 ? r : {{x: 6, y: 7}}
try {{ total = note(total, kernel({a}, tick % 7, tick % 13 / 4, 'abc', xs, ys, r, q)[0]) }} catch {{ total = total ^ 1 }}
}}
print(total)
}}
"
        )
    }
}

pub fn generate(seed: u64, size: Size) -> String {
    let mut writer =
        Writer { rng: Rng::with_seed(seed), reads: Vec::new(), statements: Vec::new() };
    let (kernels, statements, phases, probes) = match size {
        Size::Small => (1, 2..5, 1, 16),
        Size::Large => (4, 4..9, 3, 24),
    };
    let mut text = [DECLARATIONS, OPENING, &writer.warming()].concat();
    text.extend((0..kernels).map(|index| writer.kernel(index, statements.clone())));
    for kernel in (0..phases).flat_map(|_| 0..kernels) {
        text += &format!("warm(kernel{kernel})\n");
        text.extend((0..probes).map(|_| writer.probe(kernel)));
    }
    indent(&text)
}
