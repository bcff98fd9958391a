//! What outlasts a link's connections, and each of them works on in turn.

use std::collections::VecDeque;
use std::time::Instant;

use super::outbox::Outbox;
use crate::proto::pace::{Allowance, LogLimit, Pace};
use crate::proto::pad::Supply;
use crate::proto::wire::{Channels, Fault, Message, Protection, record};

/// What all of a node's links have in common.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub(crate) plan_digest: String,
    pub(crate) pace: Pace,
    /// How many messages each channel keeps.
    pub(crate) window: usize,
}

/// What is particular to one link.
pub(crate) struct Neighbour {
    pub(crate) name: String,
    /// Whether this node calls it, and not the other way round.
    pub(crate) is_dialled: bool,
    pub(crate) channels: Channels,
    /// `None` for a link that has only TLS.
    pub(crate) supply: Option<Supply>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    /// Of frames that hold records.
    pub(crate) sent_bytes: u64,
    pub(crate) received_bytes: u64,
    pub(crate) rejected_frames: u64,
    /// Received beyond a channel's rate, or with a number that no source uses.
    pub(crate) excess_messages: u64,
    /// Dropped from a queue before they could be sent.
    pub(crate) unsent_messages: u64,
}

pub(super) struct Shared {
    pub(super) neighbour: Neighbour,
    pub(super) terms: Terms,
    pub(super) outbox: Outbox,
    /// What is left of the last record received. No other is opened until this is empty.
    pub(super) inbox: VecDeque<Message>,
    /// For each incoming channel, the batch that came last.
    pub(super) last_batches: Vec<u64>,
    /// How fast the neighbour is read.
    pub(super) allowance: Allowance,
    pub(super) log: LogLimit,
    pub(super) counts: Counts,
}

impl Shared {
    pub(super) fn new(neighbour: Neighbour, terms: Terms, now: Instant) -> Self {
        let Channels { incoming, outgoing } = &neighbour.channels;
        let repeats = neighbour
            .supply
            .is_some()
            .then(|| terms.pace.repeat_allowance(terms.window, now));
        Self {
            outbox: Outbox::new(outgoing, terms.window, repeats),
            inbox: VecDeque::new(),
            last_batches: vec![0; incoming.len()],
            allowance: terms.pace.link_allowance(incoming.len(), now),
            log: LogLimit::new(now),
            counts: Counts::default(),
            neighbour,
            terms,
        }
    }

    pub(super) fn protection(&self) -> Protection {
        self.neighbour
            .supply
            .as_ref()
            .map_or(Protection::Tls, Supply::protection)
    }

    /// Rewinds the queues to where the neighbour's resume record says.
    pub(super) fn resume(&mut self, record: &[u8], now: Instant) -> Result<(), Fault> {
        let last_batches = record::read_resume(record, self.neighbour.channels.outgoing.len())?;
        self.counts.unsent_messages += self.outbox.resume(&last_batches, now) as u64;
        Ok(())
    }

    /// Takes in a record of messages, and tells how many it had.
    pub(super) fn receive(&mut self, record: &[u8]) -> Result<usize, Fault> {
        let incoming = &self.neighbour.channels.incoming;
        let messages = record::read_messages(record, incoming)?;
        for message in &messages {
            if let Some(place) = record::place_of(message.channel, incoming) {
                self.last_batches[place] = message.batch;
            }
        }
        let count = messages.len();
        self.inbox.extend(messages);
        Ok(count)
    }
}
