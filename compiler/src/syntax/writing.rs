//! Which statements write markup.

use super::{Ast, ExprId, ExprKind};

impl Ast {
    /// Whether the node, run as a statement, has markup in statement position.
    pub fn writes(&self, id: ExprId) -> bool {
        use ExprKind::*;
        match self[id].kind {
            Markup(_) | Element { .. } | Component { .. } | Html(_) | Show(_) => true,
            Block(statements) => self[statements].iter().any(|&it| self.writes(it)),
            While { body, .. } | For { body, .. } | Transaction(body) => self.writes(body),
            Try { body, catch, finally, .. } => {
                [body].into_iter().chain(catch).chain(finally).any(|it| self.writes(it))
            }
            _ => self.any_branch(id, Self::writes),
        }
    }

    /// Whether the node's value would leave out markup that it writes.
    pub fn drops_markup(&self, id: ExprId) -> bool {
        use ExprKind::*;
        match self[id].kind {
            Block(statements) => self[statements].split_last().is_some_and(|(&last, before)| {
                before.iter().any(|&it| self.writes(it)) || self.drops_markup(last)
            }),
            While { .. } | For { .. } | Try { .. } => self.writes(id),
            Transaction(body) => self.drops_markup(body),
            _ => self.any_branch(id, Self::drops_markup),
        }
    }

    fn any_branch(&self, id: ExprId, test: fn(&Self, ExprId) -> bool) -> bool {
        match self[id].kind {
            ExprKind::If { branches, otherwise } => {
                self[branches].iter().map(|it| it.body).chain(otherwise).any(|it| test(self, it))
            }
            ExprKind::Match { arms, .. } => self[arms].iter().any(|arm| test(self, arm.body)),
            _ => false,
        }
    }

    /// Whether the node is of a kind that is run for its effect, and has no value to show.
    pub fn is_statement(&self, id: ExprId) -> bool {
        use ExprKind::*;
        use flin_bytecode::Builtin::{Ask, Response};
        match self[id].kind {
            Assign { .. } | Update { .. } | Let { .. } | Fn { .. } | Delete(_) => true,
            While { .. } | For { .. } | Try { .. } | Return(_) | Throw(_) | Break | Continue => {
                true
            }
            Intrinsic { builtin, .. } => !matches!(builtin, Ask | Response),
            _ => false,
        }
    }
}
