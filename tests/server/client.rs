//! An HTTP client that sends exactly what it is given.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use crate::harness::PATIENCE;

pub type Headers<'h> = &'h [(&'h str, &'h str)];

pub struct Connection {
    pub stream: BufReader<TcpStream>,
    address: SocketAddr,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    /// With names in lower case.
    pub headers: Vec<(String, String)>,
    pub bytes: Vec<u8>,
}

impl Connection {
    pub fn open(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Self { stream: BufReader::new(stream), address }
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.stream.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    /// Sends a request, such as `GET /`, and does not wait.
    pub fn send(&mut self, line: &str, headers: Headers, body: impl AsRef<[u8]>) -> &mut Self {
        let (body, mut head) = (body.as_ref(), format!("{line} HTTP/1.1\r\n"));
        let (host, length) = (self.address.to_string(), body.len().to_string());
        let is_given = |name| headers.iter().any(|&(own, _)| own == name);
        let host = (!is_given("Host")).then_some(("Host", &*host));
        let length = (!body.is_empty()).then_some(("Content-Length", &*length));
        for (name, value) in host.iter().chain(&length).chain(headers) {
            head += &format!("{name}: {value}\r\n");
        }
        self.write([head.as_bytes(), b"\r\n", body].concat())
    }

    /// The next answer's status and headers.
    #[track_caller]
    pub fn read_head(&mut self) -> Reply {
        let mut lines =
            (&mut self.stream).lines().map(Result::unwrap).take_while(|it| !it.is_empty());
        let status = lines.next().expect("the server answers")[9..12].parse().unwrap();
        let header = |line: String| {
            let (name, value) = line.split_once(':').unwrap();
            (name.to_lowercase(), value.trim().to_owned())
        };
        Reply { status, headers: lines.map(header).collect(), bytes: Vec::new() }
    }

    #[track_caller]
    pub fn read(&mut self) -> Reply {
        let mut reply = self.read_head();
        reply.bytes = vec![0; reply.header("content-length").map_or(0, |it| it.parse().unwrap())];
        self.stream.read_exact(&mut reply.bytes).unwrap();
        reply
    }

    /// Whether the server closes it, having sent no more.
    pub fn is_closed(&mut self) -> bool {
        self.stream.fill_buf().is_ok_and(<[u8]>::is_empty)
    }

    /// Whether an answer has begun to arrive.
    pub fn has_answer(&mut self) -> bool {
        self.stream.get_ref().set_nonblocking(true).unwrap();
        let has_answer = self.stream.fill_buf().is_ok();
        self.stream.get_ref().set_nonblocking(false).unwrap();
        has_answer
    }
}

impl Reply {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.bytes).unwrap()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(own, _)| own == name).map(|(_, value)| &**value)
    }

    /// The cookie that it sets, as a browser would send it back.
    #[track_caller]
    pub fn cookie(&self) -> String {
        self.header("set-cookie").expect("a cookie is set").split(';').next().unwrap().into()
    }

    /// The part of its text between the first `start` and the next `end`.
    #[track_caller]
    pub fn between(&self, start: &str, end: &str) -> &str {
        let found = self.text().split_once(start).and_then(|(_, rest)| rest.split_once(end));
        found.unwrap_or_else(|| panic!("no {start}…{end} in {}", self.text())).0
    }

    #[track_caller]
    pub fn is(&self, status: u16, text: &str) -> &Self {
        assert_eq!((self.status, self.text()), (status, text));
        self
    }

    #[track_caller]
    pub fn has(&self, status: u16, part: &str) -> &Self {
        let holds = self.status == status && self.text().contains(part);
        assert!(holds, "expected {status} with `{part}`, got {} with {}", self.status, self.text());
        self
    }

    #[track_caller]
    pub fn with(&self, name: &str, value: &str) -> &Self {
        assert_eq!(self.header(name), Some(value), "{name} of {:?}", self.headers);
        self
    }

    #[track_caller]
    pub fn without(&self, name: &str) -> &Self {
        assert_eq!(self.header(name), None, "{name}");
        self
    }
}
