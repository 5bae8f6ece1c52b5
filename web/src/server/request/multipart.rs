//! Forms sent as `multipart/form-data`, as those with files and a script's `FormData` are.

use flin_runtime::{Map, Runtime, Value};
use memchr::memmem;

use super::form;
use super::values::{Unreadable, text};
use crate::server::media;

struct Part<'b> {
    name: &'b str,
    filename: Option<&'b str>,
    media_type: &'b str,
    contents: &'b [u8],
}

pub fn decode(rt: &mut Runtime, body: &[u8], content_type: &str) -> Result<Value, Unreadable> {
    let malformed = |fault| Unreadable::Malformed(format!("the multipart form {fault}"));
    let boundary = media::parameter(content_type, "boundary").filter(|it| !it.is_empty());
    let delimiter = format!("\r\n--{}", boundary.ok_or_else(|| malformed("names no boundary"))?);
    let finder = memmem::Finder::new(&delimiter);
    let split = |bytes| {
        let at = finder.find(bytes).ok_or_else(|| malformed("is cut short"))?;
        Ok::<(&[u8], &[u8]), Unreadable>((&bytes[..at], &bytes[at + delimiter.len()..]))
    };

    // The first delimiter needs no line end before it.
    let opening = body.strip_prefix(&delimiter.as_bytes()[2..]);
    let mut rest = opening.map_or_else(|| split(body).map(|(_preamble, rest)| rest), Ok)?;
    let fields = Map::new(rt);
    while !rest.starts_with(b"--") {
        let part;
        (part, rest) = split(rest)?;
        let part = Part::parse(part).ok_or_else(|| malformed("has a part without a name"))?;
        let contents = str::from_utf8(part.contents).ok().map(|it| text(rt, it)).transpose()?;
        let value = match part.filename {
            None => contents.ok_or_else(|| malformed("has a field that is not UTF-8"))?,
            // A browser sends this for a file input that was left empty.
            Some("") if part.contents.is_empty() => continue,
            Some(filename) => {
                let file = [
                    ("filename", text(rt, base_name(filename))?),
                    ("type", text(rt, part.media_type)?),
                    ("size", Value::int(part.contents.len() as i64)),
                    ("text", contents.unwrap_or(Value::NONE)),
                ];
                Map::of_fields(rt, &file)?.into()
            }
        };
        form::add(rt, fields, part.name, value)?;
    }
    Ok(fields.into())
}

impl<'b> Part<'b> {
    fn parse(bytes: &'b [u8]) -> Option<Self> {
        let end_of_head = memmem::find(bytes, b"\r\n\r\n")?;
        let head = str::from_utf8(&bytes[..end_of_head]).ok()?;
        let header = |wanted| {
            let mut headers = head.lines().filter_map(|line| line.split_once(':'));
            headers
                .find(|(name, _)| name.eq_ignore_ascii_case(wanted))
                .map(|(_, value)| value.trim())
        };
        let disposition = header("content-disposition")?;
        Some(Self {
            name: media::parameter(disposition, "name")?,
            filename: media::parameter(disposition, "filename"),
            media_type: header("content-type").unwrap_or("text/plain"),
            contents: &bytes[end_of_head + 4..],
        })
    }
}

/// A file's name comes from the client, and must not lead a program to another folder.
fn base_name(filename: &str) -> &str {
    filename.rsplit(['/', '\\']).next().filter(|&name| name != "..").unwrap_or_default()
}
