//! The whole meaning of each operation, in terms of the runtime's functions.

use flin_bytecode::Builtin;
use flin_runtime::{
    Cell, Closure, ErrorKind, List, Map, Outcome, Pending, Runtime, Thrown, Value, check_arguments,
    native, ops,
};
use smallvec::SmallVec;

use crate::code::{Global, LoopState, Member, Op, Operand, Pc, RangeKind, Reg, Test, Window};
use crate::frame::Frame;
use crate::instances::function_in;
use crate::profile::Events;
use crate::program::Progress;
use crate::{Engine, ProtoRef};

/// What happens after an operation.
pub(crate) enum Flow {
    Next,
    Jump(Pc),
    /// A pass of a loop has ended.
    Loop(Pc),
    /// The arguments are in the window.
    Call {
        window: Window,
        callee: Closure,
        count: usize,
    },
    Return(Value),
}

pub(crate) type Values = SmallVec<[Value; 8]>;

/// What a call by a built-in's name comes to.
pub(crate) enum Dispatch {
    Done(Value),
    /// The closure is to be called with the arguments from this one on.
    Call(Closure, usize),
}

pub(crate) fn gather(frame: Frame, operands: &[Operand]) -> Values {
    operands.iter().map(|&operand| frame.operand(operand)).collect()
}

fn answer(rt: &mut Runtime, frame: Frame, test: Test) -> Outcome<bool> {
    Ok(match test {
        Test::Truthy(src) => frame.get(src).is_truthy(),
        Test::IsNone(src) => frame.get(src).is_none(),
        Test::Compare(op, lhs, rhs) => {
            op.meaning()(rt, frame.get(lhs), frame.operand(rhs))?.is_truthy()
        }
    })
}

/// A hidden register of a loop, which always holds an int.
fn hidden_int(value: Value) -> i64 {
    value.bits() as i64
}

fn cell(value: Value) -> Cell {
    value.as_cell().expect("the verifier keeps cells apart from values")
}

/// Records what a variable holds, if that may be the same in every instance.
#[inline(always)]
fn note_value(frame: Frame, global: Global, value: Value) {
    if global.is_set_once_each()
        && let Some(steadiness) = frame.proto().unit().steadiness_of(global)
    {
        steadiness.update(|seen| seen.after(value));
    }
}

/// Takes one step of a counting loop. Gives whether there was one.
fn range_next(frame: Frame, kind: RangeKind, state: LoopState, item: Reg) -> bool {
    let (at, end) = (hidden_int(frame.get(state.cursor())), hidden_int(frame.get(state.subject())));
    let step = if kind == RangeKind::Stepped { hidden_int(frame.get(state.extra())) } else { 1 };
    let goes_on = match kind {
        RangeKind::Through => at <= end,
        _ if step > 0 => at < end,
        _ => at > end,
    };
    if goes_on {
        frame.set(state.cursor(), Value::int(at.saturating_add(step)));
        if kind == RangeKind::Through && at == i64::MAX {
            frame.set(state.subject(), Value::int(i64::MIN));
        }
        frame.set(item, Value::int(at));
    }
    goes_on
}

impl Engine {
    pub(crate) fn execute(
        &mut self,
        frame: Frame,
        headroom: u32,
        pc: Pc,
        op: &Op,
    ) -> Outcome<Flow> {
        let rt = &mut self.runtime;
        match *op {
            Op::Branch { test, when, to } => {
                if answer(rt, frame, test)? == when {
                    return Ok(Flow::Jump(to));
                }
            }
            Op::Jump { to } => return Ok(Flow::Jump(to)),
            Op::Loop { to } => return Ok(Flow::Loop(to)),
            Op::RangeNext { kind, state, item, exit } => {
                if !range_next(frame, kind, state, item) {
                    return Ok(Flow::Jump(exit));
                }
            }
            Op::EachNext { state, first, second, exit } => {
                let iterable = frame.get(state.subject());
                let position = ops::loop_seek(
                    rt,
                    iterable,
                    frame.get(state.cursor()),
                    frame.get(state.extra()),
                )?;
                if hidden_int(position) < 0 {
                    return Ok(Flow::Jump(exit));
                }
                frame.set(first, ops::loop_first(rt, iterable, position)?);
                if let Some(second) = second {
                    frame.set(second, ops::loop_second(rt, iterable, position)?);
                }
                frame.set(state.cursor(), Value::int(hidden_int(position) + 1));
            }

            Op::Call { window, count } => {
                return Ok(Flow::Call {
                    window,
                    callee: callable(rt, frame.get(window.base))?,
                    count: count.into(),
                });
            }
            Op::Builtin { window, ref args, .. } | Op::Method { window, ref args, .. } => {
                let args: Values = args.iter().map(|&reg| frame.get(reg)).collect();
                match self.dispatch(frame.proto(), pc, &args)? {
                    Dispatch::Done(result) => frame.set(window.dst, result),
                    Dispatch::Call(callee, first) => {
                        (0..)
                            .zip(&args[first..])
                            .for_each(|(index, &arg)| frame.set(window.argument(index), arg));
                        return Ok(Flow::Call { window, callee, count: args.len() - first });
                    }
                }
            }
            Op::Import { window, main } => match main.unit().progress.get() {
                Progress::NotStarted => {
                    main.unit().progress.set(Progress::Started);
                    return Ok(Flow::Call { window, callee: self.shared_closure(main), count: 0 });
                }
                Progress::Started => {}
                Progress::Failed => {
                    let message = format!("{} failed when it was first imported", main.path());
                    return Err(rt.unwind(Pending::Limit(message)));
                }
            },
            Op::Return { src } => return Ok(Flow::Return(frame.operand(src))),
            Op::Halt => return Err(rt.unwind(Pending::Exit(0))),

            Op::Throw { src } => return Err(self.throw(frame.get(src))),
            Op::Catch { dst, traced } => frame.set(dst, self.catch(traced)?),
            Op::Rethrow { src } => return Err(self.rethrow(frame.get(src))),
            Op::Mark => self.mark(frame, headroom),
            Op::Unsupported { opcode } => {
                let name = opcode.name();
                let message =
                    format!("this program uses {name}, which runs only as part of a page");
                return Err(rt.unwind(Pending::Limit(message)));
            }
            _ => self.compute(frame, op)?,
        }
        Ok(Flow::Next)
    }

    /// Runs an operation that neither jumps, calls nor catches.
    #[inline(always)]
    pub(crate) fn compute(&mut self, frame: Frame, op: &Op) -> Outcome<()> {
        let rt = &mut self.runtime;
        match *op {
            Op::Move { dst, src } => frame.set(dst, frame.operand(src)),
            Op::Unary { op, dst, src } => frame.set(dst, op.meaning()(rt, frame.get(src))?),
            Op::Binary { op, dst, lhs, rhs } => {
                frame.set(dst, op.meaning()(rt, frame.operand(lhs), frame.operand(rhs))?);
            }
            Op::Test { test, when, dst } => {
                frame.set(dst, Value::bool(answer(rt, frame, test)? == when))
            }
            Op::CheckType { dst, src, allowed, what } => {
                frame.set(dst, ops::check_type(rt, frame.get(src), allowed, what)?);
            }

            Op::RangeStart { kind, state, from, to } => {
                frame.set(state.cursor(), ops::range_bound(rt, frame.operand(from))?);
                frame.set(state.subject(), ops::range_bound(rt, frame.get(to))?);
                if kind == RangeKind::Stepped {
                    frame.set(state.extra(), ops::range_step(rt, frame.get(state.extra()))?);
                }
            }
            Op::EachStart { state, iterable } => {
                frame.set(state.extra(), ops::loop_stamp(rt, frame.get(iterable))?);
                frame.set(state.subject(), frame.get(iterable));
                frame.set(state.cursor(), Value::int(0));
            }

            Op::LoadGlobal { dst, global } => {
                let value = global.instance(frame.closure()).get(global.index as usize);
                let value = value.unwrap_or(Value::NONE);
                note_value(frame, global, value);
                frame.set(dst, value);
            }
            Op::StoreGlobal { global, src } => {
                note_value(frame, global, frame.get(src));
                global.instance(frame.closure()).set(rt, global.index as usize, frame.get(src))?
            }
            Op::LoadFunction { dst, item, .. } => {
                frame.set(dst, function_in(frame.closure().instance(), item).into())
            }
            Op::Instantiate { dst, main } => frame.set(dst, self.instantiate(main)?.into()),
            Op::NewCell { dst, src } => frame.set(dst, Cell::new(rt, frame.operand(src)).into()),
            Op::LoadCell { dst, cell: source } => {
                frame.set(dst, cell(frame.captured(source)).get())
            }
            Op::StoreCell { cell: source, src } => {
                cell(frame.captured(source)).set(rt, frame.get(src))
            }
            Op::LoadCaptured { dst, src } => frame.set(dst, frame.captured(src)),
            Op::NewClosure { dst, proto, ref captures } => {
                let captures = captures.iter().map(|&source| frame.captured(source));
                frame.set(dst, self.closure(proto, frame.closure().instance(), captures).into());
            }

            Op::NewList { dst, ref items } => {
                frame.set(dst, List::from_values(rt, &gather(frame, items))?.into())
            }
            Op::NewRecord { dst, shape, ref fields } => {
                frame.set(dst, Map::record(rt, shape, &gather(frame, fields)).into());
            }
            Op::NewMap { dst, ref pairs } => {
                frame.set(dst, Map::from_pairs(rt, &gather(frame, pairs))?.into())
            }
            Op::Interpolate { dst, ref parts } => {
                frame.set(dst, ops::interpolate(rt, &gather(frame, parts))?)
            }
            Op::GetField { dst, object, member } => {
                frame.set(dst, ops::get_field(rt, frame.get(object), member.key, member.builtin)?);
            }
            Op::SetField { object, key, src } => {
                _ = ops::set_field(rt, frame.get(object), key, frame.get(src))?
            }
            Op::GetIndex { dst, object, index } => {
                frame.set(dst, ops::get_index(rt, frame.get(object), frame.operand(index))?);
            }
            Op::SetIndex { object, index, src } => {
                ops::set_index(rt, frame.get(object), frame.get(index), frame.operand(src))?;
            }

            _ => unreachable!("`execute` runs the others"),
        }
        Ok(())
    }

    /// Runs the `Builtin` or `Method` operation at `pc` on `args`, up to any call of FLIN code.
    pub(crate) fn dispatch(
        &mut self,
        proto: ProtoRef,
        pc: Pc,
        args: &[Value],
    ) -> Outcome<Dispatch> {
        let code = proto.running_code();
        let profile = &code.profiles[pc as usize];
        let rt = &mut self.runtime;
        let builtin = match code.ops[pc as usize] {
            Op::Method { member: Member { key, bare: true, .. }, .. }
                if args[0].as_list().is_none() =>
            {
                return ops::get_field(rt, args[0], key, None).map(Dispatch::Done);
            }
            Op::Method { member: Member { key, builtin, .. }, .. } => {
                if let Some(own) = args[0].as_map().and_then(|map| map.get_named(rt, key)) {
                    profile.borrow_mut().events |= Events::OWN_METHOD;
                    return Ok(Dispatch::Call(callable(rt, own)?, 1));
                }
                builtin.ok_or_else(|| ops::no_such_method(rt, args[0], key))?
            }
            Op::Builtin { builtin, .. } => builtin,
            _ => unreachable!("only calls by name are dispatched"),
        };
        let mut padded = [Value::NONE; 3];
        padded.iter_mut().zip(args).for_each(|(slot, &arg)| *slot = arg);
        let fitted = if builtin == Builtin::Print {
            args
        } else {
            &padded[..builtin.signature().parameters.len()]
        };
        if let Some(function) = native(builtin) {
            return function(rt, fitted).map(Dispatch::Done);
        }
        check_arguments(rt, builtin, fitted)?;
        let known = profile.borrow().prelude;
        let copy = known.map_or_else(|| self.prelude_copy(builtin), Ok)?;
        profile.borrow_mut().prelude = Some(copy);
        Ok(Dispatch::Call(copy, 0))
    }

    pub(crate) fn stack_overflow(&mut self) -> Thrown {
        self.runtime
            .raise(ErrorKind::Stack, "calls are nested too deep; does a recursion never end?")
    }
}

fn callable(rt: &mut Runtime, value: Value) -> Outcome<Closure> {
    value.as_closure().ok_or_else(|| ops::not_callable(rt, value))
}
