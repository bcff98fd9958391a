//! The device keys that one received frame names, gathered by their IDs. This end is their slave.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::task::{DeviceKey, Limits, Request, Trouble};
use crate::proto::wire::Bytes;

/// How long a received frame waits for a device in trouble.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Fetch {
    /// Distinct.
    ids: Vec<Uuid>,
    key_bytes: usize,
    keys: HashMap<Uuid, Bytes>,
    progressed: Instant,
    failure: Option<Trouble>,
}

impl Fetch {
    pub(super) fn new(ids: Vec<Uuid>, key_bytes: usize, now: Instant) -> Self {
        Self {
            ids,
            key_bytes,
            keys: HashMap::new(),
            progressed: now,
            failure: None,
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.failure.is_some() || self.keys.len() == self.ids.len()
    }

    /// Asks for as many of the missing keys as the device gives at once.
    pub(super) fn request(&self, limits: Limits) -> Request {
        let missing = self.ids.iter().filter(|id| !self.keys.contains_key(id));
        Request::KeysById {
            ids: missing.copied().take(limits.keys_per_request).collect(),
            key_bytes: self.key_bytes,
        }
    }

    /// Takes keys that were asked for.
    pub(super) fn add(&mut self, keys: Vec<DeviceKey>, now: Instant) {
        self.keys
            .extend(keys.into_iter().map(|key| (key.id, key.bytes)));
        self.progressed = now;
    }

    pub(super) fn is_worth_retrying(&self, trouble: &Trouble, now: Instant) -> bool {
        matches!(trouble, Trouble::Passing(_)) && now - self.progressed < PATIENCE
    }

    pub(super) fn fail(&mut self, trouble: Trouble) {
        self.failure = Some(trouble);
    }

    /// The keys in the order of their IDs, once it [is over](Self::is_over).
    pub(super) fn finish(mut self) -> Result<Vec<Bytes>, Trouble> {
        match self.failure {
            Some(trouble) => Err(trouble),
            None => Ok(self
                .ids
                .iter()
                .filter_map(|id| self.keys.remove(id))
                .collect()),
        }
    }
}
