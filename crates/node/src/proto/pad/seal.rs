//! Sealing records with a one-time pad and a one-time MAC.
//!
//! A frame's pad is a MAC key followed by one byte for each byte of the record. The MAC covers the
//! direction, the frame's place in its connection, its header and locator, and the record in the
//! clear. That reveals nothing, since the MAC has a pad of its own, and it catches pads that differ
//! between the two ends, which would otherwise decrypt to wrong data unnoticed.
//!
//! A forger must not be able to name as a MAC key pad that hid a record. Files have landings for
//! that. With devices only a connection's first frame chooses its MAC key, and that key is XORed
//! with a *challenge*: fresh pad that the receiver drew for nothing else.

use keycast_hash::OneTimeKey;
use zeroize::Zeroizing;

use crate::proto::wire::frame::{self, Kind};
use crate::proto::wire::record::{MESSAGE_OVERHEAD, RECORD_OVERHEAD};
use crate::proto::wire::{Bytes, Channel, Fault};
use crate::util::{digest, take};

pub(crate) const MAC_KEY_BYTES: usize = 32;
const MAC_BYTES: usize = 16;

/// Stands for a sender and a receiver, by their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Direction(pub(crate) [u8; 16]);

impl Direction {
    pub(crate) fn new(from: &str, to: &str) -> Self {
        Self(digest(&[from.as_bytes(), to.as_bytes()]))
    }
}

/// The pad in one batch's frames on these channels: at most this, and less when messages share a frame.
pub(crate) fn bytes_per_batch(channels: &[Channel]) -> u64 {
    channels
        .iter()
        .map(|channel| (MAC_KEY_BYTES + RECORD_OVERHEAD + MESSAGE_OVERHEAD + channel.bytes) as u64)
        .sum()
}

/// The largest sealed body for records of up to this size. Key IDs take no more room than their keys.
pub(crate) fn sealed_limit(record_bytes: usize) -> usize {
    2 * record_bytes + 128
}

/// XORs a challenge, if there is one, into a pad's MAC key.
pub(super) fn mix(mut pad: Bytes, challenge: Bytes) -> Bytes {
    for (key, challenge) in pad.iter_mut().zip(challenge.iter()).take(MAC_KEY_BYTES) {
        *key ^= challenge;
    }
    pad
}

/// The whole frame for a record, at the place `sequence` in its connection.
pub(crate) fn seal(
    direction: Direction,
    sequence: u64,
    locator: &[u8],
    pad: &[u8],
    record: &[u8],
) -> Result<Bytes, Fault> {
    let (key, mask) = split(pad)?;
    let head = head(locator, record.len());
    let mac = key.sign(&[&direction.0, &sequence.to_be_bytes(), &head, record]);
    Ok([&head[..], &xor(record, mask), &mac].concat().into())
}

/// The parts of a sealed frame's body.
pub(crate) struct Sealed<'a> {
    pub(crate) locator: &'a [u8],
    pub(crate) ciphertext: &'a [u8],
    mac: &'a [u8; MAC_BYTES],
}

impl<'a> Sealed<'a> {
    pub(crate) fn parse(mut body: &'a [u8]) -> Option<Self> {
        let locator_bytes = u32::from_be_bytes(take(&mut body)?) as usize;
        let (locator, rest) = body.split_at_checked(locator_bytes)?;
        let (ciphertext, mac) = rest.split_last_chunk()?;
        Some(Self {
            locator,
            ciphertext,
            mac,
        })
    }

    pub(super) fn open(
        &self,
        direction: Direction,
        sequence: u64,
        pad: &[u8],
    ) -> Result<Bytes, Fault> {
        let (key, mask) = split(pad)?;
        let record = xor(self.ciphertext, mask);
        let head = head(self.locator, record.len());
        if key.verify(
            &[&direction.0, &sequence.to_be_bytes(), &head, &record],
            self.mac,
        ) {
            return Ok(record);
        }
        Err(Fault::Rejected(
            "a frame fails its MAC: it was altered or is out of place, or the two pads differ"
                .into(),
        ))
    }
}

/// All of a frame that comes before its ciphertext.
fn head(locator: &[u8], record_bytes: usize) -> Vec<u8> {
    let header = frame::header(Kind::Sealed, 4 + locator.len() + record_bytes + MAC_BYTES);
    [&header[..], &(locator.len() as u32).to_be_bytes(), locator].concat()
}

fn split(pad: &[u8]) -> Result<(OneTimeKey, &[u8]), Fault> {
    // Erased pad and holes in a damaged file read as zeros, which would hide nothing.
    let blank = pad
        .as_chunks::<32>()
        .0
        .iter()
        .any(|chunk| chunk.iter().fold(0, |all, byte| all | byte) == 0);
    match pad.split_first_chunk() {
        Some((key, mask)) if !blank => Ok((OneTimeKey::from_bytes(key), mask)),
        _ => Err(Fault::Broken(
            "the pad here holds a run of zeros, so it is damaged and was not used".into(),
        )),
    }
}

fn xor(data: &[u8], mask: &[u8]) -> Bytes {
    Zeroizing::new(
        data.iter()
            .zip(mask)
            .map(|(data, mask)| data ^ mask)
            .collect(),
    )
}
