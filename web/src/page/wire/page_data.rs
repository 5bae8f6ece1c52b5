//! Writes what a page's script needs: its handlers and regions, and just the values that they read.

use std::collections::{BTreeMap, BTreeSet};

use flin_bytecode::Builtin;
use flin_runtime::{Closure, Entity, Markup, Outcome, Runtime, Value, ops};
use flin_schema::{Kind, Rule};
use foldhash::HashMap;
use serde_json::{Value as Json, json};

use super::relations::Relations;
use super::table::Table;
use super::{CELL, ENTITY, FUNCTION, MARKUP, Trust, VARIABLES};
use crate::page::analysis::{PUBLIC_REQUEST, Variable, Variables, field_names};
use crate::page::render::{Id, Mark, Render, Segment, segments};
use crate::page::rewrite::Liveliness;
use crate::page::script::Script;

pub struct PageData {
    pub json: serde_json::Map<String, Json>,
    /// The variables of instances that are in it.
    pub sent: BTreeSet<(Id, u32)>,
}

/// The variables of one instance or module, as far as they are wanted.
struct Wanted {
    entry: usize,
    /// Its position among the render's instances.
    instance: Option<usize>,
    module: Option<u32>,
    variables: BTreeMap<u32, Json>,
    /// The statements that keep them up to date.
    statements: BTreeSet<usize>,
    /// The functions whose reads are among them.
    functions: BTreeSet<u32>,
}

/// Tells instances and modules apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Home {
    Instance(u64),
    Module(u32),
}

struct Writer<'a, 't> {
    render: &'a Render,
    live: &'a Liveliness,
    script: &'a Script,
    trust: &'a Trust<'t>,
    table: Table,
    wanted: BTreeMap<Home, Wanted>,
    /// The position of each of the render's instances.
    instances: HashMap<u64, usize>,
    fields: Variables,
    /// Each entity's entry, and how many fields were known to be read when it was written.
    entities: Vec<(usize, Entity, usize)>,
    relations: Relations,
}

pub fn page_data(
    rt: &mut Runtime,
    render: &Render,
    script: &Script,
    trust: &Trust,
    marks: &[Value],
) -> Outcome<PageData> {
    let live = render.app.live.as_ref().expect("only a program with handlers has a script");
    let instances = render.instances.iter().map(|it| address(it.main)).zip(0..).collect();
    let (table, (wanted, fields, entities, relations)) = (Table::for_browser(), Default::default());
    let mut writer = Writer {
        render,
        live,
        script,
        trust,
        table,
        wanted,
        instances,
        fields,
        entities,
        relations,
    };

    let marks: Vec<Json> = marks.iter().map(|&mark| writer.table.refer(mark)).collect();
    let mut lifecycles = HashMap::default();
    for (position, instance) in render.instances.iter().enumerate() {
        if instance.is_nested || !instance.lifecycle.is_empty() {
            let main = render.globals.function_of(instance.main).filter(|_| instance.is_nested);
            writer.want(instance.main, instance.unit, main);
            let handlers = instance.lifecycle.iter().map(|&mark| writer.table.refer(mark));
            lifecycles.insert(position, handlers.collect::<Vec<_>>());
        }
    }
    let mut json = serde_json::Map::new();
    for name in PUBLIC_REQUEST.into_iter().filter(|_| script.reads_request) {
        let key = rt.intern(name).into();
        json.insert(name.into(), writer.table.refer(rt.call_host(Builtin::Request, &[key])?));
    }
    writer.fill(rt)?;

    let (mut sent, mut instances, mut modules) = (BTreeSet::new(), BTreeMap::new(), Vec::new());
    for wanted in writer.wanted.into_values() {
        let instance = wanted.instance.map(|position| &render.instances[position]);
        let mut entry: Vec<Json> =
            vec![VARIABLES.into(), instance.map(|it| it.id).into(), wanted.module.into()];
        sent.extend(
            instance
                .into_iter()
                .flat_map(|it| wanted.variables.keys().map(|&global| (it.id, global))),
        );
        entry.extend(
            wanted.variables.into_iter().flat_map(|(global, value)| [global.into(), value]),
        );
        writer.table.entries[wanted.entry] = Json::Array(entry);
        if let Some((position, instance)) = wanted.instance.zip(instance) {
            let lifecycle = lifecycles.remove(&position).unwrap_or_default();
            instances.insert(
                position,
                json!([
                    instance.id,
                    [wanted.entry],
                    instance.is_nested,
                    wanted.statements,
                    lifecycle
                ]),
            );
        }
        modules.extend(wanted.module.map(|_| json!([wanted.entry])));
    }
    json.insert("instances".into(), instances.into_values().collect());
    json.extend([("marks".into(), marks.into()), ("modules".into(), modules.into())]);
    json.insert("table".into(), writer.table.entries.into());
    Ok(PageData { json, sent })
}

fn address(closure: Closure) -> u64 {
    Value::from(closure.instance()).bits()
}

impl Writer<'_, '_> {
    /// Writing a function may show that more fields are read, and those may lead to more entities.
    fn fill(&mut self, rt: &mut Runtime) -> Outcome<()> {
        loop {
            while let Some((position, value)) = self.table.next_special(rt)? {
                self.table.entries[position] =
                    match (value.as_closure(), value.as_markup(), value.as_cell()) {
                        (Some(closure), ..) => self.function(closure),
                        (_, Some(markup), _) => self.markup(markup),
                        (.., Some(cell)) => json!([CELL, self.table.refer(cell.get())]),
                        _ => {
                            self.entities.extend(
                                value.as_entity().map(|entity| (position, entity, usize::MAX)),
                            );
                            continue;
                        }
                    };
            }
            let known = self.fields.len();
            let behind: Vec<usize> =
                (0..self.entities.len()).filter(|&it| self.entities[it].2 != known).collect();
            if behind.is_empty() {
                return Ok(());
            }
            for index in behind {
                let (position, entity, _) = self.entities[index];
                self.table.entries[position] = self.entity(rt, entity)?;
                self.entities[index].2 = known;
                self.table.check_limits(rt)?;
            }
        }
    }

    fn function(&mut self, closure: Closure) -> Json {
        let function = self.render.globals.function_of(closure);
        let Some(function) = function.filter(|it| self.script.functions.contains(it)) else {
            return json!([FUNCTION, function]);
        };
        let unit = self.render.app.program().module().functions[function as usize].unit;
        let variables = self.want(closure, unit, Some(function));
        let mut entry = vec![FUNCTION.into(), function.into(), json!([variables])];
        entry.extend(closure.captured().map(|value| self.table.refer(value)));
        Json::Array(entry)
    }

    /// Asks for what `function` reads, in the instance of `via`. Gives the entry of that instance.
    fn want(&mut self, via: Closure, unit: u32, function: Option<u32>) -> usize {
        let (render, live) = (self.render, self.live);
        let program = render.app.program();
        let mut waiting = Vec::from_iter(function);
        while let Some(function) = waiting.pop() {
            if !self.home(via, unit).functions.insert(function) {
                continue;
            }
            for &variable in render.app.reads_in_browser(live, function) {
                let Variable::Global(global) = variable else {
                    self.fields.extend((!variable.is_local()).then_some(variable));
                    continue;
                };
                // Another instance's variables are reached through a function of that instance.
                let owner = program.globals()[global as usize].unit;
                let is_elsewhere =
                    owner != unit && program.module().units[owner as usize].is_instanced;
                if is_elsewhere || self.home(via, owner).variables.contains_key(&global) {
                    continue;
                }
                let value =
                    self.table.refer(render.globals.get(via, global).unwrap_or(Value::NONE));
                let home = self.home(via, owner);
                home.variables.insert(global, value);
                for (number, statement) in live.outline.statements.iter().enumerate() {
                    if statement.function.is_some() && statement.derived.contains(&variable) {
                        home.statements.insert(number);
                        waiting.extend(statement.function);
                    }
                }
            }
        }
        self.home(via, unit).entry
    }

    fn home(&mut self, via: Closure, unit: u32) -> &mut Wanted {
        let is_instanced = self.render.app.program().module().units[unit as usize].is_instanced;
        let home = if is_instanced { Home::Instance(address(via)) } else { Home::Module(unit) };
        self.wanted.entry(home).or_insert_with(|| Wanted {
            entry: self.table.add(Json::Null),
            instance: self.instances.get(&address(via)).copied().filter(|_| is_instanced),
            module: (!is_instanced).then_some(unit),
            variables: BTreeMap::new(),
            statements: BTreeSet::new(),
            functions: BTreeSet::new(),
        })
    }

    /// A live region is sent without its HTML, since the browser draws it wherever it is shown.
    fn markup(&mut self, markup: Markup) -> Json {
        let parts = segments(markup).filter(|&(_, depth)| depth == 0).filter_map(|(segment, _)| {
            match segment {
                Segment::Html(html) => (!html.is_empty()).then(|| html.into()),
                Segment::Mark(mark) => match Mark::from_value(mark) {
                    Mark::End | Mark::Document { .. } => None,
                    _ => Some(self.table.refer(mark)),
                },
            }
        });
        [MARKUP.into()].into_iter().chain(parts).collect::<Vec<Json>>().into()
    }

    fn entity(&mut self, rt: &mut Runtime, entity: Entity) -> Outcome<Json> {
        let kind = entity.kind(rt).clone();
        let declaration = &kind.declaration;
        let mut entry: Vec<Json> = vec![ENTITY.into(), declaration.name.as_str().into()];
        entry.extend([
            entity.id().into(),
            entity.version().into(),
            self.trust.token(rt, entity)?.into(),
        ]);
        for (index, name) in (0..).zip(field_names(declaration)) {
            let is_hidden = declaration.field(name).is_some_and(|field| field.has(&Rule::Hidden));
            if is_hidden || !self.fields.contains(&Variable::Field(kind.position as u32, index)) {
                continue;
            }
            let is_relation =
                declaration.field(name).is_some_and(|it| matches!(it.kind, Kind::Relation(_)));
            let key = rt.intern(name);
            match ops::get_field(rt, entity.into(), key, None) {
                Ok(value) if is_relation => {
                    let value = self.relations.sent_for(rt, entity.into(), value)?;
                    entry.extend([name.into(), self.table.refer(value)]);
                }
                Ok(value) => entry.extend([name.into(), self.table.refer(value)]),
                // Only the hit of a search has these.
                Err(_)
                    if matches!(name, "score" | "entity") && declaration.field(name).is_none() =>
                {
                    rt.pending = None
                }
                Err(thrown) => return Err(thrown),
            }
        }
        Ok(Json::Array(entry))
    }
}
