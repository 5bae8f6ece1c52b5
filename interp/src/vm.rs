//! Running a whole program.

use std::io::Write;
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use flin_bytecode::Verified;
use flin_runtime::{Outcome, Pending, Stats, Tag, Thrown};

use crate::native::meta;
use crate::program::Program;
use crate::sampler::Sampler;
use crate::{Engine, Failure, MAX_DEPTH, Sample, Tier};

/// How a [`Vm`] is set up.
#[derive(Default)]
pub struct Settings {
    /// What `args()` gives.
    pub arguments: Vec<String>,
    /// Collect very often, to show up a missed root.
    pub stress_gc: bool,
    /// Sample where the time goes.
    pub profile: bool,
    /// Where `print` writes; standard output by default.
    pub output: Option<Box<dyn Write>>,
    /// How long one run may take.
    pub timeout: Option<Duration>,
    /// How many bytes the heap may hold; by default half of what the machine allows.
    pub max_heap: Option<usize>,
}

/// A virtual machine. It belongs to one thread.
pub struct Vm {
    engine: Box<Engine>,
    timeout: Option<Duration>,
}

impl Vm {
    /// A machine that only interprets, until it is given a tier.
    pub fn new(settings: Settings) -> Self {
        let mut engine = Engine::new();
        let runtime = &mut engine.runtime;
        runtime.set_arguments(settings.arguments);
        runtime.heap.set_stress(settings.stress_gc);
        if let Some(output) = settings.output {
            runtime.set_output(output);
        }
        if let Some(bytes) = settings.max_heap {
            runtime.heap.set_limit(bytes);
        }
        engine.sampler = settings.profile.then(Sampler::new);
        Self { engine, timeout: settings.timeout }
    }

    /// Hands hot code to `tier` from now on. A machine keeps its first tier, whose code it may hold.
    pub fn set_tier(&mut self, tier: Box<dyn Tier>) {
        self.engine.thresholds = self.engine.tier.get_or_insert(tier.into()).thresholds();
    }

    /// Runs a program to its end, and flushes its output.
    pub fn run(&mut self, program: Verified) -> Result<(), Failure> {
        let engine = &mut *self.engine;
        engine.stack_limit.reset();
        let ran = watch(engine, self.timeout).and_then(|_watchdog| run_main(engine, program));
        let ended = ran.map_err(|_| engine.failure());
        if let Some(sampler) = &mut engine.sampler {
            sampler.stop();
        }
        let flushed = engine.runtime.flush().map_err(|_| engine.failure());
        if let Some(tier) = engine.tier.clone() {
            tier.finish(engine);
        }
        match ended {
            Ok(()) | Err(Failure::Exit(0)) => flushed,
            failed => failed,
        }
    }

    /// What the collector has done.
    pub fn heap_stats(&self) -> Stats {
        self.engine.runtime.heap.stats()
    }

    /// Where the time went, if the settings asked for that.
    pub fn profile(&self) -> Vec<Sample> {
        self.engine.sampler.as_ref().map_or_else(Vec::new, |sampler| sampler.report(&self.engine))
    }
}

/// Starts the threads that watch a run. The watchdog ends when what this gives is dropped.
fn watch(engine: &mut Engine, timeout: Option<Duration>) -> Outcome<Option<mpsc::Sender<()>>> {
    let watchdog = timeout.map(|timeout| {
        let (running, ended) = mpsc::channel();
        let limit = engine.stack_limit.clone();
        let wait = move || {
            if ended.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                limit.interrupt();
            }
        };
        std::thread::Builder::new().name("flin watchdog".into()).spawn(wait).map(|_| running)
    });
    let sampling = engine.sampler.as_mut().map_or(Ok(()), Sampler::start);
    sampling.and(watchdog.transpose()).map_err(|error| {
        engine.runtime.pending = Some(Pending::Limit(format!("cannot start a thread: {error}")));
        Thrown
    })
}

fn run_main(engine: &mut Engine, verified: Verified) -> Outcome<()> {
    let program = Rc::new(Program::load(&mut engine.runtime, verified)?);
    let main = engine.unit_main(&program, 0);
    engine.prepare(main);
    let closure = engine.shared_closure(main);
    let start = engine.open_entry_frame(closure, u64::from(MAX_DEPTH) << meta::HEADROOM_SHIFT)?;
    if engine.run_nested(start).tag() == Tag::Thrown { Err(Thrown) } else { Ok(()) }
}
