//! Where `print` writes, if not to standard output.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::Interrupter;
use super::stop::{Cause, Shield};

/// The runtime takes this error as the end of the program, which no `catch` sees.
const END: io::ErrorKind = io::ErrorKind::BrokenPipe;

/// The embedder's writer.
pub struct Shielded {
    /// None once it has panicked.
    writer: Option<Box<dyn Write>>,
    shield: Shield,
}

impl Shielded {
    pub fn new(writer: Box<dyn Write>, shield: Shield) -> Self {
        Self { writer: Some(writer), shield }
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let mut writer = self.writer.take().ok_or(END)?;
        let attempt = || {
            let outcome = work(&mut *writer);
            self.writer = Some(writer);
            outcome
        };
        self.shield.run(attempt).ok_or(END)?
    }
}

impl Write for Shielded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|writer| writer.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|writer| writer.flush())
    }
}

/// Keeps what is printed until the embedder takes it.
pub struct Capture {
    pub kept: Rc<RefCell<Vec<u8>>>,
    pub max_bytes: usize,
    pub interrupter: Interrupter,
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.kept.borrow_mut();
        if kept.len() + bytes.len() > self.max_bytes || kept.try_reserve(bytes.len()).is_err() {
            self.interrupter.stop(Cause::TooMuchOutput);
            return Err(END.into());
        }
        kept.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
