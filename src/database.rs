//! Giving one run of a program its database, and leaving that database in order afterwards.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use flin_bytecode::Verified;
use flin_interp::Vm;

use crate::Exit;

/// Which program runs, and where its data is.
#[cfg_attr(not(feature = "store"), expect(dead_code, reason = "there is no database to open"))]
pub struct Setup<'a> {
    pub file: &'a Path,
    pub program: &'a Arc<Verified>,
    /// What `--db` gives.
    pub url: Option<&'a str>,
    pub timeout: Option<Duration>,
}

impl Setup<'_> {
    /// Does `work` with the database open. A transaction that it leaves open is rolled back.
    #[cfg(feature = "store")]
    pub fn around(
        self,
        vm: &mut Vm,
        work: impl FnOnce(&mut Vm) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        use std::sync::mpsc::{self, RecvTimeoutError};

        let url = flin_store::locate(self.url, self.file);
        let database =
            flin::data::Database::for_program(&url, self.program).map_err(Exit::Failed)?;
        let host = database.connect(vm.runtime(), self.program.clone());

        // The VM's own watchdog cannot reach a statement that is running or waiting for a lock.
        let (running, ended) = mpsc::channel::<()>();
        if let Some(timeout) = self.timeout {
            let canceller = host.canceller();
            let watch = move || {
                if ended.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                    canceller.cancel();
                }
            };
            let spawned =
                std::thread::Builder::new().name("flin data watchdog".into()).spawn(watch);
            spawned.map_err(|error| Exit::Failed(format!("cannot start a thread: {error}")))?;
        }
        let outcome = work(vm);
        drop(running);

        host.close(vm.runtime());
        database.finish().map_err(Exit::Failed).and(outcome)
    }

    /// Does `work`, unless the program needs a database.
    #[cfg(not(feature = "store"))]
    pub fn around(
        self,
        vm: &mut Vm,
        work: impl FnOnce(&mut Vm) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        refuse_entities(self.file, self.program).map_err(Exit::Failed)?;
        work(vm)
    }
}

#[cfg(not(feature = "store"))]
pub fn refuse_entities(file: &Path, program: &Verified) -> Result<(), String> {
    let Some(entity) = program.module().schema.entities.first() else { return Ok(()) };
    Err(format!(
        "{} declares the entity {}, but this flin was built without the feature `store`",
        file.display(),
        entity.name
    ))
}
