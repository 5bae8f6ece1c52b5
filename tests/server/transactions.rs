//! Routes and the database.

use crate::harness::{App, Server, TIERS, eventually};
use crate::postgres;

const TODOS: &str = r#"
    entity Todo { title: text @required, done: bool = false }
    route GET { Todo.all.map(t => t.title) }
    route GET "/:id" { Todo.find(params.id) ?? error(404, "No such todo") }
    route POST { t = Todo { ...body }; save t; response { status: 201, body: t } }
    route POST "/then/:end" {
        save Todo { title: params.end }
        transaction {
            save Todo { title: "nested" }
            match params.end {
                "error" => error(409)
                "redirect" => redirect("/")
                "throw" => [1][5].x
                "spin" => spin()
            }
        }
        return x => "no JSON for this"
    }
    fn spin() { write_file("began", ""); while true { } }
"#;

#[test]
fn a_route_saves_and_finds_and_a_broken_rule_is_400() {
    App::file(TODOS).in_every_mode(&[], |server| {
        let todo = r#"{"id":1,"title":"a ' \" --","done":false}"#;
        server.post("/", r#"{"title": "a ' \" --", "id": 9, "other": 1}"#).is(201, todo);
        server.get("/1").is(200, todo);
        server.get("/2").is(404, r#"{"error":"No such todo"}"#);
        let form = [("Content-Type", "application/x-www-form-urlencoded")];
        server
            .ask("POST /", &form, "title=b&done=true")
            .is(201, r#"{"id":2,"title":"b","done":true}"#);
        for json in [r#"{"title": ""}"#, "{}", ""] {
            server.post("/", json).has(400, r#"{"error":""#).has(400, r#","fields":{"title":""#);
        }
        assert!(!server.log().contains("error"));
    });
}

#[test]
fn a_request_is_one_transaction_which_only_a_redirect_commits_early() {
    App::file(TODOS).in_every_mode(&[], |server| {
        for (end, status) in [("error", 409), ("throw", 500), ("unsendable", 500)] {
            server.post(&format!("/then/{end}"), "").has(status, "");
            server.get("/").is(200, "[]");
        }
        server.post("/then/redirect", "").has(303, "");
        server.get("/").is(200, r#"["redirect","nested"]"#);
    });
}

#[test]
fn a_timeout_rolls_back_and_stops_a_wait_for_the_database() {
    for url in ["data.sqlite".into(), postgres::fresh_database()] {
        let app = App::file(TODOS);
        let [patient, hasty] =
            ["3", "0.5"].map(|seconds| app.serve(&["--db", &url, "--timeout", seconds]));
        let mut spinning = patient.connect();
        spinning.send("POST /then/spin", &[], "");
        eventually("it holds the lock", || app.at("began").metadata().ok());

        hasty.get("/").is(200, "[]");
        hasty.post("/", r#"{"title": "blocked"}"#).has(500, "");
        hasty.logged("timed out");
        assert!(!spinning.has_answer());
        spinning.read().has(500, "");
        patient.post("/", r#"{"title": "after"}"#).has(201, "");
        hasty.get("/").is(200, r#"["after"]"#);
    }
}

#[test]
fn a_conflict_runs_the_request_again_from_its_original_state() {
    let index = r#"
        import { tries } from './lib/tries'
        entity Row { n: int }
        route POST {
            tries.push(1)
            session.marks = (session.marks ?? 0) + 1
            body.marks += 1
            row = Row { n: 0 }
            save row
            if body.file { write_file("written", "") }
            if tries.len <= body.conflicts {
                stale = Row.find(row.id)
                row.n = 1; save row
                stale.n = 2; save stale
            }
            [session.marks, body.marks, Row.count]
        }
        route GET { count = tries.len; while tries.pop() { }; count }
    "#;
    App::folder(&[("index.flin", index), ("lib/tries.flin", "pub tries = []")]).in_every_mode(
        &[],
        |server| {
            server.post("/", r#"{"conflicts": 3, "marks": 0}"#).is(200, "[1,1,1]");
            server.get("/").is(200, "4");
            server.post("/", r#"{"conflicts": 99, "marks": 0}"#).has(500, "");
            server.logged("uncaught conflict error").get("/").is(200, "4");
            server.post("/", r#"{"conflicts": 1, "marks": 0, "file": true}"#).has(500, "");
            server.get("/").is(200, "1");
        },
    );
}

#[test]
fn no_update_is_lost_among_workers_and_servers() {
    let app = App::folder(&[
        (
            "entities/Counter.flin",
            "entity Counter { n: int }\nif Counter.count == 0 { save Counter { n: 0 } }",
        ),
        (
            "index.flin",
            "fn add() { c = Counter.first; c.n += 1; save c }\nroute POST { add() }\nroute GET { add() }",
        ),
        ("total.flin", "route GET { Counter.all.map(c => c.n) }"),
    ]);
    for url in ["data.sqlite".into(), postgres::fresh_database()] {
        let servers = [TIERS[0], TIERS[2]]
            .map(|tier| app.serve(&[tier, &["--db", &url, "--workers", "2"]].concat()));
        std::thread::scope(|scope| {
            for (server, line) in
                servers.iter().flat_map(|it| [(it, "GET /"), (it, "GET /"), (it, "POST /")])
            {
                scope
                    .spawn(move || (0..15).for_each(|_| _ = server.ask(line, &[], "").is(204, "")));
            }
        });
        servers[0].get("/total").is(200, "[90]");
    }
}

#[test]
fn all_workers_share_a_database_in_memory() {
    let app = App::file(TODOS);
    let server = app.serve(&["--db", ":memory:", "--workers", "3"]);
    let mut connections = [(); 3].map(|()| server.connect());
    server.post("/", r#"{"title": "a"}"#).has(201, "");
    for connection in &mut connections {
        connection.send("GET /", &[], "").read().is(200, r#"["a"]"#);
    }
    assert!(!app.at(".flindb/main.sqlite").exists());
}

#[test]
fn data_outlives_the_server_and_destroyed_rows_leave_no_trace() {
    let source = format!("{TODOS}\nroute DELETE {{ destroy Todo.first }}");
    let app = App::folder(&[("index.flin", &source)]);
    let mut server = app.serve(&[]);
    for title in ["confidential", "kept"] {
        server.post("/", &format!(r#"{{"title": "{title}"}}"#)).has(201, "");
    }
    server.ask("DELETE /", &[], "").is(204, "");
    server.signal("TERM");
    assert_eq!(server.exit_status(), Some(0));
    for file in app.at("site/.flindb").read_dir().unwrap() {
        let bytes = std::fs::read(file.unwrap().path()).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains("confidential"));
    }

    assert_eq!(app.sandbox.flin(&["build", "site"]).status, Some(0));
    Server::start(&app.sandbox, &["start", "site/site.flinc"], &[]).get("/").is(200, r#"["kept"]"#);
}

const PRODUCTS: &str = r#"
    entity Product { name: text, price: int, description: semantic text }
    route POST { for item in body { save Product { ...item } } }
    route GET "/ask" { ask query.q }
    route GET "/search" { (search query.q in Product limit 1)[0].name }
"#;
const STOCK: &str = r#"[
    {"name": "lamp", "price": 30, "description": "Brass desk light with a linen shade"},
    {"name": "chair", "price": 80, "description": "Oak chair with four legs"}
]"#;

#[test]
fn a_route_can_ask() {
    App::file(PRODUCTS).in_every_mode(&[], |server| {
        server.post("/", STOCK).is(204, "");
        server.get("/ask?q=how+many+products+with+price+over+50").is(200, "1");
        server.get("/ask?q=purple+giraffes").has(500, "");
        server.logged("uncaught intent error");
    });
}

#[test]
fn a_route_can_search() {
    let app = App::file(PRODUCTS);
    for (url, tier) in [("data.sqlite".into(), TIERS[0]), (postgres::fresh_database(), TIERS[2])] {
        let server =
            app.serve(&[tier, &["--db", &url, "--workers", "2", "--timeout", "600"]].concat());
        server.post("/", STOCK).is(204, "");
        for mut connection in [(); 2].map(|()| server.connect()) {
            connection.send("GET /search?q=something+to+sit+on", &[], "").read().is(200, "chair");
        }
    }
}
