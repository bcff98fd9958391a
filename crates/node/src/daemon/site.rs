//! A node's config and plan, and its claim on its folder of state.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use keycast::{Entropy, Plan};
use keycast_graph::NodeId;

use crate::clock::now_ms;
use crate::config::Config;
use crate::counter::Counter;
use crate::driver::Source;
use crate::error::{DaemonError, Error};
use crate::metrics::Metrics;
use crate::proto::schedule::Schedule;
use crate::{entropy, files, traffic};

pub(super) struct Site {
    path: PathBuf,
    pub(super) config: Config,
    pub(super) plan: Plan,
    pub(super) node: NodeId,
    pub(super) metrics: Arc<Metrics>,
    /// Whatever can still write to the folder of state keeps a copy of this.
    pub(super) lock: Arc<File>,
}

impl Site {
    pub(super) fn load(path: &Path) -> Result<Self, DaemonError> {
        let config = Config::load(path)?;
        let text = files::read_text(&config.plan, keycast::limits::MAX_PLAN_BYTES)?;
        let plan = Plan::from_json(&text).map_err(|error| Error::invalid(&config.plan, error))?;
        traffic::check_job(plan.job())?;
        for warning in plan.warnings() {
            tracing::warn!("{warning}");
        }
        let node = plan
            .network()
            .find(&config.node)
            .map_err(|error| Error::invalid(path, error))?;
        Ok(Self {
            lock: files::lock(&config.state)?.into(),
            path: path.to_owned(),
            config,
            plan,
            node,
            metrics: Arc::default(),
        })
    }

    pub(super) fn name(&self, node: NodeId) -> &str {
        self.plan.network().name(node)
    }

    pub(super) fn invalid(&self, reason: impl ToString) -> Error {
        Error::invalid(&self.path, reason)
    }

    /// `None` at a node that deals nothing. Opening a named pipe waits for its writer.
    pub(super) fn open_source(&self) -> Result<Option<Source>, Error> {
        let sources = self.plan.job().sources();
        if !sources.contains(&self.node) {
            return Ok(None);
        }
        let entropy = match &self.config.entropy {
            Some(device) => Entropy::reader(entropy::open(device)?),
            None => Entropy::os(),
        };
        let record = Counter::open(&self.config.state.join("batches"))?;
        let schedule = Schedule::new(
            record.get(),
            self.config.interval_ms,
            sources.len() == 1,
            now_ms(),
        );
        Ok(Some(Source {
            schedule,
            record,
            entropy,
        }))
    }
}
