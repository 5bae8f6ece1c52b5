//! The words for a run that failed.

use flin_interp::{Failure, TraceFrame};

/// Why code did not run to its end, and the calls that were in progress.
pub fn failure(failure: &Failure) -> (String, &[TraceFrame]) {
    match failure {
        Failure::Limit { message, trace } => (message.clone(), trace),
        Failure::Uncaught { kind: None, message, trace, .. } => {
            (format!("uncaught: {message}"), trace)
        }
        Failure::Uncaught { kind: Some(kind), message, trace, .. } => {
            (format!("uncaught {kind} error: {message}"), trace)
        }
        Failure::Exit(status) => (format!("the program called `exit({status})`"), &[]),
        Failure::OutputClosed => ("nobody reads the output".into(), &[]),
    }
}
