//! The pad files of one direction of one link, used strictly forward.
//!
//! A frame takes its pad from one file. Once a file is touched, all earlier ones are retired.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::file::PadFile;
use super::{Direction, landing};
use crate::error::{At, Error};
use crate::link::Fault;
use crate::link::frame::Bytes;

/// A place in one direction's pad. The order of places is the order of use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) file: u64,
    pub(crate) offset: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Send,
    Receive,
}

impl Role {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Receive => "receive",
        }
    }

    /// A pad has only this one name, so that no folder can hold it twice.
    pub(crate) fn file_name(self, number: u64) -> String {
        format!("{}-{number}.pad", self.name())
    }

    /// The files for this role in a folder, by number.
    pub(super) fn list(self, folder: &Path) -> Result<BTreeMap<u64, PathBuf>, Error> {
        let mut found = BTreeMap::new();
        for entry in std::fs::read_dir(folder).at(folder)? {
            let name = entry.at(folder)?.file_name();
            let number = name
                .to_str()
                .and_then(|name| name.split(['-', '.']).nth(1)?.parse().ok());
            if let Some(number) = number.filter(|&number| name == *self.file_name(number)) {
                found.insert(number, folder.join(name));
            }
        }
        Ok(found)
    }
}

#[derive(Debug)]
pub(super) struct Reel {
    folder: PathBuf,
    role: Role,
    direction: Direction,
    files: BTreeMap<u64, PadFile>,
    /// Every number that has been opened, retired ones included.
    known: BTreeSet<u64>,
    /// The end of all that has been used.
    pub(super) used: Position,
    /// Whether a software generator made the file that was retired last.
    was_generated: bool,
}

impl Reel {
    pub(super) fn open(folder: &Path, role: Role, direction: Direction) -> Result<Self, Error> {
        let (files, known, used) = Default::default();
        let mut reel = Self {
            folder: folder.to_owned(),
            role,
            direction,
            files,
            known,
            used,
            was_generated: false,
        };
        reel.scan()?;
        Ok(reel)
    }

    /// Takes in new files. One that is unusable does not keep the others out.
    pub(super) fn scan(&mut self) -> Result<(), Error> {
        let mut outcome = Ok(());
        for (number, path) in self.role.list(&self.folder)? {
            if !self.known.contains(&number) {
                outcome = outcome.and(self.take_in(number, &path));
            }
        }
        self.retire_earlier().and(outcome)
    }

    fn take_in(&mut self, number: u64, path: &Path) -> Result<(), Error> {
        let file = PadFile::open(path)?;
        if (file.header.direction, file.header.number) != (self.direction, number) {
            return Err(Error::invalid(
                path,
                "this pad is for another link or direction, or was renamed",
            ));
        }
        if file.header.used > 0 {
            self.used = self.used.max(Position {
                file: number,
                offset: file.header.used,
            });
        }
        self.known.insert(number);
        self.files.insert(number, file);
        Ok(())
    }

    fn retire_earlier(&mut self) -> Result<(), Error> {
        while let Some(mut first) = self.files.first_entry()
            && (*first.key() < self.used.file || first.get().left() == 0)
        {
            first.get_mut().retire()?;
            self.was_generated = first.remove().header.generated;
        }
        Ok(())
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

    /// Reads pad without using it up. `None` if its file is not here yet.
    pub(super) fn peek(&self, at: Position, length: usize) -> Result<Option<Bytes>, Fault> {
        if at < self.used {
            return Err(Fault::Rejected(
                "a frame names pad that is already used".into(),
            ));
        }
        let follows = (at.file, at.offset) == (self.used.file, landing::after(self.used.offset));
        if !follows && !landing::is_at(at.offset) {
            return Err(Fault::Rejected(
                "a frame names pad where no frame can start".into(),
            ));
        }
        let span = landing::span(at.offset, length);
        match self.files.get(&at.file) {
            None if !self.known.contains(&at.file) => Ok(None),
            Some(file) if at.offset.saturating_add(span) <= file.header.length => {
                let bytes = file.peek(at.offset, span as usize)?;
                Ok(Some(landing::step_over(at.offset, bytes)))
            }
            _ => Err(Fault::Rejected(
                "a frame names pad beyond the end of its file".into(),
            )),
        }
    }

    /// Uses up a range that [`Reel::peek`] has given, and everything before it. Gives its span.
    pub(super) fn spend(&mut self, at: Position, length: usize) -> Result<u64, Error> {
        let span = landing::span(at.offset, length);
        self.used = Position {
            offset: at.offset + span,
            ..at
        };
        if let Some(file) = self.files.get_mut(&at.file) {
            file.spend(self.used.offset)?;
        }
        self.retire_earlier().map(|()| span)
    }
}
