//! What the tier tells of its work: the log, the dump, the map for `perf`, and the totals.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Display, Formatter};
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::rc::Rc;
use std::time::Duration;

use flin_interp::code::Pc;
use flin_interp::{Hot, ProtoRef};

use crate::Options;
use crate::backend::Product;
use crate::reason::Refusal;
use crate::ssa::Exit;
use crate::tier::Compiled;

/// Totals for one tier.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// Functions compiled, each time counted.
    pub functions: usize,
    /// Loops compiled, each time counted.
    pub loops: usize,
    /// Machine code made.
    pub bytes: usize,
    /// Time on the compiler's thread.
    pub time: Duration,
    /// Times that compiled code handed over to the interpreter, other than at a loop's end.
    pub deoptimizations: usize,
    /// Functions and loops left to the interpreter.
    pub declined: usize,
}

/// A view of a tier's totals that outlasts the tier.
#[derive(Clone, Default)]
pub struct StatsHandle(Rc<RefCell<Stats>>);

impl StatsHandle {
    /// The totals so far.
    pub fn get(&self) -> Stats {
        *self.0.borrow()
    }
}

impl Display for StatsHandle {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Stats { functions, loops, bytes, time, deoptimizations, declined } = self.get();
        let time = time.as_secs_f64() * 1e3;
        write!(
            out,
            "jit: functions compiled: {functions}, loops: {loops}, to {bytes} bytes in {time:.1} ms; "
        )?;
        write!(out, "deoptimizations: {deoptimizations}; declined: {declined}")
    }
}

pub(crate) struct Reporter {
    log: bool,
    perf_map: bool,
    has_warned: Cell<bool>,
    stats: StatsHandle,
    pub sink: RefCell<Box<dyn Write>>,
}

fn place(proto: ProtoRef, pc: Option<Pc>) -> String {
    let line = pc.and_then(|pc| proto.code()?.sites[pc as usize].line).or(proto.line());
    match line {
        _ if proto.function().hidden => "built in".into(),
        Some(line) => format!("{}:{line}", proto.path()),
        None => "no line".into(),
    }
}

fn subject(hot: Hot) -> String {
    let loop_in = if hot.header.is_some() { "loop in " } else { "" };
    format!("{loop_in}{} ({})", hot.proto.title(), place(hot.proto, hot.header))
}

impl Reporter {
    pub fn new(options: &Options) -> Self {
        Self {
            log: options.log,
            perf_map: options.perf_map,
            has_warned: Cell::new(false),
            stats: StatsHandle::default(),
            sink: RefCell::new(Box::new(io::stderr())),
        }
    }

    pub fn stats(&self) -> StatsHandle {
        self.stats.clone()
    }

    /// Whether anyone holds the totals.
    pub fn has_reader(&self) -> bool {
        Rc::strong_count(&self.stats.0) > 1
    }

    /// A closed standard error is no reason to stop the program.
    fn say(&self, message: &str) {
        _ = self.sink.borrow_mut().write_all(format!("{message}\n").as_bytes());
    }

    fn log(&self, message: impl FnOnce() -> String) {
        if self.log {
            self.say(&format!("jit: {}", message()));
        }
    }

    pub fn compiled(&self, compiled: &Compiled, product: &Product) {
        let (hot, code) = (compiled.hot, &product.code);
        let stats = &mut *self.stats.0.borrow_mut();
        *(if hot.header.is_some() { &mut stats.loops } else { &mut stats.functions }) += 1;
        stats.bytes += code.bytes();
        stats.time += product.time;
        self.log(|| {
            let names: Vec<&str> = compiled.inlined.iter().map(|proto| proto.title()).collect();
            let inlined = if names.is_empty() {
                String::new()
            } else {
                format!(", with {} inlined", names.join(", "))
            };
            let time = product.time.as_secs_f64() * 1e3;
            format!(
                "compiled {} because it is hot: {} bytes in {time:.1} ms{inlined}",
                subject(hot),
                code.bytes()
            )
        });
        if !product.listing.is_empty() {
            self.say(&format!("== {} ==\n{}", subject(hot), product.listing));
        }
        if self.perf_map {
            // `perf` looks in this very place, whatever TMPDIR says.
            let path = format!("/tmp/perf-{}.map", std::process::id());
            let line = format!("{:x} {:x} {}\n", code.address(), code.bytes(), subject(hot));
            let written = OpenOptions::new()
                .create(true)
                .append(true)
                .open(&path)
                .and_then(|mut map| map.write_all(line.as_bytes()));
            written.unwrap_or_else(|error| {
                self.say(&format!("warning: cannot write {path}: {error}"))
            });
        }
    }

    pub fn deoptimized(&self, hot: Hot, proto: ProtoRef, exit: Exit) {
        self.stats.0.borrow_mut().deoptimizations += 1;
        self.log(|| {
            let inside =
                if proto == hot.proto { String::new() } else { format!(" in {}", proto.title()) };
            format!(
                "deoptimized {} at {}{inside}: {}",
                subject(hot),
                place(proto, Some(exit.pc)),
                exit.reason
            )
        });
    }

    pub fn declined(&self, hot: Hot, refusal: &Refusal) {
        self.stats.0.borrow_mut().declined += 1;
        // A sandbox that forbids making code would otherwise just make every program slow.
        if matches!(refusal, Refusal::NoPages(_)) && !self.has_warned.replace(true) {
            self.say(&format!("warning: hot code stays interpreted, since {refusal}"));
        }
        self.log(|| format!("declined {}: {refusal}", subject(hot)));
    }
}
