//! The two ways to run a node: as a whole process, or on a runtime of the caller's.

use std::path::Path;
use std::time::Duration;

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;
use tokio::task::{JoinError, JoinHandle, spawn_blocking};

use super::running::Assembled;
use super::site::Site;
use crate::driver::Source;
use crate::error::{DaemonError, Error};

/// A node that runs on the caller's tokio runtime.
///
/// Any kind of runtime will do, with I/O and time enabled. The node adds a thread for its engine and,
/// at a terminal, one for its key store. It installs no signal handler, and a process may run several.
/// Dropping the handle stops the node without waiting for it.
///
/// ```no_run
/// use keycast_node::{Daemon, DaemonError};
///
/// # async fn example() -> Result<(), DaemonError> {
/// let daemon = match Daemon::start("net/Corvik/node.toml").await {
///     Err(DaemonError::InUse { .. }) => return Ok(()), // it is running already
///     started => started?,
/// };
/// // Its ports are open now, and keys follow once its neighbours are there.
/// daemon.stop().await
/// # }
/// ```
#[derive(Debug)]
#[must_use = "dropping a daemon stops it"]
pub struct Daemon {
    /// Nothing is sent on it: dropping it is the signal.
    stop: oneshot::Sender<()>,
    supervisor: JoinHandle<Result<(), DaemonError>>,
}

impl Daemon {
    /// Starts the node that this config describes, and returns once it listens on all its ports.
    ///
    /// A source whose `entropy` is a named pipe first waits for the pipe's writer.
    ///
    /// # Errors
    ///
    /// If the config, or a file that it names, is unusable or in use; or if an address is taken.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime that has I/O enabled.
    pub async fn start(config: impl AsRef<Path>) -> Result<Self, DaemonError> {
        let config = config.as_ref().to_owned();
        let (site, source) = spawn_blocking(move || load(&config))
            .await
            .map_err(aborted)??;
        Self::launch(site, source).await
    }

    async fn launch(site: Site, source: Option<Source>) -> Result<Self, DaemonError> {
        let assembled = spawn_blocking(|| Assembled::open(site, source))
            .await
            .map_err(aborted)??;
        let running = assembled.start().await?;
        let (stop, stopped) = oneshot::channel();
        let supervisor = tokio::spawn(running.supervise(stopped));
        Ok(Self { stop, supervisor })
    }

    /// Stops the node. Its files and ports are then free, so it can be started again at once.
    ///
    /// The one exception is a source that is stuck reading its entropy device. It is given a second,
    /// and after that keeps its folder of state until the read returns.
    ///
    /// # Errors
    ///
    /// The failure that had stopped the node before, if any had.
    pub async fn stop(self) -> Result<(), DaemonError> {
        self.run_until(async {}).await
    }

    /// Lets the node run until `until` is done, and then [stops](Self::stop) it.
    ///
    /// # Errors
    ///
    /// As soon as the node fails, which is when a source can no longer draw randomness or record its
    /// batch numbers.
    pub async fn run_until(mut self, until: impl Future<Output = ()>) -> Result<(), DaemonError> {
        tokio::select! {
            outcome = &mut self.supervisor => return outcome.map_err(aborted)?,
            () = until => drop(self.stop),
        }
        self.supervisor.await.map_err(aborted)?
    }
}

fn load(config: &Path) -> Result<(Site, Option<Source>), DaemonError> {
    let site = Site::load(config)?;
    let source = site.open_source()?;
    Ok((site, source))
}

fn aborted(_: JoinError) -> DaemonError {
    DaemonError::Aborted { part: "main task" }
}

/// Runs the node that this config describes, until the process gets SIGINT or SIGTERM.
///
/// It starts an async runtime of its own, so call it from outside any. [`Daemon`] uses yours.
///
/// # Errors
///
/// If the config, or a file that it names, is unusable; if an address is taken; or if a source can
/// no longer draw randomness or record its batch numbers. Failures of links and of the key store do
/// not stop a node: they are logged and counted.
pub fn run(config: &Path) -> Result<(), Error> {
    // Opening a named pipe waits for its writer, so it is done while a signal still ends the process.
    let (site, source) = load(config)?;
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(4));
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(threads)
        .enable_all()
        .build()
        .map_err(DaemonError::System)?;
    let outcome = runtime.block_on(async {
        let until = termination().map_err(DaemonError::System)?;
        Daemon::launch(site, source).await?.run_until(until).await
    });
    // A name may still be being looked up.
    runtime.shutdown_timeout(Duration::from_secs(1));
    Ok(outcome?)
}

fn termination() -> std::io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
