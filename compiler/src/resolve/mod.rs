//! Decides what each name means, and so which braces in a text are holes.

mod declare;
mod import;
mod lookup;
mod scope;
mod top_level;
mod walk;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use flin_bytecode::{Builtin, TypeSet};
use foldhash::{HashMap, HashSet};

use crate::Dialect;
use crate::diagnostic::Diagnostic;
use crate::load::{Program, UnitId};
use crate::source::Span;
use crate::syntax::{
    Ast, BinaryOp, ExprId, ExprKind, FunctionId, Hole, Link, LinkKind, List, Name, Operation,
};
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
    pub annotation: Option<TypeSet>,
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
    Builtin(Builtin),
    Pi,
}

pub struct Resolution {
    variables: Vec<Variable>,
    bindings: Vec<Binding>,
    /// Heads of chains such as `Math.floor`, whose binding stands for their first link too.
    qualified: HashSet<ExprId>,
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

    pub fn chain<'a>(&self, ast: &'a Ast, head: ExprId, links: &'a [Link]) -> Chain<'a> {
        let (name, links) = match links {
            [member, rest @ ..] if self.qualified.contains(&head) => (member.span, rest),
            _ => (ast[head].span, links),
        };
        match links {
            [Link { kind: LinkKind::Call(arguments), .. }, links @ ..]
                if ast.name(head).is_some() =>
            {
                Chain { direct_call: Some((&ast[*arguments], name)), links }
            }
            _ => Chain { direct_call: None, links },
        }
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

pub fn resolve(program: &Program, dialect: Dialect, found: &mut Vec<Diagnostic>) -> Resolution {
    let ast = &program.ast;
    let mut resolver = Resolver {
        program,
        ast,
        dialect,
        diagnostics: found,
        resolution: Resolution {
            variables: Vec::new(),
            bindings: vec![Binding::Unresolved; ast.node_count()],
            qualified: HashSet::default(),
            not_holes: HashSet::default(),
        },
        scopes: Scopes::new(ast.names.count()),
        exports: vec![BTreeMap::new(); program.units.len()],
        unit: 0,
        file: FileState::default(),
        in_loop: false,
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
