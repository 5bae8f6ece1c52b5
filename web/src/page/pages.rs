//! Renders the pages of an app in one VM.

use std::cell::{OnceCell, RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;

use flin_bytecode::{Builtin, Domain};
use flin_interp::{Failure, Vm};
use flin_runtime::{Closure, Markup, Outcome, Runtime, Value};
use serde_json::{Value as Json, json};

use super::App;
use super::analysis::Variable;
use super::render::{Document, Render, Resumed, ViewHost};
use super::script::Script;
use super::wire::{PageData, Trust, page_data, write_sealed};
use crate::server::Keys;

pub(super) const STATE_PURPOSE: &str = "page state";

/// The pages of one VM.
pub struct Pages {
    pub(super) app: Arc<App>,
    pub(super) keys: Arc<Keys>,
    host: Rc<ViewHost>,
}

/// What a page must know of the request that it answers.
pub struct Visit<'a> {
    /// The visitor's session. It is asked for only if the page seals something, and must then last.
    pub session_id: &'a dyn Fn() -> String,
    /// Whether the script goes in the document, since no server is there to send it.
    pub inline_script: bool,
    /// More HTML for the head.
    pub head: &'a str,
}

impl Pages {
    /// Gives the VM, which has loaded the app's program, the built-ins that views call.
    pub fn install(vm: &mut Vm, app: Arc<App>, keys: Arc<Keys>) -> Self {
        let globals = vm.globals();
        let host = Rc::new(ViewHost(RefCell::new(Render::new(vm.runtime(), app.clone(), globals))));
        vm.runtime().set_host(Domain::View, host.clone());
        Self { app, keys, host }
    }

    /// Runs a page, and gives its document.
    pub fn render(&self, vm: &mut Vm, unit: u32, visit: &Visit) -> Result<String, Failure> {
        let output = self.output(vm, unit, Resumed::default())?;
        self.document(vm, output, unit, visit)
    }

    /// Runs a file's top-level code without its markup, and then one of its routes.
    pub fn call_route(&self, vm: &mut Vm, unit: u32, function: u32) -> Result<Value, Failure> {
        let main = self.run_main(vm, unit, Resumed::default(), false)?;
        let route = vm.function(function, Some(main));
        vm.call(route, &[])
    }

    pub(super) fn current(&self) -> RefMut<'_, Render> {
        self.host.0.borrow_mut()
    }

    fn run_main(
        &self,
        vm: &mut Vm,
        unit: u32,
        resumed: Resumed,
        wants_markup: bool,
    ) -> Result<Closure, Failure> {
        let main = vm.instantiate(unit)?;
        self.current().wants_markup = wants_markup;
        let started = self.current().start(vm.runtime(), main, resumed);
        started.map_err(|thrown| vm.failure(thrown))?;
        let handle = vm.runtime().root(main.into());
        let ran = vm.call(main, &[]);
        vm.runtime().release(handle);
        ran.map(|_| main)
    }

    /// Runs a page from some state, and gives all that it wrote.
    pub(super) fn output(
        &self,
        vm: &mut Vm,
        unit: u32,
        resumed: Resumed,
    ) -> Result<Markup, Failure> {
        self.run_main(vm, unit, resumed, true)?;
        let output = self.current().buffer.end_value(vm.runtime());
        output.map_err(|thrown| vm.failure(thrown))
    }

    /// Makes a document of markup that the last page or route gave.
    pub fn document(
        &self,
        vm: &mut Vm,
        output: Markup,
        unit: u32,
        visit: &Visit,
    ) -> Result<String, Failure> {
        let has_handlers = self.current().has_handlers;
        let script = if has_handlers { self.app.script_of(unit) } else { None };
        let (styles, title) = (self.app.styles(unit), self.title(unit));
        let Some(script) = script else {
            return Ok(Document::of(output, false).finish(title, &[styles, visit.head], &[]));
        };
        let (document, data) = self.with_data(vm, output, unit, script, visit)?;
        // No text in the data may end its element, or start a comment there.
        let data = data.to_string().replace('<', "\\u003c");
        let data = format!("<script type=\"application/json\" id=\"flin-data\">{data}</script>");
        Ok(match visit.inline_script {
            true => document.finish(
                title,
                &[styles, visit.head, &data],
                &["<script>", &script.code, "</script>"],
            ),
            false => {
                let tag = format!("<script defer src=\"{}\"></script>", script.path);
                document.finish(title, &[styles, visit.head, &data, &tag], &[])
            }
        })
    }

    /// The name of the page's file, or of its folder if that says more.
    pub(super) fn title(&self, unit: u32) -> &str {
        let path = &self.app.program().module().units[unit as usize].path;
        let mut names = path.trim_end_matches(".flin").rsplit('/');
        names
            .find(|name| !matches!(*name, "" | "index" | "app") && !name.starts_with('['))
            .unwrap_or("Home")
    }

    /// The document, and the data that its script starts from.
    pub(super) fn with_data(
        &self,
        vm: &mut Vm,
        output: Markup,
        unit: u32,
        script: &Script,
        visit: &Visit,
    ) -> Result<(Document, Json), Failure> {
        let kept = self.current().keep(vm.runtime(), output.into());
        kept.map_err(|thrown| vm.failure(thrown))?;
        // The browser may come to show a component whose imports no render has reached yet.
        import_modules(vm, script)?;
        let document = Document::of(output, true);
        let data = self.with_trust(vm.runtime(), unit, visit, |rt, trust| {
            let render = self.current();
            let mut data = page_data(rt, &render, script, trust, &document.marks)?;
            if script.posts {
                data.json.extend(
                    self.seal(rt, &render, &data, trust)?.map(|it| ("sealed".into(), it.into())),
                );
            }
            Ok(Json::Object(data.json))
        });
        Ok((document, data.map_err(|thrown| vm.failure(thrown))?))
    }

    /// The state that the browser cannot be left to keep: what only actions change, and what it
    /// has changed before but is not sent now.
    fn seal(
        &self,
        rt: &mut Runtime,
        render: &Render,
        data: &PageData,
        trust: &Trust,
    ) -> Outcome<Option<String>> {
        let mut state = self.state(render);
        state.retain(|&(id, global, _)| {
            let is_resumed = render.resumed.get(&id).is_some_and(|it| it.contains_key(&global));
            !self.is_untrusted(global) || is_resumed && !data.sent.contains(&(id, global))
        });
        if state.is_empty() {
            return Ok(None);
        }
        let names: Vec<Json> = state.iter().map(|&(id, global, _)| json!([id, global])).collect();
        let plain =
            json!([names, write_sealed(rt, state.iter().map(|&(.., value)| value))?]).to_string();
        Ok(Some(self.keys.seal(STATE_PURPOSE, (trust.context)(), plain.as_bytes())))
    }

    /// Each state variable of each instance, with its value.
    pub(super) fn state(&self, render: &Render) -> Vec<(i64, u32, Value)> {
        let globals =
            self.app.live.iter().flat_map(|live| &live.roles.state).filter_map(|it| it.as_global());
        let of_instance = |instance: &super::render::Instance| {
            let (id, main) = (instance.id, instance.main);
            globals
                .clone()
                .filter_map(move |global| Some((id, global, render.globals.get(main, global)?)))
        };
        render.instances.iter().flat_map(of_instance).collect()
    }

    pub(super) fn is_untrusted(&self, global: u32) -> bool {
        self.app
            .live
            .as_ref()
            .is_some_and(|live| live.roles.untrusted.contains(&Variable::Global(global)))
    }

    pub(super) fn with_trust<T>(
        &self,
        rt: &mut Runtime,
        unit: u32,
        visit: &Visit,
        work: impl FnOnce(&mut Runtime, &Trust) -> T,
    ) -> T {
        let path = request_path(rt).unwrap_or_default();
        let made = OnceCell::new();
        let make = || format!("{} {unit} {} {path}", self.app.version(), (visit.session_id)());
        work(rt, &Trust { keys: &self.keys, context: &|| made.get_or_init(make).as_bytes() })
    }
}

pub(super) fn import_modules(vm: &mut Vm, script: &Script) -> Result<(), Failure> {
    script.importers.iter().try_for_each(|&importer| {
        let importer = vm.function(importer, None);
        vm.call(importer, &[]).map(drop)
    })
}

/// The path with its query, since what a page decides for one must not count for another.
fn request_path(rt: &mut Runtime) -> Option<String> {
    let [request, query, path] = ["request", "query", "path"].map(|name| rt.intern(name));
    let request = rt.call_host(Builtin::Request, &[request.into()]).ok()?.as_map()?;
    let query = rt.call_host(Builtin::Request, &[query.into()]).ok()?;
    let path = request.get_named(rt, path)?.as_text()?.as_str();
    Some(format!("{path}{}", flin_runtime::display(rt, query).ok()?))
}
