//! From what the compiler planned, and the values that the code supplies, to a query for the store.

mod column;
mod condition;
mod fold;

use flin_bytecode::TypeSet;
use flin_runtime::{ErrorKind, List, Outcome, Runtime, Value, ops};
use flin_schema::{Comparison, Condition, Datum, Order, Output, Path, Plan, Query, Rule, Term};
use flin_store::Pick;

use super::DataHost;
use super::host::named_type;
use super::read::{When, or_none};
use column::Column;
use condition::Binder;

/// A plan with its arguments.
#[derive(Clone, Copy)]
struct Description<'a> {
    plan: &'a Plan,
    items: List,
}

impl Description<'_> {
    fn argument(self, position: u32) -> Value {
        self.items.get(position as usize + 1).unwrap_or(Value::NONE)
    }

    /// The argument of `limit` or `offset`. `none` counts as absent.
    fn count(self, rt: &mut Runtime, clause: &str, position: Option<u32>) -> Outcome<Option<u64>> {
        let Some(value) = position.map(|it| self.argument(it)).filter(|it| !it.is_none()) else {
            return Ok(None);
        };
        let Some(count) = value.as_whole() else {
            let message = format!("`{clause}` needs an int, but got {}", ops::describe(rt, value));
            return Err(rt.raise(ErrorKind::Type, message));
        };
        count.try_into().map(Some).map_err(|_| {
            let message = format!("`{clause}` needs a count of 0 or more, but got {count}");
            rt.raise(ErrorKind::Value, message)
        })
    }

    fn window(self, rt: &mut Runtime) -> Outcome<(u64, Option<u64>)> {
        let offset = self.count(rt, "offset", self.plan.offset)?;
        Ok((offset.unwrap_or(0), self.count(rt, "limit", self.plan.limit)?))
    }

    fn when(self, rt: &mut Runtime) -> Outcome<Option<When>> {
        let when = self.plan.at.map(|at| When::of(rt, self.argument(at))).transpose()?;
        if matches!(when, Some(When::Version(_))) && self.plan.output != Output::First {
            let message = "a version after `@` needs one entity; a whole query needs a time";
            return Err(rt.raise(ErrorKind::Type, message));
        }
        Ok(when)
    }
}

impl DataHost {
    /// `Name.all`, `Name.first` and `Name.count`.
    pub(super) fn whole_table(&self, rt: &mut Runtime, name: Value, output: Output) -> Outcome {
        let entity = named_type(rt, name)?.declaration.name.clone();
        self.run(rt, &Query { entity, output, ..Query::default() })
    }

    /// `Name.find(id)`.
    pub(super) fn find_by_id(&self, rt: &mut Runtime, name: Value, id: Value) -> Outcome {
        let kind = named_type(rt, name)?;
        let Some(id) = id_of(rt, id)? else { return Ok(Value::NONE) };
        self.find(rt, &kind, id, Pick::Live).map(or_none)
    }

    /// `Name.order(field, direction)`.
    pub(super) fn ordered_table(
        &self,
        rt: &mut Runtime,
        name: Value,
        field: Value,
        direction: Value,
    ) -> Outcome {
        let entity = named_type(rt, name)?.declaration.name.clone();
        let path = field.as_text().map(|name| name.as_str().to_owned()).into_iter().collect();
        let order = vec![Order { path, is_descending: is_descending(rt, direction)? }];
        self.run(rt, &Query { entity, order, ..Query::default() })
    }

    /// Runs a plan. Of a partial one, gives every row that the database's part keeps.
    pub(super) fn start_plan(&self, rt: &mut Runtime, description: Value) -> Outcome {
        let description = self.description(rt, description)?;
        let query = self.bind(rt, description)?;
        if description.plan.is_partial {
            return self.run(rt, &Query { limit: None, offset: 0, output: Output::Rows, ..query });
        }
        // `find(id) @ version` needs no live row, which makes it the way back to a deleted one.
        if let Plan { id: Some(id), filter: None, .. } = description.plan
            && let Some(When::Version(version)) = description.when(rt)?
            && let Some(id) = id_of(rt, description.argument(*id))?
        {
            let kind = rt.entity_type(&query.entity)?;
            return self.find(rt, &kind, id, Pick::Version(version)).map(or_none);
        }
        let result = self.run(rt, &query)?;
        self.pick_version(rt, description, result)
    }

    /// Applies the rest of a partial plan to the rows that passed the VM's part of its condition.
    pub(super) fn finish_plan(&self, rt: &mut Runtime, description: Value, rows: Value) -> Outcome {
        let description = self.description(rt, description)?;
        let (offset, limit) = description.window(rt)?;
        let rows = rows.as_list().unwrap_or_else(|| List::new(rt));
        for Order { path, .. } in self.order(rt, description)? {
            if Column::at(rt, self.schema(), &description.plan.entity, &path)?.types()
                == TypeSet::MONEY
            {
                fold::check_one_currency(rt, &path, rows)?;
            }
        }
        let kept =
            rows.iter().skip(offset as usize).take(limit.map_or(usize::MAX, |it| it as usize));
        let result = fold::apply(rt, &description.plan.output, kept)?;
        self.pick_version(rt, description, result)
    }

    fn pick_version(&self, rt: &mut Runtime, description: Description<'_>, row: Value) -> Outcome {
        match description.when(rt)? {
            Some(When::Version(version)) => self.at(rt, row, Value::int(version)),
            _ => Ok(row),
        }
    }

    fn description(&self, rt: &mut Runtime, list: Value) -> Outcome<Description<'_>> {
        let described = list.as_list().and_then(|items| {
            let number = usize::try_from(items.get(0)?.as_int()?).ok()?;
            Some(Description { plan: self.plans().get(number)?, items })
        });
        described.ok_or_else(|| rt.raise(ErrorKind::Type, "this list describes no query"))
    }

    fn bind(&self, rt: &mut Runtime, description: Description<'_>) -> Outcome<Query> {
        let (plan, schema) = (description.plan, self.schema());
        let mut filters = Vec::new();
        if let Some(position) = plan.id {
            let id = id_of(rt, description.argument(position))?.map_or(Datum::None, Datum::Int);
            let field = Term::Field(vec!["id".into()]);
            filters.push(Condition::Compare(field, Comparison::Equal, Term::Value(id)));
        }
        if let Some(filter) = &plan.filter {
            filters.push(Binder { schema, description }.bind(rt, filter)?);
        }
        let order = self.order(rt, description)?;
        if let Output::Aggregate(aggregate, path) = &plan.output {
            Column::at(rt, schema, &plan.entity, path)?.check_folding(rt, *aggregate)?;
        }
        let (offset, limit) = description.window(rt)?;
        let at = description.when(rt)?.and_then(|when| match when {
            When::Moment(moment) => Some(moment),
            When::Version(_) => None,
        });
        let filter = if filters.len() > 1 { Some(Condition::All(filters)) } else { filters.pop() };
        let (entity, output) = (plan.entity.clone(), plan.output.clone());
        // Only the rows that the VM keeps need be of one currency.
        let groups_currencies = plan.is_partial;
        Ok(Query { entity, filter, order, groups_currencies, limit, offset, at, output })
    }

    fn order(&self, rt: &mut Runtime, description: Description<'_>) -> Outcome<Vec<Order>> {
        let plan = description.plan;
        let mut order = Vec::new();
        for (key, direction) in &plan.order {
            let path = match key {
                Term::Field(path) => path.clone(),
                Term::Value(name) => self.named_key(rt, plan, description.argument(*name))?,
            };
            let direction = direction.map_or(Value::NONE, |it| description.argument(it));
            order.push(Order { path, is_descending: is_descending(rt, direction)? });
        }
        Ok(order)
    }

    /// The key that a value names. That often comes from a visitor, who may not probe a hidden field.
    fn named_key(&self, rt: &mut Runtime, plan: &Plan, name: Value) -> Outcome<Path> {
        let Some(name) = name.as_text().map(|name| name.as_str()) else {
            let message =
                format!("`order` needs a field or its name, but got {}", name.described());
            return Err(rt.raise(ErrorKind::Type, message));
        };
        let field = self.schema().entity(&plan.entity).and_then(|entity| entity.field(name));
        if field.map_or(flin_schema::BUILT_IN_FIELDS.contains(&name), |it| !it.has(&Rule::Hidden)) {
            return Ok(vec![name.to_owned()]);
        }
        let message = format!("{} has no field {} to order by", plan.entity, ops::excerpt(name));
        Err(rt.raise(ErrorKind::Value, message))
    }
}

/// The id that `find` is given, unless no row can have it.
fn id_of(rt: &mut Runtime, value: Value) -> Outcome<Option<i64>> {
    match (value.as_whole(), value.as_text()) {
        (Some(id), _) => Ok(Some(id)),
        (_, Some(text)) => Ok(text.as_str().trim().parse().ok()),
        _ if value.is_none() => Ok(None),
        _ => {
            let found = ops::describe(rt, value);
            let message = format!("`find` needs an int, or text that holds one, but got {found}");
            Err(rt.raise(ErrorKind::Type, message))
        }
    }
}

fn is_descending(rt: &mut Runtime, direction: Value) -> Outcome<bool> {
    let (kind, found) = match direction.as_text().map(|text| text.as_str()) {
        Some("desc") => return Ok(true),
        Some("asc") => return Ok(false),
        None if direction.is_none() => return Ok(false),
        Some(other) => (ErrorKind::Value, ops::excerpt(other)),
        None => (ErrorKind::Type, direction.described()),
    };
    Err(rt.raise(kind, format!("the direction of `order` is \"asc\" or \"desc\", but got {found}")))
}
