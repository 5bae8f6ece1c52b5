//! What `flin serve` and `flin dev` share: their flags, and the wiring of the server to the JIT and
//! the database.

mod backend;
mod data;
mod secret;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use flin_bytecode::Verified;
use flin_web::server::{Options, Problem, Server, Site};

use crate::engine::{Engine, Recipe, parse_seconds, parse_size};
use crate::program::Libraries;
use crate::{Exit, program, terminal};
use backend::Wiring;
pub use data::Data;

/// More would only be a slip of the keyboard, which would take the machine down.
const MAX_WORKERS: u64 = 1024;

#[derive(clap::Args)]
pub struct Flags {
    /// A file, an app's folder, or the .flinc built from either
    #[arg(default_value = ".")]
    pub path: PathBuf,
    /// The address to listen on; 0.0.0.0 lets other machines in
    #[arg(long, default_value = "127.0.0.1")]
    host: String,
    /// The port to listen on; 0 takes any that is free
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// How many requests run at once, each in a VM of its own [default: one for each core]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..=MAX_WORKERS))]
    workers: Option<u64>,
    /// The database: a file, :memory: or postgres://… [default: FLIN_DB, else .flindb/NAME.sqlite]
    #[arg(long, value_name = "URL")]
    db: Option<String>,
    #[command(flatten)]
    pub libraries: Libraries,
    /// Fail a request that runs longer than this
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "30")]
    timeout: Duration,
    /// Refuse a request whose body is larger than this
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "10M")]
    max_body: usize,
    /// Answer 503 when this many requests already wait for each worker
    #[arg(long, value_name = "COUNT", default_value = "1024")]
    max_queue: NonZeroUsize,
    /// Believe X-Forwarded-For, X-Forwarded-Proto and X-Forwarded-Host
    #[arg(long)]
    trust_proxy: bool,
    #[command(flatten)]
    engine: Engine,
}

/// Turns the editions of one program into sites.
pub struct Builder {
    path: PathBuf,
    recipe: Recipe,
    pub data: Data,
}

impl Flags {
    pub fn builder(&self) -> Result<Builder, Exit> {
        let mut recipe = self.engine.recipe()?;
        recipe.max_heap.get_or_insert_with(|| flin_runtime::default_heap_limit() / self.workers());
        Ok(Builder {
            path: self.path.clone(),
            recipe,
            data: Data::new(self.db.as_deref(), &self.path),
        })
    }

    fn workers(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        self.workers.map_or_else(cores, |count| count as usize)
    }

    /// Starts a server, and says where.
    pub fn listen(&self, site: Result<Site, Vec<Problem>>, is_dev: bool) -> Result<Server, Exit> {
        let options = Options {
            workers: self.workers(),
            timeout: self.timeout,
            max_body: self.max_body,
            max_queue: self.max_queue.get(),
            trusts_proxy: self.trust_proxy,
            is_dev,
        };
        let keys = secret::keys(program::home(&self.path))?;
        let (host, port) = (self.host.trim_matches(['[', ']']), self.port);
        let refused = |error: std::io::Error| {
            let is_taken = error.kind() == std::io::ErrorKind::AddrInUse;
            let advice = if is_taken { "; choose another with --port" } else { "" };
            Exit::Failed(format!("cannot listen on {host}, port {port}: {error}{advice}"))
        };
        let server = Server::listen((host, port), options, keys, site).map_err(refused)?;
        let address = server.address().map_err(refused)?;
        terminal::tell(&format!("Serving {} at http://{address}\n", self.path.display()));
        Ok(server)
    }
}

impl Builder {
    pub fn site(&self, program: Verified) -> Result<Site, String> {
        Site::new(program, public_folder(&self.path), |program| {
            let (path, recipe) = (self.path.clone(), self.recipe.clone());
            Ok(Box::new(Wiring { path, recipe, database: self.data.open(program)? }))
        })
    }
}

/// Where the static files of the program at `path` are, if it is an app's folder.
pub fn public_folder(path: &Path) -> Option<PathBuf> {
    path.is_dir().then(|| path.join("public"))
}

/// Serves until told to stop, and leaves the database in order.
pub fn run(server: Server, data: &Data) -> Result<(), Exit> {
    if !server.run() {
        return Err(Exit::Failed("stopped before every request had finished".into()));
    }
    data.finish().map_err(Exit::Failed)
}
