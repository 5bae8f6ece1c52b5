//! One connection to PostgreSQL. A thread of its own drives the socket, so the caller may block
//! anywhere, even inside another tokio runtime.

use std::collections::HashMap;
use std::pin::pin;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use tokio::sync::Notify;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Statement};

use super::Server;
use crate::driver::{Param, cancelled};
use crate::{Canceller, Result};

/// How often a waiting caller looks at the canceller.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MOST_STATEMENTS: usize = 256;

pub struct Link {
    pub client: Client,
    server: Arc<Server>,
    canceller: Canceller,
    /// Tells the thread to cancel the running statement and hang up.
    abandon: Arc<Notify>,
    statements: HashMap<String, Statement>,
}

impl Link {
    pub fn open(server: &Arc<Server>, canceller: &Canceller) -> Result<Self> {
        let abandon = Arc::new(Notify::new());
        let (sender, receiver) = mpsc::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| server.unreachable(error))?;
        let task = drive(server.clone(), sender, abandon.clone());
        let thread = thread::Builder::new().name("flin-postgres".into());
        thread.spawn(move || runtime.block_on(task)).map_err(|error| server.unreachable(error))?;
        let client = loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(client) => break client?,
                Err(RecvTimeoutError::Disconnected) => return Err(server.lost()),
                Err(_) if canceller.should_stop() => return Err(cancelled()),
                Err(_) => {}
            }
        };
        let (server, canceller) = (server.clone(), canceller.clone());
        let link = Self { client, server, canceller, abandon, statements: HashMap::new() };
        link.wait(link.client.batch_execute(&link.server.settings()))?;
        Ok(link)
    }

    /// Blocks until a call of the client has its answer.
    pub fn wait<T>(
        &self,
        call: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T> {
        thread_local! {
            static WAKER: Waker = Arc::new(Unparker(thread::current())).into();
        }
        let mut call = pin!(call);
        loop {
            if self.canceller.should_stop() {
                self.abandon.notify_one();
                return Err(cancelled());
            }
            match WAKER.with(|waker| call.as_mut().poll(&mut Context::from_waker(waker))) {
                Poll::Ready(outcome) => {
                    return outcome.map_err(|error| self.server.explain(&error));
                }
                Poll::Pending => thread::park_timeout(POLL_INTERVAL),
            }
        }
    }

    /// Sends statements without waiting for their answer. If they fail, so will the next one.
    pub fn send(&self, sql: &str) {
        // The first poll puts them in the queue, where they keep their turn.
        let _ = pin!(self.client.batch_execute(sql)).poll(&mut Context::from_waker(Waker::noop()));
    }

    pub fn prepare(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Statement> {
        // The text does not show the number and types of unused parameters.
        let takes = |(param, kind): (&Param<'_>, &Type)| {
            matches!(param, Param::Null) || param.sql_type() == *kind
        };
        if let Some(statement) = self.statements.get(sql)
            && statement.params().len() == params.len()
            && params.iter().zip(statement.params()).all(takes)
        {
            return Ok(statement.clone());
        }
        let types: Vec<_> = params.iter().map(Param::sql_type).collect();
        let statement = self.wait(self.client.prepare_typed(&sql.replace('?', "$"), &types))?;
        if self.statements.len() >= MOST_STATEMENTS {
            self.statements.clear();
        }
        self.statements.insert(sql.into(), statement.clone());
        Ok(statement)
    }
}

/// Connects, hands over the client, and moves its messages until it is dropped.
async fn drive(server: Arc<Server>, sender: mpsc::Sender<Result<Client>>, abandon: Arc<Notify>) {
    let timeout = server.connect_timeout();
    let outcome = match tokio::time::timeout(timeout, server.config.connect(server.tls.clone()))
        .await
    {
        Ok(outcome) => outcome.map_err(|error| server.unreachable(super::server::describe(&error))),
        Err(_) => Err(server.unreachable(format!("no answer in {} s", timeout.as_secs()))),
    };
    let (client, connection) = match outcome {
        Ok(pair) => pair,
        Err(error) => return drop(sender.send(Err(error))),
    };
    let token = client.cancel_token();
    drop(sender.send(Ok(client)));
    // A failure here reaches the caller as a closed connection.
    tokio::select! {
        _ = connection => {}
        () = abandon.notified() => {
            drop(tokio::time::timeout(timeout, token.cancel_query(server.tls.clone())).await);
        }
    }
}

struct Unparker(Thread);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
