//! The session, its cookie and its secret.

use std::os::unix::fs::PermissionsExt;

use crate::client::Reply;
use crate::harness::{App, Server};

const SOURCE: &str = r#"
    entity User { name: text }
    route GET { session }
    route GET "/untouched" { "hello" }
    route POST { for key, value in body { session[key] = value } }
    route POST "/leave" { for key in session.keys() { delete session[key] } }
    route POST "/error" { session.user = "error"; error(400) }
    route POST "/throw" { session.user = "throw"; throw "no" }
    route POST "/redirect" { session.user = "redirect"; redirect("/") }
    route POST "/entity" { save User { name: "Ada" }; session.user = User.first }
    route POST "/cycle" { session.own = session }
    route GET "/users" { User.count }
"#;
const SECRET: (&str, &str) = ("FLIN_SECRET", "0123456789abcdef0123456789abcdef");

fn visit(server: &Server, line: &str, cookie: &str, json: &str) -> Reply {
    server.ask(line, &[("Cookie", cookie), ("Content-Type", "application/json")], json)
}

#[test]
fn the_session_lasts_in_an_encrypted_cookie() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        server.get("/").is(200, "{}").without("set-cookie");
        let signed_in = server.post("/", r#"{"user": "adalovelace"}"#);
        let cookie = signed_in.cookie();
        signed_in.with(
            "set-cookie",
            &format!("{cookie}; Path=/; Max-Age=2592000; HttpOnly; SameSite=Lax"),
        );
        // Neither plainly, nor in base64 at any alignment.
        for trace in ["adalovelace", "YWRhbG92ZWxh", "ZGFsb3ZlbGFj", "YWxvdmVsYWNl"] {
            assert!(!cookie.contains(trace));
        }
        let again = visit(server, "GET /", &cookie, "");
        again
            .is(200, r#"{"user":"adalovelace"}"#)
            .without("set-cookie")
            .with("cache-control", "private, no-cache");
        visit(server, "GET /untouched", &cookie, "").without("set-cookie").without("cache-control");
        server.get("/").is(200, "{}");
        let left = visit(server, "POST /leave", &cookie, "");
        left.with("set-cookie", "flin_session=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax");
    });
}

#[test]
fn every_plain_value_keeps_its_type() {
    let source = r#"
        sample = [
            none, true, 7, -1, 9007199254740993, 2.0, -0.0, 1 / 0, "é\0", "", time("2026-01-02"), 4.50 USD,
            [], [1, [2.5]], [1: "int", "1": "text", true: "bool"], {b: 1, a: {}}
        ]
        route POST { session.kept = sample }
        route PUT { session.kept[12].push("in place") }
        route GET { [session.kept == sample, "{session.kept}" == "{sample}", session.kept.map(type_of).join(" ")] }
    "#;
    App::file(source).in_every_mode(&[], |server| {
        let cookie = server.post("/", "").cookie();
        let types =
            "none bool int int int float float float text text time money list list map map";
        visit(server, "GET /", &cookie, "").is(200, &format!(r#"[true,true,"{types}"]"#));
        let cookie = visit(server, "PUT /", &cookie, "").cookie();
        visit(server, "GET /", &cookie, "").has(200, "[false,false");
    });
}

#[test]
fn an_error_drops_its_changes_and_a_redirect_keeps_them() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        server.post("/error", "").has(400, "").without("set-cookie");
        server.post("/throw", "").has(500, "").without("set-cookie");
        let cookie = server.post("/redirect", "").has(303, "").cookie();
        visit(server, "GET /", &cookie, "").is(200, r#"{"user":"redirect"}"#);
    });
}

#[test]
fn what_a_cookie_cannot_hold_fails_the_request_and_rolls_it_back() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let text_of = |length| format!(r#"{{"a": "{}"}}"#, "x".repeat(length));
        let fullest = server.post("/", &text_of(2890));
        assert!(fullest.header("set-cookie").unwrap().len() < 4050);
        server.post("/", &text_of(2891)).has(500, "").without("set-cookie");
        server.post("/", &text_of(65_537)).has(500, "");
        server.post("/entity", "").has(500, "");
        server.post("/cycle", "").has(500, "");
        server
            .logged("the session is too large")
            .logged("keep its id instead")
            .logged("holds itself");
        server.get("/users").is(200, "0");
    });
}

#[test]
fn a_tampered_cookie_is_refused_and_cleared() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let cookie = server.post("/", r#"{"admin": false}"#).cookie();
        let (start, end) = cookie.split_at(cookie.len() - 20);
        let changed =
            format!("{start}{}{}", if end.starts_with('A') { 'B' } else { 'A' }, &end[1..]);
        for bad in [&*changed, start, "flin_session=eyJhZG1pbiI6dHJ1ZX0", "flin_session=é"] {
            let refusal = visit(server, "GET /untouched", bad, "");
            assert!(
                refusal
                    .has(400, "session cookie")
                    .header("set-cookie")
                    .unwrap()
                    .contains("=; Path=/; Max-Age=0")
            );
        }
        visit(server, "GET /", &format!("{changed}; {cookie}"), "").is(200, r#"{"admin":false}"#);
    });
}

#[test]
fn in_dev_the_cookie_of_another_app_is_no_session() {
    let cookie = App::file(SOURCE).serve(&[]).post("/", r#"{"admin": true}"#).cookie();
    visit(&App::file(SOURCE).start("dev", &[], &[]), "GET /", &cookie, "").is(200, "{}");
}

#[test]
fn a_session_ends_after_thirty_days() {
    let app = App::file(SOURCE);
    let at = |time| app.start("serve", &[], &[("FLIN_NOW", time)]);
    let cookie = at("2026-01-01").post("/", r#"{"n": 1}"#).cookie();
    visit(&at("2026-01-30 23:59"), "GET /", &cookie, "").is(200, r#"{"n":1}"#);
    visit(&at("2026-01-31"), "GET /", &cookie, "").is(200, "{}");
}

#[test]
fn without_a_secret_one_is_made_and_kept() {
    let app = App::file(SOURCE);
    let cookie = app.serve(&[]).post("/", r#"{"n": 1}"#).cookie();
    assert_eq!(app.at(".flindb/secret").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    visit(&app.serve(&[]), "GET /", &cookie, "").is(200, r#"{"n":1}"#);
    visit(&App::file(SOURCE).serve(&[]), "GET /", &cookie, "").has(400, "");
    visit(&app.start("serve", &[], &[SECRET]), "GET /", &cookie, "").has(400, "");

    app.write(".flindb/secret", "");
    assert!(app.sandbox.flin(&["serve", "main.flin"]).stderr.contains("secret is cut short"));
}

#[test]
fn servers_that_share_a_secret_share_sessions() {
    let apps = [(); 2].map(|()| App::file(SOURCE));
    let [first, second] = apps.each_ref().map(|app| app.start("serve", &[], &[SECRET]));
    visit(&second, "GET /", &first.post("/", r#"{"n": 1}"#).cookie(), "").is(200, r#"{"n":1}"#);
    assert!(!apps[0].at(".flindb/secret").exists());

    apps[0]
        .start("serve", &[], &[("FLIN_SECRET", "short")])
        .logged("warning: FLIN_SECRET is short");
    let empty = apps[0].sandbox.flin_with(&[("FLIN_SECRET", "")], &["serve", "main.flin"]);
    assert!(empty.status == Some(2) && empty.stderr.contains("FLIN_SECRET is empty"));
}
