//! What only a host can do: markup, roles, weak handles, replays and hits.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use flin_bytecode::{Builtin, Domain};
use flin_runtime::{
    Entity, Host, List, Map, Markup, Outcome, Role, Runtime, Text, Value, display, ops, to_json,
};
use flin_schema::{Datum, Field, Schema};

use crate::{call, safepoint, show, stressed, text};

#[test]
fn markup_is_its_html_and_keeps_its_marks_alive() {
    let rt = &mut stressed();
    let [first, second] = ["marks", "others"].map(|marks| {
        let (html, marks) = (Text::new(rt, "<a href=\"/\">").unwrap(), text(rt, marks));
        Value::from(Markup::new(rt, html, marks))
    });
    for _ in 0..100 {
        text(rt, "garbage");
        safepoint(rt, [first, second]);
    }
    assert_eq!(show(rt, Ok(first.as_markup().unwrap().marks())), "marks");
    assert_eq!(ops::are_equal(rt, first, second), Ok(true));
    let out = display(rt, first).unwrap() + &to_json(rt, first).unwrap();
    assert_eq!(out, r#"<a href="/">"<a href=\"/\">""#);
    assert!(call(rt, Builtin::Snapshot, &[first]).unwrap().as_markup().is_some());
}

#[test]
fn headers_answer_in_any_case_and_their_copy_does_not() {
    let rt = &mut Runtime::new();
    let headers = Map::with_role(rt, Role::Headers).unwrap();
    let [lower, mixed, upper] = ["x-id", "X-Id", "X-ID"].map(|name| rt.intern(name));
    headers.set_named(rt, mixed, Value::int(1)).unwrap();
    headers.set(rt, upper.into(), Value::int(2)).unwrap();
    assert_eq!(show(rt, Ok(headers.into())), "{\"x-id\": 2}");
    assert_eq!(headers.get_named(rt, mixed).and_then(Value::as_int), Some(2));

    let empty = Map::new(rt).into();
    let copy = call(rt, Builtin::Merge, &[headers.into(), empty]).unwrap().as_map().unwrap();
    assert!(copy.role() == Role::Plain && copy.get_named(rt, mixed).is_none());
    headers.remove(rt, upper.into()).unwrap();
    assert!(headers.role() == Role::Headers && headers.get_named(rt, lower).is_none());
}

#[test]
fn a_weak_handle_follows_a_value_until_it_dies_young_or_old() {
    let rt = &mut Runtime::new();
    let [kept, young, old] = [(); 3].map(|()| Value::from(List::new(rt)));
    let handles = [kept, young, old].map(|value| rt.watch(value));
    let alive = |rt: &Runtime| handles.each_ref().map(|handle| !rt.watched(handle).is_none());
    // SAFETY: only what is named here is used afterwards.
    unsafe { rt.collect(&[&[kept.bits() as usize, old.bits() as usize]]) }.unwrap();
    assert_eq!(alive(rt), [true, false, true]);
    // SAFETY: as above.
    unsafe { rt.collect_all(&[&[kept.bits() as usize]]) }.unwrap();
    assert_eq!(alive(rt), [true, false, false]);
}

#[test]
fn a_replay_prints_and_writes_nothing() {
    #[derive(Clone, Default)]
    struct Sink(Rc<RefCell<Vec<u8>>>);
    impl Write for Sink {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.borrow_mut().write(bytes)
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let (rt, sink) = (&mut Runtime::new(), Sink::default());
    rt.set_output(Box::new(sink.clone()));
    let path = text(rt, "/dev/null");
    for is_replaying in [true, false] {
        rt.set_replaying(is_replaying);
        call(rt, Builtin::Print, &[Value::bool(is_replaying)]).unwrap();
        call(rt, Builtin::WriteFile, &[path, path]).unwrap();
    }
    assert_eq!((&**sink.0.borrow(), rt.files_written()), (&b"false\n"[..], 1));
}

#[test]
fn a_hit_has_a_score_and_itself_unless_it_declares_them() {
    let rt = &mut Runtime::new();
    let declare = |name: &str| flin_schema::Entity {
        name: name.to_uppercase(),
        fields: vec![Field { name: name.into(), ..Field::default() }],
        renamed_from: None,
    };
    rt.declare_entities(&Schema { entities: vec![declare("n"), declare("score")] });
    let [plain, scored] = ["N", "SCORE"].map(|name| {
        let kind = rt.entity_type(name).unwrap();
        Entity::from_data(rt, &kind, &[Datum::Int(7)]).unwrap()
    });
    let read = |rt: &mut Runtime, entity: Entity, name| {
        let name = rt.intern(name);
        let value = ops::get_field(rt, entity.into(), name, None);
        show(rt, value)
    };
    assert_eq!(read(rt, plain, "score"), "type: N has no field `score`");
    plain.set_score(rt, 0.5);
    scored.set_score(rt, 0.5);
    assert_eq!([read(rt, plain, "score"), read(rt, scored, "score")], ["0.5", "7"]);
    assert_eq!(read(rt, plain, "entity"), "N {id: none, n: 7}");
}

#[test]
fn a_host_cannot_give_what_the_signature_rules_out() {
    struct Careless;
    impl Host for Careless {
        fn call(&self, _: &mut Runtime, _: Builtin, _: &[Value]) -> Outcome {
            Ok(Value::int(1))
        }
    }
    let rt = &mut Runtime::new();
    rt.set_host(Domain::Data, Rc::new(Careless));
    let result = call(rt, Builtin::QueryAll, &[]);
    assert_eq!(show(rt, result), "type: `query_all` cannot give an int");
}
