//! Splits each query's conditions into what the database runs and what is left for the VM.
//!
//! The answer must be the same either way, so both parts keep to the same rules:
//!
//! - What does not depend on the row is an *argument*. It is evaluated once, before the query.
//! - A path through a relation that is `none` is `none`.
//! - Ordering against a field that is `none`, or a call that would fail on one, is false.
//! - A relation compares as its id.
//!
//! The database's part runs first. Ordering money fails on a row of another currency, so after a part
//! of the VM's, which may be there to keep such rows out, it is the VM's too.

mod row;
mod split;

use flin_schema::{Comparison, Output, Path, TextTest};
use foldhash::HashMap;

use crate::diagnostic::Diagnostic;
use crate::entities::{Entities, EntityId};
use crate::load::Program;
use crate::resolve::{Resolution, VariableId};
use crate::source::Span;
use crate::syntax::{Ast, ExprId, FunctionId};

/// A chain that starts at an entity's name, as it is written.
pub struct Query {
    pub entity: EntityId,
    pub span: Span,
    pub clauses: Vec<Clause>,
    pub conditions: Vec<Condition>,
    pub output: Output,
}

impl Query {
    pub fn new(entity: EntityId, span: Span) -> Self {
        Self { entity, span, clauses: Vec::new(), conditions: Vec::new(), output: Output::Rows }
    }

    /// The arguments of its clauses, but for the conditions.
    pub fn operands(&self) -> impl Iterator<Item = ExprId> {
        let operands = self.clauses.iter().flat_map(|clause| match *clause {
            Clause::Find(only) | Clause::Limit(only) | Clause::Offset(only) => [Some(only), None],
            Clause::Order { key: OrderKey::Named(key), direction } => [Some(key), direction],
            Clause::Order { direction, .. } => [None, direction],
            Clause::Conditions => [None, None],
        });
        operands.flatten()
    }
}

pub enum Clause {
    Find(ExprId),
    /// Every `where`, at the place of the first.
    Conditions,
    Order {
        key: OrderKey,
        direction: Option<ExprId>,
    },
    Limit(ExprId),
    Offset(ExprId),
}

pub enum OrderKey {
    Field(Path),
    /// An expression that gives the field's name.
    Named(ExprId),
}

/// One `where`.
#[derive(Clone, Copy)]
pub struct Condition {
    pub predicate: FunctionId,
    /// The predicate's parameter.
    pub row: VariableId,
    /// Whether the source spells out that function.
    pub is_lambda: bool,
}

/// A node, or its first so many operations or links: `a + b` in `a + b > c` is no node.
#[derive(Clone, Copy)]
pub struct Piece {
    pub id: ExprId,
    pub length: Option<usize>,
}

impl From<ExprId> for Piece {
    fn from(id: ExprId) -> Self {
        Self { id, length: None }
    }
}

pub enum Side {
    Field(Path),
    Argument(Piece),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Compare(Comparison),
    Method(TextTest),
}

/// A condition, as far as it is understood.
pub enum Test {
    /// The truth of what does not depend on the row.
    Given(ExprId),
    /// A whole condition that does not depend on the row, and so may be a function to call on it.
    Callable(ExprId),
    Truthy(Path),
    Pair(Side, Operator, Side),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// What only the VM can run, and the arguments in it.
    Code(Vec<Piece>),
}

impl Test {
    fn needs_vm(&self) -> bool {
        match self {
            Self::Code(_) => true,
            Self::Not(test) => test.needs_vm(),
            Self::All(tests) | Self::Any(tests) => tests.iter().any(Self::needs_vm),
            _ => false,
        }
    }

    fn for_each_argument(&self, visit: &mut impl FnMut(Piece)) {
        match self {
            Self::Given(id) | Self::Callable(id) => visit((*id).into()),
            Self::Truthy(_) => {}
            Self::Pair(left, _, right) => {
                for side in [left, right] {
                    if let Side::Argument(piece) = side {
                        visit(*piece);
                    }
                }
            }
            Self::Not(test) => test.for_each_argument(visit),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter().for_each(|test| test.for_each_argument(visit));
            }
            Self::Code(pieces) => pieces.iter().copied().for_each(visit),
        }
    }
}

/// One operand of the `&&` that a condition is.
pub struct Part {
    pub id: ExprId,
    pub test: Test,
    pub is_in_vm: bool,
}

/// A path that makes the node around it false, instead of an error, if it is `none`.
#[derive(Clone, Copy)]
pub struct Guard {
    pub path: Piece,
    /// What the path is looked for in. A list may hold `none`, so the guard is only for a text.
    pub searched: Option<Piece>,
}

/// A comparison or `contains` that has a relation on one side.
#[derive(Clone, Copy)]
pub struct Identity {
    pub left: Piece,
    pub operator: Operator,
    pub right: Piece,
    pub entity: EntityId,
}

#[derive(Default)]
pub struct Splits {
    /// By predicate.
    parts: HashMap<FunctionId, Vec<Part>>,
    /// For the head of a path, how many links follow relations.
    paths: HashMap<ExprId, usize>,
    guards: HashMap<ExprId, Vec<Guard>>,
    identities: HashMap<ExprId, Identity>,
}

impl Splits {
    pub fn parts(&self, predicate: FunctionId) -> &[Part] {
        self.parts.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn arguments(&self, predicate: FunctionId) -> Vec<Piece> {
        let mut arguments = Vec::new();
        for part in self.parts(predicate) {
            part.test.for_each_argument(&mut |piece| arguments.push(piece));
        }
        arguments
    }

    /// The parts that the predicate is left with.
    pub fn rest(&self, predicate: FunctionId) -> impl Iterator<Item = ExprId> {
        self.parts(predicate).iter().filter(|part| part.is_in_vm).map(|part| part.id)
    }

    pub fn path_length(&self, head: ExprId) -> usize {
        self.paths.get(&head).copied().unwrap_or(0)
    }

    pub fn guards(&self, id: ExprId) -> &[Guard] {
        self.guards.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn identity(&self, id: ExprId) -> Option<Identity> {
        self.identities.get(&id).copied()
    }
}

pub fn split(
    program: &Program,
    entities: &Entities,
    resolution: &Resolution,
    diagnostics: &mut Vec<Diagnostic>,
) -> Splits {
    let mut splits = Splits::default();
    let mut queries: Vec<_> = resolution.queries().collect();
    queries.sort_unstable_by_key(|(head, _)| head.index());
    for (_, query) in queries {
        let mut follows_vm = false;
        for &condition in &query.conditions {
            let (ast, entity, splits) = (&program.ast, query.entity, &mut splits);
            Splitter { ast, entities, resolution, diagnostics, splits, entity, condition }
                .run(&mut follows_vm);
        }
    }
    splits
}

/// Works on one condition.
struct Splitter<'a> {
    ast: &'a Ast,
    entities: &'a Entities,
    resolution: &'a Resolution,
    diagnostics: &'a mut Vec<Diagnostic>,
    splits: &'a mut Splits,
    entity: EntityId,
    condition: Condition,
}
