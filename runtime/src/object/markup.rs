//! Markup as a value.

use super::Header;
use crate::heap::Marker;
use crate::{Runtime, Tag, Text, Value};

#[repr(C)]
struct MarkupBody {
    header: Header,
    html: Text,
    marks: Value,
}

object_pointer! {
    /// HTML that a page shows as it is. Immutable.
    Markup(Markup) => MarkupBody
}

impl Markup {
    /// Markup with this HTML. `marks` is opaque to the runtime, which only keeps it alive.
    #[inline]
    pub fn new(rt: &mut Runtime, html: Text, marks: Value) -> Self {
        let body = MarkupBody { header: Header::young(Tag::Markup), html, marks };
        // SAFETY: nothing follows the body.
        unsafe { Self::allocate(&mut rt.heap, size_of::<MarkupBody>(), body) }
    }

    /// Its HTML.
    #[inline(always)]
    pub fn html(self) -> Text {
        self.body().html
    }

    /// What was given as its marks.
    #[inline(always)]
    pub fn marks(self) -> Value {
        self.body().marks
    }

    pub(super) fn trace(self, marker: &mut Marker) {
        marker.value(self.html().into());
        marker.value(self.marks());
    }
}
