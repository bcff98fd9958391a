//! Pad from a pair of QKD devices.
//!
//! Each end is the master for what it sends: it draws new keys ahead of need, and a frame names the
//! keys that it starts on, for the other end to fetch. Keys are kept in memory only. A device gives
//! each key once, so a crash can lose pad but cannot repeat it.
//!
//! Each frame also names the keys that the next frame's MAC key comes from. A forger thus cannot
//! choose that key, and point at one that it has learnt from a frame that it held back.

use std::collections::{HashSet, VecDeque};
use std::task::Poll;
use std::time::Instant;

use uuid::Uuid;
use zeroize::Zeroizing;

use super::fetch::Fetch;
use super::pool::Pool;
use super::seal::{MAC_KEY_BYTES, bytes_per_batch};
use super::task::{KEY_BYTES, Limits, Reply, Request, Role, Task, Trouble};
use crate::proto::pace::{Backoff, Pace};
use crate::proto::time::{Now, Timer};
use crate::proto::wire::{Bytes, Channel, Fault};

/// The locator of a MAC key in the smallest keys.
pub(crate) const MAX_CHALLENGE_BYTES: usize = 2 + MAC_KEY_BYTES;
/// How many seconds of pad are drawn ahead of need.
const PREFETCH_SECONDS: f64 = 2.0;
const REMEMBERED_IDS: usize = 1 << 16;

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

/// One direction's requests to the device, which go one at a time.
#[derive(Default)]
struct Requests {
    /// As last stated. The device is asked again after it has failed to give keys.
    limits: Option<Limits>,
    under_way: Option<Request>,
    backoff: Backoff,
    not_before: Option<Instant>,
}

impl Requests {
    /// Sends what `choose` gives, if the device may be asked now and its limits are known.
    fn poll(
        &mut self,
        timer: &mut Timer,
        choose: impl FnOnce(Limits, &mut Timer) -> Option<Request>,
    ) -> Option<Request> {
        if self.under_way.is_some() || self.not_before.is_some_and(|time| !timer.has_passed(time)) {
            return None;
        }
        self.under_way = match self.limits {
            Some(limits) => choose(limits, timer),
            None => Some(Request::Status),
        };
        self.under_way.clone()
    }

    fn back_off(&mut self, peer: &str, trouble: &Trouble, now: Now) {
        if self.backoff.last_reason.is_news(&trouble.to_string()) {
            tracing::warn!(peer, "trouble with the QKD device: {trouble}");
        }
        self.not_before = Some(self.backoff.next_attempt(now));
    }
}

pub(crate) struct Qkd {
    peer: String,
    /// By [`Role`].
    requests: [Requests; 2],
    pool: Pool,
    /// For the frame that is being received.
    fetch: Option<Fetch>,
    /// Whether the receiving request under way is for a connection that has ended.
    is_stale: bool,
    seen: Seen,
    errors: u64,
}

impl Qkd {
    /// How many bytes to keep ready for these channels, within a limit on memory.
    pub(crate) fn prefetch(outgoing: &[Channel], pace: Pace, buffer_bytes: u64) -> usize {
        let batches = (PREFETCH_SECONDS * pace.per_second()).max(1.0);
        let bytes = (bytes_per_batch(outgoing) as f64 * batches) as u64;
        bytes.min(buffer_bytes).max(1) as usize
    }

    /// The device is asked to keep `prefetch` bytes ready here.
    pub(crate) fn new(peer: &str, prefetch: usize, now: Instant) -> Self {
        Self {
            peer: peer.to_owned(),
            requests: Default::default(),
            pool: Pool::new(prefetch, now),
            fetch: None,
            is_stale: false,
            seen: Seen::default(),
            errors: 0,
        }
    }

    /// The bytes for sending, here and in the device.
    pub(super) fn left(&self) -> u64 {
        self.pool.left()
    }

    /// How many requests have failed.
    pub(super) fn errors(&self) -> u64 {
        self.errors
    }

    pub(super) fn poll(&mut self, timer: &mut Timer) -> Option<Task> {
        self.pool.expire(timer.now());
        let [sending, receiving] = &mut self.requests;
        if let Some(fetch) = self.fetch.as_ref().filter(|fetch| !fetch.is_over())
            && let Some(request) = receiving.poll(timer, |limits, _| Some(fetch.request(limits)))
        {
            return Some(Task::Device(Role::Receive, request));
        }
        let request = sending.poll(timer, |limits, timer| self.pool.request(limits, timer))?;
        Some(Task::Device(Role::Send, request))
    }

    pub(super) fn handle_reply(&mut self, role: Role, reply: Result<Reply, Trouble>, now: Now) {
        let requests = &mut self.requests[role as usize];
        let Some(request) = requests.under_way.take() else {
            return;
        };
        let mut reply = reply.and_then(|reply| request.check(reply));
        if let (Role::Send, Ok(Reply::Keys(keys))) = (role, &reply)
            && !keys.iter().all(|key| self.seen.is_new(key.id))
        {
            reply = Err(Trouble::Refused("it gave the same key twice".into()));
        }
        match (&reply, &request) {
            (Ok(Reply::Status(limits)), _) => requests.limits = Some(*limits),
            (Ok(Reply::Keys(_)), _) => requests.backoff = Backoff::default(),
            (Err(_), Request::Status) => {}
            (Err(_), _) => requests.limits = None,
        }
        self.errors += u64::from(reply.is_err());

        if role == Role::Send {
            if matches!(request, Request::Status) {
                self.pool.handle_status(requests.limits, now.instant);
            }
            match reply {
                Ok(Reply::Status(_)) => {}
                Ok(Reply::Keys(keys)) => self.pool.add(keys, now.instant),
                Err(trouble) => requests.back_off(&self.peer, &trouble, now),
            }
        } else if !std::mem::take(&mut self.is_stale)
            && let Some(fetch) = &mut self.fetch
        {
            match reply {
                Ok(Reply::Status(_)) => {}
                Ok(Reply::Keys(keys)) => fetch.add(keys, now.instant),
                Err(trouble) if fetch.is_worth_retrying(&trouble, now.instant) => {
                    requests.back_off(&self.peer, &trouble, now);
                }
                Err(trouble) => fetch.fail(trouble),
            }
        }
    }

    /// Forgets the frame that the connection was receiving.
    pub(super) fn hang_up(&mut self) {
        self.fetch = None;
        self.is_stale = self.requests[Role::Receive as usize].under_way.is_some();
    }

    /// Pad for sending, with its locator. `carry` is what the connection's last key had left over.
    pub(super) fn draw(
        &mut self,
        carry: &mut Bytes,
        length: usize,
        now: Instant,
    ) -> Option<(Vec<u8>, Bytes)> {
        let keys = self.pool.take(needed(carry, length), now)?;
        let locator = write_locator(self.pool.key_bytes(), keys.iter().map(|key| key.id));
        for key in &keys {
            tracing::debug!(peer = self.peer, role = "send", key_id = %key.id, "pad used");
        }
        Some((
            locator,
            splice(carry, keys.iter().map(|key| &key.bytes), length),
        ))
    }

    /// The pad that a received frame names.
    pub(super) fn look_up(
        &mut self,
        carry: &mut Bytes,
        locator: &[u8],
        length: usize,
        now: Instant,
    ) -> Poll<Result<Bytes, Fault>> {
        if self.fetch.is_none() {
            let (key_bytes, ids) = read_locator(locator, needed(carry, length))
                .ok_or_else(|| Fault::rejected("a frame's locator is malformed"))?;
            if !ids.iter().all(|&id| self.seen.is_new(id)) {
                return Poll::Ready(Err(Fault::rejected(
                    "a frame names pad that is already used",
                )));
            }
            self.fetch = Some(Fetch::new(ids, key_bytes, now));
        }
        let Some(fetch) = self.fetch.take_if(|fetch| fetch.is_over()) else {
            return Poll::Pending;
        };
        let keys = fetch.finish().map_err(|trouble| {
            Fault::Broken(format!(
                "the QKD device did not give a frame's keys: {trouble}"
            ))
        })?;
        Poll::Ready(Ok(splice(carry, keys.iter(), length)))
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
