//! Calls, and inlining.

use std::ops::RangeInclusive;

use flin_bytecode::{Builtin, Origin, TypeSet};
use flin_interp::code::{Member, Op, Pc};
use flin_interp::profile::Events;
use flin_interp::{Code, ProtoRef};

use super::control::Join;
use super::records::Access;
use super::{Builder, Trust};
use crate::helpers::Helper;
use crate::reason::{Reason, Refusal};
use crate::ssa::{Id, Kind, Object, Relation, Slot};

/// How many operations one compilation may inline. Those that have never run do not count.
pub(super) const BUDGET: usize = 400;
/// A function this small is no larger than a call of it, and is inlined whatever the budget.
const TINY: usize = 12;
/// The largest function that is inlined at each depth. The deeper, the likelier it is a rare call.
const LARGEST_AT_DEPTH: [usize; 6] = [80, 50, 30, 20, TINY, TINY];
const LARGEST: usize = LARGEST_AT_DEPTH[0];
/// Unrolling a recursion multiplies its size, and pays only where the call is most of the work.
const LARGEST_RECURSIVE: usize = 24;
/// A call costs little beside a loop, so a function that has one is inlined only if it is small.
const LARGEST_WITH_LOOP: usize = 30;
/// How often a function may be inside itself.
const MOST_RECURSION: usize = 2;
/// How many callees one site may inline.
const MOST_CALLEES: usize = 4;

type Called = Result<Id, Refusal>;

/// The operations in `stretch` that have run.
fn reached(code: &Code, stretch: RangeInclusive<Pc>) -> impl Iterator<Item = usize> {
    stretch.map(|pc| pc as usize).filter(|&pc| code.profiles[pc].borrow().runs > 0)
}

fn whole(code: &Code) -> RangeInclusive<Pc> {
    0..=code.ops.len() as Pc - 1
}

/// The size of a function that is small enough to inline.
fn inlinable_size(proto: ProtoRef, depth: u32) -> Option<usize> {
    let code =
        proto.code().filter(|code| code.ops.len() <= 4 * LARGEST && code.liveness().is_some())?;
    let size = reached(code, whole(code)).count();
    let loops = reached(code, whole(code)).any(|pc| matches!(code.ops[pc], Op::Loop { .. }));
    let largest = *LARGEST_AT_DEPTH.get(depth as usize)?;
    (size > 0 && size <= largest && (!loops || size <= LARGEST_WITH_LOOP)).then_some(size)
}

fn straight_size(
    code: &Code,
    stretch: RangeInclusive<Pc>,
    own_loop: Option<Pc>,
    depth: u32,
) -> Option<usize> {
    let mut size = 0;
    for pc in reached(code, stretch) {
        size += 1;
        if matches!(code.ops[pc], Op::Loop { to } if Some(to) != own_loop) {
            return None;
        }
        let profile = code.profiles[pc].borrow();
        for &callee in profile.callees.all().unwrap_or_default() {
            // A call that stays one may change anything, which leaves nothing to hoist.
            let code = callee.code().filter(|_| inlinable_size(callee, depth).is_some())?;
            size += straight_size(code, whole(code), None, depth + 1)?;
            if size > BUDGET {
                return None;
            }
        }
    }
    Some(size)
}

impl Builder<'_> {
    /// The size of a loop with its callees inlined, if it then has no loop or call inside it.
    pub(super) fn straight_size(&self, code: &Code, stretch: RangeInclusive<Pc>) -> Option<usize> {
        straight_size(code, stretch.clone(), Some(*stretch.start()), self.depth())
    }

    /// The address by which closures name `proto`.
    pub(super) fn code_address(&mut self, proto: ProtoRef) -> usize {
        let address = proto.as_code().expose_provenance();
        self.graph.names.entry(address as u64).or_insert_with(|| proto.title().to_owned());
        self.protos.insert(address, proto);
        address
    }

    fn known_proto(&self, callee: Id) -> Option<ProtoRef> {
        match self.graph[callee].kind {
            Kind::New(Object::Closure { code, .. }) | Kind::Load(Slot::Function { code, .. }) => {
                self.protos.get(&code).copied()
            }
            Kind::Const(..) => self.known.get(&callee)?.as_closure().map(ProtoRef::of),
            _ => self
                .activations
                .iter()
                .find(|activation| activation.closure == callee)
                .map(|found| found.proto),
        }
    }

    fn will_inline(&self, proto: ProtoRef) -> Option<usize> {
        let inside_itself =
            self.activations.iter().filter(|activation| activation.proto == proto).count();
        let affordable = |&size: &usize| match inside_itself {
            0 => size <= self.inlining_budget.max(TINY),
            _ => size <= self.inlining_budget.min(LARGEST_RECURSIVE),
        };
        let allowed = self.plan.trust < Trust::Nothing
            && inside_itself <= MOST_RECURSION
            && self.graph.nodes.len() < super::MAX_NODES / 8
            && !self.graph[self.block].cold;
        inlinable_size(proto, self.depth()).filter(affordable).filter(|_| allowed)
    }

    /// Calls a value that is known to be a function.
    fn call_closure(&mut self, closure: Id, args: &[Id]) -> Id {
        let operands: Vec<Id> = std::iter::once(closure).chain(args.iter().copied()).collect();
        let result = self.emit(Kind::Call { depth: self.depth() + 1 }, &operands);
        self.unless_thrown(result)
    }

    /// Calls a closure that is known to be of `proto`.
    fn call_known(&mut self, proto: ProtoRef, closure: Id, args: &[Id]) -> Called {
        let Some(size) = self.will_inline(proto).filter(|_| self.is_reachable()) else {
            return Ok(self.call_closure(closure, args));
        };
        self.inlining_budget = self.inlining_budget.saturating_sub(size);
        if !self.inlined.contains(&proto) {
            self.inlined.push(proto);
        }
        let fallback = self.fallback.take();
        self.activate(proto, closure)?;
        let given = args.len().min(proto.arity.into());
        self.here_mut().registers[..given].copy_from_slice(&args[..given]);
        self.body()?;
        let returns = self.activations.pop().map(|callee| callee.returns).unwrap_or_default();
        self.fallback = fallback;
        let nothing = self.none();
        Ok(self.finish(returns, nothing))
    }

    pub(super) fn call(&mut self, callee: Id, args: &[Id]) -> Called {
        if let Some(proto) = self.known_proto(callee) {
            return self.call_known(proto, callee, args);
        }
        let is_function = |b: &mut Self| b.expect(callee, TypeSet::FUNCTION);
        let closure = self.attempt(is_function, |b| b.runtime(Helper::NotCallable, &[callee]));
        let seen: Vec<ProtoRef> = self.profile().callees.all().unwrap_or_default().to_vec();
        let inlined: Vec<ProtoRef> =
            seen.iter().copied().filter(|&proto| self.will_inline(proto).is_some()).collect();
        if inlined.is_empty() || seen.len() > MOST_CALLEES {
            return Ok(self.call_closure(closure, args));
        }
        let complete = inlined.len() == seen.len() && self.may_guess();
        let code = self.emit(Kind::Load(Slot::Code), &[closure]);
        let mut join = Join::default();
        for (index, &proto) in inlined.iter().enumerate() {
            let address = self.code_address(proto);
            let is_it = self.compare_to(Relation::Equal, code, address as i64);
            if complete && index + 1 == inlined.len() {
                self.check(is_it, Reason::Callee);
                let result = self.call_known(proto, closure, args)?;
                return Ok(self.finish(join, result));
            }
            let otherwise = self.branch(is_it);
            let result = self.call_known(proto, closure, args)?;
            self.arrive(&mut join, result);
            self.resume(otherwise);
        }
        let result = self.call_closure(closure, args);
        Ok(self.finish(join, result))
    }

    /// Leaves the whole of a `Builtin` or `Method` operation to the engine.
    fn call_by_name(&mut self, args: &[Id]) -> Id {
        self.runtime(Helper::ByName { proto: self.here().proto.id, pc: self.here().pc }, args)
    }

    pub(super) fn call_builtin(&mut self, builtin: Builtin, args: &[Id]) -> Called {
        let signature = builtin.signature();
        let count = if builtin == Builtin::Print { args.len() } else { signature.parameters.len() };
        let nothing = self.none();
        let padded: Vec<Id> =
            args.iter().copied().chain(std::iter::repeat(nothing)).take(count).collect();
        if signature.origin != Origin::Prelude {
            let general = |b: &mut Self| b.runtime(Helper::Native(builtin), &padded);
            return Ok(match builtin {
                Builtin::SpreadMap | Builtin::Merge => {
                    self.merge(builtin, [padded[0], padded[1]], general)
                }
                Builtin::DeleteItem => {
                    // It may reach the database, and `delete xs.pop` changes the list.
                    self.forget_memory_if(padded[0], TypeSet::LIST | TypeSet::ENTITY);
                    general(self)
                }
                _ => self.intrinsic(builtin, &args[..args.len().min(count)], general),
            });
        }
        let Some(copy) = self.profile().prelude.filter(|_| self.may_guess()) else {
            return Ok(self.call_by_name(args));
        };
        let checked: Vec<Id> = padded
            .iter()
            .zip(signature.parameters)
            .map(|(&arg, &types)| self.expect(arg, types))
            .collect();
        let closure = self.constant(copy.into());
        self.call_known(ProtoRef::of(copy), closure, &checked)
    }

    pub(super) fn call_method(&mut self, member: Member, args: &[Id]) -> Called {
        let (receiver, seen) = (args[0], self.seen(0, args[0]));
        let (groups, complete) = self.groups(receiver, member.key, Access::Read);
        let own = |owned: bool| {
            complete
                && seen == TypeSet::MAP
                && !groups.is_empty()
                && groups.iter().all(|group| group.slot.is_some() == owned)
        };
        match member.builtin {
            _ if !self.may_guess() || (member.bare && seen != TypeSet::LIST) => {
                Ok(self.call_by_name(args))
            }
            Some(builtin) if !seen.meets(TypeSet::MAP) => {
                self.expect(receiver, seen);
                self.call_builtin(builtin, args)
            }
            _ if own(true) => {
                let callee = self.by_shape(receiver, &groups, Self::load_field);
                self.call(callee, &args[1..])
            }
            Some(builtin) if own(false) => {
                self.by_shape(receiver, &groups, Self::load_field);
                self.call_builtin(builtin, args)
            }
            Some(builtin) if seen == TypeSet::MAP && !self.profile().saw(Events::OWN_METHOD) => {
                let (map, key) =
                    (self.expect(receiver, TypeSet::MAP), self.constant(member.key.into()));
                let cannot_hide = |b: &mut Self| {
                    let dictionary = b.expect_dictionary(map);
                    let may_hide = b.emit(Kind::Load(Slot::MayHideBuiltin), &[dictionary]);
                    let clear = b.compare_to(Relation::Equal, may_hide, 0);
                    b.require(clear, Reason::Shape);
                    b.graph.bool(false)
                };
                let look = |b: &mut Self| b.runtime(Helper::HidesBuiltin, &[map, key]);
                let hidden = self.attempt_if(
                    self.meets_dictionaries() && self.may_presume(),
                    cannot_hide,
                    look,
                );
                self.forbid(hidden, Reason::Shape);
                self.call_builtin(builtin, args)
            }
            _ => Ok(self.call_by_name(args)),
        }
    }
}
