//! The slow path: runs any operation, records what it met, and moves between frames and tiers.

use flin_runtime::{Closure, Outcome, Value};

use crate::code::{Op, Pc, Window};
use crate::execute::{Flow, gather};
use crate::native_stack::has_room;
use crate::profile::Events;
use crate::threaded::Position;
use crate::{Engine, Hot, ProtoRef};

impl Engine {
    /// Runs the operation at `at`, records what it met, and gives it a handler that fits that.
    pub(crate) fn learn(&mut self, at: Position) -> Position {
        let proto = at.frame.proto();
        let (code, pc) = (proto.running_code(), at.pc());
        let (op, profile) = (&code.ops[pc as usize], &code.profiles[pc as usize]);
        let operands = gather(at.frame, &op.operands());
        let list = operands.first().and_then(|subject| subject.as_list());
        profile.borrow_mut().record(op, &operands);

        let flow = self.execute(at.frame, at.headroom, pc, op);

        let mut profile = profile.borrow_mut();
        if let Some(list) = list {
            profile.record_kind(list.kind());
        }
        match flow {
            Ok(Flow::Call { callee, .. }) => profile.record_callee(ProtoRef::of(callee)),
            Err(_) => profile.events |= Events::FAILED,
            Ok(_) => {}
        }
        // Much code runs just once, and choosing a handler costs more than that run.
        if profile.runs > 1 {
            code.threaded.specialize(&code.ops, pc, &profile, &self.runtime);
        }
        drop(profile);
        self.follow(at, flow)
    }

    /// Runs the operation at `at`, recording nothing.
    pub(crate) fn run_plainly(&mut self, at: Position) -> Position {
        let (proto, pc) = (at.frame.proto(), at.pc());
        let flow = self.execute(at.frame, at.headroom, pc, &proto.running_code().ops[pc as usize]);
        self.follow(at, flow)
    }

    /// Goes on from an operation that has raised an error in its fast handler.
    pub(crate) fn fail(&mut self, at: Position) -> Position {
        at.frame.proto().running_code().profiles[at.pc() as usize].borrow_mut().events |=
            Events::FAILED;
        self.unwind(at)
    }

    #[inline(always)]
    fn follow(&mut self, at: Position, flow: Outcome<Flow>) -> Position {
        let next = flow.and_then(|flow| match flow {
            Flow::Next => self.safepoint(at.frame).map(|()| at.next()),
            Flow::Jump(to) => Ok(at.go_to(to)),
            Flow::Loop(header) => self.end_pass(at, header),
            Flow::Call { window, callee, count } => self.call(at, window, callee, count),
            Flow::Return(result) => Ok(at.leave(result)),
        });
        next.unwrap_or_else(|_| self.unwind(at))
    }

    /// Counts a call, and offers the function to the tier when its turn comes.
    pub(crate) fn count_call(&mut self, proto: ProtoRef) -> Outcome<()> {
        self.prepare(proto);
        proto.countdown.set(proto.countdown.get().max(0) - 1);
        if proto.countdown.get() < 0 {
            self.runtime.poll()?;
            if !proto.is_compiled.get() {
                let wait = self.offer(Hot { proto, header: None });
                proto.countdown.set(if proto.is_compiled.get() { 0 } else { wait });
            }
        }
        Ok(())
    }

    fn offer(&mut self, hot: Hot) -> i32 {
        self.tier.clone().map_or(self.thresholds.calls, |tier| tier.offer(self, hot))
    }

    fn call(
        &mut self,
        at: Position,
        window: Window,
        callee: Closure,
        count: usize,
    ) -> Outcome<Position> {
        let proto = ProtoRef::of(callee);
        self.count_call(proto)?;
        let frame = at.frame.above(window.base);
        if at.headroom == 0 || !self.stack.reach(frame.offset(proto.frame_bytes.get() as isize)) {
            return Err(self.stack_overflow());
        }
        for missing in count as u32..proto.arity.into() {
            at.frame.set(window.argument(missing), Value::NONE);
        }
        frame.open(at.instr, callee);
        let entered = Position { instr: proto.first_instr.get(), frame, headroom: at.headroom - 1 };
        if proto.is_compiled.get() && has_room(self.runtime.interrupt()) {
            return Ok(entered.leave(self.run_compiled_function(entered)?));
        }
        Ok(entered)
    }

    fn end_pass(&mut self, at: Position, header: Pc) -> Outcome<Position> {
        let proto = at.frame.proto();
        let top = at.go_to(header);
        if !at.count_pass() {
            return Ok(top);
        }
        self.runtime.poll()?;
        proto.running_code().top_level_frame.set(proto.runs_once().then_some(at.frame));
        let installed = || {
            proto.loop_entries.borrow().iter().find(|entry| entry.0 == header).map(|entry| entry.1)
        };
        let wait =
            if installed().is_none() { self.offer(Hot { proto, header: Some(header) }) } else { 0 };
        let entry = installed();
        at.set_pass_countdown(if entry.is_some() { 0 } else { wait });
        Ok(match entry {
            Some(entry) if has_room(self.runtime.interrupt()) => self.run_compiled_loop(top, entry),
            _ => top,
        })
    }

    /// Brings nearer the offer of whatever encloses a loop, by `passes` of it or as many calls.
    ///
    /// A compiled loop does much work for each time that the interpreter enters it, so the code
    /// around it is hotter than its own count says.
    pub fn warm_around(&mut self, proto: ProtoRef, header: Pc, passes: i32) {
        let code = proto.running_code();
        let mut back_edges = (0..).zip(&code.ops).skip(header as usize);
        match back_edges.find(|(_, op)| matches!(op, Op::Loop { to } if *to < header)) {
            Some((pc, _)) => code.threaded.hasten(pc, passes),
            None => proto.countdown.set(proto.countdown.get().saturating_sub(passes).max(0)),
        }
    }
}
