//! Works on a whole database, without any program's declarations: export, import and drop.
//!
//! An export is JSON Lines: a header, each entity, every version of every row in order, and a last line
//! that counts the versions, so that a file that is cut short is known.

mod erase;
mod export;
mod import;

use serde::{Deserialize, Serialize};

use crate::catalog::{Catalog, StoredField};
use crate::driver::{Driver, Target};
use crate::session::Session;
use crate::{Error, ErrorKind, Options, Result};

pub use erase::{count_affected, erase};
pub use export::export;
pub use import::import;

/// How much an export, an import or a drop covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// Rows, the deleted ones too.
    pub rows: u64,
    /// Versions of those rows, the latest ones too.
    pub versions: u64,
}

/// One line of an export.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Line {
    FlinExport {
        format: i64,
    },
    Entity {
        name: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        renamed_from: Option<String>,
        next_id: i64,
        fields: Vec<StoredField>,
    },
    Row(Version),
    End {
        versions: u64,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Version {
    entity: String,
    id: i64,
    version: i64,
    created_at: String,
    updated_at: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    deleted_at: Option<String>,
    fields: serde_json::Map<String, serde_json::Value>,
}

fn reach(url: &str, may_create: bool) -> Result<(Session, String)> {
    let target = Target::parse(url, &Options { may_create, ..Options::default() })?;
    Ok((Session::new(&target), target.name().into()))
}

/// The catalog of a database that flin must have written.
fn existing(driver: &mut dyn Driver, name: &str) -> Result<Catalog> {
    Catalog::load(driver, name)?
        .ok_or_else(|| Error::new(ErrorKind::Foreign, format!("{name} holds no FLIN data")))
}
