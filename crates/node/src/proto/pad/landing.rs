//! Where in a pad file a frame may start.
//!
//! Whoever knows part of a frame's record learns that part of its pad. If a receiver took a MAC key
//! from wherever a frame said, the frame could be held back and those bytes used to forge another.
//! So a frame starts either where the last one ended or at a *landing*, whose first bytes are never
//! anything but a MAC key. All other frames step over them.

use super::seal::MAC_KEY_BYTES;
use crate::proto::wire::Bytes;

/// From one landing to the next. The first is at the start of the file.
const STRIDE: u64 = 4096;
const KEY: u64 = MAC_KEY_BYTES as u64;

/// The first landing at or after an offset within a file.
pub(super) fn next(offset: u64) -> u64 {
    offset.next_multiple_of(STRIDE)
}

/// Where the frame after one that ended at `mark` starts: its MAC key may not run into a landing.
pub(super) fn after(mark: u64) -> u64 {
    if next(mark) - mark < KEY {
        next(mark)
    } else {
        mark
    }
}

pub(super) fn is_at(offset: u64) -> bool {
    offset.is_multiple_of(STRIDE)
}

/// How much of the file `length` bytes of pad take from `offset`, with the landings stepped over.
pub(super) fn span(offset: u64, length: usize) -> u64 {
    let beyond = (length as u64).saturating_sub(STRIDE - offset % STRIDE);
    length as u64 + KEY * beyond.div_ceil(STRIDE - KEY)
}

/// The pad in the bytes of a [`span`] from `offset`.
pub(super) fn step_over(offset: u64, mut bytes: Bytes) -> Bytes {
    let (first, end) = ((STRIDE - offset % STRIDE) as usize, bytes.len());
    let mut kept = first.min(end);
    for landing in (first..end).step_by(STRIDE as usize) {
        let run = landing + MAC_KEY_BYTES..end.min(landing + STRIDE as usize);
        bytes.copy_within(run.clone(), kept);
        kept += run.len();
    }
    bytes.truncate(kept);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_takes_every_byte_in_turn_but_those_of_later_landings() {
        let byte = |offset: u64| (offset % 251) as u8;
        for start in [0, 33, 4064, 4065, 4096, 4129].map(after) {
            for length in [32, 33, 4063, 4064, 4096, 4097, 8160, 8161, 20_000] {
                let places = (start..).filter(|&at| at < start + KEY || at % STRIDE >= KEY);
                let places: Vec<_> = places.take(length).collect();
                let end = start + span(start, length);
                assert_eq!(end, places[length - 1] + 1);
                assert_eq!(
                    *step_over(start, Vec::from_iter((start..end).map(byte)).into()),
                    Vec::from_iter(places.into_iter().map(byte))
                );
            }
        }
        assert_eq!([4064, 4065].map(after), [4064, 4096]);
    }
}
