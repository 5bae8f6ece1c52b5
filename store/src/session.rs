//! A connection's transactions: which are open, and what the database holds for them.
//!
//! A statement's failure may or may not end a transaction, depending on the database. Here any failure
//! but the refusal of a row or a query ends it, and all is refused until its outermost level is closed.

use crate::changes::{self, Position};
use crate::dialect::Dialect;
use crate::driver::{Driver, Purpose, Target, cancelled};
use crate::layout::Layout;
use crate::{Canceller, Error, ErrorKind, Result};

const SAVEPOINT: &str = "SAVEPOINT flin_nested";
const RELEASE: &str = "RELEASE flin_nested";
const UNDO: &str = "ROLLBACK TO flin_nested";

pub struct Session {
    driver: Box<dyn Driver>,
    pub canceller: Canceller,
    /// What an open request begins its transaction for.
    request: Option<Purpose>,
    /// How many transactions are open, besides a request's.
    pub depth: usize,
    hold: Hold,
    /// The entities that the transaction has written.
    written: Vec<Written>,
}

enum Hold {
    Nothing,
    Snapshot,
    Lock,
    /// The transaction is rolled back, and its owner has yet to close it.
    Failed(Error),
}

/// What a transaction knows of an entity that it writes.
pub struct Written {
    entity: usize,
    /// The highest id ever given, once it has been looked up.
    pub last_id: Option<i64>,
    pub position_before: Option<Position>,
}

impl Session {
    pub fn new(target: &Target) -> Self {
        let canceller = Canceller::default();
        let driver = target.driver(canceller.clone());
        Self {
            driver,
            canceller,
            request: None,
            depth: 0,
            hold: Hold::Nothing,
            written: Vec::new(),
        }
    }

    /// The driver, for work that manages its own transaction.
    pub fn driver(&mut self) -> &mut dyn Driver {
        &mut *self.driver
    }

    pub fn dialect(&self) -> Dialect {
        self.driver.dialect()
    }

    pub fn is_in_transaction(&self) -> bool {
        self.depth > 0 || self.request.is_some()
    }

    pub fn written(&self, entity: usize) -> Option<&Written> {
        self.written.iter().find(|it| it.entity == entity)
    }

    /// Runs one statement that reads.
    pub fn read<T>(&mut self, work: impl FnOnce(&mut dyn Driver) -> Result<T>) -> Result<T> {
        self.start()?;
        match (&self.hold, self.request) {
            (Hold::Failed(cause), _) => return Err(already_failed(cause)),
            (Hold::Nothing, Some(purpose)) => self.open(purpose)?,
            _ => {}
        }
        work(&mut *self.driver).inspect_err(|error| self.note_failure(error))
    }

    /// Runs statements that read, all on one state of the database.
    pub fn read_together<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Driver) -> Result<T>,
    ) -> Result<T> {
        if self.is_in_transaction() {
            return self.read(work);
        }
        self.begin_request(false);
        let outcome = self.read(work);
        self.rollback_all();
        outcome
    }

    /// Runs statements that write, all or none. If `work` refuses a row, it has written nothing.
    pub fn write<T>(&mut self, work: impl FnOnce(&mut dyn Driver) -> Result<T>) -> Result<T> {
        self.write_with(|driver, _| work(driver))
    }

    /// As `write`, for the rows of an entity.
    pub fn write_rows<T>(
        &mut self,
        entity: usize,
        layout: &Layout,
        work: impl FnOnce(&mut dyn Driver, &mut Written) -> Result<T>,
    ) -> Result<T> {
        self.write_with(|driver, written| {
            let index = written.iter().position(|it| it.entity == entity).unwrap_or(written.len());
            if index == written.len() {
                let position_before = changes::position_if_followed(driver, layout)?;
                written.push(Written { entity, last_id: None, position_before });
            }
            work(driver, &mut written[index])
        })
    }

    fn write_with<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Driver, &mut Vec<Written>) -> Result<T>,
    ) -> Result<T> {
        self.lock()?;
        let outcome = work(&mut *self.driver, &mut self.written);
        match &outcome {
            Ok(_) if !self.is_in_transaction() => self.commit_all()?,
            Err(_) if !self.is_in_transaction() => self.rollback_all(),
            Ok(_) => {}
            Err(error) => self.note_failure(error),
        }
        outcome
    }

    pub fn begin(&mut self) -> Result<()> {
        self.lock()?;
        if self.is_in_transaction() {
            self.control(SAVEPOINT)?;
        }
        self.depth += 1;
        Ok(())
    }

    pub fn commit(&mut self) -> Result<()> {
        if self.depth == 0 {
            return Err(Error::new(ErrorKind::Other, "there is no transaction to commit"));
        }
        self.depth -= 1;
        if self.is_in_transaction() { self.control(RELEASE) } else { self.commit_all() }
    }

    pub fn rollback(&mut self) {
        let Some(depth) = self.depth.checked_sub(1) else { return };
        self.depth = depth;
        if !self.is_in_transaction() {
            return self.rollback_all();
        }
        self.written.iter_mut().for_each(|it| it.last_id = None);
        // A failure rolls back everything, and the next operation reports it.
        let _ = self.control(UNDO).and_then(|()| self.control(RELEASE));
    }

    pub fn begin_request(&mut self, will_write: bool) {
        self.rollback_all();
        self.request = Some(if will_write { Purpose::Write } else { Purpose::Read });
    }

    /// Commits the request and every open transaction.
    pub fn commit_all(&mut self) -> Result<()> {
        self.canceller.set_stoppable(false);
        let outcome = match &self.hold {
            Hold::Failed(cause) => Err(already_failed(cause)),
            Hold::Lock => self.driver.commit().map(|()| self.hold = Hold::Nothing),
            Hold::Nothing | Hold::Snapshot => Ok(()),
        };
        self.rollback_all();
        outcome
    }

    /// Rolls back the request and every open transaction.
    pub fn rollback_all(&mut self) {
        self.release(Hold::Nothing);
        (self.request, self.depth) = (None, 0);
    }

    fn release(&mut self, next: Hold) {
        self.canceller.set_stoppable(false);
        if let Hold::Snapshot | Hold::Lock = std::mem::replace(&mut self.hold, next) {
            self.driver.rollback();
        }
        self.written.clear();
    }

    /// Starts an operation that can be cancelled, unless it has been already.
    #[inline]
    fn start(&mut self) -> Result<()> {
        self.canceller.set_stoppable(true);
        match self.canceller.is_cancelled() {
            true => Err(cancelled()).inspect_err(|error| self.note_failure(error)),
            false => Ok(()),
        }
    }

    fn open(&mut self, purpose: Purpose) -> Result<()> {
        self.driver.begin(purpose)?;
        self.hold = if purpose == Purpose::Read { Hold::Snapshot } else { Hold::Lock };
        Ok(())
    }

    fn lock(&mut self) -> Result<()> {
        self.start()?;
        match &self.hold {
            Hold::Lock => Ok(()),
            Hold::Nothing => self.open(Purpose::Write),
            Hold::Snapshot => {
                self.driver
                    .upgrade()
                    .inspect_err(|error| self.release(Hold::Failed(error.clone())))?;
                self.hold = Hold::Lock;
                Ok(())
            }
            Hold::Failed(cause) => Err(already_failed(cause)),
        }
    }

    /// Runs a statement on savepoints.
    fn control(&mut self, sql: &str) -> Result<()> {
        if let Hold::Failed(cause) = &self.hold {
            return Err(already_failed(cause));
        }
        self.canceller.set_stoppable(false);
        let outcome = self.driver.execute(sql, &[]);
        outcome.map(drop).inspect_err(|error| self.release(Hold::Failed(error.clone())))
    }

    fn note_failure(&mut self, error: &Error) {
        use ErrorKind::{BadQuery, Conflict, MixedCurrencies, Overflow, Unique, Unstorable};
        let is_refusal = matches!(
            error.kind,
            Unique | Unstorable | Conflict | MixedCurrencies | Overflow | BadQuery
        );
        if !is_refusal && self.is_in_transaction() {
            self.release(Hold::Failed(error.clone()));
        }
    }
}

fn already_failed(cause: &Error) -> Error {
    Error::new(cause.kind, format!("the transaction was rolled back: {cause}"))
}
