//! Forms for the items of lists, the characters of texts, and loops over both.

use std::marker::PhantomData;

use flin_runtime::{List, ListKind, Tag, Value};

use super::VALUE;
use super::control::hidden;
use super::machine::{C, D, Done, Form, Machine, Next, Source, steps, tagged};

/// How a form expects a list to keep its items. `None` is a miss.
pub(super) trait Items: 'static {
    fn get(m: Machine, list: List, index: usize) -> Option<Value>;
}

/// Bare payloads, of the kind in field `b`.
pub(super) struct Words;
pub(super) struct Bools;
pub(super) struct Mixed;
/// Any kind, and any index.
pub(super) struct Anything;

impl Items for Words {
    #[inline(always)]
    fn get(m: Machine, list: List, index: usize) -> Option<Value> {
        let kind = list.kind().0;
        // SAFETY: field `b` is a word kind, which is its items' tag, and the index is in range.
        (kind == m.instr().b.get() as u8 && index < list.len())
            .then(|| unsafe { tagged(kind, list.items().cast::<u64>().add(index).read()) })
    }
}

impl Items for Bools {
    #[inline(always)]
    fn get(_: Machine, list: List, index: usize) -> Option<Value> {
        if list.kind() == ListKind::BOOL { list.get(index) } else { None }
    }
}

impl Items for Mixed {
    #[inline(always)]
    fn get(_: Machine, list: List, index: usize) -> Option<Value> {
        if list.kind() == ListKind::MIXED { list.get(index) } else { None }
    }
}

impl Items for Anything {
    #[inline(always)]
    fn get(_: Machine, list: List, index: usize) -> Option<Value> {
        Some(list.get(index).unwrap_or(Value::NONE))
    }
}

/// Whether the list's kind is among those in `seen`, one bit each.
#[inline(always)]
pub(super) fn kind_seen(list: List, seen: u32) -> bool {
    seen >> (list.kind().0 & 31) & 1 == 1
}

#[inline(always)]
pub(super) fn done_if(done: bool) -> Option<Done> {
    Some(if done { Done::Yes } else { Done::Detour })
}

/// A constant with its tag in field `a`, for a store, which has no destination.
pub(super) struct Stored;

impl Source for Stored {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        // SAFETY: selection took both parts from a constant, which is never collected.
        unsafe { tagged(m.instr().a.get() as u8, m.instr().wide.get()) }
    }
}

steps! {
    GetItem<I: Items, S: Source> |m| { m.give(I::get(m, C::value(m).as_list()?, S::int(m)? as usize)?) }

    /// A number into a list of such numbers, whose kind is in field `b`.
    SetNumber<S: Source> |m| {
        let (list, index, value) = (C::value(m).as_list()?, D::int(m)? as usize, S::value(m));
        let kind = m.instr().b.get() as u8;
        (list.kind().0 == kind && value.tag() as u8 == kind && index < list.len()).then(|| {
            // SAFETY: the list keeps such payloads bare, and the index is in range.
            unsafe { list.items().cast::<u64>().add(index).write(value.bits()) };
            Done::Yes
        })
    }

    /// Field `b` has the kinds seen.
    SetItem<I: Source, S: Source> |m| {
        let (list, index) = (C::value(m).as_list()?, I::int(m)? as usize);
        if kind_seen(list, m.instr().b.get() as u32) { done_if(list.try_set(index, S::value(m))) } else { None }
    }

    GetAsciiChar<S: Source> |m| {
        let text = C::value(m).as_text().filter(|text| text.is_ascii())?;
        m.give(m.engine().runtime.ascii_char(*text.as_bytes().get(S::int(m)? as usize)?).into())
    }

    /// The state is in field `a`. A list needs no stamp.
    StartList |m| {
        let list = C::value(m);
        (list.tag() == Tag::List).then_some(())?;
        m.slot(m.instr().a.get() + VALUE).write(list);
        m.slot(m.instr().a.get() + 2 * VALUE).write(Value::int(0));
        m.give(Value::int(0))
    }
}

/// A step of a loop over a list, with the item's register in field `d` and the index's in the wide one.
pub(super) struct NextItem<I, const INDEXED: bool>(PhantomData<I>);

impl<I: Items, const INDEXED: bool> Form for NextItem<I, INDEXED> {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        let (cursor, instr) = (hidden(m, 0), m.instr());
        let index = cursor.read().bits();
        let Some(list) = hidden(m, 1).read().as_list() else { return m.miss() };
        if index >= list.len() as u64 {
            return m.take_branch();
        }
        let Some(item) = I::get(m, list, index as usize) else { return m.miss() };
        m.slot(instr.d.get()).write(item);
        if INDEXED {
            m.slot(instr.wide.get() as i32).write(Value::int(index as i64));
        }
        cursor.write_payload(index + 1);
        N::go(m.next());
    }
}
