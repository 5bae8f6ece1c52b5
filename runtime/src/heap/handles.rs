//! The table of values that must outlive a safepoint without being on a stack.

use crate::Value;

/// Keeps a value alive until it is given to [`Runtime::release`](crate::Runtime::release).
#[derive(Debug, PartialEq, Eq)]
pub struct Handle(usize);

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

    pub(super) fn drain_recent(&mut self) -> impl Iterator<Item = Value> {
        self.recent.drain(..).map(|index| {
            self.slots[index].is_recent = false;
            self.slots[index].value
        })
    }
}
