//! Moves what a browser must run again into functions, and guards the statements that hold state.

use std::collections::{BTreeMap, BTreeSet};

use flin_bytecode::{Builtin, GlobalKey, GlobalUse, Opcode};

use super::output::IS_WRAPPED;
use crate::page::analysis::{Effects, Piece, Roles, Summaries, Variable, Variables};
use crate::page::code::{Op, Program};

/// When a browser runs a statement, besides when it makes a new instance of a component.
#[derive(Clone, PartialEq, Eq)]
pub enum Due {
    /// Not even then: the server has run the module that it imports.
    Never,
    /// Whenever one of these variables of its own instance has changed.
    After(Variables),
    Always,
}

/// A statement of top-level code that asks whether it is due.
pub struct Statement {
    pub unit: u32,
    /// The state that it sets, which it must not undo once that has been restored.
    pub state: Variables,
    /// The derived variables that it sets.
    pub derived: Variables,
    /// What a browser calls to run it alone, if a handler there can make it due.
    pub function: Option<u32>,
    pub due: Due,
}

impl Statement {
    /// Whether its code says when it has ended.
    pub fn must_end(&self) -> bool {
        self.function.is_some() || !self.state.is_empty()
    }
}

/// What was moved and guarded.
#[derive(Default)]
pub struct Outline {
    pub statements: Vec<Statement>,
    /// The functions that draw live regions.
    pub regions: BTreeSet<u32>,
    /// By unit: the variables whose change a browser must tell the server of.
    pub triggers: BTreeMap<u32, Variables>,
}

struct Outliner<'a> {
    program: &'a mut Program,
    globals: &'a [GlobalUse],
    summaries: &'a Summaries,
    roles: &'a Roles,
    outline: Outline,
    main: u32,
    unit: u32,
    ops: Vec<Op>,
    /// The derived variables that are computed at every draw.
    volatile: Variables,
    /// The derived variables that the pieces so far write.
    written: Variables,
}

pub fn outline(
    program: &mut Program,
    globals: &[GlobalUse],
    summaries: &Summaries,
    roles: &Roles,
    mains: &[(u32, Vec<Piece>)],
) -> Outline {
    let mut outline = Outline::default();
    for &(main, ref pieces) in mains {
        let body = &mut program.bodies[main as usize];
        let (unit, ops) = (body.function.unit, std::mem::take(&mut body.ops));
        let volatile = volatile_variables(summaries, roles, &ops, pieces);
        let mut outliner = Outliner {
            program,
            globals,
            summaries,
            roles,
            outline,
            main,
            unit,
            ops,
            volatile,
            written: Variables::new(),
        };
        let mut out = Vec::new();
        for piece in pieces {
            match piece.is_markup {
                true => outliner.markup(piece, &mut out),
                false => outliner.statement(piece, &mut out),
            }
        }
        outline = outliner.outline;
        program.bodies[main as usize].ops = out;
    }
    outline
}

/// The derived variables that markup assigns, as a running total in a loop does, or that hold
/// markup. All that writes a variable runs together, so those that are written with them count too.
fn volatile_variables(
    summaries: &Summaries,
    roles: &Roles,
    ops: &[Op],
    pieces: &[Piece],
) -> Variables {
    let (mut volatile, mut others) = (Variables::new(), Vec::new());
    for piece in pieces {
        let effects = summaries.of_ops(&ops[piece.range.clone()]);
        let derived: Variables = roles.derived(&effects).collect();
        let is_local = derived.is_disjoint(&roles.remote);
        if piece.is_markup || effects.makes_markup && is_local {
            volatile.extend(derived);
        } else if is_local {
            others.push(derived);
        }
    }
    while let Some(position) = others.iter().position(|it| !it.is_disjoint(&volatile)) {
        volatile.extend(others.swap_remove(position));
    }
    volatile
}

impl Outliner<'_> {
    fn effects(&self, piece: &Piece) -> Effects {
        self.summaries.of_ops(&self.ops[piece.range.clone()])
    }

    /// What the piece follows, apart from the regions in it.
    fn sources(&self, piece: &Piece) -> Variables {
        let own = self.summaries.of_ops(piece.own_ops(&self.ops));
        self.roles.sources_of(&own.reads | &self.roles.derived(&own).collect())
    }

    fn is_own(&self, variable: Variable) -> bool {
        variable.as_global().is_some_and(|it| self.globals[it as usize].unit == self.unit)
    }

    /// Whether a browser runs the piece again. If only the server can, that is noted instead.
    fn is_live(&mut self, piece: &Piece) -> bool {
        let sources = self.sources(piece);
        if !self.roles.is_live(&sources) {
            return false;
        }
        let effects = self.effects(piece);
        let is_remote = effects.needs_server
            || !effects.writes.is_disjoint(&self.roles.remote)
            || piece.is_markup && self.roles.overwritten(&effects, piece).next().is_some();
        if is_remote || !piece.is_movable {
            let triggers = sources.intersection(&self.roles.untrusted);
            self.outline.triggers.entry(self.unit).or_default().extend(triggers);
        }
        !is_remote && piece.is_movable
    }

    fn markup(&mut self, piece: &Piece, out: &mut Vec<Op>) {
        if !self.is_live(piece) {
            return self.copy(piece, out);
        }
        let (region, line) = (self.move_out(piece), self.ops[piece.range.start].line);
        self.outline.regions.insert(region);
        let is_attribute = self.ops[piece.range.start].place.is_in_tag;
        out.extend([Op { line, ..Op::new(Opcode::Closure, region) }, Op::plain(Opcode::Dup)]);
        out.extend([Op::bool(is_attribute), Op::native(Builtin::EnterRegion)]);
        out.extend([Op::plain(Opcode::Swap), call_of(region), Op::plain(Opcode::Pop)]);
        out.extend([Op::native(Builtin::Leave), Op::plain(Opcode::Pop)]);
    }

    fn statement(&mut self, piece: &Piece, out: &mut Vec<Op>) {
        let effects = self.effects(piece);
        let state = &effects.writes & &self.roles.state;
        let derived: Variables = self.roles.derived(&effects).collect();
        let function = (!derived.is_empty() && self.is_live(piece)).then(|| self.move_out(piece));
        let ops = &self.ops[piece.range.clone()];
        let is_guarded =
            function.is_some() || !state.is_empty() || self.program.is_component(self.unit);
        let is_last = piece.range.end == self.ops.len();
        if !is_guarded || is_last || !effects.writes.is_disjoint(&self.roles.props) {
            return self.copy(piece, out);
        }

        let sources = self.roles.sources_of(&effects.reads | &derived);
        // Markup is made afresh, so that the components in it are seen to be still there.
        let is_volatile = effects.makes_markup || !derived.is_disjoint(&self.volatile);
        let due = match ops {
            [Op { opcode: Opcode::Import, .. }] => Due::Never,
            _ if derived.is_empty() => Due::After(Variables::new()),
            _ if is_volatile || !sources.iter().all(|&it| self.is_own(it)) => Due::Always,
            _ => Due::After(sources),
        };
        let (line, skipped) = (ops[0].line, self.program.fresh_label());
        let number = self.program.load_int(self.outline.statements.len() as u32);
        let statement = Statement { unit: self.unit, state, derived, function, due };
        let must_end = statement.must_end();
        self.outline.statements.push(statement);

        out.extend([Op { line, ..number }, Op::native(Builtin::StartStatement)]);
        out.push(Op::new(Opcode::JumpIfFalse, skipped));
        match function {
            Some(function) => {
                out.extend([
                    Op::new(Opcode::Closure, function),
                    call_of(function),
                    Op::plain(Opcode::Pop),
                ]);
            }
            None => self.copy(piece, out),
        }
        if must_end {
            out.extend([Op::native(Builtin::EndStatement), Op::plain(Opcode::Pop)]);
        }
        out.push(Op::label(skipped));
    }

    /// Leaves the piece where it is, but for the live regions in it.
    fn copy(&mut self, piece: &Piece, out: &mut Vec<Op>) {
        out.extend(self.clear_derived(piece));
        let mut start = piece.range.start;
        for region in &piece.regions {
            out.extend_from_slice(&self.ops[start..region.range.start]);
            self.markup(region, out);
            start = region.range.end;
        }
        out.extend_from_slice(&self.ops[start..piece.range.end]);
    }

    fn move_out(&mut self, piece: &Piece) -> u32 {
        self.wrap_holes(piece);
        let mut ops = self.clear_derived(piece);
        ops.extend_from_slice(&self.ops[piece.range.clone()]);
        ops.extend([Opcode::LoadNone, Opcode::Return].map(Op::plain));
        self.program.outline(self.main, ops)
    }

    /// Code that sets to `none` the derived variables that this piece is the first to write, and
    /// may not assign. A browser keeps them between draws, whereas a render starts without them.
    fn clear_derived(&mut self, piece: &Piece) -> Vec<Op> {
        let (effects, last) = (self.effects(piece), &self.ops[piece.range.end - 1]);
        let mut ops = Vec::new();
        for variable in self.roles.derived(&effects) {
            let is_assigned =
                last.opcode == Opcode::StoreGlobal && last.effects.writes.contains(&variable);
            let is_stale = self.written.insert(variable)
                && !is_assigned
                && self.is_own(variable)
                && !self.roles.remote.contains(&variable);
            let Some(global) = variable.as_global().filter(|_| is_stale) else { continue };
            let mut store = match &self.globals[global as usize].key {
                GlobalKey::Named(name) => Op::new(Opcode::StoreGlobal, self.program.constant(name)),
                GlobalKey::Direct(slot) => Op::new(Opcode::StoreGlobalDirect, *slot),
            };
            store.effects.writes.insert(variable);
            ops.extend([Op::plain(Opcode::LoadNone), store]);
        }
        ops
    }

    /// Names each hole after the first variable that it reads which a handler can change.
    fn wrap_holes(&mut self, piece: &Piece) {
        piece.regions.iter().for_each(|region| self.wrap_holes(region));
        let last = piece.range.end - 1;
        if self.ops[last].opcode != Opcode::BindText || self.ops[last].place.refuses_span {
            return;
        }
        let direct = piece.own_ops(&self.ops).flat_map(|op| op.effects.reads.iter().copied());
        let mut reads = direct.chain(self.summaries.of_ops(piece.own_ops(&self.ops)).reads);
        let live = reads.find(|&it| self.roles.is_live(&self.roles.sources_of([it])));
        drop(reads);
        let name = match live.and_then(Variable::as_global).map(|it| &self.globals[it as usize].key)
        {
            // The compiler tells a redeclared variable apart with `#`.
            Some(GlobalKey::Named(name)) => name.split('#').next().unwrap_or_default(),
            _ if live.is_some() => "",
            _ => return,
        };
        (self.ops[last].a, self.ops[last].b) = (self.program.constant(name), IS_WRAPPED);
    }
}

fn call_of(function: u32) -> Op {
    let mut call = Op::new(Opcode::Call, 0);
    call.effects.calls.insert(function);
    call
}
