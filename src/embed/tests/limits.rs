//! Time, memory and interrupts.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::{assert_fails, in_every_tier};
use crate::{ErrorKind, Value};

const ENDLESS: &str = "fn quick() { 1 }
    fn endless() { try { started(); while true { } } catch { } finally { print('finally') } }";

#[test]
fn a_timeout_stops_the_vm_for_good() {
    in_every_tier(|builder| {
        let builder = builder().timeout(Duration::from_millis(50));
        let mut vm = builder.function("started", |[]| Ok(Value::None)).vm(ENDLESS);
        assert_fails(vm.call("endless", &[]), ErrorKind::Timeout, "ran out of time");
        assert_fails(vm.call("quick", &[]), ErrorKind::Stopped, "ran out of time");
        assert_eq!(vm.take_output(), "");
    });
}

#[test]
fn any_timeout_is_allowed() {
    in_every_tier(|builder| {
        let mut vm = builder().timeout(Duration::MAX).vm("fn f() { 1 }");
        assert_eq!(vm.call("f", &[]).unwrap(), 1.into());
        let mut vm = builder().timeout(Duration::ZERO).vm("while true { }");
        assert_fails(vm.run(), ErrorKind::Timeout, "ran out of time");
    });
}

#[test]
fn another_thread_interrupts_a_loop() {
    in_every_tier(|builder| {
        let (started, has_started) = mpsc::channel();
        let tell = move |[]: [Value; 0]| Ok(started.send(()).map(|()| Value::None)?);
        let mut vm = builder().function("started", tell).vm(ENDLESS);
        let interrupter = vm.interrupter();
        let other = thread::spawn(move || has_started.recv().map(|()| interrupter.interrupt()));
        let place = "was interrupted\n  at endless (a.flin:2)";
        assert_fails(vm.call("endless", &[]), ErrorKind::Interrupted, place);
        other.join().unwrap().unwrap();
        assert_fails(vm.call("quick", &[]), ErrorKind::Stopped, "interrupted");
    });
}

#[test]
fn an_interrupt_between_calls_is_not_lost_and_one_after_the_end_is_harmless() {
    in_every_tier(|builder| {
        let mut vm = builder().vm("fn f() { print('ran') }");
        vm.run().unwrap();
        let interrupter = vm.interrupter();
        interrupter.interrupt();
        assert_fails(vm.call("f", &[]), ErrorKind::Interrupted, "interrupted");
        assert_eq!(vm.take_output(), "");
        drop(vm);
        interrupter.interrupt();
    });
}

#[test]
fn the_heap_limit_covers_data_and_captured_output() {
    in_every_tier(|builder| {
        for greedy in ["all.push('x'.repeat(20000))", "print('x'.repeat(20000))"] {
            let source =
                format!("all = []\nfn f() {{ while true {{ try {{ {greedy} }} catch {{ }} }} }}");
            let mut vm = builder().max_heap(1 << 20).vm(&source);
            assert_fails(vm.call("f", &[]), ErrorKind::OutOfMemory, "out of memory");
            assert_fails(vm.call("f", &[]), ErrorKind::Stopped, "out of memory");
            assert!(vm.take_output().len() <= 1 << 20);
        }
    });
}

#[test]
fn values_that_have_crossed_are_collected() {
    in_every_tier(|builder| {
        let large = Value::from("x".repeat(100_000));
        let answer = large.clone();
        let builder = builder().max_heap(1 << 20).function("large", move |[]| Ok(answer.clone()));
        let mut vm = builder.vm("fn size(v) { v.len }\nfor i in 0..200 { large() }");
        for _ in 0..200 {
            assert_eq!(vm.call("size", std::slice::from_ref(&large)).unwrap(), 100_000.into());
        }
    });
}
