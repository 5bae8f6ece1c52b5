//! Malformed, oversized and slow requests, which must harm no other.

use std::net::Shutdown;

use crate::harness::App;

const SOURCE: &str = "route GET { 'fine' }\nroute POST { body.len }\nroute GET \"/large\" { 'x'.repeat(30_000_000) }";

#[test]
fn a_malformed_request_gets_4xx() {
    let app = App::file(SOURCE);
    let server = app.serve(&[]);
    let mut bystander = server.connect();
    let post = |rest: &str| format!("POST / HTTP/1.1\r\nHost: a\r\n{rest}");
    for (request, status) in [
        ("nonsense\r\n\r\n".into(), 400),
        ("\x16\x03\x01\x02\x00\x01".into(), 400),
        ("GET /a b HTTP/1.1\r\n\r\n".into(), 400),
        ("OPTIONS * HTTP/1.1\r\n\r\n".into(), 400),
        (post("No colon\r\n\r\n"), 400),
        (post("Content-Length: -1\r\n\r\n"), 400),
        (post("Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"), 400),
        (post("Transfer-Encoding: gzip\r\n\r\n"), 400),
        (post("Transfer-Encoding: chunked\r\n\r\nzz\r\n"), 400),
        (post("Flin-Request: other\r\n\r\n"), 400),
        (post("Flin-Request: action\r\n\r\n"), 404),
        (post(&format!("Large: {}\r\n\r\n", "x".repeat(200_000))), 431),
        (post(&format!("{}\r\n", "Many: x\r\n".repeat(200))), 431),
    ] {
        assert_eq!(server.connect().write(&request).read().status, status, "{request:.60}");
        bystander.send("GET /", &[], "").read().is(200, "fine");
    }

    let mut cut_short = server.connect();
    cut_short
        .write(post("Content-Length: 10\r\n\r\nabc"))
        .stream
        .get_ref()
        .shutdown(Shutdown::Write)
        .unwrap();
    cut_short.read().has(400, "cut short");
}

#[test]
fn an_oversized_body_gets_413() {
    let app = App::file(SOURCE);
    let server = app.serve(&["--max-body", "1K"]);
    server.ask("POST /", &[], "x".repeat(1024)).is(200, "1024");
    server
        .ask("POST /", &[], "x".repeat(1025))
        .has(413, "limit of 1024 bytes")
        .with("connection", "close");
    // The answer reaches a client that reads only once it has sent everything.
    server.ask("POST /", &[], "x".repeat(20_000_000)).has(413, "");
    let announced = [("Content-Length", "99999999999"), ("Expect", "100-continue")];
    server.ask("POST /", &announced, "").has(413, "");
    let mut chunked = server.connect();
    chunked.send("POST /", &[("Transfer-Encoding", "chunked")], "");
    chunked.write(format!("200\r\n{}\r\n", "x".repeat(512)).repeat(3)).read().has(413, "");
    assert!(chunked.is_closed());

    let roomy = app.serve(&[]);
    roomy.ask("POST /", &[], "x".repeat(10 << 20)).is(200, "10485760");
    roomy.ask("POST /", &[("Content-Length", "10485761")], "").has(413, "");
}

#[test]
fn a_slow_request_gets_408_and_holds_no_worker() {
    let app = App::file(SOURCE);
    let server = app.serve(&["--timeout", "1"]);
    let mut kept_alive = server.connect();
    kept_alive.send("GET /", &[], "").read().is(200, "fine");
    let [mut silent, mut head, mut body, mut trickle] = [(); 4].map(|()| server.connect());
    head.write("GET / HTTP/1.1\r\nHost:");
    body.send("POST /", &[("Content-Length", "10")], "").write("abc");
    trickle.send("POST /", &[("Content-Length", "1000000")], "");
    server.get("/").is(200, "fine");

    while !trickle.has_answer() {
        trickle.write("x");
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    for slow in [&mut head, &mut body, &mut trickle] {
        assert_eq!(slow.read().status, 408);
        assert!(slow.is_closed());
    }
    assert!(silent.is_closed());
    kept_alive.send("GET /", &[], "").read().is(200, "fine");
}

#[test]
fn a_client_that_does_not_read_or_leaves_holds_no_worker() {
    let app = App::file(SOURCE);
    let server = app.serve(&[]);
    let mut stalled = server.connect();
    stalled.send("GET /large", &[], "").read_head();
    server.connect().send("GET /large", &[], "");
    server.get("/").is(200, "fine");
}

#[test]
fn pipelined_half_closed_and_old_clients_are_served() {
    let app = App::file(SOURCE);
    let server = app.serve(&[]);
    let mut connection = server.connect();
    connection.send("POST /", &[], "abc").send("POST /nowhere", &[], "unread").send(
        "GET /",
        &[],
        "",
    );
    connection.stream.get_ref().shutdown(Shutdown::Write).unwrap();
    assert_eq!([(); 3].map(|()| connection.read().status), [200, 404, 200]);

    let mut old = server.connect();
    old.write("GET / HTTP/1.0\r\n\r\n").read().is(200, "fine");
    assert!(old.is_closed());

    let mut polite = server.connect();
    polite
        .send("POST /", &[("Content-Length", "2"), ("Expect", "100-continue")], "")
        .read()
        .is(100, "");
    polite.write("ab").read().is(200, "2");
}
