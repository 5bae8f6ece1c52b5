//! The session, which the visitor keeps in a sealed cookie, so that any server can take any request.
//!
//! Unsealed, the cookie is the time at which it expires, the length of the session's id, that id,
//! and the encoded map. The id is empty until a page needs one to tie its sealed state to.

mod encoding;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chacha20poly1305::aead::OsRng;
use chacha20poly1305::aead::rand_core::RngCore;
use flin_runtime::{ErrorKind, Map, Outcome, Runtime, Value};
use flin_schema::time;
use http::HeaderValue;
use http::header::SET_COOKIE;

use super::Keys;
use super::answer::ascii;
use super::rejection::Rejection;
use super::request::Request;

pub const COOKIE_NAME: &str = "flin_session";
/// It names the layout, so that another layout would never open as this one.
const PURPOSE: &str = "session 1";
const LIFETIME: i64 = 30 * time::DAY;
const ID_BYTES: usize = 16;

#[derive(Default)]
pub struct Session {
    /// As the request brought them; both are empty in a new session.
    id: Vec<u8>,
    encoded: Vec<u8>,
    /// The id that a page has been given during this request.
    id_in_use: Option<Vec<u8>>,
}

impl Session {
    /// An expired session is a new one. A cookie that we did not seal is refused, and cleared.
    pub fn read(request: &Request, keys: &Keys) -> Result<Self, Rejection> {
        let mut cookies =
            request.cookies().filter(|&(name, it)| name == COOKIE_NAME && !it.is_empty());
        let Some(first) = cookies.next() else { return Ok(Self::default()) };
        // A neighbouring site can plant one of this name that we could never clear.
        let opened =
            [first].into_iter().chain(cookies).find_map(|(_, it)| keys.open(PURPOSE, &[], it));
        opened.as_deref().and_then(Self::unpack).ok_or_else(|| {
            Rejection::malformed("the session cookie is not valid, and has been cleared; try again")
                .with(SET_COOKIE, cookie("", 0, request))
        })
    }

    fn unpack(plain: &[u8]) -> Option<Self> {
        let (expires, rest) = plain.split_first_chunk()?;
        let (&id_length, rest) = rest.split_first()?;
        let (id, encoded) = rest.split_at_checked(id_length.into())?;
        let is_current = time::now().is_ok_and(|now| now < i64::from_le_bytes(*expires));
        let session = || Self { id: id.into(), encoded: encoded.into(), id_in_use: None };
        Some(is_current.then(session).unwrap_or_default())
    }

    /// A fresh map of what the request brought.
    pub fn value(&self, rt: &mut Runtime) -> Outcome {
        if self.encoded.is_empty() {
            Ok(Map::new(rt).into())
        } else {
            encoding::decode(rt, &self.encoded)
        }
    }

    /// What tells this session from any other. The cookie will keep it.
    pub fn id(&mut self) -> String {
        URL_SAFE_NO_PAD.encode(self.id_in_use.get_or_insert_with(|| {
            let mut id = self.id.clone();
            if id.is_empty() {
                id.resize(ID_BYTES, 0);
                OsRng.fill_bytes(&mut id);
            }
            id
        }))
    }

    /// Whether a page has asked for its id.
    pub fn is_tied(&self) -> bool {
        self.id_in_use.is_some()
    }

    /// Back to how the request brought it.
    pub fn rewind(&mut self) {
        self.id_in_use = None;
    }

    /// The `Set-Cookie` that keeps the changes, if there are any. `value` is the map, if it was used.
    pub fn changed_cookie(
        &self,
        rt: &mut Runtime,
        value: Option<Value>,
        request: &Request,
        keys: &Keys,
    ) -> Outcome<Option<HeaderValue>> {
        let encoded = match value.and_then(Value::as_map) {
            Some(map) if map.len(rt) == 0 => Vec::new(),
            Some(map) => encoding::encode(rt, map)?,
            None => self.encoded.clone(),
        };
        // Emptying it is signing out, after which the sealed state of open pages should not open.
        let is_emptied = encoded.is_empty() && !self.encoded.is_empty();
        let id = self.id_in_use.as_deref().unwrap_or(if is_emptied { &[] } else { &self.id });
        if id == self.id && encoded == self.encoded {
            return Ok(None);
        } else if id.is_empty() && encoded.is_empty() {
            return Ok(Some(cookie("", 0, request)));
        }
        let now = time::now().map_err(|message| rt.raise(ErrorKind::Value, message))?;
        let plain = [&(now + LIFETIME).to_le_bytes()[..], &[id.len() as u8], id, &encoded].concat();
        Ok(Some(cookie(&keys.seal(PURPOSE, &[], &plain), LIFETIME / 1000, request)))
    }
}

fn cookie(value: &str, seconds: i64, request: &Request) -> HeaderValue {
    let secure = if request.is_secure() { "; Secure" } else { "" };
    ascii(format!(
        "{COOKIE_NAME}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}"
    ))
}
