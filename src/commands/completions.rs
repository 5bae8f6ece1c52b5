//! `flin completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, Exit, terminal};

#[derive(clap::Args)]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<(), Exit> {
        // Given a closed pipe to write to, the generator would panic.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "flin", &mut script);
        terminal::print(&String::from_utf8_lossy(&script))
    }
}
