//! Instruction counts, by iai-callgrind. `bench/check-counts` runs them against their baselines.
//!
//! Callgrind counts only inside a benchmark's function, so neither its arguments nor the JIT's
//! thread are counted. Hash seeds are random, which moves a count slightly from run to run.

#![expect(missing_docs, reason = "iai-callgrind's macros make public items")]

use std::hint::black_box;

use flin_bench::{Run, Workload, flinc_of, source_of};
use flin_bytecode::{Module, Verified};
use flin_jit::Stats;
use iai_callgrind::{
    Callgrind, LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main,
};

#[library_benchmark]
#[bench::lines_10000(source_of(10_000))]
fn compile(source: String) -> Module {
    black_box(flin_bench::compile(&source))
}

#[library_benchmark]
#[bench::lines_10000(flinc_of(&source_of(10_000)))]
fn load(flinc: Vec<u8>) -> Verified {
    black_box(flin_bench::load(&flinc))
}

/// A benchmark of each workload. iai-callgrind takes their names only from attributes.
macro_rules! for_each_workload {
    ($($function:tt)*) => {
        #[library_benchmark(setup = Workload::prepare)]
        #[bench::fib(Workload::FIB)]
        #[bench::nbody(Workload::NBODY)]
        #[bench::fannkuch(Workload::FANNKUCH)]
        #[bench::binary_trees(Workload::BINARY_TREES)]
        #[bench::pipeline(Workload::PIPELINE)]
        #[bench::word_count(Workload::WORD_COUNT)]
        #[bench::calculator(Workload::CALCULATOR)]
        $($function)*
    };
}

for_each_workload! {
    fn interpret(run: Run) {
        black_box(run).interpret();
    }
}

for_each_workload! {
    fn jit(run: Run) -> Stats {
        black_box(run).waiting_for_jit()
    }
}

library_benchmark_group!(name = counts; benchmarks = compile, load, interpret, jit);
main!(
    // Only instructions are checked, and simulating the caches slows the run.
    config = LibraryBenchmarkConfig::default().tool(Callgrind::with_args(["--cache-sim=no"]));
    library_benchmark_groups = counts
);
