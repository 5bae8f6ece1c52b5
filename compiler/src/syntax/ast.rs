//! The nodes of the syntax tree. Statements are expressions too, most with the value `none`.

use flin_bytecode::{Builtin, TypeSet};
use flin_schema::Money;

use super::{ExprId, FunctionId, List, Name};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// A name that is being declared is an [`ExprKind::Name`] node too, with a binding of its own.
#[rustfmt::skip]
#[derive(Clone, Copy)]
pub enum ExprKind {
    /// Stands for something that has been reported as an error.
    Invalid,
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Money(Money),
    Text(Name),
    /// A text literal with holes. The text between them is read from the source.
    Template(List<Hole>),
    Name(Name),
    List(List<Item>),
    Map(List<Item>),
    Function(FunctionId),

    Unary { op: UnaryOp, operand: ExprId },
    /// Applies each operation in turn to the result so far: `a * b + c`.
    Binary { first: ExprId, rest: List<Operation> },
    /// `a ** b ** c`, which groups to the right.
    Power { first: ExprId, rest: List<Operation> },
    Logic { op: LogicOp, operands: List<ExprId> },
    /// `head.field[index](arguments)`. A field and the call after it make a method call.
    Chain { head: ExprId, links: List<Link> },
    /// `first |> f |> g(a)`. Each stage is a call whose first argument is [`ExprKind::Piped`].
    Pipeline { first: ExprId, stages: List<ExprId> },
    Piped,
    /// `x++` or `x--`.
    Step { target: ExprId, up: bool },

    /// Also `c ? a : b`.
    If { branches: List<Branch>, otherwise: Option<ExprId> },
    Match { subject: ExprId, arms: List<Arm> },
    Block(List<ExprId>),

    Assign { target: ExprId, value: ExprId },
    /// `target += operand` and its kin.
    Update { target: ExprId, operation: Operation },
    Let { name: ExprId, annotation: Option<Annotation>, value: ExprId },
    /// `fn name…`. The value is an [`ExprKind::Function`].
    Fn { name: ExprId, value: ExprId },
    Delete(ExprId),
    While { condition: ExprId, body: ExprId },
    For { item: ExprId, second: Option<ExprId>, iterable: ExprId, body: ExprId },
    Try { body: ExprId, error: Option<ExprId>, catch: Option<ExprId>, finally: Option<ExprId> },
    Return(Option<ExprId>),
    Throw(ExprId),
    Break,
    Continue,
    /// Without a list of names, it imports all that are `pub`.
    Import { path: ExprId, names: Option<List<Imported>> },
    /// `pub` before the declaration of `name`.
    Public { name: ExprId, declaration: ExprId },

    /// Syntax that stands for a call of an internal built-in, such as `save e` or `ask q`.
    Intrinsic { builtin: Builtin, arguments: List<ExprId> },
    /// `entity Name { … }`. Its rules are those that belong to no field.
    Entity { name: ExprId, rules: List<FieldRule>, fields: List<Field> },
    /// `Name { … }`.
    Construct { entity: ExprId, items: List<Item> },
    Transaction(ExprId),
    /// `subject @ moment`.
    At { subject: ExprId, moment: ExprId },
    /// The fields are [`ExprKind::Text`] nodes.
    Search { query: ExprId, entity: ExprId, fields: List<ExprId>, limit: Option<ExprId> },
    /// Its body is an [`ExprKind::Function`].
    Route { method: Name, pattern: Option<Name>, body: ExprId },

    /// What the code inside writes, as a value. The four kinds below write, and stand only in this.
    /// `{if}` and `{for}` blocks are an ordinary `If` and `For`.
    Markup(ExprId),
    /// It has no children if it is void or closes itself.
    Element { tag: Name, attributes: List<Attribute>, children: Option<ExprId> },
    /// The props are a [`ExprKind::Map`], with the content in it.
    Component { name: ExprId, props: ExprId },
    Html(Name),
    /// A hole.
    Show(ExprId),
    /// The [`ExprKind::Function`] that an event runs.
    Handler(ExprId),
    /// The parts of a quoted attribute value.
    Joined(List<ExprId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
    BitNot,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LogicOp {
    Coalesce,
    Or,
    And,
}

#[rustfmt::skip]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BinaryOp {
    Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual,
    Range, RangeInclusive,
    BitOr, BitXor, BitAnd, ShiftLeft, ShiftRight,
    Join, Add, Subtract, Multiply, Divide, Remainder, Power,
}

/// An operator and its right operand.
#[derive(Clone, Copy)]
pub struct Operation {
    pub op: BinaryOp,
    /// The operator's.
    pub span: Span,
    pub operand: ExprId,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub kind: LinkKind,
    /// The field's name, or the brackets and what is in them.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum LinkKind {
    Field { name: Name, optional: bool },
    Index(ExprId),
    Call(List<ExprId>),
}

/// A part of a list or map literal.
#[derive(Clone, Copy)]
pub enum Item {
    Value(ExprId),
    Entry { key: ExprId, value: ExprId },
    Spread(ExprId),
}

/// Braces in a text literal that hold an expression.
#[derive(Clone, Copy)]
pub struct Hole {
    /// With the braces.
    pub span: Span,
    pub value: ExprId,
    /// In double quotes it is a hole only if its names are in scope, which the resolver decides.
    /// So the braces inside it are listed too, in case it is not.
    pub tentative: bool,
}

#[derive(Clone, Copy)]
pub struct Branch {
    pub condition: ExprId,
    pub body: ExprId,
}

#[derive(Clone, Copy)]
pub struct Arm {
    /// The alternatives. `_` has none.
    pub patterns: List<ExprId>,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Copy)]
pub struct Imported {
    /// The name in the other file, or none for `* as`.
    pub original: Option<ExprId>,
    pub local: ExprId,
}

#[derive(Clone, Copy)]
pub struct Function {
    /// Only a declared `fn` has one.
    pub name: Option<ExprId>,
    pub parameters: List<Parameter>,
    pub result: Option<Annotation>,
    pub body: ExprId,
    pub is_server: bool,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: ExprId,
    pub annotation: Option<Annotation>,
    pub default: Option<ExprId>,
}

#[derive(Clone, Copy)]
pub struct Attribute {
    pub name: Name,
    pub kind: AttributeKind,
    pub value: ExprId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeKind {
    /// Its value is HTML as it was written, or `true` if there is none.
    Literal,
    Dynamic,
    Bind,
    Handler,
}

/// Checks are shallow, so this is all that is kept of a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Annotation {
    pub types: TypeSet,
    /// The entities that it allows, with `|` between their names, unless it allows all or none.
    pub entities: Option<Name>,
}

impl From<TypeSet> for Annotation {
    fn from(types: TypeSet) -> Self {
        Self { types, entities: None }
    }
}

/// A field of an `entity` declaration.
#[derive(Clone, Copy)]
pub struct Field {
    pub name: Name,
    pub span: Span,
    /// The name of its type, or of its items' type.
    pub kind: ExprId,
    pub is_semantic: bool,
    pub is_list: bool,
    pub is_optional: bool,
    /// A function of no parameters, whose body is what follows `=`.
    pub default: Option<FunctionId>,
    pub rules: List<FieldRule>,
}

/// `@name` or `@name(arguments)`.
#[derive(Clone, Copy)]
pub struct FieldRule {
    pub name: Name,
    pub span: Span,
    pub arguments: List<ExprId>,
}
