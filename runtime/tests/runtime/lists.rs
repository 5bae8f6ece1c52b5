use std::collections::VecDeque;

use flin_bytecode::Builtin;
use flin_runtime::{List, ListKind, Runtime, Value, display};

use crate::{call, safepoint, stressed, text};

fn item(rt: &mut Runtime, kind: u64, number: i64) -> Value {
    match kind {
        0 => Value::int(number),
        1 => Value::bool(number % 2 == 0),
        2 => text(rt, &format!("item {number}")),
        3 => Value::float(number as f64 + 0.5),
        _ => Value::NONE,
    }
}

#[test]
fn a_list_behaves_as_a_deque_through_every_change_of_storage() {
    for seed in 0..20 {
        let (rt, mut random) = (&mut stressed(), fastrand::Rng::with_seed(seed));
        let (list, mut model) = (List::new(rt), VecDeque::new());
        for step in 0..6000 {
            let is_stray = seed >= 5 && random.u32(..1 << (seed - 5)) == 0;
            let value = item(rt, if is_stray { random.u64(..5) } else { seed % 5 }, step);
            let (shown, index) = (display(rt, value).unwrap(), random.usize(..=model.len()));
            let at = [list.into(), Value::int(index as i64), value];
            let shrinking = if step / 2000 == 1 { 3 } else { 0 };
            let (removed, expected) = match random.u8(shrinking..10 + shrinking) {
                0..6 => {
                    (list.push(rt, value).map(|()| model.push_back(shown)).ok().and(None), None)
                }
                6 => {
                    call(rt, Builtin::InsertAt, &at).unwrap();
                    model.insert(index, shown);
                    (None, None)
                }
                7 => {
                    let is_set = list.try_set(index, value) || list.set(rt, index, value).is_ok();
                    assert_eq!(is_set, model.get_mut(index).map(|slot| *slot = shown).is_some());
                    (None, None)
                }
                8 => (call(rt, Builtin::RemoveAt, &at).ok(), model.remove(index)),
                10 => (list.pop(), model.pop_back()),
                _ => (list.shift(), model.pop_front()),
            };
            assert_eq!(removed.map(|value| display(rt, value).unwrap()), expected);
            safepoint(rt, [list.into()]);
        }
        assert!(list.iter().map(|value| display(rt, value).unwrap()).eq(model));
    }
}

#[test]
fn kinds_only_widen_and_ints_stay_ints() {
    let rt = &mut Runtime::new();
    let list = List::new(rt);
    assert!(!list.try_push(Value::bool(true)) && list.kind() == ListKind::UNSET);
    assert!(list.try_push(Value::int(1)) && list.kind() == ListKind::INT);
    assert!(!list.try_push(Value::float(2.0)));
    list.push(rt, Value::float(2.0)).unwrap();
    list.pop();
    assert_eq!((list.kind(), list.get(0).unwrap().as_int()), (ListKind::MIXED, Some(1)));
}

#[test]
fn a_queue_reuses_its_storage() {
    let rt = &mut Runtime::new();
    let queue =
        call(rt, Builtin::Range, &[Value::int(0), Value::int(1000)]).unwrap().as_list().unwrap();
    for next in 1000..200_000 {
        queue.push(rt, Value::int(next)).unwrap();
        assert_eq!(queue.shift().unwrap().as_int(), Some(next - 1000));
    }
    assert!(rt.heap.stats().bytes_allocated < 50_000);
}

#[test]
fn a_list_keeps_its_items_as_it_grows_into_pages_of_its_own() {
    let rt = &mut Runtime::new();
    for len in [1_200_000, 300_000, 600_000] {
        let list = List::new(rt);
        for item in 0..len {
            list.push(rt, Value::int(item)).unwrap();
            safepoint(rt, [list.into()]);
        }
        assert!(list.iter().map(Value::as_int).eq((0..len).map(Some)));
        // SAFETY: nothing is used again.
        unsafe { rt.collect_all(&[]) }.unwrap();
    }
}
