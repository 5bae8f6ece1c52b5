//! The embedder's functions, as the host that FLIN code reaches them through.

use std::cell::RefCell;
use std::collections::BTreeMap;

use flin_bytecode::Builtin;
use flin_runtime::{ErrorKind, Host, Outcome, Runtime, Value as Inner};

use super::Value;
use super::crossing::{self, Outward};
use super::stop::Shield;

/// What a host function gives.
pub type Answer = Result<Value, Box<dyn std::error::Error>>;

pub struct Function {
    pub arity: u8,
    body: RefCell<Box<dyn FnMut(Vec<Value>) -> Answer>>,
}

impl Function {
    pub fn new<const N: usize>(mut body: impl FnMut([Value; N]) -> Answer + 'static) -> Self {
        const { assert!(N <= u8::MAX as usize, "a function takes at most 255 arguments") };
        let fitted = move |arguments: Vec<Value>| {
            let mut arguments = arguments.into_iter();
            body(std::array::from_fn(|_| arguments.next().unwrap_or_default()))
        };
        Self { arity: N as u8, body: RefCell::new(Box::new(fitted)) }
    }
}

pub struct Functions {
    pub by_name: BTreeMap<String, Function>,
    pub shield: Shield,
}

impl Host for Functions {
    fn call(&self, rt: &mut Runtime, _: Builtin, operands: &[Inner]) -> Outcome {
        let name = operands[0].as_text().map_or("", |name| name.as_str());
        let (Some(function), Some(arguments)) = (self.by_name.get(name), operands[1].as_list())
        else {
            return Err(rt.raise(ErrorKind::Type, format!("the host has no function `{name}`")));
        };
        let mut outward = Outward::new(rt);
        let arguments = arguments.iter().map(|it| outward.copy(it)).collect::<Outcome<_>>()?;
        // What the function writes must come after what the program has printed.
        rt.flush()?;
        rt.poll()?;

        // Showing an error and dropping it are the embedder's code too.
        let call = || (function.body.borrow_mut())(arguments).map_err(|error| error.to_string());
        let answer = self.shield.run(call);
        rt.poll()?;
        let answer = answer.expect("a panic raises the interrupt");
        let value = answer.map_err(|message| rt.raise(ErrorKind::Host, message))?;
        crossing::inward(rt, &value)
    }
}
