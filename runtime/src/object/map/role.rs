//! Dictionaries that mean something to a host.

use super::Map;
use crate::{Outcome, Runtime, Text, Value};

/// What a map is for. A copy of any map is plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Role {
    /// Nothing in particular.
    Plain = 0,
    /// HTTP headers: a text key counts as its lower case.
    Headers = u8::MAX,
    /// What `response { … }` gives.
    Response = u8::MAX - 1,
}

impl Map {
    /// An empty dictionary with a role.
    pub fn with_role(rt: &mut Runtime, role: Role) -> Outcome<Self> {
        Self::dictionary_for(rt, 0, role)
    }

    /// What it is for.
    #[inline(always)]
    pub fn role(self) -> Role {
        match self.body().inline_capacity {
            mark if mark == Role::Headers as u8 => Role::Headers,
            mark if mark == Role::Response as u8 => Role::Response,
            _ => Role::Plain,
        }
    }

    /// The key that this map keeps in place of `key`, if that is another.
    #[inline(always)]
    pub(super) fn respelled(self, key: Value) -> Option<String> {
        let key = key.as_text().filter(|_| self.role() == Role::Headers)?.as_str();
        key.bytes().any(|byte| byte.is_ascii_uppercase()).then(|| key.to_ascii_lowercase())
    }

    /// The value of a header that was asked for in another case.
    #[cold]
    pub(super) fn header(self, rt: &Runtime, name: Value) -> Option<Value> {
        let (name, mut cursor) = (name.as_text()?.as_str(), 0);
        let is_named = |key: Text| key.as_str().eq_ignore_ascii_case(name);
        std::iter::from_fn(|| self.next_entry(rt, &mut cursor))
            .find_map(|(key, value)| key.as_text().is_some_and(is_named).then_some(value))
    }
}
