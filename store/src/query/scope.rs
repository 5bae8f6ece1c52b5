//! What a query's SQL can name: the row `t`, the rows that its relations lead to, and bound values.

use flin_schema::{Datum, Query};

use super::bad_query;
use crate::catalog::Type;
use crate::dialect::Dialect;
use crate::driver::Param;
use crate::layout::Layout;
use crate::names::quote;
use crate::{Result, codec};

pub struct Scope<'a> {
    layouts: &'a [Layout],
    pub layout: &'a Layout,
    pub dialect: Dialect,
    pub params: Vec<Param<'a>>,
    /// The tables, joined.
    pub from: String,
    /// The path of each join, whose alias is `j` and its position.
    joins: Vec<&'a [String]>,
    /// Whether `?1` is the moment as of which the query answers.
    is_past: bool,
    /// Whether the query reads every row that passes, so that an index beats scanning in its order.
    pub is_unlimited: bool,
}

/// A field in SQL.
pub struct Operand<'a> {
    pub path: &'a [String],
    /// Its value, or its amount.
    pub sql: String,
    /// Its currency, if it is money.
    pub currency: Option<String>,
    pub kind: &'a Type,
    pub is_list: bool,
    pub is_indexed: bool,
}

impl<'a> Operand<'a> {
    fn plain(path: &'a [String], sql: String, kind: &'a Type) -> Self {
        Self { path, sql, currency: None, kind, is_list: false, is_indexed: false }
    }

    pub fn as_float(&self) -> String {
        match self.kind {
            Type::Float => self.sql.clone(),
            _ => format!("CAST({} AS DOUBLE PRECISION)", self.sql),
        }
    }

    /// Its name and type, for messages.
    pub fn describe(&self) -> String {
        let (name, kind) = (self.path.join("."), self.kind);
        if self.is_list { format!("`{name}` ([{kind}])") } else { format!("`{name}` ({kind})") }
    }
}

impl<'a> Scope<'a> {
    pub fn new(layouts: &'a [Layout], dialect: Dialect, query: &Query) -> Result<Self> {
        let mut scope = Self {
            layouts,
            layout: find(layouts, &query.entity)?,
            dialect,
            params: query.at.map(Param::Int).into_iter().collect(),
            from: String::new(),
            joins: Vec::new(),
            is_past: query.at.is_some(),
            is_unlimited: query.limit.is_none() && query.output != flin_schema::Output::First,
        };
        scope.from = scope.source(scope.layout) + " t";
        Ok(scope)
    }

    /// Gives the placeholder of a new parameter.
    pub fn bind(&mut self, param: Param<'a>) -> String {
        self.params.push(param);
        format!("?{}", self.params.len())
    }

    pub fn bind_value(&mut self, value: &'a Datum) -> String {
        self.bind(codec::param(&value.into()))
    }

    fn source(&self, layout: &Layout) -> String {
        if self.is_past { layout.as_of("?1") } else { layout.table.latest() }
    }

    /// Whether the row of `entity` with this `id` is live.
    pub fn is_live(&self, entity: &str, id: &str) -> Result<String> {
        let source = self.source(find(self.layouts, entity)?);
        Ok(format!("EXISTS (SELECT 1 FROM {source} r WHERE r.id = {id} AND r.deleted_at IS NULL)"))
    }

    /// A field as `==` sees it: a list of relations leaves out the rows that are deleted.
    pub fn compared(&mut self, path: &'a [String]) -> Result<Operand<'a>> {
        let mut field = self.field(path)?;
        if let (Type::Relation(entity), true) = (field.kind, field.is_list) {
            let is_live = self.is_live(entity, "CAST(e.value AS BIGINT)")?;
            field.sql = self.dialect.filter_ids(&field.sql, &is_live);
        }
        Ok(field)
    }

    /// Follows a path, joining the tables on its way.
    pub fn field(&mut self, path: &'a [String]) -> Result<Operand<'a>> {
        let (mut layout, mut alias) = (self.layout, String::from("t"));
        for (index, name) in path.iter().enumerate() {
            let rest = &path[index + 1..];
            let Some(column) = layout.column(name) else {
                let kind = match name.as_str() {
                    "id" | "version" if rest.is_empty() => &Type::Int,
                    "created_at" | "updated_at" | "deleted_at" if rest.is_empty() => &Type::Time,
                    _ => break,
                };
                return Ok(Operand::plain(path, format!("{alias}.{name}"), kind));
            };
            let (field, cell) = (&column.field, |name: &String| format!("{alias}.{}", quote(name)));
            let (sql, currency) = (cell(&column.names[0]), column.names.get(1).map(cell));
            match (&field.kind, rest, currency) {
                (Type::Relation(target), _, _) if !field.is_list => {
                    layout = find(self.layouts, target)?;
                    alias = self.join(&path[..=index], layout, &sql);
                    if rest.is_empty() {
                        // This id, unlike the stored one, is NULL while its row is deleted.
                        return Ok(Operand::plain(path, format!("{alias}.id"), &field.kind));
                    }
                }
                (kind, [], currency) => {
                    return Ok(Operand {
                        path,
                        sql,
                        currency,
                        kind,
                        is_list: field.is_list,
                        is_indexed: field.has_index(),
                    });
                }
                (_, [part], Some(_)) if part == "amount" => {
                    return Ok(Operand::plain(path, sql, &Type::Int));
                }
                (_, [part], Some(currency)) if part == "currency" => {
                    return Ok(Operand::plain(path, currency, &Type::Text));
                }
                _ => break,
            }
        }
        Err(bad_query(format!("{} has no field `{}`", self.layout.table.entity, path.join("."))))
    }

    /// Gives the alias of the live row whose `id` the relation at `path` holds.
    fn join(&mut self, path: &'a [String], target: &Layout, id: &str) -> String {
        let known = self.joins.iter().position(|it| *it == path);
        let alias = format!("j{}", known.unwrap_or(self.joins.len()));
        if known.is_none() {
            self.joins.push(path);
            let source = self.source(target);
            self.from += &format!(
                " LEFT JOIN {source} {alias} ON {alias}.id = {id} AND {alias}.deleted_at IS NULL"
            );
        }
        alias
    }
}

fn find<'a>(layouts: &'a [Layout], entity: &str) -> Result<&'a Layout> {
    let layout = layouts.iter().find(|layout| layout.table.entity == entity);
    layout.ok_or_else(|| bad_query(format!("there is no entity `{entity}`")))
}
