//! A health test for a source of true randomness.
//!
//! No test can tell good randomness from bad. This one refuses only what plainly repeats, as a device
//! does that has died or lost its clock.

use std::{
    fmt,
    io::{self, Read},
};

use zeroize::Zeroize;

/// A source is stuck once this many bytes in a row repeat earlier ones. A sound source does that with
/// a probability of about 2^−88 for each byte, and even a single symbol is long enough to show it.
const WINDOW: usize = 12;
const WINDOW_MASK: u128 = (1 << (8 * WINDOW)) - 1;
/// The longest repeated word that is noticed.
const LONGEST_PERIOD: usize = 16;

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
    /// The bytes become keys, so only this one is remembered from one read to the next.
    last: u8,
    /// How many bytes in a row have had that value.
    run: usize,
    is_stuck: bool,
}

impl<R: Read> HealthChecked<R> {
    /// Wraps the reader. Nothing is read ahead.
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            last: 0,
            run: 0,
            is_stuck: false,
        }
    }

    /// Branches only on positions, since the bytes are secret.
    fn examine(&mut self, bytes: &[u8]) {
        let (mut window, mut earlier) = (0_u128, 0_u128);
        for (count, &byte) in (1..).zip(bytes) {
            self.run = self.run.min(WINDOW) * usize::from(byte == self.last) + 1;
            self.last = byte;
            window = (window << 8 | u128::from(byte)) & WINDOW_MASK;
            self.is_stuck |= (self.run >= WINDOW) | ((count > WINDOW) & (window == earlier));
            // A word that repeats brings this window back before the next one is noted.
            if count % LONGEST_PERIOD == WINDOW {
                earlier = window;
            }
        }
        window.zeroize();
        earlier.zeroize();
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
