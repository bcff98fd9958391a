//! What a link's pad asks of the disk and of its QKD device, and what it is told in return.
//!
//! Each task gets exactly one outcome, whatever becomes of the connection meanwhile. At most one
//! scan is under way at a time, and at most one other task for each [`Role`].

use std::ops::{Range, RangeInclusive};

use uuid::Uuid;

use super::header::Header;
use crate::proto::wire::Bytes;

/// The sizes of device keys that are usable. Smaller keys would need more bytes of ID than they give.
pub(crate) const KEY_BYTES: RangeInclusive<usize> = 16..=1024;

/// One of a link's two directions, as one end sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Send,
    Receive,
}

impl Role {
    pub(crate) const BOTH: [Self; 2] = [Self::Send, Self::Receive];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Receive => "receive",
        }
    }

    /// A pad has only this one name, so that no folder can hold it twice.
    pub(crate) fn file_name(self, number: u64) -> String {
        format!("{}-{number}.pad", self.name())
    }
}

#[derive(Debug)]
pub(crate) enum Task {
    /// Look for pad files that no earlier scan has given.
    Scan,
    /// Do these to the files with these numbers, in order, and stop at the first failure.
    Disk(Role, Vec<(u64, Operation)>),
    Device(Role, Request),
}

pub(crate) enum Outcome {
    Scan(Vec<(Role, Header)>),
    /// The bytes of the task's one [`Operation::Read`], or none if it had none.
    Disk(Role, Result<Bytes, String>),
    Device(Role, Result<Reply, Trouble>),
}

/// Something to do to a pad file. Ranges count from the end of its header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Read(Range<u64>),
    WriteHeader(Header),
    /// Make all that was written to the file durable.
    Sync,
    Zero(Range<u64>),
    /// Cut the file down to its header. It is not needed again.
    Shrink,
}

/// A request of ETSI GS QKD 014.
#[derive(Clone, Debug)]
pub(crate) enum Request {
    Status,
    NewKeys { count: usize, key_bytes: usize },
    KeysById { ids: Vec<Uuid>, key_bytes: usize },
}

pub(crate) enum Reply {
    Status(Limits),
    Keys(Vec<DeviceKey>),
}

/// What to ask a device for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Within [`KEY_BYTES`].
    pub(crate) key_bytes: usize,
    /// At least one.
    pub(crate) keys_per_request: usize,
    /// The bytes that it had in stock.
    pub(crate) stored_bytes: u64,
}

pub(crate) struct DeviceKey {
    pub(crate) id: Uuid,
    pub(crate) bytes: Bytes,
}

/// Why a device gave nothing.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Trouble {
    /// Asking again may help.
    #[error("{0}")]
    Passing(String),
    #[error("{0}")]
    Refused(String),
}

impl Request {
    /// Passes a reply only if it answers this request: a device is trusted to be secret, but not to
    /// be correct. It may give fewer keys than were asked for.
    pub(super) fn check(&self, reply: Reply) -> Result<Reply, Trouble> {
        let (keys, most, key_bytes) = match (self, &reply) {
            (Self::Status, Reply::Status(_)) => return Ok(reply),
            (Self::NewKeys { count, key_bytes }, Reply::Keys(keys)) => (keys, *count, *key_bytes),
            (Self::KeysById { ids, key_bytes }, Reply::Keys(keys)) => (keys, ids.len(), *key_bytes),
            _ => return Err(Trouble::Refused("it answered another request".into())),
        };
        if !(1..=most).contains(&keys.len()) {
            let reason = format!("it gave {} keys when asked for {most}", keys.len());
            Err(Trouble::Passing(reason))
        } else if let Some(key) = keys.iter().find(|key| key.bytes.len() != key_bytes) {
            let (given, asked) = (key.bytes.len() * 8, key_bytes * 8);
            let reason = format!("it gave a key of {given} bits when asked for {asked}");
            Err(Trouble::Refused(reason))
        } else if let Self::KeysById { ids, .. } = self
            && !keys.iter().all(|key| ids.contains(&key.id))
        {
            Err(Trouble::Refused(
                "it gave a key that was not asked for".into(),
            ))
        } else {
            Ok(reply)
        }
    }
}

/// How a request for pad stands.
pub(super) enum Found<T> {
    Ready(T),
    /// The disk is at work on it.
    Coming,
    /// There is no such pad here now.
    Lacking,
}
