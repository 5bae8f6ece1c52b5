//! Requests that take too long or too much, overload, and stopping.

use std::net::TcpStream;

use crate::client::Connection;
use crate::harness::{App, Server, TIERS, eventually};

/// `/held` runs until the test makes the file `go`. It and `/spin` make the file `began` first.
fn app() -> App {
    let index = r#"
        import { hit } from './lib/hits'
        fn exists(path) { try { read_file(path); return true } catch e { return false } }
        route GET { hit() }
        route GET "/spin" {
            write_file("began", "")
            n = 0
            try { while true { n = (n + 1) % 7 } } catch e { print("caught") }
        }
        route GET "/grow" { kept = []; while true { kept.push([kept.len]) } }
        route GET "/recurse" { fn down(n) { return down(n + 1) + 1 }; down(0) }
        route GET "/held" { write_file("began", ""); while !exists("go") { }; "released" }
    "#;
    App::folder(&[
        ("index.flin", index),
        ("lib/hits.flin", "hits = 0\npub fn hit() { hits++; return hits }"),
        ("public/a.txt", "static"),
    ])
}

/// Sends a request, and waits until it runs.
fn begin(app: &App, connection: &mut Connection, path: &str) {
    connection.send(&format!("GET {path}"), &[], "");
    eventually("the request runs", || std::fs::remove_file(app.at("began")).ok());
}

fn hold(app: &App, server: &Server) -> Connection {
    let mut connection = server.connect();
    begin(app, &mut connection, "/held");
    connection
}

#[test]
fn a_request_that_runs_too_long_fails_alone_and_its_worker_starts_afresh() {
    app().in_every_mode(&["--timeout", "0.7"], |server| {
        server.get("/").is(200, "1");
        server.get("/").is(200, "2");
        server.get("/spin").is(500, r#"{"error":"Internal Server Error"}"#);
        server
            .logged("GET /spin: timed out: the request ran for more than 0.7 s\n")
            .logged("index.flin:8)");
        server.get("/").is(200, "1");
        assert_eq!(server.printed(), "");
    });
}

#[test]
fn a_request_that_takes_too_much_memory_fails_alone() {
    for tier in [TIERS[0], TIERS[1], &["--stress", "jit"]] {
        let app = app();
        let server = app.serve(&[tier, &["--max-heap", "8M"]].concat());
        for _ in 0..2 {
            server.get("/").is(200, "1");
            server.get("/grow").has(500, "");
        }
        server.logged("GET /grow: out of memory");
    }
}

#[test]
fn work_on_a_page_that_is_far_larger_than_its_data_meets_the_limits() {
    let app = App::folder(&[
        ("index.flin", "<p>fine</p>"),
        ("shared.flin", "x = [none]\nfor _ in 0..60 { x = [x, x] }\n<p>{x}</p>"),
        (
            "copies.flin",
            "x = ['a'.repeat(1_000_000)].repeat(100_000)\n<p click={x.pop()}>{x.len}</p>",
        ),
    ]);
    for tier in TIERS {
        let server = app.serve(&[tier, &["--max-heap", "32M", "--timeout", "1"]].concat());
        server.get("/shared").has(500, "");
        server.get("/copies").has(500, "");
        let zeros = format!("[{}0]", "0,".repeat(2_000_000));
        server.ask("POST /", &[("Flin-Request", "refresh")], zeros).has(500, "");
        server.logged("GET /shared: timed out").logged("GET /copies: out of memory");
        server.logged("POST /: out of memory").get("/").has(200, "fine");
    }
}

#[test]
fn endless_recursion_fails_alone() {
    for tier in [TIERS[0], &["--stress", "jit"]] {
        let app = app();
        let server = app.serve(tier);
        server.get("/recurse").has(500, "");
        server.logged("uncaught stack error").get("/").is(200, "1");
    }
}

#[test]
fn with_two_workers_an_endless_loop_times_out_while_others_are_answered() {
    for tier in TIERS {
        let app = app();
        let server = app.serve(&[tier, &["--workers", "2", "--timeout", "2"]].concat());
        // These are shared between the workers, so some belong to the one that will be stuck.
        let mut earlier = [(); 6].map(|()| server.connect());
        earlier.iter_mut().for_each(|it| _ = it.send("GET /", &[], "").read().has(200, ""));
        let [stuck, others @ ..] = &mut earlier;
        begin(&app, stuck, "/spin");
        for other in others {
            other.send("GET /", &[], "").read().has(200, "");
            server.get("/").has(200, "");
        }
        assert!(!stuck.has_answer());
        stuck.read().has(500, "");
        stuck.send("GET /", &[], "").read().has(200, "");
    }
}

#[test]
fn a_full_queue_gets_503_and_what_needs_no_worker_is_still_answered() {
    let app = app();
    let server = app.serve(&["--max-queue", "2"]);
    let mut held = hold(&app, &server);
    let mut waiting = [(); 5].map(|()| server.connect());
    waiting.iter_mut().for_each(|it| _ = it.send("GET /", &[], ""));
    eventually("three are turned away", || {
        (waiting.iter_mut().map(Connection::has_answer).filter(|&it| it).count() == 3).then_some(())
    });
    server.get("/").has(503, "too busy").with("retry-after", "1");
    server.get("/a.txt").is(200, "static");
    server.get("/nowhere").has(404, "");

    app.write("go", "");
    held.read().is(200, "released");
    let mut statuses = waiting.map(|mut it| it.read().status);
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 200, 503, 503, 503]);
    server.get("/").is(200, "3");
}

#[test]
fn a_request_that_waits_too_long_gets_503() {
    let app = app();
    let server = app.serve(&["--timeout", "1"]);
    let mut spinning = [(); 6].map(|()| server.connect());
    spinning.iter_mut().for_each(|it| _ = it.send("GET /spin", &[], ""));
    let statuses = spinning.map(|mut it| it.read().status);
    let count = |status| statuses.iter().filter(|&&it| it == status).count();
    assert!(count(500) >= 1 && count(503) >= 3 && count(500) + count(503) == 6, "{statuses:?}");
}

#[test]
fn sigterm_lets_requests_in_flight_finish() {
    for signal in ["TERM", "INT"] {
        let app = app();
        let mut server = app.serve(&[]);
        let [mut idle, mut queued, mut half_sent] = [(); 3].map(|()| server.connect());
        idle.send("GET /", &[], "").read();
        let mut held = hold(&app, &server);
        queued.send("GET /", &[], "");
        half_sent.write("GET /a.txt HTTP/1.1\r\n");
        server.get("/a.txt").is(200, "static");

        server.signal(signal);
        assert!(idle.is_closed());
        assert!(TcpStream::connect(server.address).is_err());
        half_sent.write("\r\n").read().is(200, "static");
        app.write("go", "");
        held.read().is(200, "released").with("connection", "close");
        queued.read().is(200, "2");
        assert_eq!(server.exit_status(), Some(0));
    }
}

#[test]
fn a_second_signal_does_not_wait() {
    let app = app();
    let mut server = app.serve(&[]);
    let (_held, mut idle) = (hold(&app, &server), server.connect());
    server.signal("TERM");
    assert!(idle.is_closed());
    server.signal("TERM");
    assert_eq!(server.exit_status(), Some(1));
    server.logged("stopped before every request had finished");
}

#[test]
fn answers_never_cross_between_connections_whichever_worker_runs_them() {
    let source = "route GET { until = clock() + query.ms.to_int() / 1000; while clock() < until { }; query.n }";
    let app = App::file(source);
    let server = app.serve(&["--workers", "3"]);
    std::thread::scope(|scope| {
        for client in 0..8 {
            let mut connection = server.connect();
            scope.spawn(move || {
                for n in client * 1000..client * 1000 + 100 {
                    let milliseconds = [25, 1, 1].get(n % 37).unwrap_or(&0);
                    connection
                        .send(&format!("GET /?n={n}&ms={milliseconds}"), &[], "")
                        .read()
                        .is(200, &n.to_string());
                }
            });
        }
    });
}
