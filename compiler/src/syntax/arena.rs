//! Storage for the tree: flat vectors and indexes, so that dropping it does not recurse.

use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::Index;

use foldhash::{HashMap, HashSet};

use super::ast::*;
use super::{Name, Names};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ExprId(NonZeroU32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);

/// Consecutive `T`s of an [`Ast`].
#[derive(Clone, Copy)]
pub struct List<T> {
    start: u32,
    end: u32,
    of: PhantomData<T>,
}

/// The trees of all files of a program.
#[derive(Default)]
pub struct Ast {
    pub names: Names,
    /// Names that a statement with a syntax error may have declared or set. Nothing more is
    /// reported about them, since it would only repeat that error.
    pub doubtful: HashSet<Name>,
    /// The argument of each `.where(…)` as a function of one row, in case the chain is a query.
    pub predicates: HashMap<ExprId, FunctionId>,
    nodes: Vec<Expr>,
    functions: Vec<Function>,
    lists: Lists,
}

/// Implemented by [`Ast`] for each type that it keeps lists of.
pub trait Stores<T> {
    fn list(&mut self, items: &[T]) -> List<T>;
}

macro_rules! lists {
    ($($field:ident: $item:ty),*) => {
        #[derive(Default)]
        struct Lists {
            $($field: Vec<$item>),*
        }

        $(impl Stores<$item> for Ast {
            fn list(&mut self, items: &[$item]) -> List<$item> {
                let start = self.lists.$field.len() as u32;
                self.lists.$field.extend_from_slice(items);
                List { start, end: start + items.len() as u32, of: PhantomData }
            }
        }

        impl Index<List<$item>> for Ast {
            type Output = [$item];

            fn index(&self, list: List<$item>) -> &[$item] {
                &self.lists.$field[list.start as usize..list.end as usize]
            }
        })*
    };
}

lists! {
    ids: ExprId, operations: Operation, links: Link, items: Item, holes: Hole, branches: Branch,
    arms: Arm, imported: Imported, parameters: Parameter, fields: Field, rules: FieldRule,
    attributes: Attribute
}

impl Index<ExprId> for Ast {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.nodes[id.index()]
    }
}

impl Index<FunctionId> for Ast {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }
}

impl Ast {
    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let id = ExprId(NonZeroU32::MIN.saturating_add(self.nodes.len() as u32));
        self.nodes.push(Expr { kind, span });
        id
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn mark_as_server(&mut self, function: FunctionId) {
        self.functions[function.0 as usize].is_server = true;
    }

    /// How long a table must be to have an entry for each node.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The name that the node is, if it is one.
    pub fn name(&self, id: ExprId) -> Option<Name> {
        match self[id].kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The text that the node is, if it is a literal without holes.
    pub fn text(&self, id: ExprId) -> Option<&str> {
        match self[id].kind {
            ExprKind::Text(text) => Some(&self.names[text]),
            _ => None,
        }
    }

    /// An annotation as a message shows it.
    pub fn describe(&self, annotation: Annotation) -> String {
        let types = annotation.types.to_string();
        match annotation.entities {
            Some(names) => types.replace("entity", &self.names[names].replace('|', " or ")),
            None => types,
        }
    }

    /// The function that the node spells out, if it does.
    pub fn function(&self, id: ExprId) -> Option<FunctionId> {
        match self[id].kind {
            ExprKind::Function(function) => Some(function),
            _ => None,
        }
    }

    /// The statements of a block. Any other node has none.
    pub fn statements(&self, id: ExprId) -> &[ExprId] {
        match self[id].kind {
            ExprKind::Block(statements) => &self[statements],
            _ => &[],
        }
    }

    /// The name and value of a `fn` declaration, `pub` or not.
    pub fn declared_fn(&self, statement: ExprId) -> Option<(ExprId, ExprId)> {
        match self[statement].kind {
            ExprKind::Fn { name, value } => Some((name, value)),
            ExprKind::Public { declaration, .. } => self.declared_fn(declaration),
            _ => None,
        }
    }

    /// Visits the expressions directly inside a node, in source order. Names that it declares,
    /// the insides of functions and the holes of templates are left to the caller.
    pub fn for_each_child(&self, id: ExprId, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        let visit = &mut visit;
        match self[id].kind {
            Invalid | None | Bool(_) | Int(_) | Float(_) | Text(_) | Template(_) | Name(_) => {}
            Function(_)
            | Piped
            | Break
            | Continue
            | Import { .. }
            | Money(_)
            | Entity { .. }
            | Html(_) => {}
            Unary { operand: only, .. }
            | Step { target: only, .. }
            | Let { value: only, .. }
            | Fn { value: only, .. }
            | Public { declaration: only, .. }
            | Route { body: only, .. }
            | Transaction(only)
            | Markup(only)
            | Show(only)
            | Handler(only)
            | Delete(only)
            | Throw(only) => visit(only),
            Assign { target: first, value: second }
            | Update { target: first, operation: Operation { operand: second, .. } }
            | Component { name: first, props: second }
            | At { subject: first, moment: second }
            | While { condition: first, body: second }
            | For { iterable: first, body: second, .. } => {
                [first, second].into_iter().for_each(visit)
            }
            Return(value) => value.into_iter().for_each(visit),
            Search { query, limit, .. } => [query].into_iter().chain(limit).for_each(visit),
            Element { attributes, children, .. } => {
                self[attributes].iter().map(|it| it.value).chain(children).for_each(visit)
            }
            Logic { operands: all, .. }
            | Block(all)
            | Joined(all)
            | Intrinsic { arguments: all, .. } => self[all].iter().copied().for_each(visit),
            List(items) | Map(items) | Construct { items, .. } => {
                for item in &self[items] {
                    match *item {
                        Item::Value(value) | Item::Spread(value) => visit(value),
                        Item::Entry { key, value } => {
                            visit(key);
                            visit(value);
                        }
                    }
                }
            }
            Binary { first, rest } | Power { first, rest } => {
                visit(first);
                self[rest].iter().for_each(|operation| visit(operation.operand));
            }
            Chain { head, links } => {
                visit(head);
                self[links].iter().flat_map(|link| self.operands(link)).copied().for_each(visit);
            }
            Pipeline { first, stages } => {
                visit(first);
                self[stages].iter().copied().for_each(visit);
            }
            If { branches, otherwise } => {
                let parts = self[branches].iter().flat_map(|it| [it.condition, it.body]);
                parts.chain(otherwise).for_each(visit);
            }
            Match { subject, arms } => {
                visit(subject);
                for arm in &self[arms] {
                    let patterns = self[arm.patterns].iter().copied();
                    patterns.chain(arm.guard).chain([arm.body]).for_each(&mut *visit);
                }
            }
            Try { body, catch, finally, .. } => {
                [body].into_iter().chain(catch).chain(finally).for_each(visit);
            }
        }
    }

    /// The index or arguments of a link.
    pub fn operands<'a>(&'a self, link: &'a Link) -> &'a [ExprId] {
        match &link.kind {
            LinkKind::Field { .. } => &[],
            LinkKind::Index(index) => std::slice::from_ref(index),
            LinkKind::Call(arguments) => &self[*arguments],
        }
    }
}
