//! Compiles FLIN source to stack bytecode. Internal to `flin`.
//!
//! | Phase | Gives |
//! |---|---|
//! | `load`, with `decode` and `parser` | One syntax tree for the main file and its imports |
//! | `entities` | The schema that the declarations spell |
//! | `resolve` | What each name means, and which braces in a text are holes |
//! | `query` | Which parts of each condition the database runs |
//! | `flow` | What each closure captures, and which variables may be read before they are set |
//! | `check` | The types that each expression can have, and errors for what is certain to fail |
//! | `emit` | The [`Module`] |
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
mod suggest;
mod syntax;

use std::path::{Path, PathBuf};

use flin_bytecode::Module;

pub use diagnostic::{CompileError, Diagnostics};

/// What a compilation needs to know besides the program's path.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The trees in which to look for components, after the program's own.
    pub libraries: Vec<PathBuf>,
    /// Whether an app's `public/` folder goes into the module.
    pub embed_assets: bool,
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
pub fn compile_with(path: &Path, _options: &Options) -> Compilation {
    match std::fs::read(path) {
        Ok(bytes) => compile_bytes(path, &bytes),
        Err(cause) => {
            let error = load::unreadable(path, &cause);
            let diagnostics = Diagnostics::new(<_>::default(), vec![error]);
            Compilation { module: None, diagnostics, files: Vec::new() }
        }
    }
}

/// Compiles a main file that has already been read. Its imports are read relative to `path`.
pub fn compile_bytes(path: &Path, bytes: &[u8]) -> Compilation {
    compile(path, bytes, Dialect::Program)
}

/// Compiles `source` as if it were the file `name`.
pub fn compile_source(name: &str, source: &str) -> Compilation {
    compile_bytes(Path::new(name), source.as_bytes())
}

/// Compiles the prelude, which may name internal built-ins and whose frames never show in an error.
pub fn compile_prelude(source: &str) -> Compilation {
    compile(Path::new("prelude.flin"), source.as_bytes(), Dialect::Prelude)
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

fn compile(path: &Path, bytes: &[u8], dialect: Dialect) -> Compilation {
    let mut found = Vec::new();
    let program = load::load(path, bytes, &mut found);
    let module = with_stack_for(program.sources.text().len(), || {
        let entities = entities::declare(&program, &mut found);
        let resolution = resolve::resolve(&program, &entities, dialect, &mut found);
        let splits = query::split(&program, &entities, &resolution, &mut found);
        let names = Meanings { program: &program, entities, resolution, splits };
        let flow = flow::analyze(&names, &mut found);
        let types = check::check(&names, &flow, &mut found);
        let is_valid = !found.iter().any(diagnostic::Diagnostic::is_error);
        is_valid.then(|| emit::emit(&names, &flow, &types, dialect))
    });
    let files = program.sources.paths().map(Path::to_owned).collect();
    Compilation { module, diagnostics: Diagnostics::new(program.sources, found), files }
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
