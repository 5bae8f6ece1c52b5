//! Rewrites a program's views into ordinary code, which both the VM and a browser can run.
//!
//! 1. Handlers become functions, and elements become text.
//! 2. If there are handlers, the analysis runs. What they can change is moved into functions of its
//!    own, and each handler, region and component is given an identity.
//! 3. What writes becomes calls of built-ins, with runs of static text joined.

mod elements;
mod handlers;
mod identity;
mod live;
mod output;
mod routes;

use std::collections::BTreeMap;

use flin_bytecode::{Builtin, GlobalKey, GlobalUse, Opcode, Page};

pub use elements::OPENS_RAW_TEXT;
pub use live::{Due, Outline, Statement};

use super::analysis::{self, Piece, Roles, Summaries};
use super::code::{Op, Program};

/// What is known of a program with handlers.
pub struct Liveliness {
    pub roles: Roles,
    pub summaries: Summaries,
    pub outline: Outline,
    /// By module: a function that imports it.
    pub importers: BTreeMap<u32, u32>,
    /// A function that does nothing.
    pub nothing: u32,
}

impl Liveliness {
    /// Numbers the globals as the rewritten program does.
    pub fn renumber(&mut self, numbers: &[u32]) {
        let Self { roles, summaries, outline, .. } = self;
        let effects = summaries.own.iter_mut().chain(&mut summaries.whole);
        let of_statements = outline.statements.iter_mut().flat_map(|statement| {
            let sources =
                if let Due::After(sources) = &mut statement.due { Some(sources) } else { None };
            [&mut statement.state, &mut statement.derived].into_iter().chain(sources)
        });
        (effects.map(|it| &mut it.reads).chain(of_statements).chain(outline.triggers.values_mut()))
            .chain([&mut roles.state, &mut roles.untrusted, &mut roles.props])
            .for_each(|variables| analysis::renumber(variables, numbers));
    }
}

/// The first step.
pub fn spell_out(program: &mut Program) -> Result<(), String> {
    if program.module.pages.is_empty() {
        program.module.pages.push(Page { unit: 0, pattern: "/".into() });
    }
    for page in &program.module.pages {
        program.module.units[page.unit as usize].is_instanced = true;
    }
    program.functions().for_each(|function| handlers::outline(program, function));
    (program.functions().filter(|&it| !program.is_main(it)))
        .try_for_each(|function| handlers::refuse_local_state(program, function))?;
    program.functions().try_for_each(|function| elements::spell(program, function))
}

/// The other steps.
pub fn finish(program: &mut Program, globals: &[GlobalUse]) -> Option<Liveliness> {
    let mut with_routes: Vec<u32> =
        program.module.routes.iter().map(|it| main_of(program, it.function)).collect();
    with_routes.sort_unstable();
    with_routes.dedup();
    with_routes.into_iter().for_each(|main| routes::make_markup_optional(program, main));

    let is_handler =
        |op: &Op| op.opcode == Opcode::AttachHandler || op.builtin() == Some(Builtin::Lifecycle);
    let is_live = program.bodies.iter().flat_map(|body| &body.ops).any(is_handler);
    let liveliness = is_live.then(|| enliven(program, globals));

    program.functions().for_each(|function| output::lower(program, function));
    liveliness
}

fn main_of(program: &Program, function: u32) -> u32 {
    program.module.units[program.bodies[function as usize].function.unit as usize].main
}

fn enliven(program: &mut Program, globals: &[GlobalUse]) -> Liveliness {
    analysis::annotate(program);
    let summaries = Summaries::of(program, globals);
    let instanced = program.module.units.iter().filter(|unit| unit.is_instanced);
    let mains: Vec<_> =
        instanced.map(|unit| (unit.main, Piece::of_main(program, unit.main))).collect();
    let roles = Roles::of(program, globals, &summaries, &mains);
    let outline = live::outline(program, globals, &summaries, &roles, &mains);
    let summaries = Summaries::of(program, globals);
    identity::assign(program, &summaries);
    share_variables(program, globals, &roles);
    let modules = (0..).zip(&program.module.units).skip(1).filter(|(_, unit)| !unit.is_instanced);
    let modules: Vec<u32> = modules.map(|(unit, _)| unit).collect();
    let importer = |unit| (unit, program.add_function(unit, vec![Op::new(Opcode::Import, unit)]));
    let importers = modules.into_iter().map(importer).collect();
    Liveliness {
        roles,
        summaries,
        outline,
        importers,
        nothing: program.add_function(0, Vec::new()),
    }
}

/// The VM keeps a variable in a register if only top-level code names it. A page must be able to
/// read and set its state, and any variable of a component, so a function is made to name them.
fn share_variables(program: &mut Program, globals: &[GlobalUse], roles: &Roles) {
    let mut by_unit = vec![Vec::new(); program.module.units.len()];
    for (id, global) in (0..).zip(globals) {
        let is_component = program.is_component(global.unit);
        if is_component || roles.state.contains(&analysis::Variable::Global(id)) {
            let load = match &global.key {
                GlobalKey::Named(name) => Op::new(Opcode::LoadGlobal, program.constant(name)),
                GlobalKey::Direct(slot) => Op::new(Opcode::LoadGlobalDirect, *slot),
            };
            by_unit[global.unit as usize].extend([load, Op::plain(Opcode::Pop)]);
        }
    }
    for (unit, ops) in (0..).zip(by_unit).filter(|(_, ops)| !ops.is_empty()) {
        program.add_function(unit, ops);
    }
}
