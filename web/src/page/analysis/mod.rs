//! Works out, from bytecode alone, what each piece of a page reads, changes and needs.
//!
//! | Step | Gives |
//! |---|---|
//! | [`flow`] | The [`Effects`] of each operation, by following functions and containers about |
//! | [`Summaries`] | Those of each function, with all that it calls |
//! | [`Piece`] | The statements of a file and the regions of its markup |
//! | [`Roles`] | Which variables are state, and what the others are derived from |

mod builtins;
mod flow;
mod origins;
mod pieces;
mod roles;
mod summaries;

use std::collections::BTreeSet;

pub use builtins::PUBLIC_REQUEST;
pub use flow::annotate;
pub use origins::field_names;
pub use pieces::Piece;
pub use roles::Roles;
pub use summaries::Summaries;

/// Something that code reads or changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// A top-level variable, by its position among the verifier's globals.
    Global(u32),
    /// A field of the stored rows of an entity, by position in the schema and in [`field_names`].
    Field(u32, u32),
    /// That field of an entity which the program built. Only ever written.
    DraftField(u32, u32),
    /// What is in the containers that one operation makes, where no top-level variable holds them.
    Unowned(origins::Site),
    /// A variable that closures share, by function and cell.
    Cell(u32, u32),
}

impl Variable {
    /// Whether it is made by running code, and so lasts only until the server renders again.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Unowned(_) | Self::Cell(..))
    }

    pub fn as_global(self) -> Option<u32> {
        if let Self::Global(global) = self { Some(global) } else { None }
    }
}

pub type Variables = BTreeSet<Variable>;

/// Numbers the globals among `variables` anew. `numbers` has the new number of each.
pub fn renumber(variables: &mut Variables, numbers: &[u32]) {
    let renumbered =
        |&it: &Variable| it.as_global().map_or(it, |old| Variable::Global(numbers[old as usize]));
    *variables = variables.iter().map(renumbered).collect();
}

/// What some code does.
#[derive(Clone, Default, PartialEq)]
pub struct Effects {
    pub reads: Variables,
    /// What it assigns, or changes in place.
    pub writes: Variables,
    /// The local variables that it makes.
    pub makes: Variables,
    /// The functions that it may call.
    pub calls: BTreeSet<u32>,
    /// The functions that it may attach to an event.
    pub handlers: BTreeSet<u32>,
    /// The variables whose entities it gives an id by saving them.
    pub saves: Variables,
    pub needs_server: bool,
    pub makes_markup: bool,
    /// Whether it reads the clock or draws a random number.
    pub is_unrepeatable: bool,
    /// Whether it reads the database, the session or a file.
    pub reads_outside: bool,
}

impl Effects {
    pub fn absorb(&mut self, other: &Self) {
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.makes.extend(&other.makes);
        self.calls.extend(&other.calls);
        self.handlers.extend(&other.handlers);
        self.saves.extend(&other.saves);
        self.needs_server |= other.needs_server;
        self.makes_markup |= other.makes_markup;
        self.is_unrepeatable |= other.is_unrepeatable;
        self.reads_outside |= other.reads_outside;
    }
}
