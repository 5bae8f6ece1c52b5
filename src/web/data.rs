//! A server's database, and its requests' transactions.

pub use implementation::{Data, Database};

#[cfg(feature = "store")]
mod implementation {
    use std::path::Path;
    use std::rc::Rc;
    use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

    use flin::data::{self, DataHost};
    use flin_bytecode::Verified;
    use flin_runtime::{Outcome, Runtime};
    use flin_schema::{DefaultValue, Schema};
    use flin_web::server::Transactions;

    /// Where the data is, across all editions of the program.
    pub struct Data {
        url: String,
        /// The database as it was last opened, and for what.
        latest: Mutex<Option<(Schema, data::Database)>>,
    }

    /// The database, open for one edition.
    pub struct Database {
        shared: data::Database,
        program: Arc<Verified>,
    }

    impl Data {
        pub fn new(flag: Option<&str>, path: &Path) -> Self {
            Self { url: flin_store::locate(flag, path), latest: Mutex::default() }
        }

        /// Migrates, unless the entities are as they were.
        pub fn open(&self, program: &Arc<Verified>) -> Result<Database, String> {
            let (layout, mut latest) = (layout(&program.module().schema), self.latest());
            let shared = match &*latest {
                Some((known, database)) if *known == layout => database.clone(),
                _ => data::Database::for_program(&self.url, program)?,
            };
            *latest = Some((layout, shared.clone()));
            Ok(Database { shared, program: program.clone() })
        }

        /// To be called once every VM has gone.
        pub fn finish(&self) -> Result<(), String> {
            self.latest().take().map_or(Ok(()), |(_, database)| database.finish())
        }

        fn latest(&self) -> MutexGuard<'_, Option<(Schema, data::Database)>> {
            self.latest.lock().unwrap_or_else(PoisonError::into_inner)
        }
    }

    /// A schema without the numbers of its defaults' functions, which change with any edit.
    fn layout(schema: &Schema) -> Schema {
        let mut layout = schema.clone();
        for field in layout.entities.iter_mut().flat_map(|entity| &mut entity.fields) {
            if let DefaultValue::Function(function) = &mut field.default {
                *function = 0;
            }
        }
        layout
    }

    impl Database {
        pub fn connect(&self, rt: &mut Runtime) -> Box<dyn Transactions> {
            Box::new(Requests(self.shared.connect(rt, self.program.clone())))
        }
    }

    struct Requests(Rc<DataHost>);

    impl Transactions for Requests {
        fn begin(&self, will_write: bool) {
            self.0.begin_request(will_write);
        }

        fn commit(&self, rt: &mut Runtime) -> Outcome<()> {
            self.0.commit_request(rt).map_err(|error| data::raise(rt, error))
        }

        fn roll_back(&self, rt: &mut Runtime) {
            self.0.rollback_request(rt);
        }
    }
}

/// Without the store, a program with entities is refused.
#[cfg(not(feature = "store"))]
mod implementation {
    use std::path::{Path, PathBuf};

    use flin_bytecode::Verified;
    use flin_runtime::Runtime;
    use flin_web::server::Transactions;

    pub struct Data(PathBuf);

    pub struct Database;

    impl Data {
        pub fn new(_: Option<&str>, path: &Path) -> Self {
            Self(path.into())
        }

        pub fn open(&self, program: &Verified) -> Result<Database, String> {
            flin::wiring::refuse_entities(&self.0, program).map(|()| Database)
        }

        pub fn finish(&self) -> Result<(), String> {
            Ok(())
        }
    }

    impl Database {
        pub fn connect(&self, _: &mut Runtime) -> Box<dyn Transactions> {
            Box::new(())
        }
    }
}
