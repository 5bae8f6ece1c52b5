//! Static files, from a `public/` folder or from inside a `.flinc`.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use blake2::digest::consts::U16;
use blake2::{Blake2b, Digest};
use bytes::Bytes;
use foldhash::HashMap;
use http::header::{
    ACCEPT_RANGES, CACHE_CONTROL, CONTENT_RANGE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE,
    LAST_MODIFIED, RANGE,
};
use http::{HeaderMap, HeaderValue, StatusCode};

use super::answer::{self, Amend, Body, ascii};
use super::media;
use super::rejection::{Rejection, Verdict};
use super::request::header;
use super::router::Path;

/// What a folder's own path stands for.
const INDEX: &str = "index.html";
/// The last second that an HTTP date can name, at the end of the year 9999.
const LAST_DATE: Duration = Duration::from_secs(253_402_300_799);

pub enum Assets {
    /// Read at each request, so that a new file is served at once.
    Folder(PathBuf),
    /// By path, each with its entity tag.
    Embedded(HashMap<Box<str>, (Bytes, String)>),
}

/// A file that may be sent.
pub struct Asset {
    contents: Body,
    length: u64,
    media_type: HeaderValue,
    tag: String,
    modified: Option<SystemTime>,
}

impl Assets {
    pub fn new(public: Option<PathBuf>, embedded: &[flin_bytecode::Asset]) -> Self {
        let entry = |asset: &flin_bytecode::Asset| {
            let hash = URL_SAFE_NO_PAD.encode(Blake2b::<U16>::digest(&asset.contents));
            (asset.path.clone(), (Bytes::from_owner(asset.contents.clone()), format!("\"{hash}\"")))
        };
        public.map_or_else(|| Self::Embedded(embedded.iter().map(entry).collect()), Self::Folder)
    }

    /// The file at `path`.
    pub fn find(&self, path: &Path) -> Option<Asset> {
        self.find_named(&self.name_of(path)?)
    }

    /// The file that stands for the folder at `path`.
    pub fn find_index(&self, path: &Path) -> Option<Asset> {
        self.find_named(format!("{}/{INDEX}", self.name_of(path)?).trim_start_matches('/'))
    }

    fn name_of(&self, path: &Path) -> Option<String> {
        let is_bare = matches!(self, Self::Embedded(files) if files.is_empty());
        let is_plain =
            |name: &str| !(name.is_empty() || name.starts_with('.') || name.contains('/'));
        let segments = path.segments();
        (!is_bare && segments.iter().all(|it| is_plain(it))).then(|| segments.join("/"))
    }

    fn find_named(&self, name: &str) -> Option<Asset> {
        match self {
            Self::Folder(folder) => Asset::open(folder, name),
            Self::Embedded(files) => files.get(name).map(|(contents, tag)| Asset {
                contents: Body::Whole(contents.clone()),
                length: contents.len() as u64,
                media_type: media::of_file(name),
                tag: tag.clone(),
                modified: None,
            }),
        }
    }
}

impl Asset {
    fn open(folder: &std::path::Path, name: &str) -> Option<Self> {
        let path = folder.join(name);
        // First, since most paths name no file, and since opening a named pipe would block.
        fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        // A link may lead neither out of the folder nor to a dot file.
        let target = path.canonicalize().ok()?;
        let inside = target.strip_prefix(folder.canonicalize().ok()?).ok()?;
        if inside.iter().any(|part| part.as_encoded_bytes().starts_with(b".")) {
            return None;
        }
        let file = File::open(&target).ok()?;
        let metadata = file.metadata().ok()?;
        let age = metadata.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(Self {
            contents: Body::File(file.take(metadata.len())),
            length: metadata.len(),
            media_type: media::of_file(name),
            tag: format!("\"{:x}-{:x}\"", age.as_nanos(), metadata.len()),
            modified: Some(UNIX_EPOCH + Duration::from_secs(age.min(LAST_DATE).as_secs())),
        })
    }

    /// The answer to a GET or HEAD with these headers.
    pub fn answer(self, headers: &HeaderMap) -> Verdict {
        let length = self.length;
        let mut answer = match self.wanted_range(headers) {
            _ if self.is_cached(headers) => answer::empty(StatusCode::NOT_MODIFIED),
            None => answer::of_type(self.media_type, self.contents),
            Some(range) if range.is_empty() => {
                let rejection = Rejection::bare(StatusCode::RANGE_NOT_SATISFIABLE);
                return Err(rejection.with(CONTENT_RANGE, ascii(format!("bytes */{length}"))));
            }
            Some(range) => {
                let extent = format!("bytes {}-{}/{length}", range.start, range.end - 1);
                let part = part_of(self.contents, range)
                    .map_err(|_| Rejection::bare(StatusCode::INTERNAL_SERVER_ERROR))?;
                let answer = answer::of_type(self.media_type, part);
                answer.with_status(StatusCode::PARTIAL_CONTENT).with(CONTENT_RANGE, ascii(extent))
            }
        };
        if let Some(modified) = self.modified {
            answer = answer.with(LAST_MODIFIED, ascii(httpdate::fmt_http_date(modified)));
        }
        Ok(answer
            .with(ETAG, ascii(self.tag))
            .with(CACHE_CONTROL, HeaderValue::from_static("no-cache"))
            .with(ACCEPT_RANGES, HeaderValue::from_static("bytes")))
    }

    fn is_cached(&self, headers: &HeaderMap) -> bool {
        if let Some(tags) = header(headers, IF_NONE_MATCH) {
            let mut tags = tags.split(',').map(|tag| tag.trim().trim_start_matches("W/"));
            return tags.any(|tag| tag == self.tag || tag == "*");
        }
        let seen =
            header(headers, IF_MODIFIED_SINCE).and_then(|it| httpdate::parse_http_date(it).ok());
        seen.zip(self.modified).is_some_and(|(seen, modified)| modified <= seen)
    }

    /// Empty if it lies past the end. Any other header than one range of bytes asks for the whole.
    fn wanted_range(&self, headers: &HeaderMap) -> Option<Range<u64>> {
        let bounds = header(headers, RANGE)?.strip_prefix("bytes=")?.split_once('-')?;
        if header(headers, IF_RANGE).is_some_and(|tag| tag != self.tag) {
            return None;
        }
        match bounds {
            ("", count) => Some(self.length.saturating_sub(count.parse().ok()?)..self.length),
            (first, "") => Some(first.parse().ok()?..self.length),
            (first, last) => {
                let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
                (first <= last).then(|| first..last.saturating_add(1).min(self.length))
            }
        }
    }
}

fn part_of(whole: Body, range: Range<u64>) -> io::Result<Body> {
    Ok(match whole {
        Body::Whole(bytes) => Body::Whole(bytes.slice(range.start as usize..range.end as usize)),
        Body::File(file) => {
            let mut file = file.into_inner();
            file.seek(SeekFrom::Start(range.start))?;
            Body::File(file.take(range.end - range.start))
        }
    })
}
