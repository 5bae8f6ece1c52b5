//! How many VMs are alive. Each reserves so many addresses that about a thousand would use them all,
//! and the runtime cannot go on without them.

use std::sync::atomic::{AtomicUsize, Ordering};

const MAX_VMS: usize = 512;

static ALIVE: AtomicUsize = AtomicUsize::new(0);

/// Counts one VM for as long as it is kept.
pub struct Counted(&'static AtomicUsize);

impl Counted {
    pub fn new() -> Result<Self, String> {
        Self::among(&ALIVE)
    }

    fn among(alive: &'static AtomicUsize) -> Result<Self, String> {
        let (before, counted) = (alive.fetch_add(1, Ordering::Relaxed), Self(alive));
        let refusal = || format!("a process can have {MAX_VMS} VMs at once; drop one first");
        (before < MAX_VMS).then_some(counted).ok_or_else(refusal)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

#[test]
fn one_too_many_is_refused_until_another_goes() {
    static ALIVE: AtomicUsize = AtomicUsize::new(0);
    let mut all: Vec<_> = (0..MAX_VMS).map(|_| Counted::among(&ALIVE).unwrap()).collect();
    assert!(Counted::among(&ALIVE).is_err_and(|message| message.contains("512 VMs")));
    all.pop();
    assert!(Counted::among(&ALIVE).is_ok());
}
