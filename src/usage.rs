//! Tips for the command lines that a newcomer from another runtime tries first.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::program::has_program_extension;

/// Adds a tip to the parser's complaint, if there is one to give.
pub fn with_tip(mut error: clap::Error) -> clap::Error {
    if let Some(tip) = tip(&error) {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn tip(error: &clap::Error) -> Option<String> {
    match error.kind() {
        ErrorKind::InvalidSubcommand => {
            let word = error.get(ContextKind::InvalidSubcommand)?.to_string();
            has_program_extension(Path::new(&word))
                .then(|| format!("to run it, use 'flin run {word}'"))
        }
        ErrorKind::UnknownArgument if std::env::args_os().nth(1)? == "run" => {
            let word = error.get(ContextKind::InvalidArg)?.to_string();
            let tip = format!("to pass it to the program, use 'flin run FILE -- {word}'");
            (!word.starts_with('-')).then_some(tip)
        }
        _ => None,
    }
}
