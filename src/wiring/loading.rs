//! Turns source or the bytes of a `.flinc` into verified bytecode.

use std::path::{Path, PathBuf};

use flin_bytecode::Verified;
use flin_compiler::{Compilation, Diagnostics, Options};

use super::BUILT_EXTENSION;

/// Why there is no program.
pub enum Refusal {
    /// The diagnostics have errors.
    Diagnosed,
    /// The bytecode is not valid, for this reason.
    Invalid(String),
}

/// All that comes of loading a program.
pub struct Loading<E = Refusal> {
    /// The program, or why there is none.
    pub program: Result<Verified, E>,
    /// The compiler's errors and warnings, if it had any.
    pub diagnostics: Option<Diagnostics>,
    /// The source files that were read.
    pub sources: Vec<PathBuf>,
}

impl<E: From<Refusal>> Loading<E> {
    /// Of the file at `path`, which holds `bytes`.
    pub fn of_file(path: &Path, bytes: &[u8], options: &Options) -> Self {
        if flin_bytecode::is_flinc(bytes) || path.extension() == Some(BUILT_EXTENSION.as_ref()) {
            let invalid = |error| Refusal::Invalid(format!("{}: {error}", path.display())).into();
            return Self::uncompiled(flin_bytecode::read(bytes).map_err(invalid));
        }
        Self::verified(path, flin_compiler::compile_bytes_with(path, bytes, options))
    }

    /// Of the app in `folder`.
    pub fn of_app(folder: &Path, options: &Options) -> Self {
        Self::verified(folder, flin_compiler::compile_with(folder, options))
    }

    /// Of what never reached the compiler.
    pub fn uncompiled(program: Result<Verified, E>) -> Self {
        Self { program, diagnostics: None, sources: Vec::new() }
    }

    fn verified(path: &Path, compilation: Compilation) -> Self {
        let verify = |module| {
            flin_bytecode::verify(module).map_err(|error| {
                let path = path.display();
                Refusal::Invalid(format!("{path}: the verifier refused the compiled code: {error}"))
            })
        };
        Self {
            program: compilation.module.ok_or(Refusal::Diagnosed).and_then(verify).map_err(E::from),
            diagnostics: Some(compilation.diagnostics).filter(|it| !it.is_empty()),
            sources: compilation.files,
        }
    }

    /// The errors and warnings as the user sees them.
    pub fn report(&self, color: bool) -> String {
        self.diagnostics.as_ref().map(|it| it.render(color)).unwrap_or_default()
    }
}
