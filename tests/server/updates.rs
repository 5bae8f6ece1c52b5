//! The HTTP side of actions and refreshes. `tests/browser` has the rest.

use crate::client::Reply;
use crate::harness::{App, Server, TIERS};
use crate::postgres;

const SOURCE: &str = r#"
    entity Click { by: text @required }
    clicks = 0
    session.renders = (session.renders ?? 0) + 1
    fn count() { clicks++; session.clicks = clicks; save Click { by: session.user ?? "nobody" } }
    route POST "/login" { session.user = body }
    route GET "/all" { [session.renders, session.clicks, Click.all.map(c => c.by)] }
    <button click={count}>Count</button>
    <button click={count(); redirect("/next")}>Leave</button>
    <button click={count(); error(402, "Pay first")}>Refuse</button>
    <button click={count(); save Click { by: "" }}>Break a rule</button>
    <button click={count(); throw "detail"}>Fail</button>
    <p>clicks: {clicks}</p>
"#;

/// What a browser keeps of an open page.
struct Tab {
    cookie: String,
    version: String,
    sealed: String,
    /// The id of each button's handler.
    actions: Vec<String>,
}

impl Tab {
    /// Takes the page from one server and its script from another.
    fn open(page_server: &Server, script_server: &Server, cookie: &str) -> Self {
        let page = page_server.ask("GET /", &[("Cookie", cookie)], "");
        let script = script_server.get(page.between("<script defer src=\"", "\""));
        script.with("cache-control", "public, max-age=31536000, immutable");
        // A handler's mark is a list (0) of the kind 0 and then its id.
        let marks = page.between("id=\"flin-data\">", "</script>").split("[0,0,").skip(1);
        Self {
            cookie: page.cookie(),
            version: script.between("\"version\":\"", "\"").into(),
            sealed: page.between("\"sealed\":\"", "\"").into(),
            actions: marks.map(|mark| mark.split(',').next().unwrap().into()).collect(),
        }
    }

    /// Presses a button, or without one asks for a refresh.
    fn post(&mut self, server: &Server, button: Option<usize>) -> Reply {
        self.post_as(if button.is_some() { "action" } else { "refresh" }, server, button)
    }

    fn post_as(&mut self, kind: &str, server: &Server, button: Option<usize>) -> Reply {
        let Self { cookie, version, sealed, actions } = self;
        let action = button.map_or("null", |it| actions[it].as_str());
        let body = format!(
            r#"{{"version": "{version}", "action": {action}, "sealed": "{sealed}",
                "state": [], "extras": [0], "table": [[0, [1]], [1]]}}"#
        );
        let reply =
            server.ask("POST /", &[("Flin-Request", kind), ("Cookie", cookie.as_str())], body);
        if reply.header("set-cookie").is_some() {
            *cookie = reply.cookie();
        }
        if reply.text().contains("\"sealed\"") {
            *sealed = reply.between("\"sealed\":\"", "\"").into();
        }
        reply
    }

    fn everything(&self, server: &Server) -> Reply {
        server.ask("GET /all", &[("Cookie", &self.cookie)], "")
    }
}

#[test]
fn an_action_is_a_writing_request_and_its_errors_are_json() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let mut tab = Tab::open(server, server, "");
        tab.post(server, Some(0)).has(200, "clicks: 1").with("content-type", "application/json");
        tab.post(server, Some(2)).is(402, r#"{"error":"Pay first"}"#).without("set-cookie");
        tab.post(server, Some(3)).has(400, r#""fields":{"by":"#);
        tab.post(server, Some(4)).is(500, r#"{"error":"Internal Server Error"}"#);
        server.logged("uncaught validation error").logged("uncaught: detail");
        tab.everything(server).has(200, r#",1,["nobody"]]"#);
        tab.post(server, Some(1)).is(200, r#"{"redirect":"/next"}"#);
        tab.everything(server).has(200, r#",2,["nobody","nobody"]]"#);
    });
}

#[test]
fn a_refresh_changes_neither_the_data_nor_the_session() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let mut tab = Tab::open(server, server, "");
        tab.post(server, None).has(200, "clicks: 0").without("set-cookie");
        tab.post_as("refresh", server, Some(0)).has(400, "cannot run an action");
        tab.everything(server).is(200, "[2,null,[]]");
    });
}

#[test]
fn a_forged_stale_or_malformed_action_gets_4xx() {
    App::file(SOURCE).in_every_mode(&[], |server| {
        let open = || Tab::open(server, server, "");
        Tab { cookie: open().cookie, ..open() }.post(server, Some(0)).has(403, "");
        Tab { cookie: String::new(), ..open() }.post(server, Some(0)).has(403, "");
        Tab { version: "older".into(), ..open() }.post(server, Some(0)).has(409, "");
        Tab { actions: vec!["12345".into()], ..open() }.post(server, Some(0)).has(409, "");
        Tab { actions: vec!["{".into()], ..open() }.post(server, Some(0)).has(400, "");
        open().everything(server).has(200, "[]]");
        server.get("/_flin/0-nothing.js").has(404, "");
    });
}

#[test]
fn two_servers_on_postgresql_serve_one_visitors_page_actions_and_session_in_turn() {
    let (apps, url) = ([(); 2].map(|()| App::file(SOURCE)), postgres::fresh_database());
    let environment =
        [("FLIN_SECRET", "0123456789abcdef0123456789abcdef"), ("FLIN_DB", url.as_str())];
    let servers = [0, 1].map(|it| apps[it].start("serve", TIERS[it * 2], &environment));
    let cookie = servers[1].post("/login", r#""ada""#).cookie();
    let mut tab = Tab::open(&servers[0], &servers[1], &cookie);
    for clicks in 1..=4 {
        tab.post(&servers[clicks % 2], Some(0)).has(200, &format!("clicks: {clicks}"));
    }
    for server in &servers {
        tab.everything(server).has(200, r#",4,["ada","ada","ada","ada"]]"#);
    }
}
