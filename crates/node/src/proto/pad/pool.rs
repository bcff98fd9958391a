//! Device keys for sending, drawn ahead of need. This end is their master.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::task::{DeviceKey, Limits, Request};
use crate::proto::time::Timer;

/// A key drawn longer ago may have expired at the other device.
const MAX_KEY_AGE: Duration = Duration::from_secs(300);
const STATUS_EVERY: Duration = Duration::from_secs(5);

pub(super) struct Pool {
    /// How many bytes to keep ready.
    target: usize,
    /// What a waiting frame needs, if that is more than the target.
    demand: usize,
    /// The oldest first, each with the time at which it came. All have `key_bytes`.
    keys: VecDeque<(Instant, DeviceKey)>,
    key_bytes: usize,
    /// What the device last said that it holds.
    stored_bytes: u64,
    next_status: Instant,
}

impl Pool {
    pub(super) fn new(target: usize, now: Instant) -> Self {
        Self {
            target,
            demand: 0,
            keys: VecDeque::new(),
            key_bytes: 0,
            stored_bytes: 0,
            next_status: now,
        }
    }

    /// The bytes here and in the device.
    pub(super) fn left(&self) -> u64 {
        self.stored_bytes
            .saturating_add((self.keys.len() * self.key_bytes) as u64)
    }

    pub(super) fn key_bytes(&self) -> usize {
        self.key_bytes
    }

    /// What to ask of a device with these limits, if anything.
    pub(super) fn request(&mut self, limits: Limits, timer: &mut Timer) -> Option<Request> {
        if timer.has_passed(self.next_status) {
            return Some(Request::Status);
        }
        let wanted = self.target.max(self.demand).div_ceil(limits.key_bytes);
        // A device that is asked for more than it has gives nothing at all.
        let in_stock = (limits.stored_bytes / limits.key_bytes as u64)
            .clamp(1, limits.keys_per_request as u64);
        let count = wanted
            .saturating_sub(self.keys.len())
            .min(in_stock as usize);
        (count > 0).then_some(Request::NewKeys {
            count,
            key_bytes: limits.key_bytes,
        })
    }

    /// Takes the answer to a request for the device's status, or `None` if that failed.
    pub(super) fn handle_status(&mut self, limits: Option<Limits>, now: Instant) {
        self.next_status = now + STATUS_EVERY;
        if let Some(limits) = limits {
            (self.key_bytes, self.stored_bytes) = (limits.key_bytes, limits.stored_bytes);
            self.keys
                .retain(|(_, key)| key.bytes.len() == limits.key_bytes);
        }
    }

    pub(super) fn add(&mut self, keys: Vec<DeviceKey>, now: Instant) {
        self.keys.extend(keys.into_iter().map(|key| (now, key)));
    }

    /// The fewest keys that cover `bytes`. If there are too few, the pool grows to that size.
    pub(super) fn take(&mut self, bytes: usize, now: Instant) -> Option<Vec<DeviceKey>> {
        self.expire(now);
        let count = bytes.div_ceil(self.key_bytes.max(1));
        if count > self.keys.len() {
            self.demand = bytes;
            return None;
        }
        self.demand = 0;
        Some(self.keys.drain(..count).map(|(_, key)| key).collect())
    }

    pub(super) fn expire(&mut self, now: Instant) {
        let old = self
            .keys
            .partition_point(|&(came, _)| now - came >= MAX_KEY_AGE);
        self.keys.drain(..old);
    }
}
