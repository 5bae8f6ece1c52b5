//! Actions and refreshes: a page is rendered again from the state that its browser posts.

use flin_interp::{Failure, Vm};
use flin_runtime::{Closure, Entity, Map, Outcome, Runtime, Value, ops};
use foldhash::HashSet;
use serde_json::{Value as Json, json};

use super::event_calls::EVENT_METHODS;
use super::pages::{STATE_PURPOSE, import_modules};
use super::render::{Document, Id, Mark, Resumed};
use super::rewrite::Liveliness;
use super::wire::{Fault, Reader, Trust, items, pairs};
use super::{Pages, Visit};

/// Why a page was not updated.
#[derive(Debug)]
pub enum Refusal {
    /// The request is not one that a page makes.
    Malformed(String),
    /// It holds something that this server did not seal for this page and visitor.
    Forged,
    /// The page is of other code, or no longer shows the handler, or a row that it edited has changed.
    Stale,
    /// The page or the action failed.
    Failed(Failure),
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

/// What a browser has posted.
struct Post {
    state: Resumed,
    /// A list of the event, and then of each stored entity that the browser has edited.
    extras: Value,
}

impl Pages {
    /// Runs the action that `posted` names, if it names one, and gives the page as it is then, as JSON.
    pub fn update(
        &self,
        vm: &mut Vm,
        unit: u32,
        posted: &[u8],
        may_act: bool,
        visit: &Visit,
    ) -> Result<String, Refusal> {
        let posted = parse(vm, posted)?;
        // Its writes would be rolled back, and yet its state sealed as if they had been kept.
        if !may_act && !posted["action"].is_null() {
            return Err(Refusal::Malformed("a refresh cannot run an action".into()));
        }
        let version = posted["version"].as_str().ok_or_else(malformed)?;
        let script =
            self.app.script_of(unit).filter(|it| it.posts && version == self.app.version());
        let (live, script) = self.app.live.as_ref().zip(script).ok_or(Refusal::Stale)?;
        // This may be the worker's first request, and a module that ran in a replay would lose its effects.
        import_modules(vm, script)?;
        let post = self
            .with_trust(vm.runtime(), unit, visit, |rt, trust| self.read(rt, live, &posted, trust));
        let Post { mut state, extras } = post.map_err(|fault| match fault {
            Fault::Malformed => malformed(),
            Fault::Forged => Refusal::Forged,
            Fault::Thrown(thrown) => vm.failure(thrown).into(),
        })?;

        if !posted["action"].is_null() {
            let id = posted["action"].as_i64().ok_or_else(malformed)?;
            let handle = vm.runtime().root(extras);
            let acted = self.act(vm, live, unit, id, Post { state, extras });
            vm.runtime().release(handle);
            state = acted?;
        }
        let output = self.replay(vm, unit, state)?;
        let (document, data) = self.with_data(vm, output, unit, script, visit)?;
        Ok(json!({ "html": document.finish(self.title(unit), &[], &[]), "data": data }).to_string())
    }

    fn read(
        &self,
        rt: &mut Runtime,
        live: &Liveliness,
        posted: &Json,
        trust: &Trust,
    ) -> Result<Post, Fault> {
        let mut state = Resumed::default();
        let mut restore = |id: &Json, global: &Json, value: Value, is_sealed: bool| {
            let global = global.as_u64().and_then(|it| u32::try_from(it).ok());
            let (id, global) = id.as_i64().zip(global).ok_or(Fault::Malformed)?;
            if !is_sealed && !self.is_untrusted(global) {
                return Err(Fault::Forged);
            }
            state.entry(id).or_default().insert(global, value);
            Ok(())
        };
        if !posted["sealed"].is_null() {
            let opened = posted["sealed"]
                .as_str()
                .and_then(|it| self.keys.open(STATE_PURPOSE, (trust.context)(), it));
            let sealed: Json =
                opened.and_then(|it| serde_json::from_slice(&it).ok()).ok_or(Fault::Forged)?;
            for (name, value) in items(&sealed[0])?.iter().zip(Reader::sealed(rt, &sealed[1])?) {
                restore(&name[0], &name[1], value, true)?;
            }
        }
        let reader = Reader::posted(rt, &posted["table"], trust, &live.roles.untrusted)?;
        for instance in items(&posted["state"])? {
            let (id, variables) = items(instance)?.split_first().ok_or(Fault::Malformed)?;
            for [global, value] in pairs(variables)? {
                restore(id, global, reader.value(rt, value)?, false)?;
            }
        }
        Ok(Post { state, extras: reader.value(rt, &posted["extras"])? })
    }

    /// Renders without saving, printing or writing files, which the first render has done.
    fn replay(
        &self,
        vm: &mut Vm,
        unit: u32,
        state: Resumed,
    ) -> Result<flin_runtime::Markup, Failure> {
        vm.runtime().set_replaying(true);
        let output = self.output(vm, unit, state);
        vm.runtime().set_replaying(false);
        output
    }

    /// Runs the handler, and gives the state that it leaves.
    fn act(
        &self,
        vm: &mut Vm,
        live: &Liveliness,
        unit: u32,
        id: Id,
        post: Post,
    ) -> Result<Resumed, Refusal> {
        let output = self.replay(vm, unit, post.state)?;
        let mut marks = Document::of(output, true).marks;
        marks.extend(self.current().instances.iter().flat_map(|instance| &instance.lifecycle));
        let handler = marks.into_iter().find_map(|mark| match Mark::from_value(mark) {
            Mark::Handler { id: found, function, .. } if found.as_int() == Some(id) => {
                function.as_closure()
            }
            _ => None,
        });
        let is_action =
            |&it: &Closure| vm.function_of(it).is_some_and(|it| live.summaries.may_need_server(it));
        let handler = handler.filter(is_action).ok_or(Refusal::Stale)?;

        let mut extras = post.extras.as_list().ok_or_else(malformed)?.iter();
        let event = extras.next().and_then(Value::as_map).ok_or_else(malformed)?;
        let edited: Vec<Entity> = extras.filter_map(Value::as_entity).collect();
        let nothing = vm.function(live.nothing, None);
        let prepared = disarm(vm.runtime(), event, nothing)
            .and_then(|()| self.apply_edits(vm.runtime(), live, handler, &edited));
        if !prepared.map_err(|thrown| vm.failure(thrown))? {
            return Err(Refusal::Stale);
        }
        self.current().event = event.into();
        if let Some(function) = vm.call(handler, &[])?.as_closure() {
            vm.call(function, &[event.into()])?;
        }

        let mut state = Resumed::default();
        for (id, global, value) in self.state(&self.current()) {
            state.entry(id).or_default().insert(global, value);
        }
        Ok(state)
    }

    /// Copies the browser's edits to the rows that the handler can reach. False if one has a newer version.
    fn apply_edits(
        &self,
        rt: &mut Runtime,
        live: &Liveliness,
        handler: Closure,
        edited: &[Entity],
    ) -> Outcome<bool> {
        for held in
            if edited.is_empty() { Vec::new() } else { self.entities_held_by(rt, live, handler) }
        {
            rt.poll()?;
            let kind = held.kind(rt).clone();
            let is_same_row =
                |it: &&Entity| it.id() == held.id() && it.kind(rt).position == kind.position;
            let edits: Vec<Entity> = edited.iter().filter(is_same_row).copied().collect();
            for edit in edits.into_iter().filter(|it| it.id().is_some()) {
                rt.poll()?;
                for (index, field) in kind.declaration.fields.iter().enumerate() {
                    let is_editable = live.roles.untrusted.contains(
                        &super::analysis::Variable::Field(kind.position as u32, index as u32),
                    );
                    if is_editable && !held.is_past(rt) && edit.is_field_changed(rt, index)? {
                        if edit.version() != held.version() {
                            return Ok(false);
                        }
                        let name = rt.intern(&field.name);
                        ops::set_field(rt, held.into(), name, edit.held(index))?;
                    }
                }
            }
        }
        Ok(true)
    }

    fn entities_held_by(&self, rt: &Runtime, live: &Liveliness, handler: Closure) -> Vec<Entity> {
        let globals = self.current().globals.clone();
        let is_own = |&global: &u32| {
            let program = self.app.program();
            program.module().units[program.globals()[global as usize].unit as usize].is_instanced
        };
        let (mut found, mut seen, mut waiting) =
            (Vec::new(), HashSet::default(), vec![Value::from(handler)]);
        while let Some(value) = waiting.pop() {
            if !value.tag().is_heap() || !seen.insert(value.bits()) {
                continue;
            }
            waiting.extend(value.as_list().into_iter().flat_map(|list| list.iter()));
            waiting.extend(value.as_cell().map(|cell| cell.get()));
            let mut cursor = 0;
            waiting.extend(std::iter::from_fn(|| {
                Some(value.as_map()?.next_entry(rt, &mut cursor)?.1)
            }));
            if let Some(entity) = value.as_entity() {
                found.push(entity);
                waiting.extend(
                    (0..entity.kind(rt).declaration.fields.len()).map(|field| entity.held(field)),
                );
            }
            if let Some(closure) = value.as_closure() {
                waiting.extend(closure.captured());
                let summary = globals
                    .function_of(closure)
                    .and_then(|it| live.summaries.whole.get(it as usize));
                let reads =
                    summary.into_iter().flat_map(|it| &it.reads).filter_map(|it| it.as_global());
                waiting
                    .extend(reads.filter(is_own).filter_map(|global| globals.get(closure, global)));
            }
        }
        found
    }
}

/// The tree is outside the heap and can be dozens of times the size of its text, so it is measured first.
fn parse(vm: &mut Vm, posted: &[u8]) -> Result<Json, Refusal> {
    let nodes = posted.iter().filter(|byte| b",:[".contains(byte)).count();
    if !vm.runtime().has_room_for(posted.len() + nodes * size_of::<Json>()) {
        let thrown = vm.runtime().out_of_memory();
        return Err(vm.failure(thrown).into());
    }
    serde_json::from_slice(posted).map_err(|error| Refusal::Malformed(error.to_string()))
}

/// By the time an action runs, the event is over, so these do nothing. The browser has called them.
fn disarm(rt: &mut Runtime, event: Map, nothing: Closure) -> Outcome<()> {
    EVENT_METHODS.into_iter().try_for_each(|name| {
        let name = rt.intern(name);
        event.set_named(rt, name, nothing.into())
    })
}

fn malformed() -> Refusal {
    Refusal::Malformed("this is not the state of a page".into())
}
