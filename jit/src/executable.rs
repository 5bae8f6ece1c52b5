//! Memory that holds machine code, and what a CPU needs before it may run what was written there.
//!
//! Each piece of code has pages of its own. They are written once, then made executable, and never
//! patched: to install code is to store its address in the engine's data.
//!
//! On aarch64, instruction fetch does not see stores by itself. The writer cleans its data cache and
//! invalidates every core's instruction cache, in [`publish`]. The thread that will run the code
//! then discards what it has prefetched, in [`MachineCode::entry`]. If that thread moves to another
//! core, the exception return that resumes it does the same there. x86-64 needs neither step, as
//! these pages could not be executed before.

#![allow(unsafe_code)]

use std::io;

use memmap2::{Mmap, MmapMut};

/// One function's machine code. Dropping it unmaps the code, which must have no frames by then.
pub struct MachineCode(Mmap);

impl MachineCode {
    /// Fails if the system is out of memory or forbids a program to make code.
    pub fn new(bytes: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(bytes.len())?;
        pages.copy_from_slice(bytes);
        publish(&pages);
        pages.make_exec().map(Self)
    }

    /// Where it starts, for a thread that is about to run it.
    pub fn entry(&self) -> *const u8 {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a barrier changes no register and no memory.
        unsafe {
            std::arch::asm!("isb", options(nostack, preserves_flags));
        }
        self.0.as_ptr()
    }

    pub fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    /// The memory that it takes up.
    pub fn footprint(&self) -> usize {
        self.bytes().next_multiple_of(page_size())
    }
}

/// From 4 to 64 KB on aarch64.
pub fn page_size() -> usize {
    // SAFETY: it only reads a setting.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// Makes stores to `code` visible to instruction fetch on every core.
#[cfg(all(target_arch = "aarch64", not(target_vendor = "apple")))]
fn publish(code: &[u8]) {
    use std::arch::asm;

    let cache_type: usize;
    // SAFETY: the kernel lets programs read this register, and gives the smallest lines of any core.
    unsafe {
        asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack, preserves_flags))
    };
    // The code starts a page, and so a line. Each field is the logarithm of a line's words.
    let span = code.as_ptr_range();
    let lines = |field: usize| (span.start.addr()..span.end.addr()).step_by(4 << (field & 15));
    // SAFETY: the lines are mapped, and neither operation changes what they hold.
    unsafe {
        for line in lines(cache_type >> 16) {
            asm!("dc cvau, {}", in(reg) line, options(nostack, preserves_flags));
        }
        asm!("dsb ish", options(nostack, preserves_flags));
        for line in lines(cache_type) {
            asm!("ic ivau, {}", in(reg) line, options(nostack, preserves_flags));
        }
        asm!("dsb ish", options(nostack, preserves_flags));
    }
}

/// Apple's kernel hides the register that describes the caches.
#[cfg(all(target_arch = "aarch64", target_vendor = "apple"))]
fn publish(code: &[u8]) {
    unsafe extern "C" {
        fn sys_icache_invalidate(start: *const u8, len: usize);
    }
    // SAFETY: the range is mapped.
    unsafe { sys_icache_invalidate(code.as_ptr(), code.len()) };
}

#[cfg(not(target_arch = "aarch64"))]
fn publish(_: &[u8]) {}
