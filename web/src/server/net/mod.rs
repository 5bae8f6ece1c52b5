//! Listening, handing connections to workers, and stopping.

mod connection;
mod seldom;
mod socket;
mod upload;

pub(super) use upload::read_body;

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::runtime::Runtime;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::time::{Instant, sleep, timeout_at};

use super::dispatch::Caller;
use super::hub::Hub;
use super::pool::{self, Worker};
use super::{Keys, Options, Problem, Publisher, Site, problem};

const BACKLOG: u32 = 4096;
/// Systems often start a process at 1,024, which a few idle clients would use up.
const WANTED_OPEN_FILES: u64 = 1 << 16;
/// How long to wait for connections to close when no more can be opened.
const PAUSE_WHEN_FULL: Duration = Duration::from_millis(250);
/// How long a request that was sent before the signal to stop may take to be noticed.
const LAST_CALL: Duration = Duration::from_millis(20);

/// A server that is listening.
pub struct Server {
    hub: Arc<Hub>,
    workers: Vec<Worker>,
    listener: TcpListener,
    signals: Signals,
    runtime: Runtime,
}

struct Signals([Signal; 2]);

impl Signals {
    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

impl Server {
    /// Takes the address and starts the workers. Clients wait until [`run`](Self::run).
    pub fn listen(
        address: impl ToSocketAddrs,
        options: Options,
        keys: Keys,
        site: Result<Site, Vec<Problem>>,
    ) -> io::Result<Self> {
        // Where the system refuses, the limit that it set stands.
        let _ = rlimit::increase_nofile_limit(WANTED_OPEN_FILES);
        let runtime = pool::new_runtime()?;
        let (listener, signals) = {
            let _context = runtime.enter();
            let signals = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
            (bind(address)?, Signals(signals))
        };
        let hub = Arc::new(Hub::new(options, keys, site));
        let workers = (0..hub.options.workers).map(|index| Worker::start(&hub, index));
        Ok(Self { workers: workers.collect::<Result<_, _>>()?, hub, listener, signals, runtime })
    }

    /// Where it listens.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// What replaces its program.
    pub fn publisher(&self) -> Publisher {
        Publisher(Arc::downgrade(&self.hub))
    }

    /// Serves until SIGTERM or SIGINT, and lets requests in flight finish. A second signal ends that
    /// wait, as does the time that any request should need. Gives whether they all did finish.
    pub fn run(self) -> bool {
        let Self { hub, workers, listener, mut signals, runtime } = self;
        runtime.block_on(async {
            loop {
                tokio::select! {
                    () = signals.next() => break,
                    accepted = listener.accept() => welcome(&hub, &workers, accepted).await,
                }
            }
            // Closing would reset the connections that the system has already accepted for us.
            let end = Instant::now() + LAST_CALL;
            while Instant::now() < end
                && let Ok(accepted) = timeout_at(end, listener.accept()).await
            {
                welcome(&hub, &workers, accepted).await;
            }
        });
        drop(listener);

        let options = &hub.options;
        let grace = options.timeout.saturating_add(options.longest_wait() + options.patience());
        let has_drained = runtime.block_on(async {
            tokio::select! {
                () = drain(&hub, &workers) => true,
                () = signals.next() => false,
                () = sleep(grace) => false,
            }
        });
        if has_drained {
            hub.queue.close();
            workers.into_iter().for_each(Worker::join);
        }
        has_drained
    }
}

fn bind(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    // Of a name such as `localhost`, the IPv4 address is the one that every client tries.
    let address = address.to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
    let address = address.ok_or(io::ErrorKind::AddrNotAvailable)?;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Gives a new connection to the idle worker that has the fewest.
async fn welcome(
    hub: &Arc<Hub>,
    workers: &[Worker],
    accepted: io::Result<(TcpStream, SocketAddr)>,
) {
    match accepted.and_then(|(stream, peer)| Ok((stream.into_std()?, peer))) {
        Ok((stream, peer)) => {
            let load = |(_, it): &(usize, &Worker)| (it.is_busy(), it.closing.receiver_count());
            let (index, worker) =
                workers.iter().enumerate().min_by_key(load).expect("there is a worker");
            let caller = Caller { peer: peer.ip(), worker: index };
            worker.spawn(connection::serve(
                hub.clone(),
                stream,
                caller,
                worker.closing.subscribe(),
            ));
        }
        Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
        Err(error) => {
            problem::log("accepting a connection", &error.to_string(), "");
            sleep(PAUSE_WHEN_FULL).await;
        }
    }
}

/// Waits until every connection has sent its last answer.
async fn drain(hub: &Hub, workers: &[Worker]) {
    sleep(LAST_CALL).await;
    hub.is_stopping.send_replace(true);
    for worker in workers {
        worker.closing.send_replace(());
    }
    for worker in workers {
        worker.closing.closed().await;
    }
}
