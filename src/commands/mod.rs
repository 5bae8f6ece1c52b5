//! One file for each command: its options, whose comments are its help, and what it does.

mod build;
mod check;
mod disasm;
mod run;

use crate::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a program, from source or from a .flinc file
    Run(run::Run),
    /// Compile files or folders and report errors, running nothing
    Check(check::Check),
    /// Compile a program and its imports into one .flinc file
    Build(build::Build),
    /// List a program's bytecode
    Disasm(disasm::Disasm),
}

impl Command {
    pub fn execute(self) -> Result<(), Exit> {
        match self {
            Self::Run(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Build(command) => command.execute(),
            Self::Disasm(command) => command.execute(),
        }
    }
}
