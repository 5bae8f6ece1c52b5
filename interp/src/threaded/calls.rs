//! Forms for calls and returns. The number of arguments is in field `c`, and the bits of the
//! callees seen so far in field `d`.

use std::marker::PhantomData;

use flin_runtime::Closure;

use super::machine::{Form, Machine, Next, Source};
use super::records::{Cache, Owner};
use super::{Position, VALUE};
use crate::ProtoRef;

#[inline(always)]
fn enter(m: Machine, callee: Option<Closure>) {
    let Some(callee) = callee else { return m.miss() };
    let (proto, instr) = (ProtoRef::of(callee), m.instr());
    if proto.bit & instr.d.get() as u32 == 0 {
        return m.miss();
    }
    let frame = m.slot(instr.b.get()).offset(VALUE as isize);
    let countdown = proto.countdown.get() - 1;
    if countdown < 0
        || instr.c.get() < proto.arity.into()
        || m.at.headroom == 0
        || frame.offset(proto.frame_bytes.get() as isize) > m.engine().stack.limit
    {
        return m.detour();
    }
    proto.countdown.set(countdown);
    frame.open(m.at.instr, callee);
    m.at(Position { instr: proto.first_instr.get(), frame, headroom: m.at.headroom - 1 })
        .dispatch();
}

/// Calls the function at the window's base.
pub(super) struct CallValue;

impl Form for CallValue {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        enter(m, m.slot(m.instr().b.get()).read().as_closure());
    }
}

/// Calls a field of the record at the window's base.
pub(super) struct CallField<H>(PhantomData<H>);

impl<H: Cache> Form for CallField<H> {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        let receiver = Owner::map(m.slot(m.instr().b.get()).read());
        enter(m, receiver.and_then(|map| H::place(m, map).read(map)?.as_closure()));
    }
}

pub(super) struct Return<S>(PhantomData<S>);

impl<S: Source> Form for Return<S> {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        m.at(m.at.leave(S::value(m))).dispatch();
    }
}
