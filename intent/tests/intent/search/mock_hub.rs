//! A hub on loopback that serves a tiny model as `owner/tiny`.
//!
//! As the real one does, it redirects small files within itself, and the weights to another host.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use ring::digest::{SHA1_FOR_LEGACY_USE_ONLY, SHA256, digest};

use super::test_data;

pub const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Fault {
    #[default]
    None,
    /// Hangs up after each 10,000 bytes of the weights.
    Flaky,
    /// Always sends the same first bytes of the weights, and no more.
    Stuck,
    /// Sends other bytes than those of the weights.
    Corrupt,
    Silent,
    Overloaded,
    /// Answers everything with a web page.
    Portal,
}

#[derive(Default)]
pub struct State {
    pub fault: Fault,
    /// Each request's head, in lower case.
    pub requests: Vec<String>,
    is_closed: bool,
}

pub struct MockHub {
    pub port: u16,
    pub state: Arc<Mutex<State>>,
}

impl MockHub {
    pub fn start(fault: Fault) -> MockHub {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let state = Arc::new(Mutex::new(State { fault, ..State::default() }));
        let shared = state.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                if shared.lock().unwrap().is_closed {
                    return;
                }
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let head = head.join("\n");
                shared.lock().unwrap().requests.push(head.to_lowercase());
                let fault = shared.lock().unwrap().fault;
                let _ = match fault {
                    Fault::Silent => stream.read(&mut [0]).map(drop),
                    _ => stream.write_all(&answer(&head, fault, port)),
                };
            }
        });
        MockHub { port, state }
    }
}

impl Drop for MockHub {
    fn drop(&mut self) {
        self.state.lock().unwrap().is_closed = true;
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

fn answer(head: &str, fault: Fault, port: u16) -> Vec<u8> {
    let reply = |status: u16, headers: &str, length: usize, body: &[u8]| {
        let start = format!("HTTP/1.1 {status} X\r\nconnection: close\r\n{headers}");
        let body = if head.starts_with("HEAD") { &[] } else { body };
        [format!("{start}content-length: {length}\r\n\r\n").as_bytes(), body].concat()
    };
    match fault {
        Fault::Overloaded => return reply(503, "", 0, b""),
        Fault::Portal => return reply(200, "etag: \"../../x\"\r\n", 6, b"<html>"),
        _ => {}
    }
    let path = head.split(' ').nth(1).unwrap_or_default();
    let (place, name) = match path.splitn(6, '/').collect::<Vec<_>>()[..] {
        ["", "owner", "tiny", place, "main" | COMMIT, name] => (place, name),
        _ => return reply(401, "", 0, b""),
    };
    let mut about = format!("x-repo-commit: {COMMIT}\r\n");
    // Without this file, a client must remember that there is none.
    let file = std::fs::read(test_data("tiny-roberta").join(name));
    let Some(mut bytes) = file.ok().filter(|_| name != "sentence_bert_config.json") else {
        return reply(404, &about, 0, b"");
    };
    let (size, is_large) = (bytes.len(), name == "model.safetensors");
    let hash = match is_large {
        true => digest(&SHA256, &bytes),
        false => {
            let blob = [format!("blob {size}\0").as_bytes(), &bytes].concat();
            digest(&SHA1_FOR_LEGACY_USE_ONLY, &blob)
        }
    };
    let hash: String = hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    let moved = format!("/owner/tiny/files/{COMMIT}/{name}");
    match (place, is_large) {
        ("resolve", false) => reply(307, &format!("{about}location: {moved}\r\n"), 0, b""),
        ("resolve", true) => {
            about += &format!("x-linked-etag: \"{hash}\"\r\nx-linked-size: {size}\r\n");
            reply(302, &format!("{about}location: http://localhost:{port}{moved}\r\n"), 0, b"")
        }
        (_, false) => reply(200, &format!("{about}etag: \"{hash}\"\r\n"), size, &bytes),
        (_, true) => {
            let range = head.lines().find_map(|line| line.strip_prefix("range: bytes="));
            let from = range.map(|it| it.trim_end_matches('-').parse::<usize>().unwrap());
            let from = from.filter(|_| fault != Fault::Stuck);
            bytes.drain(..from.unwrap_or(0));
            let length = bytes.len();
            match fault {
                Fault::Flaky | Fault::Stuck => bytes.truncate(10_000),
                Fault::Corrupt => bytes.reverse(),
                _ => {}
            }
            reply(if from.is_some() { 206 } else { 200 }, "", length, &bytes)
        }
    }
}
