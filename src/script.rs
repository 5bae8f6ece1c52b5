//! A program as `flin run` runs it: to its end, or, if it is a page, to its document.

pub use implementation::{Script, check};

#[cfg(feature = "web")]
mod implementation {
    use std::sync::Arc;

    use flin_bytecode::Verified;
    use flin_interp::{Failure, Vm};
    use flin_web::page::{self, App};
    use flin_web::server::{Offline, Site};

    use crate::{Exit, terminal};

    pub enum Script {
        Plain(Arc<Verified>),
        Page(Arc<App>),
    }

    impl Script {
        pub fn prepare(program: Verified) -> Result<Self, Exit> {
            if has_pages(&program) {
                App::prepare(program).map(|app| Self::Page(Arc::new(app))).map_err(Exit::Failed)
            } else {
                Ok(Self::Plain(Arc::new(program)))
            }
        }

        /// What the VM runs.
        pub fn program(&self) -> &Arc<Verified> {
            match self {
                Self::Plain(program) => program,
                Self::Page(app) => app.program(),
            }
        }

        pub fn run(&self, vm: &mut Vm, report: impl FnOnce(Failure) -> Exit) -> Result<(), Exit> {
            let (offline, mut document) = (Offline::install(vm), None);
            let ran = match self {
                Self::Plain(program) => vm.run(program.clone()),
                Self::Page(app) => {
                    vm.supervise(|vm| offline.render(vm, app).map(|it| document = it))
                }
            };
            ran.map_err(report)?;
            match (offline.interruption(), document) {
                (Some(message), _) => Err(Exit::Failed(message)),
                (None, Some(document)) => terminal::print(&format!("{}\n", document.trim_end())),
                (None, None) => Ok(()),
            }
        }
    }

    /// Finds what only shows once a program's pages and routes are put together.
    pub fn check(program: &Verified) -> Result<(), Exit> {
        let is_served = has_pages(program) || !program.module().routes.is_empty();
        if is_served { Site::check(program.clone()).map_err(Exit::Failed) } else { Ok(()) }
    }

    fn has_pages(program: &Verified) -> bool {
        !program.module().pages.is_empty() || page::is_needed(program)
    }
}

/// Without the web, markup is an error when it runs.
#[cfg(not(feature = "web"))]
mod implementation {
    use std::sync::Arc;

    use flin_bytecode::Verified;
    use flin_interp::{Failure, Vm};

    use crate::Exit;

    pub struct Script(Arc<Verified>);

    impl Script {
        pub fn prepare(program: Verified) -> Result<Self, Exit> {
            Ok(Self(Arc::new(program)))
        }

        pub fn program(&self) -> &Arc<Verified> {
            &self.0
        }

        pub fn run(&self, vm: &mut Vm, report: impl FnOnce(Failure) -> Exit) -> Result<(), Exit> {
            vm.run(self.0.clone()).map_err(report)
        }
    }

    pub fn check(_: &Verified) -> Result<(), Exit> {
        Ok(())
    }
}
