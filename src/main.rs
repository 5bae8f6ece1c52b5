//! The `flin` command: its flags, its files and what it tells the terminal.
//!
//! - What an embedder needs too is in the library, which `lib.rs` lists.
//! - Every way of ending is an [`Exit`], so the exit status is decided in one place.
//! - All output goes through [`terminal`], where a closed pipe is not a panic.
//! - A run pays only for what it asks for: start-up is part of every script's time.

#![forbid(unsafe_code)]

mod commands;
mod engine;
mod exit;
mod files;
mod program;
mod report;
mod script;
mod terminal;
mod usage;
#[cfg(feature = "web")]
mod web;

use clap::Parser;

use commands::Command;
use exit::Exit;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A fast virtual machine for the FLIN language
#[derive(Parser)]
#[command(name = "flin", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() {
    let cli = Cli::try_parse().unwrap_or_else(|error| usage::with_tip(error).exit());
    let outcome = cli.command.execute();
    std::process::exit(outcome.map_or_else(Exit::report, |()| 0));
}
