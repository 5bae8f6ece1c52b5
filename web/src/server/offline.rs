//! The web's built-ins and pages for `flin run`, where the request is an empty `GET /`.

use std::rc::Rc;
use std::sync::Arc;

use flin_interp::{Failure, Vm};

use super::Keys;
use super::request::{Ending, RequestHost};
use crate::page::{App, Pages, Visit};

/// Stands in for a server, to one VM.
pub struct Offline(Rc<RequestHost>);

impl Offline {
    /// Gives `vm` the Request built-ins.
    pub fn install(vm: &mut Vm) -> Self {
        Self(RequestHost::install(vm.runtime()))
    }

    /// Runs the page at `/`. Gives its document, if it has markup.
    pub fn render(&self, vm: &mut Vm, app: &Arc<App>) -> Result<Option<String>, Failure> {
        let module = app.program().module();
        let Some(unit) = module.pages.iter().find(|it| &*it.pattern == "/").map(|it| it.unit)
        else {
            let message =
                "the app has no index.flin to run; `flin serve` serves its other pages".into();
            return Err(Failure::Limit { message, trace: Vec::new() });
        };
        // What is sealed with these keys can never be opened, and no server will be asked to.
        let keys = Arc::new(Keys::from_secret(Keys::random_secret().as_bytes()));
        vm.load(app.program().clone())?;
        let pages = Pages::install(vm, app.clone(), keys);
        if !module.units[0].is_instanced {
            vm.start()?;
        }
        let session_id = || self.0.session.borrow_mut().id();
        let document = pages.render(
            vm,
            unit,
            &Visit { session_id: &session_id, inline_script: true, head: "" },
        )?;
        Ok(app.has_markup(unit).then_some(document))
    }

    /// What the program answered instead of running to its end, if it called `error` or `redirect`.
    pub fn interruption(&self) -> Option<String> {
        self.0.take_ending().map(|ending| match ending {
            Ending::Rejected(rejection) => format!("the program answered {rejection}"),
            Ending::Redirect(location) => {
                format!(
                    "the program redirected to {}",
                    String::from_utf8_lossy(location.as_bytes())
                )
            }
        })
    }
}
