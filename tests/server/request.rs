//! What FLIN code can read of a request.

use crate::harness::App;

const ECHO: &str = r#"
    route GET "/query" { query }
    route GET "/cookies" { cookies }
    route PUT "/request/:x" { request }
    route POST { try { return [body] } catch e { return "caught" } }
"#;
const FORM: [(&str, &str); 1] = [("Content-Type", "application/x-www-form-urlencoded")];

#[test]
fn the_query_is_a_map_of_decoded_texts() {
    App::file(ECHO).in_every_mode(&[], |server| {
        server.get("/query").is(200, "{}");
        server
            .get("/query?a=1&b=caf%C3%A9+%26&c&&d=x=y&e=%")
            .is(200, r#"{"a":"1","b":"café &","c":"","d":"x=y","e":"%"}"#);
        server.get("/query?t=1&t=2&t=3&one%5B%5D=x").is(200, r#"{"t":["1","2","3"],"one":["x"]}"#);
        server.get("/query?a=%FF").is(400, r#"{"error":"the query is not UTF-8"}"#);
    });
}

#[test]
fn the_body_is_read_by_its_content_type() {
    App::file(ECHO).in_every_mode(&[], |server| {
        server.post("/", r#"{"n": 1, "xs": [1.5, null]}"#).is(200, r#"[{"n":1,"xs":[1.5,null]}]"#);
        server.post("/", "").is(200, "[{}]");
        let patch = [("Content-Type", "Application/Merge-Patch+JSON; charset=utf-8")];
        server.ask("POST /", &patch, "\u{FEFF}[true]").is(200, "[[true]]");
        server.ask("POST /", &FORM, "n=1&s=a+b").is(200, r#"[{"n":"1","s":"a b"}]"#);
        server.ask("POST /", &[("Content-Type", "text/plain")], "{é}").is(200, r#"["{é}"]"#);
        let chunked = [FORM[0], ("Transfer-Encoding", "chunked")];
        let mut connection = server.connect();
        connection.send("POST /", &chunked, "").write("2\r\na=\r\n1\r\nb\r\n0\r\n\r\n");
        connection.read().is(200, r#"[{"a":"b"}]"#);
    });
}

#[test]
fn a_multipart_form_gives_its_fields_and_files() {
    let headers = [("Content-Type", "multipart/form-data; boundary=\"--x\"")];
    let part = |disposition: &str, contents: &[u8]| {
        let head = format!("----x\r\nContent-Disposition: form-data; {disposition}\r\n\r\n");
        [head.as_bytes(), contents, b"\r\n"].concat()
    };
    let parts = [
        part("name=\"a;b\"", b"two\r\nlines"),
        part("filename=\"../up/n.csv\"; name=\"sheet\"\r\nContent-Type: text/csv", b"1,2"),
        part("name=\"photo\"; filename=\"p.png\"\r\nContent-Type: image/png", b"\x89PNG"),
        part("name=\"unused\"; filename=\"\"", b""),
    ]
    .concat();
    App::file(ECHO).in_every_mode(&[], |server| {
        server.ask("POST /", &headers, [&parts, &b"----x--\r\n"[..]].concat()).is(
            200,
            concat!(
                r#"[{"a;b":"two\r\nlines","sheet":{"filename":"n.csv","type":"text/csv","size":3,"text":"1,2"},"#,
                r#""photo":{"filename":"p.png","type":"image/png","size":4,"text":null}}]"#
            ),
        );
        for length in (1..parts.len()).step_by(17) {
            server.ask("POST /", &headers, &parts[..length]).has(400, "multipart form");
        }
    });
}

#[test]
fn a_malformed_body_is_400_unseen_by_catch() {
    App::file(ECHO).in_every_mode(&[], |server| {
        for json in ["{", "{'a': 1}", "[1] 2", &"[".repeat(5000)] {
            server.post("/", json).has(400, "the body is malformed");
        }
        server
            .ask("POST /", &[("Content-Type", "application/json")], b"\"\xFF\"")
            .has(400, "UTF-8");
        server.ask("POST /", &FORM, "a=%C3").has(400, "the form is not UTF-8");
        server
            .ask("POST /", &[("Content-Type", "multipart/form-data")], "x")
            .has(400, "no boundary");
        server.ask("POST /", &[("Content-Encoding", "gzip")], "x").has(400, "compressed");
        server.post("/", "1").is(200, "[1]");
    });
}

#[test]
fn headers_answer_in_any_letter_case() {
    let source = r#"
        route GET {
            name = "x-" + "API".lower() + "-KEY"
            found = [headers["X-Api-Key"], headers["x-api-key"], headers[name], headers.Accept, headers.absent]
            [found, headers.has_key("ACCEPT"), headers.get("Accept", ""), headers.keys()]
        }
    "#;
    App::file(source).in_every_mode(&[], |server| {
        let expected = r#"[["é","é","é","a, b",null],true,"a, b",["host","x-api-key","accept"]]"#;
        for _ in 0..4 {
            server
                .ask("GET /", &[("X-API-Key", "é"), ("Accept", "a"), ("accept", "b")], "")
                .is(200, expected);
        }
    });
}

#[test]
fn cookies_and_the_request_are_maps() {
    App::file(ECHO).in_every_mode(&[], |server| {
        let cookies = [("Cookie", "a=1; b=\"x%20y\"; junk; a=2"), ("Cookie", "c=; flin_session=")];
        server.ask("GET /cookies", &cookies, "").is(200, r#"{"a":"1","b":"x y","c":""}"#);
        let expected = r#"{"method":"PUT","path":"/request/a%20b","ip":"127.0.0.1"}"#;
        server.ask("PUT /request/a%20b?q=1", &[], "").is(200, expected);
    });
}

#[test]
fn each_value_is_made_once_for_a_request_and_seen_from_any_file() {
    let app = App::folder(&[
        ("lib/tag.flin", "pub fn tag() { query.tags = (query.tags ?? []) + [query.n] }"),
        (
            "index.flin",
            "import { tag } from './lib/tag'\n\
             route GET { tag(); for i in 0..2000 { junk = [i, \"{i}\"] }; tag(); query.tags }",
        ),
    ]);
    app.in_every_mode(&[], |server| {
        for n in 0..4 {
            server.get(&format!("/?n={n}")).is(200, &format!(r#"["{n}","{n}"]"#));
        }
    });
}
