//! One plan at one node: the core's machine, with a round for each batch that is open.
//!
//! It does not decide when to deal, and knows links only as the neighbours at their ends.

use std::collections::VecDeque;
use std::time::Instant;

use keycast::{Machine, Plan, Randomness, Round};
use keycast_gf::{Gf128, Secret};
use keycast_graph::NodeId;

use super::pace::Pace;
use super::rounds::{Input, Refused, Rounds};
use super::wire::{Bytes, Message};

/// What an engine asks of its driver.
pub(crate) enum Event {
    /// Queue this on the link to a neighbour.
    Send { to: NodeId, message: Message },
    /// Store this batch of key for the group with this index.
    Output {
        group: usize,
        batch: u64,
        key: Bytes,
    },
    /// Data that came by this route was found altered.
    Altered { route: Vec<NodeId> },
    /// A neighbour's message was beyond its channel's rate, or had a number that no source uses.
    Excess { from: NodeId },
}

pub(crate) struct Engine {
    plan: Plan,
    node: NodeId,
    machine: Machine,
    rounds: Rounds<Round>,
    /// Those of one call at most, if the driver polls after each.
    events: VecDeque<Event>,
}

impl Engine {
    /// Each channel keeps at most `window` batches open.
    pub(crate) fn new(
        plan: &Plan,
        node: NodeId,
        pace: Pace,
        window: usize,
    ) -> Result<Self, keycast::Error> {
        Ok(Self {
            plan: plan.clone(),
            node,
            machine: Machine::new(plan, node)?,
            rounds: Rounds::new(pace, window),
            events: VecDeque::new(),
        })
    }

    pub(crate) fn poll(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub(crate) fn open_rounds(&self) -> usize {
        self.rounds.len()
    }

    /// Wipes rounds that no neighbour could still complete.
    pub(crate) fn expire(&mut self, now: Instant) {
        self.rounds.expire(now);
    }

    /// At a source: deals a batch, whose number must never have been dealt before.
    pub(crate) fn deal(
        &mut self,
        batch: u64,
        randomness: &mut dyn Randomness<Gf128>,
        now: Instant,
    ) -> Result<(), keycast::Error> {
        let start = || self.machine.round(self.plan.batch(batch));
        if let Ok(round) = self.rounds.admit(Input::Dealing, batch, now, start) {
            round.deal(randomness, None)?;
            if drain(round, batch, &mut self.events) {
                self.rounds.close(batch);
            }
        }
        Ok(())
    }

    /// Takes a link's arrival. The link has checked that the channel is its neighbour's.
    pub(crate) fn handle(&mut self, message: &Message, now: Instant) {
        let &Message { channel, batch, .. } = message;
        let from = self.plan.channels()[channel as usize].from();
        let start = || self.machine.round(self.plan.batch(batch));
        let admitted = self
            .rounds
            .admit(Input::Channel(channel), batch, now, start);
        match (admitted, Gf128::from_byte_slice(&message.data)) {
            (Ok(round), Ok(symbols)) => {
                let symbols = Secret::from_slice(symbols);
                round.handle(
                    from,
                    keycast::Message::new(batch, channel as usize, symbols),
                );
                if drain(round, batch, &mut self.events) {
                    self.rounds.close(batch);
                }
            }
            (Err(Refused::Repeat), _) => {}
            _ => self.events.push_back(Event::Excess { from }),
        }
    }

    /// Whether the other members are likely to get a batch that is output here now, given which of
    /// this node's links are flowing. Only a source needs to ask: it has its key even if nobody else
    /// gets it.
    pub(crate) fn is_heard(&self, links: impl Iterator<Item = (NodeId, bool)>) -> bool {
        let job = self.plan.job();
        if !job.sources().contains(&self.node) {
            return true;
        }
        let is_relay = |node| {
            !job.groups()
                .iter()
                .any(|group| group.members().contains(&node))
        };
        let (flowing, down): (Vec<_>, Vec<_>) = links.partition(|&(_, is_flowing)| is_flowing);
        let relays_down = down.iter().filter(|&&(node, _)| is_relay(node)).count();
        !flowing.is_empty() && relays_down <= job.threat().writers()
    }
}

/// Moves a round's events to the queue, and tells whether the round is finished.
fn drain(round: &mut Round, batch: u64, events: &mut VecDeque<Event>) -> bool {
    let bytes = |symbols: &[Gf128]| Bytes::from(Gf128::as_bytes(symbols).to_vec());
    while let Some(event) = round.poll() {
        events.push_back(match event {
            keycast::Event::Send { to, message, .. } => {
                let (channel, data) = (message.channel as u32, bytes(&message.symbols));
                Event::Send {
                    to,
                    message: Message {
                        channel,
                        batch,
                        data,
                    },
                }
            }
            keycast::Event::Output { group, symbols, .. } => Event::Output {
                group,
                batch,
                key: bytes(&symbols),
            },
            keycast::Event::Rejected {
                route,
                fault: keycast::Fault::Altered,
                ..
            } => Event::Altered { route },
            // Other faults are repeats, which an honest relay may only be passing on.
            _ => continue,
        });
    }
    round.is_finished()
}
