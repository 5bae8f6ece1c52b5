//! A compiled program as plain data: what the compiler gives and a `.flinc` file holds.

use flin_schema::{Plan, Schema};

/// The most captures that one function may have, so that a closure fits one heap cell.
pub const MAX_CAPTURES: usize = 500;

/// How deeply the condition of a query's plan may nest.
pub const MAX_CONDITION_DEPTH: usize = 300;

/// A whole program, its imported files included. Nothing in it is trusted until it is verified.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    /// The constant pool.
    pub constants: Vec<Constant>,
    /// The code of every function.
    pub code: Vec<u8>,
    /// Every function, each unit's top-level code included.
    pub functions: Vec<Function>,
    /// The source files. The program starts at the first.
    pub units: Vec<Unit>,
    /// The source line of each byte of code, in order. Empty in a stripped build.
    pub lines: Vec<LineRun>,
    /// Names of local variables. Empty without debug data.
    pub locals: Vec<LocalName>,
    /// Source columns, by ascending offset. Empty without debug data.
    pub columns: Vec<Column>,
    /// The entities that its files declare.
    pub schema: Schema,
    /// The queries that `QueryWhere` names.
    pub plans: Vec<Plan>,
    /// The files of an app that answer requests. Without any, the first unit answers at `/`.
    pub pages: Vec<Page>,
    /// Every `route` declaration, in source order.
    pub routes: Vec<Route>,
    /// The files of an app's `public/` folder.
    pub assets: Vec<Asset>,
}

/// A file of an app that answers requests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    /// The file.
    pub unit: u32,
    /// Its path: `/`, `/about`, `/posts/:id` or `/docs/*rest`.
    pub pattern: Box<str>,
}

/// A `route` declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// The HTTP method, in capitals.
    pub method: Box<str>,
    /// Its path, written as a [`Page`]'s; without one, that of its file.
    pub pattern: Option<Box<str>>,
    /// Its body, which has no parameters and no captures.
    pub function: u32,
}

/// A static file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Asset {
    /// Its path under `public/`, with `/` between parts.
    pub path: Box<str>,
    /// What it holds.
    pub contents: std::sync::Arc<[u8]>,
}

/// An entry of the constant pool.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// `none`.
    Null,
    /// A bool.
    Bool(bool),
    /// An int.
    Int(i64),
    /// A float, by its bits, so that 0.0 and -0.0 differ and NaN equals itself.
    Float(u64),
    /// A text literal.
    String(Box<str>),
    /// The name of a variable, field or function. As a value it is text.
    Identifier(Box<str>),
    /// The name of an entity. As a value it is text.
    EntityName(Box<str>),
    /// The function of [`Module::functions`] that starts at `address`. Our compiler emits none.
    Function {
        /// How many parameters it has.
        arity: u8,
        /// Where its code starts.
        address: u16,
        /// The constant that holds its name.
        name: u16,
    },
    /// Milliseconds since 1970, UTC.
    Time(i64),
    /// An amount of money.
    Money {
        /// In the currency's smallest unit.
        amount: i64,
        /// A [`Currency`](flin_schema::Currency) by number.
        currency: u8,
    },
}

impl Constant {
    /// The text of a string, an identifier or an entity's name.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::String(text) | Self::Identifier(text) | Self::EntityName(text) => Some(text),
            _ => None,
        }
    }
}

/// A function: the code reachable from its address.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Function {
    /// The constant that holds its name; none for a function literal or top-level code.
    pub name: Option<u32>,
    /// The unit whose top-level variables it sees.
    pub unit: u32,
    /// Where its code starts.
    pub address: u32,
    /// How many parameters it has. They are its first slots.
    pub arity: u8,
    /// How many local slots it has.
    pub slots: u32,
    /// How many cells it has: variables that it shares with closures and that change.
    pub cells: u32,
    /// What `Closure` copies into it. One function alone may make its closures.
    pub captures: Vec<Capture>,
    /// Whether errors leave its frames out, as for a built-in that is passed as a value.
    /// A hidden function that calls `__call_host` stands for the host function of its name.
    pub hidden: bool,
    /// Whether it is declared `server fn`, so that its code never goes to a browser.
    pub server: bool,
}

/// Where `Closure` finds a capture, in the function that runs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// A copy of a local slot's value.
    Slot(u32),
    /// The running function itself.
    Running,
    /// A copy of a value that the running function captured.
    OuterValue(u32),
    /// One of the running function's cells, shared.
    Cell(u32),
    /// A cell that the running function captured, shared.
    OuterCell(u32),
}

impl Capture {
    /// Whether the capture is a shared cell rather than a copied value.
    pub fn is_cell(self) -> bool {
        matches!(self, Self::Cell(_) | Self::OuterCell(_))
    }
}

/// One source file, with top-level variables of its own.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Unit {
    /// Its path from the first unit's folder, with `/` between parts. Empty if unknown.
    pub path: Box<str>,
    /// The function that is its top-level code. Nothing else may call or name that function.
    pub main: u32,
    /// Whether `Instantiate` runs it, any number of times, each with variables of its own.
    /// Its top-level code may then have a parameter, the props.
    pub is_instanced: bool,
    /// Its style sheet, already scoped, for the head of every page that can show it.
    pub style: Box<str>,
}

/// Consecutive bytes of code from one source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineRun {
    /// The line, from 1.
    pub line: u32,
    /// How many bytes.
    pub bytes: u32,
}

/// The name that a slot or cell has over a stretch of code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalName {
    /// The variable's name.
    pub name: Box<str>,
    /// The function that declares it.
    pub function: u32,
    /// Whether `index` counts cells rather than slots.
    pub is_cell: bool,
    /// Its slot or cell.
    pub index: u32,
    /// The offsets of the code in which it lives.
    pub live: std::ops::Range<u32>,
}

/// The source column of the instruction at an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    /// The instruction's offset.
    pub offset: u32,
    /// The column, from 1, in code points.
    pub column: u32,
}
