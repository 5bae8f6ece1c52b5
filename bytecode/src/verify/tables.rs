//! The rules that need no look at the code: every table's entries refer to things that exist.

use foldhash::HashMap;

use super::Rule;
use crate::{Constant, Function, LocalName, MAX_CAPTURES, Module};

/// Keeps offsets, stack heights and region numbers well inside a `u32`.
const MAX_CODE_BYTES: usize = 1 << 30;
/// What a function may claim whatever its size: as many slots as a two-byte operand can name.
const FREE_LOCALS: u64 = 1 << 16;
const LAST_CURRENCY: u8 = 2;

/// What is wrong with an entry, as the rest of a sentence that starts with its name.
type Fault = Result<(), &'static str>;

pub(super) fn check(module: &Module) -> Result<(), Rule> {
    if module.code.len() > MAX_CODE_BYTES {
        return Err(Rule::Limit("the code is larger than 1 GiB"));
    }
    if module.lines.iter().map(|run| u64::from(run.bytes)).sum::<u64>() > module.code.len() as u64 {
        return Err(Rule::Limit("the line table is longer than the code"));
    }
    if module.units.is_empty() {
        return Err(Rule::BadEntry { table: "unit", index: 0, fault: "is missing" });
    }
    check_each("function", &module.functions, |_, function| check_function(module, function))?;
    check_each("unit", &module.units, |index, unit| check_main(module, index, unit.main))?;
    check_constants(module)?;
    check_each("local name", &module.locals, |_, local| check_local(module, local))?;
    check_each("column", &module.columns, |index, column| {
        require(column.offset as usize <= module.code.len(), "is outside the code")?;
        let previous = module.columns[..index].last();
        require(previous.is_none_or(|it| it.offset <= column.offset), "is out of order")
    })
}

/// Whether `function` may be a value without `Closure` making one.
pub(super) fn check_standalone(module: &Module, function: u32) -> Fault {
    require(!is_main(module, function), "names top-level code")?;
    let captures = &module.functions[function as usize].captures;
    require(captures.is_empty(), "names a function that has captures")
}

/// Whether `function` is a unit's top-level code.
pub(super) fn is_main(module: &Module, function: u32) -> bool {
    module.units[module.functions[function as usize].unit as usize].main == function
}

pub(super) fn is_text(module: &Module, constant: u32) -> bool {
    module.constants.get(constant as usize).is_some_and(|it| it.as_text().is_some())
}

pub(super) fn require(holds: bool, fault: &'static str) -> Fault {
    if holds { Ok(()) } else { Err(fault) }
}

fn check_each<T>(
    table: &'static str,
    entries: &[T],
    mut check: impl FnMut(usize, &T) -> Fault,
) -> Result<(), Rule> {
    entries.iter().enumerate().try_for_each(|(index, entry)| {
        check(index, entry).map_err(|fault| Rule::BadEntry { table, index, fault })
    })
}

fn check_function(module: &Module, function: &Function) -> Fault {
    let locals = u64::from(function.slots) + u64::from(function.cells);
    require(function.name.is_none_or(|name| is_text(module, name)), "has a name that is not text")?;
    require((function.unit as usize) < module.units.len(), "is in a unit that does not exist")?;
    require((function.address as usize) < module.code.len(), "starts outside the code")?;
    require(u32::from(function.arity) <= function.slots, "has more parameters than slots")?;
    require(function.captures.len() <= MAX_CAPTURES, "has too many captures")?;
    require(
        locals <= FREE_LOCALS + module.code.len() as u64,
        "claims more slots and cells than the code could use",
    )
}

/// Since a function has one unit, this also proves that no two units share their top-level code.
fn check_main(module: &Module, unit: usize, main: u32) -> Fault {
    let main = module.functions.get(main as usize).ok_or("has no top-level code")?;
    require(main.unit as usize == unit, "has the top-level code of another unit")?;
    require(main.arity == 0, "has top-level code with parameters")?;
    require(main.captures.is_empty(), "has top-level code with captures")
}

fn check_constants(module: &Module) -> Result<(), Rule> {
    // Built on demand, since our compiler emits no function constants.
    let mut by_address: Option<HashMap<u32, u32>> = None;
    check_each("constant", &module.constants, |_, constant| match *constant {
        Constant::Money { currency, .. } => {
            require(currency <= LAST_CURRENCY, "has an unknown currency")
        }
        Constant::Function { arity, address, name } => {
            let by_address = by_address.get_or_insert_with(|| {
                module.functions.iter().map(|function| function.address).zip(0..).collect()
            });
            let &function = by_address.get(&address.into()).ok_or("names no function")?;
            require(is_text(module, name.into()), "has a name that is not text")?;
            check_standalone(module, function)?;
            let declared = module.functions[function as usize].arity;
            require(arity == declared, "disagrees about its function's arity")
        }
        _ => Ok(()),
    })
}

fn check_local(module: &Module, local: &LocalName) -> Fault {
    let function = module.functions.get(local.function as usize).ok_or("is in no function")?;
    let count = if local.is_cell { function.cells } else { function.slots };
    require(local.index < count, "names no slot or cell")?;
    let live = &local.live;
    require(live.start <= live.end && live.end as usize <= module.code.len(), "is outside the code")
}
