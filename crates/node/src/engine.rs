//! Drives the protocol's state machine: messages from links, batches from the schedule, and the
//! results to links and the store. It computes and blocks, so it needs a thread of its own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use keycast::{Entropy, Event, Fault, Machine, Message, Plan, Round};
use keycast_gf::{Gf128, Secret};
use keycast_graph::NodeId;
use tokio::sync::{mpsc, oneshot};
use tokio::time::sleep;

use crate::error::Error;
use crate::link::{Arrival, Link};
use crate::metrics::Metrics;
use crate::rounds::{Refused, Rounds};
use crate::schedule::Schedule;
use crate::store::StoreHandle;
use crate::util::{lock, now_ms};

const TIDY_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Source {
    pub(crate) schedule: Schedule,
    pub(crate) entropy: Entropy,
}

pub(crate) struct Engine {
    pub(crate) plan: Plan,
    pub(crate) machine: Machine,
    pub(crate) rounds: Rounds<Round>,
    pub(crate) source: Option<Source>,
    pub(crate) links: BTreeMap<NodeId, Arc<Link>>,
    pub(crate) store: Option<StoreHandle>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Engine {
    pub(crate) async fn run(
        mut self,
        mut arrivals: mpsc::Receiver<Arrival>,
        mut stop: oneshot::Receiver<()>,
    ) -> Result<(), Error> {
        let mut tidied = Instant::now();
        loop {
            let until_due = self
                .source
                .as_ref()
                .map_or(TIDY_EVERY, |source| source.schedule.until_due(now_ms()));
            tokio::select! {
                biased;
                _ = &mut stop => return Ok(()),
                Some(arrival) = arrivals.recv() => self.receive(arrival).await,
                () = std::future::ready(()), if until_due.is_zero() => {}
                () = sleep(until_due.min(TIDY_EVERY)) => {}
            }
            self.deal().await?;
            if tidied.elapsed() >= TIDY_EVERY {
                tidied = Instant::now();
                self.rounds.expire(tidied);
                self.links.values().for_each(|link| link.expire());
            }
            self.metrics.open_rounds.set(self.rounds.len() as u64);
        }
    }

    async fn deal(&mut self) -> Result<(), Error> {
        let Some(source) = &mut self.source else {
            return Ok(());
        };
        let Some(number) = source.schedule.take_due(now_ms())? else {
            return Ok(());
        };
        let start = || self.machine.round(self.plan.batch(number));
        let Ok(round) = self.rounds.admit(None, number, Instant::now(), start) else {
            return Ok(());
        };
        round
            .deal(&mut source.entropy, None)
            .map_err(|error| Error::Failed(error.to_string()))?;
        self.metrics.batches_dealt.add(1);
        let (events, finished) = drain(round);
        self.act(number, events, finished).await;
        Ok(())
    }

    async fn receive(
        &mut self,
        Arrival {
            channel,
            batch,
            data,
        }: Arrival,
    ) {
        let from = self.plan.channels()[channel as usize].from();
        let start = || self.machine.round(self.plan.batch(batch));
        match (
            self.rounds
                .admit(Some(channel), batch, Instant::now(), start),
            Gf128::from_byte_slice(&data),
        ) {
            (Ok(round), Ok(symbols)) => {
                round.handle(
                    from,
                    Message::new(batch, channel as usize, Secret::from_slice(symbols)),
                );
                let (events, finished) = drain(round);
                self.act(batch, events, finished).await;
            }
            (Err(Refused::Repeat), _) => {}
            _ => self.links[&from].metrics.excess_messages.add(1),
        }
    }

    async fn act(&mut self, number: u64, events: Vec<Event>, finished: bool) {
        if finished {
            self.rounds.close(number);
        }
        for event in events {
            match event {
                Event::Send { to, message, .. } => {
                    self.links[&to].send(
                        message.channel,
                        number,
                        Gf128::as_bytes(&message.symbols).to_vec().into(),
                    );
                }
                Event::Output { group, symbols, .. } => {
                    if let Some(store) = &self.store {
                        store
                            .insert(
                                group,
                                number,
                                Gf128::as_bytes(&symbols).to_vec().into(),
                                self.is_heard(),
                            )
                            .await;
                    }
                }
                // Other faults are repeats, which an honest relay may only be passing on.
                Event::Rejected {
                    route,
                    fault: Fault::Altered,
                    ..
                } => self.blame(&route),
                _ => {}
            }
        }
    }

    /// A source that is a member has its key even if nobody else gets it. This tells whether its own
    /// links are good enough for the others to have it too.
    fn is_heard(&self) -> bool {
        if self.source.is_none() {
            return true;
        }
        let job = self.plan.job();
        let is_relay = |node| {
            !job.groups()
                .iter()
                .any(|group| group.members().contains(node))
        };
        let down: Vec<_> = self
            .links
            .iter()
            .filter(|(_, link)| link.metrics.up.get() == 0 || link.metrics.is_paused())
            .collect();
        down.len() < self.links.len()
            && down.iter().filter(|(node, _)| is_relay(node)).count() <= job.threat().writers()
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

fn drain(round: &mut Round) -> (Vec<Event>, bool) {
    (
        std::iter::from_fn(|| round.poll()).collect(),
        round.is_finished(),
    )
}
