//! What a node comes to, judging by its arguments alone.
//!
//! These are machine operations. Whatever FLIN adds to them, such as an error on overflow, is a
//! check in front of them, which folds like anything else.

use flin_bytecode::TypeSet;
use flin_runtime::{Tag, Value};

use crate::ssa::{ALWAYS_TRUE, Args, FloatOp, Graph, Id, IntOp, Kind, Object, Relation, Slot};

/// A constant or an earlier node that is equal to `kind(args)`.
pub fn fold(graph: &mut Graph, kind: Kind, args: &[Id]) -> Option<Id> {
    let first = *args.first()?;
    let (types, inner) = (graph[first].types, graph[first].kind);
    let int = |index: usize| graph.bits(*args.get(index)?).map(|bits| bits as i64);
    let float = |index: usize| graph.bits(*args.get(index)?).map(f64::from_bits);
    let constant = match kind {
        Kind::Assume(set) => return types.within(set).then_some(first),
        Kind::Is(set) if !types.meets(set) => Value::bool(false),
        Kind::Is(set) if types.within(set) => Value::bool(true),
        Kind::Truthy if types == TypeSet::BOOL => return Some(first),
        Kind::Truthy if types == TypeSet::NONE => Value::bool(false),
        Kind::Truthy if types.within(ALWAYS_TRUE) => Value::bool(true),
        Kind::Truthy if types == TypeSet::INT => Value::bool(int(0)? != 0),
        Kind::Not if inner == Kind::Not => return Some(graph[first].args[0]),
        Kind::Not => Value::bool(int(0)? == 0),
        Kind::Select if args[1] == args[2] => return Some(args[1]),
        Kind::Select
            if graph[args[1]].kind == Kind::Const(Tag::Bool, 1)
                && graph[args[2]].kind == Kind::Const(Tag::Bool, 0) =>
        {
            return Some(first);
        }
        Kind::Select => return Some(args[if int(0)? != 0 { 1 } else { 2 }]),

        Kind::Int(op) if int(1).is_some() && int(1) == identity(op) => return Some(first),
        Kind::Int(op) => Value::int(ints(op, int(0)?, int(1)?)?),
        Kind::Overflows(IntOp::Div, _) if int(1)? != -1 => Value::bool(false),
        Kind::Overflows(op, _) if int(1).is_some() && int(1) == identity(op) => Value::bool(false),
        Kind::Overflows(op, _) => Value::bool(ints(op, int(0)?, int(1)?).is_none()),
        Kind::CompareInts(relation) if graph.origin(first) == graph.origin(args[1]) => {
            Value::bool(matches!(relation, Relation::Equal | Relation::LessEqual))
        }
        Kind::CompareInts(Relation::Below) => Value::bool((int(0)? as u64) < int(1)? as u64),
        Kind::CompareInts(relation) => Value::bool(holds(relation, int(0)?, int(1)?)),
        Kind::Among { least, members } => {
            Value::bool(members >> (int(0)?.wrapping_sub(least.into()) as u64).min(63) & 1 == 1)
        }

        Kind::CompareFloats(relation) => Value::bool(holds(relation, float(0)?, float(1)?)),
        Kind::Float(FloatOp::Neg) => Value::float(-float(0)?),
        Kind::Float(FloatOp::Add) => Value::float(float(0)? + float(1)?),
        Kind::Float(FloatOp::Sub) => Value::float(float(0)? - float(1)?),
        Kind::Float(FloatOp::Mul) => Value::float(float(0)? * float(1)?),
        Kind::Float(FloatOp::Div) => Value::float(float(0)? / float(1)?),
        Kind::ToFloat if types == TypeSet::FLOAT => return Some(first),
        Kind::ToFloat if types == TypeSet::INT => Value::float(int(0)? as f64),

        Kind::Load(Slot::Instance) => {
            let closure = &graph[graph.origin(first)];
            let starts_with_it = matches!(
                closure.kind,
                Kind::New(Object::Closure { .. }) | Kind::Load(Slot::Function { .. })
            );
            return starts_with_it.then(|| closure.args[0]);
        }
        Kind::Load(Slot::Code) => match graph[graph.origin(first)].kind {
            Kind::Load(Slot::Function { code, .. }) => Value::int(code as i64),
            _ => return None,
        },
        Kind::Load(Slot::TextLen | Slot::TextBytes) if inner == Kind::AsciiChar => Value::int(1),
        Kind::Byte if inner == Kind::AsciiChar => return Some(graph[first].args[0]),
        Kind::TextIs { len, .. } if inner == Kind::AsciiChar && len != 1 => Value::bool(false),
        _ => return None,
    };
    Some(graph.value(constant))
}

/// A cheaper node that is equal to `kind(args)`.
pub fn rewrite(graph: &mut Graph, kind: Kind, args: &[Id]) -> Option<(Kind, Args)> {
    let code = |graph: &Graph, index: usize| {
        let node = &graph[*args.get(index)?];
        (node.kind == Kind::AsciiChar).then(|| node.args[0])
    };
    let (kind, pair) = match kind {
        Kind::TextIs { bytes, len: 1 } => {
            (Kind::CompareInts(Relation::Equal), [code(graph, 0)?, graph.int(bytes[0].into())])
        }
        Kind::SameText => (Kind::CompareInts(Relation::Equal), [code(graph, 0)?, code(graph, 1)?]),
        Kind::TextOrder => (Kind::Int(IntOp::Sub), [code(graph, 0)?, code(graph, 1)?]),
        // Dividing by a power of two is exactly multiplying by its inverse, if that is a normal float too.
        Kind::Float(FloatOp::Div) => {
            let divisor = graph.bits(args[1]).filter(|bits| bits << 12 == 0).map(f64::from_bits)?;
            let inverse =
                Some(1.0 / divisor).filter(|inverse| inverse.is_normal() && divisor.is_normal())?;
            (Kind::Float(FloatOp::Mul), [args[0], graph.value(Value::float(inverse))])
        }
        _ => return None,
    };
    Some((kind, Args::from_slice(&pair)))
}

/// The right operand that leaves the left one as it is.
fn identity(op: IntOp) -> Option<i64> {
    match op {
        IntOp::Add | IntOp::Sub | IntOp::Or | IntOp::Xor | IntOp::ShiftLeft | IntOp::ShiftRight => {
            Some(0)
        }
        IntOp::Mul | IntOp::Div | IntOp::NaturalDiv { .. } => Some(1),
        _ => None,
    }
}

/// `None` where the check in front of the operation fails.
pub(super) fn ints(op: IntOp, a: i64, b: i64) -> Option<i64> {
    match op {
        IntOp::Add => a.checked_add(b),
        IntOp::Sub => a.checked_sub(b),
        IntOp::Mul => a.checked_mul(b),
        IntOp::Div | IntOp::NaturalDiv { .. } => a.checked_div(b),
        IntOp::Rem | IntOp::NaturalRem { .. } => a.checked_rem(b),
        IntOp::And => Some(a & b),
        IntOp::Or => Some(a | b),
        IntOp::Xor => Some(a ^ b),
        IntOp::ShiftLeft => a.checked_shl(b.try_into().ok()?),
        IntOp::ShiftRight => a.checked_shr(b.try_into().ok()?),
        IntOp::Min => Some(a.min(b)),
        IntOp::Max => Some(a.max(b)),
    }
}

fn holds<T: PartialOrd>(relation: Relation, a: T, b: T) -> bool {
    match relation {
        Relation::Equal => a == b,
        Relation::Less | Relation::Below => a < b,
        Relation::LessEqual => a <= b,
    }
}
