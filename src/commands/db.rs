//! `flin db`

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter};
use std::path::{Path, PathBuf};

use flin_store::archive::{self, Totals};

use crate::{Exit, files, terminal};

#[derive(clap::Args)]
pub struct Db {
    #[command(subcommand)]
    action: Action,
    /// The database: a file or postgres://… [default: FLIN_DB, else PROGRAM's, else the only one in .flindb]
    #[arg(long, global = true, value_name = "URL")]
    db: Option<String>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write all the data, history included, as JSON Lines
    Export {
        /// The program or app folder whose database to read
        program: Option<PathBuf>,
        /// Where to write [default: standard output]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
    },
    /// Read an export into an empty database, all or nothing
    Import {
        /// The export, or - for standard input
        #[arg(default_value = "-")]
        file: PathBuf,
        /// The program or app folder whose database to fill
        program: Option<PathBuf>,
    },
    /// Erase an entity or one of its fields, history included
    Drop {
        /// What to erase
        #[arg(value_name = "ENTITY[.FIELD]")]
        name: String,
        /// The program or app folder whose database to change
        program: Option<PathBuf>,
        /// Do not ask first
        #[arg(short, long)]
        yes: bool,
    },
}

impl Db {
    pub fn execute(self) -> Result<(), Exit> {
        let (Action::Export { program, .. }
        | Action::Import { program, .. }
        | Action::Drop { program, .. }) = &self.action;
        let url = locate(self.db.as_deref(), program.as_deref())?;
        match &self.action {
            Action::Export { output: Some(output), .. } => export_to_file(&url, output),
            Action::Export { .. } => export(&url, io::stdout().lock()),
            Action::Import { file, .. } => import(&url, file),
            Action::Drop { name, yes, .. } => erase(&url, name, *yes),
        }
    }
}

fn locate(flag: Option<&str>, program: Option<&Path>) -> Result<String, Exit> {
    if let Some(program) = program {
        let is_source = program.extension().is_some_and(|it| it == "flin" || it == "flinc");
        if !is_source && !program.is_dir() {
            let advice = "name a database with --db, and an export's output with -o";
            return Err(Exit::Usage(format!(
                "{} is not a program or an app folder; {advice}",
                program.display()
            )));
        }
        fs::metadata(program).map_err(|error| files::unreadable(program, &error))?;
        return Ok(flin_store::locate(flag, program));
    }
    flin_store::named_location(flag).map_or_else(only_database, Ok)
}

fn only_database() -> Result<String, Exit> {
    let paths = fs::read_dir(".flindb").into_iter().flatten().flatten().map(|it| it.path());
    let databases = paths.filter(|path| path.extension().is_some_and(|it| it == "sqlite"));
    let mut databases: Vec<_> = databases.map(|path| path.display().to_string()).collect();
    databases.sort();
    let found = match databases.len() {
        1 => return Ok(databases.remove(0)),
        0 => "there is no database in .flindb".into(),
        _ => format!("there are several databases ({})", databases.join(", ")),
    };
    Err(Exit::Usage(format!("{found}; name the program, or a database with --db")))
}

fn export(url: &str, out: impl io::Write) -> Result<(), Exit> {
    archive::export(url, &mut BufWriter::new(out)).map(drop).map_err(failed)
}

/// An earlier backup is replaced only by a whole new one, which only its owner can read.
fn export_to_file(url: &str, path: &Path) -> Result<(), Exit> {
    let unwritable =
        |error: io::Error| Exit::Failed(format!("cannot write {}: {error}", path.display()));
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return export(url, File::create(path).map_err(unwritable)?);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    if Path::new(url).canonicalize().is_ok_and(|database| database == target) {
        return Err(Exit::Usage(format!(
            "{} is the database; name another file to write",
            path.display()
        )));
    }
    let draft = tempfile::NamedTempFile::new_in(files::folder_of(&target)).map_err(unwritable)?;
    export(url, draft.as_file())?;
    draft.as_file().sync_all().map_err(unwritable)?;
    draft.persist(&target).map(drop).map_err(|error| unwritable(error.error))
}

fn import(url: &str, path: &Path) -> Result<(), Exit> {
    let totals = if path == Path::new("-") {
        archive::import(url, &mut io::stdin().lock())
    } else {
        let file = File::open(path).map_err(|error| files::unreadable(path, &error))?;
        archive::import(url, &mut BufReader::new(file))
    };
    terminal::print(&format!("Imported {}\n", describe(totals.map_err(failed)?)))
}

fn erase(url: &str, name: &str, is_confirmed: bool) -> Result<(), Exit> {
    let (entity, field) =
        name.split_once('.').map_or((name, None), |(entity, field)| (entity, Some(field)));
    let affected = describe(archive::count_affected(url, entity, field).map_err(failed)?);
    if !is_confirmed {
        terminal::tell(&format!("Erase {name} for good, in {affected}? [y/N] "));
        let answer = io::stdin().lines().next().and_then(Result::ok).unwrap_or_default();
        if !["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
            return Err(Exit::Failed("nothing was erased; answer yes, or pass --yes".into()));
        }
    }
    archive::erase(url, entity, field).map_err(failed)?;
    terminal::print(&format!("Erased {name} in {affected}\n"))
}

fn describe(Totals { rows, versions }: Totals) -> String {
    let plural = |count| if count == 1 { "" } else { "s" };
    format!("{rows} row{} with {versions} version{}", plural(rows), plural(versions))
}

fn failed(error: flin_store::Error) -> Exit {
    Exit::Failed(error.message)
}
