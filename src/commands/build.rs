//! `flin build`

use std::path::PathBuf;

use flin_bytecode::Detail;

use crate::{Exit, files, program};

#[derive(clap::Args)]
pub struct Build {
    /// The program
    file: PathBuf,
    /// Where to write [default: FILE with the extension .flinc]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Leave out debug data; errors still name files and lines
    #[arg(long)]
    release: bool,
    /// Leave out files and lines too; errors still name functions
    #[arg(long)]
    strip: bool,
}

impl Build {
    pub fn execute(self) -> Result<(), Exit> {
        let detail = match (self.strip, self.release) {
            (true, _) => Detail::Stripped,
            (false, true) => Detail::Release,
            (false, false) => Detail::Debug,
        };
        let program = program::load(&self.file)?;
        let output =
            self.output.unwrap_or_else(|| self.file.with_extension(program::BUILT_EXTENSION));
        files::check_output(&output, program::inputs(&self.file, &program))?;
        files::write(&output, &flin_bytecode::write(program.module(), detail))
    }
}
