//! Spells elements out as text, and gives each operation its [`Place`].
//!
//! Afterwards `AddText`, `BindText` and `BindAttr` are all that writes. The second operand of
//! `BindAttr` is its [`AttributeKind`], and that of `AddText` and `Call` is one of the flags here.

use flin_bytecode::{Builtin, Constant, Opcode, is_void_element};
use foldhash::HashMap;

use crate::page::code::{Op, Place, Program};
use crate::page::html::{self, AttributeKind};

/// On `AddText`: it opens an element that can only be redrawn whole.
pub const OPENS_RAW_TEXT: u32 = 1;
/// On `Call`: it runs a component's file.
pub const CALLS_COMPONENT: u32 = 1;

/// More than source can spell. It bounds the work for each operation.
const MAX_OPEN: usize = 1024;

/// An element, or a markup value, that is open.
#[derive(Clone, Default)]
struct Open {
    /// Empty for a markup value.
    tag: Box<str>,
    /// How many of its attributes are still to come.
    attributes: u32,
    /// The slot that holds the value of a `<textarea>`.
    content: Option<u32>,
    /// Whether it is a `<select>` with a value.
    has_choice: bool,
    is_foreign: bool,
}

struct Speller<'p> {
    program: &'p mut Program,
    function: usize,
    open: Vec<Open>,
    out: Vec<Op>,
}

pub fn spell(program: &mut Program, function: u32) -> Result<(), String> {
    let ops = std::mem::take(&mut program.bodies[function as usize].ops);
    let counts = count_attributes(&ops);
    let mut speller = Speller { program, function: function as usize, open: vec![], out: vec![] };
    let mut at_labels = HashMap::default();
    let mut components = Vec::new();
    for (index, mut op) in ops.into_iter().enumerate() {
        if let Some(open) = op.as_label().and_then(|label| at_labels.remove(&label)) {
            speller.open = open;
        }
        at_labels.extend(op.target().map(|label| (label, speller.open.clone())));
        match op.opcode {
            Opcode::Instantiate => components.push(op.height),
            Opcode::Call if components.pop_if(|height| *height + 2 == op.height).is_some() => {
                op.b = CALLS_COMPONENT;
            }
            _ => {}
        }
        speller.take(op, counts.get(&index).copied().unwrap_or(0))?;
    }
    program.bodies[function as usize].ops = speller.out;
    Ok(())
}

/// How many attributes and handlers each element has, by the position of its `CreateElement`.
fn count_attributes(ops: &[Op]) -> HashMap<usize, u32> {
    let (mut counts, mut open) = (HashMap::default(), Vec::new());
    for (index, op) in ops.iter().enumerate() {
        use Opcode::*;
        match (op.opcode, open.last()) {
            (CreateElement, _) => open.push(index),
            (CloseElement | SelfClose, _) => drop(open.pop()),
            (SetAttribute | BindAttr | AttachHandler, Some(&element)) => {
                *counts.entry(element).or_default() += 1;
            }
            _ => {}
        }
    }
    counts
}

impl Speller<'_> {
    fn take(&mut self, op: Op, attributes: u32) -> Result<(), String> {
        use Opcode::*;
        if self.open.len() > MAX_OPEN {
            return Err(op.error("elements are nested too deep"));
        }
        let (height, builtin) = (op.height, op.builtin());
        match op.opcode {
            CreateElement => self.start_element(&op, attributes)?,
            CloseElement | SelfClose => self.end_element(&op)?,
            SetAttribute | BindAttr | AttachHandler => {
                if self.open.last().is_none_or(|open| open.attributes == 0) {
                    return Err(op.error("an attribute stands outside an element"));
                }
                self.attribute(op)?;
                let last = self.open.len() - 1;
                if self.open[last].attributes == 1 {
                    self.end_start_tag(height - 1);
                } else {
                    self.open[last].attributes -= 1;
                }
            }
            _ => self.push(op),
        }
        match builtin {
            Some(Builtin::StartMarkup) => self.open.push(Open::default()),
            Some(Builtin::EndMarkup) => {
                let value = self.open.iter().rposition(|open| open.tag.is_empty());
                self.open.truncate(value.unwrap_or(0));
            }
            _ => {}
        }
        Ok(())
    }

    fn start_element(&mut self, op: &Op, attributes: u32) -> Result<(), String> {
        let tag: Box<str> = self.program.text(op.a).into();
        if !html::is_name(&tag) {
            return Err(op.error(&format!("`{tag}` is not the name of an element")));
        }
        let in_foreign =
            self.open.last().is_some_and(|it| it.is_foreign && &*it.tag != "foreignObject");
        let is_foreign = in_foreign || matches!(&*tag, "svg" | "math");
        let flag = if html::holds_raw_text(&tag) { OPENS_RAW_TEXT } else { 0 };
        let a = self.program.constant(&format!("<{tag}"));
        self.push(Op { opcode: Opcode::AddText, a, b: flag, ..op.clone() });
        self.open.push(Open { tag, attributes: attributes.max(1), is_foreign, ..Open::default() });
        if attributes == 0 {
            self.end_start_tag(op.height);
        }
        Ok(())
    }

    fn end_start_tag(&mut self, height: u32) {
        self.write(">", height);
        let last = self.open.len() - 1;
        self.open[last].attributes = 0;
        if let Some(slot) = self.open[last].content {
            // HTML drops one line end here, which must not be the value's own.
            self.write("\n", height);
            self.push(Op { height, ..Op::new(Opcode::LoadLocal16, slot) });
            self.push(Op { height: height + 1, ..Op::plain(Opcode::BindText) });
        }
    }

    fn end_element(&mut self, op: &Op) -> Result<(), String> {
        let Some(open) = self.open.last().filter(|open| !open.tag.is_empty()).cloned() else {
            return Err(op.error("an element is closed, but none is open"));
        };
        if open.has_choice {
            self.push(Op { height: op.height, ..Op::native(Builtin::Choose) });
            self.push(Op { height: op.height + 1, ..Op::plain(Opcode::Pop) });
        }
        let is_void = is_void_element(&open.tag);
        self.write(&if is_void { String::new() } else { format!("</{}>", open.tag) }, op.height);
        self.open.pop();
        Ok(())
    }

    fn attribute(&mut self, op: Op) -> Result<(), String> {
        if op.opcode == Opcode::AttachHandler {
            self.push(op);
            return Ok(());
        }
        let last = self.open.len() - 1;
        let (tag, name) = (self.open[last].tag.clone(), self.program.text(op.a).to_owned());
        if !html::is_name(&name) {
            return Err(op.error(&format!("`{name}` is not the name of an attribute")));
        }
        let kind = AttributeKind::of(&tag, &name);
        let height = op.height;
        if let Some(literal) = self.literal(&op).filter(|_| kind.can_be_literal()) {
            self.out.pop();
            self.write(&html::literal_attribute(&name, literal.as_deref()), height - 1);
            return Ok(());
        }
        if html::is_code(&name) {
            return Err(op.error(&format!("the attribute `{name}` cannot hold data")));
        }
        self.open[last].has_choice |=
            matches!(kind, AttributeKind::Choice | AttributeKind::BoundChoice);
        if matches!(kind, AttributeKind::Content | AttributeKind::BoundContent) {
            let slot = self.program.bodies[self.function].fresh_slot();
            self.open[last].content = Some(slot);
            self.push(Op { height, ..Op::plain(Opcode::Dup) });
            self.push(Op { height: height + 1, ..Op::new(Opcode::StoreLocal16, slot) });
        }
        self.push(Op { opcode: Opcode::BindAttr, b: kind as u32, ..op });
        Ok(())
    }

    /// What a static attribute holds: its source text, or nothing if it is bare.
    fn literal(&self, op: &Op) -> Option<Option<String>> {
        let load = self.out.last().filter(|_| op.opcode == Opcode::SetAttribute)?;
        match load.opcode {
            Opcode::LoadTrue => Some(None),
            Opcode::LoadConst => {
                let constant: &Constant = &self.program.module.constants[load.a as usize];
                constant.as_text().map(|text| Some(text.to_owned()))
            }
            _ => None,
        }
    }

    fn write(&mut self, text: &str, height: u32) {
        let constant = self.program.constant(text);
        self.push(Op { height, ..Op::new(Opcode::AddText, constant) });
    }

    fn push(&mut self, op: Op) {
        let count = |test: fn(&Open) -> bool| self.open.iter().filter(|it| test(it)).count() as u32;
        let place = self.open.last().map_or_else(Place::default, |parent| Place {
            nesting: self.open.len() as u32 + count(|open| open.attributes > 0),
            values: count(|open| open.tag.is_empty()),
            is_in_tag: parent.attributes > 0,
            is_in_raw_text: html::holds_raw_text(&parent.tag),
            refuses_span: parent.is_foreign || html::refuses_span(&parent.tag),
        });
        self.out.push(Op { place, ..op });
    }
}
