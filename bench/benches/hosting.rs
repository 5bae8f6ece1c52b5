//! What a server pays for the VM: `cargo bench -p flin-bench --bench hosting [-- FILTER]`.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use flin_bench::compile;
use flin_bytecode::Verified;
use flin_interp::{Settings, Vm};
use flin_jit::{Jit, Options};

/// Benchmark programs, each with an argument that takes about 100 ms. Where the work is in
/// proportion to the argument, it is also done as that many requests.
const PROGRAMS: [(&str, u32, Option<u32>); 9] = [
    ("fib", 34, None),
    ("fannkuch", 9, None),
    ("binary_trees", 14, None),
    ("mandelbrot", 600, None),
    ("matmul", 350, None),
    ("spectral_norm", 800, None),
    ("nbody", 800_000, Some(100)),
    ("sieve", 200, Some(100)),
    ("scheduler", 100_000, Some(100)),
];

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(800))
        .configure_from_args();
    overheads(&mut criterion);
    instances(&mut criterion);
    criterion.final_summary();
}

fn program(source: &str, is_instanced: bool) -> Arc<Verified> {
    let mut module = compile(source);
    module.units[0].is_instanced = is_instanced;
    Arc::new(flin_bytecode::verify(module).expect("compiled code verifies"))
}

fn machine(program: &Arc<Verified>, argument: u32) -> Vm {
    let (arguments, output) = (vec![argument.to_string()], Some(Box::new(io::sink()) as _));
    let mut vm = Vm::new(Settings { arguments, output, ..Settings::default() });
    vm.set_tier(Box::new(Jit::new(Options::default())));
    vm.load(program.clone()).expect("it fits");
    vm
}

fn overheads(criterion: &mut Criterion) {
    let page = program("n = 1\nfn next() { n + 1 }\nlast = [1].map(x => next())", true);
    criterion.bench_function("make, run and drop a machine", |it| {
        it.iter(|| machine(&page, 0).start());
    });

    let mut vm = machine(&program("n = 1\nfn route() { n + 1 }", true), 0);
    criterion.bench_function("instantiate, run and call a route", |it| {
        it.iter(|| {
            let main = vm.instantiate(0)?;
            let route = vm.function(1, Some(main));
            let root = vm.runtime().root(route.into());
            let answer = vm.call(main, &[]).and_then(|_| vm.call(route, &[]));
            vm.runtime().release(root);
            answer
        });
    });
}

/// The same work on a fresh machine: as a script, in one instance, and in one for each request.
fn instances(criterion: &mut Criterion) {
    for (name, size, requests) in PROGRAMS {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs").join(name);
        let source = std::fs::read_to_string(file.with_extension("flin")).expect("it is there");
        let ways =
            [("script", false, Some(1)), ("instance", true, Some(1)), ("requests", true, requests)];
        for (way, is_instanced, runs) in ways {
            let (Some(runs), program) = (runs, program(&source, is_instanced)) else { continue };
            group.bench_function(way, |it| {
                it.iter(|| {
                    let mut vm = machine(&program, size / runs);
                    (0..runs).for_each(|_| vm.start().expect("it runs to its end"));
                });
            });
        }
    }
}
