//! One file for each command: its options, whose comments are its help, and what it does.

mod build;
mod check;
mod completions;
#[cfg(feature = "store")]
mod db;
#[cfg(feature = "web")]
mod dev;
mod disasm;
#[cfg(feature = "web")]
mod new;
mod run;
#[cfg(feature = "web")]
mod serve;

use crate::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a program, from source or from a .flinc file
    Run(run::Run),
    /// Serve a page or an app, for production
    #[cfg(feature = "web")]
    #[command(visible_alias = "start")]
    Serve(serve::Serve),
    /// Serve a page or an app, and reload the browser on each change
    #[cfg(feature = "web")]
    Dev(dev::Dev),
    /// Write a small working app
    #[cfg(feature = "web")]
    New(new::New),
    /// Compile files or folders and report errors, running nothing
    Check(check::Check),
    /// Compile a program or an app into one .flinc file
    Build(build::Build),
    /// List a program's bytecode
    Disasm(disasm::Disasm),
    /// Export, import or erase a program's data
    #[cfg(feature = "store")]
    Db(db::Db),
    /// Write a script that completes flin's commands and flags in a shell
    Completions(completions::Completions),
}

impl Command {
    pub fn execute(self) -> Result<(), Exit> {
        match self {
            Self::Run(command) => command.execute(),
            #[cfg(feature = "web")]
            Self::Serve(command) => command.execute(),
            #[cfg(feature = "web")]
            Self::Dev(command) => command.execute(),
            #[cfg(feature = "web")]
            Self::New(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Build(command) => command.execute(),
            Self::Disasm(command) => command.execute(),
            #[cfg(feature = "store")]
            Self::Db(command) => command.execute(),
            Self::Completions(command) => command.execute(),
        }
    }
}
