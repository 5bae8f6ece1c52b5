//! Where translated code meets the server, the page's script and the browser's own objects.

use flin_web::js::link;

use super::running::{compile, in_node, script, translate_all};

/// Runs the program's function `run` on what the JavaScript expression `argument` gives.
#[track_caller]
fn check(source: &str, argument: &str, expected: &str) {
    let program = compile(source);
    let start = format!(
        "try {{ closure(1, {{}}, [])({argument}); }} catch (error) {{
            console.log(error === NEEDS_SERVER ? 'needs the server' : error.message);
        }}"
    );
    assert_eq!(in_node(&[link(&(translate_all(&program) + &start), &[])]), [expected]);
}

#[test]
fn catch_and_finally_do_not_see_the_need_for_the_server() {
    let source = "try { print(1); read_file('x') } catch { print(2) } finally { print(3) }";
    assert_eq!(in_node(&[script(&compile(source))]), ["1\nneeds the server\n"]);
}

#[test]
fn a_function_that_was_not_sent_needs_the_server() {
    check(
        "fn run(f) { print(type_of(f)); f() }",
        "closure(9, {}, [])",
        "function\nneeds the server\n",
    );
}

#[test]
fn runaway_recursion_is_a_stack_error() {
    let source =
        "fn down(n) { down(n + 1) + 1 }\ntry { down(0) } catch e { print(e.kind, e.line) }";
    assert_eq!(in_node(&[script(&compile(source))]), ["stack 1\n"]);
}

#[test]
fn an_entity_has_the_fields_that_were_sent() {
    check(
        "fn run(todos) {
            a = todos[0]
            print(type_of(a), a.id, a.done, a == todos[1])
            a.done = true
            print(a.done, a == todos[1])
            try { a.id = 4 } catch e { print(e.kind) }
            a.secret
        }",
        "[0, 1].map(() => new Entity('Todo', 3, 1, new Map([['done', false]])))",
        "Todo 3 false true\ntrue false\ntype\nneeds the server\n",
    );
}

#[test]
fn foreign_objects_take_and_give_plain_values() {
    check(
        "fn run(host) {
            print(host.missing, host.large, type_of(host.large), host.items.length, host['zero'])
            host.options = {top: 2.0, list: [none, 'a']}
            print(host.show(), host.keys(), host.twice(n => n + 1))
            f = () => 1
            print(host.same(f, f))
            for item in host.items { print(item) }
            try { host.fail() } catch e { print(e) }
        }",
        "{ large: 2 ** 60, zero: -0, items: new Uint8Array([5, 6]), keys: () => 'own',
           show() { return JSON.stringify(this.options); }, twice: (f) => f(f(1)),
           same: (a, b) => a === b, fail() { throw Error('no quota'); } }",
        "none 1152921504606847000 float 2 0\n{\"top\":2,\"list\":[null,\"a\"]} own 3\ntrue\n5\n6\n\
         {kind: \"io\", message: \"no quota\", line: 8}\n",
    );
}

#[test]
fn callbacks_run_through_the_hook() {
    check(
        "fn run(host) { host.later(x => print(x)) }",
        "(hooks.callback = (run) => { console.log('before'); run(); }, { later: (f) => f() })",
        "before\nnone\n",
    );
}
