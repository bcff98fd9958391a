//! A node's tasks and threads: starting them all, watching them, and ending them all.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use keycast_graph::NodeId;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::task::{JoinError, JoinSet};
use tokio::time::timeout;

use super::neighbours::Switchboard;
use super::site::Site;
use super::terminal::Terminal;
use crate::driver::{EngineDriver, LinkDriver, Source};
use crate::error::{DaemonError, Error};
use crate::monitor::{self, Monitor};
use crate::proto::engine::Engine;
use crate::store::StoreHandle;
use crate::{entropy, serve, traffic};

/// Messages that may wait between the links and the engine.
const ARRIVALS: usize = 8;
/// A source may be stuck reading its entropy device, and is then left behind.
const ENGINE_PATIENCE: Duration = Duration::from_secs(1);

/// A node whose files are all open, and of which nothing runs yet.
pub(super) struct Assembled {
    site: Site,
    engine: EngineDriver,
    links: BTreeMap<NodeId, LinkDriver>,
    switchboard: Switchboard,
    terminal: Option<Terminal>,
    monitor: Arc<Monitor>,
}

impl Assembled {
    /// Blocks while it reads and checks the node's files.
    pub(super) fn open(site: Site, source: Option<Source>) -> Result<Self, DaemonError> {
        let Site {
            config,
            plan,
            metrics,
            ..
        } = &site;
        let channels = traffic::links(plan).remove(&site.node);
        let channels = channels
            .ok_or_else(|| site.invalid(format!("{:?} has no part in the plan", config.node)))?;
        let terms = traffic::terms(plan, &channels, config.interval_ms, config.buffer_bytes);
        let terminal = site.open_terminal()?;
        let (links, switchboard) = site.open_links(channels, &terms)?;

        let api = terminal.as_ref().map(|terminal| terminal.api.clone());
        let handles = links
            .iter()
            .map(|(&peer, link)| (peer, link.handle.clone()));
        let engine = EngineDriver {
            plan: plan.clone(),
            engine: Engine::new(plan, site.node, terms.pace, terms.window).map_err(Error::from)?,
            source,
            links: handles.collect(),
            store: api.as_ref().map(|api| api.store.clone()),
            metrics: metrics.clone(),
        };
        let monitor = Arc::new(Monitor {
            node: site.name(site.node).to_owned(),
            plan_digest: terms.plan_digest,
            pace: terms.pace,
            generates: engine.source.is_some() && entropy::is_generator(config.entropy.as_deref()),
            weakest_elsewhere: config.weakest_elsewhere.clone(),
            links: engine.links.values().cloned().collect(),
            api,
            metrics: metrics.clone(),
        });
        Ok(Self {
            site,
            engine,
            links,
            switchboard,
            terminal,
            monitor,
        })
    }

    /// Takes the ports, and then starts everything on the present runtime.
    pub(super) async fn start(self) -> Result<Running, DaemonError> {
        let Self {
            site,
            engine,
            links,
            switchboard,
            terminal,
            monitor,
        } = self;
        let link_port = serve::bind(&site.config.identity.listen).await?;
        let terminal = match terminal {
            Some(terminal) => Some((serve::bind(&terminal.address).await?, terminal)),
            None => None,
        };
        let monitor_port = match &site.config.monitor {
            Some(address) => Some(serve::bind(address).await?),
            None => None,
        };
        tracing::info!(
            node = monitor.node,
            plan = &monitor.plan_digest[..12],
            "started; security is {}",
            monitor.level()
        );

        let mut servers = JoinSet::new();
        if let Some((
            port,
            Terminal {
                api,
                door,
                store_work,
                ..
            },
        )) = terminal
        {
            spawn_thread("keycast-store", store_work)?;
            servers.spawn(api.store.clone().sweep());
            let monitor = monitor.clone();
            servers.spawn(api.serve(port, door, Arc::new(move || monitor.level())));
        }

        let (stop, stopped) = watch::channel(());
        let (arrivals, arrived) = mpsc::channel(ARRIVALS);
        let (report, engine_outcome) = oneshot::channel();
        let (store, lock, engine_stopped) =
            (engine.store.clone(), site.lock.clone(), stopped.clone());
        // A runtime of its own, so that the engine neither holds up nor depends on the caller's.
        spawn_thread("keycast-engine", move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_time()
                .build();
            let outcome = runtime
                .map_err(DaemonError::System)
                .and_then(|runtime| runtime.block_on(engine.run(arrived, engine_stopped)));
            drop(lock);
            drop(report.send(outcome));
        })?;

        let links = links
            .into_values()
            .map(|link| link.run(arrivals.clone(), stopped.clone()));
        let links = links.collect();
        servers.spawn(switchboard.serve(link_port, site.metrics));
        if let Some(port) = monitor_port {
            servers.spawn(monitor::serve(monitor, port));
        }
        Ok(Running {
            servers,
            links,
            engine_outcome,
            store,
            stop,
            _lock: site.lock,
        })
    }
}

fn spawn_thread(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), DaemonError> {
    let spawned = thread::Builder::new().name(name.into()).spawn(work);
    spawned.map(drop).map_err(DaemonError::System)
}

/// Dropping it also ends every task and thread, but does not wait for them.
pub(super) struct Running {
    /// Each runs for ever, and may be cut off anywhere.
    servers: JoinSet<()>,
    links: JoinSet<Result<(), JoinError>>,
    engine_outcome: oneshot::Receiver<Result<(), DaemonError>>,
    store: Option<StoreHandle>,
    /// Dropping this stops the links and the engine.
    stop: watch::Sender<()>,
    _lock: Arc<File>,
}

impl Running {
    /// Waits for `until` or for a failure, and then until all files and ports are free again.
    pub(super) async fn supervise(mut self, until: impl Future) -> Result<(), DaemonError> {
        let aborted = |part| Err(DaemonError::Aborted { part });
        let store_ended = async {
            match &self.store {
                Some(store) => store.ended().await,
                None => std::future::pending().await,
            }
        };
        let outcome = tokio::select! {
            _ = until => Ok(()),
            outcome = &mut self.engine_outcome => outcome.unwrap_or_else(|_| aborted("engine")),
            Some(_) = self.links.join_next() => aborted("link"),
            Some(_) = self.servers.join_next() => aborted("server"),
            () = store_ended => aborted("key store"),
        };
        drop(self.stop);
        self.servers.shutdown().await;
        while self.links.join_next().await.is_some() {}
        if !self.engine_outcome.is_terminated() {
            drop(timeout(ENGINE_PATIENCE, self.engine_outcome).await);
        }
        if let Some(store) = self.store {
            store.close().await;
        }
        tracing::info!("stopped");
        outcome
    }
}
