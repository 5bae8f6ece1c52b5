//! From a graph to executable memory.

#![allow(unsafe_code)]

use std::fmt::Write;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::Module;

use crate::codegen::{self, Addresses};
use crate::deopt::Metadata;
use crate::passes::optimize;
use crate::reason::Refusal;
use crate::ssa::Graph;

/// Above this many of its instructions, Cranelift takes too long.
const MAX_INSTRUCTIONS: usize = 120_000;

pub struct Job {
    pub graph: Graph,
    pub addresses: Addresses,
    pub dump: bool,
}

/// One function's machine code, in a module of its own so that it can be freed alone.
pub struct MachineCode {
    module: Option<JITModule>,
    pub entry: usize,
    pub bytes: usize,
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the tier drops code only when it is uninstalled and has no frames, or with its engine.
            unsafe { module.free_memory() };
        }
    }
}

pub struct Product {
    pub code: MachineCode,
    pub metadata: Metadata,
    pub listing: String,
    pub time: Duration,
}

pub type Verdict = Result<Product, Refusal>;

fn failed(error: impl std::fmt::Debug) -> Refusal {
    Refusal::Backend(format!("{error:?}"))
}

pub struct Backend {
    verify: bool,
    /// Made for the first job, so that a program with no hot code pays nothing.
    target: Option<(OwnedTargetIsa, MachineCode)>,
    context: Context,
}

impl Backend {
    pub fn new(verify: bool) -> Self {
        Self { verify, target: None, context: Context::new() }
    }

    fn target(&mut self, scratch: usize) -> Result<(OwnedTargetIsa, usize), Refusal> {
        if let Some((isa, stub)) = &self.target {
            return Ok((isa.clone(), stub.entry));
        }
        let mut flags = settings::builder();
        let verify = if self.verify { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("unwind_info", "false"),
            ("use_colocated_libcalls", "false"),
        ] {
            flags.set(name, value).map_err(failed)?;
        }
        let isa = cranelift_native::builder()
            .map_err(failed)?
            .finish(settings::Flags::new(flags))
            .map_err(failed)?;
        self.context.clear();
        codegen::build_stub(scratch, &*isa, &mut self.context.func);
        let stub = self.emit(&isa)?;
        let entry = stub.entry;
        self.target = Some((isa.clone(), stub));
        Ok((isa, entry))
    }

    /// Compiles the function in the context. Its memory is never writable and executable at once.
    fn emit(&mut self, isa: &OwnedTargetIsa) -> Result<MachineCode, Refusal> {
        let instructions = self.context.func.dfg.num_insts();
        if instructions > MAX_INSTRUCTIONS {
            return Err(Refusal::TooLarge);
        }
        let mut builder =
            JITBuilder::with_isa(isa.clone(), cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size((64 << 10) + 256 * instructions).map_err(failed)?,
        ));
        let mut module = JITModule::new(builder);
        let id = module.declare_anonymous_function(&self.context.func.signature).map_err(failed)?;
        module.define_function(id, &mut self.context).map_err(failed)?;
        module.finalize_definitions().map_err(failed)?;
        let bytes = self.context.compiled_code().map_or(0, |code| code.code_buffer().len());
        Ok(MachineCode {
            entry: module.get_finalized_function(id).expose_provenance(),
            bytes,
            module: Some(module),
        })
    }

    pub fn compile(&mut self, Job { mut graph, mut addresses, dump }: Job) -> Verdict {
        let start = Instant::now();
        let isa;
        (isa, addresses.stub) = self.target(addresses.scratch)?;
        optimize(&mut graph);
        self.context.clear();
        self.context.set_disasm(dump);
        let metadata = codegen::translate(&graph, &addresses, &*isa, &mut self.context.func)?;
        let code = self.emit(&isa)?;
        let mut listing = String::new();
        if dump {
            let machine = self
                .context
                .compiled_code()
                .and_then(|code| code.vcode.as_deref())
                .unwrap_or_default();
            _ = write!(
                listing,
                "-- SSA\n{graph}-- Cranelift IR\n{}-- machine code\n{machine}",
                self.context.func.display()
            );
        }
        Ok(Product { code, metadata, listing, time: start.elapsed() })
    }
}
