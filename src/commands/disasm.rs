//! `flin disasm`

use std::path::PathBuf;

use crate::{Exit, program, terminal};

#[derive(clap::Args)]
pub struct Disasm {
    /// The program: a source file, an app's folder or a .flinc file
    file: PathBuf,
    #[command(flatten)]
    libraries: program::Libraries,
    /// List the interpreter's fused register code instead
    #[arg(long)]
    fused: bool,
}

impl Disasm {
    pub fn execute(self) -> Result<(), Exit> {
        let program = program::load(&self.file, &self.libraries.options())?;
        terminal::print(&if self.fused {
            flin_interp::list_fused(program)
        } else {
            let title = self.file.file_stem().unwrap_or_default().to_string_lossy();
            flin_bytecode::disassemble(&program, &title)
        })
    }
}
