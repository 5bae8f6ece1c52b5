//! A compiled program, and the functions by which it meets its host.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flin_bytecode::{Builtin, Detail, Opcode, Verified};
use flin_compiler::Options;
use foldhash::HashMap;

use super::{Error, ErrorKind};
use crate::wiring::{Loading, Refusal};

/// The compiler counts on a main thread's stack, which the embedder's thread need not have.
const STACK_BYTES: usize = 8 << 20;

/// A compiled program. It is cheap to clone, and any number of VMs on any threads can share it.
#[derive(Clone)]
pub struct Program(Arc<Parts>);

struct Parts {
    file: PathBuf,
    verified: Arc<Verified>,
    warnings: String,
    /// The index of each top-level `fn` of the main file.
    declared: HashMap<String, u32>,
    /// The name and arity of each host function that it uses.
    needed: Vec<(String, u8)>,
}

impl Program {
    pub(super) fn load(file: &Path, bytes: &[u8], options: &Options) -> Result<Self, Error> {
        stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, || {
            let loading: Loading = Loading::of_file(file, bytes, options);
            let report = loading.report(false);
            let message = match loading.program {
                Ok(verified) => return Ok(Self::new(file, verified, report)),
                Err(Refusal::Invalid(message)) => message,
                Err(Refusal::Diagnosed) => {
                    let mut errors = loading.diagnostics.iter().flat_map(|it| it.errors());
                    errors.next().map(|first| first.message).unwrap_or_default()
                }
            };
            Err(Error::new(ErrorKind::Compile, message).with_report(&report))
        })
    }

    fn new(file: &Path, verified: Verified, warnings: String) -> Self {
        let (declared, needed) = (declared_functions(&verified), host_functions(&verified));
        Self(Arc::new(Parts {
            file: file.into(),
            verified: verified.into(),
            warnings,
            declared,
            needed,
        }))
    }

    /// The compiler's warnings, with their source lines. Empty if it had none.
    pub fn warnings(&self) -> &str {
        &self.0.warnings
    }

    /// The program as a `.flinc` file, which [`Builder::compile`](crate::Builder::compile) reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        flin_bytecode::write(self.0.verified.module(), Detail::Debug)
    }

    pub(super) fn file(&self) -> &Path {
        &self.0.file
    }

    pub(super) fn verified(&self) -> &Arc<Verified> {
        &self.0.verified
    }

    pub(super) fn declared(&self, name: &str) -> Option<u32> {
        self.0.declared.get(name).copied()
    }

    pub(super) fn needed(&self) -> &[(String, u8)] {
        &self.0.needed
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Program").field("file", &self.0.file).finish_non_exhaustive()
    }
}

fn name_of(program: &Verified, function: u32) -> Option<&str> {
    let module = program.module();
    module.constants[module.functions[function as usize].name? as usize].as_text()
}

/// A file's code starts by storing each of its top-level `fn`s in the variable of its name.
fn declared_functions(program: &Verified) -> HashMap<String, u32> {
    let module = program.module();
    let mut code = program.steps(module.units[0].main).map(|step| step.instruction);
    let next = || {
        let (function, store) = (program.function_named(code.next()?)?, code.next()?);
        let name = name_of(program, function)?;
        let is_declaration = store.opcode == Opcode::StoreGlobal
            && module.constants[store.a as usize].as_text() == Some(name)
            && module.functions[function as usize].captures.is_empty();
        is_declaration.then(|| (name.to_owned(), function))
    };
    std::iter::from_fn(next).collect()
}

fn host_functions(program: &Verified) -> Vec<(String, u8)> {
    let calls_host = |index| {
        let mut code = program.steps(index).map(|step| step.instruction);
        code.any(|it| it.opcode == Opcode::CallNative && it.a == Builtin::CallHost as u32)
    };
    (0..)
        .zip(&program.module().functions)
        .filter(|&(index, function)| function.hidden && calls_host(index))
        .filter_map(|(index, function)| Some((name_of(program, index)?.to_owned(), function.arity)))
        .collect()
}
