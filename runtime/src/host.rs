//! The door to what is outside the VM: the database, the request and the page.

use std::rc::Rc;

use flin_bytecode::{Builtin, Domain};

use crate::{ErrorKind, Outcome, Runtime, Thrown, Value};

/// Implements the built-ins of one [`Domain`]. Like any built-in, it never calls FLIN code.
pub trait Host {
    /// Takes one value for each parameter, of any type: it must check them. What it gives must be
    /// of a type that the signature lists.
    fn call(&self, runtime: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome;
}

impl Runtime {
    /// Hands the built-ins of `domain` to `host`.
    pub fn set_host(&mut self, domain: Domain, host: Rc<dyn Host>) {
        self.hosts[domain as usize] = Some(host);
    }

    /// Calls a built-in that has a [`Domain`].
    // A page calls this for every hole. Inlined, its built-in's domain and signature are constants.
    #[inline(always)]
    pub fn call_host(&mut self, builtin: Builtin, arguments: &[Value]) -> Outcome {
        let Some(host) = builtin.domain().and_then(|domain| self.hosts[domain as usize].clone())
        else {
            return Err(self.refuse_call(builtin, None));
        };
        // Nothing is begun after an interrupt, and work that one has cut short fails for that reason.
        self.poll()?;
        let result = host.call(self, builtin, arguments);
        let result = result.map_err(|thrown| self.poll().err().unwrap_or(thrown))?;
        // Compiled code trusts the signature, and would take an int for a pointer.
        if result.types().within(builtin.signature().result) {
            return Ok(result);
        }
        Err(self.refuse_call(builtin, Some(result)))
    }

    /// For a built-in that has no host, or whose host gave this result.
    #[cold]
    #[inline(never)]
    fn refuse_call(&mut self, builtin: Builtin, result: Option<Value>) -> Thrown {
        let name = builtin.name().trim_start_matches('_');
        let message = match result {
            None => format!("`{name}` is not available here"),
            Some(result) => format!("`{name}` cannot give {}", result.described()),
        };
        self.raise(ErrorKind::Type, message)
    }
}
