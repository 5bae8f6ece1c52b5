//! The links of a chain as the operations that they stand for.

use super::{Ast, ExprId, Link, LinkKind, Name};
use crate::source::Span;

/// One operation of a chain. Its span is where an error in it is said to be.
#[derive(Clone, Copy)]
pub enum Access<'a> {
    Field { name: Name, optional: bool, span: Span },
    Method { name: Name, optional: bool, arguments: &'a [ExprId], span: Span },
    Index { index: ExprId, span: Span },
    Call { arguments: &'a [ExprId], span: Span },
}

impl Access<'_> {
    /// Whether it is written with `?.`.
    pub fn is_optional(self) -> bool {
        matches!(self, Self::Field { optional: true, .. } | Self::Method { optional: true, .. })
    }
}

impl Link {
    pub fn is_call(&self) -> bool {
        matches!(self.kind, LinkKind::Call(_))
    }

    /// Whether it is written with `?.`.
    pub fn is_optional(&self) -> bool {
        matches!(self.kind, LinkKind::Field { optional: true, .. })
    }
}

impl Ast {
    pub fn accesses<'a>(&'a self, mut links: &'a [Link]) -> impl Iterator<Item = Access<'a>> {
        std::iter::from_fn(move || {
            let &Link { kind, span } = links.split_off_first()?;
            Some(match (kind, links.first().map(|next| next.kind)) {
                (LinkKind::Field { name, optional }, Some(LinkKind::Call(arguments))) => {
                    links = &links[1..];
                    Access::Method { name, optional, arguments: &self[arguments], span }
                }
                (LinkKind::Field { name, optional }, _) => Access::Field { name, optional, span },
                (LinkKind::Index(index), _) => Access::Index { index, span },
                (LinkKind::Call(list), _) => Access::Call { arguments: &self[list], span },
            })
        })
    }
}
