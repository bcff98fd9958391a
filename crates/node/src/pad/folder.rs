//! One link's folder of pad files. It carries out the state machine's operations and decides nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, OpenOptions};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::file;
use crate::error::{At, DaemonError, Error};
use crate::files;
use crate::proto::pace::LastReason;
use crate::proto::pad::header::{HEADER_BYTES, Header};
use crate::proto::pad::task::Operation;
use crate::proto::pad::{Direction, Files, Role};
use crate::proto::wire::Bytes;

#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    own: String,
    peer: String,
    /// Every file that a scan has given.
    known: BTreeSet<(Role, u64)>,
    /// Those of them that are still needed.
    open: BTreeMap<(Role, u64), File>,
    last_failure: LastReason,
    _lock: File,
}

impl Folder {
    /// Takes the folder, and finishes any erasing that a crash interrupted. Every file must be usable.
    pub(crate) fn open(path: &Path, own: &str, peer: &str) -> Result<(Self, Files), DaemonError> {
        let mut folder = Self {
            _lock: files::lock(path)?,
            path: path.to_owned(),
            own: own.to_owned(),
            peer: peer.to_owned(),
            known: BTreeSet::new(),
            open: BTreeMap::new(),
            last_failure: LastReason::default(),
        };
        let mut found = Vec::new();
        folder.find(&mut found)?;
        let mut files = Files::new(peer, found, Instant::now());
        while let Some((role, operations)) = files.poll_disk() {
            files.handle_disk(role, Ok(folder.perform(role, &operations)?));
        }
        Ok((folder, files))
    }

    /// The files that are new. One that is unusable is logged, and does not keep the others out.
    pub(crate) fn scan(&mut self) -> Vec<(Role, Header)> {
        let mut found = Vec::new();
        if let Err(error) = self.find(&mut found)
            && self.last_failure.is_news(&error.to_string())
        {
            tracing::error!(peer = self.peer, "{error}");
        }
        found
    }

    fn find(&mut self, found: &mut Vec<(Role, Header)>) -> Result<(), Error> {
        let mut outcome = Ok(());
        for role in Role::BOTH {
            for (number, path) in file::list(&self.path, role)? {
                if !self.known.contains(&(role, number)) {
                    let header = self.take_in(role, number, &path);
                    outcome = outcome.and(header.map(|header| found.push((role, header))));
                }
            }
        }
        outcome
    }

    fn take_in(&mut self, role: Role, number: u64, path: &Path) -> Result<Header, Error> {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .open(path)
            .at(path)?;
        let header = file::read_header(&file, path)?;
        let direction = match role {
            Role::Send => Direction::new(&self.own, &self.peer),
            Role::Receive => Direction::new(&self.peer, &self.own),
        };
        if (header.direction, header.number) != (direction, number) {
            let reason = "this pad is for another link or direction, or was renamed";
            return Err(Error::invalid(path, reason));
        }
        self.known.insert((role, number));
        self.open.insert((role, number), file);
        Ok(header)
    }

    /// Does the operations in order, and gives what they read.
    pub(crate) fn perform(
        &mut self,
        role: Role,
        operations: &[(u64, Operation)],
    ) -> Result<Bytes, Error> {
        let mut read = Bytes::default();
        for (number, operation) in operations {
            let file = self
                .open
                .get(&(role, *number))
                .ok_or(io::ErrorKind::NotFound.into());
            if let Err(cause) = file.and_then(|file| apply(file, operation, &mut read)) {
                return Err(cause).at(&self.path.join(role.file_name(*number)));
            }
        }
        // Only now, since all the operations are asked for again if any fails.
        for (number, operation) in operations {
            if *operation == Operation::Shrink {
                self.open.remove(&(role, *number));
            }
        }
        Ok(read)
    }
}

fn apply(file: &File, operation: &Operation, read: &mut Bytes) -> io::Result<()> {
    match operation {
        Operation::Read(range) => {
            *read = vec![0; (range.end - range.start) as usize].into();
            file.read_exact_at(read, HEADER_BYTES + range.start)
        }
        Operation::WriteHeader(header) => file.write_all_at(&header.encode(), 0),
        Operation::Sync => file.sync_data(),
        Operation::Zero(range) => {
            files::zero(file, HEADER_BYTES + range.start..HEADER_BYTES + range.end)
        }
        Operation::Shrink => file.set_len(HEADER_BYTES),
    }
}
