//! Compiles programs, and keeps what they print. The JIT's tests use it too.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::thread;

use flin_bytecode::Verified;

/// Compiles `source` as the file `test.flin`.
pub fn compile(source: &str) -> Verified {
    let compilation = flin_compiler::compile_source("test.flin", source);
    let Some(module) = compilation.module else {
        panic!("{}", compilation.diagnostics.render(false));
    };
    flin_bytecode::verify(module).unwrap()
}

/// A sink whose clones can read what was written to it.
#[derive(Clone, Default)]
pub struct Transcript(Rc<RefCell<Vec<u8>>>);

impl Transcript {
    pub fn text(&self) -> String {
        String::from_utf8(self.0.borrow().clone()).unwrap()
    }
}

impl Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Does `work` on a native stack of this size. An overflow aborts the tests, and shows `name`.
pub fn on_stack<T: Send>(name: &str, bytes: usize, work: impl FnOnce() -> T + Send) -> T {
    let builder = thread::Builder::new().name(name.into()).stack_size(bytes);
    thread::scope(|scope| builder.spawn_scoped(scope, work).unwrap().join().unwrap())
}
