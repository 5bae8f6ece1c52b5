//! The templates that programs are made from.
//!
//! In a template:
//!
//! - `$int` is an expression of that kind, and `$$int` one that is cut down to size, so that it can
//!   be stored and used again without growing for ever;
//! - `@int` is a variable, the same one throughout the template, and `^int` declares it;
//! - `item` is one kind chosen for the template, `list` a list of those, and `same` the kind asked for;
//! - `$block` is some statements, `$call` a call of a declared function, and `$odd` an odd value;
//! - a leading `*` says that its parts run several times.
//!
//! Every list keeps between two and eight items, so that most indexes are in range and loops end.

use Kind::*;

/// What a value is meant to be. An odd value may turn up in place of any of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Int,
    /// An int that is never assigned, since a loop or a recursion depends on it.
    Count,
    Float,
    Number,
    Bool,
    Text,
    Any,
    Time,
    Money,
    /// It is never saved, and has a record's fields among its own.
    Entity,
    Record,
    Dictionary,
    /// From an int to an int.
    Function,
    List(&'static Kind),
}

pub const SCALARS: [Kind; 8] = [Int, Float, Number, Bool, Text, Any, Time, Money];
pub const ITEMS: [&Kind; 15] = [
    &Int,
    &Int,
    &Int,
    &Int,
    &Float,
    &Float,
    &Number,
    &Bool,
    &Text,
    &Any,
    &Time,
    &Money,
    &Entity,
    &Record,
    &List(&Int),
];

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "int" => Int,
            "count" => Count,
            "float" => Float,
            "number" => Number,
            "bool" => Bool,
            "text" => Text,
            "any" => Any,
            "time" => Time,
            "money" => Money,
            "entity" => Entity,
            "record" => Record,
            "dictionary" => Dictionary,
            "function" => Function,
            "ints" => List(&Int),
            "floats" => List(&Float),
            "texts" => List(&Text),
            _ => return None,
        })
    }

    pub fn annotation(self) -> Option<&'static str> {
        Some(match self {
            Int => "int",
            Float => "float",
            Number => "int | float",
            Bool => "bool",
            Text => "text",
            Time => "time",
            Money => "money",
            Entity => "Thing | Other",
            List(_) => "[any]",
            _ => return None,
        })
    }
}

/// The file `library.flin`, which every program may import.
pub const LIBRARY: &str = "pub EPOCH = time('1970-01-01')
pub LIMIT = 97
calls = 0
pub fn scaled(n, by = 3, plus = by + 1) { return n % LIMIT * by + plus }
pub fn tally(n = 1) { calls = (calls + n) % 1009; return calls }
";

/// What every program starts with.
pub const DECLARATIONS: &str = "import { EPOCH, LIMIT, scaled, tally } from 'library'
entity Thing { x: int, y: float = 0.5, name: text = '', extra: int?, at: time = EPOCH, price: money = 1.50 USD }
entity Other { price: money = 0.00 USD, name: text = 'other', at: time = EPOCH, extra: int?, y: float = 2.0, x: int = 1 }
";

/// Splits a table into templates, at each line end and each ` ¦ `.
pub fn templates(table: &'static str) -> Vec<&'static str> {
    table
        .lines()
        .flat_map(|line| line.split(" ¦ "))
        .map(str::trim)
        .filter(|it| !it.is_empty())
        .collect()
}

/// Expressions that need no variable and no expression of their own kind.
pub fn literals(kind: Kind) -> &'static str {
    match kind {
        Int | Count => "0 ¦ 1 ¦ 1 ¦ 2 ¦ 3 ¦ 5 ¦ 7 ¦ 10 ¦ 63 ¦ 100 ¦ 255 ¦ 1000 ¦ (-1) ¦ (-7)",
        Float => "0.0 ¦ (-0.0) ¦ 0.5 ¦ 1.0 ¦ 2.0 ¦ 0.1 ¦ (-1.5) ¦ 2.5 ¦ 3.75 ¦ 0.001",
        Number => "$int ¦ $float",
        Bool => "true ¦ false",
        Text => {
            "'' ¦ 'a' ¦ 'b' ¦ 'ab' ¦ 'abc' ¦ 'x' ¦ 'a b c' ¦ 'sixteen letters!' ¦ 'sixteen letters?' ¦ 'né'"
        }
        Any => "none ¦ $int ¦ $float ¦ $bool ¦ $text ¦ $int ¦ $text ¦ $time ¦ $money",
        Time => "EPOCH ¦ (EPOCH + 1) ¦ (EPOCH - 7.days) ¦ time('2026-03-10 12:00')",
        Money => "(0.00 USD) ¦ (0.01 USD) ¦ (4.50 USD) ¦ money(-75, 'USD')",
        Entity => {
            "(Thing { x: $$int }) ¦ (Thing { x: $$int, y: $$number, name: $$text, at: $$time, price: $$money })
            (Thing { x: $$int }) ¦ (Other { x: $$int, extra: $$int })"
        }
        Record => {
            "({x: $$int, y: $$float, name: $$text}) ¦ ({x: $$int, y: $$float, name: $$text})
            ({x: $$int, y: $$float, name: $$text}) ¦ ({y: $$float, x: $$int, name: $$text})
            ({name: $$text, extra: $$any, x: $$int, y: $$float})"
        }
        Dictionary => "[1: $$int, 2: $$int] ¦ ({a: $$int, b: $$int}) ¦ [:] ¦ ['a': 1, 3: $$int]",
        Function => "(n => n) ¦ (n => 7) ¦ abs",
        List(_) => "[$$item, $$item] ¦ [$$item, $$item, $$item] ¦ [$$item].repeat(5)",
    }
}

/// How an expression is cut down to size.
pub fn tamed(kind: Kind) -> &'static str {
    match kind {
        Int => "($int % 1009) ¦ ($int % 97) ¦ ($int & 1023) ¦ ($int % 2147483647 % 65536) ¦ @int",
        Float => {
            "($float % 64.0) ¦ min(max($float, -99.5), 99.5) ¦ sqrt(abs($float)) ¦ ($int / 8) ¦ @float"
        }
        Number => "($number % 100) ¦ $$int ¦ $$float",
        Text => "$text.slice(-9) ¦ $text.slice(0, 17) ¦ @text",
        Time => "(EPOCH + ($time - EPOCH) % 100000007) ¦ @time",
        Money => "money($money.amount % 100003, 'USD') ¦ @money",
        _ => "$same",
    }
}

/// Expressions of any kind.
pub const GENERIC: &str = "
    ($bool ? $same : $same) ¦ (if $bool { $same } else { $same }) ¦ (@same ?? $same)
    [$same, $same][$int & 1] ¦ [$same, $any][0] ¦ ({a: $any, b: $same}).b ¦ (() => $same)()
    (match $int % 4 { 0 -> $same, 1 | 2 -> $same, _ -> $same })
    (match $any { 'a' -> $same, 1 -> $same, none -> $same, true -> $same, _ -> $same })";

/// Expressions that read an item of a list of the kind asked for.
pub const READS: &str = "
    @list[$int & 1] ¦ @list[0] ¦ @list[1] ¦ @list[abs($int) % @list.len] ¦ (@list[$int] ?? $item)
    (@list[@count] ?? $item) ¦ @list[@list.len - 1] ¦ $list.first ¦ $list.last ¦ $list[1] ¦ @list[1.0]
    *($list.find(^item => $bool) ?? $item)";

pub fn expressions(kind: Kind) -> &'static str {
    match kind {
        Int | Count => {
            "($int + $int) ¦ ($int + $int) ¦ ($int - $int) ¦ ($int - $int) ¦ ($int * $int) ¦ (@int + 1)
            (@count - 1) ¦ (@count + @int) ¦ (@count * 3) ¦ (-$int) ¦ (~$int) ¦ ($$int ** 2) ¦ (($int & 7) ** 3)
            ($int % 3) ¦ ($int % 8) ¦ ($int % -4) ¦ ($int % 10) ¦ ($int % ($int | 1)) ¦ ($int % (@count + 1))
            int_div($int, 2) ¦ int_div($int, 7) ¦ int_div($int, -1) ¦ int_div($int, $int | 1)
            ($int & $int) ¦ ($int | $int) ¦ ($int ^ $int) ¦ ($int << ($int & 7)) ¦ ($int >> ($int & 63))
            ($int >> 1) ¦ (($int << 62) >> 60) ¦ (($int & 4294967295) % 641) ¦ (($int & 255) * 4294967296 % 1000003)
            abs($int) ¦ min($int, $int) ¦ max($int, $int) ¦ clamp($int, -5, 50) ¦ compare($int, $int)
            floor($$number) ¦ ceil($$float) ¦ round($$float) ¦ to_int($$number) ¦ compare($$number, $$number)
            $text.len ¦ ($text.code_at($int & 3) ?? 0) ¦ $text.index_of($text) ¦ compare($text, $text)
            $list.len ¦ len(@list) ¦ $ints.sum() ¦ $list.index_of($item) ¦ *$list.find_index(^item => $bool)
            *$list.reduce((^int, ^item) => $$int, $int)
            @record.x ¦ @record.x ¦ $record.x ¦ @record['x'] ¦ @record.len() ¦ (@record.next?.x ?? 0)
            (@dictionary[$int & 3] ?? 0) ¦ @dictionary.get($text, 1) ¦ (@dictionary.a ?? 2) ¦ len(@dictionary)
            $function($int) ¦ @function($int) ¦ @function($int, $any) ¦ ({act: $function}).act($int)
            ({len: @function}).len($int) ¦ scaled($int) ¦ scaled($int, $$int) ¦ scaled($int, 2, $$int) ¦ ($int % LIMIT)
            ($time - $time) ¦ $time.second ¦ $money.amount ¦ compare($time, $time) ¦ @entity.x ¦ $entity.x ¦ (@entity.extra ?? 0)
            [@record, @entity][$int & 1].x"
        }
        Float => {
            "($float + $number) ¦ ($number - $float) ¦ ($float * $number) ¦ ($int * $float) ¦ ($number / 4)
            ($number / 3) ¦ ($number / (abs($number) + 1)) ¦ (-$float) ¦ ($float ** 2) ¦ ($float % 2.5)
            ($float + 0.0) ¦ ($float * 0) ¦ (0 - $float) ¦ sqrt(abs($number)) ¦ abs($float) ¦ to_float($number)
            min($float, $float) ¦ max($float, $float) ¦ sin($number) ¦ atan2($float, -1) ¦ round($float, 1)
            @record.y ¦ $record.y ¦ $floats.sum() ¦ @entity.y ¦ ($money / 2.00 USD)"
        }
        Number => {
            "($number + $number) ¦ ($number - $number) ¦ ($number * $number) ¦ (-$number) ¦ ($number % 7)
            ($number ** 2) ¦ abs($number) ¦ min($number, $number) ¦ max($number, $number) ¦ ($bool ? $int : $float)"
        }
        Bool => {
            "($int < $int) ¦ ($int <= $int) ¦ ($int > $int) ¦ ($int >= $int) ¦ ($int == $int) ¦ ($int != $int)
            ($int % 3 == 0) ¦ (@count % 2 == 0) ¦ (($int & 255) % 7 == 0) ¦ (@int < 50) ¦ (@int >= 0) ¦ (@count != 0)
            ($number < $number) ¦ ($number >= $float) ¦ ($float <= $float) ¦ ($float > 1) ¦ ($number == $number)
            (@float != @float) ¦ (1 / $float > 0) ¦ ($text == $text) ¦ ($text < $text) ¦ ($text >= $text) ¦ (@text[0] == 'a')
            ($any == $any) ¦ ($any != none) ¦ ($any == 'a') ¦ ($any == true) ¦ ($bool == $bool) ¦ (!$any) ¦ (!$number)
            (!$bool) ¦ (!$text) ¦ ($bool && $bool) ¦ ($bool || $bool) ¦ ($list == $list) ¦ ($record == $record)
            (@function == $function) ¦ (type_of($any) == 'int') ¦ $text.contains($text) ¦ $list.contains($item)
            @record.has_key('extra') ¦ @dictionary.has_key($int & 3) ¦ *$list.any(^item => $bool) ¦ *$list.all(^item => $bool)
            ($time < $time) ¦ ($time >= $time) ¦ ($time == $time) ¦ ($money <= $money) ¦ ($money != $money) ¦ ($entity == $entity) ¦ (!$time)"
        }
        Text => {
            "($text + $text) ¦ ($text + $number) ¦ ($int + $text) ¦ ($text ++ $any) ¦ `${@int}:${@text}` ¦ `${@any}`
            ($text[$int & 3] ?? 'z') ¦ (@text[@count] ?? '') ¦ (@text + 'q')[0] ¦ from_code(97 + ($int & 3))
            from_code(120 + ($int & 15)) ¦ $text.upper ¦ $text.trim() ¦ $text.reverse() ¦ $text.slice(1)
            $text.replace('a', 'é') ¦ $text.pad_start(4) ¦ to_text($any) ¦ type_of($any) ¦ type_of($number)
            $list.join('') ¦ @record.name ¦ $record.name ¦ @entity.name ¦ type_of($entity) ¦ to_text($time) ¦ `${@money}`"
        }
        Time => "($time + $$int) ¦ ($$int + $time) ¦ ($time - $$int) ¦ @entity.at ¦ [$time, $time].max()",
        Money => {
            "($money + $money) ¦ ($money - $money) ¦ ($money * $$int) ¦ (0.15 * $money) ¦ ($money / 3) ¦ (-$money)
            @entity.price ¦ [$money, $money].sum()"
        }
        Entity => "(Thing { ...@entity, x: $$int }) ¦ (Other { ...$record })",
        Any => "$$int ¦ $$float ¦ $$text ¦ $bool ¦ ($any && $any) ¦ ($any || $any) ¦ @record.extra ¦ @ints[$int] ¦ (if $bool { $$int })",
        Record => {
            "({...$record, x: $$int}) ¦ @record.merge({y: $$float}) ¦ (@record.next ?? @record)
            ({x: $$int, y: $$float, name: $$text, next: {x: $$int, y: $$float, name: 'inner'}})"
        }
        Dictionary => "({...@dictionary}) ¦ [($int & 3): $$int, 'b': $$int]",
        Function => "$closure",
        List(_) => {
            "($list + $list).slice(0, 7) ¦ [$$item, ...@list].slice(0, 8) ¦ $list.reverse() ¦ $list.slice(-2)
            *$list.map(^item => $$item) ¦ *$ints.map((^int, ^count) => $$item) ¦ *(0..3).map(^count => $$item)
            *($list.filter(^item => $bool) + [$$item, $$item]).slice(0, 8) ¦ *$list.sort(^item => $int)
            *$list.sort((^item, ^item) => $int)"
        }
    }
}

/// `»` starts a new line.
pub const STATEMENTS: &str = "
    @int = $$int ¦ @int = $$int ¦ @int += $int % 5 ¦ @int++ ¦ @int-- ¦ @int = (@int * 31 + $int) % 1000003
    @float = $$float ¦ @float += $$number ¦ @float *= 0.5 ¦ @float++ ¦ @number = $$number ¦ @number += $$number
    @item = $$item ¦ @item = $$item ¦ @list = $list ¦ @record = $record ¦ @function = $function ¦ @any = $any
    @entity.x = $$int ¦ @entity.x++ ¦ @entity.y = $$number ¦ @entity.extra = $bool ? $$int : none ¦ @entity = $entity
    @entity.price = $$money ¦ @entity.at = $$time ¦ @time += $int % 1000 ¦ @money = $$money ¦ total += tally() ¦ total += tally($$int)
    if @text.len < 40 { @text += $$text } else { @text = $$text }
    total = (total * 31 + $int) % 1000003 ¦ total = (total * 31 + $int) % 1000003 ¦ total += $bool ? 1 : 2
    @list[$int & 1] = $$item ¦ @list[0] = $$item ¦ @list[abs($int) % @list.len] = $$item ¦ @ints[1] += $int % 3
    if @list.len < 8 { @list.push($$item) } ¦ if @list.len < 8 { push(@list, @item) } else { @list.shift() }
    if @list.len > 2 { @item = @list.pop() } ¦ if @list.len > 2 { @item = @list.shift } ¦ @list.push(@list.shift())
    @list.pop(); @list.push(@item) ¦ @list.insert_at(1, @list.remove_at(0))
    @record.x = $$int ¦ @record.x = $$int ¦ @record.x++ ¦ @record.y += $$float ¦ @record.name = $$text ¦ @record['x'] = $$int
    @record.extra = $any ¦ delete @record.extra ¦ @record.next = {x: $$int, y: $$float, name: 'next'}
    @dictionary[$int & 7] = $$int ¦ @dictionary[$text.slice(0, 1)] = $$int ¦ delete @dictionary[$int & 7] ¦ @dictionary.a = $$int
    $call ¦ $call ¦ $call ¦ $call ¦ $call ¦ $call ¦ $call ¦ $call
    if $bool {»$block} ¦ if $bool {»$block} ¦ if $bool {»$block} else {»$block} ¦ if $any {»$block} else if $bool {»$block}
    if @int < $int {»$block} else {»$block} ¦ if @count >= 0 && @count < @list.len {»@list[@count] = $$item»$block}
    try {»$block} catch error {»caught(error)»$block} ¦ try {»$block} finally {»$block}
    try {»$block»if $bool { throw $any }»$block} catch error {»caught(error)»} finally {»$block}
    try {»$block»total += $int % ($int & 3)»} catch {»$block} ¦ try { total += [$any][0] & 3 } catch error { caught(error) }";

/// Statements that make a variable count towards the output, most without letting it escape.
pub fn observations(kind: Kind) -> &'static str {
    match kind {
        Int | Count => {
            "total = (total * 31 + @same % 1009) % 1000003 ¦ total = total ^ (@same & 65535)"
        }
        Float | Number => {
            "if @same > 1.5 { total += 1 } ¦ total += 1 / @same < 0 ? 3 : 4 ¦ if watched { digest(@same) }"
        }
        Bool | Any | Time | Money => "total += @same ? 1 : 2 ¦ if watched { digest(@same) }",
        Text => "total += @same.len ¦ if watched { digest(@same) }",
        Record | Entity => {
            "total += @same.x & 255 ¦ if watched { digest(@same.y) } ¦ if watched { digest(@same) }"
        }
        List(_) => {
            "total += @same.len ¦ if watched { digest(@same[1]) } ¦ if watched { digest(@same) }"
        }
        Dictionary | Function => "if watched { digest(@same) }",
    }
}

/// What keeps the top-level variables from settling.
pub const INPUTS: &str = "
    @int = tick * 37 % 1009 ¦ @int = tick % 7 ¦ @int = tick % 23 - 11 ¦ @float = tick % 17 / 4 - 1 ¦ @bool = tick % 3 == 0
    @number = tick % 2 == 0 ? tick % 5 : tick % 7 / 2 ¦ @text = 'a b cab'.slice(tick % 8) ¦ @any = [0, 1, 'a', none, 0.5][tick % 5]";

pub const LOOPS: &str = "
    *for ^count in 0..5 {»$block} ¦ *for ^count in 0..($int & 7) {»$block} ¦ *for ^count in -2..=($int % 4) {»$block}
    *for ^count in range(6, $int & 3, -2) {»$block} ¦ *for ^count in range($int & 3, 9, 1 + ($int & 3)) {»$block}
    *for ^count in 0..@list.len {»@item = @list[@count] ?? @item»$block} ¦ *for ^int in 1..4 {»$block}
    *for ^count in 1..@ints.len {»@ints[@count] = (@ints[@count - 1] + $int) % 97»$block}
    *for ^item in $list {»$block} ¦ *for ^item, ^count in @list {»$block} ¦ *for ^text, ^count in $text.slice(0, 6) {»$block}
    *for ^any, ^int in $dictionary.merge({}) {»$block} ¦ *for ^text in @record {»total += @text.len»}
    *for ^any in ($bool ? $ints : 'aé') {»$block}
    *let ^count = 0; while @count < 5 { @count += 1»$block} ¦ *let ^count = 6; while @count > 0 && $bool { @count -= 2»$block}
    *let ^count = -1; while true { @count++; if @count >= @list.len { break }»$block}";

/// What may happen to the top-level variables late in the run.
pub const DISTURBANCES: &str = "
    @int = $odd ¦ @item = $odd ¦ @float = $odd ¦ @text = $odd ¦ @list = $odd ¦ @record = $odd ¦ @function = $odd
    @list[0] = $odd ¦ @list[1] = $odd ¦ @list.push($odd) ¦ @list = [] ¦ @list.pop(); @list.pop() ¦ @ints = @floats
    @record.x = $odd ¦ @record.y = $odd ¦ delete @record.x ¦ @record[1] = 1 ¦ @record.len = n => 3 ¦ @dictionary = @record
    for n in 0..40 { @record['k' + n] = n } ¦ @dictionary[1] = $odd
    @record = @entity ¦ @entity = @record ¦ @entity.x = $odd ¦ @time = $odd ¦ @money = $odd";

pub const ODD_INTS: &str = "
    9223372036854775807 ¦ (-9223372036854775808) ¦ 9223372036854775806 ¦ (-9223372036854775807) ¦ 4611686018427387904
    4294967296 ¦ 4294967295 ¦ 2147483648 ¦ 2147483647 ¦ (-2147483649) ¦ 3037000500 ¦ 9007199254740993 ¦ (-1) ¦ 0 ¦ 64";
pub const ODD_FLOATS: &str = "
    (0 / 0) ¦ (1 / 0) ¦ (-1 / 0) ¦ (-0.0) ¦ 1.0 ¦ (-2.5) ¦ 0.49999999999999994 ¦ 9223372036854775808.0
    (-9223372036854775808.0) ¦ 9007199254740992.0 ¦ 1e300 ¦ 5e-324";
pub const ODD_TEXTS: &str = "'' ¦ 'é' ¦ 'aé😀b' ¦ '12' ¦ 'a\\0'";
pub const ODD_OTHERS: &str =
    "none ¦ true ¦ false ¦ [] ¦ [1.5, 'a'] ¦ [true, false] ¦ ({}) ¦ ({x: 'x'}) ¦ (n => none)
    EPOCH ¦ (EPOCH + 3) ¦ (0.00 USD) ¦ (1500 XOF) ¦ [EPOCH, EPOCH] ¦ (Thing { x: 1 })";

/// Tables of values that are seldom met, those nearest to `kind` most often.
pub fn odd_values(kind: Kind) -> &'static [&'static str] {
    match kind {
        Int | Count => {
            &[ODD_INTS, ODD_INTS, ODD_INTS, ODD_INTS, ODD_FLOATS, ODD_FLOATS, ODD_TEXTS, ODD_OTHERS]
        }
        Float | Number => &[ODD_FLOATS, ODD_FLOATS, ODD_FLOATS, ODD_INTS, ODD_OTHERS],
        Text => &[ODD_TEXTS, ODD_TEXTS, ODD_INTS, ODD_OTHERS],
        _ => &[ODD_INTS, ODD_FLOATS, ODD_TEXTS, ODD_OTHERS],
    }
}
