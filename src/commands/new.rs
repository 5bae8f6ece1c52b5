//! `flin new`

use std::fs;
use std::path::PathBuf;

use crate::{Exit, terminal};

/// Each file's path in the app, and what it holds.
const FILES: [(&str, &str); 7] = [
    ("app/index.flin", include_str!("new/app/index.flin")),
    ("app/about.flin", include_str!("new/app/about.flin")),
    ("app/api/todos.flin", include_str!("new/app/api/todos.flin")),
    ("components/Layout.flin", include_str!("new/components/Layout.flin")),
    ("entities/Todo.flin", include_str!("new/entities/Todo.flin")),
    ("public/style.css", include_str!("new/public/style.css")),
    (".gitignore", ".flindb/\n*.flinc\n"),
];

#[derive(clap::Args)]
pub struct New {
    /// The folder to make; if it exists, it must be empty
    name: PathBuf,
}

impl New {
    pub fn execute(self) -> Result<(), Exit> {
        let name = self.name.display();
        let is_empty = fs::read_dir(&self.name).is_ok_and(|mut entries| entries.next().is_none());
        if self.name.symlink_metadata().is_ok() && !is_empty {
            return Err(Exit::Usage(format!("{name} already exists; choose another name")));
        }
        for (path, contents) in FILES {
            let path = self.name.join(path);
            let made = path.parent().map_or(Ok(()), fs::create_dir_all);
            made.and_then(|()| fs::write(&path, contents)).map_err(|error| {
                Exit::Failed(format!("cannot write {}: {error}", path.display()))
            })?;
        }
        terminal::print(&format!("Made {name}. Start it with:\n\n    flin dev {name}\n"))
    }
}
