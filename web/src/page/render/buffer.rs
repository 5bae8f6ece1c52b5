//! The one buffer that a render writes into.

use flin_runtime::{
    ErrorKind, Html, List, MAX_DATA_DEPTH, Markup, Outcome, Runtime, Tag, Text, Value,
};

use super::marks::marks_of;

/// HTML and its marks. The caller keeps the marks alive.
#[derive(Default)]
pub struct Buffer {
    pub html: Html,
    /// By ascending offset.
    pub marks: Vec<(usize, Value)>,
    /// Where each open markup value starts, in the HTML and among the marks.
    values: Vec<(usize, usize)>,
}

impl Buffer {
    pub fn clear(&mut self) {
        self.html.clear();
        self.marks.clear();
        self.values.clear();
    }

    fn len(&self) -> usize {
        self.html.as_str().len()
    }

    pub fn mark(&mut self, mark: Value) {
        self.marks.push((self.len(), mark));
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
            let start = self.len();
            self.marks.extend(marks_of(markup).map(|(offset, mark)| (start + offset, mark)));
            return self.html.write_text(rt, markup.html());
        }
        if shows_nothing(value) { Ok(()) } else { self.html.write_display(rt, value) }
    }

    pub fn start_value(&mut self) {
        self.values.push((self.len(), self.marks.len()));
    }

    /// Takes out what was written since the innermost value started, or else everything.
    pub fn end_value(&mut self, rt: &mut Runtime) -> Outcome<Markup> {
        let (start, first_mark) = self.values.pop().unwrap_or_default();
        let html = Text::new(rt, &self.html.as_str()[start..])?;
        self.html.truncate(start);
        let flat = |(offset, mark): (usize, Value)| [Value::int((offset - start) as i64), mark];
        let marks: Vec<Value> = self.marks.drain(first_mark..).flat_map(flat).collect();
        let marks =
            if marks.is_empty() { Value::NONE } else { List::from_values(rt, &marks)?.into() };
        Ok(Markup::new(rt, html, marks))
    }

    /// Adds `html` at an earlier offset, after the marks that are there.
    pub fn insert(&mut self, rt: &mut Runtime, offset: usize, html: &str) -> Outcome<()> {
        let tail = [html, &self.html.as_str()[offset..]].concat();
        self.html.truncate(offset);
        self.html.write(rt, &tail)?;
        let starts = self.values.iter_mut().map(|(at, _)| at);
        let offsets = self.marks.iter_mut().map(|(at, _)| at).chain(starts);
        offsets.filter(|at| **at > offset).for_each(|at| *at += html.len());
        Ok(())
    }
}

pub fn shows_nothing(value: Value) -> bool {
    matches!(value.tag(), Tag::None | Tag::Function)
}
