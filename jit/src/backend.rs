//! From a graph to executable memory.

use std::fmt::Write;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use crate::codegen::{self, Addresses};
use crate::deopt::Metadata;
use crate::executable::MachineCode;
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
            return Ok((isa.clone(), stub.address()));
        }
        let mut flags = settings::builder();
        let verify = if self.verify { "true" } else { "false" };
        for (name, value) in
            [("opt_level", "speed"), ("enable_verifier", verify), ("unwind_info", "false")]
        {
            flags.set(name, value).map_err(failed)?;
        }
        let isa = cranelift_native::builder()
            .map_err(failed)?
            .finish(settings::Flags::new(flags))
            .map_err(failed)?;
        self.context.clear();
        codegen::build_stub(scratch, &*isa, &mut self.context.func);
        let stub = self.emit(&isa)?;
        let address = stub.address();
        self.target = Some((isa.clone(), stub));
        Ok((isa, address))
    }

    /// Compiles the function in the context.
    fn emit(&mut self, isa: &OwnedTargetIsa) -> Result<MachineCode, Refusal> {
        if self.context.func.dfg.num_insts() > MAX_INSTRUCTIONS {
            return Err(Refusal::TooLarge);
        }
        let compiled = self.context.compile(&**isa, &mut ControlPlane::default());
        let buffer = &compiled.map_err(|error| failed(error.inner))?.buffer;
        if let Some(relocation) = buffer.relocs().first() {
            return Err(failed(relocation));
        }
        MachineCode::new(buffer.data()).map_err(|error| Refusal::NoPages(error.to_string()))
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
