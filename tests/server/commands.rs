//! `flin new`, the server's command line, and what the other commands do with pages and apps.

use std::net::TcpListener;

use crate::harness::{App, Server, TIERS};
use crate::support::{Outcome, Sandbox, repository};

#[track_caller]
fn ends(outcome: Outcome, status: i32, part: &str) {
    let holds =
        outcome.status == Some(status) && (outcome.stdout.clone() + &outcome.stderr).contains(part);
    assert!(holds, "expected status {status} and `{part}`, got {outcome:#?}");
}

#[test]
fn new_writes_a_working_app_and_overwrites_nothing() {
    let app = App { sandbox: Sandbox::new(), path: "shop" };
    ends(app.sandbox.flin(&["new", "shop"]), 0, "flin dev shop");
    let silent = Outcome { status: Some(0), stdout: String::new(), stderr: String::new() };
    assert_eq!(app.sandbox.flin(&["check", "shop"]), silent);
    app.in_every_mode(&[], |server| {
        server.post("/api/todos", r#"{"title": "Buy <milk>"}"#).has(201, "");
        server.get("/").has(200, "Buy &lt;milk&gt;").has(200, "<title>Things to do</title>");
        server.get("/about").has(200, "<h1>About</h1>");
        server.get("/api/todos/1").has(200, "milk");
        server.get("/style.css").has(200, "body");
    });

    app.write("mine/notes.txt", "");
    ends(app.sandbox.flin(&["new", "mine"]), 2, "mine already exists");
    ends(app.sandbox.flin(&["new", "mine/notes.txt"]), 2, "already exists");
    assert_eq!(app.at("mine").read_dir().unwrap().count(), 1);
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let app = App::file("entity Note { n: int }\n<p>fine</p>");
    app.write("broken.flin", "<p>");
    app.write(
        "empty/notes.txt",
        "not a database, and long enough to be taken for the header of one",
    );
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for (line, status, cause) in [
        ("serve nowhere", 2, "nowhere does not exist"),
        ("dev nowhere", 2, "nowhere does not exist"),
        ("serve empty", 2, "has no .flin files"),
        ("serve broken.flin", 1, "broken.flin:1"),
        ("serve main.flin --workers 0", 2, "--workers"),
        ("serve main.flin --port 70000", 2, "--port"),
        ("serve main.flin --max-body lots", 2, "64M"),
        ("serve main.flin --lib nowhere", 2, "no such folder"),
        ("serve main.flin --no-jit --stress jit", 2, "--no-jit"),
        ("serve main.flin --db empty/notes.txt", 1, "notes.txt"),
        (&format!("start main.flin --port {port}"), 1, "choose another with --port"),
    ] {
        ends(app.sandbox.flin(&line.split(' ').collect::<Vec<_>>()), status, cause);
    }
}

#[test]
fn the_manual_has_every_flag_and_the_help_has_the_defaults() {
    let manual = std::fs::read_to_string(repository("docs/cli.md")).unwrap();
    let sandbox = Sandbox::new();
    for command in ["serve", "dev", "new"] {
        assert!(manual.contains(&format!("## flin {command}\n")));
        let help = sandbox.flin(&[command, "--help"]).stdout;
        for flag in help.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(manual.contains(flag), "docs/cli.md lacks {flag}");
        }
    }
    for default in ["127.0.0.1", "3000", "30", "10M"] {
        ends(sandbox.flin(&["serve", "--help"]), 0, &format!("[default: {default}]"));
    }
}

#[test]
fn run_prints_a_pages_document_for_an_empty_get() {
    let app = App::file(
        "print('first')\nsession.n = 1\n<p>{request.method} {request.path} {query.len()} {session.n}</p>",
    );
    ends(app.sandbox.flin(&["build", "main.flin"]), 0, "");
    for (file, tier) in
        ["main.flin", "main.flinc"].into_iter().flat_map(|file| TIERS.map(|it| (file, it)))
    {
        let printed = app.sandbox.flin(&[&["run", file], tier].concat()).stdout;
        assert!(printed.to_lowercase().starts_with("first\n<!doctype html>"), "{printed}");
        assert!(
            printed.contains("<p>GET / 0 1</p>") && printed.ends_with("</html>\n"),
            "{printed}"
        );
    }
    assert!(!app.at(".flindb").exists());

    let run = |source| App::file(source).sandbox.flin(&["run", "main.flin"]);
    assert_eq!(run("print(<b>{'<'}</b>)").stdout, "<b>&lt;</b>\n");
    assert_eq!(run("print(1)\nroute GET { print(2) }").stdout, "1\n");
    ends(run("error(404, 'No such page')\n<p>a</p>"), 1, "answered 404: No such page");
    ends(run("redirect('/login')"), 1, "redirected to /login");
    ends(run("x = [1]\n<p>{x[3].y}</p>"), 1, "main.flin:2");
}

#[test]
fn passwords_and_tokens_work_in_any_script() {
    let source = r#"
        hash = hash_password("pässword")
        print(hash.starts_with('$argon2id$v=19$'), hash != hash_password("pässword"))
        print(verify_password("pässword", hash), verify_password("password", hash), verify_password("", ""))
        // The reference implementation's own test vector.
        print(verify_password("password", '$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4'))
        try { verify_password("", hash.replace("m=19456", "m=4000000000")) } catch e { print(e.kind) }
        print(random_token().len, random_token() != random_token())
    "#;
    for tier in [TIERS[0], TIERS[2]] {
        let outcome = App::file(source).sandbox.flin(&[&["run", "main.flin"], tier].concat());
        assert_eq!(
            outcome.stdout, "true true\ntrue false false\ntrue\nvalue\n43 true\n",
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn every_command_that_compiles_takes_libraries() {
    let app = App::file("<Badge /><Chip />");
    app.write("one/Badge.flin", "<b>badge</b>");
    app.write("two/Badge.flin", "<b>hidden</b>");
    app.write("two/deep/Chip.flin", "<i>chip</i>");
    let (libraries, shown) = (["--lib", "one", "--lib", "two"], "<b>badge</b><i>chip</i>");
    let with_libraries =
        |command| app.sandbox.flin(&[&[command, "main.flin"], &libraries[..]].concat());
    ends(app.sandbox.flin(&["check", "main.flin"]), 1, "Badge");
    ends(with_libraries("check"), 0, "");
    ends(with_libraries("run"), 0, shown);
    ends(with_libraries("build"), 0, "");
    app.serve(&libraries).get("/").has(200, shown);
    Server::start(&app.sandbox, &["serve", "main.flinc"], &[]).get("/").has(200, shown);
}

#[test]
fn an_app_is_checked_as_a_whole_and_built_into_one_file() {
    let app = App::folder(&[
        ("app/index.flin", "<p>{Note.count}</p>"),
        ("entities/Note.flin", "entity Note { n: int }"),
        ("components/Unused.flin", "<p>{Note.count}</p>"),
        ("public/a.txt", "static"),
    ]);
    for path in ["site", "."] {
        ends(app.sandbox.flin(&["check", path]), 0, "no page uses");
    }
    ends(app.sandbox.flin(&["run", "site"]), 2, "flin serve site");
    ends(
        app.sandbox.flin(&["build", "site", "-o", "site/app/index.flin"]),
        2,
        "part of the program",
    );
    ends(app.sandbox.flin(&["build", "site", "--strip", "-o", "alone.flinc"]), 0, "");
    app.write("site/app/other.flin", "print(Nope.count)");
    ends(app.sandbox.flin(&["check", "site"]), 1, "other.flin:1");

    std::fs::remove_dir_all(app.at("site")).unwrap();
    let server = Server::start(&app.sandbox, &["serve", "alone.flinc"], &[]);
    server.get("/").has(200, "<p>0</p>");
    server.get("/a.txt").is(200, "static");
    ends(app.sandbox.flin(&["run", "alone.flinc"]), 0, "<p>0</p>");
}
