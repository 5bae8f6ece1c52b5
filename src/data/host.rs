//! One VM's door to the database, and which built-in goes where.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;

use flin_bytecode::{Builtin, Verified};
use flin_runtime::{EntityType, ErrorKind, Host, Outcome, Runtime, Thrown, Value, check_arguments};
use flin_schema::{Output, Plan, Schema};
use flin_store::{Canceller, Connection};

use super::journal::Journal;
use super::{Database, raise};

/// Implements the Data built-ins for one VM.
pub struct DataHost {
    database: Database,
    program: Arc<Verified>,
    /// None if the program has no entities, or has ended.
    pub(super) connection: RefCell<Option<Connection>>,
    pub(super) journal: RefCell<Journal>,
    /// Once cancelled, it stays so until a request begins or is rolled back.
    pub(super) canceller: Canceller,
}

impl DataHost {
    pub(super) fn new(
        database: Database,
        connection: Option<Connection>,
        program: Arc<Verified>,
    ) -> Self {
        let canceller = connection.as_ref().map(Connection::canceller).unwrap_or_default();
        let (connection, journal) = (connection.into(), RefCell::default());
        Self { database, program, connection, journal, canceller }
    }

    /// The database that it belongs to.
    pub fn database(&self) -> &Database {
        &self.database
    }

    /// The program's entities.
    pub fn schema(&self) -> &Schema {
        &self.program.module().schema
    }

    pub(super) fn plans(&self) -> &[Plan] {
        &self.program.module().plans
    }

    /// Whether it has been cancelled since the request began. Long work should then give up.
    pub fn is_cancelled(&self) -> bool {
        self.canceller.is_cancelled()
    }

    /// Its connection. Drop that before calling anything else here.
    pub fn connection(&self, rt: &mut Runtime) -> Outcome<RefMut<'_, Connection>> {
        RefMut::filter_map(self.connection.borrow_mut(), Option::as_mut).map_err(|_| {
            rt.raise(ErrorKind::Database, "the program declares no entity, so it has no database")
        })
    }

    /// Does one thing with the connection, and raises its error.
    pub fn with_connection<T>(
        &self,
        rt: &mut Runtime,
        operation: impl FnOnce(&mut Connection) -> flin_store::Result<T>,
    ) -> Outcome<T> {
        operation(&mut *self.connection(rt)?).map_err(|error| raise(rt, error))
    }

    /// Rolls back whatever is open, and leaves the database.
    pub fn close(&self, rt: &mut Runtime) {
        self.rollback_request(rt);
        self.connection.take();
    }
}

impl Host for DataHost {
    fn call(&self, rt: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome {
        check_arguments(rt, builtin, arguments)?;
        let [first, second, third] =
            [0, 1, 2].map(|index| arguments.get(index).copied().unwrap_or(Value::NONE));
        let done = |outcome: Outcome<()>| outcome.map(|()| Value::NONE);
        match builtin {
            Builtin::Save => done(self.save(rt, first)),
            Builtin::Delete => done(self.delete(rt, first)),
            Builtin::Restore => done(self.restore(rt, first)),
            Builtin::Destroy => done(self.destroy(rt, first)),
            Builtin::Begin => done(self.begin(rt)),
            Builtin::Commit => done(self.commit(rt)),
            Builtin::Rollback => done(self.rollback(rt)),

            Builtin::QueryAll => self.whole_table(rt, first, Output::Rows),
            Builtin::QueryFirst => self.whole_table(rt, first, Output::First),
            Builtin::QueryCount => self.whole_table(rt, first, Output::Count),
            Builtin::QueryFind => self.find_by_id(rt, first, second),
            Builtin::QueryOrder => self.ordered_table(rt, first, second, third),
            Builtin::Query => self.start_plan(rt, first),
            Builtin::FinishQuery => self.finish_plan(rt, first, second),

            Builtin::LoadRelation => self.load_relation(rt, first, second),
            Builtin::At => self.at(rt, first, second),
            Builtin::History | Builtin::ChangesSince => self.history(rt, first, second),

            #[cfg(feature = "intent")]
            Builtin::Ask => crate::intent::ask::ask(self, rt, first),
            #[cfg(feature = "intent")]
            Builtin::AskExplain => crate::intent::ask::explain(self, rt, first),
            #[cfg(feature = "intent")]
            Builtin::Search => crate::intent::search::search(self, rt, first, second, third),
            #[cfg(feature = "intent")]
            Builtin::Embed => crate::intent::search::embed(self, rt, first),
            _ => Err(not_built(rt, builtin)),
        }
    }
}

#[cold]
fn not_built(rt: &mut Runtime, builtin: Builtin) -> Thrown {
    let name = builtin.name().trim_start_matches('_');
    rt.raise(
        ErrorKind::Intent,
        format!("`{name}` needs a flin that is built with the feature `intent`"),
    )
}

/// The entity type that an argument names.
pub(super) fn named_type(rt: &mut Runtime, name: Value) -> Outcome<Rc<EntityType>> {
    rt.entity_type(name.as_text().map_or("", |name| name.as_str()))
}
