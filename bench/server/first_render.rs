//! Times all that stands between the todo page's source and its first document, with ten rows.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use flin::data::Database;
use flin_interp::{Settings, Vm};
use flin_web::page::App;
use flin_web::server::Offline;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SOURCE: &str = include_str!("todo.flin");
const SEED: &str = "for n in 0..10 { save Todo { title: \"Thing {n}\" } }";
const RUNS: usize = 1000;

fn compile(source: &str) -> Arc<App> {
    let module = flin_compiler::compile_source("todo.flin", source).module.expect("it compiles");
    Arc::new(
        App::prepare(flin_bytecode::verify(module).expect("it verifies")).expect("it is a page"),
    )
}

/// In a new VM with a new connection, which it gives back so that dropping them is not timed.
fn render(app: &Arc<App>, database: &Database) -> (Option<String>, Vm) {
    let mut vm = Vm::new(Settings::default());
    database.connect(vm.runtime(), app.program().clone());
    (Offline::install(&mut vm).render(&mut vm, app).expect("it renders"), vm)
}

fn open(file: &Path) -> Database {
    let seeding = compile(&format!("{SOURCE}\n{SEED}"));
    let database =
        Database::for_program(&file.to_string_lossy(), seeding.program()).expect("it opens");
    render(&seeding, &database);
    database
}

fn main() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let database = open(&folder.path().join("todo.sqlite"));
    let times: Vec<_> = (0..RUNS)
        .map(|_| {
            let started = Instant::now();
            let app = compile(SOURCE);
            let compiled = started.elapsed();
            let (document, _vm) = render(&app, &database);
            let rendered = started.elapsed();
            assert!(document.is_some_and(|it| it.contains("Thing 9")));
            [compiled, rendered - compiled, rendered]
        })
        .collect();
    for (column, stage) in ["compiling", "rendering", "both"].into_iter().enumerate() {
        let mut times: Vec<_> = times.iter().map(|run| run[column]).collect();
        times.sort_unstable();
        println!("{stage:10} median {:.2?}, p90 {:.2?}", times[RUNS / 2], times[RUNS * 9 / 10]);
    }
}
