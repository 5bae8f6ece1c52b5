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
    NotCallable,
    Throw,
    Rethrow,
    Catch {
        traced: bool,
    },
}

/// Takes the engine, the arguments, a meta word whose low bits count them, and a word of data.
type Door = unsafe extern "C" fn(&mut Engine, *const Value, u64, usize) -> Value;

/// The bits of a door's meta word that count its arguments.
pub const MOST_ARGUMENTS: u64 = 0xFFF;

macro_rules! door {
    (|$engine:ident, $args:ident $(, $data:ident $(, $meta:ident)?)?| $body:expr) => {{
        unsafe extern "C" fn door($engine: &mut Engine, args: *const Value, meta: u64, _data: usize) -> Value {
            // SAFETY: compiled code has stored this many values there.
            let $args = unsafe { std::slice::from_raw_parts(args, (meta & MOST_ARGUMENTS) as usize) };
            $(let $data = _data; $(let $meta = meta;)?)?
            let result: Outcome = $body;
            $engine.hand_back(result)
        }
        door as Door
    }};
}

/// The function whose address is a door's data.
///
/// # Safety
///
/// The data was made from an `F`.
unsafe fn function<F: Copy>(data: usize) -> F {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute_copy(&data) }
}

fn key(value: Value) -> Text {
    value.as_text().expect("the builder passes a constant text")
}

type UnaryFn = fn(&mut Runtime, Value) -> Outcome;
type TernaryFn = fn(&mut Runtime, Value, Value, Value) -> Outcome;

fn unary(meaning: UnaryFn) -> (Door, usize) {
    // SAFETY: the data is `meaning`.
    (
        door!(|engine, args, data| unsafe { function::<UnaryFn>(data) }(
            &mut engine.runtime,
            args[0]
        )),
        meaning as usize,
    )
}

fn binary(meaning: BinaryFn) -> (Door, usize) {
    // SAFETY: the data is `meaning`.
    (
        door!(|engine, args, data| unsafe { function::<BinaryFn>(data) }(
            &mut engine.runtime,
            args[0],
            args[1]
        )),
        meaning as usize,
    )
}

fn ternary(meaning: TernaryFn) -> (Door, usize) {
    // SAFETY: the data is `meaning`.
    let door = door!(|engine, args, data| unsafe { function::<TernaryFn>(data) }(
        &mut engine.runtime,
        args[0],
        args[1],
        args[2]
    ));
    (door, meaning as usize)
}

fn variadic(meaning: Native) -> (Door, usize) {
    // SAFETY: the data is `meaning`.
    (
        door!(|engine, args, data| unsafe { function::<Native>(data) }(&mut engine.runtime, args)),
        meaning as usize,
    )
}

impl Helper {
    /// The address to call, and its word of data.
    pub fn target(self) -> (usize, usize) {
        let (door, data) = match self {
            Self::Unary(op) => unary(op.meaning()),
            Self::Binary(op) => binary(op.meaning()),
            Self::Compare(op) => binary(op.meaning()),
            Self::Native(builtin) => {
                variadic(native(builtin).expect("the prelude's built-ins are called as FLIN"))
            }
            Self::CheckType(allowed) => (
                door!(|engine, args, data| ops::check_type(
                    &mut engine.runtime,
                    args[0],
                    TypeSet(data as u16),
                    key(args[1])
                )),
                allowed.0.into(),
            ),
            Self::GetField(builtin) => (
                door!(|engine, args, id| ops::get_field(
                    &mut engine.runtime,
                    args[0],
                    key(args[1]),
                    Builtin::from_id(id as u32)
                )),
                builtin.map_or(usize::MAX, |builtin| builtin as usize),
            ),
            Self::SetField => (
                door!(|engine, args| ops::set_field(
                    &mut engine.runtime,
                    args[0],
                    key(args[1]),
                    args[2]
                )),
                0,
            ),
            Self::GetIndex => {
                (door!(|engine, args| ops::get_index(&mut engine.runtime, args[0], args[1])), 0)
            }
            Self::SetIndex | Self::SetEntry => (
                door!(|engine, args| ops::set_index(
                    &mut engine.runtime,
                    args[0],
                    args[1],
                    args[2]
                )),
                0,
            ),
            Self::HidesBuiltin => binary(|rt, map, name| {
                Ok(Value::bool(
                    map.as_map().is_some_and(|map| map.get_named(rt, key(name)).is_some()),
                ))
            }),
            Self::NewList => variadic(|rt, items| List::from_values(rt, items).map(Value::from)),
            Self::NewMap => variadic(|rt, pairs| Map::from_pairs(rt, pairs).map(Value::from)),
            Self::Interpolate => variadic(ops::interpolate),
            Self::RangeBound => unary(ops::range_bound),
            Self::RangeStep => unary(ops::range_step),
            Self::LoopStamp => unary(ops::loop_stamp),
            Self::LoopSeek => ternary(ops::loop_seek),
            Self::LoopFirst => binary(ops::loop_first),
            Self::LoopSecond => binary(ops::loop_second),
            Self::ByName { proto, pc } => (
                door!(|engine, args, site, meta| engine.call_by_name(
                    ProtoId((site >> 32) as u32),
                    site as Pc,
                    meta,
                    args
                )),
                (proto.0 as usize) << 32 | pc as usize,
            ),
            Self::NotCallable => unary(|rt, value| Err(ops::not_callable(rt, value))),
            Self::Throw => (door!(|engine, args| Err(engine.throw(args[0]))), 0),
            Self::Rethrow => (door!(|engine, args| Err(engine.rethrow(args[0]))), 0),
            Self::Catch { traced } => {
                (door!(|engine, _args, traced| engine.catch(traced != 0)), traced.into())
            }
        };
        (door as usize, data)
    }

    /// The types that it gives when it raises no error.
    pub fn result(self) -> TypeSet {
        match self {
            Self::Unary(_)
            | Self::Binary(Binary::Sub | Binary::Mul | Binary::Rem | Binary::Pow) => {
                TypeSet::NUMBER
            }
            Self::Binary(Binary::Add) => TypeSet::NUMBER | TypeSet::TEXT | TypeSet::LIST,
            Self::Binary(Binary::Join) => TypeSet::TEXT | TypeSet::LIST,
            Self::Binary(Binary::Div) => TypeSet::FLOAT,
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
                DeleteKey | SpreadMap => Regions::MAPS,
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
