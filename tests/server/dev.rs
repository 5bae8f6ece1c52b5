//! `flin dev`.

use std::fs;

use crate::client::{Connection, Reply};
use crate::harness::{App, Server, eventually};

/// Does what the script of `page` does: asks to hear of the next change.
fn watch(server: &Server, page: &Reply) -> Connection {
    let mut connection = server.connect();
    connection.send(&format!("GET {}", page.between("data-changes=\"", "\"")), &[], "");
    connection
}

/// Makes a change, and follows the reloads until the page at `path` has `part`.
#[track_caller]
fn reloads_to(server: &Server, path: &str, change: impl FnOnce(), part: &str) -> Reply {
    let load = || server.ask(&format!("GET {path}"), &[("Accept", "text/html")], "");
    let mut page = load();
    assert!(!page.text().contains(part), "it has `{part}` already");
    change();
    while !page.text().contains(part) {
        watch(server, &page).read().is(205, "");
        page = load();
    }
    page
}

#[test]
fn a_page_gets_a_script_that_needs_no_inline_code_and_only_in_dev() {
    let app = App::file("<p>one</p>");
    let server = app.start("dev", &[], &[]);
    let page = server.get("/");
    assert_eq!(page.between("<script", "</script>").split_once('>').unwrap().1, "");
    let script = page.between("<script async src=\"", "\"");
    server
        .get(script)
        .has(200, "location.reload()")
        .with("content-type", "text/javascript; charset=utf-8");

    let production = app.serve(&[]);
    production.get(script).has(404, "");
    production.get("/_flin/changes").has(404, "");
    // A page from an earlier server reloads at once.
    watch(&app.start("dev", &[], &[]), &page).read().is(205, "");
}

#[test]
fn each_way_of_saving_a_file_reloads() {
    let app = App::file("import { word } from './far/words'\n<p>{word}</p>");
    app.write("far/words.flin", "pub word = 'one'");
    let server = app.start("dev", &["--workers", "2"], &[]);
    reloads_to(&server, "/", || app.write("far/words.flin", "pub word = 'two'"), "<p>two</p>");
    let by_renaming = || {
        app.write("main.flin~", "<p>three</p>");
        fs::rename(app.at("main.flin~"), app.at("main.flin")).unwrap();
    };
    reloads_to(&server, "/", by_renaming, "<p>three</p>");
    reloads_to(&server, "/", || fs::remove_file(app.at("main.flin")).unwrap(), "does not exist");
    reloads_to(&server, "/", || app.write("main.flin", "<Late />"), "Late");
    reloads_to(&server, "/", || app.write("components/Late.flin", "<b>found</b>"), "<b>found</b>");
}

#[test]
fn new_pages_folders_components_and_static_files_reload() {
    let app = App::folder(&[("app/index.flin", "<Badge />"), ("public/a.css", "")]);
    app.write("kit/deep/Badge.flin", "<b>one</b>");
    let server = app.start("dev", &["--lib", "kit"], &[]);
    reloads_to(&server, "/", || app.write("kit/deep/Badge.flin", "<b>two</b>"), "<b>two</b>");
    for text in ["<p>first</p>", "<p>again</p>"] {
        reloads_to(&server, "/a/b/c", || app.write("site/app/a/b/c.flin", text), text);
        reloads_to(
            &server,
            "/a/b/c",
            || app.write("site/app/a/b/c.flin", "<p>edited</p>"),
            "edited",
        );
        reloads_to(
            &server,
            "/a/b/c",
            || fs::remove_dir_all(app.at("site/app/a")).unwrap(),
            "Not Found",
        );
    }
    let mut watching = watch(&server, &server.get("/"));
    app.write("site/public/a.css", "p {}");
    watching.read().is(205, "");
}

#[test]
fn the_apps_own_writing_reloads_nothing() {
    let source = "entity Hit { n: int }\nsave Hit { n: 1 }\nwrite_file('site/log.txt', 'x')\n<p>{Hit.count}</p>";
    let app = App::folder(&[("index.flin", source)]);
    let mut server = app.start("dev", &[], &[]);
    let mut watching = watch(&server, &server.get("/"));
    app.write("site/.index.flin.swp", "");
    server.get("/").has(200, "<p>2</p>");
    std::thread::sleep(std::time::Duration::from_millis(100));
    // Nor does a page that waits for a change keep the server from stopping.
    server.signal("TERM");
    watching.read().is(503, "");
    assert_eq!(server.exit_status(), Some(0));
}

#[test]
fn a_compile_error_is_a_page_that_clears_itself() {
    let app = App::folder(&[(
        "index.flin",
        "count = 1\nnote = '</pre><script>'\nprint(cuont)\n<p>{count}</p>",
    )]);
    let server = app.start("dev", &[], &[]);
    let page = server.get("/anywhere");
    for part in [
        "Compile error",
        "<code>cuont</code>",
        "site/index.flin:3:7",
        "<i>3</i>print(cuont)",
        "<style>",
    ] {
        page.has(500, part);
    }
    page.has(500, "&lt;/pre&gt;&lt;script&gt;").has(500, "<code>count</code>");
    server
        .logged("cuont")
        .ask("GET /", &[("Accept", "application/json")], "")
        .has(500, r#"{"error":"#);
    reloads_to(&server, "/", || app.write("site/index.flin", "<p>fixed</p>"), "<p>fixed</p>")
        .has(200, "");
}

#[test]
fn a_render_error_is_a_page_that_clears_itself() {
    let app = App::folder(&[
        ("index.flin", "<Price />"),
        ("components/Price.flin", "x = 1\n<b>{props.item.cost}</b>"),
    ]);
    let server = app.start("dev", &[], &[]);
    let page = server.get("/");
    for part in [
        "cannot read <code>cost</code> of none",
        "site/components/Price.flin:2",
        "{props.item.cost}",
        "site/index.flin:1",
    ] {
        page.has(500, part);
    }
    reloads_to(
        &server,
        "/",
        || app.write("site/index.flin", "<Price item={{cost: 3}} />"),
        "<b>3</b>",
    );
}

#[test]
fn data_outlives_a_reload_and_a_refused_migration_is_shown() {
    let source = |fields, word| {
        format!(
            "entity Note {{ {fields} }}\nroute POST {{ save Note {{ n: 1 }} }}\n<p>{word} {{Note.count}}</p>"
        )
    };
    let app = App::file(&source("n: int, at: time = now", "one"));
    let edit = |fields, word| app.write("main.flin", source(fields, word));
    for flags in [&["--db", ":memory:"][..], &[]] {
        edit("n: int, at: time = now", "one");
        let server = app.start("dev", flags, &[]);
        server.post("/", "").is(204, "");
        let more_code = format!("fn first() {{ }}\n{}", source("n: int, at: time = now", "two"));
        reloads_to(&server, "/", || app.write("main.flin", more_code), "two").has(200, "two 1");
    }
    let server = app.start("dev", &[], &[]);
    reloads_to(&server, "/", || edit("n: int, at: bool = true", "three"), "Cannot start")
        .has(500, "Note");
    reloads_to(&server, "/", || edit("n: int, tag: text?", "four"), "four").has(200, "four 1");
}

#[test]
fn a_rebuilt_flinc_reloads() {
    let app = App::file("<p>one</p>");
    let build = || assert_eq!(app.sandbox.flin(&["build", "main.flin"]).status, Some(0));
    build();
    let server = Server::start(&app.sandbox, &["dev", "main.flinc"], &[]);
    app.write("main.flin", "<p>two</p>");
    build();
    eventually("it shows", || server.get("/").text().contains("<p>two</p>").then_some(()));
}
