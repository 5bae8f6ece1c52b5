//! `flin build`

use std::path::{Path, PathBuf};

use flin_bytecode::Detail;
use flin_compiler::Options;

use crate::{Exit, files, program, script};

#[derive(clap::Args)]
pub struct Build {
    /// The program: a file, or an app's folder
    file: PathBuf,
    /// Where to write [default: FILE with the extension .flinc, or NAME.flinc in a folder NAME]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    libraries: program::Libraries,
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
        let options = Options { embed_assets: true, ..self.libraries.options() };
        let program = program::load(&self.file, &options)?;
        script::check(&program)?;
        let output = self.output.unwrap_or_else(|| usual_output(&self.file));
        files::check_output(&output, program::inputs(&self.file, &program))?;
        files::write(&output, &flin_bytecode::write(program.module(), detail))
    }
}

/// An app's goes inside its folder, where it finds the same sources, database and secret.
fn usual_output(path: &Path) -> PathBuf {
    if !path.is_dir() {
        return path.with_extension(program::BUILT_EXTENSION);
    }
    // `.` has a name only once it is resolved.
    let resolved = path.canonicalize().unwrap_or_else(|_| path.into());
    let name = resolved.file_name().unwrap_or("app".as_ref());
    path.join(name).with_added_extension(program::BUILT_EXTENSION)
}
