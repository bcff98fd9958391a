//! What a plan means for a daemon: which channels cross which link, and at what cost in pad.

use std::collections::BTreeMap;

use keycast::{Batch, Jamming, Plan, Purpose, SYMBOL_BYTES, Timing};
use keycast_graph::NodeId;

use crate::error::Error;
use crate::proto::link::Terms;
use crate::proto::pace::Pace;
use crate::proto::pad;
use crate::proto::wire::{Channel, Channels};
use crate::store::{CELL_BYTES, Layout, MAX_BATCH_BYTES};
use crate::util::{digest, hex};

/// The bytes of key that each group gets from one batch.
pub(crate) fn batch_bytes(plan: &Plan) -> usize {
    plan.batch(0).symbols() * SYMBOL_BYTES
}

/// Refuses a job whose assumptions a real network does not meet.
pub(crate) fn check_job(job: &keycast::Job) -> Result<(), Error> {
    let reason = if job.purpose() != Purpose::Key {
        "a node delivers keys, not messages or shares"
    } else if job.threat().timing != Timing::Rushing {
        "a node needs `--timing rushing`: on a real network a liar can wait for what others observe"
    } else if job.threat().jamming != Jamming::Overwrite {
        "a node needs `--jamming overwrite`: on a real network a liar can replace what it relays"
    } else if job.liars() != keycast::Liars::Survive {
        "a node needs `--liars survive`: it would issue keys that a liar has kept from other members"
    } else if !job.trusted().is_empty() {
        "a node cannot run a plan that trusts a node, since only sources deal in a live network"
    } else {
        return Ok(());
    };
    Err(Error::Unsuitable(reason.into()))
}

/// How the member at `place` divides a group's batches.
pub(crate) fn layout(plan: &Plan, group: &keycast::Group, place: usize) -> Result<Layout, Error> {
    let (bytes, members) = (batch_bytes(plan), group.members().len());
    Layout::new(bytes, members, place).ok_or_else(|| {
        let (name, least) = (group.name(), CELL_BYTES * (members + 1));
        Error::Unsuitable(format!(
            "group {name:?} needs batches of {least} to {MAX_BATCH_BYTES} bytes, and these have \
             {bytes}"
        ))
    })
}

/// The channels from one node to another, for each pair that has any in this batch.
pub(crate) fn channels(plan: &Plan, batch: Batch) -> BTreeMap<(NodeId, NodeId), Vec<Channel>> {
    let mut channels = BTreeMap::<_, Vec<_>>::new();
    for (index, channel) in plan.channels().iter().enumerate() {
        let bytes = plan.message_len(index, batch) * SYMBOL_BYTES;
        if bytes > 0 {
            channels
                .entry((channel.from(), channel.to()))
                .or_default()
                .push(Channel {
                    index: index as u32,
                    bytes,
                });
        }
    }
    channels
}

/// Every participant's links, by neighbour.
pub(crate) fn links(plan: &Plan) -> BTreeMap<NodeId, BTreeMap<NodeId, Channels>> {
    let mut links: BTreeMap<_, BTreeMap<_, Channels>> = plan
        .participants()
        .into_iter()
        .map(|node| (node, BTreeMap::new()))
        .collect();
    for ((from, to), channels) in channels(plan, plan.batch(0)) {
        links
            .entry(from)
            .or_default()
            .entry(to)
            .or_default()
            .outgoing
            .clone_from(&channels);
        links
            .entry(to)
            .or_default()
            .entry(from)
            .or_default()
            .incoming = channels;
    }
    links
}

/// The terms of a node's links, given the channels of them all.
pub(crate) fn terms(
    plan: &Plan,
    links: &BTreeMap<NodeId, Channels>,
    interval_ms: u64,
    buffer_bytes: u64,
) -> Terms {
    let channels = links
        .values()
        .flat_map(|link| link.incoming.iter().chain(&link.outgoing));
    let pace = Pace { interval_ms };
    Terms {
        plan_digest: hex(&digest::<32>(&[plan.to_json().as_bytes()])),
        pace,
        window: pace.window(
            buffer_bytes,
            channels.map(|channel| channel.bytes as u64).sum(),
        ),
    }
}

/// The bytes of one-time pad that one key of the job's length takes, by sender and receiver, with
/// framing and MAC keys.
///
/// It counts a MAC for each message. A daemon spends less on each key where messages leave together
/// and share a MAC, and where it cuts many short keys from one batch.
pub fn pad_per_key(plan: &Plan) -> BTreeMap<(NodeId, NodeId), u64> {
    let symbols = plan.job().key_bytes().div_ceil(SYMBOL_BYTES as u64);
    let full = plan.batch(0).symbols() as u64;
    let rest = symbols % full;
    let mut pad = BTreeMap::<_, u64>::new();
    for (size, count) in [(full, symbols / full), (rest, u64::from(rest > 0))] {
        for (ends, channels) in channels(plan, Batch::new(0, size as usize))
            .into_iter()
            .filter(|_| count > 0)
        {
            let total = pad.entry(ends).or_default();
            *total = total.saturating_add(count.saturating_mul(pad::bytes_per_batch(&channels)));
        }
    }
    pad
}
