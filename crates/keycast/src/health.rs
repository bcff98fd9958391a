//! A health test for a source of true randomness.
//!
//! No test can tell good randomness from bad. This one refuses only what plainly repeats, as a device
//! does that has died or lost its clock.

use std::{
    fmt,
    io::{self, Read},
};

use zeroize::{Zeroize, Zeroizing};

/// A source is stuck once this many bytes in a row repeat earlier ones. A sound source does that with
/// a probability of about 2^−88 for each byte, and even a single symbol is long enough to show it.
const WINDOW: u64 = 12;
const WINDOW_MASK: u128 = (1 << (8 * WINDOW)) - 1;
/// The longest repeated word that is noticed.
const LONGEST_PERIOD: u64 = 16;

/// A reader of random bytes that fails, for good, once they are stuck on one value or repeat a word
/// of up to 16 bytes. [`Entropy::reader`](crate::Entropy::reader) puts every reader into one.
///
/// ```
/// use std::io::Read;
///
/// let mut stuck = keycast::HealthChecked::new(std::io::repeat(0));
/// assert!(stuck.read_exact(&mut [0; 16]).is_err());
/// ```
pub struct HealthChecked<R> {
    reader: R,
    /// The last bytes, and as many from a little earlier. They may be part of a key, so they are wiped.
    windows: Zeroizing<[u128; 2]>,
    /// How many bytes have been read since the windows were empty.
    count: u64,
    is_stuck: bool,
}

impl<R: Read> HealthChecked<R> {
    /// Wraps the reader. Nothing is read ahead.
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            windows: Zeroizing::default(),
            count: 0,
            is_stuck: false,
        }
    }

    /// Branches only on positions, since the bytes are secret.
    fn examine(&mut self, bytes: &[u8]) {
        let [window, earlier] = &mut *self.windows;
        for &byte in bytes {
            self.count += 1;
            *window = (*window << 8 | u128::from(byte)) & WINDOW_MASK;
            let is_flat = (*window ^ *window >> 8) & WINDOW_MASK >> 8 == 0;
            self.is_stuck |=
                ((self.count >= WINDOW) & is_flat) | ((self.count > WINDOW) & (window == earlier));
            // A word that repeats brings this window back before the next one is noted.
            if self.count % LONGEST_PERIOD == WINDOW {
                *earlier = *window;
            }
        }
    }

    /// Wipes the bytes that it remembers.
    pub(crate) fn forget(&mut self) {
        self.windows.zeroize();
        self.count = 0;
    }
}

impl<R: Read> Read for HealthChecked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_stuck {
            let count = self.reader.read(buffer)?;
            self.examine(&buffer[..count]);
            if !self.is_stuck {
                return Ok(count);
            }
        }
        Err(io::Error::other(
            "the source of randomness is stuck on one value, or repeats a few",
        ))
    }
}

impl<R> fmt::Debug for HealthChecked<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HealthChecked")
            .field("is_stuck", &self.is_stuck)
            .finish_non_exhaustive()
    }
}
