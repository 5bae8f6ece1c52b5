//! The built-ins of the view domain.

use std::cell::RefCell;
use std::sync::Arc;

use flin_bytecode::Builtin;
use flin_interp::Globals;
use flin_runtime::{
    Closure, ErrorKind, Handle, Host, List, Markup, Outcome, Runtime, Tag, Value, check_arguments,
};

use super::scopes::{Scope, component_keys};
use super::{Buffer, Id, Instance, Mark, Resumed};
use crate::page::App;
use crate::page::html::AttributeKind;
use crate::page::rewrite::Statement;

/// The view domain of one VM.
pub struct ViewHost(pub RefCell<Render>);

/// The render in hand.
pub struct Render {
    pub app: Arc<App>,
    pub globals: Globals,
    pub buffer: Buffer,
    pub instances: Vec<Instance>,
    pub resumed: Resumed,
    pub wants_markup: bool,
    pub has_handlers: bool,
    /// What `event` gives.
    pub event: Value,
    scopes: Vec<Scope>,
    /// For each open statement, the restored state to put back, and whether it was in a browser's part.
    statements: Vec<(Vec<(u32, Value)>, bool)>,
    /// A list of every value that is held here, for the collector to see.
    kept: Handle,
}

impl Render {
    pub fn new(rt: &mut Runtime, app: Arc<App>, globals: Globals) -> Self {
        let kept = List::new(rt).into();
        Self {
            app,
            globals,
            buffer: Buffer::default(),
            instances: Vec::new(),
            resumed: Resumed::default(),
            wants_markup: true,
            has_handlers: false,
            event: Value::NONE,
            scopes: Vec::new(),
            statements: Vec::new(),
            kept: rt.root(kept),
        }
    }

    /// Forgets the last render, and starts one of the page whose top-level code is `main`.
    pub fn start(&mut self, rt: &mut Runtime, main: Closure, resumed: Resumed) -> Outcome<()> {
        if rt.rooted(&self.kept).as_list().is_some_and(|kept| !kept.is_empty()) {
            let fresh = List::new(rt).into();
            let stale = std::mem::replace(&mut self.kept, rt.root(fresh));
            rt.release(stale);
        }
        self.buffer.clear();
        self.instances.clear();
        self.scopes.clear();
        self.statements.clear();
        (self.has_handlers, self.event) = (false, Value::NONE);
        for &value in resumed.values().flat_map(|variables| variables.values()) {
            self.keep(rt, value)?;
        }
        self.resumed = resumed;
        self.enter_instance(rt, 0, main)
    }

    /// Keeps `value` alive until the next render starts.
    pub fn keep(&self, rt: &mut Runtime, value: Value) -> Outcome {
        rt.rooted(&self.kept).as_list().map_or(Ok(()), |kept| kept.push(rt, value)).map(|()| value)
    }

    fn mark(&mut self, rt: &mut Runtime, mark: Mark) -> Outcome<()> {
        let mark = mark.to_value(rt)?;
        self.buffer.mark(self.keep(rt, mark)?);
        Ok(())
    }

    /// A module's top-level code may make markup before any page has started.
    fn scope(&mut self) -> &mut Scope {
        if self.scopes.is_empty() {
            self.scopes.push(Scope::of_instance(0, 0, false));
        }
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    fn enter_instance(&mut self, rt: &mut Runtime, id: Id, main: Closure) -> Outcome<()> {
        if self.app.live.is_none() {
            return Ok(());
        }
        self.keep(rt, main.into())?;
        let (program, function) = (self.app.program(), self.globals.function_of(main));
        let unit = program.module().functions[function.unwrap_or_default() as usize].unit;
        let is_nested = self.scopes.last().is_some_and(|scope| scope.is_in_browser);
        self.scopes.push(Scope::of_instance(id, self.instances.len(), is_nested));
        self.instances.push(Instance { id, unit, main, is_nested, lifecycle: Vec::new() });
        let variables = self.resumed.get(&id).into_iter().flatten();
        let mut own =
            variables.filter(|&(&global, _)| program.globals()[global as usize].unit == unit);
        own.try_for_each(|(&global, &value)| self.globals.set(rt, main, global, value))
    }

    fn enter_region(
        &mut self,
        rt: &mut Runtime,
        function: Value,
        is_attribute: bool,
        id: Id,
    ) -> Outcome<()> {
        let instance = self.scope().instance;
        self.scopes.push(Scope::of_region(id, instance));
        let id = Value::int(id);
        self.mark(
            rt,
            if is_attribute {
                Mark::Attribute { id, function }
            } else {
                Mark::Region { id, function }
            },
        )
    }

    fn leave(&mut self, rt: &mut Runtime, depth: usize) -> Outcome<()> {
        while self.scopes.len() > depth {
            if self.scopes.pop().is_some_and(|scope| scope.is_region) {
                self.mark(rt, Mark::End)?;
            }
        }
        Ok(())
    }

    /// Whether the statement is to run.
    fn start_statement(&mut self, statement: &Statement) -> bool {
        let position = self.scope().instance;
        let resumed =
            self.instances.get(position).and_then(|it| Some((it.main, self.resumed.get(&it.id)?)));
        let restored = |global: u32| {
            let (main, _) = resumed.filter(|(_, variables)| variables.contains_key(&global))?;
            Some((global, self.globals.get(main, global)?))
        };
        let restored: Vec<_> =
            statement.state.iter().filter_map(|it| restored(it.as_global()?)).collect();
        if statement.derived.is_empty()
            && !restored.is_empty()
            && restored.len() == statement.state.len()
        {
            return false;
        }
        if statement.must_end() {
            let scope = self.scope();
            let was_in_browser = scope.is_in_browser;
            scope.is_in_browser |= statement.function.is_some();
            self.statements.push((restored, was_in_browser));
        }
        true
    }

    fn end_statement(&mut self, rt: &mut Runtime) -> Outcome<()> {
        let Some((restored, was_in_browser)) = self.statements.pop() else { return Ok(()) };
        self.scope().is_in_browser = was_in_browser;
        let position = self.scope().instance;
        let Some(main) = self.instances.get(position).map(|it| it.main) else { return Ok(()) };
        restored
            .into_iter()
            .try_for_each(|(global, value)| self.globals.set(rt, main, global, value))
    }

    fn handler(
        &mut self,
        rt: &mut Runtime,
        function: Value,
        event: Value,
        keys: Option<Vec<Value>>,
    ) -> Mark {
        self.has_handlers = true;
        let id = keys
            .map_or(Value::NONE, |keys| Value::int(self.scope().identify(rt, keys.into_iter())));
        Mark::Handler { id, function, event }
    }

    fn show(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        let marks = self.buffer.marks.len();
        self.buffer.show(rt, value)?;
        // The markup may have come from a module, and outlived the render that made it.
        for index in marks..self.buffer.marks.len() {
            let mark = self.keep(rt, self.buffer.marks[index].1)?;
            self.has_handlers |= matches!(Mark::from_value(mark), Mark::Handler { .. });
        }
        Ok(())
    }

    /// The built-ins that write, which take arguments of any type, and then the rest.
    #[inline(never)]
    fn call(&mut self, rt: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome {
        let [first, second, third] =
            [0, 1, 2].map(|index| arguments.get(index).copied().unwrap_or(Value::NONE));
        match builtin {
            Builtin::Show => {
                self.show(rt, first)?;
                self.buffer.html.write(rt, text(second))?;
            }
            Builtin::ShowLive if matches!(first.tag(), Tag::List | Tag::Markup) => {
                self.show(rt, first)?;
            }
            Builtin::ShowLive => {
                let buffer = &mut self.buffer;
                buffer.html.write(rt, "<span data-flin-bind=\"")?;
                buffer.html.write_escaped(rt, text(second))?;
                buffer.html.write(rt, "\">")?;
                buffer.show(rt, first)?;
                buffer.html.write(rt, "</span>")?;
            }
            Builtin::Attribute => {
                let kind = third.as_int().and_then(AttributeKind::from_number);
                let kind = kind.unwrap_or(AttributeKind::Plain);
                self.buffer.attribute(rt, first, text(second), kind)?;
            }
            _ => {
                check_arguments(rt, builtin, arguments)?;
                return self.call_checked(rt, builtin, [first, second, third]);
            }
        }
        Ok(Value::NONE)
    }

    #[inline(never)]
    fn call_checked(
        &mut self,
        rt: &mut Runtime,
        builtin: Builtin,
        [first, second, third]: [Value; 3],
    ) -> Outcome {
        let keys = || third.as_list().map(|keys| keys.iter().collect::<Vec<_>>());
        let depth = Value::int(self.scopes.len() as i64);
        match builtin {
            Builtin::RawHtml => {
                return Ok(first
                    .as_text()
                    .map_or(first, |it| Markup::new(rt, it, Value::NONE).into()));
            }
            Builtin::StartMarkup => self.buffer.start_value(),
            Builtin::EndMarkup => return self.buffer.end_value(rt).map(Value::from),
            Builtin::Document => self.mark(rt, Mark::Document { part: first, markup: second })?,
            Builtin::Choose => self.buffer.choose(rt)?,
            Builtin::WantsMarkup => return Ok(Value::bool(self.wants_markup)),
            Builtin::Event => return Ok(self.event),
            Builtin::InputValue => {
                let name = rt.intern("value");
                return Ok(self
                    .event
                    .as_map()
                    .and_then(|it| it.get_named(rt, name))
                    .unwrap_or(first));
            }
            Builtin::Listen => {
                let mark = self.handler(rt, first, second, keys());
                self.mark(rt, mark)?;
            }
            Builtin::Lifecycle => {
                let mark = self.handler(rt, second, first, Some(vec![first])).to_value(rt)?;
                let (mark, position) = (self.keep(rt, mark)?, self.scope().instance);
                self.instances.get_mut(position).into_iter().for_each(|it| it.lifecycle.push(mark));
            }
            Builtin::EnterRegion => {
                let id = self.scope().identify(rt, keys().into_iter().flatten());
                return self.enter_region(rt, first, second.is_truthy(), id).map(|()| depth);
            }
            Builtin::EnterComponent => {
                let keys = third.as_list().map(|keys| component_keys(rt, keys, second));
                let id = self.scope().identify(rt, keys.into_iter().flatten());
                return first
                    .as_closure()
                    .map_or(Ok(()), |main| self.enter_instance(rt, id, main))
                    .map(|()| depth);
            }
            Builtin::Leave => self.leave(rt, first.as_int().unwrap_or(0) as usize)?,
            Builtin::StartStatement => {
                let app = self.app.clone();
                let statement = app
                    .live
                    .as_ref()
                    .and_then(|it| it.outline.statements.get(first.as_int()? as usize));
                return Ok(Value::bool(statement.is_none_or(|it| self.start_statement(it))));
            }
            Builtin::EndStatement => self.end_statement(rt)?,
            _ => {
                let message = format!(
                    "`{}` exists only in the browser: use it in `onMount`, or in a handler that does not need the server",
                    text(first)
                );
                return Err(rt.raise(ErrorKind::View, message));
            }
        }
        Ok(Value::NONE)
    }
}

impl Host for ViewHost {
    fn call(&self, rt: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome {
        let render = &mut *self.0.borrow_mut();
        let html = &mut render.buffer.html;
        // Most of a page is static HTML and holes of texts and ints, which need nothing else.
        let after = match (builtin, arguments) {
            (Builtin::Write, &[after]) => after,
            (Builtin::Show, &[value, after]) if matches!(value.tag(), Tag::Text | Tag::Int) => {
                html.write_display(rt, value)?;
                after
            }
            _ => return render.call(rt, builtin, arguments),
        };
        after.as_text().map_or(Ok(()), |after| html.write_text(rt, after)).map(|()| Value::NONE)
    }
}

fn text<'t>(value: Value) -> &'t str {
    value.as_text().map_or("", |text| text.as_str())
}
