use flin_bytecode::{Builtin, Origin, TypeSet};
use flin_runtime::{Cell, Closure, List, Runtime, Value, native, ops};

use crate::{call, parse, safepoint, show, text};

/// Each row is a built-in, its arguments as JSON, and the start of its result or error.
const EXAMPLES: &str = r#"
to_int " +5 " => 5
to_int "3.7" => none
to_int "99999999999999999999" => overflow:
to_int "99999999999999999999x" => none
to_int true => type: the argument of `to_int` must be int or float or text, but it is a bool
to_float ".5" => 0.5
to_float "NaN" => none
to_float "-infinity" => none
floor 9223372036854775808 => overflow:
round -2.5 => -3
round 1.005, 2 => 1
round 0.1, 30 => 0.1
format 2.5, 0 => 3
format 0.125, 2 => 0.13
format -0.001, 2 => -0.00
format -0.0, 1 => 0.0
format 4.76837158203125e-7, 20 => 0.00000047683715820313
format 0.1, 25 => 0.1000000000000000055511151
format 1e20, 1 => 100000000000000000000.0
format 1e21, 1 => 1e+21
format 1, 101 => value: `format` needs 0 to 100 digits, but got 101
toLocaleString -123456.5 => -123,456.5
pow -1, 9223372036854775807 => -1
pow -2, 63 => -9223372036854775808
pow 2, 63 => overflow: `2 ** 63` does not fit in an int
pow 2, -1 => 0.5
int_div -9223372036854775808, -1 => overflow:
int_div 1, 0 => division:
int_div 1.5, 1 => type: `int_div` needs two ints, but got the float 1.5 and an int
min ["b", "a"] => a
max [1, "a"] => type:
min 1 => type:
clamp 15, 0, 10.5 => 10.5
lower "ΟΔΟΣ É" => οδος é
upper "straße" => STRASSE
trim "\u00a0é\n" => é
reverse "a😀é" => é😀a
index_of "héllo", "l" => 2
index_of [1, 2], 2.0 => 1
contains [{"a": 1, "b": [2]}], {"b": [2.0], "a": 1} => true
starts_with "a", "ab" => false
ends_with "héllo", "llo" => true
slice "héllo", -99, -3 => hé
slice [1, 2, 3], 2, 1 => []
split "", "," => [""]
split "a--b---", "--" => ["a", "b", "-"]
replace "aXbX", "X", "é" => aébX
replace_all "aaa", "aa", "b" => ba
repeat "", 9223372036854775807 =>
repeat [1, "a"], 3 => [1, "a", 1, "a", 1, "a"]
repeat "a", 1e12 => out of memory:
pad_start "7", 4, "aé" => aéa7
pad_end "7", -1 => value:
from_code 55296 => value:
insert_at [1], 2, 0 => index: index 2 is outside a list of length 1
sum [9223372036854775807, 1] => overflow:
sum [1, 2.5] => 3.5
flatten [[true], [], [[2], 3], 4] => [true, [2], 3, 4]
join "+", [1, "a", ["b"]] => 1+a+["b"]
range 9223372036854775807, -9223372036854775808, -9223372036854775808 => [9223372036854775807, -1]
range 0, 1e12 => out of memory:
__range_inclusive -9223372036854775808, 9223372036854775807 => out of memory:
merge {"b": 1, "a": 2}, {"a b": 3, "b": 4} => {b: 4, a: 2, "a b": 3}
get {"a": null}, "a", 1 => none
has_key {}, 1.5 => type:
__sort_by_keys [1, 2, 3, 4], [0.0, -1, -0.0, -2.5] => [4, 2, 1, 3]
__sort_by_keys [1, 2, 3], [9007199254740993, 0.5, 9007199254740992] => [2, 3, 1]
__sort_by_keys [1, 2, 3], [9007199254740993, -5, -5] => [2, 3, 1]
__sort_by_keys [1, 2, 3, 4], ["k123456789b", "k", "k123456789a", "k\u0000"] => [2, 4, 3, 1]
__sort_by_keys [1, 2], [1, "a"] => type: `sort` orders numbers, texts, times or money, but got int and text
env "A=B" => none
read_file "no/such/file" => io: cannot read `no/such/file`:
"#;

#[test]
fn the_fine_print_holds() {
    let rt = &mut Runtime::new();
    for example in EXAMPLES.trim().lines() {
        let (request, expected) = example.split_once(" =>").unwrap();
        let (name, arguments) = request.split_once(' ').unwrap();
        let arguments = parse(rt, &format!("[{arguments}]")).unwrap().as_list().unwrap();
        let result = call(rt, Builtin::lookup(name).unwrap(), &Vec::from_iter(arguments.iter()));
        let (shown, expected) = (show(rt, result), expected.trim());
        let matches =
            if expected.ends_with(':') { shown.starts_with(expected) } else { shown == expected };
        assert!(matches, "{example}, but got {shown}");
    }
}

fn awkward_values(rt: &mut Runtime) -> Vec<Value> {
    let json = r#"[null, true, 0, -1, 2, 9223372036854775807, -9223372036854775808, 2.5, 1e999,
        "", "é1", [], [2, 1], ["a", [null]], {"a": 1}]"#;
    let list = parse(rt, json).unwrap().as_list().unwrap();
    let cycle = List::new(rt);
    cycle.push(rt, cycle.into()).unwrap();
    let function = Closure::new(rt, std::ptr::null(), 1, list, [].into_iter());
    let others =
        [Value::float(f64::NAN), cycle.into(), function.into(), Cell::new(rt, Value::NONE).into()];
    list.iter().chain(others).collect()
}

#[test]
fn any_arguments_give_an_error_or_a_result_that_the_signature_allows() {
    let rt = &mut Runtime::new();
    rt.set_output(Box::new(std::io::sink()));
    let count = awkward_values(rt).len();
    for &builtin in Builtin::ALL {
        let signature = builtin.signature();
        assert_eq!(native(builtin).is_none(), signature.origin == Origin::Prelude);
        if native(builtin).is_none() || matches!(builtin, Builtin::WriteFile | Builtin::ReadLine) {
            continue;
        }
        for choice in 0..count.pow(signature.parameters.len() as u32) {
            let values = awkward_values(rt);
            let arguments = [0, 1, 2].map(|position| values[choice / count.pow(position) % count]);
            match call(rt, builtin, &arguments) {
                Ok(result) => {
                    assert!(
                        signature.result == TypeSet::ANY || result.types().within(signature.result),
                        "{builtin:?}{arguments:?}"
                    )
                }
                Err(_) => assert!(rt.pending.take().is_some()),
            }
            safepoint(rt, []);
        }
    }
}

#[test]
fn the_quick_remainder_is_fmod() {
    let operands = [0.0, -0.0, 1.0, -6.0, 3.0, 2.5, 1e18, -(2f64.powi(63)), 1e300, f64::INFINITY];
    for (a, b) in operands.into_iter().flat_map(|a| operands.map(|b| (a, b))) {
        assert_eq!(format!("{:?}", ops::float_rem(a, b)), format!("{:?}", a % b));
    }
}

#[test]
fn a_written_file_reads_back_without_its_byte_order_mark() {
    let rt = &mut Runtime::new();
    let path = text(rt, concat!(env!("CARGO_TARGET_TMPDIR"), "/written.txt"));
    for contents in ["a longer text, to be replaced", "\u{FEFF}é\r\n"] {
        let contents = text(rt, contents);
        call(rt, Builtin::WriteFile, &[path, contents]).unwrap();
    }
    let read = call(rt, Builtin::ReadFile, &[path]);
    assert_eq!(show(rt, read), "é\r\n");
}
