//! What `search` and `ask` read: changes, texts, vectors and distinct values.

use flin_schema::Datum::{self, List, None as Nothing};
use flin_store::{Changes, Connection, Cursor, Vector, VectorSet};

use crate::support::*;

on_both!(
    other_connections_changes_are_reported_once,
    rolled_back_writes_are_reported_again,
    vectors_follow_their_rows_and_fields,
    vectors_never_make_a_request_a_writer,
    texts_and_distinct_values_are_of_live_rows,
);

const NOTES: &str = "T: note text?";

fn other_connections_changes_are_reported_once(database: &Database) {
    let (mut db, mut other, mut cursor) =
        (database.open(NOTES), database.open(NOTES), Cursor::default());
    let stamps = [(); 4].map(|()| other.add(0, &[Nothing]).unwrap());
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Everything));
    other.change(0, &stamps[0], &[text("a")]).unwrap();
    other.delete(0, &stamps[1]).unwrap();
    other.destroy(0, 4).unwrap();
    other.add(0, &[Nothing]).unwrap();
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![1, 2, 4, 5])));
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![])));
    // This frees the highest history number, which must not be given again.
    other.destroy(0, 2).unwrap();
    other.change(0, &stamps[2], &[text("b")]).unwrap();
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![2, 3])));
}

fn rolled_back_writes_are_reported_again(database: &Database) {
    let mut db = database.open(NOTES);
    let stamps = [(); 2].map(|()| db.add(0, &[Nothing]).unwrap());
    let mut cursor = db.committed_cursor(0).unwrap();
    db.begin().unwrap();
    db.change(0, &stamps[0], &[text("a")]).unwrap();
    assert!(db.has_uncommitted(0));
    assert_eq!(db.committed_cursor(0).as_ref(), Ok(&cursor));
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![1])));
    db.rollback();
    db.change(0, &stamps[1], &[text("b")]).unwrap();
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![1, 2])));
    assert_eq!(db.changes(0, &mut cursor), Ok(Changes::Rows(vec![])));
}

fn set(model: &str) -> VectorSet {
    VectorSet { entity: 0, field: 0, model: model.into() }
}

fn vector(id: i64, hash: u64) -> Vector {
    Vector { id, hash, values: vec![0.5, -1.25, id as f32] }
}

fn stored(db: &mut Connection, model: &str, ids: Option<&[i64]>) -> Vec<Vector> {
    let mut vectors = Vec::new();
    db.vectors(&set(model), ids, &mut |vector| vectors.push(vector.clone())).unwrap();
    vectors.sort_by_key(|vector| vector.id);
    vectors
}

fn vectors_follow_their_rows_and_fields(database: &Database) {
    let mut db = database.open(NOTES);
    for _ in 0..2 {
        db.add(0, &[Nothing]).unwrap();
    }
    db.put_vectors(&set("a"), vec![vector(1, 1), vector(2, 2), vector(3, 3)]).unwrap();
    db.put_vectors(&set("a"), vec![vector(1, u64::MAX)]).unwrap();
    assert_eq!(
        (stored(&mut db, "a", Some(&[2, 9])), stored(&mut db, "b", None)),
        (vec![vector(2, 2)], vec![])
    );
    let renamed = "U<T: body<note text?";
    assert_eq!(stored(&mut database.open(renamed), "a", None), [vector(1, u64::MAX), vector(2, 2)]);
    flin_store::archive::erase(&database.url, "U", Some("body")).unwrap();
    assert_eq!(stored(&mut database.open(renamed), "a", None), []);
}

fn vectors_never_make_a_request_a_writer(database: &Database) {
    let (mut db, mut other) = (database.open(NOTES), database.open(NOTES));
    db.begin_request(false);
    db.rows("T");
    other.add(0, &[Nothing]).unwrap();
    db.put_vectors(&set("a"), vec![vector(1, 1)]).unwrap();
    db.rollback_request();
    assert_eq!(stored(&mut other, "a", None), [vector(1, 1)]);
}

fn texts_and_distinct_values_are_of_live_rows(database: &Database) {
    let mut db = database.open("T: note text?, tags [text]");
    let notes = [text("gone"), text("a"), text("a"), text("long"), Nothing];
    let stamps = notes.map(|note| db.add(0, &[note, List(vec![text("x"), text("y")])]).unwrap());
    db.delete(0, &stamps[0]).unwrap();
    let mut texts = Vec::new();
    for (field, ids) in [(0, &[1, 2, 5][..]), (1, &[3]), (0, &[])] {
        db.texts(0, field, Some(ids), &mut |id, text| texts.push(format!("{id} {text}"))).unwrap();
    }
    assert_eq!(texts, ["2 a", "3 x, y"]);
    let mut values = Vec::<Datum>::new();
    db.distinct_values(0, 0, 3, &mut |value| values.push(value.into())).unwrap();
    assert_eq!(values, [text("a")]);
}
