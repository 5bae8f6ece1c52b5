//! Static files.

use std::os::unix::fs::symlink;

use crate::harness::App;

fn app() -> App {
    App::folder(&[
        ("app/fixed.txt.flin", "route GET { 'from a route' }"),
        ("app/any/[name].flin", "route GET { \"parameter {params.name}\" }"),
        ("public/style.css", "p { color: red }"),
        ("public/fixed.txt", "from a file"),
        ("public/any/file.txt", "from a file"),
        ("public/guide/index.html", "<p>guide</p>"),
        ("public/a b/É.SVG", "<svg/>"),
        ("public/digits.bin", "0123456789"),
        ("public/empty.txt", ""),
        ("public/.env", "hidden"),
        ("public/.git/config", "hidden"),
        ("private.txt", "hidden"),
    ])
}

#[test]
fn files_are_sent_with_their_types() {
    let app = app();
    let large: Vec<_> = (0..300_000u32).map(|n| (n % 251) as u8).collect();
    app.write("site/public/large.png", &large);
    app.in_every_mode(&[], |server| {
        server
            .get("/style.css?v=2")
            .is(200, "p { color: red }")
            .with("content-type", "text/css; charset=utf-8");
        server.get("/a%20b/%C3%89.SVG").is(200, "<svg/>").with("content-type", "image/svg+xml");
        server
            .get("/digits.bin")
            .with("content-type", "application/octet-stream")
            .with("x-content-type-options", "nosniff");
        server.get("/empty.txt").is(200, "");
        server.get("/guide/").is(200, "<p>guide</p>");
        assert!(server.get("/large.png").bytes == large);
        server
            .connect()
            .send("HEAD /large.png", &[], "")
            .read_head()
            .with("content-length", "300000");
        server.post("/style.css", "").has(405, "").with("allow", "GET, HEAD");
        server.get("/a%20b").has(404, "");
    });
}

#[test]
fn a_file_beats_a_parameter_but_not_a_fixed_route() {
    app().in_every_mode(&[], |server| {
        server.get("/fixed.txt").is(200, "from a route");
        server.get("/any/file.txt").is(200, "from a file");
        server.get("/any/other.txt").is(200, "parameter other.txt");
    });
}

#[test]
fn a_file_is_validated_and_sent_in_parts() {
    app().in_every_mode(&[], |server| {
        let get = |headers: &[_]| server.ask("GET /digits.bin", headers, "");
        let tag = server.get("/digits.bin").header("etag").unwrap().to_owned();
        let tags = format!("\"other\", W/{tag}");
        get(&[("If-None-Match", &*tags)]).is(304, "").with("etag", &tag);
        get(&[("If-None-Match", "\"other\"")]).is(200, "0123456789");
        get(&[("Range", "bytes=2-4")]).is(206, "234").with("content-range", "bytes 2-4/10");
        get(&[("Range", "bytes=7-")]).is(206, "789");
        get(&[("Range", "bytes=-2"), ("If-Range", &tag)]).is(206, "89");
        get(&[("Range", "bytes=8-18446744073709551615")]).is(206, "89");
        get(&[("Range", "bytes=10-")]).has(416, "").with("content-range", "bytes */10");
        get(&[("Range", "bytes=1-2,4-5")]).is(200, "0123456789");
        get(&[("Range", "bytes=1-2"), ("If-Range", "\"other\"")]).is(200, "0123456789");
    });
}

#[test]
fn a_changed_or_new_file_is_served_at_once() {
    let app = app();
    let server = app.serve(&[]);
    let before = server.get("/style.css");
    let (tag, date) = (before.header("etag").unwrap(), before.header("last-modified").unwrap());
    server.ask("GET /style.css", &[("If-Modified-Since", date)], "").is(304, "");
    app.write("site/public/style.css", "p {}");
    app.write("site/public/new.txt", "new");
    server
        .ask("GET /style.css", &[("If-None-Match", tag), ("If-Modified-Since", date)], "")
        .is(200, "p {}");
    server.get("/new.txt").is(200, "new");
}

#[test]
fn no_dot_file_is_served_and_no_path_or_link_leads_out() {
    let app = app();
    for (target, link) in
        [("../private.txt", "out.txt"), ("..", "up"), (".env", "env.txt"), ("style.css", "in.css")]
    {
        symlink(target, app.at("site/public").join(link)).unwrap();
    }
    let absolute = format!("/{}", app.at("site/private.txt").display());
    let absolute_encoded = format!("/{}", absolute[1..].replace('/', "%2F"));
    app.in_every_mode(&[], |server| {
        let leaving = "/../private.txt /%2e%2e/private.txt /..%2Fprivate.txt /guide/..%5C..%5Cprivate.txt \
                       /any/.. /./style.css /style.css%00 /%FF";
        for path in leaving.split(' ') {
            server.get(path).has(400, "the path");
        }
        let absent = "/.env /%2Eenv /.git/config /out.txt /up/private.txt /env.txt /private.txt /.flindb/secret \
                      /public/style.css /app/fixed.txt.flin /guide%2Findex.html";
        for path in absent.split(' ').chain([&*absolute, &absolute_encoded]) {
            server.get(path).has(404, "Not Found");
        }
    });
    app.serve(&[]).get("/in.css").is(200, "p { color: red }");
}

#[test]
fn a_lone_file_serves_nothing_beside_it() {
    let app = App::file("<p>page</p>");
    app.write("public/a.txt", "a");
    app.serve(&[]).get("/a.txt").has(404, "");
}
