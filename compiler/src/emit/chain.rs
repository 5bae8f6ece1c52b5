//! Calls, fields and indexes.

use flin_bytecode::{Builtin, Opcode};

use super::{Dest, Emitter};
use crate::resolve::{Binding, Chain};
use crate::source::Span;
use crate::syntax::{Access, ExprId, Link};

impl Emitter<'_> {
    pub(super) fn chain_to(&mut self, id: ExprId, head: ExprId, links: &[Link], dest: Dest) {
        if let Binding::Builtin(Builtin::Print) = self.resolution.binding(head)
            && let Chain { direct_call: Some((arguments, span)), links: [] } =
                self.resolution.chain(self.ast, head, links)
        {
            self.print(arguments, span);
            return self.deliver_none(dest);
        }
        self.chain(head, links);
        self.deliver(id, dest);
    }

    pub(super) fn chain(&mut self, head: ExprId, links: &[Link]) {
        let chain = self.resolution.chain(self.ast, head, links);
        match (chain.direct_call, self.resolution.binding(head)) {
            _ if let Some(query) = self.resolution.query(head) => self.query(query, None),
            (Some((arguments, span)), Binding::Builtin(builtin)) => {
                self.builtin_call(builtin, arguments, span);
            }
            (Some((arguments, span)), _) => {
                self.value(head);
                self.call(arguments, span);
            }
            (None, _) => self.value(head),
        }
        let (path, rest) =
            chain.links.split_at(self.splits.path_length(head).min(chain.links.len()));
        self.path(path);
        self.links(rest);
    }

    /// Follows a row's relations, any of which may be `none`.
    fn path(&mut self, links: &[Link]) {
        if links.is_empty() {
            return;
        }
        let end = self.code.label();
        for access in self.ast.accesses(links) {
            self.code.op(Opcode::Dup);
            self.code.jump(Opcode::JumpIfNone, end);
            self.access(access);
        }
        self.code.bind(end);
    }

    /// Applies links to the top of the stack.
    pub(super) fn links(&mut self, links: &[Link]) {
        let mut skipped = None;
        for access in self.ast.accesses(links) {
            if access.is_optional() {
                let end = *skipped.get_or_insert_with(|| self.code.label());
                self.code.op(Opcode::Dup);
                self.code.jump(Opcode::JumpIfNone, end);
            }
            self.access(access);
        }
        if let Some(end) = skipped {
            self.code.bind(end);
        }
    }

    fn access(&mut self, access: Access<'_>) {
        match access {
            Access::Field { name, span, .. } => {
                let name = self.identifier(name);
                self.code.at(span).op1(Opcode::GetField, name);
            }
            Access::Method { name, arguments, span, .. } => {
                self.values(arguments);
                let name = self.identifier(name);
                self.code.at(span).op2(Opcode::CallMethod, name, arguments.len() as u32);
            }
            Access::Index { index, span } => {
                self.value(index);
                self.code.at(span).op(Opcode::GetIndex);
            }
            Access::Call { arguments, span } => self.call(arguments, span),
        }
    }

    fn call(&mut self, arguments: &[ExprId], span: Span) {
        self.values(arguments);
        self.code.at(span).op1(Opcode::Call, arguments.len() as u32);
    }

    pub(super) fn values(&mut self, ids: &[ExprId]) {
        ids.iter().for_each(|&id| self.value(id));
    }
}
