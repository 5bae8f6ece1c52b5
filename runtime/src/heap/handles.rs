//! The table of values that must outlive a safepoint without being on a stack.

use crate::Value;

/// Keeps a value alive until it is given to [`Runtime::release`](crate::Runtime::release).
#[derive(Debug, PartialEq, Eq)]
pub struct Handle(usize);

/// Follows a value without keeping it alive, until it is given to
/// [`Runtime::unwatch`](crate::Runtime::unwatch).
#[derive(Debug, PartialEq, Eq)]
pub struct WeakHandle(pub(crate) Handle);

#[derive(Default)]
pub(crate) struct Handles {
    slots: Vec<Slot>,
    free: Vec<usize>,
    /// The slots filled since the last collection, which are all that can hold a young object.
    recent: Vec<usize>,
}

struct Slot {
    value: Value,
    is_recent: bool,
}

impl Handles {
    pub(crate) fn insert(&mut self, value: Value) -> Handle {
        let index = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Slot { value, is_recent: false });
            self.slots.len() - 1
        });
        if !std::mem::replace(&mut self.slots[index], Slot { value, is_recent: true }).is_recent {
            self.recent.push(index);
        }
        Handle(index)
    }

    pub(crate) fn get(&self, handle: &Handle) -> Value {
        self.slots[handle.0].value
    }

    pub(crate) fn remove(&mut self, handle: Handle) {
        self.slots[handle.0].value = Value::NONE;
        self.free.push(handle.0);
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Value> {
        self.slots.iter().map(|slot| slot.value)
    }

    /// Replaces by `none` what has died: any value, or just one put here since the last collection.
    pub(super) fn clear_dead(&mut self, is_major: bool, is_dead: impl Fn(Value) -> bool) {
        let clear = |slot: &mut Slot| {
            let value = if is_dead(slot.value) { Value::NONE } else { slot.value };
            *slot = Slot { value, is_recent: false };
        };
        self.recent.drain(..).for_each(|index| clear(&mut self.slots[index]));
        if is_major {
            self.slots.iter_mut().for_each(clear);
        }
    }

    pub(super) fn drain_recent(&mut self) -> impl Iterator<Item = Value> {
        self.recent.drain(..).map(|index| {
            self.slots[index].is_recent = false;
            self.slots[index].value
        })
    }
}
