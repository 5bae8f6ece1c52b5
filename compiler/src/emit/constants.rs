//! The constant pool, in order of first use and without repeats.

use flin_bytecode::Constant;
use foldhash::HashMap;

use crate::syntax::{Name, Names};

#[derive(Default)]
pub struct Constants {
    list: Vec<Constant>,
    /// Spares hashing the text of a name at each use.
    by_name: Vec<Option<u32>>,
    /// A text and an identifier that read the same are equal as values, so they share an entry.
    texts: HashMap<Box<str>, u32>,
    ints: HashMap<i64, u32>,
    floats: HashMap<u64, u32>,
}

impl Constants {
    pub fn new(names: &Names) -> Self {
        Self { by_name: vec![None; names.count()], ..Self::default() }
    }

    pub fn into_list(self) -> Vec<Constant> {
        self.list
    }

    pub fn int(&mut self, value: i64) -> u32 {
        *self.ints.entry(value).or_insert_with(|| push(&mut self.list, Constant::Int(value)))
    }

    pub fn float(&mut self, value: f64) -> u32 {
        let bits = value.to_bits();
        *self.floats.entry(bits).or_insert_with(|| push(&mut self.list, Constant::Float(bits)))
    }

    /// The entry that reads as `text`. If there is none yet, `kind` makes it.
    pub fn text(&mut self, text: &str, kind: fn(Box<str>) -> Constant) -> u32 {
        if let Some(&index) = self.texts.get(text) {
            return index;
        }
        let index = push(&mut self.list, kind(text.into()));
        self.texts.insert(text.into(), index);
        index
    }

    /// As [`Self::text`].
    pub fn name(&mut self, names: &Names, name: Name, kind: fn(Box<str>) -> Constant) -> u32 {
        let index = self.by_name[name.index()].unwrap_or_else(|| self.text(&names[name], kind));
        self.by_name[name.index()] = Some(index);
        index
    }
}

fn push(list: &mut Vec<Constant>, constant: Constant) -> u32 {
    list.push(constant);
    list.len() as u32 - 1
}
