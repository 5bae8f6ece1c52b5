//! Turns `entity` declarations into a schema, and checks that they make sense.
//!
//! It runs before names are resolved, so a default that is not a literal is left for the emitter.

mod constant;
mod rules;

use std::ops::Index;

use flin_schema::{BUILT_IN_FIELDS, DefaultValue, Entity, Kind};
use foldhash::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::load::{Program, UnitId};
use crate::source::Span;
use crate::suggest::did_you_mean;
use crate::syntax::{Ast, ExprId, ExprKind, Field, FieldRule, List, Name};

const KINDS: [(&str, Kind); 8] = [
    ("int", Kind::Int),
    ("float", Kind::Float),
    ("number", Kind::Float),
    ("text", Kind::Text),
    ("string", Kind::Text),
    ("bool", Kind::Bool),
    ("time", Kind::Time),
    ("money", Kind::Money),
];

/// One declaration. Several files may each have their own of one entity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EntityId(u32);

pub struct Declaration {
    pub name: Name,
    /// That of its name.
    pub span: Span,
    pub unit: UnitId,
    /// The source of each of the schema's fields.
    pub fields: List<Field>,
    pub schema: Entity,
}

impl Declaration {
    /// The declared and built-in fields.
    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.schema.fields.iter().map(|field| field.name.as_str()).chain(BUILT_IN_FIELDS)
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.field_names().any(|field| field == name)
    }

    pub fn unknown_field(&self, name: &str, span: Span) -> Diagnostic {
        let hint = did_you_mean(name, self.field_names()).unwrap_or_else(|| {
            format!("its fields are {}", self.field_names().collect::<Vec<_>>().join(", "))
        });
        Diagnostic::error(format!("`{}` has no field `{name}`", self.schema.name))
            .at(span, "")
            .hint(hint)
    }
}

#[derive(Default)]
pub struct Entities {
    /// In the order of their units.
    declarations: Vec<Declaration>,
    first: HashMap<Name, EntityId>,
}

impl Index<EntityId> for Entities {
    type Output = Declaration;

    fn index(&self, id: EntityId) -> &Declaration {
        &self.declarations[id.0 as usize]
    }
}

impl Entities {
    pub fn named(&self, name: Name) -> Option<EntityId> {
        self.first.get(&name).copied()
    }

    pub fn of_unit(&self, unit: UnitId) -> impl Iterator<Item = (Name, EntityId)> {
        let start = self.declarations.partition_point(|it| it.unit < unit);
        let own = self.declarations[start..].iter().take_while(move |it| it.unit == unit);
        own.zip(start as u32..).map(|(declaration, index)| (declaration.name, EntityId(index)))
    }

    /// The first declaration of each entity, in order.
    pub fn distinct(&self) -> impl Iterator<Item = EntityId> {
        let all = (0..self.declarations.len() as u32).map(EntityId);
        all.filter(|&id| self.named(self[id].name) == Some(id))
    }

    /// The entity that a field leads to, and whether it is a list of them.
    pub fn relation(&self, ast: &Ast, id: EntityId, field: Name) -> Option<(EntityId, bool)> {
        let field = ast[self[id].fields].iter().find(|it| it.name == field)?;
        Some((self.named(ast.name(field.kind)?)?, field.is_list))
    }

    /// The kind of the declared field that a path leads to.
    pub fn kind_at(&self, id: EntityId, path: &[String]) -> Option<&Kind> {
        let (first, rest) = path.split_first()?;
        rest.iter().try_fold(&self[id].schema.field(first)?.kind, |kind, name| {
            let Kind::Relation(target) = kind else { return None };
            let target = self.declarations.iter().find(|it| it.schema.name == *target)?;
            Some(&target.schema.field(name)?.kind)
        })
    }
}

pub fn declare(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> Entities {
    let ast = &program.ast;
    let mut reader = Reader { program, ast, diagnostics, entities: Entities::default() };
    for (unit, file) in (0..).zip(&program.units) {
        for &statement in ast.statements(file.body) {
            if let ExprKind::Entity { name, rules, fields } = ast[statement].kind {
                reader.entity(unit, name, &ast[rules], fields);
            }
        }
    }
    reader.entities
}

struct Reader<'a> {
    program: &'a Program,
    ast: &'a Ast,
    diagnostics: &'a mut Vec<Diagnostic>,
    entities: Entities,
}

impl Reader<'_> {
    fn entity(&mut self, unit: UnitId, node: ExprId, rules: &[FieldRule], fields: List<Field>) {
        let (ast, span) = (self.ast, self.ast[node].span);
        let Some(name) = ast.name(node) else { return };
        let text = &ast.names[name];
        if !text.starts_with(char::is_uppercase) {
            let error = Diagnostic::error("an entity's name starts with a capital letter");
            self.diagnostics.push(error.at(span, ""));
        }
        let mut seen = HashSet::default();
        let schema = Entity {
            name: text.to_owned(),
            renamed_from: self.entity_rules(rules),
            fields: ast[fields].iter().map(|it| self.field(it, !seen.insert(it.name))).collect(),
        };
        let declaration = Declaration { name, span, unit, fields, schema };
        let id = EntityId(self.entities.declarations.len() as u32);
        let first = *self.entities.first.entry(name).or_insert(id);
        if first != id && !self.are_identical(&self.entities[first], &declaration) {
            self.diagnostics.push(
                Diagnostic::error(format!("`{text}` is declared twice, differently"))
                    .at(span, "declared again here")
                    .at(self.entities[first].span, "first declared here")
                    .hint(
                        "keep one declaration, in `entities/` or in a file that the others import",
                    ),
            );
        }
        self.entities.declarations.push(declaration);
    }

    fn are_identical(&self, first: &Declaration, second: &Declaration) -> bool {
        let ast = self.ast;
        let computed_defaults = |declaration: &Declaration| -> Vec<String> {
            let fields = ast[declaration.fields].iter().zip(&declaration.schema.fields);
            fields
                .filter(|(_, field)| field.default == DefaultValue::NeedsProgram)
                .filter_map(|(field, _)| field.default)
                .map(|default| self.program.sources.slice(ast[ast[default].body].span))
                .map(|source| source.split_whitespace().collect())
                .collect()
        };
        first.schema == second.schema && computed_defaults(first) == computed_defaults(second)
    }

    fn field(&mut self, source: &Field, is_repeated: bool) -> flin_schema::Field {
        let name = &self.ast.names[source.name];
        if is_repeated {
            let error = Diagnostic::error(format!("two fields are named `{name}`"));
            self.diagnostics.push(error.at(source.span, "").hint("rename one of them"));
        } else if BUILT_IN_FIELDS.contains(&name) {
            self.diagnostics.push(
                Diagnostic::error(format!("every entity already has `{name}`"))
                    .at(source.span, "a save sets it")
                    .hint("remove this field, or give it another name"),
            );
        }
        let mut field = flin_schema::Field {
            name: name.to_owned(),
            is_list: source.is_list,
            is_optional: source.is_optional,
            default: source.default.map_or(DefaultValue::Absent, |_| DefaultValue::NeedsProgram),
            ..<_>::default()
        };
        let Some(kind) = self.kind(source) else { return field };
        field.kind = kind;
        if let Some(default) = source.default
            && let Some(value) = self.constant(self.ast[default].body)
        {
            match constant::fit_field(value, &field) {
                Some(value) => field.default = DefaultValue::Constant(value),
                None => self.diagnostics.push(
                    Diagnostic::error(format!("`{name}` must be {}", field.type_name()))
                        .at(self.ast[self.ast[default].body].span, "this default is not"),
                ),
            }
        }
        self.field_rules(&self.ast[source.rules], &mut field);
        field
    }

    /// Whether a relation's entity exists is for the resolver to say.
    fn kind(&mut self, field: &Field) -> Option<Kind> {
        let span = self.ast[field.kind].span;
        let written = self.program.sources.slice(span);
        let error = match KINDS.into_iter().find(|(name, _)| *name == written) {
            Some((_, Kind::Text)) if field.is_semantic => return Some(Kind::SemanticText),
            _ if field.is_semantic => Diagnostic::error("only `text` can be `semantic`"),
            Some((_, kind)) => return Some(kind),
            None if written.starts_with(char::is_uppercase) => {
                return Some(Kind::Relation(written.to_owned()));
            }
            None => {
                let all = "a field is int, float, text, bool, time, money, an entity, or a list";
                let hint = did_you_mean(written, KINDS.into_iter().map(|(name, _)| name));
                Diagnostic::error(format!("a field cannot be of type `{written}`"))
                    .hint(hint.unwrap_or_else(|| all.to_owned()))
            }
        };
        self.diagnostics.push(error.at(span, ""));
        None
    }
}
