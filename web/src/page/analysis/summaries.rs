//! What each function does, with all that it calls.

use std::collections::BTreeSet;

use flin_bytecode::GlobalUse;

use super::{Effects, Variable};
use crate::page::code::{Op, Program};

/// By function.
pub struct Summaries {
    /// What its own operations do.
    pub own: Vec<Effects>,
    /// With what it calls. A component's variables are its own affair, and are left out.
    pub whole: Vec<Effects>,
    is_main: Vec<bool>,
    /// By global: whether it is a module's, which all the visitors of a worker share.
    is_shared: Vec<bool>,
}

impl Summaries {
    pub fn of(program: &Program, globals: &[GlobalUse]) -> Self {
        let units = &program.module.units;
        let mut summaries = Self {
            own: Vec::new(),
            whole: Vec::new(),
            is_main: program.functions().map(|function| program.is_main(function)).collect(),
            is_shared: globals.iter().map(|it| !units[it.unit as usize].is_instanced).collect(),
        };
        for body in &program.bodies {
            let mut own = Effects { needs_server: body.function.server, ..Effects::default() };
            body.ops.iter().for_each(|op| own.absorb(&op.effects));
            summaries.own.push(own);
        }
        summaries.whole = summaries.own.clone();
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (function, body) in program.bodies.iter().enumerate().rev() {
                let mut whole = summaries.of_ops(&body.ops);
                whole.needs_server |= body.function.server;
                is_settled &= whole == summaries.whole[function];
                summaries.whole[function] = whole;
            }
        }
        summaries
    }

    /// What these operations do, with all that they call.
    pub fn of_ops<'o>(&self, ops: impl IntoIterator<Item = &'o Op>) -> Effects {
        let mut whole = Effects::default();
        let mut followed = BTreeSet::new();
        for Op { effects, .. } in ops {
            whole.absorb(effects);
            // Where only some callees need the server, what the code holds when it runs decides.
            whole.needs_server |=
                !effects.calls.is_empty() && effects.calls.iter().all(|&it| self.needs_server(it));
            whole.needs_server |= effects.writes.iter().any(|&variable| self.is_shared(variable));
            followed.extend(effects.calls.iter().filter(|&&it| !self.is_main[it as usize]));
        }
        let needs_server = whole.needs_server;
        followed.into_iter().for_each(|callee: u32| whole.absorb(&self.whole[callee as usize]));
        // What code makes for itself is nothing that it follows or leaves changed.
        whole.reads.retain(|it| !whole.makes.contains(it));
        whole.writes.retain(|it| !whole.makes.contains(it));
        Effects { needs_server, ..whole }
    }

    /// Whether the function can never run in a browser.
    pub fn needs_server(&self, function: u32) -> bool {
        self.whole[function as usize].needs_server
    }

    /// The functions that it may come to call which need the server.
    pub fn server_callees(&self, function: u32) -> impl Iterator<Item = u32> {
        self.whole[function as usize]
            .calls
            .iter()
            .copied()
            .filter(|&callee| self.needs_server(callee))
    }

    pub fn may_need_server(&self, function: u32) -> bool {
        self.needs_server(function) || self.server_callees(function).next().is_some()
    }

    fn is_shared(&self, variable: Variable) -> bool {
        variable.as_global().is_some_and(|global| self.is_shared[global as usize])
    }

    /// The functions that a browser may come to run if it has `roots`, of those that it `follows`.
    pub fn run_in_browser(
        &self,
        roots: impl IntoIterator<Item = u32>,
        follows: impl Fn(u32) -> bool,
    ) -> BTreeSet<u32> {
        let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(function) = waiting.pop() {
            if !self.needs_server(function) && follows(function) && reached.insert(function) {
                let own = &self.own[function as usize];
                waiting.extend(own.calls.iter().chain(&own.handlers));
            }
        }
        reached
    }
}
