//! What each operation gives for the types of its operands. Empty means that it fails.

use flin_bytecode::{Builtin, TypeSet};

use crate::syntax::BinaryOp;

const INT: TypeSet = TypeSet::INT;
const FLOAT: TypeSet = TypeSet::FLOAT;
const NUMBER: TypeSet = TypeSet::NUMBER;
const TEXT: TypeSet = TypeSet::TEXT;
const LIST: TypeSet = TypeSet::LIST;
const TIME: TypeSet = TypeSet::TIME;
const MONEY: TypeSet = TypeSet::MONEY;

pub const KEY: TypeSet = TEXT.or(NUMBER).or(TypeSet::BOOL);
pub const CONTAINER: TypeSet = LIST.or(TypeSet::MAP);

/// What has fields.
pub const RECORD: TypeSet = TypeSet::MAP.or(TypeSet::ENTITY);

pub fn only_if(condition: bool, types: TypeSet) -> TypeSet {
    if condition { types } else { TypeSet::EMPTY }
}

/// The type of what is one or the other. Unrelated types make it `any`, which is never rejected.
pub fn join(a: TypeSet, b: TypeSet) -> TypeSet {
    if a.within(b) || b.within(a) || (a | b).within(NUMBER) { a | b } else { TypeSet::ANY }
}

/// Whether nothing is known of a value, or no value gets that far. Neither is ever rejected.
pub fn is_open(types: TypeSet) -> bool {
    types == TypeSet::EMPTY || TypeSet::ANY.within(types | TypeSet::NONE)
}

/// Whether a value of these types is certain not to be one of those allowed.
pub fn misses(types: TypeSet, allowed: TypeSet) -> bool {
    types != TypeSet::EMPTY && !types.meets(allowed)
}

/// The types that an annotation may let through, since ints and floats convert.
pub fn accepted_by(annotation: TypeSet) -> TypeSet {
    annotation | only_if(annotation.meets(NUMBER), NUMBER)
}

pub fn binary(op: BinaryOp, left: TypeSet, right: TypeSet) -> TypeSet {
    use BinaryOp::*;
    let both = |types| left.meets(types) && right.meets(types);
    let pair = |first, second| left.meets(first) && right.meets(second);
    let either_order = |first, second| pair(first, second) || pair(second, first);
    let arithmetic =
        only_if(both(INT), INT) | only_if(both(NUMBER) && (left | right).meets(FLOAT), FLOAT);
    match op {
        Equal | NotEqual => TypeSet::BOOL,
        Less | LessEqual | Greater | GreaterEqual => {
            only_if(both(NUMBER) || both(TEXT) || both(TIME) || both(MONEY), TypeSet::BOOL)
        }
        Range | RangeInclusive => only_if(both(NUMBER), LIST),
        BitOr | BitXor | BitAnd | ShiftLeft | ShiftRight => only_if(both(NUMBER), INT),
        Join => only_if(both(LIST), LIST) | only_if(!(left | right).within(LIST), TEXT),
        Add => {
            let joins_text = both(TEXT | NUMBER) && (left | right).meets(TEXT);
            arithmetic
                | only_if(joins_text, TEXT)
                | only_if(both(LIST), LIST)
                | only_if(either_order(TIME, NUMBER), TIME)
                | only_if(both(MONEY), MONEY)
        }
        Subtract => {
            arithmetic
                | only_if(pair(TIME, NUMBER), TIME)
                | only_if(both(TIME), INT)
                | only_if(both(MONEY), MONEY)
        }
        Multiply => arithmetic | only_if(either_order(MONEY, NUMBER), MONEY),
        Remainder => arithmetic,
        Divide => only_if(both(NUMBER) || both(MONEY), FLOAT) | only_if(pair(MONEY, NUMBER), MONEY),
        Power => arithmetic | only_if(both(NUMBER), FLOAT),
    }
}

/// What a built-in's parameter can take, given its first two arguments. An absent one is `none`.
pub fn parameter(builtin: Builtin, index: usize, [first, second]: [TypeSet; 2]) -> TypeSet {
    match (builtin, index) {
        (Builtin::Print, _) => TypeSet::ANY,
        (Builtin::Min | Builtin::Max, 0) if second == TypeSet::NONE => LIST,
        (Builtin::Min | Builtin::Max, 0) if !second.meets(TypeSet::NONE) => NUMBER,
        (Builtin::Contains | Builtin::IndexOf, 1) | (Builtin::Compare, 1) if first == TEXT => TEXT,
        (Builtin::Compare, 1) if first == TIME || first == MONEY => first,
        (Builtin::Compare, 1) if misses(first, TEXT | TIME | MONEY) => NUMBER,
        (Builtin::Format, 1) if first == TIME => TEXT,
        (Builtin::Format, 1) if misses(first, TIME) => NUMBER,
        (Builtin::Join, 1) if first == TEXT => LIST,
        (Builtin::Join, 1) if first == LIST => TEXT,
        _ => builtin.signature().parameters[index],
    }
}

pub fn builtin_result(builtin: Builtin, [first, second]: [TypeSet; 2]) -> TypeSet {
    let declared = builtin.signature().result;
    match builtin {
        Builtin::Abs | Builtin::Reverse | Builtin::Slice | Builtin::Repeat => declared & first,
        Builtin::Min | Builtin::Max if !second.meets(TypeSet::NONE) => (first | second) & NUMBER,
        Builtin::Round if second == TypeSet::NONE => INT,
        Builtin::Exit => TypeSet::EMPTY,
        _ => declared,
    }
}
