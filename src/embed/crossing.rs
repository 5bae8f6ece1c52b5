//! Copying values into a VM and out of it. What cannot cross raises an error in the runtime.

use flin_runtime::{ErrorKind, List, Map, Outcome, Runtime, Tag, Text, Value as Inner};
use flin_schema::{Currency, Money, time};

use super::Value;

/// How deeply lists and maps may nest. Dropping, cloning and comparing a [`Value`] all recurse.
const MAX_DEPTH: usize = 128;

/// The VM's copy of `value`.
pub fn inward(rt: &mut Runtime, value: &Value) -> Outcome {
    inward_at(rt, value, 0)
}

fn inward_at(rt: &mut Runtime, value: &Value, depth: usize) -> Outcome {
    match value {
        Value::List(items) => {
            let (depth, list) = (descend(rt, depth)?, List::new(rt));
            for item in items {
                let item = inward_at(rt, item, depth)?;
                list.push(rt, item)?;
            }
            Ok(list.into())
        }
        Value::Map(entries) => {
            let (depth, map) = (descend(rt, depth)?, Map::new(rt));
            for (key, value) in entries {
                let (key, value) = (inward_at(rt, key, depth)?, inward_at(rt, value, depth)?);
                map.set(rt, key, value)?;
            }
            Ok(map.into())
        }
        Value::None => Ok(Inner::NONE),
        Value::Bool(bool) => Ok(Inner::bool(*bool)),
        Value::Int(int) => Ok(Inner::int(*int)),
        Value::Float(float) => Ok(Inner::float(*float)),
        Value::Text(text) => Text::new(rt, text).map(Inner::from),
        Value::Time(millis) => time_inward(rt, *millis),
        Value::Money { amount, currency } => money_inward(rt, *amount, currency),
    }
}

fn time_inward(rt: &mut Runtime, millis: i64) -> Outcome {
    if time::RANGE.contains(&millis) {
        return Ok(Inner::time(millis));
    }
    Err(rt.raise(ErrorKind::Value, format!("the time {millis} is outside the years 0 to 9999")))
}

fn money_inward(rt: &mut Runtime, amount: i64, code: &str) -> Outcome {
    match Currency::from_code(code) {
        Some(currency) => Ok(Inner::money(rt, Money { amount, currency })),
        None => Err(rt.raise(ErrorKind::Value, format!("`{code}` is not a known currency"))),
    }
}

/// Makes the host's copies. What is shared is copied at each use, so a small value can have a vast
/// copy: the heap's limit bounds it, and an interrupt stops it.
pub struct Outward<'a> {
    rt: &'a mut Runtime,
    bytes: usize,
}

impl<'a> Outward<'a> {
    pub fn new(rt: &'a mut Runtime) -> Self {
        Self { rt, bytes: 0 }
    }

    pub fn copy(&mut self, value: Inner) -> Outcome<Value> {
        self.copy_at(value, 0)
    }

    fn copy_at(&mut self, value: Inner, depth: usize) -> Outcome<Value> {
        if let Some(list) = value.as_list() {
            let depth = descend(self.rt, depth)?;
            let mut items = self.room_for(list.len())?;
            for item in list.iter() {
                items.push(self.copy_at(item, depth)?);
            }
            Ok(Value::List(items))
        } else if let Some(map) = value.as_map() {
            let depth = descend(self.rt, depth)?;
            let (mut entries, mut cursor) = (self.room_for(map.len(self.rt))?, 0);
            while let Some((key, value)) = map.next_entry(self.rt, &mut cursor) {
                entries.push((self.leaf(key)?, self.copy_at(value, depth)?));
            }
            Ok(Value::Map(entries))
        } else {
            self.leaf(value)
        }
    }

    fn leaf(&mut self, value: Inner) -> Outcome<Value> {
        if let Some(text) = value.as_text() {
            self.spend(text.as_bytes().len())?;
            return Ok(text.as_str().into());
        }
        if let Some(Money { amount, currency }) = value.as_money() {
            return Ok(Value::Money { amount, currency: currency.code().into() });
        }
        Ok(match value.tag() {
            Tag::None => Value::None,
            Tag::Bool => value.as_bool().into(),
            Tag::Int => value.as_int().into(),
            Tag::Float => value.as_float().into(),
            Tag::Time => value.as_time().map_or(Value::None, Value::Time),
            tag => {
                let advice = if tag == Tag::Entity { "; give a map of its fields" } else { "" };
                let message = format!("{} cannot be given to the host{advice}", value.described());
                return Err(self.rt.raise(ErrorKind::Type, message));
            }
        })
    }

    fn room_for<T>(&mut self, count: usize) -> Outcome<Vec<T>> {
        self.spend(count.saturating_mul(size_of::<T>()))?;
        let mut room = Vec::new();
        room.try_reserve_exact(count).map_err(|_| self.rt.out_of_memory())?;
        Ok(room)
    }

    fn spend(&mut self, bytes: usize) -> Outcome<()> {
        self.rt.poll()?;
        self.bytes = self.bytes.saturating_add(bytes);
        if self.rt.has_room_for(self.bytes) { Ok(()) } else { Err(self.rt.out_of_memory()) }
    }
}

/// The depth inside a container that is itself at `depth`.
fn descend(rt: &mut Runtime, depth: usize) -> Outcome<usize> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    let value = format!("a value that contains itself, or is nested more than {MAX_DEPTH} deep,");
    Err(rt.raise(ErrorKind::Stack, format!("{value} cannot pass between FLIN and the host")))
}
