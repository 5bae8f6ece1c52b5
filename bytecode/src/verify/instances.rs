//! Finds the functions of instanced units that belong to one instance, and keeps them in their unit.

use flin_schema::DefaultValue;

use super::tables::{check_each, require};
use super::{Rule, Verified, VerifyError};
use crate::{Instruction, Opcode};

/// How a function depends on an instance of its unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InstanceUse {
    /// Whether it is an instanced unit's top-level code or can reach that unit's variables, by
    /// itself or through a function that it names.
    pub is_bound: bool,
    /// Whether it is bound and code loads it, so that each instance needs one value of it.
    pub is_loaded: bool,
}

/// One entry for each function; none if no unit is instanced.
pub(super) fn find(verified: &Verified) -> Result<Vec<InstanceUse>, VerifyError> {
    let module = verified.module();
    if !module.units.iter().any(|unit| unit.is_instanced) {
        return Ok(Vec::new());
    }
    let mut reached = Vec::new();
    // For each function, the functions that name it, with where and how.
    let mut namers: Vec<Vec<(u32, u32, Instruction)>> = vec![Vec::new(); module.functions.len()];
    for (index, function) in (0..).zip(&module.functions) {
        let unit = &module.units[function.unit as usize];
        let mut touches = unit.main == index;
        for step in verified.steps(index) {
            use Opcode::*;
            let instruction = step.instruction;
            touches |= matches!(
                instruction.opcode,
                LoadGlobal | StoreGlobal | LoadGlobalDirect | StoreGlobalDirect
            );
            if let Some(named) = verified.function_named(instruction) {
                namers[named as usize].push((index, step.offset, instruction));
            }
        }
        reached.extend((unit.is_instanced && touches).then_some(index));
    }

    let unit_of = |function: u32| module.functions[function as usize].unit;
    let mut uses = vec![InstanceUse::default(); module.functions.len()];
    while let Some(function) = reached.pop() {
        let found = &mut uses[function as usize];
        found.is_bound = true;
        for (namer, offset, instruction) in std::mem::take(&mut namers[function as usize]) {
            let Instruction { opcode, a: value, .. } = instruction;
            if unit_of(namer) != unit_of(function) {
                let fault = "names a function that needs an instance of another unit";
                return Err(Rule::BadOperand { opcode, value, fault }.at(offset));
            }
            found.is_loaded |= opcode != Opcode::Closure;
            reached.push(namer);
        }
    }

    check_each("entity", &module.schema.entities, |_, entity| {
        let is_bound = |default: &DefaultValue| match *default {
            DefaultValue::Function(function) => uses[function as usize].is_bound,
            _ => false,
        };
        let is_free = !entity.fields.iter().any(|field| is_bound(&field.default));
        require(is_free, "has a default that needs an instance of its unit")
    })?;
    Ok(uses)
}
