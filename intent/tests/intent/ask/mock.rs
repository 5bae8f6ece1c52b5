//! A chat-completions server on loopback, which sends the replies that it was given, in turn.
//!
//! Its bodies have the shapes of OpenAI's `ChatCompletion` and error objects.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use flin_intent::ask::{Endpoint, Settings};
use serde_json::{Value, json};

pub const KEY: &str = "sk-test-Zq81hJw0PLm4";

pub enum Reply {
    /// A status, further header lines, and a body.
    Http(u16, &'static str, String),
    /// These bytes, then silence until the client gives up.
    Stall(&'static str),
    /// These bytes, and no more.
    Raw(&'static str),
}

impl Reply {
    pub fn choice(message: Value, finish_reason: &str) -> Self {
        let body = json!({
            "id": "chatcmpl-1", "object": "chat.completion", "created": 1773144000, "model": "test-model",
            "choices": [{"index": 0, "message": message, "logprobs": null, "finish_reason": finish_reason}],
            "usage": {"prompt_tokens": 500, "completion_tokens": 30, "total_tokens": 530},
        });
        Self::Http(200, "", body.to_string())
    }

    pub fn saying(content: impl ToString) -> Self {
        Self::choice(
            json!({"role": "assistant", "content": content.to_string(), "refusal": null}),
            "stop",
        )
    }

    pub fn error(status: u16, headers: &'static str, code: &str, message: &str) -> Self {
        let kind = if status < 500 { "invalid_request_error" } else { "server_error" };
        let body =
            json!({"error": {"message": message, "type": kind, "param": null, "code": code}});
        Self::Http(status, headers, body.to_string())
    }
}

pub struct Request {
    /// The request line and the headers.
    pub head: String,
    pub body: Value,
}

pub struct Mock {
    pub settings: Settings,
    requests: Receiver<Request>,
}

impl Mock {
    /// After the last reply, nothing listens any more.
    pub fn new(replies: impl IntoIterator<Item = Reply>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        let (replies, (sender, requests)) = (Vec::from_iter(replies), mpsc::channel());
        thread::spawn(move || {
            for reply in replies {
                let (mut stream, _) = listener.accept().unwrap();
                sender.send(receive(&stream)).unwrap();
                // The client may hang up first.
                let _ = send(&mut stream, reply);
            }
        });
        let settings = Settings {
            url,
            model: "test-model".into(),
            key: Some(KEY.into()),
            timeout: Duration::from_secs(30),
        };
        Self { settings, requests }
    }

    pub fn endpoint(&self) -> Endpoint {
        Endpoint::new(self.settings.clone())
    }

    /// Those since the last call.
    pub fn requests(&self) -> Vec<Request> {
        self.requests.try_iter().collect()
    }
}

fn receive(stream: &TcpStream) -> Request {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).unwrap() > 2 {}
    let length = head.lines().find_map(|it| it.strip_prefix("content-length: ")).unwrap();
    let body = serde_json::from_reader(reader.take(length.parse().unwrap())).unwrap();
    Request { head, body }
}

fn send(stream: &mut TcpStream, reply: Reply) -> std::io::Result<()> {
    match reply {
        Reply::Http(status, headers, body) => {
            let length = body.len();
            let head = format!(
                "content-type: application/json\r\ncontent-length: {length}\r\nconnection: close"
            );
            stream.write_all(
                format!("HTTP/1.1 {status} Status\r\n{headers}{head}\r\n\r\n{body}").as_bytes(),
            )
        }
        Reply::Stall(start) => {
            stream.write_all(start.as_bytes()).and(stream.read(&mut [0]).map(drop))
        }
        Reply::Raw(bytes) => stream.write_all(bytes.as_bytes()),
    }
}
