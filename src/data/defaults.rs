//! Running a field's default for the rows that a migration gives that field to.

use std::sync::Arc;

use flin_bytecode::Verified;
use flin_interp::{Failure, Settings, Vm};
use flin_schema::{Datum, DefaultValue, Kind};

/// Calls defaults in a VM of their own, which is made when the first is needed.
pub(super) struct Defaults<'a> {
    program: &'a Arc<Verified>,
    vm: Option<Vm>,
}

impl<'a> Defaults<'a> {
    pub(super) fn new(program: &'a Arc<Verified>) -> Self {
        Self { program, vm: None }
    }

    /// What this function of the module gives now, or why it failed.
    pub(super) fn evaluate(&mut self, function: u32) -> Result<Datum, String> {
        let vm = match &mut self.vm {
            Some(vm) => vm,
            None => {
                let mut vm = Vm::new(Settings::default());
                vm.runtime().set_replaying(true);
                vm.load(self.program.clone()).map_err(reason)?;
                self.vm.insert(vm)
            }
        };
        let default = vm.function(function, None);
        let value = vm.call(default, &[]).map_err(reason)?;
        let datum = value.to_datum().ok_or_else(|| format!("it gives {}", value.described()))?;
        let mut fields = self.program.module().schema.entities.iter().flat_map(|it| &it.fields);
        let field = fields.find(|field| field.default == DefaultValue::Function(function));
        Ok(match (field, datum) {
            (Some(field), Datum::List(items)) => {
                Datum::List(items.into_iter().map(|item| as_kind(&field.kind, item)).collect())
            }
            (Some(field), datum) => as_kind(&field.kind, datum),
            (None, datum) => datum,
        })
    }
}

/// An int counts as a float, and a whole float as an int. The store refuses any other mismatch.
fn as_kind(kind: &Kind, datum: Datum) -> Datum {
    match (kind, &datum) {
        (Kind::Float, &Datum::Int(int)) => Datum::Float(int as f64),
        (Kind::Int, &Datum::Float(float)) => {
            flin_runtime::Value::float(float).as_whole().map_or(datum, Datum::Int)
        }
        _ => datum,
    }
}

fn reason(failure: Failure) -> String {
    match failure {
        Failure::Uncaught { message, .. } | Failure::Limit { message, .. } => message,
        Failure::Exit(_) | Failure::OutputClosed => "it ends the program".into(),
    }
}
