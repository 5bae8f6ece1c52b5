//! Reads JSON straight into FLIN values. Objects become records where their keys look like fields.

mod keys;
mod scanner;

pub(crate) use keys::KeyCache;
use scanner::{Scanner, Str};

use crate::{ErrorKind, List, Map, Outcome, Runtime, ShapeId, Text, Value};

/// Bounds the parser's own stack.
const MAX_DEPTH: usize = 1 << 20;

/// An array or object whose next value is being read. Items wait in `values`, from `start` on.
#[derive(Clone, Copy)]
enum Open {
    List { start: usize },
    Record { start: usize, shape: ShapeId },
    Dictionary { map: Map, key: Text },
}

struct Parser<'a> {
    rt: &'a mut Runtime,
    scanner: Scanner<'a>,
    values: Vec<Value>,
}

pub(crate) fn parse(rt: &mut Runtime, source: Text) -> Outcome {
    let mut parser = Parser { rt, scanner: Scanner::new(source), values: Vec::new() };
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
            if stack.len() > MAX_DEPTH {
                let message = format!("JSON nested more than {MAX_DEPTH} deep cannot be read");
                return Err(self.rt.raise(ErrorKind::Stack, message));
            }
            let start = self.values.len();
            let mut value = if self.scanner.eat(b'{') {
                if !self.scanner.eat(b'}') {
                    stack.push(self.field_key(start, ShapeId::EMPTY)?);
                    continue;
                }
                self.close_record(start, ShapeId::EMPTY)?
            } else if self.scanner.eat(b'[') {
                if !self.scanner.eat(b']') {
                    stack.push(Open::List { start });
                    continue;
                }
                self.close_list(start)?
            } else {
                self.scanner.scalar(self.rt)?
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
        if let Open::Dictionary { map, key } = *open {
            map.set(self.rt, key.into(), value)?;
        } else {
            self.rt.reserve(&mut self.values, 1)?;
            self.values.push(value);
        }
        if self.scanner.eat(b',') {
            match open {
                Open::List { .. } => {}
                Open::Record { start, shape } => *open = self.field_key(*start, *shape)?,
                Open::Dictionary { key, .. } => *key = self.key()?.to_text(self.rt)?,
            }
            return Ok(None);
        }
        Ok(Some(match *open {
            Open::List { start } if self.scanner.eat(b']') => self.close_list(start)?,
            Open::List { .. } => return Err(self.scanner.expected(self.rt, "`,` or `]`")),
            _ if !self.scanner.eat(b'}') => {
                return Err(self.scanner.expected(self.rt, "`,` or `}`"));
            }
            Open::Record { start, shape } => self.close_record(start, shape)?,
            Open::Dictionary { map, .. } => map.into(),
        }))
    }

    #[inline(always)]
    fn key(&mut self) -> Outcome<Str> {
        if !self.scanner.eat(b'"') {
            return Err(self.scanner.expected(self.rt, "a key in double quotes"));
        }
        let key = self.scanner.string(self.rt)?;
        if self.scanner.eat(b':') { Ok(key) } else { Err(self.scanner.expected(self.rt, "`:`")) }
    }

    /// Reads the next key of an object that is a record so far.
    #[inline(always)]
    fn field_key(&mut self, start: usize, shape: ShapeId) -> Outcome<Open> {
        let key = self.key()?;
        Ok(match keys::extend(self.rt, shape, key.as_str()) {
            Some(shape) => Open::Record { start, shape },
            None => {
                let map = self.dictionary_of(start, shape)?;
                Open::Dictionary { map, key: key.to_text(self.rt)? }
            }
        })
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
