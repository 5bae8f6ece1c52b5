//! Register code as text, for `flin disasm --fused`.

use std::fmt::Write;

use flin_bytecode::Verified;
use flin_runtime::{Runtime, Value};

use crate::code::{Captured, Op, Operand, RangeKind, Reg, Test};
use crate::{Engine, ProtoRef};

/// Lowers every function of a program, and lists the result.
pub fn list_fused(verified: Verified) -> String {
    let mut engine = Engine::new(None);
    let Ok(program) = engine.load(verified.into()) else {
        return "the program is too large for the memory available\n".into();
    };
    let mut out = String::new();
    for index in 0..program.module().functions.len() as u32 {
        let proto = engine.proto(&program, index);
        engine.prepare(proto);
        let code = proto.running_code();
        _ = writeln!(
            out,
            "== {} == parameters: {}, registers: {}",
            proto.title(),
            proto.arity,
            code.frame_size
        );
        let mut last_line = None;
        for (pc, (op, site)) in code.ops.iter().zip(&code.sites).enumerate() {
            let line = site
                .line
                .filter(|_| site.line != last_line)
                .map_or("|".into(), |line| line.to_string());
            let handler = site
                .handler
                .map_or(String::new(), |handler| format!(" ; errors go to {handler:04}"));
            _ = writeln!(out, "  {pc:04} {line:>4} {}{handler}", describe(&engine.runtime, op));
            last_line = site.line;
        }
    }
    out
}

fn reg(reg: Reg) -> String {
    format!("r{}", reg.index())
}

fn constant(value: Value) -> String {
    None.or_else(|| value.as_int().map(|int| int.to_string()))
        .or_else(|| value.as_float().map(|float| format!("{float:?}")))
        .or_else(|| value.as_bool().map(|bool| bool.to_string()))
        .or_else(|| value.as_time().map(flin_schema::time::display))
        .or_else(|| value.as_money().map(|money| money.to_string()))
        .or_else(|| value.as_text().map(|text| format!("{:?}", text.as_str())))
        .or_else(|| value.as_closure().map(|closure| ProtoRef::of(closure).title().to_owned()))
        .unwrap_or_else(|| value.type_name().to_owned())
}

fn operand(operand: Operand) -> String {
    match operand {
        Operand::Reg(register) => reg(register),
        Operand::Const(value) => constant(value),
    }
}

fn captured(source: Captured) -> String {
    match source {
        Captured::Reg(register) => reg(register),
        Captured::Capture(index) => format!("capture {index}"),
        Captured::Running => "self".into(),
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn operands(items: &[Operand]) -> String {
    list(items.iter().copied(), operand)
}

fn test(test: Test, when: bool) -> String {
    let question = match test {
        Test::Truthy(src) => reg(src),
        Test::IsNone(src) => format!("{} == none", reg(src)),
        Test::Compare(op, lhs, rhs) => format!("{} {} {}", reg(lhs), op.symbol(), operand(rhs)),
    };
    if when { question } else { format!("not {question}") }
}

fn describe(rt: &Runtime, op: &Op) -> String {
    let action = match *op {
        Op::Move { src, .. } => operand(src),
        Op::Unary { op, src, .. } => format!("{}{}", op.symbol(), reg(src)),
        Op::Binary { op, lhs, rhs, .. } => {
            format!("{} {} {}", operand(lhs), op.symbol(), operand(rhs))
        }
        Op::Test { test: question, when, .. } => format!("test {}", test(question, when)),
        Op::CheckType { src, allowed, .. } => format!("{} as {allowed}", reg(src)),
        Op::Branch { test: question, when, to } => {
            format!("if {} goto {to:04}", test(question, when))
        }
        Op::Jump { to } => format!("goto {to:04}"),
        Op::Loop { to } => format!("loop {to:04}"),
        Op::RangeStart { kind, state, from, to } => {
            let (dots, step) = match kind {
                RangeKind::Below => ("..", String::new()),
                RangeKind::Through => ("..=", String::new()),
                RangeKind::Stepped => ("..", format!(" by {}", reg(state.extra()))),
            };
            format!("start {} over {}{dots}{}{step}", reg(state.cursor()), operand(from), reg(to))
        }
        Op::EachStart { state, iterable } => {
            format!("start {} over {}", reg(state.cursor()), reg(iterable))
        }
        Op::RangeNext { state, item, exit, .. } => {
            format!("{} = next {} else goto {exit:04}", reg(item), reg(state.cursor()))
        }
        Op::EachNext { state, first, second, exit } => {
            let targets = list([first].into_iter().chain(second), reg);
            format!("{targets} = next {} else goto {exit:04}", reg(state.cursor()))
        }
        Op::LoadGlobal { global, .. } => format!("global {}", global.index),
        Op::StoreGlobal { global, src } => format!("global {} = {}", global.index, reg(src)),
        Op::LoadFunction { proto, .. } => format!("this instance's {}", proto.title()),
        Op::Instantiate { main, .. } => format!("instantiate {:?}", main.path()),
        Op::NewCell { src, .. } => format!("new cell({})", operand(src)),
        Op::LoadCell { cell, .. } => format!("*{}", captured(cell)),
        Op::StoreCell { cell, src } => format!("*{} = {}", captured(cell), reg(src)),
        Op::LoadCaptured { src, .. } => captured(src),
        Op::NewClosure { proto, ref captures, .. } => {
            format!("closure {} [{}]", proto.title(), list(captures.iter().copied(), captured))
        }
        Op::NewList { ref items, .. } => format!("[{}]", operands(items)),
        Op::NewRecord { shape, ref fields, .. } => {
            let entries = rt.shapes.keys(shape).iter().zip(fields);
            format!(
                "{{{}}}",
                list(entries, |(key, &field)| format!("{}: {}", key.as_str(), operand(field)))
            )
        }
        Op::NewMap { ref pairs, .. } => format!("map({})", operands(pairs)),
        Op::Interpolate { ref parts, .. } => format!("text({})", operands(parts)),
        Op::GetField { object, member, .. } => format!("{}.{}", reg(object), member.key.as_str()),
        Op::SetField { object, key, src } => {
            format!("{}.{} = {}", reg(object), key.as_str(), reg(src))
        }
        Op::GetIndex { object, index, .. } => format!("{}[{}]", reg(object), operand(index)),
        Op::SetIndex { object, index, src } => {
            format!("{}[{}] = {}", reg(object), reg(index), operand(src))
        }
        Op::Call { window, count } => {
            format!("{}({})", reg(window.base), list(window.arguments(count), reg))
        }
        Op::Builtin { builtin, ref args, .. } => {
            format!("{}({})", builtin.name(), list(args.iter().copied(), reg))
        }
        Op::Method { member, ref args, .. } => {
            format!(
                "{}.{}({})",
                reg(args[0]),
                member.key.as_str(),
                list(args[1..].iter().copied(), reg)
            )
        }
        Op::Import { main, .. } => format!("import {:?}", main.path()),
        Op::Return { src } => format!("return {}", operand(src)),
        Op::Halt => "halt".into(),
        Op::Throw { src } => format!("throw {}", reg(src)),
        Op::Catch { traced, .. } => if traced { "catch with trace" } else { "catch" }.into(),
        Op::Rethrow { src } => format!("rethrow {}", reg(src)),
        Op::Mark => "mark".into(),
        Op::Unsupported { opcode } => format!("unsupported {}", opcode.name()),
    };
    op.destination().map_or(action.clone(), |dst| format!("{} = {action}", reg(dst)))
}
