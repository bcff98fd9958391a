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

use std::time::{Duration, Instant};

use keycast_hash::OneTimeKey;
use tokio::time::{sleep, timeout};
use zeroize::Zeroizing;

use super::stock::{self, Stock};
use super::{Direction, Origin, Position, Supply};
use crate::link::Fault;
use crate::link::frame::{self, Bytes, Kind};
use crate::util::{lock, take};

pub(crate) const MAC_KEY_BYTES: usize = 32;
const MAC_BYTES: usize = 16;
/// The locator of a MAC key in the smallest keys.
pub(crate) const MAX_CHALLENGE_BYTES: usize = 2 + MAC_KEY_BYTES;
const RETRY_EVERY: Duration = Duration::from_millis(200);
/// A shorter wait for pad is only the device's latency, and no pause.
const PAUSE_AFTER: Duration = Duration::from_millis(600);

/// The largest sealed body for records of up to this size. Key IDs take no more room than their keys.
pub(crate) fn sealed_limit(record_bytes: usize) -> usize {
    2 * record_bytes + 128
}

/// The sending half of one connection.
pub(crate) struct Sealer<'a> {
    supply: &'a Supply,
    sequence: u64,
    carry: Bytes,
    /// Until the first frame: whether the other end has missed pad from files, and its challenge.
    lost: bool,
    challenge: Bytes,
}

impl<'a> Sealer<'a> {
    /// A wrong `peer_mark` wastes pad up to the next landing, or gets the first frame rejected.
    pub(crate) fn new(supply: &'a Supply, peer_mark: Position) -> Self {
        Self {
            supply,
            sequence: 0,
            carry: Bytes::default(),
            lost: matches!(&supply.origin, Origin::Files(stock) if stock.is_ahead_of(peer_mark)),
            challenge: Bytes::default(),
        }
    }

    /// With devices: draws the challenge that `opener` will demand, and gives its locator.
    pub(crate) async fn challenge(&mut self, opener: &mut Opener<'_>) -> Result<Vec<u8>, Fault> {
        self.await_dear_opening().await;
        let (locator, _) = self.draw(0).await?;
        opener.challenge = std::mem::take(&mut self.carry);
        Ok(locator)
    }

    /// With devices: fetches the other end's challenge.
    pub(crate) async fn take_up(&mut self, locator: &[u8]) -> Result<(), Fault> {
        if let Origin::Qkd(qkd) = &self.supply.origin {
            qkd.look_up(&mut self.challenge, locator, 0).await?;
        }
        Ok(())
    }

    /// The whole frame for a record. Waits for as long as there is no pad.
    pub(crate) async fn seal(&mut self, record: &[u8]) -> Result<Bytes, Fault> {
        if self.lost {
            self.await_dear_opening().await;
        }
        let (locator, pad) = self.draw(MAC_KEY_BYTES + record.len()).await?;
        let pad = mix(pad, std::mem::take(&mut self.challenge));
        self.lost = false;
        self.supply.metrics.send_pad.spent.add(pad.len());
        self.sequence += 1;
        seal(
            self.supply.sending,
            self.sequence - 1,
            &locator,
            &pad,
            record,
        )
    }

    /// Bounds the pad that is lost to whoever keeps cutting the connection, or answers it falsely.
    async fn await_dear_opening(&self) {
        let Supply {
            dear_openings,
            log,
            peer,
            ..
        } = self.supply;
        let may_open = || lock(dear_openings).try_take(Instant::now());
        if may_open() {
            return;
        }
        if log.allows() {
            tracing::warn!(peer, "link waits to save pad: it keeps having to reconnect");
        }
        while !may_open() {
            sleep(RETRY_EVERY).await;
        }
    }

    async fn draw(&mut self, length: usize) -> Result<(Vec<u8>, Bytes), Fault> {
        let Supply {
            origin,
            metrics,
            peer,
            log,
            ..
        } = self.supply;
        let started = Instant::now();
        loop {
            let drawn = match origin {
                Origin::Files(stock) => stock.draw(length, self.lost)?,
                Origin::Qkd(qkd) => qkd.draw(&mut self.carry, length),
            };
            if let Some(drawn) = drawn {
                if metrics.send_pad.paused.set(false) == 1 && log.allows() {
                    tracing::info!(peer, "link resumed: there is pad again");
                }
                return Ok(drawn);
            }
            if started.elapsed() >= PAUSE_AFTER
                && metrics.send_pad.paused.set(true) == 0
                && log.allows()
            {
                tracing::warn!(peer, "link paused: out of pad");
            }
            match origin {
                Origin::Files(_) => sleep(RETRY_EVERY).await,
                Origin::Qkd(qkd) => drop(timeout(RETRY_EVERY, qkd.refilled.notified()).await),
            }
        }
    }
}

/// The receiving half of one connection, which must end at the first error.
pub(crate) struct Opener<'a> {
    supply: &'a Supply,
    sequence: u64,
    carry: Bytes,
    challenge: Bytes,
}

impl<'a> Opener<'a> {
    pub(crate) fn new(supply: &'a Supply) -> Self {
        Self {
            supply,
            sequence: 0,
            carry: Bytes::default(),
            challenge: Bytes::default(),
        }
    }

    /// The record in a frame's body. Only an authentic frame uses up pad from a file.
    pub(crate) async fn open(&mut self, body: &[u8]) -> Result<Bytes, Fault> {
        let sealed = Sealed::parse(body)
            .ok_or_else(|| Fault::Rejected("a sealed frame is malformed".into()))?;
        let length = MAC_KEY_BYTES + sealed.ciphertext.len();
        let open = |pad: Bytes| sealed.open(self.supply.receiving, self.sequence, &pad);
        let record = match &self.supply.origin {
            Origin::Files(stock) => {
                let at = stock::read_locator(sealed.locator)?;
                let record = open(self.await_file(stock, at, length).await?)?;
                stock.accept(at, length)?;
                record
            }
            Origin::Qkd(qkd) => {
                let pad = qkd.look_up(&mut self.carry, sealed.locator, length).await?;
                open(mix(pad, std::mem::take(&mut self.challenge)))?
            }
        };
        self.supply.metrics.receive_pad.spent.add(length);
        self.sequence += 1;
        Ok(record)
    }

    /// The pad at `at`, once its file has been added.
    async fn await_file(&self, stock: &Stock, at: Position, length: usize) -> Result<Bytes, Fault> {
        let Supply {
            metrics, peer, log, ..
        } = self.supply;
        loop {
            if let Some(pad) = stock.look_up(at, length)? {
                if metrics.receive_pad.paused.set(false) == 1 && log.allows() {
                    tracing::info!(peer, "link resumed: there is pad again");
                }
                return Ok(pad);
            }
            if metrics.receive_pad.paused.set(true) == 0 && log.allows() {
                let file = at.file;
                tracing::warn!(
                    peer,
                    "link paused: it uses pad file {file}, which has not been added here"
                );
            }
            sleep(RETRY_EVERY).await;
        }
    }
}

impl Drop for Opener<'_> {
    /// A frame that waits for its file goes with its connection. It may have been forged.
    fn drop(&mut self) {
        self.supply.metrics.receive_pad.paused.set(false);
    }
}

/// XORs a challenge, if there is one, into a pad's MAC key.
fn mix(mut pad: Bytes, challenge: Bytes) -> Bytes {
    for (key, challenge) in pad.iter_mut().zip(challenge.iter()).take(MAC_KEY_BYTES) {
        *key ^= challenge;
    }
    pad
}

pub(super) fn seal(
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

struct Sealed<'a> {
    locator: &'a [u8],
    ciphertext: &'a [u8],
    mac: &'a [u8; MAC_BYTES],
}

impl<'a> Sealed<'a> {
    fn parse(mut body: &'a [u8]) -> Option<Self> {
        let locator_bytes = u32::from_be_bytes(take(&mut body)?) as usize;
        let (locator, rest) = body.split_at_checked(locator_bytes)?;
        let (ciphertext, mac) = rest.split_last_chunk()?;
        Some(Self {
            locator,
            ciphertext,
            mac,
        })
    }

    fn open(&self, direction: Direction, sequence: u64, pad: &[u8]) -> Result<Bytes, Fault> {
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
