//! Tokens and the syntax tree. Nothing here knows what a name means.

mod access;
mod arena;
mod ast;
pub mod escape;
mod lexer;
mod names;
mod outline;
pub mod space;
mod token;
mod writing;

pub use access::Access;
pub use arena::{Ast, ExprId, FunctionId, List, Stores};
pub use ast::*;
pub use lexer::{Lexer, is_name_part};
pub use names::{Name, Names};
pub use outline::{Outline, Style};
pub use token::{Gap, Token, TokenKind};
