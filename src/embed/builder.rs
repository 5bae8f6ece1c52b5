//! What the embedder chooses, and making a VM of it.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;
use std::{fmt, fs};

use flin_bytecode::Domain;
use flin_compiler::Options;
use flin_interp::{Settings, Watchdog};

use super::census::Counted;
use super::functions::{Function, Functions};
use super::output::{Capture, Shielded};
use super::stop::{Cause, Shield};
use super::vm::Core;
use super::{Error, ErrorKind, Interrupter, Program, Value, Vm};
use crate::wiring::{self, Recipe, Session};

/// With less of the thread's stack left than this, the JIT has no room to compile or to run.
const JIT_STACK_BYTES: usize = 512 << 10;

/// Compiles programs, and sets up a [`Vm`] to run one.
#[must_use]
pub struct Builder {
    pub(super) recipe: Recipe,
    functions: BTreeMap<String, Function>,
    output: Output,
    timeout: Option<Duration>,
    database: Option<String>,
}

enum Output {
    Standard,
    Writer(Box<dyn Write>),
    Captured,
}

impl Builder {
    /// With the JIT on, printing to standard output, and with no timeout, database or host function.
    pub fn new() -> Self {
        let builder = Self {
            recipe: Recipe::default(),
            functions: BTreeMap::new(),
            output: Output::Standard,
            timeout: None,
            database: None,
        };
        builder.jit(true)
    }

    /// Lets FLIN code call `function` by `name`, with as many arguments as its array has.
    ///
    /// An `Err` becomes a FLIN error of the kind `host`. A later function replaces one of its name.
    pub fn function<const N: usize>(
        mut self,
        name: impl Into<String>,
        function: impl FnMut([Value; N]) -> Result<Value, Box<dyn std::error::Error>> + 'static,
    ) -> Self {
        self.functions.insert(name.into(), Function::new(function));
        self
    }

    /// Limits the time of each [`run`](Vm::run) and each [`call`](Vm::call).
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Limits the VM's heap. The default is half of what the machine, cgroup and rlimits allow.
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.recipe.max_heap = Some(bytes);
        self
    }

    /// Whether hot code is compiled, where the CPU and the thread's stack allow it.
    pub fn jit(mut self, is_on: bool) -> Self {
        self.recipe.jit = (is_on && flin_jit::is_supported()).then(flin_jit::Options::default);
        self
    }

    /// Sends what the program prints to `writer`.
    pub fn output(self, writer: impl Write + 'static) -> Self {
        Self { output: Output::Writer(Box::new(writer)), ..self }
    }

    /// Keeps what the program prints for [`Vm::take_output`].
    pub fn capture_output(self) -> Self {
        Self { output: Output::Captured, ..self }
    }

    /// Where the program's entities are kept: a file, `:memory:` or `postgres://…`.
    pub fn database(self, url: impl Into<String>) -> Self {
        Self { database: Some(url.into()), ..self }
    }

    /// Compiles `contents`, source or a `.flinc`, as if it were the file at `path`.
    ///
    /// Errors name that path, and imports are read from its folder. The source can name the host
    /// functions that have been added so far; no other setting matters here.
    pub fn compile(
        &self,
        path: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<Program, Error> {
        let arities = self.functions.iter().map(|(name, function)| (name.clone(), function.arity));
        let options = Options { host_functions: arities.collect(), ..Options::default() };
        Program::load(path.as_ref(), contents.as_ref(), &options)
    }

    /// Reads the file at `path`, and [compiles](Self::compile) it.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let unreadable = |error| Error::new(ErrorKind::Compile, wiring::unreadable(path, &error));
        self.compile(path, fs::read(path).map_err(unreadable)?)
    }

    /// A VM for `program`, with its database open and migrated. None of the program has run yet.
    pub fn build(self, program: &Program) -> Result<Vm, Error> {
        self.build_watched(program).map(|(vm, _)| vm)
    }

    /// Also gives the totals of the JIT, if there is one.
    pub(super) fn build_watched(
        mut self,
        program: &Program,
    ) -> Result<(Vm, Option<flin_jit::StatsHandle>), Error> {
        let unfit = |message| Error::new(ErrorKind::Setup, message);
        self.check_needs(program).map_err(unfit)?;
        let counted = Counted::new().map_err(unfit)?;
        if stacker::remaining_stack().is_some_and(|bytes| bytes < JIT_STACK_BYTES) {
            self.recipe.jit = None;
        }
        let (mut machine, jit_stats) = self.recipe.new_vm(Settings::default());
        let (file, verified) = (program.file(), program.verified());
        let url = self.database.as_deref().or(Some(":memory:"));
        let session = Session::open(url, file, verified, machine.runtime()).map_err(unfit)?;
        machine.load(verified.clone()).map_err(|failure| Error::of_failure(file, &failure))?;

        let shield = Shield::new(Interrupter::new(machine.interrupter()));
        let (rt, interrupter) = (machine.runtime(), shield.interrupter.clone());
        let functions = Functions { by_name: self.functions, shield: shield.clone() };
        rt.set_host(Domain::Embedder, Rc::new(functions));
        let captured = Rc::default();
        match self.output {
            Output::Standard => {}
            Output::Writer(writer) => {
                rt.set_output(Box::new(Shielded::new(writer, shield.clone())));
            }
            Output::Captured => rt.set_output(Box::new(Capture {
                kept: Rc::clone(&captured),
                max_bytes: self.recipe.max_heap.unwrap_or_else(flin_runtime::default_heap_limit),
                interrupter: interrupter.clone(),
            })),
        }
        let alarm = move || interrupter.stop(Cause::Timeout);
        let watchdog = self.timeout.map(|timeout| Watchdog::new(timeout, alarm));
        let no_thread = |error| unfit(format!("cannot start a thread: {error}"));
        let watchdog = watchdog.transpose().map_err(no_thread)?;
        let core = Core { machine, program: program.clone(), shield, _counted: counted };
        Ok((Vm::new(core, session, watchdog, captured), jit_stats))
    }

    fn check_needs(&self, program: &Program) -> Result<(), String> {
        let (module, file) = (program.verified().module(), program.file().display());
        if !module.pages.is_empty() || module.units[0].is_instanced {
            return Err(format!("{file} is an app, which only `flin serve` can run"));
        }
        for (name, arity) in program.needed() {
            let fault = match self.functions.get(name).map(|function| function.arity) {
                None => "which this VM lacks".into(),
                Some(own) if own != *arity => {
                    format!("whose count of arguments was {arity} and is now {own}")
                }
                Some(_) => continue,
            };
            return Err(format!("{file} uses the host function `{name}`, {fault}"));
        }
        let is_named = self.database.as_ref().is_some_and(|url| !url.is_empty());
        match module.schema.entities.first() {
            Some(entity) if cfg!(feature = "store") && !is_named => Err(format!(
                "{file} declares the entity {}; name its database with `Builder::database`",
                entity.name
            )),
            _ => Ok(()),
        }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Builder")
            .field("functions", &self.functions.keys())
            .finish_non_exhaustive()
    }
}
