//! Puts a node together from its config, runs it, and stops it.

mod links;
mod terminal;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use keycast::{Entropy, Machine, Plan};
use keycast_graph::NodeId;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use crate::config::Config;
use crate::engine::{Engine, Source};
use crate::error::Error;
use crate::link::Terms;
use crate::metrics::Metrics;
use crate::monitor::Monitor;
use crate::pace::Pace;
use crate::rounds::Rounds;
use crate::schedule::Schedule;
use crate::util::{digest, hex, now_ms};
use crate::{entropy, files, serve, traffic};

/// Messages that may wait between the links and the engine.
const ARRIVALS: usize = 8;

/// Runs the node that this config describes, until the process gets SIGINT or SIGTERM.
///
/// It starts an async runtime of its own, so call it from outside any.
///
/// # Errors
///
/// If the config, or a file that it names, is unusable; if an address is taken; or if a source can
/// no longer draw randomness or record its batch numbers. Failures of links and of the key store do
/// not stop a node: they are logged and counted.
pub fn run(config: &Path) -> Result<(), Error> {
    let site = Site::load(config)?;
    let _lock = files::lock(&site.config.state)?;
    // Opening a named pipe waits for its writer, so it is done while a signal still ends the process.
    let source = site.source()?;
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(4));
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(threads)
        .enable_all()
        .build()
        .map_err(failed)?;
    let outcome = runtime.block_on(async { site.run(source, termination()?).await });
    // A source may be stuck reading its entropy device.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

fn termination() -> Result<impl Future<Output = ()>, Error> {
    let mut terminate = signal(SignalKind::terminate()).map_err(failed)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(failed)?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the node cannot go on: {cause}"))
}

/// A config and its plan.
struct Site {
    path: PathBuf,
    config: Config,
    plan: Plan,
    node: NodeId,
    metrics: Arc<Metrics>,
}

impl Site {
    fn load(path: &Path) -> Result<Self, Error> {
        let config = Config::load(path)?;
        let text = files::read_text(&config.plan, keycast::limits::MAX_PLAN_BYTES)?;
        let plan = Plan::from_json(&text).map_err(|error| Error::invalid(&config.plan, error))?;
        traffic::check_job(plan.job())?;
        let node = plan
            .network()
            .find(&config.node)
            .map_err(|error| Error::invalid(path, error))?;
        Ok(Self {
            path: path.to_owned(),
            config,
            plan,
            node,
            metrics: Arc::default(),
        })
    }

    fn name(&self, node: NodeId) -> &str {
        self.plan.network().name(node)
    }

    fn invalid(&self, reason: impl ToString) -> Error {
        Error::invalid(&self.path, reason)
    }

    async fn run(
        &self,
        source: Option<Source>,
        until: impl Future<Output = ()>,
    ) -> Result<(), Error> {
        let lanes = traffic::links(&self.plan).remove(&self.node);
        let lanes = lanes.ok_or_else(|| {
            self.invalid(format!("{:?} has no part in the plan", self.config.node))
        })?;
        let all_lanes = lanes
            .values()
            .flat_map(|lanes| lanes.incoming.iter().chain(&lanes.outgoing));
        let pace = Pace {
            interval_ms: self.config.interval_ms,
        };
        let window = pace.window(
            self.config.buffer_bytes,
            all_lanes.map(|lane| lane.bytes as u64).sum(),
        );
        let plan_digest = hex(&digest::<32>(&[self.plan.to_json().as_bytes()]));
        let (arrivals, arrived) = mpsc::channel(ARRIVALS);

        // Every task in the set runs for ever.
        let mut tasks = JoinSet::new();

        let (api, door) = self.open_api(&mut tasks).await?.unzip();
        let terms = Terms {
            plan_digest: plan_digest.clone(),
            pace,
            window,
            arrivals,
        };
        let links = self.start_links(lanes, terms, &mut tasks).await?;
        let monitor = Arc::new(Monitor {
            node: self.name(self.node).to_owned(),
            plan_digest,
            pace,
            generates: source.is_some() && entropy::is_generator(self.config.entropy.as_deref()),
            weakest_elsewhere: self.config.weakest_elsewhere.clone(),
            links: links.values().cloned().collect(),
            api: api.clone(),
            metrics: self.metrics.clone(),
        });
        if let Some((api, door)) = api.clone().zip(door) {
            let monitor = monitor.clone();
            tasks.spawn(api.serve(door, Arc::new(move || monitor.level())));
        }
        if let Some(address) = &self.config.monitor {
            tasks.spawn(monitor.clone().serve(serve::bind(address).await?));
        }
        tracing::info!(
            node = monitor.node,
            plan = &monitor.plan_digest[..12],
            "started; security is {}",
            monitor.level()
        );

        let store = api.map(|api| api.store.clone());
        let engine = Engine {
            plan: self.plan.clone(),
            machine: Machine::new(&self.plan, self.node)?,
            rounds: Rounds::new(pace, window),
            source,
            links,
            store: store.clone(),
            metrics: self.metrics.clone(),
        };
        let (stop, stopped) = oneshot::channel();
        let runtime = tokio::runtime::Handle::current();
        let engine =
            tokio::task::spawn_blocking(move || runtime.block_on(engine.run(arrived, stopped)));
        let outcome = tokio::select! {
            () = until => Ok(()),
            ended = engine => ended.map_err(failed).flatten(),
            Some(ended) = tasks.join_next() => Err(ended.map_or_else(failed, |()| failed("one of its tasks ended"))),
        };
        drop((stop, tasks));
        if let Some(store) = store {
            store.close().await;
        }
        tracing::info!("stopped");
        outcome
    }

    fn source(&self) -> Result<Option<Source>, Error> {
        let sources = self.plan.job().sources();
        if !sources.contains(&self.node) {
            return Ok(None);
        }
        let entropy = match &self.config.entropy {
            Some(device) => Entropy::reader(entropy::open(device)?),
            None => Entropy::os(),
        };
        let record = self.config.state.join("batches");
        Ok(Some(Source {
            schedule: Schedule::open(
                &record,
                self.config.interval_ms,
                sources.len() == 1,
                now_ms(),
            )?,
            entropy,
        }))
    }
}
