//! Requests that other sites cause, and the headers of proxies.

use crate::client::Headers;
use crate::harness::App;

const SOURCE: &str =
    "route GET { request.ip }\nroute POST { print('ran'); session.n = 1 }\nroute DELETE { }";
const HOST: (&str, &str) = ("Host", "shop.example");

#[test]
fn another_site_can_only_get() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let foreign: [Headers; 8] = [
            &[("Origin", "https://other.example")],
            &[("Origin", "https://shop.example.other.example")],
            &[("Origin", "https://shop.example:8443")],
            &[("Origin", "null")],
            &[("Sec-Fetch-Site", "cross-site")],
            &[("Sec-Fetch-Site", "same-site")],
            &[("Sec-Fetch-Site", "same-origin"), ("Origin", "https://other.example")],
            &[("Origin", "https://other.example"), ("X-Forwarded-Host", "other.example")],
        ];
        for headers in foreign.map(|headers| [&[HOST], headers].concat()) {
            server.ask("POST /", &headers, "").has(403, "another site");
            server.ask("DELETE /", &headers, "").has(403, "another site");
            server
                .ask("POST /", &[&headers[..], &[("Flin-Request", "action")]].concat(), "{}")
                .has(403, "");
            server.ask("GET /", &headers, "").has(200, "");
        }
        assert_eq!(server.printed(), "");

        let own: [Headers; 4] = [
            &[HOST],
            &[HOST, ("Origin", "http://shop.example"), ("Sec-Fetch-Site", "same-origin")],
            &[("Host", "SHOP.example:443"), ("Origin", "https://shop.example")],
            &[HOST, ("Sec-Fetch-Site", "none")],
        ];
        for headers in own {
            server.ask("POST /", headers, "").is(204, "");
        }
    });
}

#[test]
fn forwarding_headers_count_only_when_trusted() {
    let app = App::file(SOURCE);
    let forwarded = [
        ("X-Forwarded-For", "198.51.100.1, 203.0.113.9"),
        ("X-Forwarded-Proto", "https"),
        ("X-Forwarded-Host", "shop.example"),
    ];
    let from = |origin| [&forwarded[..], &[("Origin", origin)]].concat();

    let wary = app.serve(&[]);
    wary.ask("GET /", &forwarded, "").is(200, "127.0.0.1");
    assert!(!wary.ask("POST /", &forwarded, "").header("set-cookie").unwrap().contains("Secure"));
    wary.ask("POST /", &from("https://shop.example"), "").has(403, "");

    let trusting = app.serve(&["--trust-proxy"]);
    trusting.ask("GET /", &forwarded, "").is(200, "203.0.113.9");
    trusting.ask("GET /", &[("X-Forwarded-For", "<b>")], "").is(200, "127.0.0.1");
    let accepted = trusting.ask("POST /", &from("https://shop.example"), "");
    assert!(accepted.header("set-cookie").unwrap().ends_with("; Secure"));
    trusting.ask("POST /", &from("http://shop.example"), "").has(403, "");
}
