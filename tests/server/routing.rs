//! Which file or route answers a path.

use crate::harness::App;

#[test]
fn a_lone_file_is_the_page_at_the_root() {
    App::file("name = 'Ada'\n<h1>Hello, {name}</h1>").in_every_mode(&[], |server| {
        let page = server.get("/");
        page.has(200, "<h1>Hello, Ada</h1>").with("content-type", "text/html; charset=utf-8");
        page.with("x-content-type-options", "nosniff").with("x-frame-options", "SAMEORIGIN");
        assert!(!page.text().contains("<script"));
        server.get("/main").is(404, r#"{"error":"Not Found"}"#);
        server.get("/main.flin").has(404, "");
    });
}

#[test]
fn files_give_paths_and_a_fixed_segment_beats_a_parameter() {
    let pages = [
        ("index.flin", "<p>home</p>"),
        ("about.flin", "<p>about</p>"),
        ("café.flin", "<p>café</p>"),
        ("posts/index.flin", "<p>posts</p>"),
        ("posts/new.flin", "<p>new post</p>"),
        ("posts/[id].flin", "<p>post {params.id}</p>"),
        ("posts/[id]/edit.flin", "<p>edit {params.id}</p>"),
        ("posts/[...rest].flin", "<p>rest {params.rest}</p>"),
        ("docs/[...path].flin", "<p>docs ({params.path})</p>"),
    ];
    for prefix in ["app/", ""] {
        let names = pages.map(|(name, _)| format!("{prefix}{name}"));
        let files: Vec<_> = names.iter().zip(pages).map(|(name, (_, it))| (&**name, it)).collect();
        App::folder(&files).in_every_mode(&[], |server| {
            for (path, shown) in [
                ("/", "home"),
                ("/about", "about"),
                ("/about/?x=1", "about"),
                ("/caf%C3%A9", "café"),
                ("/posts", "posts"),
                ("/posts/new", "new post"),
                ("/posts/7", "post 7"),
                ("/posts/a%20b%2Fc+d", "post a b/c+d"),
                ("/posts/new/edit", "edit new"),
                ("/posts/7/other", "rest 7/other"),
                ("/docs/a/b/c", "docs (a/b/c)"),
                ("/docs", "docs ()"),
            ] {
                server.get(path).has(200, &format!("<p>{shown}</p>"));
            }
            for path in ["/index", "/About", "/about/more", "//about", "/docs//etc", "/docs/%2Fetc"]
            {
                server.get(path).has(404, "Not Found");
            }
        });
    }
}

#[test]
fn only_pages_are_routes() {
    let app = App::folder(&[
        ("index.flin", "import { word } from './words'\n<p>{word}</p>"),
        ("words.flin", "pub word = 'imported'"),
        ("components/Card.flin", "<p>card</p>"),
        ("entities/Note.flin", "entity Note { text: text }"),
        ("lib/tools.flin", "<p>tools</p>"),
        ("_draft.flin", "<p>draft</p>"),
        ("_private/page.flin", "<p>private</p>"),
        (".hidden.flin", "<p>hidden</p>"),
        ("notes.flin", "route GET { Note.count }"),
    ]);
    app.in_every_mode(&[], |server| {
        server.get("/").has(200, "imported");
        server.get("/notes").is(200, "0");
        let paths =
            "/words /components/Card /entities/Note /lib/tools /_draft /_private/page /.hidden";
        for path in paths.split(' ') {
            server.get(path).has(404, "Not Found");
        }
    });
}

#[test]
fn a_route_answers_at_its_own_path_or_at_its_files() {
    let api = r#"
        route GET { "list" }
        route POST { "create" }
        route GET "/api/items/:id" { "item {params.id}" }
        route DELETE "/api/items/:key" { "delete {params.key}" }
        route GET "/api/items/latest" { "latest" }
        route PUT "/files/:owner/*path" { params }
    "#;
    App::folder(&[("app/api/items.flin", api)]).in_every_mode(&[], |server| {
        server.get("/api/items").is(200, "list");
        server.post("/api/items", "").is(200, "create");
        server.get("/api/items/3").is(200, "item 3");
        server.get("/api/items/latest").is(200, "latest");
        server.ask("DELETE /api/items/latest", &[], "").is(200, "delete latest");
        server
            .ask("PUT /files/ada/a/b.txt", &[], "")
            .is(200, r#"{"owner":"ada","path":"a/b.txt"}"#);
    });
}

#[test]
fn an_unknown_path_is_404_and_a_wrong_method_405() {
    let source =
        "route POST { 1 }\nroute PUT \"/a/:id\" { 2 }\nroute DELETE \"/a/b\" { 3 }\n<p>page</p>";
    App::file(source).in_every_mode(&[], |server| {
        server.get("/").has(200, "<p>page</p>");
        server.post("/", "").is(200, "1");
        server
            .ask("PATCH /", &[], "")
            .has(405, "Method Not Allowed")
            .with("allow", "GET, HEAD, POST");
        server.get("/a/b").has(405, "").with("allow", "DELETE, PUT");
        server.get("/a").has(404, "").without("allow");
        server.ask("GET /a", &[("Accept", "text/html")], "").has(404, "<h1>Not Found</h1>");
    });
}

#[test]
fn head_gives_the_headers_of_get_and_no_body() {
    App::file("route GET { 'twelve bytes' }").in_every_mode(&[], |server| {
        let mut connection = server.connect();
        connection.send("HEAD /", &[], "").read_head().is(200, "").with("content-length", "12");
        connection.send("GET /", &[], "").read().is(200, "twelve bytes");
    });
}

#[test]
fn top_level_code_runs_afresh_for_each_request_without_its_markup() {
    let source = r#"
        seen = []
        seen.push("top")
        fn shown() { seen.push("markup"); return "" }
        route GET "/seen" {
            seen.push("route")
            if query.early { return "early" }
            seen
        }
        <p>{shown()}</p>
    "#;
    App::file(source).in_every_mode(&[], |server| {
        for _ in 0..5 {
            server.get("/seen").is(200, r#"["top","route"]"#);
            server.get("/seen?early=1").is(200, "early");
        }
    });
}

#[test]
fn a_module_runs_once_and_its_variables_last() {
    let app = App::folder(&[
        ("lib/hits.flin", "print('loaded')\nhits = 0\npub fn hit() { hits++; return hits }"),
        ("a.flin", "import { hit } from './lib/hits'\nroute GET { hit() }"),
        ("b.flin", "import { hit } from './lib/hits'\n<p>{hit()}</p>"),
    ]);
    app.in_every_mode(&[], |server| {
        server.get("/a").is(200, "1");
        server.get("/b").has(200, "<p>2</p>");
        server.get("/a").is(200, "3");
        assert_eq!(server.printed(), "loaded\n");
    });
}

#[test]
fn the_files_of_entities_run_before_the_first_request_and_see_none() {
    let app = App::folder(&[
        ("entities/Note.flin", "entity Note { n: int }\nsave Note { n: query.len() }"),
        (
            "index.flin",
            "route GET { if query.fail { error(400) }; [Note.all.map(it => it.n), query] }",
        ),
    ]);
    app.in_every_mode(&[], |server| {
        server.get("/?fail=1").has(400, "");
        server.get("/?a=b").is(200, r#"[[0],{"a":"b"}]"#);
    });
}

#[test]
fn a_module_that_was_cut_short_runs_again() {
    let app = App::folder(&[
        (
            "lib/setup.flin",
            "if query.leave { redirect('/') }\nif query.fail { throw 'no' }\npub ready = 1",
        ),
        ("index.flin", "import { ready } from './lib/setup'\nroute GET { ready }"),
    ]);
    app.in_every_mode(&[], |server| {
        server.get("/?fail=1").has(500, "");
        server.get("/?leave=1").has(302, "");
        server.get("/").is(200, "1");
    });
}

#[test]
fn two_answers_to_one_request_are_refused_before_serving() {
    let app = App::folder(&[
        ("a.flin", "route GET \"/x/:a\" { 1 }"),
        ("index.flin", "route GET \"/x/:b\" { 2 }"),
    ]);
    for command in ["serve", "check", "build"] {
        let outcome = app.sandbox.flin(&[command, "site"]);
        assert_eq!(outcome.status, Some(1));
        assert!(
            outcome.stderr.contains("a.flin") && outcome.stderr.contains("GET /x/:"),
            "{outcome:?}"
        );
    }
}
