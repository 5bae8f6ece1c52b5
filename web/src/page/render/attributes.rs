//! Attributes whose values are computed, and the form controls that hold them.

use flin_runtime::{Outcome, Runtime, Value, display, escape_html};

use super::buffer::{Buffer, shows_nothing};
use crate::page::html::{self, AttributeKind};

const KEY: &str = "data-flin-key";
/// What a `<select>` holds, since it has no attribute for that.
const CHOICE: &str = "data-flin-value";
/// Tells the browser to keep the control in step with its variable.
const BOUND: &str = " data-flin-bound";

impl Buffer {
    pub fn attribute(
        &mut self,
        rt: &mut Runtime,
        value: Value,
        name: &str,
        kind: AttributeKind,
    ) -> Outcome<()> {
        use AttributeKind::*;
        match kind {
            Plain => self.valued(rt, name, value)?,
            Boolean => self.flag(rt, name, value.is_truthy())?,
            Url | Source if shows_nothing(value) => {}
            Url | Source => {
                let url = display(rt, value)?;
                self.open_value(rt, name)?;
                self.html.write_escaped(rt, html::safe_url(&url, kind))?;
                self.html.write(rt, "\"")?;
            }
            Key => {
                let id =
                    value.as_entity().map(|entity| entity.id().map_or(Value::NONE, Value::int));
                self.valued(rt, KEY, id.unwrap_or(value))?;
            }
            Choice | BoundChoice => self.valued(rt, CHOICE, or_empty(rt, value))?,
            Content | BoundContent => {}
            BoundInput => self.bound_input(rt, value)?,
        }
        if matches!(kind, BoundChoice | BoundContent | BoundInput) {
            self.html.write(rt, BOUND)
        } else {
            Ok(())
        }
    }

    /// `bind` comes last, so the tag so far says what kind of input this is.
    fn bound_input(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        let written = self.html.as_str();
        let tag = &written[written.rfind('<').unwrap_or(0)..];
        let is_checked = match html::attribute_in(tag, "type") {
            Some("checkbox") => value.is_truthy(),
            Some("radio") => {
                let wanted = escape_html(&display(rt, value)?);
                html::attribute_in(tag, "value") == Some(&wanted)
            }
            _ => return self.valued(rt, "value", or_empty(rt, value)),
        };
        self.flag(rt, "checked", is_checked)
    }

    /// Marks the option that the `<select>` which is about to end has chosen.
    pub fn choose(&mut self, rt: &mut Runtime) -> Outcome<()> {
        let Some(start) = self.html.as_str().rfind("<select") else { return Ok(()) };
        let select = &self.html.as_str()[start..];
        let chosen = html::attribute_in(select, CHOICE);
        let mut options = select.match_indices("<option").map(|(at, _)| (at, &select[at..]));
        let found = options.find(|(_, option)| match html::attribute_in(option, "value") {
            Some(value) => Some(value) == chosen,
            None => option.split(['>', '<']).nth(2).map(str::trim) == chosen,
        });
        let end = found.and_then(|(at, option)| Some(start + at + option.find('>')?));
        end.map_or(Ok(()), |end| self.insert(rt, end, " selected"))
    }

    fn flag(&mut self, rt: &mut Runtime, name: &str, is_set: bool) -> Outcome<()> {
        if is_set { [" ", name].iter().try_for_each(|it| self.html.write(rt, it)) } else { Ok(()) }
    }

    fn valued(&mut self, rt: &mut Runtime, name: &str, value: Value) -> Outcome<()> {
        if shows_nothing(value) {
            return Ok(());
        }
        self.open_value(rt, name)?;
        self.html.write_display(rt, value)?;
        self.html.write(rt, "\"")
    }

    fn open_value(&mut self, rt: &mut Runtime, name: &str) -> Outcome<()> {
        [" ", name, "=\""].iter().try_for_each(|it| self.html.write(rt, it))
    }
}

fn or_empty(rt: &Runtime, value: Value) -> Value {
    if value.is_none() { rt.empty_text().into() } else { value }
}
