//! Where a program's data lives.

use std::path::Path;

/// The URL of the database of `program`, a file or an app folder: `flag` (`--db`), else `FLIN_DB`,
/// else `.flindb/NAME.sqlite` beside the file or in the folder.
pub fn locate(flag: Option<&str>, program: &Path) -> String {
    named_location(flag).unwrap_or_else(|| {
        let (folder, name) = if program.is_dir() {
            // `.` has a name only once it is resolved.
            let resolved = program.canonicalize().unwrap_or_else(|_| program.into());
            (program, resolved.file_name().map(ToOwned::to_owned))
        } else {
            (program.parent().unwrap_or(Path::new("")), program.file_stem().map(ToOwned::to_owned))
        };
        let name = name.unwrap_or_else(|| "app".into());
        format!("{}.sqlite", folder.join(".flindb").join(name).display())
    })
}

/// The URL that `flag` (`--db`) or else `FLIN_DB` gives, if either does.
pub fn named_location(flag: Option<&str>) -> Option<String> {
    let variable = || std::env::var_os("FLIN_DB").filter(|url| !url.is_empty());
    flag.map(String::from).or_else(|| Some(variable()?.to_string_lossy().into_owned()))
}
