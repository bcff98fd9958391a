//! The pair of QKD devices on one link. They make key at a steady rate, and give each key once at
//! each end.

use std::collections::BTreeMap;
use std::time::Duration;

use uuid::Uuid;

use super::dice::Dice;
use super::scenario::LinkSettings;
use super::spy::Spy;
use crate::proto::pad::task::{DeviceKey, Limits, Reply, Request, Trouble};

/// What they hold when the run begins.
const FIRST_STOCK: u64 = 4096;
const KEYS_PER_REQUEST: usize = 16;

pub(super) struct Devices {
    settings: LinkSettings,
    seed: u64,
    /// Makes the keys and their IDs.
    dice: Dice,
    given_bytes: u64,
    unclaimed: BTreeMap<Uuid, Vec<u8>>,
}

impl Devices {
    pub(super) fn new(settings: LinkSettings, seed: u64) -> Self {
        Self {
            settings,
            seed,
            dice: Dice::new(seed),
            given_bytes: 0,
            unclaimed: BTreeMap::new(),
        }
    }

    /// Makes them give their first keys again.
    pub(super) fn rewind(&mut self) {
        self.dice = Dice::new(self.seed);
    }

    pub(super) fn answer(
        &mut self,
        request: Request,
        time: Duration,
        spy: &mut Spy,
    ) -> Result<Reply, Trouble> {
        let LinkSettings {
            load,
            speed,
            device_key_bytes,
            ..
        } = self.settings;
        let stored_bytes =
            FIRST_STOCK + load * speed * time.as_millis() as u64 / 100_000 - self.given_bytes;
        match request {
            Request::Status => Ok(Reply::Status(Limits {
                key_bytes: device_key_bytes,
                keys_per_request: KEYS_PER_REQUEST,
                stored_bytes,
            })),
            Request::NewKeys { count, key_bytes } if (count * key_bytes) as u64 <= stored_bytes => {
                self.given_bytes += (count * key_bytes) as u64;
                Ok(Reply::Keys(
                    (0..count).map(|_| self.new_key(key_bytes, spy)).collect(),
                ))
            }
            Request::NewKeys { .. } => Err(Trouble::Passing("too few keys".into())),
            Request::KeysById { ids, .. } => {
                let claim = |id| {
                    Some(DeviceKey {
                        id,
                        bytes: self.unclaimed.remove(&id)?.into(),
                    })
                };
                let keys = ids.into_iter().map(claim).collect::<Option<_>>();
                keys.map(Reply::Keys)
                    .ok_or(Trouble::Refused("no such key".into()))
            }
        }
    }

    fn new_key(&mut self, key_bytes: usize, spy: &mut Spy) -> DeviceKey {
        let id = Uuid::from_slice(&self.dice.bytes(16)).unwrap();
        let key = self.dice.bytes(key_bytes);
        spy.copy_key(id.into_bytes(), &key);
        self.unclaimed.insert(id, key.clone());
        DeviceKey {
            id,
            bytes: key.into(),
        }
    }
}
