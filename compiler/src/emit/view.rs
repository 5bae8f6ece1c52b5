//! Markup, components and handlers.

use flin_bytecode::{Builtin, Constant, Opcode, TypeSet};

use super::{Dest, Emitter};
use crate::load::Role;
use crate::resolve::{Binding, Home};
use crate::syntax::{Attribute, AttributeKind, Branch, ExprId, ExprKind, Name};

/// Elements that are never drawn, so that no style needs to find them.
const UNSTYLED: [&str; 6] = ["base", "link", "meta", "script", "style", "title"];

impl Emitter<'_> {
    /// Sets `props` and `children`, if the file uses them.
    pub(super) fn receive_props(&mut self) {
        let is_component = self.program.units[self.unit as usize].role == Role::Component;
        for (which, variable) in self.resolution.given(self.unit).into_iter().enumerate() {
            let Some(variable) = variable else { continue };
            let Home::Global { ordinal } = self.resolution[variable].home else { continue };
            match (which, is_component) {
                (0, true) => self.load_slot(0),
                (0, false) => self.code.op1(Opcode::CreateObject, 0),
                (_, true) => {
                    self.load_slot(0);
                    let children = self.identifier(self.resolution[variable].name);
                    self.code.op1(Opcode::GetField, children);
                }
                (_, false) => self.code.op(Opcode::LoadNone),
            }
            let name = self.global_name(variable, ordinal);
            self.code.op1(Opcode::StoreGlobal, name);
        }
    }

    pub(super) fn markup(&mut self, id: ExprId, body: ExprId, dest: Dest) {
        if dest == Dest::Discard && self.writes_in_place {
            return self.effect(body);
        }
        let outer = std::mem::replace(&mut self.writes_in_place, true);
        self.call_for_effect(Builtin::StartMarkup);
        if self.is_static(body) {
            self.effect(body);
        } else {
            self.guarded(Builtin::EndMarkup, Builtin::EndMarkup, |this| this.effect(body));
        }
        self.code.call_native(Builtin::EndMarkup);
        self.writes_in_place = outer;
        self.deliver(id, dest);
    }

    /// Whether it runs no code, and so has no way out but its end.
    fn is_static(&self, body: ExprId) -> bool {
        use ExprKind::*;
        !self.resolution.contains(self.ast, body, &mut |id| {
            !matches!(self.ast[id].kind, Block(_) | Element { .. } | Html(_) | Text(_) | Bool(_))
        })
    }

    pub(super) fn is_block_of_markup(&self, id: ExprId, dest: Dest) -> bool {
        let has_markup = self.program.units[self.unit as usize].outline.has_markup;
        has_markup && dest == Dest::Discard && self.writes_in_place && self.ast.writes(id)
    }

    /// Each `else if` is a block inside the `else` before it.
    pub(super) fn markup_branches(&mut self, branches: &[Branch], otherwise: Option<ExprId>) {
        let ends: Vec<_> = branches.iter().map(|_| self.code.label()).collect();
        for (branch, &end) in branches.iter().zip(&ends) {
            let next = self.code.label();
            self.value(branch.condition);
            self.code.jump(Opcode::StartIf, next);
            self.effect(branch.body);
            self.code.jump(Opcode::Jump, end);
            self.code.bind(next);
        }
        otherwise.into_iter().for_each(|otherwise| self.effect(otherwise));
        for &end in ends.iter().rev() {
            self.code.bind(end);
            self.code.op(Opcode::EndIf);
        }
    }

    pub(super) fn element(
        &mut self,
        tag: Name,
        attributes: &[Attribute],
        children: Option<ExprId>,
    ) {
        let name = self.identifier(tag);
        self.code.op1(Opcode::CreateElement, name);
        let is_plain =
            |it: &Attribute| matches!(it.kind, AttributeKind::Literal | AttributeKind::Dynamic);
        let (plain, rest) = attributes.split_at(attributes.partition_point(is_plain));
        plain.iter().for_each(|attribute| self.attribute(attribute));
        if let Some(scope) = &self.scopes[self.unit as usize]
            && !UNSTYLED.contains(&&self.ast.names[tag])
        {
            self.code.op(Opcode::LoadTrue);
            self.code.op1(Opcode::SetAttribute, self.constants.text(scope, Constant::Identifier));
        }
        rest.iter().for_each(|attribute| self.attribute(attribute));
        children.into_iter().for_each(|children| self.children(children));
        self.code.op(if children.is_some() { Opcode::CloseElement } else { Opcode::SelfClose });
    }

    fn children(&mut self, block: ExprId) {
        self.block(|this| this.ast.statements(block).iter().for_each(|&child| this.effect(child)));
    }

    fn attribute(&mut self, &Attribute { name, kind, value }: &Attribute) {
        let name = self.identifier(name);
        let opcode = match (kind, self.ast[value].kind) {
            (AttributeKind::Literal, ExprKind::Text(text)) => {
                self.text(text);
                return self.code.op1(Opcode::SetAttribute, name);
            }
            (AttributeKind::Literal, _) => Opcode::SetAttribute,
            (AttributeKind::Dynamic | AttributeKind::Bind, _) => Opcode::BindAttr,
            (AttributeKind::Handler, _) if let Some(body) = self.inline_body(value) => {
                self.code.at(self.ast[value].span).op1(Opcode::CreateHandler, name);
                self.value(body);
                self.code.op(Opcode::TriggerUpdate);
                self.code.end_handler();
                return self.code.op(Opcode::BindHandler);
            }
            (AttributeKind::Handler, _) => Opcode::AttachHandler,
        };
        self.value(value);
        self.code.op1(opcode, name);
    }

    /// The body of a handler that needs no frame of its own, and that always reaches its end.
    fn inline_body(&self, handler: ExprId) -> Option<ExprId> {
        use ExprKind::*;
        let (ast, resolution) = (self.ast, self.resolution);
        let Handler(function) = ast[handler].kind else { return Option::None };
        let body = ast[ast.function(function)?].body;
        let needs_frame = resolution.contains(ast, body, &mut |id| match (
            ast[id].kind,
            resolution.binding(id),
        ) {
            (Function(_) | Let { .. } | While { .. } | For { .. } | Return(_) | Throw(_), _) => {
                true
            }
            // These keep a value in a slot.
            (Match { .. } | Pipeline { .. } | Try { .. } | Transaction(_) | Markup(_), _) => true,
            (Step { target, .. }, _) => ast.name(target).is_none(),
            (At { subject, .. }, _) => ast.name(subject).is_none(),
            (_, Binding::Entity(_)) => {
                resolution.query(id).is_some_and(|it| !it.conditions.is_empty())
            }
            (_, Binding::Variable(it) | Binding::Declares(it) | Binding::Field(it)) => {
                matches!(resolution[it].home, Home::Local { .. })
            }
            _ => false,
        });
        (!needs_frame).then_some(body)
    }

    pub(super) fn component(&mut self, name: ExprId, props: ExprId) {
        self.values(&[name, props]);
        self.code.at(self.ast[name].span).op1(Opcode::Call, 1);
        let writes_itself = matches!(self.resolution.binding(name), Binding::Component(_));
        self.code.op(if writes_itself { Opcode::Pop } else { Opcode::BindText });
    }

    /// A quoted attribute's value, in which `none` shows nothing.
    pub(super) fn joined(&mut self, parts: &[ExprId]) {
        for &part in parts {
            self.value(part);
            if self.types[part].meets(TypeSet::NONE) {
                let given = self.code.label();
                self.code.op(Opcode::Dup);
                self.branch_on_none(false, given);
                self.code.op(Opcode::Pop);
                self.string("");
                self.code.bind(given);
            }
        }
        match parts {
            [] => self.string(""),
            _ => self.code.op1(Opcode::Interpolate, parts.len() as u32),
        }
    }

    /// Whether it is an unknown name in markup, or a chain that starts at one.
    pub(super) fn is_missing(&self, id: ExprId) -> bool {
        let head = match self.ast[id].kind {
            ExprKind::Chain { head, .. } => head,
            _ => id,
        };
        matches!(self.resolution.binding(head), Binding::Missing)
    }
}
