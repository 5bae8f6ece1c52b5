//! A compiled program as plain data: what the compiler gives and a `.flinc` file holds.

/// The most captures that one function may have, so that a closure fits one heap cell.
pub const MAX_CAPTURES: usize = 500;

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
        /// 0 XOF, 1 USD, 2 EUR.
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
    pub hidden: bool,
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
