//! Function values.

use flin_bytecode::MAX_CAPTURES;

use super::Header;
use crate::heap::Marker;
use crate::{List, Runtime, Tag, Value, layout};

const _: () = assert!(layout::closure_bytes(MAX_CAPTURES) <= layout::MAX_CELL);

#[repr(C)]
pub(crate) struct ClosureBody {
    header: Header,
    pub(crate) arity: u8,
    pub(crate) capture_count: u32,
    pub(crate) code: *const (),
    pub(crate) instance: List,
}

object_pointer! {
    /// Code, the top-level variables that it sees, and the values that it captured. Immutable.
    Closure(Function) => ClosureBody
}

impl Closure {
    /// A closure with at most [`MAX_CAPTURES`] captures. `code` is opaque to the runtime.
    #[inline(always)]
    pub fn new(
        rt: &mut Runtime,
        code: *const (),
        arity: u8,
        instance: List,
        mut captures: impl ExactSizeIterator<Item = Value>,
    ) -> Self {
        let count = captures.len();
        let header = Header::young(Tag::Function);
        let body = ClosureBody { header, arity, capture_count: count as u32, code, instance };
        // SAFETY: the cell has room for `count` values, and all of them are written.
        unsafe {
            let closure = Self::allocate(&mut rt.heap, layout::closure_bytes(count), body);
            for index in 0..count {
                closure.captures().add(index).write(captures.next().unwrap_or(Value::NONE));
            }
            closure
        }
    }

    /// What was given as its code.
    #[inline(always)]
    pub fn code(self) -> *const () {
        self.body().code
    }

    /// The top-level variables that it sees.
    #[inline(always)]
    pub fn instance(self) -> List {
        self.body().instance
    }

    /// How many parameters it has.
    #[inline(always)]
    pub fn arity(self) -> u8 {
        self.body().arity
    }

    /// How many values it captured.
    #[inline(always)]
    pub fn capture_count(self) -> usize {
        self.body().capture_count as usize
    }

    /// A captured value.
    ///
    /// # Safety
    /// `index` must be below [`capture_count`](Self::capture_count).
    #[inline(always)]
    pub unsafe fn capture(self, index: usize) -> Value {
        debug_assert!(index < self.capture_count());
        // SAFETY: passed on from the caller.
        unsafe { self.captures().add(index).read() }
    }

    /// Every captured value.
    #[inline(always)]
    pub fn captured(self) -> impl ExactSizeIterator<Item = Value> {
        // SAFETY: the index is below the count.
        (0..self.capture_count()).map(move |index| unsafe { self.capture(index) })
    }

    #[inline(always)]
    fn captures(self) -> *mut Value {
        self.interior(layout::CLOSURE_CAPTURES)
    }

    #[inline(always)]
    pub(super) fn trace(self, marker: &mut Marker) {
        marker.value(self.instance().into());
        self.captured().for_each(|value| marker.value(value));
    }
}
