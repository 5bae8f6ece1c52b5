//! A program that is ready to serve, and what it needs from outside this crate.

use std::path::PathBuf;
use std::sync::Arc;

use flin_bytecode::Verified;
use flin_interp::{Failure, Settings, Vm};
use flin_runtime::{Outcome, Runtime};

use super::Problem;
use super::assets::Assets;
use super::router::Router;
use crate::page::App;

/// Supplies the parts of flin that the server does not know.
pub trait Backend: Send + Sync {
    /// A VM for the calling thread with no program yet, and its transactions.
    fn new_vm(&self, settings: Settings) -> (Vm, Box<dyn Transactions>);

    /// Words an error, and finds its source.
    fn explain(&self, failure: &Failure) -> Problem;
}

/// The transaction that one VM keeps for each request. Interrupting the VM must stop its SQL too.
pub trait Transactions {
    /// Without `will_write`, a write may be a `conflict` merely because another request wrote.
    fn begin(&self, will_write: bool);
    /// Keeps what the request wrote. If this fails, nothing is kept.
    fn commit(&self, runtime: &mut Runtime) -> Outcome<()>;
    /// Undoes what the request wrote, if it is still open.
    fn roll_back(&self, runtime: &mut Runtime);
}

/// Those of a program without a database.
impl Transactions for () {
    fn begin(&self, _: bool) {}

    fn commit(&self, _: &mut Runtime) -> Outcome<()> {
        Ok(())
    }

    fn roll_back(&self, _: &mut Runtime) {}
}

/// A program, its routes and its static files.
pub struct Site {
    pub(super) app: Arc<App>,
    pub(super) router: Router,
    pub(super) assets: Assets,
    pub(super) backend: Box<dyn Backend>,
}

impl Site {
    /// Static files come from the folder `public`, or without one from the program itself.
    pub fn new(
        program: Verified,
        public: Option<PathBuf>,
        backend: impl FnOnce(&Arc<Verified>) -> Result<Box<dyn Backend>, String>,
    ) -> Result<Self, String> {
        let app = App::prepare(program)?;
        let router = Router::new(&app)?;
        let assets = Assets::new(public, &app.program().module().assets);
        // Last, since it may migrate a database, which a program that cannot run has no call to.
        let backend = backend(app.program())?;
        Ok(Self { app: Arc::new(app), router, assets, backend })
    }

    /// Finds what [`new`](Self::new) would refuse the program for.
    pub fn check(program: Verified) -> Result<(), String> {
        Router::new(&App::prepare(program)?).map(drop)
    }
}
