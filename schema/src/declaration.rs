//! What `entity` declarations say.

use crate::Datum;

/// The read-only fields that every entity has, in the order in which rows and values hold them.
pub const BUILT_IN_FIELDS: [&str; 5] = ["id", "version", "created_at", "updated_at", "deleted_at"];

/// Every entity of a program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schema {
    /// In the order of their declarations. No two share a name.
    pub entities: Vec<Entity>,
}

impl Schema {
    /// The position of the entity with this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.entities.iter().position(|entity| entity.name == name)
    }

    /// The entity with this name.
    pub fn entity(&self, name: &str) -> Option<&Entity> {
        self.position(name).map(|index| &self.entities[index])
    }
}

/// One `entity` declaration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entity {
    /// Its name.
    pub name: String,
    /// The name that `@renamed_from` gives.
    pub renamed_from: Option<String>,
    /// Its declared fields, in order.
    pub fields: Vec<Field>,
}

impl Entity {
    /// The position of the declared field with this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// The declared field with this name.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.position(name).map(|index| &self.fields[index])
    }
}

/// One declared field.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Field {
    /// Its name.
    pub name: String,
    /// The name that `@renamed_from` gives.
    pub renamed_from: Option<String>,
    /// The type of its value, or of each item.
    pub kind: Kind,
    /// Whether it is a list. Items are never `none`.
    pub is_list: bool,
    /// Whether it may be `none`.
    pub is_optional: bool,
    /// What it holds unless it is given.
    pub default: DefaultValue,
    /// Its rules, in order.
    pub rules: Vec<Rule>,
}

impl Field {
    /// Its type as it is declared, but for `?`.
    pub fn type_name(&self) -> String {
        let kind = match &self.kind {
            Kind::Int => "int",
            Kind::Float => "float",
            Kind::Text => "text",
            Kind::SemanticText => "semantic text",
            Kind::Bool => "bool",
            Kind::Time => "time",
            Kind::Money => "money",
            Kind::Relation(entity) => entity,
        };
        if self.is_list { format!("[{kind}]") } else { kind.into() }
    }

    /// Whether it has this rule.
    pub fn has(&self, rule: &Rule) -> bool {
        self.rules.contains(rule)
    }
}

/// The type of a field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// `int`.
    #[default]
    Int,
    /// `float`.
    Float,
    /// `text`.
    Text,
    /// `semantic text`: text that `search` looks in by default.
    SemanticText,
    /// `bool`.
    Bool,
    /// `time`.
    Time,
    /// `money`.
    Money,
    /// A row of the entity with this name.
    Relation(String),
}

/// A field's default, as a migration needs it for the rows that are there already.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum DefaultValue {
    /// It has none.
    #[default]
    Absent,
    /// It is always this, which has the field's type.
    Constant(Datum),
    /// This function of the module gives it, and may be called before the program starts.
    Function(u32),
    /// It reads the program's variables or the database, so it is unknown until the program runs.
    NeedsProgram,
}

/// What stands after `@` in a declaration.
#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// Neither `none` nor empty text.
    Required,
    /// No two rows that are not deleted hold the same value, `none` aside.
    Unique,
    /// The database keeps an index.
    Index,
    /// At least this.
    Min(Datum),
    /// At most this.
    Max(Datum),
    /// At least so many characters or items.
    MinLength(u64),
    /// At most so many characters or items.
    MaxLength(u64),
    /// Looks like an e-mail address.
    Email,
    /// One of these.
    OneOf(Vec<Datum>),
    /// Never in JSON, display, a page's state or `ask`, and never set by a spread.
    Hidden,
}
