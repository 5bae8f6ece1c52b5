//! Compiles FLIN source to stack bytecode. Internal to `flin`.
//!
//! | Phase | Gives |
//! |---|---|
//! | `load`, with `decode` and `parser` | One syntax tree for all the files of a program |
//! | `entities` | The schema that the declarations spell |
//! | `resolve` | What each name means, and which braces in a text are holes |
//! | `query` | Which parts of each condition the database runs |
//! | `flow` | What each closure captures, and which variables may be read before they are set |
//! | `check` | The types that each expression can have, and errors for what is certain to fail |
//! | `emit`, with `style` | The [`Module`] |
//!
//! Invariants:
//!
//! - No phase changes the tree. Each adds tables beside it, indexed by node or variable.
//! - Every phase up to `check` runs on a tree with errors in it, so one run reports them all.
//! - A chain of operators, calls or `else if` is one node that holds a list. Recursion follows
//!   nesting alone, which the parser limits.
//! - The checker's types are sound, because the emitter leaves out checks on their word.
//! - Time is linear in the source, and the same source gives the same module from any folder.

#![forbid(unsafe_code)]

mod check;
mod decode;
mod diagnostic;
mod emit;
mod entities;
mod flow;
mod load;
mod parser;
mod query;
mod render;
mod resolve;
mod source;
mod style;
mod suggest;
mod syntax;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use flin_bytecode::Module;

use diagnostic::Diagnostic;
pub use diagnostic::{CompileError, Diagnostics};
use load::Files;

/// What a compilation needs to know besides the program's path.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The trees in which to look for components, after the program's own.
    pub libraries: Vec<PathBuf>,
    /// Whether an app's `public/` folder goes into the module.
    pub embed_assets: bool,
    /// The embedder's functions, and how many arguments each takes. They hide built-ins.
    pub host_functions: BTreeMap<String, u8>,
}

/// What a compilation gives.
#[derive(Debug)]
pub struct Compilation {
    /// The program, unless there was an error.
    pub module: Option<Module>,
    /// The errors and warnings.
    pub diagnostics: Diagnostics,
    /// The source files that were read.
    pub files: Vec<PathBuf>,
}

/// Compiles the file at `path` and all that it imports.
pub fn compile_file(path: &Path) -> Compilation {
    compile_with(path, &Options::default())
}

/// Compiles the file or app folder at `path`, and all that it uses.
pub fn compile_with(path: &Path, options: &Options) -> Compilation {
    if path.is_dir() {
        return compile(Dialect::Program, |found| load::app(path, options, found));
    }
    match std::fs::read(path) {
        Ok(bytes) => compile_bytes_with(path, &bytes, options),
        Err(cause) => {
            let error = load::unreadable(path, &cause);
            let diagnostics = Diagnostics::new(<_>::default(), vec![error]);
            Compilation { module: None, diagnostics, files: Vec::new() }
        }
    }
}

/// Compiles a main file that has already been read. What it uses is read relative to `path`.
pub fn compile_bytes(path: &Path, bytes: &[u8]) -> Compilation {
    compile_bytes_with(path, bytes, &Options::default())
}

/// As [`compile_bytes`], with options.
pub fn compile_bytes_with(path: &Path, bytes: &[u8], options: &Options) -> Compilation {
    compile(Dialect::Program, |found| load::file(path, bytes, Files::Disk, options, found))
}

/// Compiles a main file without touching the disk. It can import, or use as components, only the
/// `others`.
pub fn compile_in_memory(main: (&Path, &[u8]), others: &[(&Path, &[u8])]) -> Compilation {
    let ((path, bytes), files) = (main, [&[main], others].concat());
    compile(Dialect::Program, |found| {
        load::file(path, bytes, Files::Given(&files), &Options::default(), found)
    })
}

/// Compiles `source` as if it were the file `name`.
pub fn compile_source(name: &str, source: &str) -> Compilation {
    compile_bytes(Path::new(name), source.as_bytes())
}

/// Compiles the prelude, which may name internal built-ins and whose frames never show in an error.
pub fn compile_prelude(source: &str) -> Compilation {
    let (path, options) = (Path::new("prelude.flin"), Options::default());
    compile(Dialect::Prelude, |found| {
        load::file(path, source.as_bytes(), Files::Given(&[]), &options, found)
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Program,
    Prelude,
}

/// A program, and what the names in it mean.
struct Meanings<'a> {
    program: &'a load::Program,
    entities: entities::Entities,
    resolution: resolve::Resolution,
    splits: query::Splits,
}

fn compile(
    dialect: Dialect,
    load: impl FnOnce(&mut Vec<Diagnostic>) -> load::Program,
) -> Compilation {
    let mut found = Vec::new();
    let program = load(&mut found);
    let module = with_stack_for(program.sources.text().len(), || {
        let entities = entities::declare(&program, &mut found);
        let resolution = resolve::resolve(&program, &entities, dialect, &mut found);
        let splits = query::split(&program, &entities, &resolution, &mut found);
        let names = Meanings { program: &program, entities, resolution, splits };
        let flow = flow::analyze(&names, &mut found);
        let types = check::check(&names, &flow, &mut found);
        let is_valid = !found.iter().any(Diagnostic::is_error);
        is_valid.then(|| emit::emit(&names, &flow, &types, dialect))
    });
    Compilation {
        module,
        diagnostics: Diagnostics::new(program.sources, found),
        files: program.files,
    }
}

/// Runs `work` with stack enough for the deepest tree that so many bytes of source can spell.
///
/// Each level of nesting can hold every level of precedence, which comes to thousands of frames.
/// A short source cannot, and is spared the system calls.
fn with_stack_for<T>(source_bytes: usize, work: impl FnOnce() -> T) -> T {
    const SHORT_SOURCE: usize = 512;
    const STACK_BYTES: usize = if cfg!(debug_assertions) { 32 << 20 } else { 6 << 20 };
    if source_bytes <= SHORT_SOURCE {
        work()
    } else {
        stacker::maybe_grow(STACK_BYTES, STACK_BYTES, work)
    }
}
