//! Searches give what the database holds, whoever wrote it, and embed no more than they must.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

use flin_intent::search::{DEFAULT_MODEL, Error, Found, Search, Searcher};
use flin_schema::{Datum, Entity, Field, Kind, Schema};
use flin_store::{Connection, DatumRef, Stamp, Store, Vector, VectorSet};
use tempfile::TempDir;

use super::{SMALL_MODEL, copy_of, embedder, test_data};

/// A database in a file, with one entity of one text.
struct Shop(TempDir);

impl Shop {
    fn new() -> Shop {
        Shop(TempDir::new().unwrap())
    }

    /// Shares nothing with other connections, as if it were of another process.
    fn connect(&self) -> Connection {
        let field = Field { name: "about".into(), kind: Kind::SemanticText, ..Field::default() };
        let entity = Entity { name: "Product".into(), fields: vec![field], ..Entity::default() };
        let (path, schema) = (self.0.path().join("shop.sqlite"), Schema { entities: vec![entity] });
        Store::open(path.to_str().unwrap(), &schema, &mut |_| unreachable!()).unwrap().connect()
    }
}

fn searcher(model: impl AsRef<Path>) -> Searcher {
    Searcher::new(Arc::new(embedder(model)))
}

fn tiny_searcher() -> Searcher {
    searcher(test_data("tiny-mpnet"))
}

fn add(connection: &mut Connection, text: &str) -> Stamp {
    connection.insert(0, &[DatumRef::Text(text)]).unwrap()
}

fn change(connection: &mut Connection, row: &Stamp, text: &str) -> Stamp {
    connection.update(0, row, &[DatumRef::Text(text)]).unwrap()
}

fn search(query: &str, limit: usize) -> Search<'_> {
    Search { entity: 0, fields: &[0], query, limit }
}

fn find(searcher: &Searcher, connection: &mut Connection, query: &str, limit: usize) -> Vec<Found> {
    searcher.search(connection, search(query, limit), &|| false).unwrap()
}

fn text_of(found: &Found) -> &str {
    let Datum::Text(text) = &found.record.fields[0] else { panic!("{found:?} has no text") };
    text
}

/// Checks that just these texts are found, each by its own vector.
#[track_caller]
fn assert_holds(searcher: &Searcher, connection: &mut Connection, texts: &[&str]) {
    assert_eq!(find(searcher, connection, "anything", usize::MAX).len(), texts.len());
    for text in texts {
        let best = find(searcher, connection, text, 1).remove(0);
        assert_eq!(text_of(&best), *text);
        assert!(best.score > 0.99999, "`{text}` scores {}", best.score);
    }
}

fn stored(connection: &mut Connection, model: &Path) -> (VectorSet, Vec<Vector>) {
    let set = VectorSet { entity: 0, field: 0, model: model.to_str().unwrap().into() };
    let mut vectors = Vec::new();
    connection.vectors(&set, None, &mut |vector| vectors.push(vector.clone())).unwrap();
    (set, vectors)
}

/// Different letters for each number, since the tiny models know no digits.
fn word(number: usize) -> String {
    number.to_string().bytes().map(|digit| char::from(digit - b'0' + b'a')).collect()
}

#[test]
fn real_models_find_by_meaning_and_the_default_across_languages() {
    let shop = Shop::new();
    let connection = &mut shop.connect();
    let chair = "Oak chair with four legs";
    for text in ["Brass desk lamp", chair, "Stainless kitchen knife", "Waterproof rain jacket"] {
        add(connection, text);
    }
    let hits = find(&searcher(SMALL_MODEL), connection, "something to sit on", 2);
    assert_eq!((text_of(&hits[0]), hits.len()), (chair, 2));

    let default = searcher(DEFAULT_MODEL);
    for (query, text) in [
        ("something to sit on", chair),
        ("quelque chose pour s'asseoir", chair),
        ("un vêtement pour la pluie", "Waterproof rain jacket"),
    ] {
        assert_eq!(text_of(&find(&default, connection, query, 1)[0]), text);
    }
}

#[test]
fn it_follows_the_writes_of_another_process() {
    let (shop, searcher) = (Shop::new(), tiny_searcher());
    let (reader, writer) = (&mut shop.connect(), &mut shop.connect());
    assert_holds(&searcher, reader, &[]);
    let [chair, lamp, rug] = ["chair", "lamp", "rug"].map(|text| add(writer, text));
    assert_holds(&searcher, reader, &["chair", "lamp", "rug"]);
    let stool = change(writer, &chair, "stool");
    let lamp = writer.delete(0, &lamp).unwrap();
    assert_holds(&searcher, reader, &["stool", "rug"]);
    writer.restore(0, &lamp).unwrap();
    writer.destroy(0, rug.id).unwrap();
    change(writer, &stool, " ");
    assert_holds(&searcher, reader, &["lamp"]);
}

#[test]
fn a_transaction_sees_its_own_rows_and_leaves_none_behind() {
    for is_warm in [false, true] {
        let (shop, searcher) = (Shop::new(), tiny_searcher());
        let (other, writer) = (&mut shop.connect(), &mut shop.connect());
        let [chair, lamp] = ["chair", "lamp"].map(|text| add(writer, text));
        if is_warm {
            assert_holds(&searcher, other, &["chair", "lamp"]);
        }
        add(writer, "rug");
        writer.begin().unwrap();
        change(writer, &chair, "stool");
        assert_holds(&searcher, writer, &["stool", "lamp", "rug"]);
        writer.begin().unwrap();
        writer.delete(0, &lamp).unwrap();
        add(writer, "vase");
        assert_holds(&searcher, writer, &["stool", "rug", "vase"]);
        writer.rollback();
        assert_holds(&searcher, writer, &["stool", "lamp", "rug"]);
        other.begin_request(false);
        assert_holds(&searcher, other, &["chair", "lamp", "rug"]);
        writer.rollback();
        other.rollback_request();
        add(writer, "bed");
        assert_holds(&searcher, writer, &["chair", "lamp", "rug", "bed"]);
        assert_holds(&tiny_searcher(), other, &["chair", "lamp", "rug", "bed"]);
    }
}

#[test]
fn an_old_snapshot_does_not_set_the_index_back() {
    let (shop, searcher) = (Shop::new(), tiny_searcher());
    let (old, writer) = (&mut shop.connect(), &mut shop.connect());
    let chair = add(writer, "chair");
    old.begin_request(false);
    assert_holds(&searcher, old, &["chair"]);
    let stool = change(writer, &chair, "stool");
    add(writer, "lamp");
    writer.begin().unwrap();
    change(writer, &stool, "bench");
    assert_holds(&searcher, writer, &["bench", "lamp"]);
    writer.rollback();
    assert_eq!(text_of(&find(&searcher, old, "lamp", 1)[0]), "chair");
    assert_holds(&searcher, writer, &["stool", "lamp"]);
}

#[test]
fn workers_that_write_and_search_at_once_end_up_right() {
    let (shop, searcher) = (Shop::new(), tiny_searcher());
    let work = |worker: usize, connection: &mut Connection| {
        for round in 0..20 {
            let text = word(worker * 100 + round);
            connection.begin_request(true);
            add(connection, &text);
            assert_eq!(text_of(&find(&searcher, connection, &text, 1)[0]), text);
            match round % 2 {
                0 => connection.commit_request().unwrap(),
                _ => connection.rollback_request(),
            }
            find(&searcher, connection, &text, 3);
        }
    };
    std::thread::scope(|scope| {
        for worker in 0..4 {
            let mut connection = shop.connect();
            scope.spawn(move || work(worker, &mut connection));
        }
    });
    let kept: Vec<String> = (0..400).filter(|n| n % 100 < 20 && n % 2 == 0).map(word).collect();
    assert_holds(&searcher, &mut shop.connect(), &kept.iter().map(|it| &**it).collect::<Vec<_>>());
}

#[test]
fn a_stored_vector_serves_until_its_text_changes_or_it_is_damaged() {
    let shop = Shop::new();
    let connection = &mut shop.connect();
    let [chair, ..] = ["chair", "lamp", "rug"].map(|text| add(connection, text));
    assert_holds(&tiny_searcher(), connection, &["chair", "lamp", "rug"]);

    // A reversed vector shows that it was read, and not made again.
    let (set, mut vectors) = stored(connection, &test_data("tiny-mpnet"));
    vectors.sort_by_key(|vector| vector.id);
    vectors[0].values.iter_mut().for_each(|number| *number = -*number);
    vectors[1].values[0] = f32::NAN;
    vectors[2].values.pop();
    connection.put_vectors(&set, vectors).unwrap();
    let chair = change(connection, &chair, "chair");
    let searcher = tiny_searcher();
    assert!(find(&searcher, connection, "chair", 3)[2].score < -0.999);
    change(connection, &chair, "stool");
    assert_holds(&searcher, connection, &["stool", "lamp", "rug"]);
}

#[test]
fn a_model_that_changes_under_its_name_makes_new_vectors() {
    let (shop, folder) = (Shop::new(), copy_of("tiny-mpnet"));
    let connection = &mut shop.connect();
    add(connection, "chair");
    assert_holds(&searcher(&folder), connection, &["chair"]);
    let path = folder.path().join("model.safetensors");
    let mut weights = std::fs::read(&path).unwrap();
    let middle = weights.len() / 2;
    weights[middle..][..2000].fill(0);
    std::fs::write(path, weights).unwrap();
    assert_holds(&searcher(&folder), connection, &["chair"]);
}

#[test]
fn a_stopped_search_keeps_its_work() {
    let (shop, searcher) = (Shop::new(), tiny_searcher());
    let connection = &mut shop.connect();
    find(&searcher, connection, "loads the model", 1);
    connection.begin().unwrap();
    for number in 0..1000 {
        add(connection, &word(number));
    }
    connection.commit().unwrap();
    let count = |it: &mut Connection| stored(it, &test_data("tiny-mpnet")).1.len();
    let watcher = Cell::new(Some(shop.connect()));
    let has_begun = || {
        let mut connection = watcher.take().unwrap();
        let has_begun = count(&mut connection) > 0;
        watcher.set(Some(connection));
        has_begun
    };
    assert_eq!(searcher.search(connection, search("x", 1), &has_begun), Err(Error::Stopped));
    assert!((1..1000).contains(&count(connection)));
    assert_eq!(find(&searcher, connection, "x", 2000).len(), 1000);
    assert_eq!(count(connection), 1000);
}

#[test]
fn a_blank_query_or_no_room_finds_nothing_and_needs_no_model() {
    let (shop, searcher) = (Shop::new(), searcher("./no/such/model"));
    let connection = &mut shop.connect();
    add(connection, "chair");
    for (query, limit) in [("", 5), (" \n", 5), ("chair", 0)] {
        assert_eq!(find(&searcher, connection, query, limit), []);
    }
    let outcome = searcher.search(connection, search("chair", 1), &|| false);
    assert!(matches!(outcome, Err(Error::Model(_))));
}
