//! Walks nested lists and maps to write them, in FLIN's notation or in JSON's.

use smallvec::SmallVec;

use super::Builder;
use crate::{ErrorKind, MAX_DATA_DEPTH, Outcome, Runtime, Tag, Thrown, Value};

/// A list or map that has been opened and not yet closed.
struct Frame {
    container: Value,
    cursor: usize,
}

impl Builder {
    /// Writes a value as `print` shows it.
    #[inline]
    pub(crate) fn display(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        match value.as_text() {
            Some(text) => self.push_str(text.as_str()),
            None if is_container(value) => self.write::<false>(rt, value)?,
            None => self.write_scalar::<false>(rt, value)?,
        }
        Ok(())
    }

    /// Writes a value as compact JSON.
    pub(crate) fn json(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        self.write::<true>(rt, value)
    }

    fn write<const JSON: bool>(&mut self, rt: &mut Runtime, root: Value) -> Outcome<()> {
        let mut open = SmallVec::<[Frame; 16]>::new();
        let mut pending = Some(root);
        loop {
            match pending {
                Some(value) if is_container(value) => self.open::<JSON>(rt, &mut open, value)?,
                Some(value) => self.write_scalar::<JSON>(rt, value)?,
                None => {}
            }
            let Some(frame) = open.last_mut() else { return Ok(()) };
            pending = self.advance::<JSON>(rt, frame)?;
            if pending.is_none() {
                self.push(if frame.container.tag() == Tag::List { ']' } else { '}' });
                open.pop();
            }
        }
    }

    #[inline(always)]
    fn open<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        open: &mut SmallVec<[Frame; 16]>,
        container: Value,
    ) -> Outcome<()> {
        let is_list = container.tag() == Tag::List;
        if !JSON && is_among(container, open) {
            self.push_str(if is_list { "[...]" } else { "{...}" });
            return Ok(());
        }
        if open.len() == MAX_DATA_DEPTH {
            return Err(too_deep(rt, JSON, is_among(container, open)));
        }
        self.push(if is_list { '[' } else { '{' });
        open.push(Frame { container, cursor: 0 });
        // Shared parts can make the text exponentially longer than the data.
        self.check(rt)
    }

    /// Writes what comes before the container's next value, and gives that value.
    #[inline(always)]
    fn advance<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        frame: &mut Frame,
    ) -> Outcome<Option<Value>> {
        let is_first = frame.cursor == 0;
        let next = if let Some(map) = frame.container.as_map() {
            map.next_entry(rt, &mut frame.cursor).map(|(key, value)| (Some(key), value))
        } else {
            frame.cursor += 1;
            let item = frame.container.as_list().and_then(|list| list.get(frame.cursor - 1));
            item.map(|item| (None, item))
        };
        let Some((key, value)) = next else { return Ok(None) };
        if !is_first {
            self.push_str(if JSON { "," } else { ", " });
        }
        if let Some(key) = key {
            self.write_key::<JSON>(rt, key)?;
            self.push_str(if JSON { ":" } else { ": " });
        }
        Ok(Some(value))
    }

    #[inline(always)]
    fn write_key<const JSON: bool>(&mut self, rt: &mut Runtime, key: Value) -> Outcome<()> {
        match key.as_text().map(|text| text.as_str()) {
            Some(name) if !JSON && is_bare_key(name) => self.push_str(name),
            Some(name) => self.push_quoted(name),
            None => {
                let quote = if JSON { "\"" } else { "" };
                self.push_str(quote);
                self.display(rt, key)?;
                self.push_str(quote);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn write_scalar<const JSON: bool>(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        if let Some(int) = value.as_int() {
            self.push_int(int);
        } else if let Some(text) = value.as_text() {
            self.push_quoted(text.as_str());
        } else if let Some(float) = value.as_float().filter(|float| !JSON || float.is_finite()) {
            self.push_float(float);
        } else if let Some(bool) = value.as_bool() {
            self.push_str(if bool { "true" } else { "false" });
        } else if !value.tag().is_heap() {
            self.push_str(if JSON { "null" } else { "none" });
        } else if JSON {
            let message = format!("{} cannot be turned into JSON", value.described());
            return Err(rt.raise(ErrorKind::Type, message));
        } else {
            self.push_str(if value.tag() == Tag::Function { "<fn>" } else { "<cell>" });
        }
        Ok(())
    }
}

#[inline(always)]
fn is_container(value: Value) -> bool {
    matches!(value.tag(), Tag::List | Tag::Map)
}

fn is_among(container: Value, open: &[Frame]) -> bool {
    open.iter().any(|frame| frame.container.bits() == container.bits())
}

fn is_bare_key(name: &str) -> bool {
    name.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[cold]
fn too_deep(rt: &mut Runtime, is_json: bool, is_cycle: bool) -> Thrown {
    let verb = if is_json { "turned into JSON" } else { "displayed" };
    let message = if is_cycle {
        format!("data that contains itself cannot be {verb}")
    } else {
        format!("data nested more than {MAX_DATA_DEPTH} deep cannot be {verb}")
    };
    rt.raise(ErrorKind::Stack, message)
}
