//! One pad file: a header that says how much is used, then the pad.
//!
//! The mark of use is durable before any byte under it leaves this module or is erased. The mark
//! lives in the file that it describes, so the two cannot be parted. Assumes that a write within one
//! disk sector is atomic.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use super::Direction;
use crate::error::{At, Error};
use crate::files;
use crate::link::frame::Bytes;
use crate::util::{digest, hex, take};

const MAGIC: [u8; 8] = *b"KCPAD\0\0\x01";
const HEADER_BYTES: u64 = 72;
const CHUNK_BYTES: u64 = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(super) direction: Direction,
    /// Orders a direction's files.
    pub(super) number: u64,
    pub(super) length: u64,
    /// Whether a software generator made the pad.
    pub(super) generated: bool,
    /// No byte before this is ever used again.
    pub(super) used: u64,
    /// All bytes before this are zero on the disk.
    erased: u64,
}

impl Header {
    pub(crate) fn new(direction: Direction, number: u64, length: u64, generated: bool) -> Self {
        Self {
            direction,
            number,
            length,
            generated,
            used: 0,
            erased: 0,
        }
    }

    fn encode(&self) -> Vec<u8> {
        let numbers = [
            self.number,
            self.length,
            self.generated.into(),
            self.used,
            self.erased,
        ];
        let mut bytes = [
            &MAGIC,
            &self.direction.0[..],
            numbers.map(u64::to_be_bytes).as_flattened(),
        ]
        .concat();
        bytes.extend(digest::<8>(&[&bytes]));
        bytes
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes.strip_prefix(&MAGIC)?;
        let direction = Direction(take(&mut rest)?);
        let mut next = || take(&mut rest).map(u64::from_be_bytes);
        let header = Self {
            direction,
            number: next()?,
            length: next()?,
            generated: next()? != 0,
            used: next()?,
            erased: next()?,
        };
        (header.encode() == bytes && header.erased <= header.used && header.used <= header.length)
            .then_some(header)
    }

    /// Reads the header of an open file, and checks that the file is all there.
    pub(super) fn read(file: &File, path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        file.take(HEADER_BYTES).read_to_end(&mut bytes).at(path)?;
        let header = Self::decode(&bytes)
            .ok_or_else(|| Error::invalid(path, "not a pad file of format 1, or damaged"))?;
        let found = file.metadata().at(path)?.len().saturating_sub(HEADER_BYTES);
        if found != header.length && header.used < header.length {
            return Err(Error::invalid(
                path,
                format!(
                    "holds {found} bytes of pad, and should hold {}",
                    header.length
                ),
            ));
        }
        Ok(header)
    }
}

fn draft_prefix(header: Header) -> String {
    format!(".draft-{}-{}-", hex(&header.direction.0), header.number)
}

/// Removes what an interrupted [`write()`] left of this pad, which would outlive the pad's erasure.
pub(super) fn remove_drafts(folder: &Path, header: Header) -> Result<(), Error> {
    let prefix = draft_prefix(header);
    for entry in std::fs::read_dir(folder).at(folder)? {
        let entry = entry.at(folder)?;
        if entry.file_name().to_string_lossy().starts_with(&prefix) {
            std::fs::remove_file(entry.path()).at(&entry.path())?;
        }
    }
    Ok(())
}

/// Writes the same new pad to each path. Each file appears whole or not at all, and replaces none.
pub(crate) fn write(
    paths: &[&Path],
    header: Header,
    pad: &mut dyn Read,
    origin: &Path,
) -> Result<(), Error> {
    let mut drafts = Vec::new();
    for path in paths {
        let draft = tempfile::Builder::new()
            .prefix(&draft_prefix(header))
            .tempfile_in(files::folder_of(path))
            .at(path)?;
        draft.as_file().write_all(&header.encode()).at(path)?;
        drafts.push((draft, path));
    }
    let mut buffer = Zeroizing::new(vec![0; CHUNK_BYTES as usize]);
    for start in (0..header.length).step_by(buffer.len()) {
        let chunk = &mut buffer[..CHUNK_BYTES.min(header.length - start) as usize];
        pad.read_exact(chunk).at(origin)?;
        for (draft, path) in &drafts {
            draft.as_file().write_all(chunk).at(path)?;
        }
    }
    for (draft, path) in drafts {
        draft.as_file().sync_data().at(path)?;
        draft
            .persist_noclobber(path)
            .map_err(|failure| failure.error)
            .at(path)?;
        files::sync_entry(path)?;
    }
    Ok(())
}

#[derive(Debug)]
pub(super) struct PadFile {
    pub(super) path: PathBuf,
    pub(super) header: Header,
    file: File,
}

impl PadFile {
    /// Opens the file, and finishes any erasing that a crash interrupted.
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let file = OpenOptions::new()
            .read(true)
            .write(true)
            .open(path)
            .at(path)?;
        let header = Header::read(&file, path)?;
        let pad = Self {
            path: path.to_owned(),
            header,
            file,
        };
        if header.erased < header.used {
            pad.erase(header.erased, header.used)?;
            pad.file.sync_data().at(path)?;
        }
        Ok(pad)
    }

    pub(super) fn left(&self) -> u64 {
        self.header.length - self.header.used
    }

    /// Reads pad without using it up. The range must be unused and within the file.
    pub(super) fn peek(&self, offset: u64, length: usize) -> Result<Bytes, Error> {
        let mut pad = Zeroizing::new(vec![0; length]);
        self.file
            .read_exact_at(&mut pad, HEADER_BYTES + offset)
            .at(&self.path)?;
        Ok(pad)
    }

    /// Uses up everything before `end`, durably, and then erases it.
    pub(super) fn spend(&mut self, end: u64) -> Result<(), Error> {
        // The last call's zeros reach the disk only with this sync, so `erased` lags by one call.
        let start = self.header.used;
        self.header.used = end;
        self.record()?;
        self.erase(start, end)?;
        self.header.erased = start;
        Ok(())
    }

    /// Uses up all that is left. The header stays, so that the same pad cannot be added again.
    pub(super) fn retire(&mut self) -> Result<(), Error> {
        if self.header.erased < self.header.length {
            self.spend(self.header.length)?;
            self.file.sync_data().at(&self.path)?;
            self.header.erased = self.header.length;
            self.record()?;
        }
        self.file.set_len(HEADER_BYTES).at(&self.path)
    }

    fn record(&self) -> Result<(), Error> {
        self.file
            .write_all_at(&self.header.encode(), 0)
            .and_then(|()| self.file.sync_data())
            .at(&self.path)
    }

    fn erase(&self, start: u64, end: u64) -> Result<(), Error> {
        let zeros = vec![0; CHUNK_BYTES.min(end - start) as usize];
        for offset in (start..end).step_by(CHUNK_BYTES as usize) {
            let zeros = &zeros[..CHUNK_BYTES.min(end - offset) as usize];
            self.file
                .write_all_at(zeros, HEADER_BYTES + offset)
                .at(&self.path)?;
        }
        Ok(())
    }
}
