//! Gives the server its VMs, and words their errors.

use std::path::PathBuf;

use flin_interp::{Failure, Settings, Vm};
use flin_web::server::{Backend, Place, Problem, Transactions};

use super::data::Database;
use crate::engine::Recipe;
use crate::{program, report};

pub struct Wiring {
    /// The program, as the command line names it.
    pub path: PathBuf,
    pub recipe: Recipe,
    pub database: Database,
}

impl Backend for Wiring {
    fn new_vm(&self, settings: Settings) -> (Vm, Box<dyn Transactions>) {
        let (mut vm, _) = self.recipe.new_vm(settings);
        let transactions = self.database.connect(vm.runtime());
        (vm, transactions)
    }

    fn explain(&self, failure: &Failure) -> Problem {
        let (message, trace) = report::failure(failure);
        let place = trace.iter().find_map(|frame| {
            let file = program::unit_file(&self.path, &frame.path);
            Some(Place { file, line: frame.line?, column: None })
        });
        let call_stack = report::call_stack(&self.path, trace);
        Problem { title: "Runtime error", message, place, hint: None, call_stack }
    }
}
