//! Walks nested lists, maps and entities to write them, in FLIN's notation or in JSON's.

use std::fmt::Write;

use flin_schema::time;
use smallvec::SmallVec;

use super::Builder;
use crate::{ErrorKind, List, MAX_DATA_DEPTH, Map, Outcome, Runtime, Tag, Thrown, Value};

/// A container that has been opened and not yet closed.
struct Frame {
    container: Value,
    cursor: usize,
}

impl Builder {
    /// Writes a value as `print` shows it.
    #[inline]
    pub(crate) fn display(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        match value.as_text() {
            Some(text) => self.push_text(text),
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
        if !is_container(root) {
            return self.write_scalar::<JSON>(rt, root);
        }
        self.open::<JSON>(rt, &mut open, root)?;
        while let Some(frame) = open.last_mut() {
            let inner = match (frame.container.as_map(), frame.container.as_list()) {
                (Some(map), _) => self.write_entries::<JSON>(rt, map, &mut frame.cursor)?,
                (_, Some(list)) => self.write_items::<JSON>(rt, list, &mut frame.cursor)?,
                _ => match frame.container.as_entity() {
                    Some(entity) => self.write_fields::<JSON>(rt, entity, &mut frame.cursor)?,
                    None => None,
                },
            };
            match inner {
                Some(inner) => self.open::<JSON>(rt, &mut open, inner)?,
                None => drop(open.pop()),
            }
        }
        Ok(())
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
        match container.as_entity() {
            Some(entity) => self.open_entity::<JSON>(rt, entity),
            None => self.push(char::from(if is_list { b'[' } else { b'{' })),
        }
        open.push(Frame { container, cursor: 0 });
        Ok(())
    }

    /// Writes a list up to its next item that is a container, and gives that, or else to its end.
    #[inline(always)]
    fn write_items<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        list: List,
        cursor: &mut usize,
    ) -> Outcome<Option<Value>> {
        let mut index = *cursor;
        while let Some(item) = list.get(index) {
            // Shared parts can make the text exponentially longer than the data.
            self.checkpoint(rt)?;
            if index > 0 {
                self.push_str(if JSON { "," } else { ", " });
            }
            index += 1;
            if is_container(item) {
                *cursor = index;
                return Ok(Some(item));
            }
            self.write_scalar::<JSON>(rt, item)?;
        }
        self.push(']');
        Ok(None)
    }

    /// As [`write_items`](Self::write_items), for a map.
    #[inline(always)]
    fn write_entries<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        map: Map,
        cursor: &mut usize,
    ) -> Outcome<Option<Value>> {
        let mut is_first = *cursor == 0;
        while let Some((key, value)) = map.next_entry(rt, cursor) {
            self.checkpoint(rt)?;
            if !std::mem::take(&mut is_first) {
                self.push_str(if JSON { "," } else { ", " });
            }
            self.write_key::<JSON>(rt, key)?;
            self.push_str(if JSON { ":" } else { ": " });
            if is_container(value) {
                return Ok(Some(value));
            }
            self.write_scalar::<JSON>(rt, value)?;
        }
        self.push('}');
        Ok(None)
    }

    #[inline(always)]
    pub(super) fn write_key<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        key: Value,
    ) -> Outcome<()> {
        match key.as_text() {
            Some(name) if !JSON && is_bare_key(name.as_str()) => self.push_text(name),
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
    pub(super) fn write_scalar<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        value: Value,
    ) -> Outcome<()> {
        if let Some(int) = value.as_int() {
            self.push_int(int);
        } else if let Some(text) = value.as_text() {
            self.push_quoted(text);
        } else if let Some(float) = value.as_float().filter(|float| !JSON || float.is_finite()) {
            self.push_float(float);
        } else if let Some(bool) = value.as_bool() {
            self.push_str(if bool { "true" } else { "false" });
        } else if value.is_none() || value.tag() == Tag::Float {
            self.push_str(if JSON { "null" } else { "none" });
        } else {
            self.write_rare::<JSON>(rt, value)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_rare<const JSON: bool>(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        let quote = if JSON { "\"" } else { "" };
        // A builder takes everything, and reports what did not fit at its end.
        if let Some(millis) = value.as_time() {
            let _ = write!(self, "{quote}{}{quote}", time::display(millis));
        } else if let Some(money) = value.as_money() {
            let _ = write!(self, "{quote}{money}{quote}");
        } else if let Some(markup) = value.as_markup() {
            if JSON { self.push_quoted(markup.html()) } else { self.push_text(markup.html()) }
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
    matches!(value.tag(), Tag::List | Tag::Map | Tag::Entity)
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
