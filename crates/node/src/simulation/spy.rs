//! Reads every frame on every pad link, with a copy of all pad.
//!
//! It works out which pad a frame took from `docs/wire-and-store.md`, and not with the node's code.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keycast_graph::NodeId;

use super::agenda::Socket;
use super::checks::{Check, Checked};
use crate::proto::wire::{Channels, Position, record};

const SEALED: u8 = 3;
const CHALLENGE: u8 = 4;
const MAC_KEY: usize = 32;
const LANDINGS_EVERY: usize = 4096;

/// A sender and a receiver.
pub(super) type Way = (NodeId, NodeId);

#[derive(Default)]
pub(super) struct Spy {
    /// Each byte is taken out as a frame names it.
    files: BTreeMap<(Way, u64), Vec<Option<u8>>>,
    device_keys: BTreeMap<[u8; 16], Vec<u8>>,
    named_keys: BTreeSet<[u8; 16]>,
    /// What the frames written to a socket have left of their device keys.
    carries: BTreeMap<Socket, VecDeque<u8>>,
    /// Where in its pad the first frame ended that carried each message, by channel and batch.
    carried: BTreeMap<(u32, u64), Position>,
}

impl Spy {
    pub(super) fn copy_file(&mut self, way: Way, number: u64, pad: &[u8]) {
        self.files
            .insert((way, number), pad.iter().copied().map(Some).collect());
    }

    pub(super) fn copy_key(&mut self, id: [u8; 16], key: &[u8]) {
        self.device_keys.insert(id, key.to_vec());
    }

    /// Where the receiver's mark of use must be at least, once it has this message from a pad file.
    pub(super) fn end_of(&self, channel: u32, batch: u64) -> Option<Position> {
        self.carried.get(&(channel, batch)).copied()
    }

    /// Checks a frame as it leaves, and gives the end of its pad if that is in a file.
    pub(super) fn watch(
        &mut self,
        way: Way,
        socket: Socket,
        channels: &Channels,
        frame: &[u8],
    ) -> Checked<Option<Position>> {
        let (kind, body) = (frame[1], &frame[6..]);
        if kind == CHALLENGE {
            return self.take_keys(body).map(|_| None);
        } else if kind != SEALED {
            return Ok(None);
        }
        let (length, rest) = body.split_first_chunk().unwrap();
        let (locator, rest) = rest.split_at(u32::from_be_bytes(*length) as usize);
        let ciphertext = &rest[..rest.len() - 16];
        let length = MAC_KEY + ciphertext.len();
        // A device's locator has two bytes more than a multiple of 16.
        let (pad, end) = if locator.len() == 16 {
            let (pad, end) = self.take_from_file(way, locator, length)?;
            (pad, Some(end))
        } else {
            let keys = self.take_keys(locator)?;
            let carry = self.carries.entry(socket).or_default();
            carry.extend(keys);
            (carry.drain(..length.min(carry.len())).collect(), None)
        };

        let mask = pad.iter().skip(MAC_KEY);
        let record = Vec::from_iter(ciphertext.iter().zip(mask).map(|(byte, mask)| byte ^ mask));
        let messages = record::read_messages(&record, &channels.outgoing);
        let is_record =
            messages.is_ok() || record::read_resume(&record, channels.incoming.len()).is_ok();
        Check::PadIsAsNamed.demand(pad.len() == length && is_record, || {
            format!("a frame on {way:?} does not open with the pad that it names")
        })?;
        if let Some(end) = end {
            for message in messages.unwrap_or_default() {
                self.carried
                    .entry((message.channel, message.batch))
                    .or_insert(end);
            }
        }
        Ok(end)
    }

    fn take_from_file(
        &mut self,
        way: Way,
        locator: &[u8],
        length: usize,
    ) -> Checked<(Vec<u8>, Position)> {
        let [file, start] = [0, 1].map(|index| u64::from_be_bytes(locator.as_chunks().0[index]));
        let bytes = self.files.get_mut(&(way, file)).unwrap();
        let (mut pad, mut at) = (Vec::new(), start as usize);
        while pad.len() < length {
            // A landing is a MAC key or nothing.
            if pad.len() < MAC_KEY || at % LANDINGS_EVERY >= MAC_KEY {
                let byte = bytes[at].take();
                Check::PadUsedOnce.demand(byte.is_some(), || {
                    format!("byte {at} of file {file} on {way:?} is used again")
                })?;
                pad.extend(byte);
            }
            at += 1;
        }
        Ok((
            pad,
            Position {
                file,
                offset: at as u64,
            },
        ))
    }

    fn take_keys(&mut self, locator: &[u8]) -> Checked<Vec<u8>> {
        let mut pad = Vec::new();
        for id in locator[2..].as_chunks().0 {
            Check::PadUsedOnce.demand(self.named_keys.insert(*id), || {
                format!("the device key {id:02x?} is used again")
            })?;
            pad.extend(&self.device_keys[id]);
        }
        Ok(pad)
    }
}
