//! `try`, and the ways out of regions: `break`, `continue` and `return`.
//!
//! Inside a loop or `try`, the stack may not drop below its height at the start. So an exit that
//! has more to pop, or a `finally` to run, jumps to a stub just after the region and goes on
//! from there.

use flin_bytecode::{Builtin, Opcode, TypeSet};

use super::Emitter;
use super::code::Label;
use crate::check::result_subject;
use crate::syntax::ExprId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Break,
    Continue,
    /// A `return` whose value waits in the slot of the next `finally`.
    Return,
}

const EXITS: [Exit; 3] = [Exit::Break, Exit::Continue, Exit::Return];

#[derive(Clone, Copy)]
pub(super) enum RegionKind {
    Loop {
        next: Label,
        end: Label,
    },
    Catch,
    /// `held` is the slot for the result or error that waits while the `finally` runs.
    Finally {
        held: u32,
    },
}

pub(super) struct Region {
    kind: RegionKind,
    height: u32,
    /// The stub of each [`Exit`] that needs one.
    stubs: [Option<Label>; 3],
}

/// Why a `finally` is running, and so what follows it.
#[derive(Clone, Copy)]
enum Completion {
    Normal,
    Error,
    Exit(Exit),
}

impl Emitter<'_> {
    pub(super) fn enter(&mut self, kind: RegionKind) {
        self.regions.push(Region { kind, height: self.code.height(), stubs: [None; 3] });
    }

    /// Ends the innermost region, and gives the exits that wait for a stub.
    fn pending_exits(&mut self) -> impl Iterator<Item = (Exit, Label)> + use<> {
        let stubs = self.regions.pop().into_iter().flat_map(|region| region.stubs);
        EXITS.into_iter().zip(stubs).filter_map(|(exit, stub)| Some((exit, stub?)))
    }

    /// Ends a loop or `catch` region, after all of its code.
    pub(super) fn exit_region(&mut self) {
        let after = self.code.label();
        for (exit, stub) in self.pending_exits() {
            self.code.jump(Opcode::Jump, after);
            self.code.bind(stub);
            self.leave(exit);
        }
        self.code.bind(after);
    }

    pub(super) fn leave(&mut self, exit: Exit) {
        let stops = |region: &Region| match region.kind {
            RegionKind::Loop { .. } => exit != Exit::Return,
            RegionKind::Catch => false,
            RegionKind::Finally { .. } => true,
        };
        let Some(target) = self.regions.iter().rposition(stops) else { return };
        let innermost = self.regions.len() - 1;
        let is_direct = self.regions[innermost].height == self.regions[target].height;
        let region = &mut self.regions[if is_direct { target } else { innermost }];
        let label = match (region.kind, exit) {
            _ if !self.code.is_reachable() => return,
            (RegionKind::Loop { end, .. }, Exit::Break) => end,
            (RegionKind::Loop { next, .. }, Exit::Continue) => next,
            _ => *region.stubs[exit as usize].get_or_insert_with(|| self.code.label()),
        };
        self.code.pop_to(region.height);
        self.code.jump(Opcode::Jump, label);
    }

    /// Returns the top of the stack, a value of these types.
    pub(super) fn return_value(&mut self, types: TypeSet) {
        let ast = self.ast;
        if let Some(function) = self.function
            && let Some(annotation) = ast[function].result
            && self.code.is_reachable()
        {
            self.check_type(annotation, types, || result_subject(ast, function));
        }
        self.return_checked();
    }

    fn return_checked(&mut self) {
        let held = self.regions.iter().rev().find_map(|region| match region.kind {
            RegionKind::Finally { held } => Some(held),
            _ => None,
        });
        match held {
            Some(held) => {
                self.store_slot(held);
                self.leave(Exit::Return);
            }
            None => self.code.op(Opcode::Return),
        }
    }

    /// `catch` is the error's name, if it has one, and the handler.
    pub(super) fn try_statement(
        &mut self,
        body: ExprId,
        catch: Option<(Option<ExprId>, ExprId)>,
        finally: Option<ExprId>,
    ) {
        let protected = |this: &mut Self| match catch {
            Some((error, handler)) => this.try_catch(body, error, handler),
            None => this.effect(body),
        };
        match finally {
            Some(finally) => self.try_finally(protected, finally),
            None => protected(self),
        }
    }

    fn try_catch(&mut self, body: ExprId, error: Option<ExprId>, handler: ExprId) {
        let (caught, after) = (self.code.label(), self.code.label());
        self.code.jump(Opcode::Try, caught);
        self.enter(RegionKind::Catch);
        self.effect(body);
        self.code.jump(Opcode::Jump, after);
        self.code.bind(caught);
        self.code.at(self.ast[handler].span);
        self.block(|this| {
            match error {
                Some(error) => this.store(error, TypeSet::ANY),
                None => this.code.op(Opcode::Pop),
            }
            this.effect(handler);
        });
        self.code.bind(after);
        self.exit_region();
    }

    /// Emits code that must be followed by `on_error` if it fails, and by `on_exit` if it leaves in
    /// any other way. The caller emits what follows its normal end.
    pub(super) fn guarded(
        &mut self,
        on_error: Builtin,
        on_exit: Builtin,
        body: impl FnOnce(&mut Self),
    ) {
        // Top-level code has no `return`, and so nothing to hold.
        let held = self.function.map(|_| self.frame.slot());
        let (caught, after) = (self.code.label(), self.code.label());
        self.code.jump(Opcode::TryFinally, caught);
        self.enter(RegionKind::Finally { held: held.unwrap_or(0) });
        body(self);
        self.code.jump(Opcode::Jump, after);
        self.code.bind(caught);
        self.call_for_effect(on_error);
        self.code.op(Opcode::Rethrow);
        for (exit, stub) in self.pending_exits() {
            self.code.bind(stub);
            self.call_for_effect(on_exit);
            self.resume(Completion::Exit(exit), held.unwrap_or(0));
        }
        self.code.bind(after);
        held.into_iter().for_each(|held| self.frame.release(held));
    }

    pub(super) fn call_for_effect(&mut self, builtin: Builtin) {
        self.code.call_native(builtin);
        self.code.op(Opcode::Pop);
    }

    /// Every way out notes a number for its completion, so the `finally` is emitted only once.
    fn try_finally(&mut self, protected: impl FnOnce(&mut Self), finally: ExprId) {
        let (held, number_slot) = (self.frame.slot(), self.frame.slot());
        let (caught, cleanup) = (self.code.label(), self.code.label());
        let mut completions = Vec::new();
        let mut complete = |this: &mut Self, completion| {
            if this.code.is_reachable() {
                this.int(completions.len() as i64);
                this.store_slot(number_slot);
                this.code.jump(Opcode::Jump, cleanup);
                completions.push(completion);
            }
        };
        self.code.jump(Opcode::TryFinally, caught);
        self.enter(RegionKind::Finally { held });
        protected(self);
        complete(self, Completion::Normal);
        self.code.bind(caught);
        self.code.at(self.ast[finally].span);
        self.store_slot(held);
        complete(self, Completion::Error);
        for (exit, stub) in self.pending_exits() {
            self.code.bind(stub);
            complete(self, Completion::Exit(exit));
        }
        self.code.bind(cleanup);
        self.effect(finally);

        // The first needs no test. If it is the normal one, it falls through to what follows.
        for (number, &completion) in completions.iter().enumerate().rev() {
            let other = self.code.label();
            if number > 0 {
                self.load_slot(number_slot);
                self.int(number as i64);
                self.code.op(Opcode::Eq);
                self.code.jump(Opcode::JumpIfFalse, other);
            }
            self.resume(completion, held);
            self.code.bind(other);
        }
        self.frame.release(held);
        self.frame.release(number_slot);
    }

    fn resume(&mut self, completion: Completion, held: u32) {
        match completion {
            Completion::Normal => {}
            Completion::Error => {
                self.load_slot(held);
                self.code.op(Opcode::Rethrow);
            }
            Completion::Exit(Exit::Return) => {
                self.load_slot(held);
                self.return_checked();
            }
            Completion::Exit(exit) => self.leave(exit),
        }
    }
}
