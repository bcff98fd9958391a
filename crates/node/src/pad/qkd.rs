//! Pad from a pair of QKD devices.
//!
//! Each end is the master for what it sends: it draws new keys ahead of need, and a frame names the
//! keys that it starts on, for the other end to fetch. Keys are kept in memory only. A device gives
//! each key once, so a crash can lose pad but cannot repeat it.
//!
//! Each frame also names the keys that the next frame's MAC key comes from. A forger thus cannot
//! choose that key, and point at one that it has learnt from a frame that it held back.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio::time::timeout;
use uuid::Uuid;
use zeroize::Zeroizing;

use super::MAC_KEY_BYTES;
use super::client::{Client, KEY_BYTES, Trouble};
use crate::config;
use crate::error::Error;
use crate::link::Fault;
use crate::link::frame::Bytes;
use crate::metrics::LinkMetrics;
use crate::store::Key;
use crate::util::{Backoff, lock};

/// A key drawn longer ago may have expired at the other device.
const MAX_KEY_AGE: Duration = Duration::from_secs(300);
const STATUS_EVERY: Duration = Duration::from_secs(5);
/// How long a received frame waits for a device in trouble.
const FETCH_PATIENCE: Duration = Duration::from_secs(10);
const REMEMBERED_IDS: usize = 1 << 16;

pub(super) struct Qkd {
    peer: String,
    master: tokio::sync::Mutex<Client>,
    slave: tokio::sync::Mutex<Client>,
    /// How many bytes to keep ready.
    target: usize,
    pool: Mutex<Pool>,
    seen: Mutex<Seen>,
    drawn: Notify,
    pub(super) refilled: Notify,
    metrics: Arc<LinkMetrics>,
}

/// Keys ready for sending, all of one size.
#[derive(Default)]
struct Pool {
    keys: VecDeque<(Instant, Key)>,
    key_bytes: usize,
    /// What a waiting frame needs, if that is more than the target.
    demand: usize,
}

impl Pool {
    fn expire(&mut self) {
        self.keys.retain(|(drawn, _)| drawn.elapsed() < MAX_KEY_AGE);
    }
}

/// The latest key IDs in either direction, to catch a device that repeats itself.
#[derive(Default)]
struct Seen(HashSet<Uuid>, VecDeque<Uuid>);

impl Seen {
    fn is_new(&mut self, id: Uuid) -> bool {
        if !self.0.insert(id) {
            return false;
        }
        self.1.push_back(id);
        if self.1.len() > REMEMBERED_IDS
            && let Some(oldest) = self.1.pop_front()
        {
            self.0.remove(&oldest);
        }
        true
    }
}

impl Qkd {
    pub(super) fn new(
        device: &config::Device,
        peer: &str,
        target: usize,
        metrics: Arc<LinkMetrics>,
    ) -> Result<Self, Error> {
        Ok(Self {
            peer: peer.to_owned(),
            master: Client::new(device)?.into(),
            slave: Client::new(device)?.into(),
            target,
            pool: Mutex::default(),
            seen: Mutex::default(),
            drawn: Notify::new(),
            refilled: Notify::new(),
            metrics,
        })
    }

    /// Keeps the pool full, for ever.
    pub(super) async fn maintain(&self) {
        let mut client = self.master.lock().await;
        let mut backoff = Backoff::default();
        let mut asked = Instant::now();
        loop {
            let refresh = asked.elapsed() >= STATUS_EVERY;
            if refresh {
                asked = Instant::now();
            }
            match self.refill(&mut client, refresh).await {
                Ok(true) => backoff = Backoff::default(),
                Ok(false) => drop(timeout(STATUS_EVERY, self.drawn.notified()).await),
                Err(trouble) => self.endure(&trouble, &mut backoff).await,
            }
        }
    }

    /// Asks once for what the pool lacks, and tells whether it lacked anything.
    async fn refill(&self, client: &mut Client, refresh: bool) -> Result<bool, Trouble> {
        lock(&self.pool).expire();
        let limits = if refresh {
            client.status().await?
        } else {
            client.limits().await?
        };
        let lacking = {
            let mut pool = lock(&self.pool);
            pool.key_bytes = limits.key_bytes;
            pool.keys
                .retain(|(_, key)| key.bytes.len() == limits.key_bytes);
            self.metrics.send_pad.left.set(
                limits
                    .stored_bytes
                    .saturating_add((pool.keys.len() * limits.key_bytes) as u64),
            );
            self.target
                .max(pool.demand)
                .div_ceil(limits.key_bytes)
                .saturating_sub(pool.keys.len())
        };
        if lacking == 0 {
            return Ok(false);
        }
        // A device that is asked for more than it has gives nothing at all.
        let in_stock = (limits.stored_bytes / limits.key_bytes as u64)
            .clamp(1, limits.keys_per_request as u64);
        let keys = client
            .new_keys(lacking.min(in_stock as usize), limits.key_bytes)
            .await?;
        let mut seen = lock(&self.seen);
        if !keys.iter().all(|key| seen.is_new(key.id)) {
            return Err(Trouble::Refused("it gave the same key twice".into()));
        }
        lock(&self.pool)
            .keys
            .extend(keys.into_iter().map(|key| (Instant::now(), key)));
        self.refilled.notify_one();
        Ok(true)
    }

    async fn endure(&self, trouble: &Trouble, backoff: &mut Backoff) {
        self.metrics.device_errors.add(1);
        if backoff.is_news(&trouble.to_string()) {
            tracing::warn!(peer = self.peer, "trouble with the QKD device: {trouble}");
        }
        backoff.wait().await;
    }

    /// Pad for sending, with its locator. `carry` is what the connection's last key had left over.
    pub(super) fn draw(&self, carry: &mut Bytes, length: usize) -> Option<(Vec<u8>, Bytes)> {
        let mut pool = lock(&self.pool);
        self.drawn.notify_one();
        let count = needed(carry, length).div_ceil(pool.key_bytes.max(1));
        if count > pool.keys.len() {
            pool.demand = needed(carry, length);
            return None;
        }
        pool.demand = 0;
        let keys: Vec<_> = pool.keys.drain(..count).map(|(_, key)| key).collect();
        let locator = write_locator(pool.key_bytes, keys.iter().map(|key| key.id));
        for key in &keys {
            tracing::debug!(peer = self.peer, role = "send", key_id = %key.id, "pad used");
        }
        Some((
            locator,
            splice(carry, keys.iter().map(|key| &key.bytes), length),
        ))
    }

    /// The pad that a received frame names.
    pub(super) async fn look_up(
        &self,
        carry: &mut Bytes,
        locator: &[u8],
        length: usize,
    ) -> Result<Bytes, Fault> {
        let (key_bytes, ids) = read_locator(locator, needed(carry, length))
            .ok_or_else(|| Fault::Rejected("a frame's locator is malformed".into()))?;
        if !ids.iter().all(|&id| lock(&self.seen).is_new(id)) {
            return Err(Fault::Rejected(
                "a frame names pad that is already used".into(),
            ));
        }
        let keys = self.fetch(&ids, key_bytes).await;
        let keys = keys.map_err(|trouble| {
            Fault::Broken(format!(
                "the QKD device did not give a frame's keys: {trouble}"
            ))
        })?;
        Ok(splice(carry, ids.iter().map(|id| &keys[id]), length))
    }

    async fn fetch(&self, ids: &[Uuid], key_bytes: usize) -> Result<HashMap<Uuid, Bytes>, Trouble> {
        let mut client = self.slave.lock().await;
        let mut keys = HashMap::new();
        let (mut backoff, mut progressed) = (Backoff::default(), Instant::now());
        while keys.len() < ids.len() {
            let reply = async {
                let most = client.limits().await?.keys_per_request;
                let missing: Vec<_> = ids
                    .iter()
                    .copied()
                    .filter(|id| !keys.contains_key(id))
                    .take(most)
                    .collect();
                client.keys_by_id(&missing, key_bytes).await
            };
            match reply.await {
                Ok(found) => {
                    keys.extend(found.into_iter().map(|key| (key.id, key.bytes)));
                    progressed = Instant::now();
                }
                Err(trouble @ Trouble::Passing(_)) if progressed.elapsed() < FETCH_PATIENCE => {
                    self.endure(&trouble, &mut backoff).await;
                }
                Err(trouble) => {
                    self.metrics.device_errors.add(1);
                    return Err(trouble);
                }
            }
        }
        Ok(keys)
    }
}

/// The bytes of new keys that give `length` bytes of pad, and leave the next MAC key in the carry.
fn needed(carry: &[u8], length: usize) -> usize {
    (length + MAC_KEY_BYTES).saturating_sub(carry.len())
}

fn write_locator(key_bytes: usize, ids: impl Iterator<Item = Uuid>) -> Vec<u8> {
    let size = (key_bytes as u16).to_be_bytes();
    size.into_iter()
        .chain(ids.flat_map(Uuid::into_bytes))
        .collect()
}

/// The size of the keys and their IDs, if those are exactly the keys that `needed` bytes take.
fn read_locator(locator: &[u8], needed: usize) -> Option<(usize, Vec<Uuid>)> {
    let (size, ids) = locator.split_first_chunk()?;
    let key_bytes = u16::from_be_bytes(*size).into();
    let exact = KEY_BYTES.contains(&key_bytes) && ids.len() == 16 * needed.div_ceil(key_bytes);
    let ids = ids.as_chunks().0.iter().copied().map(Uuid::from_bytes);
    exact.then(|| (key_bytes, ids.collect()))
}

/// The first `length` bytes of the carry and the keys. The rest becomes the new carry.
fn splice<'a>(carry: &mut Bytes, keys: impl Iterator<Item = &'a Bytes>, length: usize) -> Bytes {
    let parts: Vec<&[u8]> = [&carry[..]]
        .into_iter()
        .chain(keys.map(|key| &key[..]))
        .collect();
    let mut pad = Zeroizing::new(parts.concat());
    *carry = pad.split_off(length).into();
    pad
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::util::hex;

    #[test]
    fn a_version_1_locator_names_just_enough_keys() {
        let id = Uuid::from_u128(0xab);
        let locator = write_locator(512, [id].into_iter());
        assert_eq!(
            hex(&locator),
            concat!("0200", "000000000000000000000000000000ab")
        );
        assert_eq!(read_locator(&locator, 512), Some((512, vec![id])));
        assert_eq!(
            [0, 513].map(|needed| read_locator(&locator, needed)),
            [None, None]
        );
        assert_eq!(read_locator(&[0, 0], 0), None);
    }
}
