//! How far the pad files of one direction of one link are used. They are used strictly forward.
//!
//! A frame takes its pad from one file. Once a file is touched, all earlier ones are retired. A mark
//! of use moves here at once and never moves back, and the operations that are given for it make it
//! durable before any byte under it is erased. Those of one call must be finished before the next.

use std::collections::{BTreeMap, BTreeSet};

use super::header::Header;
use super::landing;
use super::task::Operation;
use crate::proto::wire::{Fault, Position};

/// Operations, each with the number of its file.
pub(super) type Operations = Vec<(u64, Operation)>;

#[derive(Debug)]
struct PadFile {
    header: Header,
    /// Zeros have been written up to here. They reach the disk only with the next sync, so the
    /// header's mark of erasure lags one frame behind.
    zeroed: u64,
    /// What the operations under way will have achieved.
    expected: Option<Progress>,
}

#[derive(Debug)]
enum Progress {
    Zeroed,
    Retired,
}

impl PadFile {
    fn left(&self) -> u64 {
        self.header.length - self.header.used
    }

    /// Makes the mark of use durable, and then erases what is under it.
    fn record(&mut self) -> Vec<Operation> {
        self.expected = Some(Progress::Zeroed);
        vec![
            Operation::WriteHeader(self.header),
            Operation::Sync,
            Operation::Zero(self.zeroed..self.header.used),
        ]
    }

    /// Uses up all that is left. The header stays, so that the same pad cannot be added again.
    fn retire(&mut self) -> Vec<Operation> {
        let mut operations = Vec::new();
        if self.header.erased < self.header.length {
            self.header.used = self.header.length;
            let erased = Header {
                erased: self.header.length,
                ..self.header
            };
            operations = self.record();
            // The zeros are on the disk before the blocks are given back, and before it says so.
            operations.extend([
                Operation::Sync,
                Operation::WriteHeader(erased),
                Operation::Sync,
            ]);
        }
        operations.push(Operation::Shrink);
        self.expected = Some(Progress::Retired);
        operations
    }
}

#[derive(Debug, Default)]
pub(super) struct Positions {
    files: BTreeMap<u64, PadFile>,
    /// Every number that has been added, retired ones included.
    known: BTreeSet<u64>,
    /// The end of all that has been used.
    used: Position,
    /// Whether a software generator made the file that was retired last.
    was_generated: bool,
}

impl Positions {
    pub(super) fn add(&mut self, header: Header) {
        if !self.known.insert(header.number) {
            return;
        }
        if header.used > 0 {
            self.used = self.used.max(Position {
                file: header.number,
                offset: header.used,
            });
        }
        let file = PadFile {
            header,
            zeroed: header.erased,
            expected: None,
        };
        self.files.insert(header.number, file);
    }

    pub(super) fn used(&self) -> Position {
        self.used
    }

    pub(super) fn left(&self) -> u64 {
        self.files.values().map(PadFile::left).sum()
    }

    /// Whether a software generator made the pad that is next to be used, or else the last that was.
    pub(super) fn generated(&self) -> bool {
        self.files
            .values()
            .next()
            .map_or(self.was_generated, |file| file.header.generated)
    }

    /// The first place where a frame with `length` bytes of pad can start. After frames that were
    /// `lost`, that is a landing.
    pub(super) fn next(&self, length: usize, lost: bool) -> Option<Position> {
        let start = if lost { landing::next } else { landing::after };
        self.files
            .range(self.used.file..)
            .find_map(|(&number, file)| {
                let offset = start(file.header.used);
                (offset + landing::span(offset, length) <= file.header.length).then_some(Position {
                    file: number,
                    offset,
                })
            })
    }

    /// Whether a frame may take `length` bytes of pad from `at`. `false` if its file is not here yet.
    pub(super) fn check(&self, at: Position, length: usize) -> Result<bool, Fault> {
        if at < self.used {
            return Err(Fault::rejected("a frame names pad that is already used"));
        }
        let follows = (at.file, at.offset) == (self.used.file, landing::after(self.used.offset));
        if !follows && !landing::is_at(at.offset) {
            return Err(Fault::rejected(
                "a frame names pad where no frame can start",
            ));
        }
        let end = at.offset.saturating_add(landing::span(at.offset, length));
        match self.files.get(&at.file) {
            None if !self.known.contains(&at.file) => Ok(false),
            Some(file) if end <= file.header.length => Ok(true),
            _ => Err(Fault::rejected(
                "a frame names pad beyond the end of its file",
            )),
        }
    }

    /// Uses up everything before `end`, which is the end of a range that has passed [`Self::check`].
    pub(super) fn spend(&mut self, end: Position) -> Operations {
        self.used = end;
        if let Some(file) = self.files.get_mut(&end.file) {
            file.header.used = end.offset;
        }
        self.tidy()
    }

    /// Brings the files in line with the marks. That also finishes whatever a crash or a failure of
    /// the disk has interrupted.
    pub(super) fn tidy(&mut self) -> Operations {
        let mut operations = Operations::new();
        // The newest first: its mark is what stops the earlier ones from being used after a crash.
        for (&number, file) in self.files.range_mut(..=self.used.file).rev() {
            let own = if number < self.used.file || file.left() == 0 {
                file.retire()
            } else if file.zeroed < file.header.used {
                file.record()
            } else {
                continue;
            };
            operations.extend(own.into_iter().map(|operation| (number, operation)));
        }
        operations
    }

    /// Takes note of how the last operations went. After a failure they are all done again.
    pub(super) fn finish(&mut self, succeeded: bool) {
        self.files.retain(|_, file| {
            match (file.expected.take(), succeeded) {
                (None, _) => {}
                (Some(_), false) => file.zeroed = file.header.erased,
                (Some(Progress::Zeroed), true) => {
                    file.header.erased = std::mem::replace(&mut file.zeroed, file.header.used);
                }
                (Some(Progress::Retired), true) => {
                    self.was_generated = file.header.generated;
                    return false;
                }
            }
            true
        });
    }
}
