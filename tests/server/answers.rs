//! What a route's value, `response`, `error`, `redirect` and an uncaught error turn into.

use crate::harness::App;

#[test]
fn a_values_type_decides_how_it_is_sent() {
    let source = r#"
        route GET "/text" { "<b>é</b>" }
        route GET "/markup" { <b>{query.q}</b> }
        route GET "/none" { none }
        route GET "/json" { {n: 1, at: time("2026-01-02"), price: 4.50 USD, xs: [true, none]} }
        route GET "/false" { false }
        route GET "/function" { x => x }
    "#;
    App::file(source).in_every_mode(&[], |server| {
        let text = server.get("/text");
        text.is(200, "<b>é</b>").with("content-type", "text/plain; charset=utf-8");
        text.with("x-content-type-options", "nosniff");
        let markup = server.get("/markup?q=%3C/script%3E%22");
        markup
            .has(200, "<b>&lt;/script&gt;&quot;</b>")
            .with("content-type", "text/html; charset=utf-8");
        server.get("/none").is(204, "").without("content-type");
        let json = r#"{"n":1,"at":"2026-01-02T00:00:00Z","price":"4.50 USD","xs":[true,null]}"#;
        server.get("/json").is(200, json).with("content-type", "application/json");
        server.get("/false").is(200, "false");
        server.get("/function").has(500, "");
        server.logged("GET /function: uncaught type error");
    });
}

#[test]
fn a_large_answer_arrives_whole_and_the_connection_goes_on() {
    let app = App::file(r#"route GET { (0..query.n.to_int()).join("é") }"#);
    app.in_every_mode(&[], |server| {
        let mut connection = server.connect();
        for count in [300_000, 10_950, 3] {
            let numbers: Vec<_> = (0..count).map(|it| it.to_string()).collect();
            connection
                .send(&format!("GET /?n={count}"), &[], "")
                .read()
                .is(200, &numbers.join("é"));
        }
    });
}

#[test]
fn response_gives_the_status_and_headers() {
    let source = r#"
        route GET "/full" {
            response { status: 201, headers: {"X-Count": 3, "Set-Cookie": ["a=1", "b=2"], gone: none}, body: [1] }
        }
        route GET "/csv" { response { headers: {"content-TYPE": "text/csv"}, body: "a,b" } }
        route GET "/svg" { response { headers: {"Content-Type": "image/svg+xml"}, body: <svg></svg> } }
        route GET "/page" { response { status: 410, body: <p>gone</p> } }
        route GET "/bare" { response { status: 202 } }
        route GET "/bodiless" { response { status: 204, body: "dropped" } }
        route GET "/changed" { r = response { body: "tea" }; r.status = 418; r }
    "#;
    App::file(source).in_every_mode(&[], |server| {
        let full = server.get("/full");
        full.is(201, "[1]")
            .with("x-count", "3")
            .with("content-type", "application/json")
            .without("gone");
        assert_eq!(full.headers.iter().filter(|(name, _)| name == "set-cookie").count(), 2);
        let csv = server.get("/csv");
        csv.is(200, "a,b").with("content-type", "text/csv");
        assert_eq!(csv.headers.iter().filter(|(name, _)| name == "content-type").count(), 1);
        server.get("/svg").is(200, "<svg></svg>");
        server.get("/page").has(410, "<p>gone</p>").has(410, "<title>");
        server.get("/bare").is(202, "");
        server.get("/bodiless").is(204, "");
        server.get("/changed").is(418, "tea");
    });
}

#[test]
fn only_what_response_made_is_a_response() {
    let app = App::folder(&[
        ("lib/stock.flin", "pub GONE = response { status: 410, body: 'gone' }"),
        (
            "index.flin",
            "import { GONE } from './lib/stock'\nroute GET { GONE }\nroute POST { body }",
        ),
    ]);
    app.in_every_mode(&[], |server| {
        let lookalike = r#"{"status":302,"headers":{"location":"/elsewhere"},"body":"x"}"#;
        for _ in 0..3 {
            server.get("/").is(410, "gone");
            server.post("/", lookalike).is(200, lookalike).without("location");
        }
    });
}

#[test]
fn a_wrong_response_is_an_error_that_names_the_cause() {
    let source = r#"
        fn why(make) { try { make(); return "accepted" } catch e { return "{e.kind}: {e.message}" } }
        route POST "/response" { why(() => response { ...body }) }
        route POST "/redirect" { why(() => redirect(body)) }
        route POST "/error" { why(() => error(body)) }
        route GET { r = response { headers: {} }; r.headers.note = query.note; r }
    "#;
    App::file(source).in_every_mode(&[], |server| {
        for (path, json, cause) in [
            (
                "/response",
                r#"{"headers": {"a": "x\r\nSet-Cookie: b=1"}}"#,
                "value: the header `a` cannot hold a line end",
            ),
            ("/response", r#"{"headers": {"a\nb": "x"}}"#, "cannot be the name of a header"),
            ("/response", r#"{"headers": {"Content-Length": 1}}"#, "only the server sets"),
            ("/response", r#"{"headers": {"a": {}}}"#, "type: the header `a` must be text"),
            ("/response", r#"{"headers": []}"#, "must be a map"),
            ("/response", r#"{"status": 101}"#, "from 200 to 599, but it is 101"),
            ("/response", r#"{"status": "200"}"#, "type: the status"),
            ("/response", r#"{"code": 200}"#, "but no `code`"),
            ("/redirect", r#""/a\r\nSet-Cookie: b=1""#, "line end"),
            ("/redirect", r#"" JavaScript:alert(1)""#, "could run code"),
            ("/redirect", "1", "type: "),
            ("/error", "200", "from 400 to 599"),
        ] {
            server.post(path, json).has(200, cause);
        }
        server.get("/?note=a%0D%0AInjected:+1").has(500, "").without("injected");
    });
}

#[test]
fn error_and_redirect_end_the_request_from_any_depth_unseen_by_catch() {
    let source = r#"
        fn deep(end) {
            try { [1, 2, 3].map(n => if n == 3 { end() } else { n }) } catch e { print("caught") }
            print("went on")
        }
        route GET "/error" { deep(() => error(404, "No <such> todo")) }
        route GET "/bare" { error(401) }
        route GET "/detailed" { error(422, {age: "too low"}) }
        route GET "/away" { deep(() => redirect("/café au lait?a=%20")) }
        route POST "/away" { redirect("https://example.com/") }
        if query.guard { error(403, "Keep out") }
        <p>inside</p>
    "#;
    App::file(source).in_every_mode(&[], |server| {
        for _ in 0..3 {
            server.get("/error").is(404, r#"{"error":"No <such> todo"}"#);
            server.get("/away").is(302, "").with("location", "/caf%C3%A9%20au%20lait?a=%20");
        }
        server.ask("GET /error", &[("Accept", "text/html")], "").has(404, "No &lt;such&gt; todo");
        server.get("/bare").is(401, r#"{"error":"Unauthorized"}"#);
        server.get("/detailed").is(422, r#"{"error":{"age":"too low"}}"#);
        server.post("/away", "").is(303, "").with("location", "https://example.com/");
        server.get("/?guard=1").is(403, r#"{"error":"Keep out"}"#);
        server.get("/").has(200, "inside");
        assert_eq!(server.printed(), "");
    });
}

#[test]
fn an_uncaught_error_is_500_with_its_detail_in_the_log_only() {
    let source = "fn fail() {\n throw \"secret {query.note}\"\n}\nroute GET {\n print('before')\n fail()\n}\n\
                  route GET \"/exit\" { exit(0) }";
    App::file(source).in_every_mode(&[], |server| {
        server.get("/?note=a%0Aerror:+forged").is(500, r#"{"error":"Internal Server Error"}"#);
        server
            .logged("error: GET /: uncaught: secret a\\nerror: forged\n  at fail (main.flin:2)\n");
        server.logged("(main.flin:6)");
        assert_eq!(server.printed(), "before\n");
        assert!(
            !server
                .ask("GET /", &[("Accept", "text/html")], "")
                .has(500, "<h1>")
                .text()
                .contains("secret")
        );
        server.get("/exit").has(500, "");
        server.logged("called `exit(0)`").get("/nowhere").has(404, "");
    });
}

#[test]
fn compiled_code_stays_warm_across_requests() {
    let source = "fn sum(n) { total = 0; for i in 0..n { total += i }; return total }\nroute GET { sum(200) }";
    let app = App::file(source);
    let server = app.serve(&["--jit-log", "--jit-wait"]);
    let mut connection = server.connect();
    let mut compilations_after = |requests| {
        (0..requests).for_each(|_| _ = connection.send("GET /", &[], "").read().is(200, "19900"));
        server.log().matches("jit: compiled").count()
    };
    // No one request is long enough to make anything hot.
    assert_eq!(compilations_after(1), 0);
    let warm = compilations_after(500);
    assert!(warm > 0);
    assert_eq!(compilations_after(500), warm);
}
