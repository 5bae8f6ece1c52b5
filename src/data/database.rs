//! A program's database, which all of its VMs share.

use std::rc::Rc;
use std::sync::Arc;

use flin_bytecode::Verified;
use flin_runtime::Runtime;
use flin_schema::Schema;
use flin_store::{Defaults, Store};

use super::DataHost;

/// An open and migrated database. `Send + Sync`, and cheap to clone.
#[derive(Clone, Default)]
pub struct Database {
    /// None if the program has no entities.
    store: Option<Store>,
    #[cfg(feature = "intent")]
    pub(crate) searcher: Arc<flin_intent::search::Searcher>,
    /// Made for the first question.
    #[cfg(feature = "intent")]
    pub(crate) translator: Arc<std::sync::OnceLock<flin_intent::ask::Translator>>,
}

impl Database {
    /// Opens or creates the database at `url`, and migrates it. Without entities, it opens nothing.
    pub fn open(url: &str, schema: &Schema, defaults: Defaults<'_>) -> Result<Self, String> {
        let store = (!schema.entities.is_empty()).then(|| Store::open(url, schema, defaults));
        Ok(Self { store: store.transpose().map_err(|error| error.message)?, ..Self::default() })
    }

    /// As [`open`](Self::open). The defaults that a migration needs run in a VM of their own.
    pub fn for_program(url: &str, program: &Arc<Verified>) -> Result<Self, String> {
        let mut defaults = super::defaults::Defaults::new(program);
        Self::open(url, &program.module().schema, &mut |function| defaults.evaluate(function))
    }

    /// Gives a runtime its Data host, which connects on first use.
    ///
    /// `program` is what the runtime runs. It must have the schema that this was opened with.
    pub fn connect(&self, rt: &mut Runtime, program: Arc<Verified>) -> Rc<DataHost> {
        let connection = self.store.as_ref().map(Store::connect);
        let host = Rc::new(DataHost::new(self.clone(), connection, program));
        // A statement that is running, or waiting for a lock, does not poll.
        let canceller = host.canceller.clone();
        rt.interrupt().relay_to(move || canceller.cancel());
        rt.set_host(flin_bytecode::Domain::Data, host.clone());
        host
    }

    /// Clears the last traces of destroyed rows. Call it when the program ends, however it ends, once
    /// every host is [closed](DataHost::close) or dropped.
    pub fn finish(&self) -> Result<(), String> {
        self.store.as_ref().map_or(Ok(()), Store::finish).map_err(|error| error.message)
    }
}
