//! The constant pool, in order of first use and without repeats.
//!
//! A text and an identifier that read the same are equal as values, so they share an entry.

use flin_bytecode::Constant;
use flin_schema::Money;
use foldhash::HashMap;

use crate::syntax::{Name, Names};

/// Makes the entry for a text that has none yet.
type TextKind = fn(Box<str>) -> Constant;

pub struct Constants<'a> {
    list: Vec<Constant>,
    names: &'a Names,
    by_name: Vec<Option<u32>>,
    /// Texts that are not among the names.
    other_texts: HashMap<Box<str>, u32>,
    ints: HashMap<i64, u32>,
    floats: HashMap<u64, u32>,
    times: HashMap<i64, u32>,
    amounts: HashMap<Money, u32>,
}

impl<'a> Constants<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self {
            list: Vec::new(),
            names,
            by_name: vec![None; names.count()],
            other_texts: HashMap::default(),
            ints: HashMap::default(),
            floats: HashMap::default(),
            times: HashMap::default(),
            amounts: HashMap::default(),
        }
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

    pub fn time(&mut self, value: i64) -> u32 {
        *self.times.entry(value).or_insert_with(|| push(&mut self.list, Constant::Time(value)))
    }

    pub fn money(&mut self, value: Money) -> u32 {
        let constant = Constant::Money { amount: value.amount, currency: value.currency.number() };
        *self.amounts.entry(value).or_insert_with(|| push(&mut self.list, constant))
    }

    pub fn name(&mut self, name: Name, kind: TextKind) -> u32 {
        *self.by_name[name.index()]
            .get_or_insert_with(|| push(&mut self.list, kind(self.names[name].into())))
    }

    pub fn text(&mut self, text: &str, kind: TextKind) -> u32 {
        if let Some(name) = self.names.find(text) {
            return self.name(name, kind);
        }
        if let Some(&index) = self.other_texts.get(text) {
            return index;
        }
        let index = push(&mut self.list, kind(text.into()));
        self.other_texts.insert(text.into(), index);
        index
    }
}

fn push(list: &mut Vec<Constant>, constant: Constant) -> u32 {
    list.push(constant);
    list.len() as u32 - 1
}
