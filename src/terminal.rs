//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::io::{self, IsTerminal, Write};

use crate::Exit;

/// Writes a command's result to standard output.
pub fn print(text: &str) -> Result<(), Exit> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Exit::OutputClosed),
        Err(error) => Err(Exit::Failed(format!("cannot write the output: {error}"))),
    }
}

/// Writes to standard error.
pub fn tell(text: &str) {
    // If this fails there is nowhere left to say so, and the exit status still tells the outcome.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Writes `error: message` and a line end to standard error.
pub fn error(message: &str) {
    let label = if wants_color() { "\x1b[1;91merror\x1b[0m" } else { "error" };
    tell(&format!("{label}: {message}\n"));
}

/// Writes `warning: message` and a line end to standard error.
pub fn warning(message: &str) {
    let label = if wants_color() { "\x1b[1;33mwarning\x1b[0m" } else { "warning" };
    tell(&format!("{label}: {message}\n"));
}

/// Whether what goes to standard error should be coloured.
pub fn wants_color() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}
