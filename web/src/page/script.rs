//! The JavaScript of one page: the functions that can run there, and as much of the library as they need.

use std::collections::BTreeSet;
use std::fmt::Write;

use flin_bytecode::{Builtin, Constant, Opcode, Step, TypeSet};
use serde_json::{Value as Json, json};

use super::analysis::{Variable, Variables};
use super::app::{App, digest};
use super::event_calls::event_calls;
use super::rewrite::{Due, Liveliness};
use crate::js;

macro_rules! sources {
    ($($name:literal),*) => { [$(include_str!(concat!("../../browser/page/", $name, ".js"))),*] };
}

const SOURCES: &[&str] = &sources![
    "page",
    "identity",
    "html",
    "attributes",
    "patch",
    "matching",
    "wire",
    "regions",
    "events",
    "controls",
    "instances",
    "state",
    "notice",
    "server",
    "start"
];

/// In the browser's tables, `props` goes by this number.
const PROPS: i64 = -1;

pub struct Script {
    pub path: String,
    pub code: String,
    /// The functions in it.
    pub functions: BTreeSet<u32>,
    /// Whether it may post to the server.
    pub posts: bool,
    /// Whether it reads `params` or `query`.
    pub reads_request: bool,
    /// Functions that import the modules of every file that the page can show.
    pub importers: BTreeSet<u32>,
}

/// What a page's script is made from.
struct Parts<'a> {
    app: &'a App,
    live: &'a Liveliness,
    units: &'a BTreeSet<u32>,
    functions: BTreeSet<u32>,
    handlers: BTreeSet<u32>,
}

impl Script {
    /// `units` are the files that the page can show.
    pub fn of(app: &App, live: &Liveliness, page: u32, units: &BTreeSet<u32>) -> Self {
        let Liveliness { summaries, outline, .. } = live;
        let is_here = |function: u32| {
            units.contains(&app.program().module().functions[function as usize].unit)
        };
        let attached = (0..).zip(&summaries.own).filter(|&(function, _)| is_here(function));
        let handlers: BTreeSet<u32> = attached
            .flat_map(|(_, own)| &own.handlers)
            .copied()
            .filter(|&it| is_here(it))
            .collect();
        let statements = outline.statements.iter().filter_map(|statement| statement.function);
        let roots = handlers.iter().chain(&outline.regions).copied().chain(statements);
        let parts = Parts {
            app,
            live,
            units,
            functions: summaries.run_in_browser(roots, is_here),
            handlers,
        };

        let mut code: String =
            parts.functions.iter().map(|&it| js::translate(app.program(), it)).collect();
        let posts = parts.posts();
        for call in parts.set_up(posts) {
            let _ = write!(code, "{call};");
        }
        let code = js::link(&code, SOURCES);
        let path = format!("/_flin/{page}-{}.js", digest(&[code.as_bytes()]));
        let reads_request = parts.calls(Builtin::Request);
        let importers = units.iter().filter_map(|unit| live.importers.get(unit).copied()).collect();
        Self { path, code, functions: parts.functions, posts, reads_request, importers }
    }
}

impl Parts<'_> {
    fn steps(&self, functions: impl Iterator<Item = u32>) -> impl Iterator<Item = Step> {
        functions.flat_map(|function| self.app.program().steps(function))
    }

    /// The built-ins that these functions may call.
    fn builtins(&self, functions: impl Iterator<Item = u32>) -> impl Iterator<Item = Builtin> {
        self.steps(functions).filter_map(|Step { instruction, .. }| match instruction.opcode {
            Opcode::CallNative => Builtin::from_id(instruction.a),
            Opcode::LoadNow | Opcode::LoadToday | Opcode::LoadYesterday => Some(Builtin::Moment),
            _ => None,
        })
    }

    /// Whether the browser's code calls it.
    fn calls(&self, builtin: Builtin) -> bool {
        self.builtins(self.functions.iter().copied()).any(|it| it == builtin)
    }

    fn all_functions(&self) -> impl Iterator<Item = u32> {
        let functions = (0..).zip(&self.app.program().module().functions);
        functions
            .filter(|(_, function)| self.units.contains(&function.unit))
            .map(|(index, _)| index)
    }

    fn triggers(&self) -> Variables {
        self.units
            .iter()
            .filter_map(|unit| self.live.outline.triggers.get(unit))
            .flatten()
            .copied()
            .collect()
    }

    fn posts(&self) -> bool {
        let summaries = &self.live.summaries;
        !self.app.program().module().schema.entities.is_empty()
            || !self.triggers().is_empty()
            || self.handlers.iter().chain(&self.functions).any(|&it| summaries.may_need_server(it))
    }

    /// The calls that turn on what this page uses of the library, and then start it.
    fn set_up(&self, posts: bool) -> Vec<String> {
        let module = self.app.program().module();
        let anywhere: Vec<Builtin> = self.builtins(self.all_functions()).collect();
        let gives = |types: TypeSet| anywhere.iter().any(|it| it.signature().result == types);
        let has_constant = |test: fn(&Constant) -> bool| module.constants.iter().any(test);
        // A session can hold a time or an amount that another page made.
        let has_outside_data = posts || anywhere.contains(&Builtin::Request);
        let has_markup = gives(TypeSet::MARKUP);
        let has_blocks = self.calls(Builtin::Write) || has_markup || posts;
        let statements = self.statements();
        let has_instances = posts
            || !statements.is_empty()
            || self.calls(Builtin::EnterComponent)
            || anywhere.contains(&Builtin::Lifecycle);

        let features = [
            (
                has_outside_data
                    || gives(TypeSet::TIME)
                    || has_constant(|it| matches!(it, Constant::Time(_))),
                "enableTime()".into(),
            ),
            (
                has_outside_data
                    || gives(TypeSet::MONEY)
                    || has_constant(|it| matches!(it, Constant::Money { .. })),
                "enableMoney()".into(),
            ),
            (!module.schema.entities.is_empty(), "enableEntities()".into()),
            (has_markup, "enableMarkup()".into()),
            (self.calls(Builtin::Request), "enableRequest()".into()),
            (has_blocks, "enableMatching()".into()),
            (has_blocks || self.calls(Builtin::Attribute), "enableControls()".into()),
            (has_instances, format!("enableInstances({})", Json::Object(statements))),
            (posts, format!("enableServer({})", self.server_settings())),
            (true, "startPage()".into()),
        ];
        features.into_iter().filter(|(is_used, _)| *is_used).map(|(_, call)| call).collect()
    }

    /// By number: each statement's function, when it is due, and the state that it must leave alone.
    fn statements(&self) -> serde_json::Map<String, Json> {
        let units = &self.app.program().module().units;
        let mut table = serde_json::Map::new();
        for (number, statement) in self.live.outline.statements.iter().enumerate() {
            let runs = |function: u32| self.functions.contains(&function);
            if !statement.function.is_some_and(runs) && !runs(units[statement.unit as usize].main) {
                continue;
            }
            let due = match &statement.due {
                Due::Never => json!(false),
                Due::Always => json!(true),
                Due::After(sources) => self.numbers(sources),
            };
            table.insert(
                number.to_string(),
                json!([statement.function, due, self.numbers(&statement.state)]),
            );
        }
        table
    }

    fn server_settings(&self) -> Json {
        let summaries = &self.live.summaries;
        // What a handler that only may need the server would have to hold for that, and where.
        let undecided = self
            .handlers
            .intersection(&self.functions)
            .filter(|&&it| summaries.may_need_server(it));
        let undecided = undecided.map(|&handler| {
            let callees: Vec<u32> = summaries.server_callees(handler).collect();
            let reads = self.numbers_of(self.app.reads_in_browser(self.live, handler));
            (handler.to_string(), json!([callees, reads]))
        });
        json!({
            "version": self.app.version(),
            "untrusted": self.numbers_of(&self.live.roles.untrusted),
            "triggers": self.numbers_of(&self.triggers()),
            "undecided": Json::Object(undecided.collect()),
            "eventCalls": event_calls(self.app.program(), &self.handlers),
        })
    }

    fn numbers_of(&self, variables: &Variables) -> Vec<u32> {
        let is_here = |&global: &u32| {
            self.units.contains(&self.app.program().globals()[global as usize].unit)
        };
        variables.iter().filter_map(|it| it.as_global()).filter(is_here).collect()
    }

    fn numbers(&self, variables: &Variables) -> Json {
        let number = |it: &Variable| match self.live.roles.props.contains(it) {
            true => Some(PROPS),
            false => it.as_global().map(i64::from),
        };
        variables.iter().filter_map(number).collect()
    }
}
