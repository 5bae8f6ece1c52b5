//! Times, by criterion: `cargo bench -p flin-bench --bench times [-- FILTER]`.

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use flin_bench::{Run, Workload, compile, flinc_of, load, source_of};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    compiling(group(&mut criterion, "compile"));
    loading(group(&mut criterion, "load"));
    running(group(&mut criterion, "interpret"), Run::interpret);
    running(group(&mut criterion, "jit"), Run::with_jit);
    latency(group(&mut criterion, "latency"));
    criterion.final_summary();
}

type Group<'c> = BenchmarkGroup<'c, WallTime>;

fn group<'c>(criterion: &'c mut Criterion, name: &str) -> Group<'c> {
    let mut group = criterion.benchmark_group(name);
    // An iteration takes milliseconds, which is too long for samples of growing size.
    group.sampling_mode(SamplingMode::Flat);
    group
}

/// An element is a line. The same throughput at both sizes shows that the time is linear.
fn compiling(mut group: Group) {
    for lines in [20_000, 200_000] {
        let source = source_of(lines);
        group.throughput(Throughput::Elements(lines as u64));
        group.bench_function(BenchmarkId::from_parameter(lines), |it| it.iter(|| compile(&source)));
    }
}

/// The two ways from a file of 10,000 lines to verified bytecode, and the compiler's part alone.
fn loading(mut group: Group) {
    let source = source_of(10_000);
    let flinc = flinc_of(&source);
    group.bench_function("read and verify", |it| it.iter(|| load(&flinc)));
    group.bench_function("compile", |it| it.iter(|| compile(&source)));
    group.bench_function("compile and verify", |it| {
        it.iter(|| flin_bytecode::verify(compile(&source)).unwrap());
    });
}

fn running(mut group: Group, run: fn(Run)) {
    for workload in Workload::ALL {
        group.bench_function(workload.path, |it| {
            it.iter_batched(|| workload.prepare(), run, BatchSize::PerIteration);
        });
    }
}

/// The mean time from a graph to machine code, over the functions and loops of a workload.
fn latency(mut group: Group) {
    for workload in Workload::ALL {
        let mean = |_| {
            let stats = workload.prepare().waiting_for_jit();
            stats.time / (stats.functions + stats.loops) as u32
        };
        group.bench_function(workload.path, |it| it.iter_custom(|runs| (0..runs).map(mean).sum()));
    }
}
