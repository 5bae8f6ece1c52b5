//! Notices when the files of a program change.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

/// A save is several events. It is over when none has come for this long.
const QUIET_AFTER_CLOSE: Duration = Duration::from_millis(1);
/// The same after an event that leaves a file half written or missing, where more should follow.
const QUIET_MIDWAY: Duration = Duration::from_millis(15);
/// A file that never rests does not hold the others up for longer than this.
const LONGEST_SAVE: Duration = Duration::from_millis(250);
/// Other tools' folders, which can be huge.
const SKIPPED: [&str; 2] = ["node_modules", "target"];

/// Watches folders one by one, so that those of other tools cost nothing.
pub struct Watcher {
    system: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    folders: HashSet<PathBuf>,
}

impl Watcher {
    /// One that watches nothing yet.
    pub fn new() -> Result<Self, String> {
        let (sender, events) = mpsc::channel();
        let system = notify::recommended_watcher(sender);
        let system = system.map_err(|error| format!("cannot watch files: {error}"))?;
        Ok(Self { system, events, folders: HashSet::new() })
    }

    /// Watches what is directly in `folder`, if it exists. Gives whether that is new.
    pub fn add_folder(&mut self, folder: &Path) -> Result<bool, String> {
        let folder = Path::new(".").join(folder).canonicalize();
        let Some(folder) = folder.ok().filter(|it| !self.folders.contains(it)) else {
            return Ok(false);
        };
        match self.system.watch(&folder, RecursiveMode::NonRecursive) {
            Ok(()) => Ok(self.folders.insert(folder)),
            Err(_) if fs::read_dir(&folder).is_err() => Ok(false),
            Err(error) => Err(format!("cannot watch {}: {error}", folder.display())),
        }
    }

    /// Watches `root` and the folders under it. Gives whether any of them is new.
    pub fn add_tree(&mut self, root: &Path) -> Result<bool, String> {
        let (mut has_grown, mut waiting) = (false, vec![root.to_owned()]);
        while let Some(folder) = waiting.pop() {
            has_grown |= self.add_folder(&folder)?;
            let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
            let folders = entries.filter(|entry| entry.file_type().is_ok_and(|it| it.is_dir()));
            waiting.extend(folders.filter(|it| !is_ignored(&it.file_name())).map(|it| it.path()));
        }
        Ok(has_grown)
    }

    /// Waits until a folder, or a file that `matters`, has changed and come to rest.
    pub fn wait(&mut self, matters: impl Fn(&Path) -> bool) {
        // When it began, and when it is over if nothing more comes.
        let mut save: Option<(Instant, Instant)> = None;
        loop {
            let event = match save {
                None => self.events.recv().ok(),
                Some((_, over)) => {
                    let left = over.checked_duration_since(Instant::now());
                    left.and_then(|left| self.events.recv_timeout(left).ok())
                }
            };
            let Some(event) = event else { return };
            // After an error, changes may have been missed.
            let quiet = event.map_or(Some(QUIET_MIDWAY), |event| self.weigh(&event, &matters));
            if let Some(quiet) = quiet {
                let began = save.map_or_else(Instant::now, |(began, _)| began);
                save = Some((began, (Instant::now() + quiet).min(began + LONGEST_SAVE)));
            }
        }
    }

    /// How long to wait for more after this event, unless it is of no interest.
    fn weigh(&mut self, event: &Event, matters: impl Fn(&Path) -> bool) -> Option<Duration> {
        let is_whole = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => true,
            EventKind::Access(_) => return None,
            EventKind::Modify(ModifyKind::Name(_)) => {
                event.paths.last().is_some_and(|it| it.exists())
            }
            _ => false,
        };
        let is_move = matches!(
            event.kind,
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
        );
        let mut counts = event.need_rescan();
        for path in event.paths.iter().filter(|path| !path.file_name().is_some_and(is_ignored)) {
            let is_folder = is_move && (self.forget(path) || path.is_dir());
            counts |= is_folder || matters(path);
        }
        counts.then_some(if is_whole { QUIET_AFTER_CLOSE } else { QUIET_MIDWAY })
    }

    /// A folder that has gone takes its watch with it, and one in its place needs a new one.
    fn forget(&mut self, path: &Path) -> bool {
        let gone: Vec<_> = self.folders.extract_if(|folder| folder.starts_with(path)).collect();
        for folder in &gone {
            // The system may have dropped it already.
            let _ = self.system.unwatch(folder);
        }
        !gone.is_empty()
    }
}

fn is_ignored(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") || SKIPPED.iter().any(|skipped| name == *skipped)
}
