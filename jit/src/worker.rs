//! The thread that compiles.

#![allow(unsafe_code)]

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};

use crate::backend::{Backend, Job, Verdict};
use crate::reason::Refusal;

/// Cranelift recurses on long chains of instructions.
const STACK_BYTES: usize = 32 << 20;

/// Compiles one job at a time. The thread ends when this is dropped.
pub struct Worker {
    jobs: Sender<Job>,
    verdicts: Receiver<Verdict>,
    thread: JoinHandle<()>,
}

impl Worker {
    pub fn start(verify: bool) -> Result<Self, Refusal> {
        let ((jobs, inbox), (outbox, verdicts)) = (mpsc::channel(), mpsc::channel());
        let work = move || {
            let mut backend = Backend::new(verify);
            _ = inbox.iter().try_for_each(|job| outbox.send(backend.compile(job)).or(Err(())));
        };
        let started =
            thread::Builder::new().name("flin jit".into()).stack_size(STACK_BYTES).spawn(work);
        let thread = started
            .map_err(|error| Refusal::Backend(format!("cannot start its thread: {error}")))?;
        Ok(Self { jobs, verdicts, thread })
    }

    /// If the thread has died, `verdict` says so.
    pub fn send(&self, job: Job) {
        keep_off_this_core(&self.thread);
        _ = self.jobs.send(job);
    }

    /// The verdict on the job that was sent last, if it is ready or `wait` is set.
    pub fn verdict(&self, wait: bool) -> Option<Verdict> {
        let received = if wait {
            self.verdicts.recv().map_err(TryRecvError::from)
        } else {
            self.verdicts.try_recv()
        };
        match received {
            Ok(verdict) => Some(verdict),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => {
                Some(Err(Refusal::Backend("its thread has stopped".into())))
            }
        }
    }
}

/// Linux tends to wake a thread on its waker's core, and takes longer to move it than a compilation
/// lasts, so the program would wait for it after all. This is only a hint, and may fail.
#[cfg(target_os = "linux")]
fn keep_off_this_core(thread: &JoinHandle<()>) {
    use std::os::unix::thread::JoinHandleExt;

    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: a zeroed set is valid, the calls are given its size, and the thread has not been joined.
    unsafe {
        let mut cores: libc::cpu_set_t = std::mem::zeroed();
        let here = libc::sched_getcpu() as usize;
        if libc::sched_getaffinity(0, size, &mut cores) == 0
            && libc::CPU_COUNT(&cores) > 1
            && here < size * 8
        {
            libc::CPU_CLR(here, &mut cores);
            libc::pthread_setaffinity_np(thread.as_pthread_t(), size, &cores);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn keep_off_this_core(_: &JoinHandle<()>) {}
