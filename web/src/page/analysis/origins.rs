//! What a value may be, and what containers may hold.
//!
//! A container is known by the operation that makes it. It also carries its owner: the top-level
//! variable through which it was first reached. So changing an item of `shown = items.filter(f)`
//! changes `items`, and leaves `shown` derived.

use std::collections::{BTreeMap, BTreeSet};

use flin_schema::{BUILT_IN_FIELDS, Entity, Kind, Rule, Schema};
use foldhash::HashMap;

use super::{Effects, Variable};

/// An operation, by its function and its position there.
pub type Site = (u32, u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Thing {
    Function(u32),
    List(Site),
    Map(Site),
    /// Lists and maps from outside the program, nested in any way.
    Data(Site),
    /// An entity that the program built.
    Draft(Site, u32),
    /// An entity that a query gave.
    Row(u32),
    /// The list in a field of one.
    RowList(u32, u32),
    /// One of the browser's own objects.
    Foreign,
}

impl Thing {
    fn site(self) -> Option<Site> {
        match self {
            Self::List(site) | Self::Map(site) | Self::Data(site) | Self::Draft(site, _) => {
                Some(site)
            }
            _ => None,
        }
    }

    pub fn is_map(self) -> bool {
        matches!(self, Self::Map(_) | Self::Data(_))
    }

    pub fn entity(self) -> Option<u32> {
        match self {
            Self::Draft(_, entity) | Self::Row(entity) => Some(entity),
            _ => None,
        }
    }
}

/// Things, each with its owner. It is empty for a number or a text.
pub type Origins = BTreeSet<(Thing, Option<u32>)>;

pub fn only(thing: Thing) -> Origins {
    Origins::from([(thing, None)])
}

/// Gives `owner` the containers that have none yet.
pub fn owned(origins: &Origins, owner: Option<u32>) -> impl Iterator<Item = (Thing, Option<u32>)> {
    origins.iter().map(move |&(thing, own)| (thing, thing.site().and(own.or(owner))))
}

/// The containers that no top-level variable holds.
pub fn unowned(origins: &Origins) -> impl Iterator<Item = Variable> {
    let sites =
        origins.iter().filter(|(_, owner)| owner.is_none()).filter_map(|(thing, _)| thing.site());
    sites.map(Variable::Unowned)
}

/// Adds `more` to `origins`, and says whether that changed anything.
pub fn grow(origins: &mut Origins, more: &Origins) -> bool {
    let before = origins.len();
    origins.extend(more);
    origins.len() > before
}

/// Every name that can be read on an entity: the declared fields first.
pub fn field_names(entity: &Entity) -> impl Iterator<Item = &str> {
    let declared = entity.fields.iter().map(|field| field.name.as_str());
    declared.chain(BUILT_IN_FIELDS).chain(["valid_from", "valid_to", "score", "entity"])
}

/// What the containers of a whole program may hold.
pub struct Contents<'p> {
    pub schema: &'p Schema,
    /// By key, where the code names one.
    held: HashMap<Site, BTreeMap<Option<&'p str>, Origins>>,
    pub has_grown: bool,
}

impl<'p> Contents<'p> {
    pub fn new(schema: &'p Schema) -> Self {
        Self { schema, held: HashMap::default(), has_grown: false }
    }

    pub fn rows(&self, entity: &str) -> Origins {
        self.schema.position(entity).map_or_else(Origins::new, |it| only(Thing::Row(it as u32)))
    }

    pub fn put(&mut self, site: Site, key: Option<&'p str>, value: &Origins) {
        if !value.is_empty() {
            self.has_grown |=
                grow(self.held.entry(site).or_default().entry(key).or_default(), value);
        }
    }

    /// Copies what `from` holds, key by key.
    pub fn copy(&mut self, site: Site, from: &Origins) {
        for &(thing, owner) in from {
            let held = thing.site().and_then(|source| self.held.get(&source)).cloned();
            for (key, value) in held.unwrap_or_default() {
                self.put(site, key, &owned(&value, owner).collect());
            }
            if let Thing::Data(_) = thing {
                self.put(site, None, &Origins::from([(thing, owner)]));
            }
        }
    }

    /// What the lists and maps among `from` hold under `key`, or else under any key.
    pub fn items(&self, from: &Origins, key: Option<&str>) -> Origins {
        let mut items = Origins::new();
        for &(thing, owner) in from {
            match thing {
                Thing::Data(_) | Thing::Foreign => items.extend([(thing, owner)]),
                Thing::RowList(entity, field) => items.extend(self.related(entity, field)),
                _ => {}
            }
            for (name, value) in
                thing.site().and_then(|site| self.held.get(&site)).into_iter().flatten()
            {
                if name.is_none() || key.is_none() || *name == key {
                    items.extend(owned(value, owner));
                }
            }
        }
        items
    }

    fn related(&self, entity: u32, field: u32) -> Origins {
        match self.schema.entities[entity as usize].fields.get(field as usize).map(|it| &it.kind) {
            Some(Kind::Relation(name)) => self.rows(name),
            _ => Origins::new(),
        }
    }

    pub fn field_index(&self, entity: u32, name: &str) -> Option<u32> {
        field_names(&self.schema.entities[entity as usize])
            .position(|it| it == name)
            .map(|it| it as u32)
    }

    /// Reads `from.name`.
    pub fn field(&self, from: &Origins, name: &str, effects: &mut Effects) -> Origins {
        let mut value = self.items(from, Some(name));
        for &(thing, owner) in from {
            let Some(entity) = thing.entity() else { continue };
            let Some(index) = self.field_index(entity, name) else { continue };
            effects.reads.insert(Variable::Field(entity, index));
            match self.schema.entities[entity as usize].fields.get(index as usize) {
                Some(field) => {
                    effects.needs_server |= field.has(&Rule::Hidden);
                    match field.is_list {
                        true => value.extend([(Thing::RowList(entity, index), None)]),
                        false => value.extend(self.related(entity, index)),
                    }
                }
                None => value.extend((name == "entity").then_some((thing, owner))),
            }
        }
        value
    }

    /// Changes `target` in place, by storing `value` under `key`.
    pub fn store(
        &mut self,
        target: &Origins,
        key: Option<&'p str>,
        value: &Origins,
        effects: &mut Effects,
    ) {
        for &(thing, owner) in target {
            effects
                .writes
                .extend(owner.map(Variable::Global).or(thing.site().map(Variable::Unowned)));
            let field = thing.entity().zip(key).and_then(|(it, key)| self.field_index(it, key));
            effects.writes.extend(match (thing, field) {
                (Thing::Row(entity), Some(field)) => Some(Variable::Field(entity, field)),
                (Thing::Draft(_, entity), Some(field)) => Some(Variable::DraftField(entity, field)),
                (Thing::RowList(entity, field), _) => Some(Variable::Field(entity, field)),
                _ => None,
            });
            if let Some(site) = thing.site() {
                self.put(site, key, value);
            }
        }
    }

    /// Shows `value` whole, which reads every field of the entities in it but the hidden ones.
    pub fn display(&self, value: &Origins, effects: &mut Effects) {
        let mut reached = value.clone();
        while grow(&mut reached.clone(), &self.items(&reached, None)) {
            reached.extend(self.items(&reached, None));
        }
        for entity in reached.iter().filter_map(|(thing, _)| thing.entity()) {
            let fields = (0..).zip(&self.schema.entities[entity as usize].fields);
            let shown = fields.filter(|(_, field)| !field.has(&Rule::Hidden));
            effects.reads.extend(shown.map(|(index, _)| Variable::Field(entity, index)));
        }
    }
}
