//! Reads JSON straight into FLIN values. Objects become records where their keys look like fields.

mod keys;
mod scanner;

pub(crate) use keys::KeyCache;
use scanner::{Scanner, Str};

use crate::{ErrorKind, List, Map, Outcome, Runtime, ShapeId, Text, Value};

/// Bounds the parser's own stack.
const MAX_DEPTH: usize = 1 << 20;
/// Enough for a small document to be read without growing the stack of values.
const USUAL_VALUES: usize = 32;

/// An array or object whose next value is being read. Items wait in `values`, from `start` on.
#[derive(Clone, Copy)]
struct Open {
    start: usize,
    /// `None` for an array. An object's shape includes the key that was read last.
    shape: Option<ShapeId>,
}

struct Parser<'a> {
    rt: &'a mut Runtime,
    scanner: Scanner<'a>,
    values: Vec<Value>,
    /// Each open object that has become a dictionary, with the key that was read last.
    dictionaries: Vec<(Map, Text)>,
}

/// The value that a JSON document stands for. Bad input is a `value` error.
pub fn parse_json(rt: &mut Runtime, source: &str) -> Outcome {
    let source = Text::new(rt, source)?;
    parse(rt, source)
}

pub(crate) fn parse(rt: &mut Runtime, source: Text) -> Outcome {
    let (scanner, values) = (Scanner::new(source), Vec::with_capacity(USUAL_VALUES));
    let mut parser = Parser { rt, scanner, values, dictionaries: Vec::new() };
    let value = parser.document()?;
    match parser.scanner.peek_token() {
        None => Ok(value),
        Some(_) => Err(parser.scanner.expected(parser.rt, "nothing more")),
    }
}

impl Parser<'_> {
    fn document(&mut self) -> Outcome {
        let mut stack = Vec::new();
        'descend: loop {
            self.rt.poll()?;
            if stack.len() > MAX_DEPTH {
                let message = format!("JSON nested more than {MAX_DEPTH} deep cannot be read");
                return Err(self.rt.raise(ErrorKind::Stack, message));
            }
            let start = self.values.len();
            let mut value = match self.scanner.peek_token() {
                Some(b'{') => {
                    self.scanner.skip(1);
                    if !self.scanner.eat(b'}') {
                        let shape = Some(self.field_key(start, ShapeId::EMPTY)?);
                        stack.push(Open { start, shape });
                        continue;
                    }
                    self.close_record(start, ShapeId::EMPTY)?
                }
                Some(b'[') => {
                    self.scanner.skip(1);
                    if !self.scanner.eat(b']') {
                        stack.push(Open { start, shape: None });
                        continue;
                    }
                    self.close_list(start)?
                }
                _ => self.scanner.scalar(self.rt)?,
            };
            while let Some(open) = stack.last_mut() {
                match self.accept(open, value)? {
                    Some(closed) => value = closed,
                    None => continue 'descend,
                }
                stack.pop();
            }
            return Ok(value);
        }
    }

    /// Adds a value and reads up to the next one. Gives the container if there is no next one.
    #[inline(always)]
    fn accept(&mut self, open: &mut Open, value: Value) -> Outcome<Option<Value>> {
        if open.shape == Some(ShapeId::DICTIONARY) {
            return self.accept_entry(value);
        }
        self.rt.reserve(&mut self.values, 1)?;
        self.values.push(value);
        if self.scanner.eat(b',') {
            if let Some(shape) = &mut open.shape {
                *shape = self.field_key(open.start, *shape)?;
            }
            return Ok(None);
        }
        Ok(Some(match open.shape {
            None if self.scanner.eat(b']') => self.close_list(open.start)?,
            None => return Err(self.scanner.expected(self.rt, "`,` or `]`")),
            Some(shape) => {
                self.end_object()?;
                self.close_record(open.start, shape)?
            }
        }))
    }

    /// As [`accept`](Self::accept), for the innermost dictionary.
    #[inline(never)]
    fn accept_entry(&mut self, value: Value) -> Outcome<Option<Value>> {
        let (map, key) = self.dictionaries.pop().expect("a dictionary is open");
        map.set(self.rt, key.into(), value)?;
        if !self.scanner.eat(b',') {
            return self.end_object().map(|()| Some(map.into()));
        }
        let key = self.key()?.to_text(self.rt)?;
        self.dictionaries.push((map, key));
        Ok(None)
    }

    #[inline(always)]
    fn end_object(&mut self) -> Outcome<()> {
        if self.scanner.eat(b'}') {
            Ok(())
        } else {
            Err(self.scanner.expected(self.rt, "`,` or `}`"))
        }
    }

    #[inline(always)]
    fn key(&mut self) -> Outcome<Str> {
        if !self.scanner.eat(b'"') {
            return Err(self.scanner.expected(self.rt, "a key in double quotes"));
        }
        let key = self.scanner.string(self.rt)?;
        if self.scanner.eat(b':') { Ok(key) } else { Err(self.scanner.expected(self.rt, "`:`")) }
    }

    /// Reads the next key of an object that is a record so far, and gives its new shape.
    #[inline(always)]
    fn field_key(&mut self, start: usize, shape: ShapeId) -> Outcome<ShapeId> {
        self.scanner.peek_token();
        let known =
            self.scanner.upcoming().and_then(|input| self.rt.json_keys.recognize(shape, input));
        let Some((shape, bytes)) = known else { return self.unfamiliar_key(start, shape) };
        self.scanner.skip(bytes);
        Ok(shape)
    }

    #[inline(never)]
    fn unfamiliar_key(&mut self, start: usize, shape: ShapeId) -> Outcome<ShapeId> {
        let key = self.key()?;
        if let Some(shape) = keys::extend(self.rt, shape, key.as_str()) {
            return Ok(shape);
        }
        let open = (self.dictionary_of(start, shape)?, key.to_text(self.rt)?);
        self.dictionaries.push(open);
        Ok(ShapeId::DICTIONARY)
    }

    fn dictionary_of(&mut self, start: usize, shape: ShapeId) -> Outcome<Map> {
        let map = Map::dictionary(self.rt, self.values.len() - start + 1)?;
        for (index, value) in self.values.drain(start..).enumerate() {
            let key = self.rt.shapes.keys(shape)[index];
            map.set_named(self.rt, key, value)?;
        }
        Ok(map)
    }

    #[inline]
    fn close_list(&mut self, start: usize) -> Outcome {
        let list = List::from_values(self.rt, &self.values[start..])?;
        self.values.truncate(start);
        Ok(list.into())
    }

    #[inline]
    fn close_record(&mut self, start: usize, shape: ShapeId) -> Outcome {
        if self.rt.heap.is_overdrawn() {
            return Err(self.rt.out_of_memory());
        }
        let map = match self.rt.shapes.packed(shape) {
            Some(packed) => Map::record(self.rt, packed, &self.values[start..]),
            None => self.dictionary_of(start, shape)?,
        };
        self.values.truncate(start);
        Ok(map.into())
    }
}
