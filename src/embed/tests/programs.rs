//! Compiling, loading and sharing programs.

use std::{fs, thread};

use super::{assert_fails, in_every_tier};
use crate::{Builder, Error, ErrorKind, Interrupter, Program, Value};

#[test]
fn a_compile_error_shows_every_fault_with_its_line() {
    let error = Builder::new().compile("a.flin", "print(one)\nprint(two)").unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Compile, "unknown name `one`"));
    for part in ["a.flin:1:7", "1 | print(one)", "a.flin:2:7"] {
        assert!(error.to_string().contains(part), "{error}");
    }
}

#[test]
fn warnings_stay_with_the_program() {
    let warnings = |source| Builder::new().compile("a.flin", source).unwrap().warnings().to_owned();
    assert!(warnings("name = 1; print(\"{nmae}\")").starts_with("warning: "));
    assert_eq!(warnings("print(1)"), "");
}

#[test]
fn a_file_imports_from_its_folder_and_its_bytes_need_neither() {
    in_every_tier(|builder| {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("main.flin");
        fs::write(&file, "import { tax } from \"lib\"\nfn total(n) { n + tax(n) }").unwrap();
        fs::write(folder.path().join("lib.flin"), "pub fn tax(n) { n * rate() }").unwrap();
        let builder = || builder().function("rate", |[]| Ok(2.into()));
        let compiled = builder().compile_file(&file).unwrap();
        drop(folder);
        for program in [builder().compile("main", compiled.to_bytes()).unwrap(), compiled] {
            let mut vm = builder().build(&program).unwrap();
            assert_eq!(vm.call("total", &[5.into()]).unwrap(), 15.into());
        }
    });
}

#[test]
fn what_is_not_a_program_is_refused() {
    let (builder, folder) = (Builder::new(), tempfile::tempdir().unwrap());
    assert_fails(builder.compile_file("nowhere.flin"), ErrorKind::Compile, "does not exist");
    assert_fails(builder.compile_file(folder.path()), ErrorKind::Compile, "is a folder");
    assert_fails(builder.compile("a.flin", b"'C\xF4te'"), ErrorKind::Compile, "UTF-8");
    let bytes = builder.compile("a.flin", "print(1)").unwrap().to_bytes();
    assert_fails(
        builder.compile("a.flinc", &bytes[..bytes.len() - 1]),
        ErrorKind::Compile,
        "a.flinc",
    );
}

#[test]
fn an_app_or_a_page_is_an_error_and_not_a_silent_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("index.flin"), "<p>Hello</p>").unwrap();
    let app = flin_compiler::compile_file(folder.path()).module.unwrap();
    let bytes = flin_bytecode::write(&app, flin_bytecode::Detail::Release);
    let program = Builder::new().compile("app.flinc", bytes).unwrap();
    assert_fails(Builder::new().build(&program), ErrorKind::Setup, "is an app");
    in_every_tier(|builder| {
        assert_fails(builder().vm("<p>Hello</p>").run(), ErrorKind::Setup, "part of a page");
    });
}

#[test]
fn threads_share_a_program_and_nothing_else() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Program, Value, Error, Interrupter)>();

    in_every_tier(|builder| {
        let source = "sum = 0\nfn add(n) { for i in 0..n { sum += step() }; sum }";
        let builder = |step: i64| builder().function("step", move |[]| Ok(step.into()));
        let program = &builder(0).compile("a.flin", source).unwrap();
        thread::scope(|scope| {
            for step in 1..=3 {
                scope.spawn(move || {
                    let mut vm = builder(step).build(program).unwrap();
                    for round in 1..=3 {
                        assert_eq!(
                            vm.call("add", &[50.into()]).unwrap(),
                            (50 * round * step).into()
                        );
                    }
                });
            }
        });
    });
}

#[test]
fn a_small_stack_compiles_deep_source_and_runs_deep_recursion() {
    in_every_tier(|builder| {
        let work = || {
            let nested = format!("fn f() {{ {}1{} }}", "[".repeat(128), "]".repeat(128));
            let deep = builder().vm(&nested).call("f", &[]).unwrap();
            let source = "fn down(n, v) { if n == 0 { same(v) } else { down(n - 1, v) } }";
            let mut vm = builder().function("same", |[value]| Ok(value)).vm(source);
            assert_eq!(vm.call("down", &[20_000.into(), deep.clone()]).unwrap(), deep);
        };
        // Too small for the JIT, and just large enough.
        for kilobytes in [256, 600] {
            let small = thread::Builder::new().stack_size(kilobytes << 10);
            thread::scope(|scope| small.spawn_scoped(scope, work).unwrap().join().unwrap());
        }
    });
}
