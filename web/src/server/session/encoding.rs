//! Plain FLIN data as bytes and back, keeping every type: JSON would turn a time into text.

use flin_runtime::{ErrorKind, List, Map, Outcome, Runtime, Text, Thrown, Value};
use flin_schema::{Currency, Money};

/// Sealed and with its attributes, this much still fits the 4,096 bytes that every browser keeps.
const MAX_BYTES: usize = 2900;
const MAX_DEPTH: usize = 64;

// What each value starts with. A number has eight bytes, and a length or a count has two.
const NONE: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const BYTE: u8 = 3;
const INT: u8 = 4;
const FLOAT: u8 = 5;
const TIME: u8 = 6;
const MONEY: u8 = 7;
const TEXT: u8 = 8;
const LIST: u8 = 9;
const MAP: u8 = 10;

pub fn encode(rt: &mut Runtime, session: Map) -> Outcome<Vec<u8>> {
    let mut encoder = Encoder { rt, bytes: Vec::new() };
    encoder.value(session.into(), 0).map(|()| encoder.bytes)
}

/// Takes only what [`encode`] gave, since nothing else can have been sealed.
pub fn decode(rt: &mut Runtime, bytes: &[u8]) -> Outcome {
    Decoder { rt, bytes }.value()
}

struct Encoder<'r> {
    rt: &'r mut Runtime,
    bytes: Vec<u8>,
}

impl Encoder<'_> {
    fn value(&mut self, value: Value, depth: usize) -> Outcome<()> {
        // What has a count too large for this is refused for its size anyway.
        let count = |count: usize| (count as u16).to_le_bytes();
        if depth > MAX_DEPTH {
            let message = format!("the session holds itself, or nests more than {MAX_DEPTH} deep");
            Err(self.rt.raise(ErrorKind::Value, message))
        } else if value.is_none() {
            self.write(NONE, &[])
        } else if let Some(bool) = value.as_bool() {
            self.write(if bool { TRUE } else { FALSE }, &[])
        } else if let Some(int) = value.as_int() {
            match u8::try_from(int) {
                Ok(byte) => self.write(BYTE, &[&[byte]]),
                Err(_) => self.write(INT, &[&int.to_le_bytes()]),
            }
        } else if let Some(float) = value.as_float() {
            self.write(FLOAT, &[&float.to_le_bytes()])
        } else if let Some(time) = value.as_time() {
            self.write(TIME, &[&time.to_le_bytes()])
        } else if let Some(Money { amount, currency }) = value.as_money() {
            self.write(MONEY, &[&amount.to_le_bytes(), &[currency.number()]])
        } else if let Some(text) = value.as_text().map(Text::as_bytes) {
            self.write(TEXT, &[&count(text.len()), text])
        } else if let Some(list) = value.as_list() {
            self.write(LIST, &[&count(list.len())])?;
            list.iter().try_for_each(|item| self.value(item, depth + 1))
        } else if let Some(map) = value.as_map() {
            self.write(MAP, &[&count(map.len(self.rt))])?;
            let mut cursor = 0;
            while let Some((key, value)) = map.next_entry(self.rt, &mut cursor) {
                self.value(key, depth)?;
                self.value(value, depth + 1)?;
            }
            Ok(())
        } else {
            let advice = if value.as_entity().is_some() { "; keep its id instead" } else { "" };
            let message = format!("the session cannot hold {}{advice}", value.described());
            Err(self.rt.raise(ErrorKind::Type, message))
        }
    }

    fn write(&mut self, tag: u8, parts: &[&[u8]]) -> Outcome<()> {
        if self.bytes.len() + 1 + parts.iter().map(|part| part.len()).sum::<usize>() > MAX_BYTES {
            let message = format!(
                "the session is too large: its cookie holds {MAX_BYTES} bytes; \
                 save the data in an entity and keep its id"
            );
            return Err(self.rt.raise(ErrorKind::Value, message));
        }
        self.bytes.push(tag);
        self.bytes.extend(parts.iter().copied().flatten());
        Ok(())
    }
}

struct Decoder<'r, 'b> {
    rt: &'r mut Runtime,
    bytes: &'b [u8],
}

impl Decoder<'_, '_> {
    fn value(&mut self) -> Outcome {
        Ok(match self.byte()? {
            NONE => Value::NONE,
            tag @ (FALSE | TRUE) => Value::bool(tag == TRUE),
            BYTE => Value::int(self.byte()?.into()),
            INT => Value::int(i64::from_le_bytes(self.array()?)),
            FLOAT => Value::float(f64::from_le_bytes(self.array()?)),
            TIME => Value::time(i64::from_le_bytes(self.array()?)),
            MONEY => {
                let amount = i64::from_le_bytes(self.array()?);
                let currency = Currency::from_number(self.byte()?).ok_or_else(|| self.damaged())?;
                Value::money(self.rt, Money { amount, currency })
            }
            TEXT => {
                let length = self.count()?;
                let text = self.bytes.split_off(..length).and_then(|it| str::from_utf8(it).ok());
                let text = text.ok_or_else(|| self.damaged())?;
                Text::new(self.rt, text)?.into()
            }
            LIST => {
                let items = self.values(1)?;
                List::from_values(self.rt, &items)?.into()
            }
            MAP => {
                let pairs = self.values(2)?;
                Map::from_pairs(self.rt, &pairs)?.into()
            }
            _ => return Err(self.damaged()),
        })
    }

    /// A count, and then `width` values for each.
    fn values(&mut self, width: usize) -> Outcome<Vec<Value>> {
        (0..self.count()? * width).map(|_| self.value()).collect()
    }

    fn count(&mut self) -> Outcome<usize> {
        self.array().map(|bytes| u16::from_le_bytes(bytes).into())
    }

    fn byte(&mut self) -> Outcome<u8> {
        self.array().map(|[byte]| byte)
    }

    fn array<const COUNT: usize>(&mut self) -> Outcome<[u8; COUNT]> {
        let bytes = self.bytes.split_off(..COUNT).and_then(|it| it.try_into().ok());
        bytes.ok_or_else(|| self.damaged())
    }

    fn damaged(&mut self) -> Thrown {
        self.rt.raise(ErrorKind::Value, "the session was written by another version of flin")
    }
}
