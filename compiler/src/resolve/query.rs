//! The links after an entity's name, as the clauses of a query.

use flin_bytecode::Builtin;
use flin_schema::{Aggregate, Output, Path};

use super::scope::{Meaning, ScopeKind};
use super::{Binding, Resolver, VariableKind};
use crate::diagnostic::{Diagnostic, counted};
use crate::entities::EntityId;
use crate::query::{Clause, Condition, OrderKey, Query};
use crate::source::Span;
use crate::suggest::did_you_mean;
use crate::syntax::{Access, ExprId, ExprKind, FunctionId, Link, LinkKind, Name};

/// Each method, and the fewest and most arguments that it takes.
const METHODS: [(&str, usize, usize); 12] = [
    ("all", 0, 0),
    ("first", 0, 0),
    ("count", 0, 0),
    ("find", 1, 1),
    ("where", 1, 1),
    ("order", 1, 2),
    ("limit", 1, 1),
    ("offset", 1, 1),
    ("sum", 1, 1),
    ("avg", 1, 1),
    ("min", 1, 1),
    ("max", 1, 1),
];

impl Resolver<'_> {
    /// Resolves a chain that starts at an entity, but for the links that follow its query.
    pub(super) fn query(&mut self, head: ExprId, entity: EntityId, links: &[Link]) {
        let ast = self.ast;
        let skipped = self.resolution.links_taken(head);
        let mut query = Query::new(entity, ast[head].span);
        let mut taken = skipped;
        for access in ast.accesses(&links[skipped..]) {
            let (name, arguments, span, length) = match access {
                Access::Field { name, span, .. } => (&ast.names[name], &[][..], span, 1),
                Access::Method { name, arguments, span, .. } => {
                    (&ast.names[name], arguments, span, 2)
                }
                _ => break,
            };
            let Some(&(_, fewest, most)) = METHODS.iter().find(|method| method.0 == name) else {
                break;
            };
            let fits = (fewest..=most).contains(&arguments.len());
            let is_of_lists =
                name == "find" || !fits && matches!(name, "all" | "sum" | "min" | "max");
            if taken > skipped && is_of_lists {
                break;
            }
            if !fits {
                let or_less = if fewest < most { format!("{fewest} or ") } else { String::new() };
                let title = format!("`{name}` takes {or_less}{}", counted(most, "argument"));
                let given = format!("here it is given {}", arguments.len());
                return self.abandon(head, links, Diagnostic::error(title).at(span, given));
            }
            taken += length;
            self.clause(&mut query, name, arguments, span);
            if query.output != Output::Rows {
                break;
            }
        }
        if taken == skipped {
            return self.abandon(head, links, self.not_a_query(head, entity, links.get(skipped)));
        }
        self.resolution.taken.insert(head, taken);
        self.resolution.queries.insert(head, query);
    }

    /// Reports a chain, and keeps later phases from reading any of it.
    fn abandon(&mut self, head: ExprId, links: &[Link], error: Diagnostic) {
        match (&mut self.trial, self.ast.name(head)) {
            (Some(trial), Some(name)) => {
                trial.first_unknown.get_or_insert((name, self.ast[head].span));
            }
            _ => self.report(error),
        }
        self.bind(head, Binding::Unresolved);
        self.resolution.taken.insert(head, links.len());
    }

    fn not_a_query(&self, head: ExprId, entity: EntityId, next: Option<&Link>) -> Diagnostic {
        let entity = &self.entities[entity].schema.name;
        let usage = format!("query it, as in `{entity}.all`, or build one with `{entity} {{ … }}`");
        match next {
            Some(&Link { kind: LinkKind::Field { name, .. }, span }) => {
                let name = &self.ast.names[name];
                let nearest = match Builtin::method(name) {
                    Some(_) => Some(format!("for the list of rows, write `{entity}.all.{name}`")),
                    None => did_you_mean(name, METHODS.iter().map(|method| method.0)),
                };
                Diagnostic::error(format!("`{entity}` has no query `{name}`"))
                    .at(span, "")
                    .hint(nearest.unwrap_or(usage))
            }
            _ => Diagnostic::error(format!("`{entity}` is an entity, not a value"))
                .at(self.ast[head].span, "")
                .hint(usage),
        }
    }

    fn clause(&mut self, query: &mut Query, name: &str, arguments: &[ExprId], span: Span) {
        let Some(&first) = arguments.first() else {
            query.output = match name {
                "first" => Output::First,
                "count" => Output::Count,
                _ => Output::Rows,
            };
            return;
        };
        let clause = match name {
            "where" => return self.condition(query, first),
            "order" => self.order(query.entity, first, arguments.get(1).copied()),
            "find" => {
                query.output = Output::First;
                Clause::Find(first)
            }
            "limit" => Clause::Limit(first),
            "offset" => Clause::Offset(first),
            _ => return query.output = self.aggregate(query.entity, name, first),
        };
        if !matches!(clause, Clause::Order { .. }) {
            self.expression(first);
            let kind = std::mem::discriminant(&clause);
            if query.clauses.iter().any(|earlier| std::mem::discriminant(earlier) == kind) {
                let error = Diagnostic::error(format!("a query has only one `{name}`"));
                self.report(error.at(span, "this is its second"));
            }
        }
        query.clauses.push(clause);
    }

    fn condition(&mut self, query: &mut Query, argument: ExprId) {
        // Only a call that `|>` made has none.
        let Some(&predicate) = self.ast.predicates.get(&argument) else {
            let error = Diagnostic::error("a condition cannot be piped into `where`");
            return self.report(error.at(self.ast[argument].span, ""));
        };
        let is_lambda = self.ast.function(argument) == Some(predicate);
        if is_lambda {
            self.function(predicate);
        } else {
            self.implied_predicate(query.entity, predicate);
        }
        let parameter = self.ast[self.ast[predicate].parameters][0].name;
        let Some(row) = self.resolution.variable(parameter) else { return };
        if query.conditions.is_empty() {
            query.clauses.push(Clause::Conditions);
        }
        query.conditions.push(Condition { predicate, row, is_lambda });
    }

    /// Resolves a condition in which each field's name means the row's field.
    fn implied_predicate(&mut self, entity: EntityId, id: FunctionId) {
        let (ast, function) = (self.ast, self.ast[id]);
        let outer = (std::mem::take(&mut self.in_loop), self.queried.replace(entity));
        self.scoped(ScopeKind::Function(id), function.body, |this| {
            let parameter = ast[function.parameters][0].name;
            this.declare(parameter, VariableKind::Bound, None, None);
            let Some(row) = this.resolution.variable(parameter) else { return };
            for name in this.entities[entity].field_names().filter_map(|it| ast.names.find(it)) {
                this.scopes.add(name, Meaning::Field(row), this.scopes.depth());
            }
            this.expression(function.body);
        });
        (self.in_loop, self.queried) = outer;
    }

    fn order(&mut self, entity: EntityId, key: ExprId, direction: Option<ExprId>) -> Clause {
        let key = match self.field_path(entity, key) {
            Some(path) => OrderKey::Field(path),
            None => {
                let outer = self.queried.replace(entity);
                self.expression(key);
                self.queried = outer;
                OrderKey::Named(key)
            }
        };
        if let Some(direction) = direction {
            let span = self.ast[direction].span;
            let is_wrong = match self.ast.name(direction) {
                Some(name) => !self.is_declared(name),
                None => self.ast.text(direction).is_some_and(|it| it != "asc" && it != "desc"),
            };
            if is_wrong {
                let error = Diagnostic::error("the direction of `order` is \"asc\" or \"desc\"");
                self.report(error.at(span, ""));
            } else {
                self.expression(direction);
            }
        }
        Clause::Order { key, direction }
    }

    fn aggregate(&mut self, entity: EntityId, name: &str, field: ExprId) -> Output {
        let aggregate = match name {
            "sum" => Aggregate::Sum,
            "avg" => Aggregate::Average,
            "min" => Aggregate::Min,
            _ => Aggregate::Max,
        };
        let path = self.field_path(entity, field).unwrap_or_else(|| {
            let span = self.ast[field].span;
            self.report(match self.ast.name(field) {
                Some(name) => self.entities[entity].unknown_field(&self.ast.names[name], span),
                None => Diagnostic::error(format!("`{name}` takes a field's name"))
                    .at(span, "")
                    .hint("to fold anything else, write `.all.map(row => …)` first"),
            });
            Path::new()
        });
        Output::Aggregate(aggregate, path)
    }

    /// The field that an argument names: `author.name`, `"author.name"` or `p => p.author.name`.
    fn field_path(&mut self, entity: EntityId, argument: ExprId) -> Option<Path> {
        let ast = self.ast;
        let path: Vec<&str> = if let Some(text) = ast.text(argument) {
            text.split('.').collect()
        } else if let Some(function) = ast.function(argument) {
            let [row] = &ast[ast[function].parameters] else { return None };
            let names = self.dotted_names(ast[function].body)?;
            let is_of_row = names.len() > 1 && Some(names[0]) == ast.name(row.name);
            is_of_row.then(|| names[1..].iter().map(|&name| &ast.names[name]).collect())?
        } else {
            let names = self.dotted_names(argument)?;
            let is_field = self.entities[entity].has_field(&ast.names[names[0]]);
            is_field.then(|| names.iter().map(|&name| &ast.names[name]).collect())?
        };
        self.diagnostics.extend(self.path_error(entity, &path, ast[argument].span));
        Some(path.into_iter().map(str::to_owned).collect())
    }

    fn dotted_names(&self, id: ExprId) -> Option<Vec<Name>> {
        let ExprKind::Chain { head, links } = self.ast[id].kind else {
            return Some(vec![self.ast.name(id)?]);
        };
        let fields = self.ast[links].iter().map(|link| match link.kind {
            LinkKind::Field { name, .. } => Some(name),
            _ => None,
        });
        [self.ast.name(head)].into_iter().chain(fields).collect()
    }

    fn path_error(&self, mut entity: EntityId, path: &[&str], span: Span) -> Option<Diagnostic> {
        for (index, &field) in path.iter().enumerate() {
            if !self.entities[entity].has_field(field) {
                return Some(self.entities[entity].unknown_field(field, span));
            }
            let name = self.ast.names.find(field);
            match name.and_then(|name| self.entities.relation(self.ast, entity, name)) {
                Some((related, false)) => entity = related,
                _ if index + 1 == path.len() => {}
                _ => {
                    let title = format!("`{field}` is not a relation, so the database stops at it");
                    let hint = "to order or fold by anything else, use the list: `.all.sort(…)`";
                    return Some(Diagnostic::error(title).at(span, "").hint(hint));
                }
            }
        }
        None
    }
}
