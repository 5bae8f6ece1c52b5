//! Running, calling, failing and printing.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use super::{assert_fails, in_every_tier};
use crate::{ErrorKind, Value};

#[test]
fn top_level_code_runs_once_and_its_variables_last() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("n = 10\nprint('start')\npub fn bump(by = 1) { n += by; n }");
        assert_eq!(vm.take_output(), "");
        assert_eq!(vm.call("bump", &[]).unwrap(), 11.into());
        vm.run().unwrap();
        for expected in [16, 21, 26] {
            assert_eq!(vm.call("bump", &[5.into()]).unwrap(), expected.into());
        }
        assert_eq!([vm.take_output(), vm.take_output()], ["start\n", ""]);
    });
}

#[test]
fn only_a_top_level_fn_can_be_called() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("fn outer() { fn twin() { 'inner' }; fn hidden() { 1 }; twin() }
             arrow = n => n
             fn twin() { 'top' }");
        for name in ["hidden", "arrow", "print", ""] {
            assert_fails(vm.call(name, &[]), ErrorKind::Call, "a.flin has no top-level `fn");
        }
        assert_fails(vm.call("twin", &[Value::None]), ErrorKind::Call, "it takes 0, not 1");
        assert_eq!(vm.call("twin", &[]).unwrap(), "top".into());
        assert_eq!(vm.call("outer", &[]).unwrap(), "inner".into());
    });
}

#[test]
fn an_uncaught_error_has_its_call_stack_and_leaves_the_vm_usable() {
    in_every_tier(|builder| {
        let source =
            "fn half(n: int) { 10 % n }\nfn f(n) { print(n); half(n) }\nfn g() { throw [1] }";
        let mut vm = builder().vm(source);
        for _ in 0..3 {
            assert_eq!(vm.call("f", &[4.into()]).unwrap(), 2.into());
            let error = vm.call("f", &[0.into()]).unwrap_err();
            assert_eq!(
                (error.kind(), error.thrown_kind()),
                (ErrorKind::Uncaught, Some("division"))
            );
            let stack = "  at half (a.flin:1)\n  at f (a.flin:2)";
            assert_eq!(
                error.to_string(),
                format!("uncaught division error: {}\n{stack}", error.message())
            );
            assert_eq!(vm.take_output(), "4\n0\n");
        }
        assert_fails(vm.call("half", &["1".into()]), ErrorKind::Uncaught, "`n` must be");
        let error = vm.call("g", &[]).unwrap_err();
        assert_eq!((error.message(), error.thrown_kind()), ("[1]", None));
    });
}

#[test]
fn an_error_in_top_level_code_stops_the_vm() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("fn f() { 1 }\nprint('before')\nthrow 'boom'");
        assert_fails(vm.call("f", &[]), ErrorKind::Uncaught, "at top level (a.flin:3)");
        assert_fails(vm.call("f", &[]), ErrorKind::Stopped, "stopped this VM: boom");
        assert_fails(vm.run(), ErrorKind::Stopped, "stopped this VM: boom");
        assert_eq!(vm.take_output(), "before\n");
    });
}

#[test]
fn exit_ends_the_vm_and_not_the_process() {
    in_every_tier(|builder| {
        builder().vm("exit(0)\nthrow 1").run().unwrap();
        assert_fails(builder().vm("exit(3)").run(), ErrorKind::Exit(3), "exit(3)");
        let mut vm = builder().vm("fn quit() { exit(0) }");
        assert_fails(vm.call("quit", &[]), ErrorKind::Exit(0), "exit(0)");
        assert_fails(vm.call("quit", &[]), ErrorKind::Stopped, "exit(0)");
    });
}

/// Answers each write with what its function does.
struct Writer(fn() -> io::Error);

impl Write for Writer {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_writer_gets_the_output_and_its_failure_is_told() {
    in_every_tier(|builder| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut vm = builder().output(file.reopen().unwrap()).vm("print('é', 1)");
        vm.run().unwrap();
        assert_eq!(std::fs::read_to_string(file.path()).unwrap(), "é 1\n");

        let full = Writer(|| io::Error::other("disk full"));
        assert_fails(builder().output(full).vm("print(1)").run(), ErrorKind::Output, "disk full");
        let closed = Writer(|| io::ErrorKind::BrokenPipe.into());
        let mut vm = builder().output(closed).vm("while true { try { print(1) } catch { } }");
        assert_fails(vm.run(), ErrorKind::Output, "nobody reads");
    });
}

#[test]
fn a_writers_panic_reaches_the_caller() {
    in_every_tier(|builder| {
        let builder = builder().output(Writer(|| panic!("no ink")));
        let mut vm = builder.vm("while true { try { print(1) } catch { } }");
        let panic = panic::catch_unwind(AssertUnwindSafe(|| vm.run())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"no ink"));
        assert_fails(vm.run(), ErrorKind::Stopped, "panicked");
    });
}
