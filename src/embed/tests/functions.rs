//! Host functions.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use super::{assert_fails, in_every_tier};
use crate::{Builder, ErrorKind, Value};

fn with_half(builder: Builder) -> Builder {
    builder.function("half", |[n]| match n.as_int() {
        Some(n) if n % 2 == 0 => Ok((n / 2).into()),
        _ => Err("it is not even".into()),
    })
}

#[test]
fn a_host_function_is_a_function_like_any_other() {
    in_every_tier(|builder| {
        let mut vm =
            with_half(builder()).vm("print(half(8), 8 |> half, [2, 4, 6].map(half), \"{half(2)}\")
             print(half == half, type_of(half), {f: half}.f(10))
             fn hides(half) { half + 1 }
             print(hides(1))");
        vm.run().unwrap();
        assert_eq!(vm.take_output(), "4 4 [1, 2, 3] 1\ntrue function 5\n2\n");
    });
}

#[test]
fn the_compiler_knows_its_name_and_arity() {
    let builder = with_half(Builder::new());
    assert_fails(builder.compile("a.flin", "half(1, 2)"), ErrorKind::Compile, "takes 1 argument");
    assert_fails(builder.compile("a.flin", "halff(1)"), ErrorKind::Compile, "did you mean `half`");
    assert_fails(builder.compile("a.flin", "half - 1"), ErrorKind::Compile, "function");

    let program = builder.compile("a.flin", "fn rarely() { half(2) }").unwrap();
    for program in [builder.compile("a.flinc", program.to_bytes()).unwrap(), program] {
        assert_fails(
            Builder::new().build(&program),
            ErrorKind::Setup,
            "`half`, which this VM lacks",
        );
        let other = Builder::new().function("half", |[a, _]| Ok(a));
        assert_fails(other.build(&program), ErrorKind::Setup, "was 1 and is now 2");
    }
}

#[test]
fn it_hides_a_built_in_and_takes_any_number_of_arguments() {
    in_every_tier(|builder| {
        let numbers = (0..255).map(|n| n.to_string()).collect::<Vec<_>>().join(", ");
        let mut vm = builder()
            .function("random", |[]| Ok(4.into()))
            .function("all_of", |all: [Value; 255]| Ok(all.to_vec().into()))
            .vm(&format!("for i in 0..3 {{ print(random(), all_of({numbers}) == 0..255) }}"));
        vm.run().unwrap();
        assert_eq!(vm.take_output(), "4 true\n".repeat(3));
    });
}

#[test]
fn its_error_can_be_caught_and_names_the_callers_line() {
    in_every_tier(|builder| {
        let mut vm = with_half(builder()).vm("for n in 0..4 {
                try { print(half(n)) } catch e { print(e) }
            }
            fn f() { half(1) }");
        let error = vm.call("f", &[]).unwrap_err();
        assert_eq!(error.to_string(), "uncaught host error: it is not even\n  at f (a.flin:4)");
        let caught = r#"{kind: "host", message: "it is not even", line: 2}"#;
        assert_eq!(vm.take_output(), format!("0\n{caught}\n1\n{caught}\n"));
    });
}

#[test]
fn a_compiled_loop_calls_it_once_on_every_pass() {
    in_every_tier(|builder| {
        let mut calls = 0;
        let builder = builder().function("next", move |[]| {
            calls += 1;
            Ok(if calls <= 900 { calls.into() } else { calls.to_string().into() })
        });
        let source = "sum = 0\nfor i in 0..500 { next(); sum += to_int(next()) }\nprint(sum)";
        let program = builder.compile("a.flin", source).unwrap();
        let (mut vm, jit) = builder.build_watched(&program).unwrap();
        vm.run().unwrap();
        assert_eq!(vm.take_output(), "250500\n");
        assert!(jit.is_none_or(|jit| jit.get().loops > 0));
    });
}

#[test]
fn the_jit_is_on_unless_it_is_turned_off() {
    let program = Builder::new().compile("a.flin", "").unwrap();
    let has_jit = |builder: Builder| builder.build_watched(&program).unwrap().1.is_some();
    assert_eq!(has_jit(Builder::new()), flin_jit::is_supported());
    assert!(!has_jit(Builder::new().jit(false)));
}

#[test]
fn its_panic_skips_every_handler_and_reaches_the_caller() {
    in_every_tier(|builder| {
        let check = |[n]: [Value; 1]| if n == 50.into() { panic!("fifty") } else { Ok(n) };
        let mut vm = builder().function("check", check).vm(
            "fn f(i) { try { check(i) } catch { print('caught') } }
             print('before')
             try { for i in 0..99 { f(i) } } finally { print('finally') }",
        );
        let panic = panic::catch_unwind(AssertUnwindSafe(|| vm.run())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"fifty"));
        assert_eq!(vm.take_output(), "before\n");
        assert_fails(vm.call("f", &[1.into()]), ErrorKind::Stopped, "the host panicked");
    });
}

#[test]
fn what_was_printed_is_written_before_it_runs() {
    in_every_tier(|builder| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let builder = builder().output(file.reopen().unwrap());
        let written = move |[]: [Value; 0]| Ok(std::fs::read_to_string(file.path())?.into());
        let mut vm = builder.function("written", written).vm("fn f() { print(1); written() }");
        assert_eq!(vm.call("f", &[]).unwrap(), "1\n".into());
    });
}

#[test]
fn it_can_run_another_vm_and_is_dropped_with_its_own() {
    in_every_tier(|builder| {
        let inner = Rc::new(RefCell::new(builder().vm("fn square(n) { n * n }")));
        let theirs = inner.clone();
        let mut vm = builder()
            .function("square", move |[n]| Ok(theirs.borrow_mut().call("square", &[n])?))
            .vm("fn f() { (1..=10).map(square).sum }");
        assert_eq!(vm.call("f", &[]).unwrap(), 385.into());
        drop(vm);
        assert_eq!(Rc::strong_count(&inner), 1);
    });
}
