//! When to compile, when to give code up, and what becomes of it.
//!
//! One compilation is in flight at a time, and its graph is built only when the compiler is free,
//! so it is always made from the latest profile. Code that guessed wrong stays in use while it
//! seldom does, until its replacement is ready. Each recompilation may assume less, so they end.

#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::io::Write;
use std::rc::Rc;
use std::time::{Duration, Instant};

use flin_interp::code::Pc;
use flin_interp::{Engine, Hot, ProtoId, ProtoRef, Thresholds, Tier};
use flin_runtime::Handle;
use foldhash::{HashMap, HashSet};

use crate::Options;
use crate::backend::{Job, Verdict};
use crate::build::{Built, Plan, Trust, build};
use crate::codegen::Addresses;
use crate::deopt::Metadata;
use crate::executable::{MachineCode, page_size};
use crate::reason::{Reason, Refusal};
use crate::report::{Reporter, StatsHandle};
use crate::scratch::Scratch;
use crate::worker::Worker;

/// Compiling is not free even on another core, which may be a thread of the same one. The first
/// compilations cost a program a millisecond or two before they pay, and a shorter one would feel that.
const WARM_UP: Duration = Duration::from_millis(10);
/// How many runs to wait while the compiler is busy.
const BUSY_WAIT: i32 = 300;
/// How many wrong guesses make code worth replacing, and how many make it worse than interpreting.
const REPLACE_AFTER: u32 = 8;
const UNINSTALL_AFTER: u32 = 60;
/// How long the interpreter gets to learn from the first wrong guess.
const LEARNING_TIME: Duration = Duration::from_micros(300);
/// How much hotter the code around a compiled loop gets each time that the loop ends.
const LOOP_WARMTH: i32 = 100;
/// How many operations learn again after one of the first wrong guesses.
const RELEARNED: usize = 100;

/// One compilation. Its code holds its address.
pub(crate) struct Compiled {
    pub hot: Hot,
    pub inlined: Vec<ProtoRef>,
    jit: *const Core,
    roots: Vec<Handle>,
    product: OnceCell<(MachineCode, Metadata)>,
    wrong_guesses: Cell<u32>,
    first_wrong_guess: OnceCell<Instant>,
    /// The operations whose profile has been told that this code guessed wrong there.
    blamed: RefCell<HashSet<(ProtoId, Pc)>>,
}

impl Compiled {
    pub fn jit(&self) -> &Core {
        // SAFETY: the core owns this record, and does not move.
        unsafe { &*self.jit }
    }

    pub fn metadata(&self) -> &Metadata {
        &self.product.get().expect("code runs only once it is finished").1
    }

    fn memory(&self) -> usize {
        self.product.get().map_or(0, |product| product.0.footprint())
    }
}

/// What has happened to one function or loop.
#[derive(Default)]
struct History {
    compilations: u32,
    declined: bool,
    installed: Option<Rc<Compiled>>,
}

#[derive(Default)]
struct State {
    histories: HashMap<(ProtoId, Option<Pc>), History>,
    in_flight: Option<Rc<Compiled>>,
    /// Uninstalled code, which may still have frames.
    retired: Vec<Rc<Compiled>>,
    memory: usize,
    worker: Option<Worker>,
}

pub(crate) struct Core {
    options: Options,
    pub scratch: Box<Scratch>,
    reporter: Reporter,
    /// Until when nothing is compiled.
    starts: Cell<Option<Instant>>,
    state: RefCell<State>,
}

/// The optimizing tier.
pub struct Jit(Box<Core>);

impl Jit {
    /// A tier for one machine.
    pub fn new(options: Options) -> Self {
        // Whoever asks to see or to test compiled code wants it of short programs too.
        let is_eager =
            options.stress || options.stress_deopt || options.wait || options.log || options.dump;
        Self(Box::new(Core {
            starts: Cell::new((!is_eager).then(|| Instant::now() + WARM_UP)),
            reporter: Reporter::new(&options),
            options,
            scratch: Scratch::new(),
            state: RefCell::default(),
        }))
    }

    /// Sends the log and the dump to `sink` instead of standard error.
    pub fn report_to(&mut self, sink: Box<dyn Write>) {
        self.0.reporter.sink = RefCell::new(sink);
    }

    /// What it has done, to be read during or after a run.
    pub fn stats(&self) -> StatsHandle {
        self.0.reporter.stats()
    }
}

impl Tier for Jit {
    fn thresholds(&self) -> Thresholds {
        match self.0.options.stress {
            true => Thresholds { calls: 1, passes: 0 },
            false => Thresholds { calls: 3_000, passes: 6_000 },
        }
    }

    fn offer(&self, engine: &mut Engine, hot: Hot) -> i32 {
        let core = &*self.0;
        if core.starts.get().is_some_and(|start| Instant::now() < start) {
            return 10 * BUSY_WAIT;
        }
        core.starts.set(None);
        core.scratch.engine.set(engine);
        let state = &mut *core.state.borrow_mut();
        core.receive(engine, state, false);
        let history = state.history(hot);
        if history.declined {
            return 100_000;
        }
        if history.installed.is_none() {
            core.submit(engine, state, hot);
        }
        BUSY_WAIT
    }

    fn finish(&self, engine: &mut Engine) {
        // Only a report of the compilation in flight is worth waiting for.
        let core = &*self.0;
        if core.options.log || core.options.dump || core.reporter.has_reader() {
            core.receive(engine, &mut core.state.borrow_mut(), true);
        }
    }
}

impl State {
    fn history(&mut self, hot: Hot) -> &mut History {
        self.histories.entry((hot.proto.id, hot.header)).or_default()
    }

    fn uninstall(&mut self, engine: &mut Engine, hot: Hot) {
        // SAFETY: going back to the interpreter is always right.
        unsafe { engine.install(hot, None) };
        let old = self.history(hot).installed.take();
        self.retired.extend(old);
    }

    /// Frees a compilation that is not installed and has no frames.
    fn release(&mut self, engine: &mut Engine, code: Rc<Compiled>) {
        self.memory -= code.memory();
        Rc::into_inner(code)
            .into_iter()
            .flat_map(|code| code.roots)
            .for_each(|root| engine.runtime.release(root));
    }
}

impl Core {
    fn trust(&self, compilations: u32) -> Trust {
        // Under stress the cautious kinds of code come early, so that tests reach them.
        let (seen_code, nothing) = if self.options.stress { (4, 6) } else { (12, 20) };
        match compilations {
            count if count < seen_code => Trust::Full,
            count if count < nothing => Trust::SeenCode,
            _ => Trust::Nothing,
        }
    }

    fn addresses(&self, engine: &mut Engine, compiled: &Compiled) -> Addresses {
        Addresses {
            engine: std::ptr::from_mut(engine).expose_provenance(),
            scratch: std::ptr::from_ref(&*self.scratch).expose_provenance(),
            stack_limit: engine.stack_limit_address(),
            extra_args: engine.extra_args_address(),
            ascii_table: engine.runtime.ascii_table_address(),
            allocators: std::array::from_fn(|class| engine.runtime.heap.allocator_address(class)),
            compiled: std::ptr::from_ref(compiled).expose_provenance(),
            stub: 0,
        }
    }

    /// Starts a compilation, if the compiler is free.
    fn submit(&self, engine: &mut Engine, state: &mut State, hot: Hot) {
        if state.in_flight.is_some() {
            return;
        }
        if !engine.has_compiled_frames() {
            std::mem::take(&mut state.retired)
                .into_iter()
                .for_each(|code| state.release(engine, code));
        }
        if let Err(refusal) = self.try_submit(engine, state, hot) {
            self.decline(state, hot, &refusal);
        }
        self.receive(engine, state, self.options.stress || self.options.wait);
    }

    fn try_submit(&self, engine: &mut Engine, state: &mut State, hot: Hot) -> Result<(), Refusal> {
        if state.memory + page_size() > self.options.code_limit {
            return Err(Refusal::NoRoom);
        }
        let trust = self.trust(state.history(hot).compilations);
        let worker = match &mut state.worker {
            Some(worker) => worker,
            none => none.insert(Worker::start(self.options.stress)?),
        };
        let Built { graph, roots, inlined } =
            build(engine, Plan { hot, trust, stress_deopt: self.options.stress_deopt })?;
        let compiled = Rc::new(Compiled {
            hot,
            inlined,
            jit: self,
            roots,
            product: OnceCell::new(),
            wrong_guesses: Cell::new(0),
            first_wrong_guess: OnceCell::new(),
            blamed: RefCell::default(),
        });
        worker.send(Job {
            graph,
            addresses: self.addresses(engine, &compiled),
            dump: self.options.dump,
        });
        state.in_flight = Some(compiled);
        Ok(())
    }

    fn decline(&self, state: &mut State, hot: Hot, refusal: &Refusal) {
        state.history(hot).declined = true;
        self.reporter.declined(hot, refusal);
    }

    /// Installs the compilation in flight, if it is finished or `wait` is set.
    fn receive(&self, engine: &mut Engine, state: &mut State, wait: bool) {
        let verdict = state
            .worker
            .as_ref()
            .filter(|_| state.in_flight.is_some())
            .and_then(|worker| worker.verdict(wait));
        let Some((verdict, code)) =
            verdict.and_then(|verdict| Some((verdict, state.in_flight.take()?)))
        else {
            return;
        };
        let fits = |verdict: &Verdict| {
            verdict
                .as_ref()
                .is_ok_and(|made| state.memory + made.code.footprint() <= self.options.code_limit)
        };
        let hot = code.hot;
        match if fits(&verdict) { verdict } else { verdict.and(Err(Refusal::NoRoom)) } {
            Ok(product) => {
                self.reporter.compiled(&code, &product);
                let entry = product.code.entry();
                code.product.get_or_init(|| (product.code, product.metadata));
                state.memory += code.memory();
                state.uninstall(engine, hot);
                // SAFETY: it was compiled from this function, and is freed only after `uninstall`.
                unsafe { engine.install(hot, Some(entry)) };
                let history = state.history(hot);
                history.compilations += 1;
                history.installed = Some(code);
            }
            Err(refusal) => {
                self.decline(state, hot, &refusal);
                state.release(engine, code);
            }
        }
    }

    /// Learns from compiled code that is leaving for the interpreter.
    pub fn note_exit(&self, engine: &mut Engine, code: &Compiled, exit: usize) {
        let exit = code.metadata().exits[exit].0;
        if exit.reason == Reason::Finished {
            return code
                .hot
                .header
                .into_iter()
                .for_each(|header| engine.warm_around(code.hot.proto, header, LOOP_WARMTH));
        }
        let Some(proto) = engine.proto_by_id(exit.proto) else { return };
        self.reporter.deoptimized(code.hot, proto, exit);
        let state = &mut *self.state.borrow_mut();
        self.receive(engine, state, false);
        let history = state.history(code.hot);
        let current =
            history.installed.as_deref().is_some_and(|installed| std::ptr::eq(installed, code));
        let Some(site) = proto.code().filter(|_| exit.reason.is_wrong_guess()) else { return };
        // What surprised one operation is likely to surprise those that its result reaches.
        site.relearn(exit.pc, if code.wrong_guesses.get() < REPLACE_AFTER { RELEARNED } else { 1 });
        if exit.reason != Reason::Unreached
            && code.blamed.borrow_mut().insert((exit.proto, exit.pc))
        {
            let mut profile = site.profiles[exit.pc as usize].borrow_mut();
            profile.wrong_guesses = profile.wrong_guesses.saturating_add(1);
        }
        if !current {
            return;
        }
        code.wrong_guesses.update(|count| count + 1);
        let learned = self.options.wait
            || code.first_wrong_guess.get_or_init(Instant::now).elapsed() > LEARNING_TIME;
        if self.options.stress || code.wrong_guesses.get() >= UNINSTALL_AFTER {
            state.uninstall(engine, code.hot);
        } else if code.wrong_guesses.get() >= REPLACE_AFTER && learned && !history.declined {
            self.submit(engine, state, code.hot);
        }
    }
}
