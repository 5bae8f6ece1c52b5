//! The row's fields in a condition, and what makes the VM treat them as the database does.

use flin_bytecode::{Builtin, TypeSet};
use flin_schema::{Comparison, Path, TextTest};

use super::split::comparison;
use super::{Guard, Identity, Operator, Piece, Splitter};
use crate::entities::EntityId;
use crate::resolve::Binding;
use crate::syntax::{BinaryOp, ExprId, ExprKind, Link, LinkKind, UnaryOp};

/// How many calls of `contains` and `index_of` there may be in what a guard evaluates again. Each
/// can have such a guard of its own, and so double the code.
const MAX_REPEATED_SEARCHES: usize = 4;

fn is_search(builtin: Builtin) -> bool {
    matches!(builtin, Builtin::Contains | Builtin::IndexOf)
}

/// The start of a chain that names a field of the row, or of a row that its relations lead to.
pub(super) struct FieldPath<'a> {
    pub names: Path,
    head: ExprId,
    /// How many links it has.
    length: usize,
    /// The links after it.
    rest: &'a [Link],
    /// The entity that its last field leads to, and whether that is a list.
    pub relation: Option<(EntityId, bool)>,
}

impl<'a> Splitter<'a> {
    pub(super) fn path(&self, piece: Piece) -> Option<FieldPath<'a>> {
        let ast = self.ast;
        let (head, links) = match ast[piece.id].kind {
            ExprKind::Chain { head, links } => {
                (head, &ast[links][..piece.length.unwrap_or(ast[links].len())])
            }
            _ => (piece.id, &[][..]),
        };
        let row = self.condition.row;
        let first = match self.resolution.binding(head) {
            Binding::Field(variable) if variable == row => ast.name(head),
            Binding::Variable(it) if it == row && !self.resolution[row].is_reassigned => None,
            _ => return None,
        };
        let fields = links.iter().map_while(|link| match link.kind {
            LinkKind::Field { name, .. } => Some(name),
            _ => None,
        });
        let (mut names, mut relation) = (Path::new(), Some((self.entity, false)));
        for name in first.into_iter().chain(fields) {
            match relation {
                Some((entity, false)) if self.entities[entity].has_field(&ast.names[name]) => {
                    names.push(ast.names[name].to_owned());
                    relation = self.entities.relation(ast, entity, name);
                }
                _ => break,
            }
        }
        let length = names.len().checked_sub(1)? + usize::from(first.is_none());
        Some(FieldPath { names, head, length, rest: &links[length..], relation })
    }

    pub(super) fn whole_path(&self, piece: Piece) -> Option<FieldPath<'a>> {
        self.path(piece).filter(|path| path.rest.is_empty())
    }

    /// Notes how the VM is to evaluate each path and comparison in a part that it runs.
    pub(super) fn adapt(&mut self, part: ExprId) {
        let (ast, resolution) = (self.ast, self.resolution);
        let mut nodes = Vec::new();
        resolution.contains(ast, part, &mut |id| {
            nodes.push(id);
            false
        });
        for id in nodes {
            let is_guarded = match ast[id].kind {
                ExprKind::Binary { rest, .. } => {
                    ast[rest].iter().any(|it| comparison(it.op).is_some())
                }
                ExprKind::Chain { .. } => true,
                _ => continue,
            };
            if let Some(path) = self.path(id.into()) {
                self.splits.paths.insert(path.head, path.length);
            }
            let mut guards = Vec::new();
            if is_guarded {
                self.required_paths(id, false, &mut guards);
            }
            if !guards.is_empty() {
                self.splits.guards.entry(id).or_default().extend(guards);
            }
            if let Some(identity) = self.identity(id) {
                self.splits.identities.insert(id, identity);
            }
        }
    }

    /// Finds the paths that must not be `none`. `is_needed`: nor must the node itself be.
    fn required_paths(&self, id: ExprId, is_needed: bool, found: &mut Vec<Guard>) {
        let ast = self.ast;
        let path = self.path(id.into());
        if let Some(path) = &path
            && (is_needed || path.rest.first().is_some_and(|link| !link.is_optional()))
        {
            found.push(Guard { path: Piece { id, length: Some(path.length) }, searched: None });
        }
        let needs = |op| !matches!(op, BinaryOp::Equal | BinaryOp::NotEqual | BinaryOp::Join);
        match ast[id].kind {
            ExprKind::Unary { op: UnaryOp::Negate | UnaryOp::BitNot, operand } => {
                self.required_paths(operand, true, found);
            }
            ExprKind::Binary { first, rest } | ExprKind::Power { first, rest } => {
                self.required_paths(first, needs(ast[rest][0].op), found);
                ast[rest]
                    .iter()
                    .for_each(|it| self.required_paths(it.operand, needs(it.op), found));
            }
            ExprKind::Chain { head, links } => {
                if ast.name(head).is_none() {
                    self.required_paths(head, false, found);
                }
                let chain = self.resolution.chain(ast, head, &ast[links]);
                if let (Binding::Builtin(builtin), Some((arguments @ [first, ..], _))) =
                    (self.resolution.binding(head), chain.direct_call)
                {
                    self.required_arguments(builtin, (*first).into(), 0, arguments, found);
                }
                let skipped = ast[links].len() - chain.links.len();
                for (length, pair) in (skipped..).zip(chain.links.windows(2)) {
                    if let (LinkKind::Field { name, .. }, LinkKind::Call(arguments)) =
                        (pair[0].kind, pair[1].kind)
                        && let Some(builtin) = Builtin::method(&ast.names[name])
                    {
                        let receiver = Piece { id, length: Some(length) };
                        self.required_arguments(builtin, receiver, 1, &ast[arguments], found);
                    }
                }
            }
            _ => {}
        }
    }

    /// `arguments` are those of a built-in from position `first` on.
    fn required_arguments(
        &self,
        builtin: Builtin,
        receiver: Piece,
        first: usize,
        arguments: &[ExprId],
        found: &mut Vec<Guard>,
    ) {
        let parameters = builtin.signature().parameters.iter().skip(first);
        for (&argument, types) in arguments.iter().zip(parameters) {
            self.required_paths(argument, !types.meets(TypeSet::NONE), found);
        }
        if is_search(builtin)
            && let Some(&needle) = arguments.get(1 - first)
            && let Some(path) = self.whole_path(needle.into())
            && self.can_repeat(receiver)
        {
            let path = Piece { id: needle, length: Some(path.length) };
            found.push(Guard { path, searched: Some(receiver) });
        }
    }

    /// Whether a guard may evaluate it too. Code that declares a variable can be emitted only once.
    fn can_repeat(&self, piece: Piece) -> bool {
        use ExprKind::*;
        let is_argument = |it: &Piece| it.id == piece.id && it.length == piece.length;
        let mut searches = 0;
        self.splits.arguments(self.condition.predicate).iter().any(is_argument)
            || !self.resolution.contains(self.ast, piece.id, &mut |id| {
                searches += self.searches(id).take(MAX_REPEATED_SEARCHES + 1).count();
                searches > MAX_REPEATED_SEARCHES
                    || matches!(
                        self.ast[id].kind,
                        Function(_) | Block(_) | Match { .. } | Markup(_)
                    )
                    || self.ast.is_statement(id)
                    || self.resolution.query(id).is_some()
            })
    }

    /// The calls of `contains` and `index_of` that the node itself makes.
    fn searches(&self, id: ExprId) -> impl Iterator<Item = Builtin> {
        let ast = self.ast;
        let (function, links) = match (self.resolution.binding(id), ast[id].kind) {
            (Binding::Builtin(builtin), _) => (Some(builtin), &[][..]),
            (_, ExprKind::Chain { links, .. }) => (None, &ast[links][..]),
            _ => (None, &[][..]),
        };
        let methods = links.iter().filter_map(move |link| match link.kind {
            LinkKind::Field { name, .. } => Builtin::method(&ast.names[name]),
            _ => None,
        });
        function.into_iter().chain(methods).filter(|&builtin| is_search(builtin))
    }

    fn identity(&self, id: ExprId) -> Option<Identity> {
        let (left, operator, right) = self.pair(id)?;
        let relation = |piece| self.whole_path(piece)?.relation;
        let (entity, _) = match operator {
            Operator::Compare(Comparison::Equal | Comparison::NotEqual)
            | Operator::Method(TextTest::Contains) => relation(left).or(relation(right))?,
            _ => return None,
        };
        Some(Identity { left, operator, right, entity })
    }
}
