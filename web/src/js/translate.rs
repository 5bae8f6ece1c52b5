//! Writes a function: its head, its variables and its control flow.
//!
//! `I` is the instance. Captures are `c0…`, slots `l0…`, cells `v0…` and stack positions `s0…`.
//! A statement's label is `b` and its depth.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::iter::Peekable;
use std::vec;

use flin_bytecode::{Function, Opcode, Step, Verified};

use super::stack::Stack;
use super::structure::{Kind, Scope, jump_target, scopes};

/// A statement that is open.
#[derive(Clone, Copy)]
enum Open {
    Scope(Scope),
    For { start: u32, end: u32 },
    Try { end: u32, is_finally: bool },
}

impl Open {
    fn end(self) -> u32 {
        match self {
            Self::Scope(Scope { end, .. }) | Self::For { end, .. } | Self::Try { end, .. } => end,
        }
    }
}

pub(super) struct Translation<'a> {
    pub verified: &'a Verified,
    pub function: &'a Function,
    pub stack: Stack,
    /// Whether the code names the running function.
    pub names_itself: bool,
    /// The line that `currentLine` is known to hold.
    pub line: Option<u32>,
    /// Whether control can come from the last instruction that was written.
    is_reachable: bool,
    targets: BTreeSet<u32>,
    unopened: Peekable<vec::IntoIter<Scope>>,
    open: Vec<Open>,
}

/// A function as the statement `functions[7]=(I,c0,c1)=>(l0,l1)=>{…};`.
///
/// An instruction that only the server can run, a view opcode included, throws `NEEDS_SERVER`.
pub fn translate(verified: &Verified, function: u32) -> String {
    let (module, steps, index) = (verified.module(), verified.flow(function), function);
    let function = &module.functions[index as usize];
    let mut translation = Translation {
        verified,
        function,
        stack: Stack::default(),
        names_itself: false,
        line: None,
        is_reachable: steps[0].offset == function.address,
        targets: steps.iter().filter_map(jump_target).collect(),
        unopened: scopes(&steps, function.address).into_iter().peekable(),
        open: Vec::new(),
    };
    if !translation.is_reachable {
        translation.targets.insert(function.address);
    }
    for (position, step) in steps.iter().enumerate() {
        translation.arrive(step);
        translation.step(step, steps.get(position + 1));
    }
    translation.close_up_to(u32::MAX, 0);
    let unit = &module.units[function.unit as usize];
    translation.finish(index, unit.is_instanced && unit.main == index)
}

impl Translation<'_> {
    fn finish(self, index: u32, starts_instance: bool) -> String {
        let Function { arity, slots, cells, ref captures, .. } = *self.function;
        let arity = u32::from(arity);
        let mut code = format!("functions[{index}]=(I");
        (0..captures.len()).for_each(|capture| _ = write!(code, ",c{capture}"));
        let parameters = (0..arity).map(|slot| format!("l{slot}")).collect::<Vec<_>>().join(",");
        _ = match self.names_itself || starts_instance {
            true => write!(code, ")=>function self({parameters}){{"),
            false => write!(code, ")=>({parameters})=>{{"),
        };
        if starts_instance {
            code.push_str("I=self.instance;");
        }
        // A default value would hide the parameter from `length`, which `sort` asks for.
        (0..arity).for_each(|slot| _ = write!(code, "l{slot}??=null;"));
        let variables: Vec<String> = ((arity..slots).map(|slot| format!("l{slot}=null")))
            .chain((0..cells).map(|cell| format!("v{cell}={{value:null}}")))
            .chain((0..self.stack.variables).map(|position| format!("s{position}")))
            .collect();
        if !variables.is_empty() {
            _ = write!(code, "let {};", variables.join(","));
        }
        code + &self.stack.code + "};"
    }

    fn write(&mut self, code: impl std::fmt::Display) {
        _ = write!(self.stack.code, "{code}");
    }

    /// Closes the statements that end before an instruction, and opens those that start with it.
    fn arrive(&mut self, step: &Step) {
        let is_target = self.targets.contains(&step.offset);
        if is_target && self.is_reachable {
            self.stack.settle();
        }
        let has_closed = self.close_up_to(step.offset, step.height);
        if is_target || has_closed || !self.is_reachable {
            self.stack.restart(step.height);
            self.line = None;
        }
        let mut has_case = false;
        while let Some(scope) =
            self.unopened.next_if(|scope| scope.start == step.offset && scope.kind != Kind::If)
        {
            let depth = self.open.len();
            self.write(format_args!("b{depth}:"));
            match scope.kind {
                Kind::Loop => self.write("for(;;){"),
                Kind::Dispatch => {
                    let entry = if depth == 0 { self.function.address } else { scope.start };
                    self.write(format_args!("for(let p{depth}={entry};;)switch(p{depth}){{"));
                    has_case = true;
                }
                Kind::Block | Kind::If => self.write("{"),
            }
            self.open.push(Open::Scope(scope));
        }
        let is_dispatched =
            matches!(self.open.last(), Some(Open::Scope(Scope { kind: Kind::Dispatch, .. })));
        if has_case || is_target && is_dispatched {
            self.write(format_args!("case {}:", step.offset));
        }
        self.is_reachable = true;
    }

    /// Gives whether any statement was closed. A handler's error goes to the top of `height`.
    fn close_up_to(&mut self, offset: u32, height: u32) -> bool {
        let depth = self.open.len();
        while let Some(open) = self.open.pop_if(|open| open.end() <= offset) {
            let label = self.open.len();
            if self.is_reachable {
                self.stack.settle();
            }
            match open {
                Open::Scope(Scope { kind: Kind::Loop, .. }) if self.is_reachable => {
                    self.write("break}")
                }
                Open::Scope(Scope { kind: Kind::Loop, .. }) | Open::For { .. } => {
                    self.close_without(&format!("continue b{label};"))
                }
                // Its end is that of a pass of the `for` loop, if that is its region.
                Open::Scope(Scope { kind: Kind::Dispatch, .. }) => {
                    self.write(format_args!("break b{label}}}"))
                }
                Open::Scope(_) => self.close_without(&format!("break b{label};")),
                Open::Try { is_finally, .. } => {
                    let take = if is_finally { "intercepted" } else { "caught" };
                    self.write(format_args!("}}catch(e){{s{}={take}(e)}}", height - 1));
                }
            }
            self.stack.restart(height);
            self.is_reachable = true;
        }
        self.open.len() < depth
    }

    /// Closes a statement, leaving out a last jump that goes where control would anyway.
    fn close_without(&mut self, jump: &str) {
        if let Some(rest) = self.stack.code.strip_suffix(jump).filter(|_| !self.is_reachable) {
            self.stack.code.truncate(rest.len());
        }
        self.write("}");
    }

    fn step(&mut self, step: &Step, next: Option<&Step>) {
        use Opcode as O;
        let (opcode, address) = (step.instruction.opcode, step.instruction.a);
        match opcode {
            O::Jump | O::JumpFar => {
                self.stack.settle();
                self.end_path(self.jump_to(address));
            }
            O::JumpIfTrue | O::JumpIfFalse | O::StartIf | O::JumpIfNone => self.branch(step),
            O::Halt => self.end_path("return null".into()),
            O::Return | O::Rethrow => {
                let keyword = if opcode == O::Return { "return" } else { "throw" };
                let value = self.stack.pop().code;
                self.end_path(format!("{keyword} {value}"));
            }
            O::Throw => {
                self.note_line(step);
                let value = self.stack.pop().code;
                self.end_path(format!("throw thrown({value})"));
            }
            O::Try | O::TryFinally => {
                self.stack.settle();
                self.write("try{");
                self.open.push(Open::Try { end: address, is_finally: opcode == O::TryFinally });
            }
            O::StartFor | O::StartRange | O::StartRangeInclusive | O::StartRangeStep => {
                self.start_for(step, next.expect("a loop's next step follows its start"))
            }
            O::NextFor | O::NextFor16 | O::NextPair => self.line = None,
            O::EndFor => {
                self.stack.settle();
                self.is_reachable = false;
            }
            _ => self.instruction(step),
        }
    }

    fn end_path(&mut self, statement: String) {
        self.stack.statement(statement);
        self.is_reachable = false;
    }

    fn branch(&mut self, step: &Step) {
        let (opcode, value) = (step.instruction.opcode, self.stack.pop());
        let condition = |is_taken: bool| match opcode {
            Opcode::JumpIfNone => {
                format!("{}{}==null", value.code, if is_taken { '=' } else { '!' })
            }
            _ => value.condition(is_taken == (opcode == Opcode::JumpIfTrue)),
        };
        self.stack.settle();
        match self.unopened.next_if(|scope| scope.start == step.offset) {
            Some(scope) => {
                self.write(format_args!("if({}){{", condition(false)));
                self.open.push(Open::Scope(scope));
            }
            None => {
                let jump = self.jump_to(step.instruction.a);
                self.write(format_args!("if({}){{{jump}}}", condition(true)));
            }
        }
    }

    fn jump_to(&self, target: u32) -> String {
        let jump = |(depth, open): (usize, &Open)| match *open {
            Open::Scope(Scope { kind: Kind::Block, end, .. }) | Open::For { end, .. }
                if end == target =>
            {
                Some(format!("break b{depth}"))
            }
            Open::Scope(Scope { kind: Kind::Loop, start, .. }) | Open::For { start, .. }
                if start == target =>
            {
                Some(format!("continue b{depth}"))
            }
            Open::Scope(Scope { kind: Kind::Dispatch, start, end })
                if (start..end).contains(&target) && !self.starts_for(target) =>
            {
                Some(format!("p{depth}={target};continue b{depth}"))
            }
            _ => None,
        };
        self.open.iter().enumerate().rev().find_map(jump).expect("each jump has its scope")
    }

    fn starts_for(&self, offset: u32) -> bool {
        self.open.iter().any(|open| matches!(open, Open::For { start, .. } if *start == offset))
    }

    fn start_for(&mut self, step: &Step, next: &Step) {
        self.note_line(step);
        let operands = self.stack.pop_list(step.instruction.pops());
        self.stack.settle();
        let (first, second) = (next.instruction.a, next.instruction.b);
        let head = match step.instruction.opcode {
            Opcode::StartFor if next.instruction.opcode == Opcode::NextPair => {
                format!("[l{first},l{second}]of eachPair({operands})")
            }
            Opcode::StartFor => format!("[l{first}]of eachPair({operands})"),
            Opcode::StartRangeInclusive => format!("l{first} of eachInt({operands},1,true)"),
            _ => format!("l{first} of eachInt({operands})"),
        };
        self.write(format_args!("b{}:for({head}){{", self.open.len()));
        self.open.push(Open::For { start: next.offset, end: step.instruction.a });
    }

    /// Makes `currentLine` right for an instruction that can fail. A hidden function keeps its caller's.
    pub(super) fn note_line(&mut self, step: &Step) {
        let line = self.verified.line_at(step.offset).filter(|_| !self.function.hidden);
        if let Some(number) = line.filter(|_| line != self.line) {
            self.stack.statement(format_args!("currentLine={number}"));
            self.line = line;
        }
    }
}
