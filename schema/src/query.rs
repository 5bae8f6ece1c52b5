//! A query as the compiler plans it, and as the store runs it.

use crate::Datum;

/// A field of the row, or of a row that its relations lead to: `["author", "name"]`. Never empty.
///
/// The last name may be a built-in field. Behind a relation that is `none` or deleted, it is `none`.
pub type Path = Vec<String>;

/// One side of a comparison.
#[derive(Clone, Debug, PartialEq)]
pub enum Term<V = Datum> {
    /// A field of the row.
    Field(Path),
    /// A value that is the same for every row.
    Value(V),
}

/// A comparison operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// How FLIN spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

/// A method that a condition calls on its first term, with the second as the argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextTest {
    /// `contains`, which also looks for an item in a list.
    Contains,
    /// `starts_with`.
    StartsWith,
    /// `ends_with`.
    EndsWith,
}

impl TextTest {
    /// The method's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contains => "contains",
            Self::StartsWith => "starts_with",
            Self::EndsWith => "ends_with",
        }
    }
}

/// A condition on a row. It is true or false, never unknown.
///
/// Each part means what it does in FLIN, but ordering against a field that is `none`, or a method
/// on one, or a text's method with one, is false.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition<V = Datum> {
    /// The term is truthy.
    Truthy(Term<V>),
    /// `left < right` and the like.
    Compare(Term<V>, Comparison, Term<V>),
    /// `left.contains(right)` and the like.
    Test(Term<V>, TextTest, Term<V>),
    /// `!`.
    Not(Box<Self>),
    /// `&&`. True if there are none.
    All(Vec<Self>),
    /// `||`. False if there are none.
    Any(Vec<Self>),
}

/// What folds a field of many rows into one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Aggregate {
    Sum,
    Average,
    Min,
    Max,
}

/// What a query gives, once `limit` and `offset` have been applied.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Output {
    /// Every row.
    #[default]
    Rows,
    /// The first row, if there is one.
    First,
    /// How many rows there are.
    Count,
    /// One field of the rows, folded.
    Aggregate(Aggregate, Path),
}

/// One key of a query's order.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    /// What to order by.
    pub path: Path,
    /// Whether the greatest comes first, and `none` last.
    pub is_descending: bool,
}

/// A query that is ready to run. It can only read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    /// The entity whose rows it reads.
    pub entity: String,
    /// Which rows it keeps.
    pub filter: Option<Condition>,
    /// The most significant key first. `id` breaks ties.
    pub order: Vec<Order>,
    /// Whether ordering money of several currencies groups the rows by currency, instead of failing.
    pub groups_currencies: bool,
    /// How many rows it gives at most.
    pub limit: Option<u64>,
    /// How many rows it skips.
    pub offset: u64,
    /// The moment as of which it answers, relations included; otherwise now.
    pub at: Option<i64>,
    /// What it gives.
    pub output: Output,
}

/// A query as the compiler leaves it. Each `u32` is the position of an argument that the code supplies.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// The entity whose rows it reads.
    pub entity: String,
    /// The argument of `find`, which keeps the row with that id.
    pub id: Option<u32>,
    /// Which rows it keeps. An argument that `&&` or `||` did not evaluate is `none`.
    pub filter: Option<Condition<u32>>,
    /// Each key, or the argument that holds its name, and the argument that holds its direction.
    pub order: Vec<(Term<u32>, Option<u32>)>,
    /// The argument of `limit`.
    pub limit: Option<u32>,
    /// The argument of `offset`.
    pub offset: Option<u32>,
    /// The right side of `@`.
    pub at: Option<u32>,
    /// What it gives.
    pub output: Output,
    /// Whether the VM has a part of the condition to run. Then the database gives every row that
    /// `filter` keeps, in order, and `__finish_query` applies the rest.
    pub is_partial: bool,
}
