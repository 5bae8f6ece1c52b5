use flin_bytecode::Builtin;
use flin_runtime::{MAX_DATA_DEPTH, Runtime, ops};

use crate::{call, parse, show};

fn round_trip(rt: &mut Runtime, json: &str) -> String {
    let written = parse(rt, json).and_then(|value| call(rt, Builtin::JsonStringify, &[value]));
    show(rt, written)
}

#[test]
fn documents_round_trip() {
    let rt = &mut Runtime::new();
    for (json, expected) in [
        (" { \"a\" : [ 1 , true , null , { } , [ ] ] }\n", r#"{"a":[1,true,null,{},[]]}"#),
        (r#"{"a":1,"b":2,"a":3,"7":4,"":5}"#, r#"{"a":3,"b":2,"7":4,"":5}"#),
        (r#"{"\u0061\n":"\ud83d\ude00\/\u0001\"é\\"}"#, r#"{"a\n":"😀/\u0001\"é\\"}"#),
        ("[-0,-1.50,1E2,0.1e-6,1e999]", "[0,-1.5,100,1e-7,null]"),
        (
            "[-9223372036854775808,9223372036854775808]",
            "[-9223372036854775808,9223372036854776000]",
        ),
    ] {
        assert_eq!(round_trip(rt, json), expected);
    }
}

#[test]
fn errors_say_where_and_what() {
    let rt = &mut Runtime::new();
    for (json, expected) in [
        ("[1,", "1, column 4: expected a value, but found the end of the text"),
        ("{\n\"é\" 1}", "2, column 5: expected `:`, but found `1`"),
        ("{\"a\":1,}", "1, column 8: expected a key in double quotes, but found `}`"),
        ("01", "1, column 2: expected nothing more, but found `1`"),
        ("1.e3", "1, column 3: expected a digit, but found `e`"),
        ("\"a\tb\"", "1, column 3: expected a closing quote, but found the character U+0009"),
        (r#""\ud83d!""#, "1, column 2: `\\uD83D` is only half of a surrogate pair"),
    ] {
        assert_eq!(round_trip(rt, json), format!("value: bad JSON at line {expected}"));
    }
}

#[test]
fn damaged_documents_give_an_error_or_a_value() {
    let (rt, mut random) = (&mut Runtime::new(), fastrand::Rng::with_seed(5));
    let original: Vec<_> =
        r#"{"é":[-1.5e+3,"\ud83d\ude00\n語",{"b":null,"c":true}]}"#.chars().collect();
    for _ in 0..5000 {
        let mut damaged =
            original[..random.usize(1..=original.len() * 2).min(original.len())].to_vec();
        let position = random.usize(..damaged.len());
        damaged[position] = *random.choice(&original).unwrap();
        let result = round_trip(rt, &String::from_iter(damaged));
        assert!(result.starts_with("value: bad JSON") || round_trip(rt, &result) == result);
    }
}

#[test]
fn objects_are_records_until_shapes_run_out() {
    let rt = &mut Runtime::new();
    let keys = ["x", "y"].map(|key| rt.intern(key));
    let point = parse(rt, r#"{"x":1,"y":2}"#).unwrap().as_map().unwrap();
    assert_eq!(Some(point.shape()), rt.shapes.literal(&keys));
    for number in 0..20_000 {
        let json = format!(r#"{{"x":1,"k{number}":2}}"#);
        assert_eq!(round_trip(rt, &json), json);
    }
    assert!(!parse(rt, r#"{"new":1}"#).unwrap().as_map().unwrap().is_record());
}

#[test]
fn deep_data_needs_little_stack() {
    let check = || {
        let rt = &mut Runtime::new();
        for depth in [MAX_DATA_DEPTH, MAX_DATA_DEPTH + 1] {
            let json = "[".repeat(depth) + &"]".repeat(depth);
            let [a, b] = [0; 2].map(|_| parse(rt, &json).unwrap());
            let equal = ops::equal(rt, a, b);
            let results = [show(rt, equal), show(rt, Ok(a)), round_trip(rt, &json)];
            if depth == MAX_DATA_DEPTH {
                assert_eq!(results, ["true", &json, &json]);
            } else {
                assert!(results.iter().all(|result| result.starts_with("stack: ")));
            }
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_familiar_key_is_not_mistaken_for_one_that_looks_like_it() {
    let rt = &mut Runtime::new();
    let objects = [
        (r#"{"ab": 1, "c": 2}"#, "{ab: 1, c: 2}"),
        (r#"{"abc":1,"c" :2}"#, "{abc: 1, c: 2}"),
        (r#"{"ab": 1, "ab": 2}"#, "{ab: 2}"),
        (r#"{"a\\b": 1}"#, r#"{"a\\b": 1}"#),
        (r#"{"a\b": 1}"#, r#"{"a\b": 1}"#),
        (r#"{"1": {"2": {"ab": 3}, "c": 4}, "c": 5}"#, r#"{"1": {"2": {ab: 3}, c: 4}, c: 5}"#),
    ];
    for (json, shown) in objects.repeat(2) {
        let parsed = parse(rt, &format!("{json:60}"));
        assert_eq!(show(rt, parsed), shown);
    }
}
