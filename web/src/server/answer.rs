//! What is sent back: a status, headers, and a body that is in memory or in a file.

use std::fs::File;
use std::io::{self, Read, Take};
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http::header::{CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS};
use http::{HeaderValue, StatusCode};
use hyper::body::{Frame, SizeHint};

use super::media;

/// A connection keeps the buffer that it has once needed, so it is given no more than this at a time.
const CHUNK_BYTES: u64 = 64 << 10;

pub type Answer = http::Response<Body>;

pub enum Body {
    Whole(Bytes),
    /// What is left to send, which is read as the client takes it.
    File(Take<File>),
}

/// An answer with only a status.
pub fn empty(status: StatusCode) -> Answer {
    let mut answer = Answer::new(Body::Whole(Bytes::new()));
    *answer.status_mut() = status;
    answer
}

/// A 200 answer, which no browser will take for anything but `media_type`.
pub fn of_type(media_type: HeaderValue, body: impl Into<Body>) -> Answer {
    let mut answer = Answer::new(body.into());
    answer.headers_mut().insert(CONTENT_TYPE, media_type);
    answer.with(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"))
}

pub fn json(body: String) -> Answer {
    of_type(media::JSON, body)
}

/// A document that is made for each request, and that other sites cannot frame.
pub fn html(document: String) -> Answer {
    of_type(media::HTML, document)
        .with(X_FRAME_OPTIONS, HeaderValue::from_static("SAMEORIGIN"))
        .with(CACHE_CONTROL, HeaderValue::from_static("no-cache"))
}

/// Amends an [`Answer`] in an expression.
pub trait Amend {
    fn with(self, name: http::HeaderName, value: HeaderValue) -> Self;
    fn with_status(self, status: StatusCode) -> Self;
}

impl Amend for Answer {
    fn with(mut self, name: http::HeaderName, value: HeaderValue) -> Self {
        self.headers_mut().insert(name, value);
        self
    }

    fn with_status(mut self, status: StatusCode) -> Self {
        *self.status_mut() = status;
        self
    }
}

/// A header's value that the server has put together from visible ASCII.
pub fn ascii(value: String) -> HeaderValue {
    HeaderValue::try_from(value).expect("the server writes no control character")
}

impl From<String> for Body {
    fn from(text: String) -> Self {
        Self::Whole(text.into())
    }
}

impl Body {
    fn remaining(&self) -> u64 {
        match self {
            Self::Whole(bytes) => bytes.len() as u64,
            Self::File(file) => file.limit(),
        }
    }

    fn next_chunk(&mut self) -> io::Result<Bytes> {
        let length = self.remaining().min(CHUNK_BYTES) as usize;
        match self {
            Self::Whole(bytes) => Ok(bytes.split_to(length)),
            Self::File(file) => {
                let mut chunk = vec![0; length];
                // If the file has shrunk, the error breaks the connection, so the client can tell.
                file.read_exact(&mut chunk).map(|()| chunk.into())
            }
        }
    }
}

impl hyper::body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        Poll::Ready((self.remaining() > 0).then(|| self.next_chunk().map(Frame::data)))
    }

    fn is_end_stream(&self) -> bool {
        self.remaining() == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.remaining())
    }
}
