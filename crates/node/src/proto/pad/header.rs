//! The header of a pad file, which says how much of it is used.
//!
//! The marks live in the file that they describe, so the two cannot be parted. Assumes that a write
//! within one disk sector is atomic.

use super::seal::Direction;
use crate::util::{digest, take};

const MAGIC: [u8; 8] = *b"KCPAD\0\0\x01";
pub(crate) const HEADER_BYTES: u64 = 72;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) direction: Direction,
    /// Orders a direction's files.
    pub(crate) number: u64,
    pub(crate) length: u64,
    /// Whether a software generator made the pad.
    pub(crate) generated: bool,
    /// No byte before this is ever used again.
    pub(crate) used: u64,
    /// All bytes before this are zero on the disk.
    pub(crate) erased: u64,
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

    pub(crate) fn encode(&self) -> Vec<u8> {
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

    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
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
}
