//! Runs the engine: messages from the links and batches from the schedule go in, and the results go
//! to the links and the store. It computes and blocks, so it needs a thread of its own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use keycast::{Entropy, Plan};
use keycast_graph::NodeId;
use tokio::sync::{mpsc, watch};
use tokio::time::sleep;

use super::link::LinkHandle;
use crate::clock::now_ms;
use crate::counter::Counter;
use crate::error::DaemonError;
use crate::metrics::Metrics;
use crate::proto::engine::{Engine, Event};
use crate::proto::schedule::{Due, OutOfNumbers, Schedule};
use crate::proto::wire::Message;
use crate::store::StoreHandle;
use crate::util::lock;

const EXPIRE_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Source {
    pub(crate) schedule: Schedule,
    /// No higher number has been dealt.
    pub(crate) record: Counter,
    pub(crate) entropy: Entropy,
}

pub(crate) struct EngineDriver {
    pub(crate) plan: Plan,
    pub(crate) engine: Engine,
    pub(crate) source: Option<Source>,
    pub(crate) links: BTreeMap<NodeId, Arc<LinkHandle>>,
    pub(crate) store: Option<StoreHandle>,
    pub(crate) metrics: Arc<Metrics>,
}

impl EngineDriver {
    /// Runs until the sender of `stop` is dropped, or a source can deal no more.
    pub(crate) async fn run(
        mut self,
        mut arrivals: mpsc::Receiver<Message>,
        mut stop: watch::Receiver<()>,
    ) -> Result<(), DaemonError> {
        let mut expired = Instant::now();
        loop {
            let until_due = self
                .source
                .as_ref()
                .map_or(EXPIRE_EVERY, |source| source.schedule.until_due(now_ms()));
            tokio::select! {
                biased;
                _ = stop.changed() => return Ok(()),
                Some(message) = arrivals.recv() => self.engine.handle(&message, Instant::now()),
                () = std::future::ready(()), if until_due.is_zero() => {}
                () = sleep(until_due.min(EXPIRE_EVERY)) => {}
            }
            self.act().await;
            self.deal()?;
            self.act().await;
            if expired.elapsed() >= EXPIRE_EVERY {
                expired = Instant::now();
                self.engine.expire(expired);
            }
            self.metrics
                .open_rounds
                .set(self.engine.open_rounds() as u64);
        }
    }

    /// Takes one step only, so that a source that is behind still serves its links.
    fn deal(&mut self) -> Result<(), DaemonError> {
        let Some(Source {
            schedule,
            record,
            entropy,
        }) = &mut self.source
        else {
            return Ok(());
        };
        while let Some(due) = schedule
            .poll(now_ms())
            .map_err(|OutOfNumbers| DaemonError::ClockOutOfRange)?
        {
            match due {
                Due::Reserve(number) => {
                    record
                        .set_durably(number)
                        .map_err(DaemonError::BatchRecord)?;
                    schedule.handle_reserved(number);
                }
                Due::Deal(number) => {
                    self.engine
                        .deal(number, entropy, Instant::now())
                        .map_err(DaemonError::Dealing)?;
                    self.metrics.batches_dealt.add(1);
                    break;
                }
            }
        }
        Ok(())
    }

    async fn act(&mut self) {
        while let Some(event) = self.engine.poll() {
            match event {
                Event::Send { to, message } => self.links[&to].send(message),
                Event::Output { group, batch, key } => {
                    let links = self
                        .links
                        .iter()
                        .map(|(&peer, link)| (peer, link.lock().is_flowing()));
                    let issuable = self.engine.is_heard(links);
                    if let Some(store) = &self.store {
                        store.insert(group, batch, key, issuable).await;
                    }
                }
                Event::Altered { route } => self.blame(&route),
                Event::Excess { from } => self.links[&from].lock().count_excess(),
            }
        }
    }

    fn blame(&self, route: &[NodeId]) {
        let route = route
            .iter()
            .map(|&node| self.plan.network().name(node))
            .collect::<Vec<_>>()
            .join(" > ");
        let mut rejected = lock(&self.metrics.rejected);
        let count = rejected.entry(route.clone()).or_default();
        *count += 1;
        if count.is_power_of_two() {
            tracing::warn!(route, times = *count, "rejected data");
        }
    }
}
