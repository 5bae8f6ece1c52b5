//! One machine called many times, as a server calls it, with an instance of a file for each request.

use std::fs;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use flin_bytecode::{Builtin, Domain, GlobalKey, Module, Opcode, Verified};
use flin_interp::{Failure, Globals, Settings};
use flin_jit::Options;
use flin_runtime::{Closure, Host, Markup, Outcome, Runtime, Value, display};

use crate::support::compile;
use crate::{Machine, at_once, when_hot};

/// A machine that has loaded one file as an instanced unit.
pub struct Server {
    pub machine: Machine,
    program: Arc<Verified>,
}

impl Server {
    pub fn new(options: Option<Options>, settings: Settings, source: &str) -> Self {
        Self::of_module(options, settings, compile(source).module().clone())
    }

    fn of_module(options: Option<Options>, settings: Settings, mut module: Module) -> Self {
        module.units[0].is_instanced = true;
        let program = Arc::new(flin_bytecode::verify(module).unwrap());
        let mut machine = Machine::new(options, settings);
        machine.vm.load(program.clone()).unwrap();
        Self { machine, program }
    }

    fn in_every_tier(source: &str, check: impl Fn(&mut Self)) {
        let failing = Options { stress_deopt: true, ..at_once() };
        for options in [None, Some(when_hot()), Some(at_once()), Some(failing)] {
            println!("{options:?}");
            let stress_gc = options.as_ref().is_some_and(|it| it.stress_deopt);
            let is_eager = options.as_ref().is_some_and(|it| it.stress);
            let mut server =
                Self::new(options, Settings { stress_gc, ..Default::default() }, source);
            check(&mut server);
            assert!(!is_eager || server.machine.compilations() > 0);
        }
    }

    fn function(&self, name: &str) -> u32 {
        let module = self.program.module();
        let text = |constant: u32| module.constants[constant as usize].as_text();
        module.functions.iter().position(|it| it.name.and_then(text) == Some(name)).unwrap() as u32
    }

    fn global(&self, name: &str) -> u32 {
        let key = GlobalKey::Named(name.into());
        self.program.globals().iter().position(|it| it.key == key).unwrap() as u32
    }

    /// An instance whose top-level code has run. It lasts until the next call of another.
    fn instance(&mut self) -> Closure {
        let main = self.machine.vm.instantiate(0).unwrap();
        let root = self.machine.vm.runtime().root(main.into());
        self.machine.vm.call(main, &[]).unwrap();
        self.machine.vm.runtime().release(root);
        main
    }

    pub fn lasting_instance(&mut self) -> Closure {
        let main = self.instance();
        let _root = self.machine.vm.runtime().root(main.into());
        main
    }

    pub fn call(
        &mut self,
        instance: Closure,
        name: &str,
        argument: i64,
    ) -> Result<String, Failure> {
        let function = self.function(name);
        let vm = &mut self.machine.vm;
        let function = vm.function(function, Some(instance));
        vm.call(function, &[Value::int(argument)]).map(|it| display(vm.runtime(), it).unwrap())
    }

    pub fn request(&mut self, name: &str, argument: i64) -> Result<String, Failure> {
        let instance = self.instance();
        self.call(instance, name, argument)
    }
}

#[test]
fn each_instance_has_its_own_variables_and_functions() {
    let source = "total = 0; seen = []
        fn add(n) { total += n; seen.push(n) }
        fn adder(n) { return () => add(n) }
        fn route(n) { for k in 0..3 { adder(n)() }; return [total, seen.len, add == add] }";
    Server::in_every_tier(source, |server| {
        let (first, second) = (server.lasting_instance(), server.lasting_instance());
        for pass in 1..4_000 {
            let expected = |total: i64, count: i64| Ok(format!("[{total}, {count}, true]"));
            assert_eq!(server.call(first, "route", 1), expected(3 * pass, 3 * pass));
            assert_eq!(server.call(second, "route", -2), expected(-6 * pass, 3 * pass));
            assert_eq!(server.request("route", pass), expected(3 * pass, 3));
        }
    });
}

#[test]
fn a_function_of_another_instance_keeps_its_own_variables() {
    let source = "total = 0; other = none
        fn add(n) { total += n }
        fn meet() { other = other ?? add }
        fn route(n) { meet(); total++; other(n); total }";
    Server::in_every_tier(source, |server| {
        (0..4_000).for_each(|_| assert_eq!(server.request("route", 5).unwrap(), "6"));
        let [add, other, total] = ["add", "other", "total"].map(|name| server.global(name));
        let (stranger, globals) = (server.lasting_instance(), server.machine.vm.globals());
        for _ in 0..100 {
            let (instance, function) = (server.instance(), globals.get(stranger, add).unwrap());
            let rt = server.machine.vm.runtime();
            assert!(
                globals.set(rt, instance, add, function).is_err() && rt.pending.take().is_some()
            );
            globals.set(rt, instance, other, function).unwrap();
            assert_eq!(server.call(instance, "route", 5).unwrap(), "1");
        }
        assert_eq!(globals.get(stranger, total).and_then(Value::as_int), Some(500));
    });
}

#[test]
fn a_function_is_unset_until_its_instance_has_run() {
    Server::in_every_tier("fn one() { 1 }\nfn route(n) { one() }", |server| {
        (0..4_000).for_each(|_| assert_eq!(server.request("route", 0).unwrap(), "1"));
        let instance = server.machine.vm.instantiate(0).unwrap();
        assert!(matches!(server.call(instance, "route", 0), Err(Failure::Uncaught { .. })));
    });
}

#[test]
fn only_a_function_that_reaches_no_variable_is_shared() {
    let source = "x = 1
        fn reads() { x }
        fn calls() { reads() }
        fn pure(n) { n }
        fn route(n) { [reads, calls, pure][n] }";
    let program = compile(source);
    let mut module = program.module().clone();
    for step in program.flow(module.units[0].main) {
        if step.instruction.opcode == Opcode::Closure {
            module.code[step.offset as usize] = Opcode::LoadFunction as u8;
        }
    }
    let mut server = Server::of_module(None, Settings::default(), module);
    let instances = [server.lasting_instance(), server.lasting_instance()];
    for (index, name) in (0..).zip(["reads", "calls", "pure"]) {
        let [route, named] = ["route", name].map(|name| server.function(name));
        let vm = &mut server.machine.vm;
        let [first, second] = instances.map(|instance| {
            let route = vm.function(route, Some(instance));
            vm.call(route, &[Value::int(index)]).unwrap().as_closure().unwrap()
        });
        assert_eq!(vm.function_of(first), Some(named));
        assert_eq!(first == second, name == "pure");
        assert!(name == "pure" || first == vm.function(named, Some(instances[0])));
    }
}

#[test]
fn a_variable_that_is_set_once_may_differ_in_a_later_instance() {
    let source = "MODULUS = 7\nfn route(n) { sum = 0; for k in 0..n { sum += k % MODULUS }; sum }";
    Server::in_every_tier(source, |server| {
        (0..400).for_each(|_| assert_eq!(server.request("route", 70).unwrap(), "210"));
        for (modulus, sum) in [(Value::int(2), "35"), (Value::float(0.5), "0")].repeat(40) {
            let (instance, global) = (server.instance(), server.global("MODULUS"));
            let vm = &mut server.machine.vm;
            vm.globals().set(vm.runtime(), instance, global, modulus).unwrap();
            assert_eq!(server.call(instance, "route", 70).unwrap(), sum);
        }
    });
}

#[test]
fn a_loop_in_top_level_code_takes_nothing_from_an_earlier_run() {
    let source = "step = [random()]\nsum = 0.0\nfor k in 0..8192 { sum += 1 + step[0] }
        assert(abs(sum - 8192 * (1 + step[0])) < 0.001)";
    Server::in_every_tier(source, |server| (0..40).for_each(|_| _ = server.instance()));
}

/// Its `raw_html` also adds 1 to a variable of an instance.
struct Meddler {
    globals: Globals,
    instance: Closure,
    global: u32,
}

impl Host for Meddler {
    fn call(&self, rt: &mut Runtime, _: Builtin, arguments: &[Value]) -> Outcome {
        let count = self.globals.get(self.instance, self.global).and_then(Value::as_int).unwrap();
        self.globals.set(rt, self.instance, self.global, Value::int(count + 1))?;
        Ok(Markup::new(rt, arguments[0].as_text().unwrap(), Value::NONE).into())
    }
}

#[test]
fn a_host_may_change_a_variable_in_the_middle_of_an_expression() {
    let source = "count = 0
        fn route(n) {
            changes = 0; same = 0; kept = [raw_html('')]
            for k in 0..n {
                parts = [count, raw_html('<b>' + k % 2), count]
                changes += parts[2] - parts[0]
                if parts[1] && parts[1] == raw_html('<b>1') { same++ }
                kept[0] = parts[1]
            }
            return [changes, same, type_of(kept[0]), to_text(kept[0])]
        }";
    Server::in_every_tier(source, |server| {
        let (instance, global) = (server.lasting_instance(), server.global("count"));
        let vm = &mut server.machine.vm;
        let host = Meddler { globals: vm.globals(), instance, global };
        vm.runtime().set_host(Domain::View, Rc::new(host));
        let expected = r#"[10000, 5000, "markup", "<b>1"]"#;
        assert_eq!(server.call(instance, "route", 10_000).unwrap(), expected);
    });
}

#[test]
fn a_host_cannot_reach_what_is_a_register_or_a_constant() {
    let program = Arc::new(compile("own = 1; FIXED = 2; free = 3\nfn f() { free += FIXED }"));
    let vm = &mut Machine::interpreting().vm;
    vm.load(program.clone()).and_then(|()| vm.start()).unwrap();
    let main = program.module().units[0].main;
    let (f, globals) = (vm.function(1 - main, None), vm.globals());
    let reach = |global| {
        let found = globals.get(f, global).and_then(Value::as_int);
        (found, globals.set(vm.runtime(), f, global, Value::NONE).is_ok())
    };
    let mut reached: Vec<_> = (0..4).map(reach).collect();
    reached.sort_unstable();
    assert_eq!(reached, [(None, false), (None, false), (Some(2), false), (Some(3), true)]);
}

#[test]
fn a_failed_call_leaves_nothing_behind() {
    let source = "fn dive() { 1 + dive() }
        fn route(n) {
            try {
                if n == 1 { throw {kind: 'validation', message: 'no', fields: {age: 'too low'}} }
                if n == 2 { exit(3) }
                if n == 3 { dive() }
                return int_div(8, n)
            } finally { }
        }";
    Server::in_every_tier(source, |server| {
        for _ in 0..3 {
            let Err(Failure::Uncaught { fields, .. }) = server.request("route", 1) else {
                panic!()
            };
            assert_eq!(fields, [("age".into(), "too low".into())]);
            assert_eq!(server.request("route", 2), Err(Failure::Exit(3)));
            assert!(server.request("route", 3).is_err());
            let Err(Failure::Uncaught { kind, trace, .. }) = server.request("route", 0) else {
                panic!()
            };
            assert_eq!((kind.as_deref(), trace.len()), (Some("division"), 1));
            assert_eq!(server.request("route", 4).unwrap(), "2");
        }
    });
}

/// An instanced file that imports a module of this source, and gives its `next()`.
fn importing(options: Option<Options>, name: &str, library: &str) -> Server {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("ids.flin"), library).unwrap();
    fs::write(folder.join("page.flin"), "import { next } from 'ids'\nfn route(n) { next() }")
        .unwrap();
    let module = flin_compiler::compile_file(&folder.join("page.flin")).module.unwrap();
    fs::remove_dir_all(folder).unwrap();
    Server::of_module(options, Settings::default(), module)
}

#[test]
fn all_instances_share_one_run_of_a_module() {
    let mut server = importing(Some(at_once()), "shared", "id = 0\npub fn next() { id += 1; id }");
    (1..100).for_each(|id| assert_eq!(server.request("route", 0).unwrap(), id.to_string()));
    server.machine.assert_logged(&["compiled <top level>"]);
    assert!(!server.machine.vm.has_failed_import());
}

#[test]
fn a_module_that_failed_is_never_taken_for_one_that_ran() {
    let vm = &mut importing(None, "failed", "throw 1\npub fn next() { 1 }").machine.vm;
    assert!(matches!(vm.start(), Err(Failure::Uncaught { .. })) && vm.has_failed_import());
    let Err(Failure::Limit { message, .. }) = vm.start() else { panic!() };
    assert_eq!(message, "ids.flin failed when it was first imported");
}

#[test]
fn another_thread_can_interrupt_a_call() {
    Server::in_every_tier("fn route(n) { while n > 0 { }; n }", |server| {
        let interrupter = server.machine.vm.interrupter();
        let instance = server.lasting_instance();
        let stopped = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(100));
                interrupter.interrupt();
            });
            server.call(instance, "route", 1)
        });
        assert!(matches!(stopped, Err(Failure::Limit { .. })), "{stopped:?}");
        assert!(server.call(instance, "route", 0).is_err());
        interrupter.clear();
        assert_eq!(server.call(instance, "route", 0).unwrap(), "0");
    });
}

#[test]
fn calls_that_allocate_nothing_themselves_still_collect_their_instances() {
    let source = "a = 1; b = 2\nfn sum(n) { a + b + n }\nfn route(n) { sum(n) }";
    for options in [None, Some(when_hot())] {
        let mut server = Server::new(options, Settings::default(), source);
        (0..100_000).for_each(|_| assert_eq!(server.request("route", 4).unwrap(), "7"));
        let heap = server.machine.vm.heap_stats();
        assert!(heap.bytes_allocated > 10_000_000 && heap.peak_bytes < 4_000_000, "{heap}");
    }
}

#[test]
fn code_is_compiled_and_replaced_between_short_calls() {
    let source = "scale = 2\nfn route(n) { if n < 0 { scale * 0.5 } else { scale * n } }";
    let mut server = Server::new(Some(when_hot()), Settings::default(), source);
    (0..4_000).for_each(|_| assert_eq!(server.request("route", 3).unwrap(), "6"));
    server.machine.assert_logged(&["compiled <top level>"]);
    server.machine.assert_logged(&["compiled route"]);
    (0..4_000).for_each(|_| assert_eq!(server.request("route", -1).unwrap(), "1"));
    assert_eq!(server.machine.reports.text().matches("compiled route").count(), 2);
    assert!(server.machine.stats.get().deoptimizations < 20);
}
