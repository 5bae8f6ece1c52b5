//! A worker's thread.

use std::future::poll_fn;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use http::StatusCode;
use tokio::runtime::Runtime;
use tokio::sync::watch;

use super::queue::Job;
use super::{Task, Watchdog, new_runtime};
use crate::server::hub::Hub;
use crate::server::machine::Machine;
use crate::server::rejection::{Rejection, Verdict};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;
/// How long requests run in a row before the connections have their turn. A request that takes
/// longer than this is also worth a hop to another thread.
const TURN: Duration = Duration::from_micros(200);

pub struct Worker {
    /// Each of its connections holds a receiver, and closes on a change.
    pub closing: watch::Sender<()>,
    post: Arc<Post>,
    threads: [JoinHandle<()>; 2],
}

/// What a worker's thread shares with its watchdog's.
struct Post {
    hub: Arc<Hub>,
    lane: usize,
    runtime: Runtime,
    watchdog: Watchdog,
}

impl Worker {
    pub fn start(hub: &Arc<Hub>, lane: usize) -> io::Result<Self> {
        let (hub, runtime, watchdog) = (hub.clone(), new_runtime()?, Watchdog::default());
        let post = Arc::new(Post { hub, lane, runtime, watchdog });
        let spawn = |name: &str, duty: fn(&Post)| {
            let (post, thread) = (post.clone(), thread::Builder::new().name(name.into()));
            thread.stack_size(STACK_BYTES).spawn(move || duty(&post))
        };
        let threads = [spawn("flin worker", Post::work)?, spawn("flin watchdog", Post::watch)?];
        Ok(Self { closing: watch::Sender::new(()), post, threads })
    }

    pub fn is_busy(&self) -> bool {
        self.post.watchdog.is_busy()
    }

    pub fn spawn(&self, connection: impl Future<Output = ()> + Send + 'static) {
        self.post.runtime.spawn(connection);
    }

    /// Waits for its end, which comes once the queue is closed.
    pub fn join(self) {
        for thread in self.threads {
            // A panic has told of itself.
            let _ = thread.join();
        }
    }
}

impl Post {
    fn watch(&self) {
        self.watchdog.watch(&self.hub, &self.runtime, self.lane);
    }

    fn work(&self) {
        let mut machine = None;
        while self.serve_connections() {
            self.run_jobs(&mut machine);
        }
        self.watchdog.dismiss();
    }

    /// Sends the answers that are ready, and reads until there is a job. False once the queue is closed.
    fn serve_connections(&self) -> bool {
        let (queue, mut has_delivered) = (&self.hub.queue, false);
        self.runtime.block_on(poll_fn(|context| {
            let work = queue.poll_work(self.lane, context);
            if std::mem::replace(&mut has_delivered, true) {
                return work;
            }
            queue.deliver(self.lane);
            if work.is_ready() {
                // The connections have their turn first, however many jobs wait.
                context.waker().wake_by_ref();
            }
            Poll::Pending
        }))
    }

    fn run_jobs(&self, machine: &mut Option<Machine>) {
        let queue = &self.hub.queue;
        let mut now = Instant::now();
        let end_of_turn = now + TURN;
        while now < end_of_turn
            && let Some(Job { task, reply, .. }) = queue.pop(self.lane, now)
        {
            let began = now;
            self.watchdog.begin(began);
            let verdict = self.run(machine, task);
            if self.watchdog.end() || machine.as_ref().is_some_and(Machine::is_spent) {
                self.retire(machine);
            }
            queue.finish(self.lane, reply, verdict);
            now = Instant::now();
            if now - began > TURN {
                queue.share(self.lane);
            }
        }
    }

    fn run(&self, slot: &mut Option<Machine>, task: Task) -> Verdict {
        if slot.as_ref().is_some_and(|machine| !machine.runs(&task.site)) {
            self.retire(slot);
        }
        // A fault of our own should cost one request, not the worker and its connections.
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let machine = slot.get_or_insert_with(|| Machine::new(&task.site, &self.watchdog));
            machine.answer(task, &self.hub, &self.watchdog)
        }));
        attempt.unwrap_or_else(|_| {
            self.retire(slot);
            Err(Rejection::bare(StatusCode::INTERNAL_SERVER_ERROR))
        })
    }

    /// The next request starts afresh.
    fn retire(&self, machine: &mut Option<Machine>) {
        self.watchdog.guard(None);
        *machine = None;
    }
}
