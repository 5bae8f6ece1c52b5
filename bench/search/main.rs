//! flin's side of `bench/search/compare`. It prints a line of `name value` for each figure.
//!
//! The model is that of `FLIN_EMBED_MODEL`, and each file of texts has one on each line.

use std::error::Error;
use std::time::Instant;

use flin_intent::search::{Embedder, Search, Searcher};
use flin_schema::{Entity, Field, Kind, Schema};
use flin_store::{Connection, DatumRef, Store, VectorSet};
use flin_vectors::{Index, scale_to_unit};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const HITS: usize = 10;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [task, texts, rest @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let texts = std::fs::read_to_string(texts)?;
    let texts: Vec<&str> = texts.lines().collect();
    let embedder = Embedder::shared();
    report("load", || embedder.embed(&[""], &|| false))?;
    match (task.as_str(), rest) {
        ("embed", []) => report("embed", || embedder.embed(&texts, &|| false)).map(drop),
        ("fill", [database]) => fill(&mut connect(database)?, &texts),
        ("search", [database]) => {
            let connection = &mut connect(database)?;
            search(connection, &texts)?;
            compare_with_scan(connection, &texts)
        }
        _ => Err(USAGE.into()),
    }
}

const USAGE: &str = "usage: embed TEXTS | fill TEXTS DATABASE | search QUERIES DATABASE";

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn report<T>(name: &str, work: impl FnOnce() -> flin_intent::search::Result<T>) -> Result<T> {
    let (outcome, seconds) = timed(work);
    println!("{name} {seconds}");
    Ok(outcome.map_err(|error| error.to_string())?)
}

fn connect(database: &str) -> Result<Connection> {
    let field = Field { name: "body".into(), kind: Kind::SemanticText, ..Field::default() };
    let entity = Entity { name: "Entry".into(), fields: vec![field], ..Entity::default() };
    let schema = Schema { entities: vec![entity] };
    Ok(Store::open(database, &schema, &mut |_| Err("no defaults".into()))?.connect())
}

fn find(
    searcher: &Searcher,
    connection: &mut Connection,
    query: &str,
) -> flin_intent::search::Result<()> {
    let search = Search { entity: 0, fields: &[0], query, limit: HITS };
    searcher.search(connection, search, &|| false).map(drop)
}

/// Saves the texts unless they are there, and embeds those that have no vector yet.
fn fill(connection: &mut Connection, texts: &[&str]) -> Result {
    let mut is_empty = true;
    connection.texts(0, 0, Some(&[1]), &mut |_, _| is_empty = false)?;
    if is_empty {
        connection.begin()?;
        for text in texts {
            connection.insert(0, &[DatumRef::Text(text)])?;
        }
        connection.commit()?;
    }
    report("fill", || find(&Searcher::default(), connection, "anything"))
}

/// Whole searches, from the query's text to the rows.
fn search(connection: &mut Connection, queries: &[&str]) -> Result {
    let searcher = Searcher::default();
    report("first_search", || find(&searcher, connection, "anything"))?;
    report("searches", || queries.iter().try_for_each(|it| find(&searcher, connection, it)))
}

/// The index alone against the exact scan, on the stored vectors.
fn compare_with_scan(connection: &mut Connection, queries: &[&str]) -> Result {
    let embedder = Embedder::shared();
    let mut queries = report("embed", || embedder.embed(queries, &|| false))?;
    queries.iter_mut().for_each(|query| scale_to_unit(query));
    let mut index = Index::new(queries.first().ok_or("no queries")?.len());
    let set = VectorSet { entity: 0, field: 0, model: embedder.name().into() };
    connection.vectors(&set, None, &mut |vector| index.insert(vector.id, &vector.values))?;
    println!("prepare {}", timed(|| index.prepare()).1);

    let (exact, scans) = timed(|| Vec::from_iter(queries.iter().map(|it| index.scan(it, HITS))));
    let (ours, lookups) =
        timed(|| Vec::from_iter(queries.iter().map(|it| index.nearest(it, HITS))));
    let found = exact.iter().zip(&ours).flat_map(|(exact, ours)| {
        exact.iter().filter(move |hit| ours.iter().any(|other| other.id == hit.id))
    });
    let recall = found.count() as f64 / (queries.len() * HITS) as f64;
    println!("scans {scans}\nlookups {lookups}\nrecall {recall}");
    Ok(())
}
