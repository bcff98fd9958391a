//! Where a source's randomness comes from.

use std::{
    fmt,
    io::{self, Read},
};

use keycast_gf::Symbol;
use keycast_graph::NodeId;
use rand_chacha::ChaCha20Rng;
use rand_core::{SeedableRng, TryRng};
use zeroize::Zeroizing;

use crate::{Batch, HealthChecked};

/// What a source draws random symbols for. Numbers are those of the [`wiring`](crate::wiring).
///
/// Once the [hash points](Draw::is_hash_point) are fixed, all that is sent is affine in the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Draw {
    /// This source's material for the group with this index.
    Key(usize),
    /// The masks of a secret that is shared.
    ShareMasks,
    /// The entries of this cast's matrix that no chosen key fixes: its upper triangle, row by row.
    Masks(usize),
    /// This decoder's hash point: one symbol.
    TagPoint(usize),
    /// The halves α of the hash points of this decoder's d lanes: d symbols for each lane in turn.
    VotePoints(usize),
    /// The halves γ of their pads, likewise.
    VotePads(usize),
    /// The secret point of the [detector](crate::Plan::detectors) with this index: one symbol.
    DetectorPoint(usize),
}

impl Draw {
    /// Whether the symbols are used as points of a polynomial hash.
    pub fn is_hash_point(self) -> bool {
        matches!(
            self,
            Self::TagPoint(_) | Self::VotePoints(_) | Self::DetectorPoint(_)
        )
    }
}

/// A supply of uniform, independent symbols. [`Entropy`] is the usual one; audits bring their own.
pub trait Randomness<F> {
    /// Called when a source, or another of a plan's [dealers](crate::Plan::dealers), starts to deal a
    /// batch. The draws that follow are that node's.
    ///
    /// # Errors
    ///
    /// The supply failed.
    fn begin(&mut self, source: NodeId, batch: Batch) -> io::Result<()>;

    /// Fills `out`. For one plan and batch size, the calls are always the same and in the same order.
    ///
    /// # Errors
    ///
    /// The supply failed or ran out.
    fn fill(&mut self, draw: Draw, out: &mut [F]) -> io::Result<()>;

    /// Called when that node has made its last draw of the batch, so that the supply can wipe
    /// whatever would give those draws away.
    fn end(&mut self) {}
}

/// Randomness from the operating system, a seed, or a file or device.
pub struct Entropy(Supply);

enum Supply {
    Generator {
        seed: Option<u64>,
        stream: Option<Stream>,
    },
    Reader(Reader),
}

impl Entropy {
    /// ChaCha20, keyed from the operating system for each batch. Secrecy is then computational.
    pub fn os() -> Self {
        Self(Supply::Generator {
            seed: None,
            stream: None,
        })
    }

    /// Repeatable randomness, for tests and experiments. Keys made from it are not secret.
    pub fn seeded(seed: u64) -> Self {
        Self(Supply::Generator {
            seed: Some(seed),
            stream: None,
        })
    }

    /// Every random byte from this reader, each used once. Nothing is read ahead.
    ///
    /// A reader that is [stuck](HealthChecked) fails the draw.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self(Supply::Reader(Reader {
            bytes: HealthChecked::new(Box::new(reader)),
            drawn: 0,
        }))
    }

    /// A supply for another thread. A reader has none: its bytes must be taken in order.
    pub(crate) fn fork(&self) -> Option<Self> {
        match self.0 {
            Supply::Generator { seed, .. } => Some(Self(Supply::Generator { seed, stream: None })),
            Supply::Reader(_) => None,
        }
    }
}

impl<F: Symbol> Randomness<F> for Entropy {
    fn begin(&mut self, source: NodeId, batch: Batch) -> io::Result<()> {
        if let Supply::Generator { seed, stream } = &mut self.0 {
            *stream = None;
            let mut key = Zeroizing::new([0; 32]);
            match *seed {
                Some(seed) => {
                    for (bytes, word) in
                        key.chunks_mut(8)
                            .zip([seed, source.index() as u64, batch.index()])
                    {
                        bytes.copy_from_slice(&word.to_le_bytes());
                    }
                }
                None => getrandom::fill(&mut *key)
                    .map_err(|cause| io::Error::other(cause.to_string()))?,
            }
            *stream = Some(Stream(Box::new(ChaCha20Rng::from_seed(*key))));
        }
        Ok(())
    }

    fn fill(&mut self, _: Draw, out: &mut [F]) -> io::Result<()> {
        match &mut self.0 {
            Supply::Generator {
                stream: Some(stream),
                ..
            } => F::fill_random(out, &mut *stream.0).map_err(|never| match never {}),
            Supply::Generator { stream: None, .. } => Err(io::Error::other("no batch has begun")),
            Supply::Reader(reader) => F::fill_random(out, reader),
        }
    }

    fn end(&mut self) {
        match &mut self.0 {
            Supply::Generator { stream, .. } => *stream = None,
            Supply::Reader(reader) => reader.bytes.forget(),
        }
    }
}

impl fmt::Debug for Entropy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Supply::Generator { seed: None, .. } => "Entropy::os",
            Supply::Generator { .. } => "Entropy::seeded",
            Supply::Reader(_) => "Entropy::reader",
        })
    }
}

/// A generator whose key and buffer are overwritten when it is dropped.
struct Stream(Box<ChaCha20Rng>);

impl Drop for Stream {
    fn drop(&mut self) {
        *self.0 = ChaCha20Rng::from_seed([0; 32]);
        zeroize::optimization_barrier(&*self.0);
    }
}

struct Reader {
    bytes: HealthChecked<Box<dyn Read + Send>>,
    drawn: u64,
}

impl TryRng for Reader {
    type Error = io::Error;

    fn try_next_u32(&mut self) -> io::Result<u32> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> io::Result<u64> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> io::Result<()> {
        self.drawn += out.len() as u64;
        self.bytes
            .read_exact(out)
            .map_err(|cause| match cause.kind() {
                io::ErrorKind::UnexpectedEof => io::Error::new(
                    cause.kind(),
                    format!("at least {} bytes are needed", self.drawn),
                ),
                _ => cause,
            })
    }
}
