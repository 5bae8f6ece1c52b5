//! The native stack: how far compiled code may use it, and what the collector needs in order to scan it.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};

/// What the runtime's own functions may use of the native stack, below the last compiled frame.
const NATIVE_RESERVE: usize = 384 << 10;

/// Stops a machine from any thread.
#[derive(Clone)]
pub struct Interrupter(pub(crate) Arc<StackLimit>);

impl Interrupter {
    /// Makes what the machine is running, and every later call, fail as out of time.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }

    /// Lets calls run again.
    pub fn clear(&self) {
        self.0.clear();
    }
}

#[derive(Default)]
pub(crate) struct StackLimit {
    /// The address below which compiled code may not run. An interrupt makes it negative, and as an
    /// address above every stack, so one word serves both checks.
    word: AtomicIsize,
    /// That address without an interrupt; 0 until compiled code first needs it.
    measured: AtomicIsize,
}

impl StackLimit {
    const INTERRUPTED: isize = isize::MIN;

    pub fn interrupt(&self) {
        self.word.store(Self::INTERRUPTED, Ordering::Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        self.word.load(Ordering::Relaxed) < 0
    }

    pub fn clear(&self) {
        self.replace(Self::INTERRUPTED, self.measured.load(Ordering::Relaxed));
    }

    fn replace(&self, old: isize, new: isize) {
        _ = self.word.compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed);
    }

    pub fn address(&self) -> usize {
        self.word.as_ptr().expose_provenance()
    }

    /// Whether compiled code may be entered from here.
    pub fn has_room(&self) -> bool {
        stack_pointer() > self.get()
    }

    /// Measures this thread's stack, the first time that it is asked.
    fn get(&self) -> usize {
        if self.word.load(Ordering::Relaxed) == 0 {
            // An unlimited stack still meets other mappings.
            let remaining = stacker::remaining_stack().unwrap_or(0).min(64 << 20);
            let limit = (stack_pointer() - remaining + NATIVE_RESERVE) as isize;
            self.measured.store(limit, Ordering::Relaxed);
            // This does nothing if an interrupt came first.
            self.replace(0, limit);
        }
        self.word.load(Ordering::Relaxed) as usize
    }
}

#[inline(always)]
pub(crate) fn stack_pointer() -> usize {
    let marker = 0usize;
    std::hint::black_box(&raw const marker).expose_provenance()
}

/// An address below everything in the caller's frame.
#[inline(never)]
pub(crate) fn below_caller() -> usize {
    stack_pointer()
}

/// Clears the native stack just below the caller. Frames have slots that are seldom or never written,
/// and in one that lasts, an old pointer left there would keep garbage alive for as long.
#[inline(never)]
pub(crate) fn scrub_stack() {
    std::hint::black_box(&mut [0usize; 128]);
}

/// The registers that a callee must preserve, which may hold compiled code's only reference to an object.
#[inline(always)]
pub(crate) fn preserved_registers() -> [usize; 18] {
    let mut saved = [0; 18];
    #[cfg(target_arch = "x86_64")]
    // SAFETY: writes six words of `saved`, and nothing else.
    unsafe {
        std::arch::asm!(
            "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12",
            "mov [rax + 24], r13", "mov [rax + 32], r14", "mov [rax + 40], r15",
            in("rax") saved.as_mut_ptr(), options(nostack, preserves_flags),
        );
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: writes the words of `saved`, and nothing else.
    unsafe {
        std::arch::asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "stp d8, d9, [x0, 80]",
            "stp d10, d11, [x0, 96]", "stp d12, d13, [x0, 112]", "stp d14, d15, [x0, 128]",
            in("x0") saved.as_mut_ptr(), options(nostack, preserves_flags),
        );
    }
    saved
}
