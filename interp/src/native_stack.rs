//! The native stack: how far compiled code may use it, and what the collector needs in order to scan it.

#![allow(unsafe_code)]

use flin_runtime::Interrupt;

/// What the runtime's own functions may use of the native stack, below the last compiled frame.
const NATIVE_RESERVE: usize = 384 << 10;

/// Whether compiled code may be entered from here. After an interrupt it may not.
pub(crate) fn has_room(interrupt: &Interrupt) -> bool {
    stack_pointer() > interrupt.stack_limit(measure)
}

/// The address below which compiled code may not run on this thread.
fn measure() -> usize {
    // An unlimited stack still meets other mappings.
    let remaining = stacker::remaining_stack().unwrap_or(0).min(64 << 20);
    stack_pointer() - remaining + NATIVE_RESERVE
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
///
/// Other CPUs only interpret, and the interpreter keeps every value in a frame.
#[inline(always)]
pub(crate) fn preserved_registers() -> [usize; 18] {
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused_mut))]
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
