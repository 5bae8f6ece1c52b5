//! The rules that need no look at the code: every table's entries refer to things that exist.

use flin_schema::{Currency, time};
use foldhash::HashMap;

use super::Rule;
use crate::{Constant, Function, LocalName, MAX_CAPTURES, Module, Route};

/// Keeps offsets, stack heights and region numbers well inside a `u32`.
const MAX_CODE_BYTES: usize = 1 << 30;
/// What a function may claim whatever its size: as many slots as a two-byte operand can name.
const FREE_LOCALS: u64 = 1 << 16;

/// What is wrong with an entry, as the rest of a sentence that starts with its name.
pub(super) type Fault = Result<(), &'static str>;

/// Gives the function at each address, if a constant names one.
pub(super) fn check(module: &Module) -> Result<HashMap<u32, u32>, Rule> {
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
    check_app(module)?;
    check_each("local name", &module.locals, |_, local| check_local(module, local))?;
    check_each("column", &module.columns, |index, column| {
        require(column.offset as usize <= module.code.len(), "is outside the code")?;
        let previous = module.columns[..index].last();
        require(previous.is_none_or(|it| it.offset <= column.offset), "is out of order")
    })?;
    check_constants(module)
}

fn check_app(module: &Module) -> Result<(), Rule> {
    check_each("page", &module.pages, |_, page| {
        let unit = module.units.get(page.unit as usize);
        require(unit.is_some_and(|unit| unit.is_instanced), "is not an instanced unit")?;
        check_pattern(&page.pattern)
    })?;
    check_each("route", &module.routes, |_, Route { method, pattern, function }| {
        let is_method = !method.is_empty() && method.bytes().all(|it| it.is_ascii_uppercase());
        require(is_method, "has a bad method")?;
        pattern.as_deref().map_or(Ok(()), check_pattern)?;
        check_callable(module, *function)
    })?;
    check_each("static file", &module.assets, |_, asset| {
        let is_plain = asset.path.split('/').all(|part| !matches!(part, "" | "." | ".."));
        require(is_plain, "has a path that is not inside its folder")
    })
}

fn check_pattern(pattern: &str) -> Fault {
    require(pattern.starts_with('/'), "has a path that does not start with /")
}

/// Whether a host may call `function` with nothing but its number.
pub(super) fn check_callable(module: &Module, function: u32) -> Fault {
    let found = module.functions.get(function as usize).ok_or("names no function")?;
    require(found.arity == 0, "names a function that has parameters")?;
    check_standalone(module, function)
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

pub(super) fn check_each<'m, T>(
    table: &'static str,
    entries: &'m [T],
    mut check: impl FnMut(usize, &'m T) -> Fault,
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
    let most_parameters = module.units[unit].is_instanced.into();
    require(main.arity <= most_parameters, "has top-level code with too many parameters")?;
    require(main.captures.is_empty(), "has top-level code with captures")
}

fn check_constants(module: &Module) -> Result<HashMap<u32, u32>, Rule> {
    // Built on demand, since our compiler emits no function constants.
    let mut by_address: Option<HashMap<u32, u32>> = None;
    check_each("constant", &module.constants, |_, constant| match *constant {
        Constant::Money { currency, .. } => {
            require(Currency::from_number(currency).is_some(), "has an unknown currency")
        }
        Constant::Time(time) => require(time::RANGE.contains(&time), "is a time out of range"),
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
    })?;
    Ok(by_address.unwrap_or_default())
}

fn check_local(module: &Module, local: &LocalName) -> Fault {
    let function = module.functions.get(local.function as usize).ok_or("is in no function")?;
    let count = if local.is_cell { function.cells } else { function.slots };
    require(local.index < count, "names no slot or cell")?;
    let live = &local.live;
    require(live.start <= live.end && live.end as usize <= module.code.len(), "is outside the code")
}
