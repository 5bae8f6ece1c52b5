//! Translated code means what bytecode means: both are run, one under Node, and compared.

mod agreement;
mod border;
mod control_flow;
mod linking;
mod running;
mod scripts;
