//! The `.flinc` file. We read formats 0.1, 1.0 and 1.1, and write 1.1.

mod app;
mod bytes;
mod constants;
mod error;
mod plans;
mod read;
mod schema;
mod sections;
mod write;

pub use error::LoadError;
pub use read::read;
pub use write::{Detail, write};

const MAGIC: &[u8; 4] = b"FLIN";

/// The formats that we read, oldest first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    V0_1,
    V1_0,
    V1_1,
}

impl Format {
    const ALL: [Self; 3] = [Self::V0_1, Self::V1_0, Self::V1_1];

    /// The major and minor number.
    const fn version(self) -> [u8; 2] {
        match self {
            Self::V0_1 => [0, 1],
            Self::V1_0 => [1, 0],
            Self::V1_1 => [1, 1],
        }
    }
}

/// The header of formats 1.x.
mod header {
    pub const SIZE: usize = 24;
    pub const BODY_CHECKSUM: std::ops::Range<usize> = 20..24;

    pub const HAS_LINE_TABLE: u16 = 1 << 0;
    pub const HAS_SOURCE_MAP: u16 = 1 << 1;
    pub const HAS_VIEWS: u16 = 1 << 2;
    pub const HAS_ENTITIES: u16 = 1 << 3;
    pub const HAS_ROUTES: u16 = 1 << 4;
    const IS_OPTIMIZED: u16 = 1 << 5;
    /// The flags from 1.1 on. A reader need not act on them.
    pub const HINTS: u16 = HAS_VIEWS | HAS_ENTITIES | HAS_ROUTES | IS_OPTIMIZED;
}

/// Whether `bytes` are meant as a `.flinc` file, sound or not, rather than as source text.
///
/// Source may start with `FLIN` too, but not with a control character after it, as a version is.
pub fn is_flinc(bytes: &[u8]) -> bool {
    let major = bytes.strip_prefix(MAGIC).and_then(<[u8]>::first);
    major.is_some_and(|major| major.is_ascii_control() && !major.is_ascii_whitespace())
}
