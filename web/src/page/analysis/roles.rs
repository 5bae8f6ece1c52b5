//! Which variables are state, who may change them, and what the others are derived from.

use std::collections::BTreeMap;

use flin_bytecode::{GlobalKey, GlobalUse, Opcode};

use super::{Effects, Piece, Summaries, Variable, Variables};
use crate::page::code::Program;

#[derive(Default)]
pub struct Roles {
    /// The top-level variables that last from one render to the next.
    pub state: Variables,
    /// The state, the fields and the local variables that browser code can change.
    pub untrusted: Variables,
    /// What each component is given: its `props` and its `children`.
    pub props: Variables,
    /// The derived variables that only the server can compute.
    pub remote: Variables,
    /// For each variable that can change in a browser, the untrusted ones and `props` behind it.
    sources: BTreeMap<Variable, Variables>,
    /// By top-level code and derived variable: the position of the last piece that writes it.
    last_written: BTreeMap<(u32, Variable), usize>,
}

impl Roles {
    /// `mains` has the pieces of each instanced file's top-level code.
    pub fn of(
        program: &Program,
        globals: &[GlobalUse],
        summaries: &Summaries,
        mains: &[(u32, Vec<Piece>)],
    ) -> Self {
        let mut roles = Self::default();
        for (main, pieces) in mains {
            roles.props.extend(children_of(program, *main, pieces));
        }
        let mut own = Variables::new();
        for (id, global) in (0..).zip(globals) {
            if matches!(&global.key, GlobalKey::Named(name) if &**name == "props") {
                roles.props.insert(Variable::Global(id));
            } else if program.module.units[global.unit as usize].is_instanced {
                own.insert(Variable::Global(id));
            }
        }
        own.retain(|it| !roles.props.contains(it));

        let handlers = || summaries.own.iter().flat_map(|it| &it.handlers).copied();
        for handler in handlers() {
            let writes = &summaries.whole[handler as usize].writes;
            roles.state.extend(writes & &own);
            let is_in_browser = !summaries.needs_server(handler);
            roles.untrusted.extend(writes.iter().filter(|it| it.is_local() && is_in_browser));
        }
        for (main, pieces) in mains {
            let ops = &program.bodies[*main as usize].ops;
            let statements = pieces.iter().map(|piece| summaries.of_ops(&ops[piece.range.clone()]));
            roles.carry_unrepeatable(statements, &own);
        }
        for function in summaries.run_in_browser(handlers(), |it| !program.is_main(it)) {
            let writes = summaries.own[function as usize].writes.iter();
            roles.untrusted.extend(writes.filter(|it| {
                own.contains(it) || matches!(it, Variable::Field(..) | Variable::DraftField(..))
            }));
        }

        let roots = roles.untrusted.iter().chain(&roles.props);
        roles.sources = roots.map(|&root| (root, Variables::from([root]))).collect();
        let mut pieces = Vec::new();
        for (main, of_main) in mains {
            let ops = &program.bodies[*main as usize].ops;
            // From the end, so that what is written later is known.
            for piece in of_main.iter().rev() {
                let mut effects = summaries.of_ops(&ops[piece.range.clone()]);
                effects.reads = summaries.of_ops(piece.own_ops(ops)).reads;
                effects.needs_server |= !piece.is_movable;
                effects.writes = roles.derived(&effects).collect();
                for &variable in &effects.writes {
                    roles.last_written.entry((*main, variable)).or_insert(piece.range.start);
                }
                if !effects.writes.is_empty() {
                    effects.writes.extend(roles.overwritten(&effects, piece).collect::<Vec<_>>());
                    pieces.push(effects);
                }
            }
        }
        roles.propagate(&pieces);
        roles
    }

    /// A later render must not save again, nor draw again a number or a time that follows nothing
    /// which can change. So what holds those is carried along as state.
    fn carry_unrepeatable(&mut self, statements: impl Iterator<Item = Effects>, own: &Variables) {
        let mut changing = &self.state | &self.props;
        for statement in statements {
            self.state.extend(&statement.saves & own);
            if statement.reads_outside || !statement.reads.is_disjoint(&changing) {
                changing.extend(statement.writes);
            } else if statement.is_unrepeatable {
                self.state.extend(&statement.writes & own);
            }
        }
    }

    /// All the pieces that write one variable must run again together, and in the same place.
    fn propagate(&mut self, pieces: &[Effects]) {
        let mut known = usize::MAX;
        while std::mem::replace(&mut known, self.remote.len()) != self.remote.len() {
            for piece in pieces {
                if piece.needs_server || !piece.writes.is_disjoint(&self.remote) {
                    self.remote.extend(&piece.writes);
                }
            }
        }
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for piece in pieces.iter().filter(|piece| piece.writes.is_disjoint(&self.remote)) {
                let sources = self.sources_of(&piece.reads | &piece.writes);
                for &variable in &piece.writes {
                    let known = self.sources.entry(variable).or_default();
                    is_settled &= known.len() == sources.len();
                    known.clone_from(&sources);
                }
            }
        }
    }

    /// The derived variables that some code writes.
    pub fn derived(&self, effects: &Effects) -> impl Iterator<Item = Variable> {
        let is_derived = |it: &Variable| !self.state.contains(it) && !self.props.contains(it);
        effects.writes.iter().copied().filter(|it| it.as_global().is_some()).filter(is_derived)
    }

    /// The variables that a piece reads and a later one writes. To read them as they were, it must
    /// run again in step with all that writes them, which only a statement can.
    pub fn overwritten(&self, effects: &Effects, piece: &Piece) -> impl Iterator<Item = Variable> {
        let is_later = |it: &Variable| {
            self.last_written.get(&(piece.main, *it)).is_some_and(|&at| at >= piece.range.end)
        };
        effects.reads.iter().copied().filter(is_later)
    }

    /// The untrusted variables and `props` that these follow in a browser.
    pub fn sources_of(&self, variables: impl IntoIterator<Item = Variable>) -> Variables {
        variables.into_iter().filter_map(|it| self.sources.get(&it)).flatten().copied().collect()
    }

    /// Whether a handler in the browser can change what follows these sources.
    pub fn is_live(&self, sources: &Variables) -> bool {
        !sources.is_disjoint(&self.untrusted)
    }
}

/// The variable `children`, which top-level code fills straight from its parameter. A program may
/// have one of its own by that name.
fn children_of(program: &Program, main: u32, pieces: &[Piece]) -> Option<Variable> {
    use Opcode::*;
    let body = &program.bodies[main as usize];
    pieces.iter().find_map(|piece| {
        let [load, field, store] = &body.ops[piece.range.clone()] else { return None };
        let is_given = body.function.arity > 0
            && (load.opcode, load.a, field.opcode) == (LoadLocal16, 0, GetField)
            && store.opcode == StoreGlobal;
        store.effects.writes.first().copied().filter(|_| is_given)
    })
}
