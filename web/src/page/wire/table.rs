//! The table that values are written to, as far as it is the same for every reader.

use flin_runtime::{Outcome, Runtime, Tag, Value};
use foldhash::HashMap;
use serde_json::{Value as Json, json};

use super::{LIST, MAP, MONEY, NUMBER, TIME};

#[derive(Default)]
pub struct Table {
    pub entries: Vec<Json>,
    is_for_browser: bool,
    by_address: HashMap<u64, usize>,
    /// What has an entry that is still to be filled. Taking them in turn needs no recursion.
    waiting: Vec<(usize, Value)>,
    /// About how much it holds. A text is copied each time, so that can be far more than the data.
    bytes: usize,
}

impl Table {
    pub fn for_browser() -> Self {
        Self { is_for_browser: true, ..Self::default() }
    }

    /// What stands for `value`.
    pub fn refer(&mut self, value: Value) -> Json {
        self.bytes += size_of::<Json>() + value.as_text().map_or(0, |text| text.as_bytes().len());
        let is_inexact = |int: &i64| self.is_for_browser && int.unsigned_abs() >= 1 << 53;
        let inexact = value.as_int().or(value.as_money().map(|it| it.amount)).filter(is_inexact);
        let entry = if let Some(int) = inexact {
            json!([NUMBER, int.to_string(), true])
        } else if let Some(float) = value.as_float() {
            if float.is_finite() && float.fract() != 0.0 {
                return float.into();
            }
            json!([NUMBER, format!("{float:?}").replace("inf", "Infinity")])
        } else if let Some(time) = value.as_time() {
            json!([TIME, time])
        } else if let Some(money) = value.as_money() {
            json!([MONEY, money.amount, money.currency.code(), money.currency.decimals()])
        } else {
            return match value.tag() {
                Tag::None => Json::Null,
                Tag::Bool => value.is_truthy().into(),
                Tag::Int => value.as_int().into(),
                Tag::Text => value.as_text().map(|text| text.as_str()).into(),
                _ => json!([self.position_of(value)]),
            };
        };
        json!([self.add(entry)])
    }

    pub fn add(&mut self, entry: Json) -> usize {
        self.entries.push(entry);
        self.entries.len() - 1
    }

    fn position_of(&mut self, object: Value) -> usize {
        *self.by_address.entry(object.bits()).or_insert_with(|| {
            self.waiting.push((self.entries.len(), object));
            self.entries.push(Json::Null);
            self.entries.len() - 1
        })
    }

    /// Fails if the request is out of time, or the table has outgrown the heap's limit.
    pub fn check_limits(&self, rt: &mut Runtime) -> Outcome<()> {
        if rt.has_room_for(self.bytes) { rt.poll() } else { Err(rt.out_of_memory()) }
    }

    /// Fills the entries of lists and maps, up to the next of another kind, which the caller fills.
    pub fn next_special(&mut self, rt: &mut Runtime) -> Outcome<Option<(usize, Value)>> {
        while let Some((position, object)) = self.waiting.pop() {
            self.check_limits(rt)?;
            let mut entry = Vec::new();
            if let Some(list) = object.as_list() {
                entry.push(LIST.into());
                for item in list.iter() {
                    entry.push(self.refer(item));
                    self.check_limits(rt)?;
                }
            } else if let Some(map) = object.as_map() {
                entry.push(MAP.into());
                let mut cursor = 0;
                while let Some((key, value)) = map.next_entry(rt, &mut cursor) {
                    entry.extend([self.refer(key), self.refer(value)]);
                    self.check_limits(rt)?;
                }
            } else {
                return Ok(Some((position, object)));
            }
            self.entries[position] = Json::Array(entry);
        }
        Ok(None)
    }
}
