//! One link's pad files at one end, on a disk that keeps only what was synced.

use std::collections::{BTreeMap, BTreeSet};

use super::checks::{Check, Checked};
use super::dice::Dice;
use crate::proto::pad::Role;
use crate::proto::pad::header::Header;
use crate::proto::pad::task::Operation;
use crate::proto::wire::{Bytes, Position};

#[derive(Clone)]
struct Contents {
    header: Header,
    pad: Vec<u8>,
}

impl Contents {
    fn write(&mut self, operation: &Operation) {
        match operation {
            Operation::WriteHeader(header) => self.header = *header,
            Operation::Zero(range) => {
                self.pad.resize(self.pad.len().max(range.end as usize), 0);
                self.pad[range.start as usize..range.end as usize].fill(0);
            }
            Operation::Shrink => self.pad.clear(),
            Operation::Read(_) | Operation::Sync => {}
        }
    }
}

struct File {
    delivered: Contents,
    /// What a process reads.
    cached: Contents,
    durable: Contents,
    unsynced: Vec<Operation>,
}

#[derive(Default)]
pub(super) struct Disk {
    files: BTreeMap<(Role, u64), File>,
    /// What the running process has been told of.
    scanned: BTreeSet<(Role, u64)>,
}

impl Disk {
    pub(super) fn add(&mut self, role: Role, header: Header, pad: Vec<u8>) {
        let contents = Contents { header, pad };
        let file = File {
            delivered: contents.clone(),
            cached: contents.clone(),
            durable: contents,
            unsynced: Vec::new(),
        };
        self.files.insert((role, header.number), file);
    }

    fn headers(&self, role: Role) -> impl DoubleEndedIterator<Item = Header> {
        self.files
            .range((role, 0)..=(role, u64::MAX))
            .map(|(_, file)| file.durable.header)
    }

    /// The number of the last file for sending, and how much of it is unused.
    pub(super) fn last_for_sending(&self) -> Option<(u64, u64)> {
        self.headers(Role::Send)
            .next_back()
            .map(|header| (header.number, header.length - header.used))
    }

    /// The mark of use that would survive a power cut now.
    pub(super) fn durable_mark(&self, role: Role) -> Position {
        let last = self.headers(role).rfind(|header| header.used > 0);
        last.map_or_else(Position::default, |header| Position {
            file: header.number,
            offset: header.used,
        })
    }

    pub(super) fn scan(&mut self) -> Vec<(Role, Header)> {
        let new = self
            .files
            .iter()
            .filter(|&(&name, _)| self.scanned.insert(name));
        new.map(|(&(role, _), file)| (role, file.cached.header))
            .collect()
    }

    pub(super) fn perform(
        &mut self,
        role: Role,
        operations: &[(u64, Operation)],
    ) -> Checked<Bytes> {
        let mut read = Bytes::default();
        for (number, operation) in operations {
            let file = self.files.get_mut(&(role, *number)).unwrap();
            match operation {
                Operation::Read(range) => {
                    read = file.cached.pad[range.start as usize..range.end as usize]
                        .to_vec()
                        .into()
                }
                Operation::Sync => file.settle(|| true)?,
                write => {
                    file.cached.write(write);
                    file.unsynced.push(write.clone());
                }
            }
        }
        Ok(read)
    }

    /// The process has ended, and the next must find its files anew.
    pub(super) fn close(&mut self) {
        self.scanned.clear();
    }

    /// Each write that was not synced is kept or lost, whatever its order. Tells how many were lost.
    pub(super) fn lose_power(&mut self, dice: &mut Dice) -> Checked<u64> {
        let mut lost = 0;
        for file in self.files.values_mut() {
            file.settle(|| {
                let is_kept = dice.one_in(2);
                lost += u64::from(!is_kept);
                is_kept
            })?;
            file.cached.clone_from(&file.durable);
        }
        Ok(lost)
    }

    pub(super) fn restore_backup(&mut self) {
        for ((role, _), file) in std::mem::take(&mut self.files) {
            self.add(role, file.delivered.header, file.delivered.pad);
        }
    }
}

impl File {
    fn settle(&mut self, mut is_kept: impl FnMut() -> bool) -> Checked {
        let erased_before = self.durable.header.erased as usize;
        for write in self.unsynced.drain(..).filter(|_| is_kept()) {
            self.durable.write(&write);
        }
        let Contents { header, pad } = &self.durable;
        let mut newly_erased = pad.iter().take(header.erased as usize).skip(erased_before);
        Check::PadErased.demand(newly_erased.all(|&byte| byte == 0), || {
            format!("{header:?} is untrue")
        })
    }
}
