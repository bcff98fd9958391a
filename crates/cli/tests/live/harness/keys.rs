//! Asking for keys as an application does. Every key issued in a test is checked for repeats.

use std::collections::BTreeSet;

use serde_json::json;

use super::http::Reply;
use super::net::Net;
use super::{now_ms, wait_for};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) id: String,
    pub(crate) base64: String,
}

/// The IDs and the contents of all keys issued so far.
pub(crate) type Ledger = BTreeSet<String>;

impl Key {
    pub(crate) fn all_in(reply: &Reply) -> Vec<Self> {
        assert_eq!(reply.status, 200, "{reply:?}");
        let json = reply.json();
        let keys = json["keys"].as_array().unwrap().iter();
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        keys.map(|key| Self {
            id: text(&key["key_ID"]),
            base64: text(&key["key"]),
        })
        .collect()
    }

    /// When its batch was dealt, which is the first 43 bits of its ID.
    pub(crate) fn dealt_ms(&self) -> u64 {
        (u128::from_str_radix(&self.id.replace('-', ""), 16).unwrap() >> 85) as u64
    }
}

impl Net {
    /// `members` are the master and then the slaves. `None` if the answer is 503.
    pub(crate) fn issue(&self, members: &str, number: usize) -> Option<Vec<Key>> {
        let members: Vec<_> = members.split(' ').collect();
        let mut body = json!({ "number": number });
        if members.len() > 2 {
            body["additional_slave_SAE_IDs"] = members[2..].into();
        }
        let reply = self
            .client(members[0])
            .call(&format!("POST {}/enc_keys", members[1]), &body.to_string());
        let keys = (reply.status != 503).then(|| Key::all_in(&reply))?;
        let mut ledger = self.ledger.lock().unwrap();
        for key in &keys {
            assert!(
                ledger.insert(key.id.clone()) && ledger.insert(key.base64.clone()),
                "a key came twice"
            );
        }
        assert_eq!(keys.len(), number);
        Some(keys)
    }

    pub(crate) fn fetch(&self, master: &str, slave: &str, keys: &[Key]) -> Reply {
        let ids: Vec<_> = keys.iter().map(|key| json!({ "key_ID": key.id })).collect();
        self.client(slave).call(
            &format!("POST {master}/dec_keys"),
            &json!({ "key_IDs": ids }).to_string(),
        )
    }

    /// Checks that each slave has the keys that the master issued.
    #[track_caller]
    pub(crate) fn assert_shared(&self, members: &str, keys: &[Key]) {
        let (master, slaves) = members.split_once(' ').unwrap();
        for slave in slaves.split(' ') {
            let reply = wait_for("a slave to have the keys", || {
                Some(self.fetch(master, slave, keys)).filter(|reply| reply.status == 200)
            });
            assert_eq!(Key::all_in(&reply), keys);
        }
    }

    /// Issues a key that is dealt after this call begins.
    #[track_caller]
    pub(crate) fn fresh_key(&self, members: &str) -> Key {
        let since = now_ms();
        wait_for("a fresh key", || {
            self.issue(members, 1)?
                .pop()
                .filter(|key| key.dealt_ms() > since)
        })
    }

    /// Checks that keys are being delivered now, and agree.
    #[track_caller]
    pub(crate) fn assert_keys_flow(&self, members: &str) {
        self.assert_shared(members, &[self.fresh_key(members)]);
    }

    /// Issues all that the master has in stock now.
    pub(crate) fn drain(&self, members: &str) -> Vec<Key> {
        let mut left = self.metric(members.split(' ').next().unwrap(), "stock_keys") as usize;
        let mut keys = Vec::new();
        while left > 0 {
            let number = left.min(1024);
            keys.extend(
                self.issue(members, number)
                    .expect("the stock was overstated"),
            );
            left -= number;
        }
        keys
    }
}
