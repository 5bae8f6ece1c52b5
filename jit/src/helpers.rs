//! The calls that compiled code makes into the runtime.
//!
//! Each is a thin door to the function that the interpreter uses too. Their arguments are values in
//! the compiled frame, where the collector sees them, and each ends at a safepoint.

#![allow(unsafe_code)]

use std::cmp::Ordering;

use flin_bytecode::{Builtin, TypeSet};
use flin_interp::code::{Binary, BinaryFn, Comparison, Pc, Unary};
use flin_interp::{Engine, ProtoId};
use flin_runtime::{List, Map, Native, Outcome, Runtime, Tag, Text, Value, native, ops};

use crate::ssa::Regions;

/// Something that the runtime does for compiled code. The comments name the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    Unary(Unary),
    Binary(Binary),
    Compare(Comparison),
    Native(Builtin),
    /// `(value, what)`
    CheckType(TypeSet),
    /// `(object, key)`
    GetField(Option<Builtin>),
    /// `(object, key, value)`
    SetField,
    GetIndex,
    SetIndex,
    /// `(dictionary, key, value)`
    SetEntry,
    /// `(map, key)` Whether the map has a key that would be called in place of the built-in.
    HidesBuiltin,
    NewList,
    NewMap,
    Interpolate,
    RangeBound,
    RangeStep,
    LoopStamp,
    LoopSeek,
    LoopFirst,
    LoopSecond,
    /// The whole of a `Builtin` or `Method` operation.
    ByName {
        proto: ProtoId,
        pc: Pc,
    },
    /// Makes an instance of the unit whose top-level code this is.
    Instantiate(ProtoId),
    NotCallable,
    Throw,
    Rethrow,
    Catch {
        traced: bool,
    },
}

/// The bits of a door's meta word that count its arguments.
pub const MOST_ARGUMENTS: u64 = 0xFFF;

/// A function for compiled code to call, and the word of data to call it with.
///
/// It takes the engine, the address of the arguments, a meta word that counts them, and the data.
pub struct Door {
    pub address: usize,
    pub data: usize,
}

/// One call through a door.
struct Visit<'a> {
    engine: &'a mut Engine,
    args: &'a [Value],
    meta: u64,
}

/// Makes a door that runs `$body`. Data comes back as the type that it is given as, which fits a word.
macro_rules! door {
    (|$visit:ident| $body:expr) => {
        door!(_unused: usize = 0, |$visit| $body)
    };
    ($data:ident: $type:ty = $value:expr, |$visit:ident| $body:expr) => {{
        #[allow(improper_ctypes_definitions, reason = "a Rust function's address is only passed on")]
        unsafe extern "C" fn door(engine: &mut Engine, args: *const Value, meta: u64, $data: $type) -> Value {
            // SAFETY: compiled code has stored this many values there.
            let args = unsafe { std::slice::from_raw_parts(args, (meta & MOST_ARGUMENTS) as usize) };
            let $visit = Visit { engine: &mut *engine, args, meta };
            let result: Outcome = $body;
            engine.hand_back(result)
        }
        let data: $type = $value;
        Door { address: door as *const () as usize, data: data as usize }
    }};
}

impl Visit<'_> {
    #[inline(always)]
    fn one(self, meaning: impl FnOnce(&mut Runtime, Value) -> Outcome) -> Outcome {
        meaning(&mut self.engine.runtime, self.args[0])
    }

    #[inline(always)]
    fn two(self, meaning: impl FnOnce(&mut Runtime, Value, Value) -> Outcome) -> Outcome {
        meaning(&mut self.engine.runtime, self.args[0], self.args[1])
    }

    #[inline(always)]
    fn three(self, meaning: impl FnOnce(&mut Runtime, Value, Value, Value) -> Outcome) -> Outcome {
        meaning(&mut self.engine.runtime, self.args[0], self.args[1], self.args[2])
    }
}

fn key(value: Value) -> Text {
    value.as_text().expect("the builder passes a constant text")
}

fn variadic(function: Native) -> Door {
    door!(function: Native = function, |visit| function(&mut visit.engine.runtime, visit.args))
}

fn binary(meaning: BinaryFn) -> Door {
    door!(meaning: BinaryFn = meaning, |visit| visit.two(meaning))
}

fn hides_builtin(rt: &mut Runtime, map: Value, name: Value) -> Outcome {
    Ok(Value::bool(map.as_map().is_some_and(|map| map.get_named(rt, key(name)).is_some())))
}

impl Helper {
    pub fn door(self) -> Door {
        type UnaryFn = fn(&mut Runtime, Value) -> Outcome;
        match self {
            Self::Unary(op) => door!(meaning: UnaryFn = op.meaning(), |visit| visit.one(meaning)),
            // Joining texts is common enough to spare it a second indirect call.
            Self::Binary(Binary::Add) => door!(|visit| visit.two(ops::add)),
            Self::Binary(op) => binary(op.meaning()),
            Self::Compare(op) => binary(op.meaning()),
            Self::Native(builtin) => {
                variadic(native(builtin).expect("the prelude is called as FLIN"))
            }
            Self::CheckType(allowed) => door!(allowed: usize = allowed.0.into(), |visit| {
                visit.two(|rt, value, what| ops::check_type(rt, value, TypeSet(allowed as u16), key(what)))
            }),
            Self::GetField(method) => {
                door!(id: usize = method.map_or(usize::MAX, |it| it as usize), |visit| {
                    visit.two(|rt, object, name| ops::get_field(rt, object, key(name), Builtin::from_id(id as u32)))
                })
            }
            Self::SetField => door!(|visit| {
                visit.three(|rt, object, name, value| ops::set_field(rt, object, key(name), value))
            }),
            Self::GetIndex => door!(|visit| visit.two(ops::get_index)),
            Self::SetIndex | Self::SetEntry => door!(|visit| visit.three(ops::set_index)),
            Self::HidesBuiltin => door!(|visit| visit.two(hides_builtin)),
            Self::NewList => variadic(|rt, items| List::from_values(rt, items).map(Value::from)),
            Self::NewMap => variadic(|rt, pairs| Map::from_pairs(rt, pairs).map(Value::from)),
            Self::Interpolate => variadic(ops::interpolate),
            Self::RangeBound => door!(|visit| visit.one(ops::range_bound)),
            Self::RangeStep => door!(|visit| visit.one(ops::range_step)),
            Self::LoopStamp => door!(|visit| visit.one(ops::loop_stamp)),
            Self::LoopSeek => door!(|visit| visit.three(ops::loop_seek)),
            Self::LoopFirst => door!(|visit| visit.two(ops::loop_first)),
            Self::LoopSecond => door!(|visit| visit.two(ops::loop_second)),
            Self::ByName { proto, pc } => {
                door!(site: usize = (proto.0 as usize) << 32 | pc as usize, |visit| {
                    visit.engine.call_by_name(ProtoId((site >> 32) as u32), site as Pc, visit.meta, visit.args)
                })
            }
            Self::Instantiate(main) => door!(main: usize = main.0 as usize, |visit| {
                let main = visit.engine.proto_by_id(ProtoId(main as u32));
                visit.engine.instantiate(main.expect("the builder names it")).map(Value::from)
            }),
            Self::NotCallable => {
                door!(|visit| visit.one(|rt, value| Err(ops::not_callable(rt, value))))
            }
            Self::Throw => door!(|visit| Err(visit.engine.throw(visit.args[0]))),
            Self::Rethrow => door!(|visit| Err(visit.engine.rethrow(visit.args[0]))),
            Self::Catch { traced } => {
                door!(traced: usize = traced.into(), |visit| visit.engine.catch(traced != 0))
            }
        }
    }

    /// The types that it gives when it raises no error, if its arguments are among `given`.
    pub fn result(self, given: TypeSet) -> TypeSet {
        let (time, money) = (given & TypeSet::TIME, given & TypeSet::MONEY);
        match self {
            Self::Unary(Unary::Neg) | Self::Binary(Binary::Mul) => TypeSet::NUMBER | money,
            Self::Unary(_) | Self::Binary(Binary::Rem | Binary::Pow) => TypeSet::NUMBER,
            Self::Binary(Binary::Sub) => TypeSet::NUMBER | time | money,
            Self::Binary(Binary::Add) => {
                TypeSet::NUMBER | TypeSet::TEXT | TypeSet::LIST | time | money
            }
            Self::Binary(Binary::Join) => TypeSet::TEXT | TypeSet::LIST,
            Self::Binary(Binary::Div) => TypeSet::FLOAT | money,
            Self::Binary(_)
            | Self::RangeBound
            | Self::RangeStep
            | Self::LoopStamp
            | Self::LoopSeek => TypeSet::INT,
            Self::Compare(_) | Self::HidesBuiltin => TypeSet::BOOL,
            Self::Native(builtin) => builtin.signature().result,
            Self::CheckType(allowed) => allowed,
            Self::SetField | Self::SetIndex | Self::SetEntry => TypeSet::NONE,
            Self::NewList => TypeSet::LIST,
            Self::NewMap => TypeSet::MAP,
            Self::Instantiate(_) => TypeSet::FUNCTION,
            Self::Interpolate => TypeSet::TEXT,
            Self::NotCallable | Self::Throw | Self::Rethrow => TypeSet::EMPTY,
            Self::GetField(_)
            | Self::GetIndex
            | Self::LoopFirst
            | Self::LoopSecond
            | Self::ByName { .. }
            | Self::Catch { .. } => TypeSet::ANY,
        }
    }

    /// What it may change of what compiled code reads by itself.
    pub fn writes(self) -> Regions {
        use Builtin::*;
        match self {
            Self::Native(builtin) | Self::GetField(Some(builtin)) => match builtin {
                Push | InsertAt | Pop | Shift | RemoveAt | SpreadList => Regions::LISTS,
                DeleteKey | DeleteItem | SpreadMap | SpreadEntity => Regions::MAPS,
                // A host may change anything, top-level variables included.
                _ if builtin.domain().is_some() => Regions::ALL,
                _ => Regions::NONE,
            },
            Self::SetField => Regions::MAPS,
            Self::SetEntry => Regions::DICTIONARIES,
            Self::SetIndex => Regions::LISTS.or(Regions::MAPS),
            Self::ByName { .. } => Regions::ALL,
            _ => Regions::NONE,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Unary(op) => op.symbol().into(),
            Self::Binary(op) => op.symbol().into(),
            Self::Compare(op) => op.symbol().into(),
            Self::Native(builtin) => builtin.name().into(),
            _ => format!("{self:?}").chars().take_while(|letter| letter.is_alphabetic()).collect(),
        }
    }
}

/// Compares two texts by their addresses.
///
/// # Safety
///
/// Both are live texts.
pub unsafe extern "C" fn order_texts(a: u64, b: u64) -> i64 {
    // SAFETY: the caller's promise.
    let [a, b] = [a, b].map(|bits| key(unsafe { Value::from_parts(Tag::Text, bits) }));
    match a.as_bytes().cmp(b.as_bytes()) {
        Ordering::Less => -1,
        Ordering::Equal => 0,
        Ordering::Greater => 1,
    }
}
