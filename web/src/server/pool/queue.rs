//! The requests that wait for a worker: a lane for each, and an overflow that any may take from.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::lock;
use crate::server::Site;
use crate::server::rejection::{Rejection, Verdict};
use crate::server::request::Request;
use crate::server::router::Target;

/// A request, and the code that is to answer it.
pub struct Task {
    /// Boxed, since it is moved several times.
    pub request: Box<Request>,
    pub target: Target,
    pub site: Arc<Site>,
    pub edition: u64,
}

/// Leads back to the connection. Dropping it says that the server is too busy.
pub type Reply = oneshot::Sender<Verdict>;

pub struct Job {
    pub task: Task,
    pub reply: Reply,
    expires: Instant,
}

/// Aligned so that no two workers share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Lane {
    jobs: VecDeque<Job>,
    /// Kept until the worker is back in its runtime, where waking a connection needs no system call.
    verdicts: Vec<(Reply, Verdict)>,
    /// Set while the worker has nothing to do.
    idle: Option<Waker>,
    is_held_up: bool,
    is_closed: bool,
}

pub struct Queue {
    lanes: Vec<Mutex<Lane>>,
    overflow: Mutex<VecDeque<Job>>,
    /// Spares workers the shared lock while the overflow is empty, as it mostly is.
    overflow_length: AtomicUsize,
    lane_capacity: usize,
    longest_wait: Duration,
}

impl Queue {
    pub fn new(workers: usize, lane_capacity: usize, longest_wait: Duration) -> Self {
        let lanes = (0..workers).map(|_| Mutex::default()).collect();
        let (overflow, overflow_length) = Default::default();
        Self { lanes, overflow, overflow_length, lane_capacity, longest_wait }
    }

    /// Has `task` run, by the worker of this lane unless that is held up.
    pub fn submit(&self, lane: usize, task: Task) -> impl Future<Output = Verdict> + use<> {
        let (reply, verdict) = oneshot::channel();
        self.push(lane, Job { task, reply, expires: Instant::now() + self.longest_wait });
        async { verdict.await.unwrap_or_else(|_| Err(Rejection::overloaded())) }
    }

    fn push(&self, index: usize, job: Job) {
        let mut lane = lock(&self.lanes[index]);
        let share_of_overflow = self.overflow_length.load(Ordering::Relaxed) / self.lanes.len();
        if lane.jobs.len() + share_of_overflow >= self.lane_capacity {
            return;
        }
        lane.jobs.push_back(job);
        let (idle, is_held_up) = (lane.idle.take(), lane.is_held_up);
        drop(lane);
        if let Some(worker) = idle {
            worker.wake();
        } else if is_held_up {
            self.share(index);
        }
    }

    /// Ready with true once there may be a job for this lane's worker, and false once it is to end.
    pub fn poll_work(&self, lane: usize, context: &Context) -> Poll<bool> {
        let mut lane = lock(&self.lanes[lane]);
        let has_work = !lane.jobs.is_empty() || self.overflow_length.load(Ordering::Relaxed) > 0;
        if has_work || lane.is_closed {
            lane.idle = None;
            return Poll::Ready(has_work);
        }
        lane.idle = Some(context.waker().clone());
        Poll::Pending
    }

    /// The next job that has not waited too long. Those in the overflow are the oldest.
    pub fn pop(&self, lane: usize, now: Instant) -> Option<Job> {
        let next = || {
            let is_overflowing = self.overflow_length.load(Ordering::Relaxed) > 0;
            let shared = is_overflowing.then(|| self.change_overflow(VecDeque::pop_front));
            shared.flatten().or_else(|| lock(&self.lanes[lane]).jobs.pop_front())
        };
        std::iter::from_fn(next).find(|job| job.expires > now)
    }

    pub fn finish(&self, lane: usize, reply: Reply, verdict: Verdict) {
        lock(&self.lanes[lane]).verdicts.push((reply, verdict));
    }

    /// Hands finished requests back to their connections.
    pub fn deliver(&self, lane: usize) {
        for (reply, verdict) in lock(&self.lanes[lane]).verdicts.drain(..) {
            // The client may have left.
            let _ = reply.send(verdict);
        }
    }

    /// Offers the jobs of a lane to every worker.
    pub fn share(&self, lane: usize) {
        let count = {
            let jobs = &mut lock(&self.lanes[lane]).jobs;
            let count = jobs.len();
            if count > 0 {
                self.change_overflow(|overflow| overflow.append(jobs));
            }
            count
        };
        let idle = self.lanes.iter().filter_map(|lane| lock(lane).idle.take());
        idle.take(count).for_each(Waker::wake);
    }

    /// While a lane is held up, its jobs are shared as they come.
    pub fn set_held_up(&self, lane: usize, is_held_up: bool) {
        lock(&self.lanes[lane]).is_held_up = is_held_up;
        if is_held_up {
            self.deliver(lane);
            self.share(lane);
        }
    }

    /// Turns away the shared jobs that have waited too long.
    pub fn expire(&self, now: Instant) {
        self.change_overflow(|overflow| overflow.retain(|job| job.expires > now));
    }

    /// Lets each worker end when it runs out of jobs.
    pub fn close(&self) {
        for lane in &self.lanes {
            let mut lane = lock(lane);
            lane.is_closed = true;
            if let Some(worker) = lane.idle.take() {
                worker.wake();
            }
        }
    }

    fn change_overflow<T>(&self, change: impl FnOnce(&mut VecDeque<Job>) -> T) -> T {
        let mut overflow = lock(&self.overflow);
        let result = change(&mut overflow);
        // A worker reads this under its lane's lock, which `share` takes afterwards to wake it.
        self.overflow_length.store(overflow.len(), Ordering::Relaxed);
        result
    }
}
