//! What must hold, and the record of keys and batches that it is judged by.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::NodeId;
use uuid::Uuid;

use crate::store::{CELL_BYTES, Key};

/// A check that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Check {
    /// No byte of a pad file and no device key is named by two frames.
    PadUsedOnce,
    /// A frame is hidden by the very pad that it names.
    PadIsAsNamed,
    /// A frame leaves only once the sender's mark of use is on the disk.
    SenderMarkDurable,
    /// A message is passed on only once the receiver's mark is.
    ReceiverMarkDurable,
    /// What a header on the disk calls erased is zero there.
    PadErased,
    BatchDealtOnce,
    KeyIssuedOnce,
    KeyFetchedOnce,
    /// All members output the same key for a batch.
    OutputsAgree,
    /// A slave's application gets what the master's got.
    ApplicationsAgree,
    RoundsBounded,
    /// A link that is polled comes to rest.
    LinksRest,
    /// Once the faults are over, all links come up, and new keys reach every pair of members.
    KeysFlowAgain,
}

#[derive(Debug)]
pub(super) struct Violation {
    pub(super) check: Check,
    pub(super) detail: String,
}

pub(super) type Checked<T = ()> = Result<T, Violation>;

impl Check {
    pub(super) fn demand(self, holds: bool, detail: impl FnOnce() -> String) -> Checked {
        match holds {
            true => Ok(()),
            false => Err(Violation {
                check: self,
                detail: detail(),
            }),
        }
    }
}

/// How much has happened, by name. It shows that the faults bite and that the checks had work to do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Tally(pub(super) BTreeMap<&'static str, u64>);

impl Tally {
    pub(super) fn add(&mut self, what: &'static str, count: u64) {
        *self.0.entry(what).or_default() += count;
    }
}

#[derive(Default)]
pub(super) struct Keys {
    dealt: BTreeSet<(NodeId, u64)>,
    /// The batches that were dealt after the faults.
    fresh: BTreeSet<u64>,
    outputs: BTreeMap<(usize, u64), Vec<u8>>,
    issued: BTreeMap<Uuid, Vec<u8>>,
    /// The first half of each cell that has been issued, which the shortest key also holds.
    cells: BTreeSet<Vec<u8>>,
    fetched: BTreeSet<(NodeId, Uuid)>,
    /// The fresh batches from which keys were fetched, by group, the master's place, and slave.
    delivered: BTreeMap<(usize, usize, NodeId), BTreeSet<u64>>,
}

impl Keys {
    pub(super) fn dealt(&mut self, source: NodeId, batch: u64, is_calm: bool) -> Checked {
        if is_calm {
            self.fresh.insert(batch);
        }
        let is_new = self.dealt.insert((source, batch));
        Check::BatchDealtOnce.demand(is_new, || format!("{source:?} dealt {batch} again"))
    }

    pub(super) fn output(&mut self, node: NodeId, group: usize, batch: u64, key: &[u8]) -> Checked {
        let first = self
            .outputs
            .entry((group, batch))
            .or_insert_with(|| key.to_vec());
        Check::OutputsAgree.demand(first == key, || {
            format!("{node:?} has another batch {batch}")
        })
    }

    pub(super) fn issued(&mut self, key: &Key) -> Checked {
        let mut cells = key.bytes.chunks(CELL_BYTES);
        let is_new = cells.all(|cell| self.cells.insert(cell[..CELL_BYTES / 2].to_vec()))
            && self.issued.insert(key.id, key.bytes.to_vec()).is_none();
        Check::KeyIssuedOnce.demand(is_new, || format!("{} was issued before", key.id))
    }

    pub(super) fn fetched(
        &mut self,
        slave: NodeId,
        group: usize,
        master: usize,
        key: &Key,
    ) -> Checked {
        let id = key.id;
        let agrees = self.issued.get(&id) == Some(&key.bytes);
        Check::ApplicationsAgree.demand(agrees, || format!("{slave:?} has another {id}"))?;
        // An ID begins with its batch's number, in 43 bits.
        let batch = (id.as_u128() >> (128 - 43)) as u64;
        if self.fresh.contains(&batch) {
            self.delivered
                .entry((group, master, slave))
                .or_default()
                .insert(batch);
        }
        let is_new = self.fetched.insert((slave, id));
        Check::KeyFetchedOnce.demand(is_new, || format!("{slave:?} gave {id} again"))
    }

    /// From how many batches that were dealt after the faults this slave has had this master's keys.
    pub(super) fn fresh_batches(&self, group: usize, master: usize, slave: NodeId) -> usize {
        self.delivered
            .get(&(group, master, slave))
            .map_or(0, BTreeSet::len)
    }
}
