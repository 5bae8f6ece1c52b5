//! The program's output, written in large pieces unless a person is watching.

use std::io::{self, IsTerminal, Write};

use crate::{ErrorKind, Outcome, Pending, Runtime, Thrown};

const BUFFER_BYTES: usize = 32 << 10;

pub(crate) struct Output {
    sink: Box<dyn Write>,
    buffer: Vec<u8>,
    line_by_line: bool,
}

impl Output {
    pub(crate) fn stdout() -> Self {
        let stdout = io::stdout();
        Self { line_by_line: stdout.is_terminal(), sink: Box::new(stdout), buffer: Vec::new() }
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
        self.output = Output { sink, buffer: Vec::new(), line_by_line: false };
    }

    /// Writes out all that has been printed.
    pub fn flush(&mut self) -> Outcome<()> {
        self.output.flush().map_err(|error| self.output_failed(&error))
    }

    pub(crate) fn write_line(&mut self, line: &str) -> Outcome<()> {
        self.output.write_line(line).map_err(|error| self.output_failed(&error))
    }

    #[cold]
    fn output_failed(&mut self, error: &io::Error) -> Thrown {
        match error.kind() {
            io::ErrorKind::BrokenPipe => self.unwind(Pending::OutputClosed),
            _ => self.raise(ErrorKind::Io, format!("cannot write the output: {error}")),
        }
    }
}
