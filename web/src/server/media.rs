//! Media types.

use http::HeaderValue;

const HTML_NAME: &str = "text/html; charset=utf-8";
const TEXT_NAME: &str = "text/plain; charset=utf-8";
const SCRIPT_NAME: &str = "text/javascript; charset=utf-8";
const JSON_NAME: &str = "application/json";

#[allow(clippy::declare_interior_mutable_const, reason = "a static value shares no state")]
mod values {
    use super::*;

    pub const HTML: HeaderValue = HeaderValue::from_static(HTML_NAME);
    pub const TEXT: HeaderValue = HeaderValue::from_static(TEXT_NAME);
    pub const SCRIPT: HeaderValue = HeaderValue::from_static(SCRIPT_NAME);
    pub const JSON: HeaderValue = HeaderValue::from_static(JSON_NAME);
}
pub use values::*;

/// The type of a static file, by its extension.
pub fn of_file(path: &str) -> HeaderValue {
    let extension = path.rsplit_once('.').map_or("", |(_, extension)| extension);
    HeaderValue::from_static(match extension.to_ascii_lowercase().as_str() {
        "html" | "htm" => HTML_NAME,
        "txt" => TEXT_NAME,
        "js" | "mjs" => SCRIPT_NAME,
        "json" | "map" => JSON_NAME,
        "css" => "text/css; charset=utf-8",
        "csv" => "text/csv; charset=utf-8",
        "md" => "text/markdown; charset=utf-8",
        "ics" => "text/calendar; charset=utf-8",
        "vtt" => "text/vtt; charset=utf-8",
        "xml" => "application/xml",
        "rss" => "application/rss+xml",
        "atom" => "application/atom+xml",
        "webmanifest" => "application/manifest+json",
        "wasm" => "application/wasm",
        "pdf" => "application/pdf",
        "zip" => "application/zip",
        "gz" => "application/gzip",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "avif" => "image/avif",
        "ico" => "image/x-icon",
        "woff" => "font/woff",
        "woff2" => "font/woff2",
        "ttf" => "font/ttf",
        "otf" => "font/otf",
        "mp3" => "audio/mpeg",
        "m4a" => "audio/mp4",
        "ogg" => "audio/ogg",
        "wav" => "audio/wav",
        "mp4" => "video/mp4",
        "webm" => "video/webm",
        _ => "application/octet-stream",
    })
}

/// A header such as `Content-Type` without its parameters, in lower case.
pub fn essence(header: &str) -> String {
    header.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

/// The parameter `name` of a header such as `form-data; name="a;b"`.
pub fn parameter<'h>(header: &'h str, name: &str) -> Option<&'h str> {
    let mut is_quoted = false;
    let mut parameters = header.split(move |character| {
        is_quoted ^= character == '"';
        character == ';' && !is_quoted
    });
    parameters.find_map(|parameter| {
        let (own, value) = parameter.split_once('=')?;
        own.trim().eq_ignore_ascii_case(name).then(|| unquoted(value.trim()))
    })
}

/// `text` without the double quotes round it, if it has them.
pub fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}
