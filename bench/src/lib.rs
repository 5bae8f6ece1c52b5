//! The work that both suites measure: `benches/times.rs` in seconds, and `benches/counts.rs` in
//! instructions. It runs inside the process; `bench/compare` times whole processes.

#![forbid(unsafe_code)]

mod source;

use std::io;
use std::path::Path;

use flin_bytecode::{Detail, Module, Verified};
use flin_compiler::Compilation;
use flin_interp::{Settings, Vm};
use flin_jit::{Jit, Options, Stats};

pub use source::source_of;

/// The allocator of the `flin` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn module(Compilation { module, diagnostics, .. }: Compilation) -> Module {
    module.unwrap_or_else(|| panic!("{}", diagnostics.render(false)))
}

/// Compiles source to bytecode.
pub fn compile(source: &str) -> Module {
    module(flin_compiler::compile_source("generated.flin", source))
}

/// What `flin build` writes for a source.
pub fn flinc_of(source: &str) -> Vec<u8> {
    flin_bytecode::write(&compile(source), Detail::Debug)
}

/// Reads and verifies a `.flinc` file.
pub fn load(flinc: &[u8]) -> Verified {
    flin_bytecode::read(flinc).expect("the file was just written")
}

/// A benchmark program and its argument, which is chosen for tens of milliseconds in the interpreter.
#[derive(Clone, Copy)]
pub struct Workload {
    /// The program's path in `bench/`, without its extension.
    pub path: &'static str,
    size: u32,
}

impl Workload {
    /// Calls and int arithmetic.
    pub const FIB: Self = Self { path: "programs/fib", size: 27 };
    /// Floats and fields.
    pub const NBODY: Self = Self { path: "programs/nbody", size: 20_000 };
    /// Loops over lists.
    pub const FANNKUCH: Self = Self { path: "programs/fannkuch", size: 8 };
    /// Allocation and collection.
    pub const BINARY_TREES: Self = Self { path: "programs/binary_trees", size: 11 };
    /// Closures and the prelude.
    pub const PIPELINE: Self = Self { path: "programs/pipeline", size: 100 };
    /// Text and dictionaries.
    pub const WORD_COUNT: Self = Self { path: "programs/word_count", size: 100 };
    /// Records of many shapes.
    pub const CALCULATOR: Self = Self { path: "more/calculator", size: 200 };

    /// Each of the above.
    pub const ALL: [Self; 7] = [
        Self::FIB,
        Self::NBODY,
        Self::FANNKUCH,
        Self::BINARY_TREES,
        Self::PIPELINE,
        Self::WORD_COUNT,
        Self::CALCULATOR,
    ];

    /// Compiles the program and makes a machine for it, which is not to be measured.
    pub fn prepare(self) -> Run {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(self.path).with_extension("flin");
        let program = flin_bytecode::verify(module(flin_compiler::compile_file(&file)));
        let vm = Vm::new(Settings {
            arguments: vec![self.size.to_string()],
            output: Some(Box::new(io::sink())),
            ..Settings::default()
        });
        Run { vm, program: program.expect("compiled code verifies") }
    }
}

/// A workload that is ready to start.
pub struct Run {
    vm: Vm,
    program: Verified,
}

impl Run {
    /// Runs it in the interpreter.
    pub fn interpret(self) {
        self.finish();
    }

    /// Runs it as `flin run --jit` does, with the compiler working beside the program.
    pub fn with_jit(mut self) {
        self.vm.set_tier(Box::new(Jit::new(Options::default())));
        self.finish();
    }

    /// Runs it waiting for each compilation, so that the same code is compiled every time.
    pub fn waiting_for_jit(mut self) -> Stats {
        let jit = Jit::new(Options { wait: true, ..Options::default() });
        let stats = jit.stats();
        self.vm.set_tier(Box::new(jit));
        self.finish();
        let stats = stats.get();
        assert!(stats.bytes > 0, "the workload is too small to be compiled");
        stats
    }

    fn finish(mut self) {
        self.vm.run(self.program).expect("the workload runs to its end");
    }
}
