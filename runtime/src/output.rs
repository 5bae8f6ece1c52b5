//! The program's output, written in large pieces unless a person is watching.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::rc::{Rc, Weak};

use crate::{ErrorKind, Outcome, Pending, Runtime, Thrown};

const BUFFER_BYTES: usize = 32 << 10;

thread_local! {
    static OUTPUTS: RefCell<Vec<Weak<RefCell<Output>>>> = const { RefCell::new(Vec::new()) };
}

/// Writes out what this thread's runtimes have printed, for an exit that cannot unwind to them.
pub(crate) fn flush_this_thread() {
    for output in OUTPUTS.take().iter().filter_map(Weak::upgrade) {
        _ = output.try_borrow_mut().map(|mut output| output.flush());
    }
}

pub(crate) struct Output {
    sink: Box<dyn Write>,
    buffer: Vec<u8>,
    line_by_line: bool,
}

impl Output {
    pub(crate) fn stdout() -> Rc<RefCell<Self>> {
        let stdout = io::stdout();
        let line_by_line = stdout.is_terminal();
        let output = Self { sink: Box::new(stdout), buffer: Vec::new(), line_by_line };
        let output = Rc::new(RefCell::new(output));
        OUTPUTS.with_borrow_mut(|outputs| {
            outputs.retain(|other| other.strong_count() > 0);
            outputs.push(Rc::downgrade(&output));
        });
        output
    }

    fn write_line(&mut self, line: &str) -> io::Result<()> {
        if self.buffer.len() + line.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        if line.len() >= BUFFER_BYTES {
            self.sink.write_all(line.as_bytes())?;
        } else {
            self.buffer.extend_from_slice(line.as_bytes());
        }
        self.buffer.push(b'\n');
        if self.line_by_line { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = self.sink.write_all(&self.buffer);
        self.buffer.clear();
        written.and_then(|()| self.sink.flush())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // An owner that wants to hear of a failure calls `Runtime::flush` first.
        let _ = self.flush();
    }
}

impl Runtime {
    /// Sends what is printed from now on to `sink`.
    pub fn set_output(&mut self, sink: Box<dyn Write>) {
        self.output.replace(Output { sink, buffer: Vec::new(), line_by_line: false });
    }

    /// Writes out all that has been printed.
    pub fn flush(&mut self) -> Outcome<()> {
        let flushed = self.output.borrow_mut().flush();
        flushed.map_err(|error| self.output_failed(&error))
    }

    pub(crate) fn write_line(&mut self, line: &str) -> Outcome<()> {
        let written = self.output.borrow_mut().write_line(line);
        written.map_err(|error| self.output_failed(&error))
    }

    #[cold]
    fn output_failed(&mut self, error: &io::Error) -> Thrown {
        match error.kind() {
            io::ErrorKind::BrokenPipe => self.unwind(Pending::OutputClosed),
            _ => self.raise(ErrorKind::Io, format!("cannot write the output: {error}")),
        }
    }
}
