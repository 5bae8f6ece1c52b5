//! The schema, building entities, transactions and `search`.

use flin_bytecode::{Builtin, Constant, Domain, Function, Opcode};
use flin_schema::{Datum, DefaultValue};

use super::literal::CHUNK;
use super::{Dest, Emitter, Job};
use crate::entities::EntityId;
use crate::resolve::{Ambient, Binding, Home};
use crate::syntax::{ExprId, ExprKind, FunctionId, Item};

const DEFAULT_SEARCH_LIMIT: i64 = 10;

impl Emitter<'_> {
    pub(super) fn declare_entities(&mut self) {
        for id in self.entities.distinct() {
            let mut entity = self.entities[id].schema.clone();
            for (field, source) in entity.fields.iter_mut().zip(&self.ast[self.entities[id].fields])
            {
                if let Some(default) = source.default
                    && field.default == DefaultValue::NeedsProgram
                    && !self.needs_program(self.ast[default].body)
                {
                    field.default = DefaultValue::Function(self.default_function(id, default));
                }
            }
            self.module.schema.entities.push(entity);
        }
    }

    /// Whether a default reads the program's variables, the database or a request.
    fn needs_program(&self, default: ExprId) -> bool {
        let (ast, resolution) = (self.ast, self.resolution);
        resolution.contains(ast, default, &mut |id| match (ast[id].kind, resolution.binding(id)) {
            (ExprKind::Intrinsic { .. } | ExprKind::Construct { .. }, _) => true,
            (ExprKind::Search { .. } | ExprKind::Transaction(_), _) => true,
            (_, Binding::Variable(it)) => matches!(resolution[it].home, Home::Global { .. }),
            (_, Binding::Builtin(builtin)) => builtin.domain().is_some_and(|it| it != Domain::View),
            (_, Binding::Ambient(ambient)) => !matches!(ambient, Ambient::Moment(_)),
            (_, binding) => matches!(binding, Binding::Entity(_)),
        })
    }

    fn default_function(&mut self, entity: EntityId, default: FunctionId) -> u32 {
        let index = self.defaults.get(&default).copied().unwrap_or_else(|| {
            let entry = Function { unit: self.entities[entity].unit, ..Function::default() };
            self.enqueue(Job::Function(default), entry)
        });
        self.defaults.insert(default, index);
        index
    }

    pub(super) fn entity_name(&mut self, entity: EntityId) -> u32 {
        self.constants.name(self.entities[entity].name, Constant::EntityName)
    }

    fn entity(&self, name: ExprId) -> EntityId {
        match self.resolution.binding(name) {
            Binding::Entity(entity) => entity,
            _ => unreachable!("the resolver reports a name that is not an entity's"),
        }
    }

    pub(super) fn construction(&mut self, name: ExprId, items: &[Item]) {
        let (ast, span, entity) = (self.ast, self.ast[name].span, self.entity(name));
        let is_given = |field: &str| {
            items
                .iter()
                .any(|it| matches!(*it, Item::Entry { key, .. } if ast.text(key) == Some(field)))
        };
        let fields = self.entities[entity].schema.fields.iter().enumerate();
        let defaulted: Vec<_> = fields
            .filter(|(_, field)| field.default != DefaultValue::Absent && !is_given(&field.name))
            .map(|(index, _)| index)
            .collect();
        let is_spread = |item: &Item| matches!(item, Item::Spread(_));
        let name = self.entity_name(entity);
        if items.len() + defaulted.len() <= CHUNK && !items.iter().any(is_spread) {
            for item in items {
                if let Item::Entry { key, value } = *item {
                    self.values(&[key, value]);
                }
            }
            self.code.at(span);
            defaulted.iter().for_each(|&index| self.default_entry(entity, index));
            return self.code.op2(
                Opcode::CreateEntity,
                name,
                (items.len() + defaulted.len()) as u32,
            );
        }

        self.code.op1(Opcode::LoadConst, name);
        defaulted.iter().for_each(|&index| self.default_entry(entity, index));
        self.code.op1(Opcode::CreateMap, defaulted.len() as u32);
        for part in items.chunk_by(|first, second| !is_spread(first) && !is_spread(second)) {
            if let [Item::Spread(source)] = *part {
                self.code.op(Opcode::Over);
                self.code.op(Opcode::Swap);
                self.value(source);
                self.code.call_native(Builtin::SpreadEntity);
            } else {
                self.map(part);
                self.code.call_native(Builtin::SpreadMap);
            }
        }
        self.code.at(span).call_native(Builtin::NewEntity);
    }

    /// Loads a field's name and its default.
    fn default_entry(&mut self, entity: EntityId, index: usize) {
        let declaration = &self.entities[entity];
        let source = self.ast[declaration.fields][index];
        self.text(source.name);
        if let DefaultValue::Constant(value) = &declaration.schema.fields[index].default {
            self.datum(value);
        } else if let Some(default) = source.default {
            let function = self.default_function(entity, default);
            self.code.op1(Opcode::LoadFunction, function);
            self.code.op1(Opcode::Call, 0);
        }
    }

    fn datum(&mut self, datum: &Datum) {
        match *datum {
            Datum::None => self.code.op(Opcode::LoadNone),
            Datum::Bool(true) => self.code.op(Opcode::LoadTrue),
            Datum::Bool(false) => self.code.op(Opcode::LoadFalse),
            Datum::Int(value) => self.int(value),
            Datum::Float(value) => self.float(value),
            Datum::Text(ref text) => self.string(text),
            Datum::Time(value) => self.code.op1(Opcode::LoadConst, self.constants.time(value)),
            Datum::Money(value) => self.money(value),
            Datum::List(ref items) => {
                items.iter().for_each(|item| self.datum(item));
                self.code.op1(Opcode::CreateList, items.len() as u32);
            }
        }
    }

    pub(super) fn transaction(&mut self, id: ExprId, body: ExprId, dest: Dest) {
        let inner = if dest == Dest::Discard { Dest::Discard } else { Dest::Stack };
        self.call_for_effect(Builtin::Begin);
        self.guarded(Builtin::Rollback, Builtin::Commit, |this| {
            this.expression(body, inner);
            this.code.at(this.ast[id].span);
        });
        self.call_for_effect(Builtin::Commit);
        if dest != Dest::Discard {
            self.deliver(id, dest);
        }
    }

    pub(super) fn search(
        &mut self,
        query: ExprId,
        name: ExprId,
        fields: &[ExprId],
        limit: Option<ExprId>,
    ) {
        self.value(query);
        match limit {
            Some(limit) => self.value(limit),
            None => self.int(DEFAULT_SEARCH_LIMIT),
        }
        let entity = self.entity_name(self.entity(name));
        if let [only] = *fields
            && let ExprKind::Text(field) = self.ast[only].kind
        {
            let field = self.identifier(field);
            return self.code.at(self.ast[name].span).op2(Opcode::Search, entity, field);
        }
        self.values(fields);
        self.code.at(self.ast[name].span).op2(Opcode::SearchMulti, entity, fields.len() as u32);
    }
}
