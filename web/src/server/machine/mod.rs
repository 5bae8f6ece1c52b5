//! A worker's VM, which runs each request as one transaction.

mod attempt;
mod stop;

use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;

use flin_interp::{Failure, Settings, Vm};

use super::answer::Answer;
use super::hub::Hub;
use super::pool::{Task, Watchdog};
use super::rejection::Verdict;
use super::request::{Purpose, RequestHost};
use super::router::Target;
use super::session::Session;
use super::{Site, Transactions};
use crate::page::Pages;
use attempt::Attempt;
use stop::{Stop, Witness};

/// How often a request may run before its `conflict` stands.
const MAX_ATTEMPTS: u32 = 4;

pub struct Machine {
    site: Arc<Site>,
    /// Set once the program is loaded and has started.
    pages: Option<Pages>,
    host: Rc<RequestHost>,
    transactions: Box<dyn Transactions>,
    vm: Vm,
    /// It failed to start, or met a limit.
    is_broken: bool,
}

impl Machine {
    pub fn new(site: &Arc<Site>, watchdog: &Watchdog) -> Self {
        let settings = Settings { output: Some(Box::new(Console)), ..Settings::default() };
        let (mut vm, transactions) = site.backend.new_vm(settings);
        watchdog.guard(Some(vm.interrupter()));
        let host = RequestHost::install(vm.runtime());
        Self { site: site.clone(), pages: None, host, transactions, vm, is_broken: false }
    }

    pub fn runs(&self, site: &Arc<Site>) -> bool {
        Arc::ptr_eq(&self.site, site)
    }

    /// Whether its modules may have been left half way through a change, so that it must be replaced.
    pub fn is_spent(&self) -> bool {
        self.is_broken || (self.pages.is_some() && self.vm.has_failed_import())
    }

    pub fn answer(&mut self, task: Task, hub: &Hub, watchdog: &Watchdog) -> Verdict {
        let session = match Session::read(&task.request, &hub.keys) {
            // Cookies ignore ports, so this is most likely that of the developer's last app.
            Err(_) if hub.options.is_dev => Session::default(),
            read => read?,
        };
        let started = self.start(hub, watchdog);
        self.host.begin(task.request, session);
        let head = hub.head(task.edition);
        let answered = started.and_then(|()| self.transact(task.target, &head, hub, watchdog));
        // Nothing that is written to the console fails.
        let _ = self.vm.flush();
        let verdict = answered.map_err(|stop| {
            self.is_broken = stop.is_limit() || self.pages.is_none();
            let (backend, request) = (&*self.site.backend, &self.host.request());
            Witness { backend, request, options: &hub.options }.reject(stop, watchdog.is_overdue())
        });
        self.host.end(self.vm.runtime());
        verdict
    }

    /// Loads the program, and runs what an app runs before any page: the files of its entities.
    fn start(&mut self, hub: &Hub, watchdog: &Watchdog) -> Result<(), Stop> {
        if self.pages.is_none() {
            let program = self.site.app.program().clone();
            let has_start = !program.module().units[0].is_instanced;
            self.vm.load(program)?;
            let pages = Pages::install(&mut self.vm, self.site.app.clone(), hub.keys.clone());
            if has_start {
                self.transactions.begin(true);
                let started = self.vm.start().map_err(Stop::from);
                self.host.rewind(self.vm.runtime());
                self.settle(started, true, watchdog)?;
            }
            self.pages = Some(pages);
        }
        Ok(())
    }

    fn transact(
        &mut self,
        target: Target,
        head: &str,
        hub: &Hub,
        watchdog: &Watchdog,
    ) -> Result<Answer, Stop> {
        let (purpose, is_safe) = (self.host.request().purpose, self.host.request().is_safe());
        let may_write = purpose != Purpose::Refresh;
        let files_written = self.vm.runtime().files_written();
        let mut attempts = 0;
        loop {
            attempts += 1;
            // A request that expects to write queues for the right to, and so loses no race.
            self.transactions.begin(may_write && (!is_safe || attempts > 1));
            let pages = self.pages.as_ref().expect("it has started");
            let attempt =
                Attempt { vm: &mut self.vm, pages, host: &self.host, keys: &hub.keys, head };
            let answered = attempt.run(target);
            let settled = self.settle(answered, may_write, watchdog);
            let can_repeat = settled.as_ref().is_err_and(|stop| stop.is_of_kind("conflict"))
                && attempts < MAX_ATTEMPTS
                && self.vm.runtime().files_written() == files_written
                && !self.vm.has_failed_import();
            if !can_repeat {
                return settled;
            }
            self.host.rewind(self.vm.runtime());
        }
    }

    /// Commits if all went well, in time, and there may be anything to keep. Otherwise rolls back.
    fn settle<T>(
        &mut self,
        outcome: Result<T, Stop>,
        keep: bool,
        watchdog: &Watchdog,
    ) -> Result<T, Stop> {
        // The code may have caught the error of its cancelled SQL, and ended before the next poll.
        let outcome = outcome.and_then(|value| match watchdog.is_overdue() {
            false => Ok(value),
            true => Err(Failure::Limit { message: String::new(), trace: Vec::new() }.into()),
        });
        if keep && outcome.is_ok() {
            self.transactions
                .commit(self.vm.runtime())
                .map_err(|thrown| self.vm.failure(thrown))?;
        } else {
            self.transactions.roll_back(self.vm.runtime());
        }
        outcome
    }
}

/// Standard output for `print`. A visitor's request does not fail because nobody reads it.
struct Console;

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stdout = io::stdout().lock();
        let _ = stdout.write_all(bytes).and_then(|()| stdout.flush());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
