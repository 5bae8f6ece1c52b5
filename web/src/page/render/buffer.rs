//! The one buffer that a render writes into.

use flin_runtime::{
    ErrorKind, List, MAX_DATA_DEPTH, Markup, Outcome, Runtime, Tag, Text, Value, display_into,
};

use super::marks::marks_of;
use crate::page::html;

/// HTML and its marks. The caller keeps the marks alive.
#[derive(Default)]
pub struct Buffer {
    pub html: String,
    /// By ascending offset.
    pub marks: Vec<(usize, Value)>,
    /// Where each open markup value starts, in the HTML and among the marks.
    values: Vec<(usize, usize)>,
    scratch: String,
}

impl Buffer {
    pub fn clear(&mut self) {
        // One huge page must not keep its memory for good.
        const KEPT_BYTES: usize = 1 << 20;
        self.html.clear();
        self.html.shrink_to(KEPT_BYTES);
        self.marks.clear();
        self.values.clear();
    }

    /// Makes room for more HTML, within the heap's limit.
    #[inline]
    fn reserve(&mut self, rt: &mut Runtime, bytes: usize) -> Outcome<()> {
        let fits = self.html.capacity() - self.html.len() >= bytes
            || rt.has_room_for(self.html.len() + bytes) && self.html.try_reserve(bytes).is_ok();
        if fits { Ok(()) } else { Err(rt.out_of_memory()) }
    }

    #[inline]
    pub fn write(&mut self, rt: &mut Runtime, html: &str) -> Outcome<()> {
        self.reserve(rt, html.len())?;
        self.html.push_str(html);
        Ok(())
    }

    pub fn write_escaped(&mut self, rt: &mut Runtime, text: &str) -> Outcome<()> {
        // Room for the worst case would be too much to ask for a long text all at once.
        const CHUNK: usize = 1 << 16;
        let mut rest = text;
        while !rest.is_empty() {
            let chunk;
            (chunk, rest) = rest.split_at(rest.floor_char_boundary(CHUNK));
            self.reserve(rt, chunk.len() * html::MAX_ESCAPED)?;
            html::escape_into(chunk, &mut self.html);
        }
        Ok(())
    }

    /// Writes a value's display, escaped.
    pub fn write_display(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        if let Some(text) = value.as_text() {
            return self.write_escaped(rt, text.as_str());
        }
        if let Some(int) = value.as_int() {
            return self.write(rt, itoa::Buffer::new().format(int));
        }
        let mut shown = std::mem::take(&mut self.scratch);
        shown.clear();
        display_into(rt, value, &mut shown)?;
        self.write_escaped(rt, &shown)?;
        self.scratch = shown;
        Ok(())
    }

    pub fn mark(&mut self, mark: Value) {
        self.marks.push((self.html.len(), mark));
    }

    /// Writes what a hole shows of `value`.
    #[inline]
    pub fn show(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        let Some(list) = value.as_list() else { return self.show_one(rt, value) };
        let mut open = vec![list.iter()];
        while let Some(items) = open.last_mut() {
            // Shared parts can make the walk exponentially longer than the data, and write nothing.
            rt.poll()?;
            match items.next().map(|item| (item, item.as_list())) {
                None => drop(open.pop()),
                Some((item, None)) => self.show_one(rt, item)?,
                Some((_, Some(inner))) if open.len() < MAX_DATA_DEPTH => open.push(inner.iter()),
                Some(_) => {
                    return Err(rt.raise(ErrorKind::Stack, "this list is nested too deep to show"));
                }
            }
        }
        Ok(())
    }

    fn show_one(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        if let Some(markup) = value.as_markup() {
            let start = self.html.len();
            self.marks.extend(marks_of(markup).map(|(offset, mark)| (start + offset, mark)));
            return self.write(rt, markup.html().as_str());
        }
        if shows_nothing(value) { Ok(()) } else { self.write_display(rt, value) }
    }

    pub fn start_value(&mut self) {
        self.values.push((self.html.len(), self.marks.len()));
    }

    /// Takes out what was written since the innermost value started, or else everything.
    pub fn end_value(&mut self, rt: &mut Runtime) -> Outcome<Markup> {
        let (start, first_mark) = self.values.pop().unwrap_or_default();
        let html = Text::new(rt, &self.html[start..])?;
        self.html.truncate(start);
        let flat = |(offset, mark): (usize, Value)| [Value::int((offset - start) as i64), mark];
        let marks: Vec<Value> = self.marks.drain(first_mark..).flat_map(flat).collect();
        let marks =
            if marks.is_empty() { Value::NONE } else { List::from_values(rt, &marks)?.into() };
        Ok(Markup::new(rt, html, marks))
    }

    /// Adds `html` at an earlier offset, after the marks that are there.
    pub fn insert(&mut self, offset: usize, html: &str) {
        self.html.insert_str(offset, html);
        let starts = self.values.iter_mut().map(|(at, _)| at);
        let offsets = self.marks.iter_mut().map(|(at, _)| at).chain(starts);
        offsets.filter(|at| **at > offset).for_each(|at| *at += html.len());
    }
}

pub fn shows_nothing(value: Value) -> bool {
    matches!(value.tag(), Tag::None | Tag::Function)
}
