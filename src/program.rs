//! Turns a file, source or `.flinc`, into verified bytecode.

use std::path::{Path, PathBuf};

use flin_bytecode::Verified;

use crate::{Exit, files, terminal};

pub const SOURCE_EXTENSION: &str = "flin";
pub const BUILT_EXTENSION: &str = "flinc";

/// Loads `file`, and shows the compiler's errors and warnings.
pub fn load(file: &Path) -> Result<Verified, Exit> {
    load_telling(file, |diagnostics| terminal::tell(&diagnostics))
}

/// Loads `file`, and hands the compiler's errors and warnings to `tell` if there are any.
pub fn load_telling(file: &Path, tell: impl FnOnce(String)) -> Result<Verified, Exit> {
    let bytes = files::read(file)?;
    if flin_bytecode::is_flinc(&bytes) || file.extension().is_some_and(|it| it == BUILT_EXTENSION) {
        return flin_bytecode::read(&bytes)
            .map_err(|error| Exit::Failed(format!("{}: {error}", file.display())));
    }

    let compilation = flin_compiler::compile_bytes(file, &bytes);
    if !compilation.diagnostics.is_empty() {
        tell(compilation.diagnostics.render(terminal::wants_color()));
    }
    flin_bytecode::verify(compilation.module.ok_or(Exit::Reported)?).map_err(|error| {
        Exit::Failed(format!("{}: the verifier refused the compiled code: {error}", file.display()))
    })
}

/// Where a unit of the program in `file` is, or `file` itself if the program does not say.
pub fn unit_file(file: &Path, unit_path: &str) -> PathBuf {
    if unit_path.is_empty() { file.into() } else { files::folder_of(file).join(unit_path) }
}

/// `file`, and every source file of the program that it holds.
pub fn inputs(file: &Path, program: &Verified) -> impl Iterator<Item = PathBuf> {
    program.module().units.iter().map(|unit| unit_file(file, &unit.path)).chain([file.into()])
}
