//! How large the heap may grow.

use std::path::Path;
use std::sync::OnceLock;
use std::{fmt, fs};

/// A heap this small fits anywhere, so most scripts never pay for asking the system.
const ALWAYS_ALLOWED: usize = 16 << 20;
/// Covers the nursery when the limit is tiny.
const MIN_OVERDRAFT: usize = 4 << 20;

/// A bound on live data: a chosen one, or half of what the system allows.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limit(pub(super) Option<usize>);

impl Limit {
    /// Whether this much may be alive at once.
    #[inline]
    pub(crate) fn allows(self, bytes: usize) -> bool {
        (self.0.is_none() && bytes <= ALWAYS_ALLOWED) || bytes <= self.bytes()
    }

    /// Whether this much may be held between collections, when some of it may be garbage.
    pub(super) fn tolerates(self, bytes: usize) -> bool {
        self.allows(match self.0 {
            Some(_) => bytes.saturating_sub(MIN_OVERDRAFT) / 2,
            // Twice the default would be all that the system has.
            None => bytes / 7 * 4,
        })
    }

    /// A capacity for `count` items of `width` bytes with room to grow, but less near the limit.
    pub(crate) fn roomy(self, count: usize, width: usize) -> usize {
        let is_far = self.allows(count.saturating_mul(width * 4));
        count.saturating_add(if is_far { count } else { count / 8 })
    }

    pub(crate) fn bytes(self) -> usize {
        static DEFAULT: OnceLock<usize> = OnceLock::new();
        self.0.unwrap_or_else(|| *DEFAULT.get_or_init(|| system_allowance() / 2))
    }
}

/// A bound on a buffer outside the heap, given what is inside.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub(super) limit: Limit,
    pub(super) in_heap: usize,
}

impl Budget {
    /// The buffer counts twice, since it is copied when it grows and when it becomes a value.
    #[inline]
    pub(crate) fn allows(self, bytes: usize) -> bool {
        self.limit.allows(bytes)
            && self.limit.tolerates(self.in_heap.saturating_add(bytes.saturating_mul(2)))
    }
}

/// How many bytes a heap may hold unless it is told otherwise.
pub fn default_heap_limit() -> usize {
    Limit::default().bytes()
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bytes() {
            bytes @ ..0x10_0000 => write!(out, "{bytes} bytes"),
            bytes => write!(out, "{} MB", bytes >> 20),
        }
    }
}

fn system_allowance() -> usize {
    let rlimits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only fills in `limit`.
        let known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        usize::try_from(limit.rlim_cur).ok().filter(|_| known)
    });
    let limits = [physical_memory(), cgroup_limit()].into_iter().chain(rlimits);
    limits.flatten().min().unwrap_or(usize::MAX)
}

fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` has no preconditions.
    let ask = |name| usize::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

/// The tightest limit on this process's control group or one above it, in either cgroup version.
fn cgroup_limit() -> Option<usize> {
    let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(Path::new(mount).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    });
    limits.min()
}
