//! What a render notes between the bytes of its HTML.

use flin_runtime::{List, Markup, Outcome, Runtime, Value};

/// Something that stands at a place in the HTML.
///
/// In a markup value and in a browser it is a list of its kind's number and its fields.
#[derive(Clone, Copy)]
pub enum Mark {
    /// In a start tag. Without an id, it is never an action.
    Handler { id: Value, function: Value, event: Value },
    /// A live region starts.
    Region { id: Value, function: Value },
    /// A live region starts that is one attribute.
    Attribute { id: Value, function: Value },
    /// The innermost of those ends.
    End,
    /// Markup for the "head", "html" or "body" of the document.
    Document { part: Value, markup: Value },
}

impl Mark {
    pub fn to_value(self, rt: &mut Runtime) -> Outcome {
        let kind = Value::int;
        let fields: &[Value] = match self {
            Self::Handler { id, function, event } => &[kind(0), id, function, event],
            Self::Region { id, function } => &[kind(1), id, function],
            Self::Attribute { id, function } => &[kind(2), id, function],
            Self::End => &[kind(3)],
            Self::Document { part, markup } => &[kind(4), part, markup],
        };
        List::from_values(rt, fields).map(Value::from)
    }

    pub fn from_value(value: Value) -> Self {
        let field = |index| value.as_list().and_then(|list| list.get(index)).unwrap_or(Value::NONE);
        match field(0).as_int() {
            Some(0) => Self::Handler { id: field(1), function: field(2), event: field(3) },
            Some(1) => Self::Region { id: field(1), function: field(2) },
            Some(2) => Self::Attribute { id: field(1), function: field(2) },
            Some(4) => Self::Document { part: field(1), markup: field(2) },
            _ => Self::End,
        }
    }
}

/// The marks of a markup value, each with its offset.
pub fn marks_of(markup: Markup) -> impl Iterator<Item = (usize, Value)> {
    let mut flat = markup.marks().as_list().into_iter().flat_map(List::iter);
    std::iter::from_fn(move || Some((flat.next()?.as_int()? as usize, flat.next()?)))
}

/// A stretch of HTML, or a mark.
pub enum Segment<'h> {
    Html(&'h str),
    Mark(Value),
}

/// A markup value from start to end, each part with how many live regions are open around it.
pub fn segments<'h>(markup: Markup) -> impl Iterator<Item = (Segment<'h>, u32)> {
    let html = markup.html().as_str();
    let (mut start, mut depth) = (0, 0u32);
    let marks = marks_of(markup).map(|(offset, mark)| (offset, Some(mark)));
    marks.chain([(html.len(), None)]).flat_map(move |(offset, mark)| {
        let before = (Segment::Html(&html[std::mem::replace(&mut start, offset)..offset]), depth);
        let mark = mark.map(|mark| {
            let outside = depth;
            match Mark::from_value(mark) {
                Mark::Region { .. } | Mark::Attribute { .. } => depth += 1,
                Mark::End => depth = depth.saturating_sub(1),
                _ => {}
            }
            (Segment::Mark(mark), outside.min(depth))
        });
        [before].into_iter().chain(mark)
    })
}
