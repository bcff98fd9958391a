//! Records: what a plain frame holds, and a sealed one hides.

use zeroize::Zeroizing;

use super::fault::Fault;
use super::frame::Bytes;
use crate::util::take;

const RESUME: u8 = 0;
const MESSAGES: u8 = 1;
/// A record's type.
pub(crate) const RECORD_OVERHEAD: usize = 1;
/// A message's channel and batch number.
pub(crate) const MESSAGE_OVERHEAD: usize = 12;
/// Small messages share a record, and so a MAC, up to this size.
const SHARED_RECORD_BYTES: usize = 64 << 10;
/// Batch numbers are milliseconds since 1970, and these last until the year 2248.
pub(crate) const BATCH_LIMIT: u64 = 1 << 43;

/// One of the plan's channels, as far as a link needs to know it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    pub(crate) index: u32,
    /// The size of each of its messages.
    pub(crate) bytes: usize,
}

/// The channels of one link as one end sees them, each list in order of index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Channels {
    pub(crate) incoming: Vec<Channel>,
    pub(crate) outgoing: Vec<Channel>,
}

impl Channels {
    /// The largest record that the neighbour may send.
    pub(crate) fn largest_received(&self) -> usize {
        limit(&self.incoming).max(resume_bytes(self.outgoing.len()))
    }
}

/// What crosses a channel in one batch. It is secret, so it has no `Debug`.
#[derive(PartialEq, Eq)]
pub(crate) struct Message {
    pub(crate) channel: u32,
    pub(crate) batch: u64,
    pub(crate) data: Bytes,
}

/// Where the channel with this index is in a list that is in order.
pub(crate) fn place_of(index: u32, channels: &[Channel]) -> Option<usize> {
    channels
        .binary_search_by_key(&index, |channel| channel.index)
        .ok()
}

/// The largest record of messages on these channels.
pub(crate) fn limit(channels: &[Channel]) -> usize {
    let largest = channels
        .iter()
        .map(|channel| channel.bytes + MESSAGE_OVERHEAD)
        .max();
    RECORD_OVERHEAD + largest.map_or(0, |largest| largest.max(SHARED_RECORD_BYTES))
}

fn resume_bytes(channels: usize) -> usize {
    RECORD_OVERHEAD + 8 * channels
}

pub(crate) fn write_resume(last_batches: &[u64]) -> Bytes {
    let batches = last_batches.iter().flat_map(|batch| batch.to_be_bytes());
    Zeroizing::new([RESUME].into_iter().chain(batches).collect())
}

pub(crate) fn read_resume(record: &[u8], channels: usize) -> Result<Vec<u64>, Fault> {
    match record {
        [RESUME, rest @ ..] if record.len() == resume_bytes(channels) => Ok(rest
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u64::from_be_bytes)
            .collect()),
        _ => Err(Fault::rejected(
            "its first record does not say where to resume",
        )),
    }
}

pub(crate) fn write_messages(messages: &[&Message]) -> Bytes {
    // Sized once, since growing would leave copies behind.
    let size: usize = messages
        .iter()
        .map(|message| MESSAGE_OVERHEAD + message.data.len())
        .sum();
    let mut record = Zeroizing::new(Vec::with_capacity(RECORD_OVERHEAD + size));
    record.push(MESSAGES);
    for message in messages {
        record.extend(message.channel.to_be_bytes());
        record.extend(message.batch.to_be_bytes());
        record.extend_from_slice(&message.data);
    }
    record
}

/// `channels` are the sender's own; it can speak on no others.
pub(crate) fn read_messages(record: &[u8], channels: &[Channel]) -> Result<Vec<Message>, Fault> {
    let malformed = || Fault::rejected("a record is malformed");
    let mut rest = record.strip_prefix(&[MESSAGES]).ok_or_else(malformed)?;
    let mut messages = Vec::new();
    while !rest.is_empty() {
        let channel = u32::from_be_bytes(take(&mut rest).ok_or_else(malformed)?);
        let batch = u64::from_be_bytes(take(&mut rest).ok_or_else(malformed)?);
        let place = place_of(channel, channels).ok_or_else(|| {
            Fault::Rejected(format!(
                "it sent on channel {channel}, which is not its own"
            ))
        })?;
        let data = rest
            .split_off(..channels[place].bytes)
            .ok_or_else(malformed)?;
        messages.push(Message {
            channel,
            batch,
            data: data.to_vec().into(),
        });
    }
    Ok(messages)
}
