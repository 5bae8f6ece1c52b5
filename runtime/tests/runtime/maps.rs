use flin_bytecode::Builtin;
use flin_runtime::{Map, Runtime, Value, display, layout, ops};

use crate::{call, safepoint, show, stressed, text};

fn key(rt: &mut Runtime, number: i64) -> Value {
    match number {
        0 | 1 => Value::bool(number == 1),
        _ if number % 2 == 0 => Value::int((number / 2 - 1) << (number % 40)),
        _ => text(rt, &format!("key {number}")),
    }
}

#[test]
fn a_dictionary_keeps_insertion_order_as_it_grows_and_shrinks() {
    for keys in [5, 100, 1500] {
        let (rt, mut random) = (&mut stressed(), fastrand::Rng::with_seed(1));
        let (map, mut model) = (Map::new(rt), Vec::<(String, String)>::new());
        for step in 0..20_000 {
            let key = key(rt, random.i64(0..keys));
            let shown = display(rt, key).unwrap();
            let position = model.iter().position(|(own, _)| *own == shown);
            let found = map.get(rt, key).unwrap().map(|value| display(rt, value).unwrap());
            assert_eq!(found.as_ref(), position.map(|position| &model[position].1));
            if random.u8(..20) < if step / 7000 == 1 { 19 } else { 4 } {
                map.remove(rt, key).unwrap();
                model.retain(|(own, _)| *own != shown);
            } else {
                let value = text(rt, &step.to_string());
                map.set(rt, key, value).unwrap();
                match position {
                    Some(position) => model[position].1 = step.to_string(),
                    None => model.push((shown, step.to_string())),
                }
            }
            assert_eq!(map.len(rt), model.len());
            safepoint(rt, [map.into()]);
        }
        let mut cursor = 0;
        for expected in model {
            let (key, value) = map.next_entry(rt, &mut cursor).unwrap();
            assert_eq!((display(rt, key).unwrap(), display(rt, value).unwrap()), expected);
        }
    }
}

#[test]
fn a_queue_of_keys_reuses_its_table() {
    let rt = &mut Runtime::new();
    let map = Map::new(rt);
    for next in 0..100_000 {
        map.set(rt, Value::int(next), Value::NONE).unwrap();
        if next >= 1000 {
            let (oldest, _) = map.next_entry(rt, &mut 0).unwrap();
            assert_eq!(oldest.as_int(), Some(next - 1000));
            map.remove(rt, oldest).unwrap();
        }
    }
    assert!(rt.heap.stats().bytes_allocated < 200_000);
}

#[test]
fn a_record_spills_and_finally_becomes_a_dictionary() {
    let rt = &mut stressed();
    let map = Map::new(rt);
    let names: Vec<_> = (0..=layout::MAX_FIELDS).map(|n| rt.intern(&format!("f{n}"))).collect();
    for (index, &name) in names.iter().enumerate() {
        assert!(map.is_record());
        assert_eq!(rt.shapes.is_spilled(map.shape()), index > 4);
        let value = text(rt, name.as_str());
        map.set_named(rt, name, value).unwrap();
        safepoint(rt, [map.into()]);
        for &name in &names[..=index] {
            assert!(map.get_named(rt, name).unwrap().as_text().unwrap().equals(name));
        }
    }
    assert!(!map.is_record());
}

#[test]
fn a_loop_notices_a_key_that_came_and_went() {
    let rt = &mut Runtime::new();
    let (one, two) = (Value::int(1), Value::int(2));
    let map = Map::from_pairs(rt, &[one, one]).unwrap();
    let stamp = ops::loop_stamp(rt, map.into()).unwrap();
    let seek = |rt: &mut Runtime| {
        let position = ops::loop_seek(rt, map.into(), Value::int(0), stamp);
        show(rt, position)
    };
    map.set(rt, one, two).unwrap();
    map.remove(rt, two).unwrap();
    assert_eq!(seek(rt), "0");
    map.set(rt, two, two).unwrap();
    map.remove(rt, two).unwrap();
    assert!(seek(rt).starts_with("value: a key was added"));
}

#[test]
fn a_key_named_like_a_builtin_is_found_however_it_arrived() {
    let rt = &mut Runtime::new();
    for name in Builtin::ALL.iter().flat_map(|builtin| builtin.signature().names) {
        let (interned, computed) = (rt.intern(name), text(rt, name));
        let (added, converted) = (Map::new(rt), Map::new(rt));
        converted.set_named(rt, interned, Value::NONE).unwrap();
        for map in [added, converted] {
            map.set(rt, Value::int(1), Value::NONE).unwrap();
        }
        assert!(added.get_named(rt, interned).is_none());
        added.set(rt, computed, Value::NONE).unwrap();
        let empty = Map::new(rt).into();
        let copy = call(rt, Builtin::Merge, &[added.into(), empty]).unwrap();
        for map in [added, converted, copy.as_map().unwrap()] {
            assert!(map.get_named(rt, interned).is_some(), "{name}");
        }
    }
}
