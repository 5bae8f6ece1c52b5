//! Values on their way across.

use super::{assert_fails, in_every_tier};
use crate::{ErrorKind, Value};

fn nested(depth: usize) -> Value {
    (0..depth).fold(Value::None, |inner, _| vec![inner].into())
}

#[test]
fn every_kind_crosses_both_ways_unchanged() {
    let all = Value::List(vec![
        Value::None,
        true.into(),
        i64::MIN.into(),
        2.5.into(),
        "é\n".into(),
        vec![1, 2].into(),
        Value::map([(Value::from("z"), 1), (3.into(), 2), (false.into(), 3)]),
        Value::Time(86_400_000),
        Value::Money { amount: 150, currency: "EUR".into() },
    ]);
    in_every_tier(|builder| {
        let mut vm = builder().function("same", |[value]| Ok(value)).vm(
            "fn echo(v) { same(v) }
             fn is_expected(v) {
                 v == [none, true, -9223372036854775808, 2.5, 'é\\n', [1, 2], ['z': 1, 3: 2, false: 3],
                       time('1970-01-02'), 1.50 EUR] and v[6].z == 1
             }",
        );
        for _ in 0..3 {
            assert_eq!(vm.call("echo", std::slice::from_ref(&all)).unwrap(), all);
            assert_eq!(vm.call("is_expected", std::slice::from_ref(&all)).unwrap(), true.into());
        }
    });
}

#[test]
fn accessors_follow_the_language() {
    assert_eq!([2.0, 2.5].map(|float| Value::from(float).as_int()), [Some(2), None]);
    assert_eq!((Value::from(2).as_float(), Value::from("2").as_float()), (Some(2.0), None));
    let map = Value::map([("a", 1), ("a", 2)]);
    assert_eq!((map.get("a"), map.get("b")), (Some(&Value::Int(2)), None));
}

#[test]
fn what_cannot_leave_is_an_error_on_either_side() {
    in_every_tier(|builder| {
        let mut vm = builder().function("take", |[_]| Ok(Value::None)).vm(
            "fn cycle() { m = {}; m.me = [m]; m }
             fn maker() { [n => n] }
             fn give() { for make in [cycle, maker] { try { take(make()) } catch e { print(e.kind) } } }",
        );
        assert_fails(vm.call("cycle", &[]), ErrorKind::Call, "contains itself");
        assert_fails(vm.call("maker", &[]), ErrorKind::Call, "a function cannot be given");
        vm.call("give", &[]).unwrap();
        assert_eq!(vm.take_output(), "stack\ntype\n");
    });
}

#[test]
fn what_cannot_enter_is_refused_before_the_call() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("fn f(v) { print('ran') }");
        for (value, complaint) in [
            (Value::map([(1.5, 1)]), "key"),
            (Value::Time(i64::MAX), "outside the years"),
            (Value::Money { amount: 1, currency: "ZZZ".into() }, "`ZZZ`"),
            (nested(129), "128 deep"),
        ] {
            assert_fails(vm.call("f", &[value]), ErrorKind::Call, complaint);
        }
        assert_eq!(vm.take_output(), "");
    });
}

#[test]
fn nesting_fits_up_to_its_limit() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("fn same(v) { v }\nfn wrap(v) { [v] }");
        assert_eq!(vm.call("same", &[nested(128)]).unwrap(), nested(128));
        assert_fails(vm.call("wrap", &[nested(128)]), ErrorKind::Call, "128 deep");
    });
}

#[test]
fn a_small_value_with_a_vast_copy_meets_the_heap_limit() {
    in_every_tier(|builder| {
        for vast in
            ["v = []; for i in 0..60 { v = [v, v] }; v", "['x'.repeat(10000)].repeat(10000)"]
        {
            let mut vm = builder().max_heap(1 << 20).vm(&format!("fn f() {{ {vast} }}"));
            assert_fails(vm.call("f", &[]), ErrorKind::OutOfMemory, "1 MB");
        }
    });
}
