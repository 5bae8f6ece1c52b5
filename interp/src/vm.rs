//! The machine as a host sees it: running a whole program, or loading one and calling into it.

use std::io::Write;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use flin_bytecode::Verified;
use flin_runtime::{Closure, ErrorKind, Runtime, Stats, Thrown, Value};

use crate::program::{Program, Progress};
use crate::sampler::Sampler;
use crate::{Engine, Failure, Globals, Interrupter, Sample, Tier, Watchdog};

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
    /// How long [`Vm::run`] or [`Vm::supervise`] may take.
    pub timeout: Option<Duration>,
    /// How many bytes the heap may hold; by default half of what the machine allows.
    pub max_heap: Option<usize>,
}

/// A virtual machine. It belongs to one thread.
///
/// Only `run`, `start` and `call` collect garbage. A host roots whatever it keeps across them.
pub struct Vm {
    engine: Box<Engine>,
    timeout: Option<Duration>,
    program: Option<Rc<Program>>,
}

impl Vm {
    /// A machine that only interprets, until it is given a tier.
    pub fn new(settings: Settings) -> Self {
        let mut engine = Engine::new(settings.max_heap);
        let runtime = &mut engine.runtime;
        runtime.set_arguments(settings.arguments);
        runtime.heap.set_stress(settings.stress_gc);
        if let Some(output) = settings.output {
            runtime.set_output(output);
        }
        engine.sampler = settings.profile.then(Sampler::new);
        Self { engine, timeout: settings.timeout, program: None }
    }

    /// Hands hot code to `tier` from now on. A machine keeps its first tier, whose code it may hold.
    pub fn set_tier(&mut self, tier: Box<dyn Tier>) {
        self.engine.thresholds = self.engine.tier.get_or_insert(tier.into()).thresholds();
    }

    /// The heap, and where hosts are set.
    pub fn runtime(&mut self) -> &mut Runtime {
        &mut self.engine.runtime
    }

    /// Runs a program to its end, and flushes its output.
    pub fn run(&mut self, program: impl Into<Arc<Verified>>) -> Result<(), Failure> {
        self.supervise(|vm| vm.load(program.into()).and_then(|()| vm.start()))
    }

    /// Does `work` as one run: within the timeout, sampled if that was asked for, and flushed.
    pub fn supervise(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.interrupter().clear();
        let ended = self.watch().and_then(|watchdog| match watchdog {
            Some(watchdog) => watchdog.time(|| work(self)),
            None => work(self),
        });
        if let Some(sampler) = &mut self.engine.sampler {
            sampler.stop();
        }
        let flushed = self.flush();
        if let Some(tier) = self.engine.tier.clone() {
            tier.finish(&mut self.engine);
        }
        match ended {
            Ok(()) | Err(Failure::Exit(0)) => flushed,
            failed => failed,
        }
    }

    /// Starts the threads that watch a run.
    fn watch(&mut self) -> Result<Option<Watchdog>, Failure> {
        let interrupter = self.interrupter();
        let watchdog = self.timeout.map(|it| Watchdog::new(it, move || interrupter.interrupt()));
        let sampling = self.engine.sampler.as_mut().map_or(Ok(()), Sampler::start);
        sampling.and(watchdog.transpose()).map_err(|error| Failure::Limit {
            message: format!("cannot start a thread: {error}"),
            trace: Vec::new(),
        })
    }

    /// Makes `program` the one that the other methods speak of. They panic until there is one.
    pub fn load(&mut self, program: Arc<Verified>) -> Result<(), Failure> {
        self.program = Some(self.engine.load(program).map_err(|thrown| self.failure(thrown))?);
        Ok(())
    }

    fn program(&self) -> Rc<Program> {
        self.program.clone().expect("a program is loaded first")
    }

    /// Runs the first unit's top-level code: once only, or in a fresh instance if it is instanced.
    pub fn start(&mut self) -> Result<(), Failure> {
        let main = self.engine.unit_main(&self.program(), 0);
        let closure = match main.is_instanced() {
            true => self.instantiate(0)?,
            false if main.unit().progress.get() != Progress::NotStarted => return Ok(()),
            false => self.engine.shared_closure(main),
        };
        main.unit().progress.set(Progress::Started);
        match self.call(closure, &[]) {
            Ok(_) | Err(Failure::Exit(0)) => Ok(()),
            Err(failure) => Err(failure),
        }
    }

    /// The top-level code of an instanced unit, with fresh variables.
    pub fn instantiate(&mut self, unit: u32) -> Result<Closure, Failure> {
        let (program, engine) = (self.program(), &mut *self.engine);
        let made = if program.module().units.get(unit as usize).is_some_and(|it| it.is_instanced) {
            let main = engine.unit_main(&program, unit);
            engine.instantiate(main)
        } else {
            Err(engine.runtime.raise(ErrorKind::Value, format!("unit {unit} is not instanced")))
        };
        made.map_err(|thrown| self.failure(thrown))
    }

    /// The module's function at `index`. In an instanced unit, it is of the instance of `beside`.
    ///
    /// # Panics
    ///
    /// If the function has captures, or is top-level code that runs only once.
    pub fn function(&mut self, index: u32, beside: Option<Closure>) -> Closure {
        let proto = self.engine.proto(&self.program(), index);
        assert!(proto.function().captures.is_empty(), "only its maker has a function's captures");
        assert!(!proto.runs_once(), "top-level code that runs once is never a value");
        self.engine.function_beside(proto, beside)
    }

    /// The index in the module of a closure's function.
    pub fn function_of(&self, closure: Closure) -> Option<u32> {
        self.globals().function_of(closure)
    }

    /// The way to the program's top-level variables.
    pub fn globals(&self) -> Globals {
        Globals(self.program())
    }

    /// Calls a function, and does not flush. Any failure but a limit leaves the machine usable.
    pub fn call(&mut self, callee: Closure, arguments: &[Value]) -> Result<Value, Failure> {
        self.engine.call_from_host(callee, arguments).map_err(|thrown| self.failure(thrown))
    }

    /// Whether a module failed while it was imported. It cannot run again in this machine, and
    /// importing it again is a [`Failure::Limit`].
    pub fn has_failed_import(&self) -> bool {
        self.program().units.iter().any(|unit| unit.progress.get() == Progress::Failed)
    }

    /// Takes the error that a function of the runtime has just raised.
    pub fn failure(&mut self, _: Thrown) -> Failure {
        self.engine.failure()
    }

    /// Writes out what `print` has buffered.
    pub fn flush(&mut self) -> Result<(), Failure> {
        self.engine.runtime.flush().map_err(|thrown| self.failure(thrown))
    }

    /// What stops this machine from another thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.engine.runtime.interrupt().clone())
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
