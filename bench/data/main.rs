//! Times entities on SQLite, by criterion: `cargo bench -p flin-bench-data [-- FILTER]`.
//!
//! An iteration saves 10,000 rows in one transaction, or reads 1,000 from all over the table.

mod direct;

use std::cell::LazyCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use criterion::{BatchSize, Criterion, SamplingMode};
use flin::data::Database;
use flin_bytecode::Verified;
use flin_interp::{Settings, Vm};
use flin_runtime::Value;
use tempfile::TempDir;

use direct::Direct;

/// The allocator of the `flin` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SMALL: i64 = 10_000;
const LARGE: i64 = 1_000_000;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    saving(&mut criterion);
    reading(&mut criterion);
    criterion.final_summary();
}

fn saving(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("save");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("flin", |it| {
        let save = |app: &mut App| app.call("save_items", [0, SMALL], SMALL);
        it.iter_batched_ref(App::new, save, BatchSize::PerIteration);
    });
    group.bench_function("rusqlite", |it| {
        let open = |app: App| (Direct::open(&app.path).unwrap(), app);
        let save = |(direct, _): &mut (Direct, App)| direct.save_items(0, SMALL).unwrap();
        it.iter_batched_ref(|| open(App::new()), save, BatchSize::PerIteration);
    });
}

fn reading(criterion: &mut Criterion) {
    let mut apps = [SMALL, LARGE].map(|size| (size, LazyCell::new(move || App::filled(size))));
    let mut random = fastrand::Rng::with_seed(1);
    for function in ["find", "query", "at_version", "at_time"] {
        let mut group = criterion.benchmark_group(function);
        group.sampling_mode(SamplingMode::Flat);
        for &mut (size, ref mut app) in &mut apps {
            group.bench_function(format!("flin/{size}"), |it| {
                let app = LazyCell::force_mut(app);
                it.iter(|| app.call(function, [random.i64(0..size), size], 1000));
            });
            let twin = match function {
                "find" => Direct::find,
                "query" => Direct::query,
                _ => continue,
            };
            let direct = LazyCell::new(|| Direct::open(&app.path).unwrap());
            group.bench_function(format!("rusqlite/{size}"), |it| {
                it.iter(|| twin(&direct, random.i64(0..size), size).unwrap());
            });
        }
    }
}

/// program.flin in the interpreter, on a database of its own.
struct App {
    vm: Vm,
    program: Arc<Verified>,
    path: PathBuf,
    _folder: TempDir,
}

impl App {
    fn new() -> Self {
        let compilation =
            flin_compiler::compile_source("program.flin", include_str!("program.flin"));
        let module = compilation
            .module
            .unwrap_or_else(|| panic!("{}", compilation.diagnostics.render(false)));
        let program = Arc::new(flin_bytecode::verify(module).unwrap());
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("bench.sqlite");
        let mut vm = Vm::new(Settings::default());
        let database = Database::for_program(path.to_str().unwrap(), &program).unwrap();
        database.connect(vm.runtime(), program.clone());
        vm.load(program.clone()).and_then(|()| vm.start()).unwrap();
        Self { vm, program, path, _folder: folder }
    }

    /// With so many items, and so many versions of one counter.
    fn filled(size: i64) -> Self {
        let mut app = Self::new();
        for function in ["save_items", "save_versions"] {
            for from in (0..size).step_by(SMALL as usize) {
                app.call(function, [from, SMALL], SMALL);
            }
        }
        app
    }

    fn call(&mut self, name: &str, arguments: [i64; 2], expected: i64) {
        let module = self.program.module();
        let is_it = |function: &flin_bytecode::Function| {
            function.name.and_then(|it| module.constants[it as usize].as_text()) == Some(name)
        };
        let index = module.functions.iter().position(is_it).expect("program.flin has the function");
        let function = self.vm.function(index as u32, None);
        let result = self.vm.call(function, &arguments.map(Value::int)).unwrap();
        assert_eq!(result.as_int(), Some(expected));
    }
}
