//! Numbers, text, lists and maps.

use flin_bytecode::{Builtin, Constant, Opcode};
use flin_schema::Money;

use super::Emitter;
use crate::check::rules::{CONTAINER, RECORD};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Hole, Item, Link, LinkKind, List, Name, escape};

/// The most items that one instruction builds a literal from. It keeps the operand stack small.
pub(super) const CHUNK: usize = u8::MAX as usize;

impl Emitter<'_> {
    pub(super) fn int(&mut self, value: i64) {
        match (value, i8::try_from(value)) {
            (0, _) => self.code.op(Opcode::LoadInt0),
            (1, _) => self.code.op(Opcode::LoadInt1),
            (-1, _) => self.code.op(Opcode::LoadIntN1),
            (_, Ok(small)) => self.code.op1(Opcode::LoadSmallInt, small.cast_unsigned().into()),
            _ => self.code.op1(Opcode::LoadConst, self.constants.int(value)),
        }
    }

    pub(super) fn float(&mut self, value: f64) {
        self.code.op1(Opcode::LoadConst, self.constants.float(value));
    }

    pub(super) fn money(&mut self, value: Money) {
        self.code.op1(Opcode::LoadConst, self.constants.money(value));
    }

    pub(super) fn text(&mut self, text: Name) {
        let constant = self.constants.name(text, Constant::String);
        self.code.op1(Opcode::LoadConst, constant);
    }

    pub(super) fn string(&mut self, text: &str) {
        self.code.op1(Opcode::LoadConst, self.constants.text(text, Constant::String));
    }

    pub(super) fn template(&mut self, literal: Span, holes: List<Hole>) {
        let (ast, resolution) = (self.ast, self.resolution);
        let mut unread = literal.inside();
        if resolution.holes(ast, holes).next().is_none() {
            return self.string(&escape::unescape(self.program.sources.slice(unread)));
        }
        let last_effect =
            resolution.holes(ast, holes).rfind(|hole| self.may_have_effect(hole.value));
        let mut parts = 0;
        for hole in resolution.holes(ast, holes) {
            parts += self.text_between(Span { end: hole.span.start, ..unread }) + 1;
            unread.start = hole.span.end;
            self.value(hole.value);
            // A hole shows a container as it is now, whatever a later hole does to it.
            if last_effect.is_some_and(|last| last.span.start > hole.span.start)
                && self.types[hole.value].meets(CONTAINER | RECORD)
            {
                self.code.call_native(Builtin::Snapshot);
            }
        }
        parts += self.text_between(unread);
        self.code.at(literal).op1(Opcode::Interpolate, parts);
    }

    /// Loads the text between two holes, unless there is none, and gives how many values that was.
    fn text_between(&mut self, span: Span) -> u32 {
        let raw = self.program.sources.slice(span);
        if !raw.is_empty() {
            self.string(&escape::unescape(raw));
        }
        u32::from(!raw.is_empty())
    }

    /// Whether evaluating the node can change a list or a map.
    fn may_have_effect(&self, id: ExprId) -> bool {
        let ast = self.ast;
        let changes = |link: &Link| match link.kind {
            LinkKind::Call(_) => true,
            LinkKind::Index(_) => false,
            // These two need no parentheses.
            LinkKind::Field { name, .. } => {
                matches!(Builtin::named(&ast.names[name]), Some(Builtin::Pop | Builtin::Shift))
            }
        };
        let mut found = match ast[id].kind {
            ExprKind::Assign { .. } | ExprKind::Update { .. } => true,
            ExprKind::Step { .. } | ExprKind::Delete(_) | ExprKind::Intrinsic { .. } => true,
            ExprKind::Construct { .. } => true,
            ExprKind::Chain { links, .. } => ast[links].iter().any(changes),
            ExprKind::Template(holes) => {
                self.resolution.holes(ast, holes).any(|hole| self.may_have_effect(hole.value))
            }
            _ => false,
        };
        ast.for_each_child(id, |child| found = found || self.may_have_effect(child));
        found
    }

    pub(super) fn list(&mut self, items: &[Item]) {
        self.collection(items, Builtin::SpreadList, |_| Opcode::CreateList);
    }

    pub(super) fn map(&mut self, items: &[Item]) {
        let ast = self.ast;
        let has_text_key = |item: &Item| match *item {
            Item::Entry { key, .. } => matches!(ast[key].kind, ExprKind::Text(_)),
            _ => false,
        };
        self.collection(items, Builtin::SpreadMap, |part| {
            if part.iter().all(has_text_key) { Opcode::CreateObject } else { Opcode::CreateMap }
        });
    }

    /// Builds the leading items, then spreads each further part into them.
    fn collection(&mut self, items: &[Item], spread: Builtin, create: impl Fn(&[Item]) -> Opcode) {
        let mut rest = self.leading_items(items, &create);
        while let [first, after @ ..] = rest {
            if let Item::Spread(value) = *first {
                self.value(value);
                self.code.at(self.ast[value].span);
                rest = after;
            } else {
                rest = self.leading_items(rest, &create);
            }
            self.code.call_native(spread);
        }
    }

    /// Builds the items before the first spread, up to a chunk of them, and gives the rest.
    fn leading_items<'i>(
        &mut self,
        items: &'i [Item],
        create: impl Fn(&[Item]) -> Opcode,
    ) -> &'i [Item] {
        let mut count = 0;
        for item in items.iter().take(CHUNK) {
            match *item {
                Item::Spread(_) => break,
                Item::Value(value) => self.value(value),
                Item::Entry { key, value } => {
                    self.value(key);
                    self.value(value);
                }
            }
            count += 1;
        }
        let (built, rest) = items.split_at(count);
        if let Some(&Item::Entry { key, .. }) = built.first() {
            self.code.at(self.ast[key].span);
        }
        self.code.op1(create(built), count as u32);
        rest
    }
}
