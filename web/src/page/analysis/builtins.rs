//! What operators, built-ins and queries do with functions, containers and entities.

use flin_bytecode::{Builtin, Opcode, TypeSet};
use flin_schema::Output;

use super::Variable;
use super::flow::{Flow, Operand};
use super::origins::{Origins, Thing, only};
use crate::js;
use crate::page::code::Op;

/// The parts of a request that a browser knows too.
pub const PUBLIC_REQUEST: [&str; 2] = ["params", "query"];

impl<'p> Flow<'p> {
    /// Any operation that only works on the values that it takes.
    pub fn compute(&mut self, op: &'p Op, taken: &[Operand<'p>]) -> Origins {
        use Opcode::*;
        let none = Origins::new();
        let value = |index: usize| taken.get(index).map_or(&none, |operand| &operand.origins);
        let rest = || taken[1..].iter().map(|it| it.origins.clone()).collect::<Vec<_>>();
        let program = self.program;
        let name = || program.text(op.a);
        match op.opcode {
            Call => return self.call(value(0), &rest()),
            CallMethod => {
                let callee = self.contents.field(value(0), name(), &mut self.effects);
                let mut result = self.call(&callee, &rest());
                result.extend(self.call_method(name(), taken));
                return result;
            }
            GetField => {
                let mut result = self.contents.field(value(0), name(), &mut self.effects);
                // On a map, a name is always a key.
                let others: Origins =
                    value(0).iter().filter(|(it, _)| !it.is_map()).copied().collect();
                if !others.is_empty() || value(0).is_empty() {
                    result.extend(self.call_method(name(), &[others.into()]));
                }
                return result;
            }
            GetIndex | GetFieldDyn | MapGet => return self.contents.items(value(0), taken[1].text),
            SetField => self.assign(value(0), Some(name()), value(1)),
            SetIndex | SetFieldDyn | MapSet => self.assign(value(0), taken[1].text, value(2)),
            CreateObject | CreateMap | CreateEntity => {
                for pair in taken.chunks(2) {
                    self.contents.put(self.site, pair[0].text, &pair[1].origins);
                }
                let is_entity = op.opcode == CreateEntity;
                // Only the server has the declarations.
                self.effects.needs_server |= is_entity;
                return if is_entity { self.draft(name()) } else { only(Thing::Map(self.site)) };
            }
            CheckType => return value(0).clone(),
            Add | Join | Interpolate => {
                if op.opcode != Add {
                    taken
                        .iter()
                        .for_each(|it| self.contents.display(&it.origins, &mut self.effects));
                }
                let lists = op.opcode != Interpolate;
                return if lists { self.builtin(Builtin::Concat, taken) } else { none };
            }
            QueryAll | QueryOrder | QueryWhere | QueryFind | QueryFirst | QueryCount | Search
            | SearchMulti => return self.query(op.opcode, name(), taken),
            AtTime => return self.builtin(Builtin::At, taken),
            _ => {}
        }
        match op.builtin().or_else(|| builtin_of(op.opcode)) {
            Some(builtin) => self.builtin(builtin, taken),
            None => none,
        }
    }

    fn call_method(&mut self, name: &str, taken: &[Operand<'p>]) -> Origins {
        let receiver = &taken[0].origins;
        // A map may well have a key such as `history` or `error`.
        let is_meant = |builtin: &Builtin| match builtin.signature().parameters.first() {
            Some(&TypeSet::ENTITY) => receiver.iter().any(|(thing, _)| thing.entity().is_some()),
            Some(_) => js::is_translatable(*builtin) || receiver.is_empty() && taken.len() > 1,
            None => false,
        };
        let builtin = self.method(receiver, name).filter(is_meant);
        builtin.map_or_else(Origins::new, |builtin| self.builtin(builtin, taken))
    }

    fn assign(&mut self, target: &Origins, key: Option<&'p str>, value: &Origins) {
        self.contents.store(target, key, value, &mut self.effects);
        if target.contains(&(Thing::Foreign, None)) {
            self.hand_to_browser(value);
        }
    }

    fn draft(&self, entity: &str) -> Origins {
        let position = self.contents.schema.position(entity);
        position.map_or_else(Origins::new, |entity| only(Thing::Draft(self.site, entity as u32)))
    }

    fn query(&mut self, opcode: Opcode, entity: &str, taken: &[Operand<'p>]) -> Origins {
        (self.effects.needs_server, self.effects.reads_outside) = (true, true);
        let rows = self.contents.rows(entity);
        let plan = taken.first().and_then(|it| self.program.module.plans.get(it.number?));
        match (opcode, plan) {
            (Opcode::QueryWhere, Some(plan)) if !plan.is_partial => self.output(&plan.output, rows),
            (Opcode::QueryFind | Opcode::QueryFirst, _) => rows,
            (Opcode::QueryCount, _) => Origins::new(),
            _ => self.list(rows),
        }
    }

    fn output(&mut self, output: &Output, rows: Origins) -> Origins {
        match output {
            Output::Rows => self.list(rows),
            Output::First => rows,
            Output::Count | Output::Aggregate(..) => Origins::new(),
        }
    }

    fn builtin(&mut self, builtin: Builtin, taken: &[Operand<'p>]) -> Origins {
        use Builtin::*;
        let none = Origins::new();
        let value = |index: usize| taken.get(index).map_or(&none, |operand| &operand.origins);
        let items = self.contents.items(value(0), None);
        self.effects.needs_server |= !js::is_translatable(builtin);
        let draws = matches!(builtin, Random | RandomToken | HashPassword | Clock | Moment);
        self.effects.is_unrepeatable |= draws;
        self.effects.reads_outside |= !draws && !js::is_translatable(builtin) || builtin == Request;
        self.effects.makes_markup |= builtin == StartMarkup;
        match builtin {
            Push | InsertAt | Pop | Shift | RemoveAt | DeleteKey => {
                let added = if builtin == Push { value(1) } else { value(2) };
                self.contents.store(value(0), None, added, &mut self.effects);
                if matches!(builtin, Push | InsertAt | DeleteKey) { none } else { items }
            }
            DeleteItem => {
                let (maps, others): (Origins, Origins) =
                    value(0).iter().partition(|(it, _)| it.is_map());
                self.assign(&maps, None, &none);
                // On anything but a map, this deletes an entity.
                let mut reached = self.contents.items(&others, None).into_iter().chain(others);
                self.effects.needs_server |= reached.any(|(thing, _)| thing.entity().is_some());
                none
            }
            First | Last => items,
            Get => &items | value(2),
            Reverse | Slice | Repeat | Concat | SpreadList | Values | SortByKeys => {
                let all = &items | &self.contents.items(value(1), None);
                // Without a list among them, these work on texts or numbers.
                if value(0).is_empty() && value(1).is_empty() { none } else { self.list(all) }
            }
            Flatten => self.list(&items | &self.contents.items(&items, None)),
            Entries => self.list(&items | &only(Thing::List(self.site))),
            Merge | SpreadMap | SpreadEntity | NewEntity => {
                taken.iter().for_each(|it| self.contents.copy(self.site, &it.origins));
                if builtin == SpreadEntity {
                    self.contents.display(value(2), &mut self.effects);
                }
                let entity = taken[0].text.filter(|_| builtin == NewEntity);
                entity.map_or_else(|| only(Thing::Map(self.site)), |entity| self.draft(entity))
            }
            Map => {
                let results = self.call(value(1), &[items]);
                self.list(results)
            }
            Filter | Sort | Find | FindIndex | Any | All => {
                let second = if builtin == Sort { items.clone() } else { none.clone() };
                self.call(value(1), &[items.clone(), second]);
                match builtin {
                    Filter | Sort => self.list(items),
                    Find => items,
                    _ => none,
                }
            }
            Reduce => {
                let total = &self.call(value(1), &[value(2).clone(), items]) | value(2);
                self.call(value(1), std::slice::from_ref(&total));
                total
            }
            Print | ToText | JsonStringify | Join | Snapshot | Assert => {
                taken.iter().for_each(|it| self.contents.display(&it.origins, &mut self.effects));
                none
            }
            CheckEntity | Response => value(0).clone(),
            Save => {
                let drafts = value(0).iter().filter(|(thing, _)| matches!(thing, Thing::Draft(..)));
                let owners = drafts.filter_map(|(_, owner)| owner.map(Variable::Global));
                self.effects.saves.extend(owners);
                self.effects.writes.extend(&self.effects.saves);
                none
            }
            At | History | ChangesSince => {
                let entities = value(0).iter().filter_map(|(thing, _)| thing.entity());
                let rows = entities.map(|entity| (Thing::Row(entity), None)).collect();
                if builtin == At { rows } else { self.list(rows) }
            }
            FinishQuery => {
                let plan = taken[0].number.and_then(|it| self.program.module.plans.get(it));
                let rows = self.contents.items(value(1), None);
                self.output(plan.map_or(&Output::Rows, |plan| &plan.output), rows)
            }
            Ask | Search => {
                let entities = 0..self.contents.schema.entities.len() as u32;
                self.list(entities.map(|entity| (Thing::Row(entity), None)).collect())
            }
            Request => {
                let is_public = taken[0].text.is_some_and(|name| PUBLIC_REQUEST.contains(&name));
                self.effects.needs_server |= !is_public;
                only(Thing::Data(self.site))
            }
            ParseJson => only(Thing::Data(self.site)),
            Event | Browser => only(Thing::Foreign),
            Lifecycle => {
                self.attach(value(1));
                none
            }
            _ if builtin.signature().result == TypeSet::LIST => self.list(none),
            _ => none,
        }
    }
}

/// The built-in that a published opcode stands for, where the analysis cares.
fn builtin_of(opcode: Opcode) -> Option<Builtin> {
    use Opcode::*;
    match opcode {
        DeleteField => Some(Builtin::DeleteItem),
        LoadNow | LoadToday | LoadYesterday => Some(Builtin::Moment),
        _ => opcode.builtin(),
    }
}
