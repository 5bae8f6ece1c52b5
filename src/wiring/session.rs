//! One VM's use of a database that it opens for itself.

pub use implementation::*;

#[cfg(feature = "store")]
mod implementation {
    use std::path::Path;
    use std::rc::Rc;
    use std::sync::Arc;

    use flin_bytecode::Verified;
    use flin_runtime::Runtime;

    use crate::data::{DataHost, Database};

    /// An open database, and the host that joins a VM to it.
    pub struct Session(Rc<DataHost>);

    impl Session {
        /// Opens and migrates the database at `url`, or by default that of the program in `file`.
        pub fn open(
            url: Option<&str>,
            file: &Path,
            program: &Arc<Verified>,
            rt: &mut Runtime,
        ) -> Result<Self, String> {
            let database = Database::for_program(&flin_store::locate(url, file), program)?;
            Ok(Self(database.connect(rt, program.clone())))
        }

        /// Undoes a transaction that the program has left open.
        pub fn roll_back(&self, rt: &mut Runtime) {
            self.0.rollback_request(rt);
        }

        /// Rolls back, and leaves the database in order.
        pub fn close(self, rt: &mut Runtime) -> Result<(), String> {
            self.0.close(rt);
            self.0.database().finish()
        }
    }
}

#[cfg(not(feature = "store"))]
mod implementation {
    use std::path::Path;

    use flin_bytecode::Verified;
    use flin_runtime::Runtime;

    /// Without the store, that of a program with no entities.
    pub struct Session;

    impl Session {
        /// Refuses a program that needs a database.
        pub fn open(
            _: Option<&str>,
            file: &Path,
            program: &Verified,
            _: &mut Runtime,
        ) -> Result<Self, String> {
            refuse_entities(file, program).map(|()| Self)
        }

        /// There is no transaction to undo.
        pub fn roll_back(&self, _: &mut Runtime) {}

        /// There is nothing to close.
        pub fn close(self, _: &mut Runtime) -> Result<(), String> {
            Ok(())
        }
    }

    /// Fails if the program in `file` declares an entity.
    pub fn refuse_entities(file: &Path, program: &Verified) -> Result<(), String> {
        let Some(entity) = program.module().schema.entities.first() else { return Ok(()) };
        Err(format!(
            "{} declares the entity {}, but this flin was built without the feature `store`",
            file.display(),
            entity.name
        ))
    }
}
