//! A graph as text, for `--jit-dump` and the snapshot tests. It shows no address, so it is repeatable.

use std::fmt::{self, Display, Formatter};

use flin_runtime::{ListKind, Tag};
use foldhash::HashMap;

use super::{CELL, End, ExitId, Graph, Id, IntOp, Kind, Object, Slot, THROWN, item_types};
use flin_bytecode::TypeSet;

struct Printer<'a> {
    graph: &'a Graph,
    /// Values are numbered in the order listed.
    numbers: HashMap<Id, usize>,
}

fn types(set: TypeSet) -> String {
    let parts = [(set & TypeSet::ANY).to_string(), "cell".into(), "error".into()];
    let present =
        [set.meets(TypeSet::ANY), set.meets(CELL) && !TypeSet::ANY.within(set), set.meets(THROWN)];
    let shown: Vec<_> =
        parts.into_iter().zip(present).filter(|part| part.1).map(|part| part.0).collect();
    shown.join(" or ")
}

/// Every loop starts by clearing a run of registers, which says nothing about it.
fn is_shown(graph: &Graph, id: Id) -> bool {
    !matches!(graph[id].kind, Kind::Release(_))
}

fn kind_name(kind: Option<ListKind>) -> String {
    match kind {
        None => "any".into(),
        Some(ListKind::MIXED) => "mixed".into(),
        Some(ListKind::UNSET) => "unset".into(),
        Some(kind) => item_types(kind).to_string(),
    }
}

fn lowercase(name: impl fmt::Debug) -> String {
    let mut out = String::new();
    for letter in format!("{name:?}").chars().take_while(|letter| letter.is_alphanumeric()) {
        out.extend((letter.is_uppercase() && !out.is_empty()).then_some('_'));
        out.extend(letter.to_lowercase());
    }
    out
}

impl Printer<'_> {
    fn name(&self, key: u64) -> &str {
        self.graph.names.get(&key).map_or("?", String::as_str)
    }

    fn value(&self, id: Id) -> String {
        match self.graph[id].kind {
            Kind::Const(Tag::None, _) => "none".into(),
            Kind::Const(Tag::Bool, bits) => (bits != 0).to_string(),
            Kind::Const(Tag::Float, bits) => format!("{:?}", f64::from_bits(bits)),
            // Small keys are those of fields.
            Kind::Const(_, bits)
                if bits > u64::from(u16::MAX) && self.graph.names.contains_key(&bits) =>
            {
                self.name(bits).into()
            }
            Kind::Const(Tag::Int, bits) => (bits as i64).to_string(),
            Kind::Const(tag, _) => format!("<{}>", types(tag.types())),
            _ => self.numbers.get(&id).map_or("?".into(), |number| format!("v{number}")),
        }
    }

    fn slot(&self, slot: Slot) -> String {
        match slot {
            Slot::Field { name, .. } => format!(".{}", self.name(name.into())),
            Slot::Capture(index) => format!("capture {index}"),
            Slot::Global { index, .. } => format!("global {index}"),
            Slot::Function { code, .. } => format!("function {}", self.name(code as u64)),
            _ => lowercase(slot),
        }
    }

    fn object(&self, object: Object) -> String {
        match object {
            Object::List(kind) => format!("list of {}", kind_name(Some(kind))),
            Object::Closure { code, .. } => format!("closure {}", self.name(code as u64)),
            _ => lowercase(object),
        }
    }

    fn reason(&self, exit: ExitId) -> String {
        lowercase(self.graph.exits[exit.0 as usize].reason)
    }

    fn operation(&self, kind: Kind) -> String {
        match kind {
            Kind::Parameter(index) => format!("parameter {index}"),
            Kind::Register(index) => format!("register {index}"),
            Kind::Check(exit) => format!("check {}", self.reason(exit)),
            Kind::Assume(set) => format!("assume {}", types(set)),
            Kind::Is(set) => format!("is {}", types(set)),
            Kind::Int(
                op @ (IntOp::NaturalDiv { narrow: true } | IntOp::NaturalRem { narrow: true }),
            ) => {
                format!("narrow {}", lowercase(op))
            }
            Kind::Int(op) => lowercase(op),
            Kind::Overflows(op, _) => format!("{} overflows", lowercase(op)),
            Kind::Float(op) => format!("float {}", lowercase(op)),
            Kind::CompareInts(relation) => lowercase(relation),
            Kind::CompareFloats(relation) => format!("float {}", lowercase(relation)),
            Kind::TextIs { bytes, len } => {
                format!("text is {:?}", String::from_utf8_lossy(&bytes[..len.into()]))
            }
            Kind::Entry { value } => format!("entry {}", if value { "value" } else { "key" }),
            Kind::New(object) => format!("new {}", self.object(object)),
            Kind::Sunk { object, .. } => format!("sunk {}", self.object(object)),
            Kind::Load(slot) => format!("load {}", self.slot(slot)),
            Kind::Store { slot, same_tag } => {
                format!("store {}{}", if same_tag { "payload " } else { "" }, self.slot(slot))
            }
            Kind::Item(kind) => format!("{} item", kind_name(kind)),
            Kind::SetItem(kind) => format!("set {} item", kind_name(Some(kind))),
            Kind::Push(kind, _) => format!("push {}", kind_name(kind)),
            Kind::Runtime { helper, .. } => format!("runtime {}", helper.name()),
            _ => lowercase(kind),
        }
    }

    fn node(&self, out: &mut Formatter<'_>, id: Id) -> fmt::Result {
        let node = &self.graph[id];
        let args: Vec<_> = node.args.iter().map(|&arg| self.value(arg)).collect();
        let target = match (node.kind, node.types) {
            (Kind::State(_), _) => format!("{} = ", self.value(id)),
            (kind, TypeSet::NONE) if kind.is_required() => String::new(),
            (_, set) => format!("{}: {} = ", self.value(id), types(set)),
        };
        writeln!(out, "    {target}{}({})", self.operation(node.kind), args.join(", "))
    }

    fn end(&self, end: End) -> String {
        match end {
            End::Open => "open".into(),
            End::Jump(to) => format!("jump b{}", to.0),
            End::Branch { condition, yes, no } => {
                format!("if {} b{} else b{}", self.value(condition), yes.0, no.0)
            }
            End::Return(value) => format!("return {}", self.value(value)),
            End::Fail(_) => "fail".into(),
            End::Exit { exit, state } => {
                format!("exit {}({})", self.reason(exit), self.value(state))
            }
        }
    }
}

impl Display for Graph {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let printer = Printer {
            graph: self,
            numbers: self.placed().filter(|&id| is_shown(self, id)).zip(0..).collect(),
        };
        for id in self.block_ids().filter(|&id| self.is_reachable(id)) {
            let block = &self[id];
            let preds: String = block.preds.iter().map(|pred| format!(" b{}", pred.0)).collect();
            let from = if block.preds.len() > 1 { format!(" from{preds}") } else { String::new() };
            let role = if self.is_loop_header(id) {
                " loop"
            } else if block.cold {
                " cold"
            } else {
                ""
            };
            writeln!(out, "b{}{role}{from}:", id.0)?;
            let shown = block.nodes.iter().filter(|&&node| is_shown(self, node));
            block.phis.iter().chain(shown).try_for_each(|&node| printer.node(out, node))?;
            writeln!(out, "    {}", printer.end(block.end))?;
        }
        Ok(())
    }
}
