//! Where the time goes.
//!
//! While profiling, both tiers keep a shadow of the call stack: each function marks its depth with
//! its number and tier when it starts and after each call. Another thread reads that shadow about
//! once a millisecond. Inlined functions mark it too, so they keep their own share.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use crate::frame::Frame;
use crate::{Engine, MAX_DEPTH, ProtoId};

const INTERVAL: Duration = Duration::from_micros(900);
/// Of a deeper stack, only this many innermost frames are kept.
const MOST_FRAMES: usize = 200;

/// Time spent with one call stack.
pub struct Sample {
    /// Outermost first.
    pub stack: Vec<SampleFrame>,
    /// How long.
    pub seconds: f64,
}

/// One function in a sample.
pub struct SampleFrame {
    /// Its name.
    pub function: String,
    /// Its file's path from the first file's folder. A built-in has none.
    pub path: Option<String>,
    /// The line where its code starts.
    pub line: Option<u32>,
    /// Whether it ran as compiled code.
    pub compiled: bool,
}

struct Shadow {
    /// The headroom of the running function.
    headroom: AtomicU32,
    /// By headroom, what `mark_of` gives; zero where nothing has run.
    marks: Box<[AtomicU32]>,
    running: AtomicBool,
}

type Times = HashMap<Vec<u32>, Duration>;

pub(crate) struct Sampler {
    shadow: Arc<Shadow>,
    thread: Option<JoinHandle<Times>>,
    times: Times,
}

fn mark_of(id: ProtoId, compiled: bool) -> u32 {
    (id.0 + 1) << 1 | u32::from(compiled)
}

impl Sampler {
    pub fn new() -> Self {
        let marks = (0..=MAX_DEPTH).map(|_| AtomicU32::new(0)).collect();
        let shadow =
            Shadow { headroom: AtomicU32::new(MAX_DEPTH), marks, running: AtomicBool::new(false) };
        Self { shadow: Arc::new(shadow), thread: None, times: Times::default() }
    }

    pub fn start(&mut self) -> io::Result<()> {
        let (shadow, mut times) = (self.shadow.clone(), std::mem::take(&mut self.times));
        shadow.running.store(true, Relaxed);
        let sample = move || {
            let mut last = Instant::now();
            while shadow.running.load(Relaxed) {
                thread::sleep(INTERVAL);
                let inner_first = shadow.marks.iter().skip(shadow.headroom.load(Relaxed) as usize);
                let stack = inner_first.take(MOST_FRAMES).map(|mark| mark.load(Relaxed)).collect();
                *times.entry(stack).or_default() +=
                    std::mem::replace(&mut last, Instant::now()).elapsed();
            }
            times
        };
        self.thread = Some(thread::Builder::new().name("flin sampler".into()).spawn(sample)?);
        Ok(())
    }

    pub fn stop(&mut self) {
        self.shadow.running.store(false, Relaxed);
        if let Some(Ok(times)) = self.thread.take().map(JoinHandle::join) {
            self.times = times;
        }
    }

    pub fn report(&self, engine: &Engine) -> Vec<Sample> {
        let describe = |&mark: &u32| {
            let proto = engine.proto_by_id(ProtoId((mark >> 1).checked_sub(1)?))?;
            let function = proto.title().to_owned();
            let path = (!proto.function().hidden).then(|| proto.path().to_owned());
            Some(SampleFrame { function, path, line: proto.line(), compiled: mark & 1 == 1 })
        };
        let sample = |(stack, time): (&Vec<u32>, &Duration)| Sample {
            stack: stack.iter().rev().filter_map(describe).collect(),
            seconds: time.as_secs_f64(),
        };
        self.times.iter().map(sample).filter(|sample| !sample.stack.is_empty()).collect()
    }
}

/// What compiled code stores to mark the shadow stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    /// Takes the function's headroom, as 32 bits.
    pub headroom_address: usize,
    /// An array of 32-bit marks, indexed by headroom.
    pub marks_address: usize,
    /// The function's mark.
    pub mark: u32,
}

impl Engine {
    /// Notes that the interpreter is running `frame`.
    pub(crate) fn mark(&self, frame: Frame, headroom: u32) {
        if let Some(Sampler { shadow, .. }) = &self.sampler {
            shadow.marks[headroom as usize].store(mark_of(frame.proto().id, false), Relaxed);
            shadow.headroom.store(headroom, Relaxed);
        }
    }

    /// How compiled code notes that it is running a function, if the engine is profiling.
    pub fn marking(&self, id: ProtoId) -> Option<Marking> {
        self.sampler.as_ref().map(|Sampler { shadow, .. }| Marking {
            headroom_address: shadow.headroom.as_ptr().expose_provenance(),
            marks_address: shadow.marks.as_ptr().expose_provenance(),
            mark: mark_of(id, true),
        })
    }
}
