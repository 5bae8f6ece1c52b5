//! Runs programs in the VM and under Node. An uncaught error is a last line of the output.

use std::io::{Read, Seek, Write};
use std::process::{Command, Stdio};

use flin_bytecode::Verified;
use flin_compiler::Compilation;
use flin_interp::{Failure, Settings, Vm};
use flin_web::js::{link, translate};

/// Starts the first unit, and prints an uncaught error as [`in_vm`] does.
const START: &str = "try { closure(MAIN, unitInstance(0), [])(); } catch (error) {
    const { line, kind = 'thrown' } = error === NEEDS_SERVER ? {} : intercepted(error);
    console.log(error === NEEDS_SERVER ? 'needs the server' : `uncaught at line ${line}: ${kind}`);
}";

pub fn verified(compilation: Compilation) -> Verified {
    let Some(module) = compilation.module else {
        panic!("{}", compilation.diagnostics.render(false));
    };
    flin_bytecode::verify(module).unwrap()
}

pub fn compile(source: &str) -> Verified {
    verified(flin_compiler::compile_source("test.flin", source))
}

/// Every function of a program.
pub fn translate_all(program: &Verified) -> String {
    (0..program.module().functions.len() as u32).map(|index| translate(program, index)).collect()
}

/// A script that runs the whole program.
pub fn script(program: &Verified) -> String {
    let start = START.replace("MAIN", &program.module().units[0].main.to_string());
    link(&(translate_all(program) + &start), &[])
}

/// What each script prints. One process runs them all.
pub fn in_node(scripts: &[String]) -> Vec<String> {
    let (mut input, outputs) =
        (tempfile::tempfile().unwrap(), tempfile::NamedTempFile::new().unwrap());
    input.write_all(&serde_json::to_vec(scripts).unwrap()).unwrap();
    input.rewind().unwrap();
    let status = Command::new("node")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/web/javascript/run.mjs"))
        .arg(outputs.path())
        .stdin(Stdio::from(input))
        .status()
        .expect("Node runs these tests; scripts/install-tools installs it");
    assert!(status.success());
    serde_json::from_slice(&std::fs::read(outputs.path()).unwrap()).unwrap()
}

pub fn in_vm(program: Verified) -> String {
    let mut file = tempfile::tempfile().unwrap();
    let settings = Settings { output: Some(Box::new(file.try_clone().unwrap())), ..<_>::default() };
    match Vm::new(settings).run(program) {
        Ok(()) => {}
        Err(Failure::Uncaught { kind, trace, .. }) => {
            let line = trace[0].line.map_or("null".into(), |line| line.to_string());
            writeln!(file, "uncaught at line {line}: {}", kind.as_deref().unwrap_or("thrown"))
                .unwrap();
        }
        Err(failure) => panic!("{failure:?}"),
    }
    let mut output = String::new();
    file.rewind().unwrap();
    file.read_to_string(&mut output).unwrap();
    output
}

/// The first line in which two outputs differ.
pub fn difference(expected: &str, got: &str) -> Option<String> {
    let [expected, got] = [expected, got].map(|it| it.split_inclusive('\n').collect::<Vec<_>>());
    let same = expected.iter().zip(&got).take_while(|(a, b)| a == b).count();
    let (expected, got) = (expected.get(same), got.get(same));
    (expected != got).then(|| format!("line {}: expected {expected:?}, got {got:?}", same + 1))
}

/// Checks that each named program prints the same in both places.
#[track_caller]
pub fn assert_agreement(programs: Vec<(String, Verified)>) {
    let outputs = in_node(&programs.iter().map(|(_, it)| script(it)).collect::<Vec<_>>());
    let differences: Vec<String> = (programs.into_iter().zip(outputs))
        .filter_map(|((name, program), got)| {
            Some(format!("{name}: {}", difference(&in_vm(program), &got)?))
        })
        .take(10)
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
