//! The OpenAI-compatible endpoint, against a mock.

use std::time::{Duration, Instant};

use flin_intent::ask::{Endpoint, Settings};
use serde_json::{Value, json};

use super::fixture::{Fixture, NOW};
use super::mock::{KEY, Mock, Reply};

const SHOP: &str = "
    entity Customer { name: text = Awa, age: int, active: bool, seen_at: time?, tags: [text], pin: text @hidden = 7391 }
    entity Order { customer: Customer, total: money, paid: money, status: text @one_of = open|shipped }";
const QUESTION: &str = "who might leave soon?";

fn ask(endpoint: &Endpoint) -> Result<String, String> {
    Fixture::new(SHOP).explain_with(QUESTION, NOW, Some(endpoint))
}

/// The outcome, and how many requests it took.
fn ask_after(replies: impl IntoIterator<Item = Reply>) -> (Result<String, String>, usize) {
    let mock = Mock::new(replies);
    (ask(&mock.endpoint()), mock.requests().len())
}

#[track_caller]
fn assert_fails(outcome: Result<String, String>, words: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(words), "{message}");
    assert!(message.contains("cannot understand `might`") && message.len() < 700, "{message}");
    assert!(!message.contains(&KEY[..8]) && !message.contains(&KEY[KEY.len() - 4..]), "{message}");
}

fn everyone() -> Reply {
    Reply::saying(json!({"entity": "Customer"}))
}

fn filter(field: &str, op: &str, value: Value) -> Value {
    json!({"entity": "Order", "where": {"field": field, "op": op, "value": value}})
}

#[test]
fn it_is_sent_the_schema_and_the_question_only() {
    let mock = Mock::new([everyone()]);
    let (endpoint, mut shop) = (mock.endpoint(), Fixture::new(SHOP));
    assert_eq!(
        shop.explain_with("active customers", NOW, Some(&endpoint)).unwrap(),
        "Customer.where(active)"
    );
    assert!(mock.requests().is_empty());
    assert_eq!(ask(&endpoint).unwrap(), "Customer.all");

    let request = mock.requests().remove(0);
    assert!(request.head.starts_with("POST /v1/chat/completions HTTP/1.1\r\n"));
    assert!(request.head.contains(&format!("authorization: Bearer {KEY}\r\n")));
    assert!(request.head.contains("content-type: application/json\r\n"));
    let instructions = request.body["messages"][0]["content"].as_str().unwrap();
    let messages =
        json!([{"role": "system", "content": instructions}, {"role": "user", "content": QUESTION}]);
    assert_eq!(
        request.body,
        json!({"model": "test-model", "messages": messages, "response_format": {"type": "json_object"}})
    );
    // JSON mode needs a message that asks for JSON.
    assert!(instructions.contains("JSON"));
    assert!(instructions.contains("seen_at: time?, tags: [text], id: int"));
    assert!(instructions.contains(r#"status: text (one of "open", "shipped")"#));
    assert!(["pin", "7391", "Awa", "2026"].iter().all(|it| !instructions.contains(it)));
}

#[test]
fn plans_become_queries() {
    let test =
        |field: &str, op: &str, value: Value| json!({"field": field, "op": op, "value": value});
    let nested = json!({"all": [
        {"not": test("tags", "contains", json!("vip"))},
        {"any": [test("seen_at", "==", json!(null)), test("age", ">", json!(1.5))]},
    ]});
    let cases = [
        (
            json!({"entity": "Customer", "where": nested}),
            r#"Customer.where(!tags.contains("vip") && (seen_at == none || age > 1.5))"#,
        ),
        (
            json!({"entity": "Order", "order": [{"field": "customer.age", "descending": true}, {"field": "total"}], "limit": 2, "offset": 1}),
            r#"Order.order(customer.age, "desc").order(total).offset(1).limit(2)"#,
        ),
        (
            json!({"entity": "Order", "where": null, "result": "count", "field": null}),
            "Order.count",
        ),
        (json!({"entity": "Order", "result": "sum", "field": "total"}), "Order.sum(total)"),
        (filter("total", ">=", json!("4.50 USD")), "Order.where(total >= 4.50 USD)"),
        (filter("paid", "<", json!({"field": "total"})), "Order.where(paid < total)"),
        (
            filter("customer.name", "starts_with", json!("\"{x}\n")),
            r#"Order.where(customer.name.starts_with("\"\{x\}\u{a}"))"#,
        ),
        (
            filter("created_at", "<", json!("2026-01-01")),
            r#"Order.where(created_at < time("2026-01-01"))"#,
        ),
        (
            filter("created_at", ">=", json!({"start_of": "month", "plus": 32_767})),
            r#"Order.where(created_at >= time("4756-10-01"))"#,
        ),
        (
            filter("created_at", ">=", json!({"start_of": "year", "plus": -2026})),
            r#"Order.where(created_at >= time("0000-01-01"))"#,
        ),
        (
            filter("created_at", ">=", json!({"start_of": "week", "plus": -2})),
            r#"Order.where(created_at >= time("2026-02-23"))"#,
        ),
        (
            filter("created_at", ">=", json!({"start_of": "month", "plus": -3})),
            r#"Order.where(created_at >= time("2025-12-01"))"#,
        ),
    ];
    for (plan, source) in cases {
        assert_eq!(ask_after([Reply::saying(plan)]), (Ok(source.into()), 1));
    }
    assert_eq!(
        ask_after([Reply::saying("```json\n{\"entity\": \"Order\"}\n```")]).0.unwrap(),
        "Order.all"
    );
}

#[test]
fn a_cached_plan_keeps_its_dates_relative() {
    let mock = Mock::new([
        Reply::saying(filter("created_at", ">=", json!({"now_plus": -3, "unit": "day"}))),
        everyone(),
    ]);
    let (endpoint, mut shop) = (mock.endpoint(), Fixture::new(SHOP));
    for (now, since) in [("2026-03-10", "2026-03-07"), ("2027-01-02", "2026-12-30")] {
        let source = shop.explain_with(QUESTION, now, Some(&endpoint)).unwrap();
        assert_eq!(source, format!("Order.where(created_at >= time(\"{since}\"))"));
    }
    assert_eq!(mock.requests().len(), 1);
    let mut changed = Fixture::new("entity Customer { name: text }");
    assert_eq!(changed.explain_with(QUESTION, NOW, Some(&endpoint)).unwrap(), "Customer.all");
}

#[test]
fn a_refusal_is_cached_and_a_failure_is_not() {
    let mock = Mock::new([
        Reply::saying("Hello!"),
        Reply::saying(json!({"entity": "Ghost"})),
        Reply::saying(json!({"refuse": "no such data"})),
    ]);
    let endpoint = mock.endpoint();
    for words in ["it said: Hello!", "no entity `Ghost`", "(no such data)", "(no such data)"] {
        assert_fails(ask(&endpoint), words);
    }
    assert_eq!(mock.requests().len(), 3);
}

#[test]
fn plans_that_do_not_fit_are_errors() {
    let deep = (0..100).fold(json!({"all": []}), |inner, _| json!({"not": inner}));
    let cases = [
        (filter("customer.pin", "==", json!("7391")), "Order has no field `customer.pin`"),
        (
            filter("customer.name", "==", json!({"field": "customer.pin"})),
            "no field `customer.pin`",
        ),
        (json!({"entity": "Customer", "order": [{"field": "pin"}]}), "no field `pin`"),
        (json!({"entity": "Customer", "result": "max", "field": "pin"}), "no field `pin`"),
        (filter("deleted_at", "!=", json!(null)), "no field `deleted_at`"),
        (filter("status.x.id", "==", json!(1)), "no field `status.x.id`"),
        (filter("id; DROP TABLE x", "==", json!(1)), "has no field"),
        (filter("total", ">", json!(5)), "does not have the type of `total`"),
        (filter("status", "==", json!({"now_plus": 1, "unit": "day"})), "does not have the type"),
        (
            filter("created_at", ">", json!({"now_plus": i64::MAX, "unit": "year"})),
            "does not have the type",
        ),
        (filter("created_at", ">", json!("yesterday")), "does not have the type"),
        (filter("status", "like", json!("o%")), "`like` does not apply"),
        (filter("customer.active", "<", json!(true)), "`<` does not apply"),
        (json!({"entity": "Order", "where": {"field": "status", "op": "=="}}), "unknown form"),
        (json!({"entity": "Order", "where": {"all": [], "any": []}}), "unknown form"),
        (json!({"entity": "Order", "where": deep}), "can have 64 parts"),
        (json!({"entity": "Order", "result": "delete"}), "`delete` is not a result"),
        (json!({"entity": "Order", "result": "sum", "field": "status"}), "`status` has no sum"),
        (json!({"entity": "Order", "group_by": "status"}), "unknown field `group_by`"),
        (json!({"entity": "Order", "limit": -1}), "gave no query plan"),
        (json!(["Order"]), "gave no query plan"),
    ];
    for (plan, words) in cases {
        assert_fails(ask_after([Reply::saying(plan)]).0, words);
    }
}

#[test]
fn lasting_failures_are_not_tried_again() {
    let masked = format!("Incorrect API key provided: sk-tes********{}.", &KEY[KEY.len() - 4..]);
    let cases = [
        (
            Reply::error(401, "", "invalid_api_key", &masked),
            "check FLIN_AI_KEY (HTTP 401: Incorrect API key provided: [key])",
        ),
        (
            Reply::error(403, "", "forbidden", &format!("no access for \"{KEY}\"")),
            "no access for [key]",
        ),
        (
            Reply::error(404, "", "model_not_found", "No such model"),
            "FLIN_AI_MODEL (HTTP 404: No such model)",
        ),
        (
            Reply::error(400, "", "context_length_exceeded", "Too long"),
            "rejected the request (HTTP 400: Too long)",
        ),
        (
            Reply::error(429, "", "insufficient_quota", "You exceeded your current quota"),
            "quota is used up",
        ),
        (
            Reply::error(429, "retry-after: 600\r\n", "rate_limit_exceeded", "Slow down"),
            "HTTP 429, retry after 600 s",
        ),
        (
            Reply::error(503, "retry-after: Fri, 01 Jan 2100 00:00:00 GMT\r\n", "", "Away"),
            "HTTP 503, retry after",
        ),
        (Reply::Http(307, "location: /elsewhere\r\n", String::new()), "redirects elsewhere"),
        (
            Reply::Http(200, "", "<html>\nWelcome</html>".into()),
            "sent no chat completion (it sent: <html> Welcome</html>)",
        ),
        (Reply::Http(200, "", json!({"choices": []}).to_string()), "sent no chat completion"),
        (Reply::saying("[".repeat(100_000)), "gave no query plan"),
        (Reply::saying(" ".repeat(300_000)), "too long an answer (over 256 KB)"),
        (Reply::saying(format!("Your key is {KEY}")), "Your key is [key]"),
        (
            Reply::choice(json!({"content": "{\"entity\": \"Order\"}"}), "length"),
            "cut its answer short (length)",
        ),
        (
            Reply::choice(json!({"content": null, "refusal": "I cannot"}), "stop"),
            "declined to answer (I cannot)",
        ),
        (Reply::Raw("SSH-2.0-OpenSSH\r\n\r\n"), "cannot be reached"),
    ];
    for (reply, words) in cases {
        let (outcome, requests) = ask_after([reply, everyone()]);
        assert_fails(outcome, words);
        assert_eq!(requests, 1, "{words}");
    }
}

#[test]
fn passing_failures_are_tried_three_times() {
    let overloaded = || Reply::error(503, "retry-after-ms: 1\r\n", "", "The engine is overloaded");
    let cut = Reply::Raw("HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n{");
    assert_eq!(
        ask_after([cut, Reply::Http(502, "", "Bad gateway".into()), everyone()]),
        (Ok("Customer.all".into()), 3)
    );
    let (outcome, requests) = ask_after([overloaded(), overloaded(), overloaded(), everyone()]);
    assert_fails(outcome, "failed (HTTP 503");
    assert_eq!(requests, 3);
}

#[test]
fn a_rate_limit_is_waited_out() {
    let start = Instant::now();
    let limited =
        Reply::error(429, "retry-after: 1\r\n", "rate_limit_exceeded", "Rate limit reached");
    assert_eq!(ask_after([limited, everyone()]), (Ok("Customer.all".into()), 2));
    assert!(start.elapsed() >= Duration::from_secs(1));
}

#[test]
fn a_server_without_json_mode_is_asked_without_it() {
    let mock =
        Mock::new([Reply::error(400, "", "", "'response_format' is not supported"), everyone()]);
    assert_eq!(ask(&mock.endpoint()).unwrap(), "Customer.all");
    assert_eq!(mock.requests()[1].body.get("response_format"), None);
}

#[test]
fn a_slow_or_absent_server_is_an_error() {
    for start in ["", "HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n{"] {
        let mut mock = Mock::new([Reply::Stall(start)]);
        mock.settings.timeout = Duration::from_millis(300);
        assert_fails(ask(&mock.endpoint()), "did not answer in time (FLIN_AI_TIMEOUT is 0.3 s)");
    }
    assert_fails(
        ask_after([Reply::Raw(""), Reply::Raw(""), Reply::Raw("")]).0,
        "cannot be reached",
    );
}

#[test]
fn settings_are_checked() {
    let read = |variables: &[(&str, &str)]| {
        Settings::from_variables(|name| {
            variables.iter().find(|it| name == format!("FLIN_AI_{}", it.0)).map(|it| it.1.into())
        })
    };
    assert!(read(&[("URL", ""), ("KEY", KEY)]).unwrap().is_none());
    assert!(read(&[("URL", "x")]).err().unwrap().contains("FLIN_AI_MODEL is not"));
    assert!(
        read(&[("URL", "x"), ("MODEL", "m"), ("TIMEOUT", "-1")])
            .err()
            .unwrap()
            .contains("FLIN_AI_TIMEOUT")
    );

    let mock = Mock::new([everyone()]);
    let with = |url: &str, key: &str| {
        ask(&Endpoint::new(read(&[("URL", url), ("MODEL", "m"), ("KEY", key)]).unwrap().unwrap()))
    };
    assert_fails(
        with(&mock.settings.url.replace("http", "ftp"), KEY),
        "FLIN_AI_URL must look like",
    );
    assert_fails(with(&mock.settings.url, &format!("{KEY}\r\nx: y")), "FLIN_AI_KEY has a space");
    assert!(with(&format!("{}/chat/completions/?version=1", mock.settings.url), "").is_ok());
    let head = mock.requests().remove(0).head;
    assert!(
        head.starts_with("POST /v1/chat/completions?version=1 ") && !head.contains("authorization")
    );
}
