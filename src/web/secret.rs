//! The secret that seals sessions and page state.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use flin_web::server::Keys;
use tempfile::NamedTempFile;

use crate::{Exit, terminal};

const VARIABLE: &str = "FLIN_SECRET";
/// A visitor can try guesses at home, on their own cookie.
const SAFE_LENGTH: usize = 32;

/// From the environment, or else from the file under `home`, which the first server makes.
pub fn keys(home: &Path) -> Result<Keys, Exit> {
    if let Some(secret) = std::env::var_os(VARIABLE) {
        let advice = "make one with 'openssl rand -base64 32'";
        if secret.is_empty() {
            return Err(Exit::Usage(format!("{VARIABLE} is empty; unset it, or {advice}")));
        } else if secret.len() < SAFE_LENGTH {
            terminal::warning(&format!("{VARIABLE} is short enough to guess; {advice}"));
        }
        return Ok(Keys::from_secret(secret.as_encoded_bytes()));
    }

    let (folder, new) = (home.join(".flindb"), Keys::random_secret());
    let file = folder.join("secret");
    let path = file.display();
    if !file.exists()
        && let Err(error) = create(&folder, &file, &new)
        // Another server may have been quicker.
        && !file.exists()
    {
        let effect = "sessions will end when this server does";
        terminal::warning(&format!("cannot write {path}: {error}; without {VARIABLE}, {effect}"));
        return Ok(Keys::from_secret(new.as_bytes()));
    }
    let secret =
        fs::read(&file).map_err(|error| Exit::Failed(format!("cannot read {path}: {error}")))?;
    match secret.trim_ascii() {
        secret if secret.len() >= SAFE_LENGTH => Ok(Keys::from_secret(secret)),
        _ => Err(Exit::Failed(format!("{path} is cut short; delete it to have a new secret made"))),
    }
}

/// The file appears whole, and only its owner can read it.
fn create(folder: &Path, file: &Path, secret: &str) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut draft = NamedTempFile::new_in(folder)?;
    writeln!(draft, "{secret}")?;
    draft.as_file().sync_all()?;
    draft.persist_noclobber(file)?;
    Ok(())
}
