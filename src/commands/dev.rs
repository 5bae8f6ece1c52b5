//! `flin dev`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use flin_compiler::{CompileError, Options};
use flin_web::server::{Place, Problem, Publisher, Site, Watcher};

use crate::web::{self, Builder};
use crate::{Exit, files, program, terminal};

/// As much as the main thread has for compiling.
const STACK_BYTES: usize = 8 << 20;

#[derive(clap::Args)]
pub struct Dev {
    #[command(flatten)]
    flags: web::Flags,
}

/// Builds the program again whenever its files change.
struct Reloader {
    path: PathBuf,
    options: Options,
    builder: Arc<Builder>,
    watcher: Watcher,
}

impl Dev {
    pub fn execute(self) -> Result<(), Exit> {
        let (flags, builder) = (&self.flags, Arc::new(self.flags.builder()?));
        let path = flags.path.clone();
        let resolved = path.canonicalize().map_err(|error| files::unreadable(&path, &error))?;
        let (options, watcher) = (flags.libraries.options(), Watcher::new().map_err(Exit::Failed)?);
        let mut reloader = Reloader { path, options, builder: builder.clone(), watcher };
        let server = flags.listen(reloader.build(), true)?;

        let publisher = server.publisher();
        let thread =
            std::thread::Builder::new().name("flin reloader".into()).stack_size(STACK_BYTES);
        let spawned = thread.spawn(move || reloader.follow(&resolved, &publisher));
        spawned.map_err(|error| Exit::Failed(format!("cannot start a thread: {error}")))?;
        web::run(server, &builder.data)
    }
}

impl Reloader {
    /// `resolved` is the program's path as the watcher names it.
    fn follow(mut self, resolved: &Path, publisher: &Publisher) -> ! {
        let public = web::public_folder(resolved);
        let is_public = |file: &Path| public.as_ref().is_some_and(|it| file.starts_with(it));
        loop {
            self.watcher
                .wait(|file| program::is_source(file) || file == resolved || is_public(file));
            let started = Instant::now();
            let site = self.build();
            let is_working = site.is_ok();
            publisher.publish(site);
            if is_working {
                let milliseconds = started.elapsed().as_secs_f64() * 1000.0;
                terminal::tell(&format!("Reloaded in {milliseconds:.1} ms\n"));
            }
        }
    }

    /// Tells the terminal of any problem, too.
    fn build(&mut self) -> Result<Site, Vec<Problem>> {
        let loading = loop {
            let loading = program::attempt(&self.path, &self.options);
            // A file may have changed in a folder before it was watched.
            if !self.watch(&loading.sources) {
                break loading;
            }
        };
        terminal::tell(&loading.report(terminal::wants_color()));
        let message = match loading.program.map(|program| self.builder.site(program)) {
            Ok(Ok(site)) => return Ok(site),
            Ok(Err(message)) | Err(Exit::Usage(message) | Exit::Failed(message)) => message,
            Err(_) => {
                let errors = loading.diagnostics.iter().flat_map(|it| it.errors());
                return Err(errors.map(compile_problem).collect());
            }
        };
        terminal::error(&message);
        Err(vec![Problem { title: "Cannot start", message, ..Problem::default() }])
    }

    /// Watches wherever the program has sources, or could come to have. Gives whether that is more.
    fn watch(&mut self, sources: &[PathBuf]) -> bool {
        // A lone file may lie in a home folder, which is too much to watch whole.
        let home = program::home(&self.path);
        let own_tree = if self.path.is_dir() { home.into() } else { home.join("components") };
        let trees = self.options.libraries.iter().chain([&own_tree]);
        let mut added: Vec<_> = trees.map(|tree| self.watcher.add_tree(tree)).collect();
        let files = sources.iter().chain([&self.path]).filter_map(|file| file.canonicalize().ok());
        let files = files.filter(|file| file.is_file());
        added.extend(files.map(|file| self.watcher.add_folder(files::folder_of(&file))));
        if let Some(Err(message)) = added.iter().find(|added| added.is_err()) {
            terminal::warning(message);
        }
        added.contains(&Ok(true))
    }
}

fn compile_problem(error: CompileError) -> Problem {
    let CompileError { message, file, line, column, hint } = error;
    let place = (line > 0).then_some(Place { file, line, column: Some(column) });
    Problem { title: "Compile error", message, place, hint, call_stack: String::new() }
}
