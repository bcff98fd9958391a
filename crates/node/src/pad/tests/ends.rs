//! Drives a link's pad by hand, on real files and in virtual time.

use std::fs;
use std::path::PathBuf;
use std::task::Poll;
use std::time::Duration;

use tempfile::TempDir;

use crate::clock;
use crate::error::DaemonError;
use crate::pad::{Folder, Mint};
use crate::proto::pad::task::{Outcome, Task};
use crate::proto::pad::{Direction, Origin, Role, Supply};
use crate::proto::time::{Now, Timer};
use crate::proto::wire::frame::HEADER_BYTES;
use crate::proto::wire::{Bytes, Fault, Position};

/// The two ends of a link, "a" and "b", each with a folder of that name.
pub(super) struct Ends(pub(super) TempDir);

impl Ends {
    pub(super) fn new(bytes: u64) -> Self {
        let ends = Self(tempfile::tempdir().unwrap());
        ends.add("a", "b", 1, bytes);
        ends.add("b", "a", 1, bytes);
        ends
    }

    pub(super) fn file(&self, node: &str, role: Role, number: u64) -> PathBuf {
        fs::create_dir_all(self.0.path().join(node)).unwrap();
        self.0.path().join(node).join(role.file_name(number))
    }

    pub(super) fn add(&self, from: &str, to: &str, number: u64, bytes: u64) {
        let paths = [
            self.file(from, Role::Send, number),
            self.file(to, Role::Receive, number),
        ];
        Mint::new(None)
            .unwrap()
            .make(
                &[&paths[0], &paths[1]],
                Direction::new(from, to),
                number,
                bytes,
            )
            .unwrap();
    }

    pub(super) fn try_open(&self, own: &str) -> Result<End, DaemonError> {
        let peer = if own == "a" { "b" } else { "a" };
        let (folder, files) = Folder::open(&self.0.path().join(own), own, peer)?;
        let now = clock::now();
        let supply = Supply::new(own, peer, Origin::Files(files.into()), now.instant);
        Ok(End {
            supply,
            folder,
            now,
        })
    }

    pub(super) fn open(&self) -> (End, End) {
        (self.try_open("a").unwrap(), self.try_open("b").unwrap())
    }
}

pub(super) struct End {
    pub(super) supply: Supply,
    folder: Folder,
    pub(super) now: Now,
}

impl End {
    /// Begins a connection on which the neighbour says that it stands at `peer_mark`.
    pub(super) fn connect(&mut self, peer_mark: Position) -> &mut Self {
        self.supply.hang_up();
        self.supply.handle_peer_mark(peer_mark);
        self
    }

    pub(super) fn reconnect(&mut self) -> &mut Self {
        self.connect(Position::default())
    }

    pub(super) fn wait(&mut self, time: Duration) {
        self.now.instant += time;
    }

    pub(super) fn next_task(&mut self) -> Option<Task> {
        self.supply.poll(&mut Timer::new(self.now))
    }

    pub(super) fn perform(&mut self, task: Task) {
        let outcome = match task {
            Task::Scan => Outcome::Scan(self.folder.scan()),
            Task::Disk(role, operations) => {
                Outcome::Disk(role, Ok(self.folder.perform(role, &operations).unwrap()))
            }
            Task::Device(..) => unreachable!(),
        };
        self.supply.handle(outcome, self.now);
    }

    /// Does all tasks until `call` is ready. It stays pending if it waits for something else.
    fn drive<T>(&mut self, mut call: impl FnMut(&mut Supply, &mut Timer) -> Poll<T>) -> Poll<T> {
        loop {
            if let ready @ Poll::Ready(_) = call(&mut self.supply, &mut Timer::new(self.now)) {
                return ready;
            }
            match self.next_task() {
                Some(task) => self.perform(task),
                None => return Poll::Pending,
            }
        }
    }

    pub(super) fn try_seal(&mut self, record: &[u8]) -> Poll<Result<Bytes, Fault>> {
        self.drive(|supply, timer| supply.seal(record, timer))
    }

    pub(super) fn try_open(&mut self, body: &[u8]) -> Poll<Result<Bytes, Fault>> {
        self.drive(|supply, timer| supply.open(body, timer.now()))
    }

    pub(super) fn seal(&mut self, record: &[u8]) -> Result<Bytes, Fault> {
        expect_ready(self.try_seal(record))
    }

    pub(super) fn open(&mut self, body: &[u8]) -> Result<Bytes, Fault> {
        expect_ready(self.try_open(body))
    }

    /// The bodies of the frames of one connection, to a receiver that has accepted nothing.
    pub(super) fn seal_all(&mut self, records: &[&[u8]]) -> Vec<Vec<u8>> {
        self.reconnect();
        let body = |record: &&[u8]| self.seal(record).unwrap()[HEADER_BYTES..].to_vec();
        records.iter().map(body).collect()
    }
}

fn expect_ready<T>(poll: Poll<T>) -> T {
    match poll {
        Poll::Ready(value) => value,
        Poll::Pending => panic!("it waits for pad"),
    }
}
