//! Decides what each name means, and so which braces in a text are holes.

mod ambient;
mod declare;
mod entity;
mod import;
mod lookup;
mod query;
mod scope;
mod top_level;
mod view;
mod walk;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use flin_bytecode::Builtin;
use foldhash::{HashMap, HashSet};

use crate::Dialect;
use crate::diagnostic::Diagnostic;
use crate::entities::{Entities, EntityId};
use crate::load::{Program, UnitId};
use crate::query::Query;
use crate::source::Span;
use crate::syntax::{
    Annotation, Ast, BinaryOp, ExprId, ExprKind, FunctionId, Hole, Link, LinkKind, List, Name,
    Operation,
};
pub use ambient::Ambient;
use scope::{Meaning, Scopes};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VariableId(u32);

impl VariableId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Variable {
    pub name: Name,
    /// Where it is declared.
    pub span: Span,
    pub unit: UnitId,
    pub kind: VariableKind,
    pub home: Home,
    pub annotation: Option<Annotation>,
    /// The function literal that its declaration gives it.
    pub literal: Option<FunctionId>,
    /// Whether it can be set again after its declaration.
    pub is_reassigned: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum VariableKind {
    /// Declared by `x = v`. It lasts to the end of its scope even if that stands in a branch.
    Assigned,
    /// A `let`, a parameter or the like. It is set wherever it is visible.
    Bound,
    /// A `fn` that is not at top level. It lasts as an assigned variable does.
    InnerFn,
    /// A top-level `fn`, which is set before anything runs.
    HoistedFn,
}

#[derive(Clone, Copy)]
pub enum Home {
    /// A top-level variable. Those of one name in a file are numbered from 1.
    Global { ordinal: u32 },
    Local {
        /// None for top-level code.
        function: Option<FunctionId>,
        /// The body of the function or loop that it is declared in.
        scope: ExprId,
        /// How many loops enclose the start of its life.
        loop_depth: u32,
    },
}

impl Variable {
    /// The function that it names, if it is a declared `fn`.
    pub fn declared_fn(&self) -> Option<FunctionId> {
        self.literal.filter(|_| self.is_fn())
    }

    fn is_fn(&self) -> bool {
        matches!(self.kind, VariableKind::InnerFn | VariableKind::HoistedFn)
    }

    /// Whether, inside `function`, it can only mean that function itself.
    pub fn is_self_of(&self, function: FunctionId) -> bool {
        self.literal == Some(function) && !self.is_reassigned
    }
}

/// What a name in the tree means.
#[derive(Clone, Copy)]
pub enum Binding {
    /// Not a name, or one that has been reported.
    Unresolved,
    Declares(VariableId),
    Variable(VariableId),
    /// The field of that name, of what the variable holds.
    Field(VariableId),
    Builtin(Builtin),
    Pi,
    Ambient(Ambient),
    Entity(EntityId),
    /// A tag that means a file.
    Component(UnitId),
    /// An unknown name in markup, which is `none`.
    Missing,
}

pub struct Resolution {
    variables: Vec<Variable>,
    bindings: Vec<Binding>,
    /// How many links a head stands for too: one in `Math.floor`, and all of a query's.
    taken: HashMap<ExprId, usize>,
    /// The variables `props` and `children` of each unit that uses them.
    given: Vec<[Option<VariableId>; 2]>,
    /// By the head of their chain.
    queries: HashMap<ExprId, Query>,
    /// The expressions of braces that turned out to be plain text.
    not_holes: HashSet<ExprId>,
}

/// A chain whose head has been resolved.
pub struct Chain<'a> {
    /// The arguments, and the span of the called name, if it starts by calling a name.
    pub direct_call: Option<(&'a [ExprId], Span)>,
    /// What follows the head and that call.
    pub links: &'a [Link],
}

/// A range that a `for` can walk without building the list.
pub enum Range<'a> {
    /// The operations on `first`, of which the last is `..` or `..=`.
    Operator { first: ExprId, rest: &'a [Operation] },
    /// A call of the built-in `range`, and the span of that name.
    Call { arguments: &'a [ExprId], span: Span },
}

impl Resolution {
    pub fn binding(&self, name: ExprId) -> Binding {
        self.bindings[name.index()]
    }

    /// The variable that a node declares or names.
    pub fn variable(&self, name: ExprId) -> Option<VariableId> {
        match self.binding(name) {
            Binding::Declares(variable) | Binding::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn variables(&self) -> impl ExactSizeIterator<Item = (VariableId, &Variable)> {
        self.variables.iter().enumerate().map(|(index, it)| (VariableId(index as u32), it))
    }

    pub fn given(&self, unit: UnitId) -> [Option<VariableId>; 2] {
        self.given[unit as usize]
    }

    pub fn links_taken(&self, head: ExprId) -> usize {
        self.taken.get(&head).copied().unwrap_or(0)
    }

    /// The query that starts at this head of a chain.
    pub fn query(&self, head: ExprId) -> Option<&Query> {
        self.queries.get(&head)
    }

    pub fn queries(&self) -> impl Iterator<Item = (ExprId, &Query)> {
        self.queries.iter().map(|(&head, query)| (head, query))
    }

    /// Whether `wanted` accepts the node or any inside it, in functions and holes too.
    pub fn contains(&self, ast: &Ast, id: ExprId, wanted: &mut impl FnMut(ExprId) -> bool) -> bool {
        let mut found = wanted(id);
        let mut visit = |inner| found = found || self.contains(ast, inner, wanted);
        match ast[id].kind {
            ExprKind::Template(holes) => self.holes(ast, holes).for_each(|hole| visit(hole.value)),
            ExprKind::Function(function) => {
                let defaults = ast[ast[function].parameters].iter().filter_map(|it| it.default);
                defaults.chain([ast[function].body]).for_each(visit);
            }
            _ => ast.for_each_child(id, visit),
        }
        found
    }

    pub fn chain<'a>(&self, ast: &'a Ast, head: ExprId, links: &'a [Link]) -> Chain<'a> {
        let (taken, links) = links.split_at(self.links_taken(head).min(links.len()));
        let name = taken.last().map_or(ast[head].span, |member| member.span);
        match links {
            [Link { kind: LinkKind::Call(arguments), .. }, links @ ..]
                if ast.name(head).is_some() && self.query(head).is_none() =>
            {
                Chain { direct_call: Some((&ast[*arguments], name)), links }
            }
            _ => Chain { direct_call: None, links },
        }
    }

    /// Whether the node is a field or an item of some value.
    pub fn is_member(&self, ast: &Ast, id: ExprId) -> bool {
        let ExprKind::Chain { head, links } = ast[id].kind else { return false };
        let last = self.chain(ast, head, &ast[links]).links.last();
        last.is_some_and(|link| !link.is_call())
    }

    pub fn range<'a>(&self, ast: &'a Ast, iterable: ExprId) -> Option<Range<'a>> {
        match ast[iterable].kind {
            ExprKind::Binary { first, rest } => {
                matches!(ast[rest].last()?.op, BinaryOp::Range | BinaryOp::RangeInclusive)
                    .then_some(Range::Operator { first, rest: &ast[rest] })
            }
            ExprKind::Chain { head, links } => {
                match (self.binding(head), self.chain(ast, head, &ast[links])) {
                    (Binding::Builtin(Builtin::Range), Chain { direct_call, links: [] }) => {
                        direct_call.map(|(arguments, span)| Range::Call { arguments, span })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Those of a template's braces that are holes.
    pub fn holes<'a>(
        &'a self,
        ast: &'a Ast,
        holes: List<Hole>,
    ) -> impl DoubleEndedIterator<Item = &'a Hole> {
        ast[holes].iter().filter(|hole| !self.not_holes.contains(&hole.value))
    }

    /// The name that an arm's pattern binds, if it is not one to compare with.
    pub fn bound_by(&self, patterns: &[ExprId]) -> Option<ExprId> {
        match *patterns {
            [only] if matches!(self.binding(only), Binding::Declares(_)) => Some(only),
            _ => None,
        }
    }
}

impl Index<VariableId> for Resolution {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }
}

impl IndexMut<VariableId> for Resolution {
    fn index_mut(&mut self, id: VariableId) -> &mut Variable {
        &mut self.variables[id.index()]
    }
}

pub fn resolve(
    program: &Program,
    entities: &Entities,
    dialect: Dialect,
    found: &mut Vec<Diagnostic>,
) -> Resolution {
    let ast = &program.ast;
    let mut resolver = Resolver {
        program,
        ast,
        entities,
        is_for_web: program.is_app()
            || program.units.iter().any(|unit| unit.outline.has_markup || unit.outline.has_routes),
        dialect,
        diagnostics: found,
        resolution: Resolution {
            variables: Vec::new(),
            bindings: vec![Binding::Unresolved; ast.node_count()],
            taken: HashMap::default(),
            given: vec![[None; 2]; program.units.len()],
            queries: HashMap::default(),
            not_holes: HashSet::default(),
        },
        scopes: Scopes::new(ast.names.count()),
        exports: vec![BTreeMap::new(); program.units.len()],
        unit: 0,
        file: FileState::default(),
        in_loop: false,
        around: view::Surroundings::default(),
        queried: None,
        trial: None,
        suggestions_left: lookup::MAX_SUGGESTIONS,
    };
    for &unit in &program.dependency_order {
        resolver.unit(unit);
    }
    resolver.resolution
}

struct Resolver<'a> {
    program: &'a Program,
    ast: &'a Ast,
    entities: &'a Entities,
    /// Whether any file has markup or a route.
    is_for_web: bool,
    dialect: Dialect,
    diagnostics: &'a mut Vec<Diagnostic>,
    resolution: Resolution,
    scopes: Scopes,
    /// The `pub` names of each unit.
    exports: Vec<BTreeMap<Name, VariableId>>,
    unit: UnitId,
    file: FileState,
    /// Whether `break` has a loop to leave.
    in_loop: bool,
    around: view::Surroundings,
    /// The entity whose fields an unknown name may have been meant as.
    queried: Option<EntityId>,
    /// Set while trying whether braces are a hole.
    trial: Option<Trial>,
    suggestions_left: u32,
}

#[derive(Default)]
struct FileState {
    /// Top-level names whose first declaration is still to come.
    further_down: HashMap<Name, Meaning>,
    /// How many top-level variables have each name.
    globals: HashMap<Name, u32>,
    /// The `fn`s of each scope, by the scope's body.
    functions: HashMap<(ExprId, Name), Span>,
    /// The top-level names that only handlers assign, which all code sees.
    state: HashSet<Name>,
    entities: HashMap<Name, EntityId>,
    /// Each route, by its method and path.
    routes: HashMap<(Name, Option<Name>), Span>,
    /// A plain `import` failed, so any unknown name may be one of its names.
    has_unknown_imports: bool,
}

#[derive(Default)]
struct Trial {
    first_unknown: Option<(Name, Span)>,
}

impl Resolver<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn bind(&mut self, name: ExprId, binding: Binding) {
        self.resolution.bindings[name.index()] = binding;
    }
}
