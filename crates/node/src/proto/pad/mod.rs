//! One-time pads for links, from pre-shared files or from QKD devices.
//!
//! Assumes that the pad is uniform and known to the link's two ends only. Each direction has its
//! own, and nothing here ever stands in for pad that has run out.

mod fetch;
mod files;
pub(crate) mod header;
mod landing;
mod pool;
mod positions;
mod qkd;
pub(crate) mod seal;
mod supply;
pub(crate) mod task;
#[cfg(test)]
mod tests;

pub(crate) use self::files::Files;
pub(crate) use self::qkd::{MAX_CHALLENGE_BYTES, Qkd};
pub(crate) use self::seal::{Direction, bytes_per_batch};
#[cfg(test)]
pub(crate) use self::supply::DEAR_OPENINGS;
pub(crate) use self::supply::{OPENING_BYTES_PER_SECOND, Origin, PadStatus, Supply};
pub(crate) use self::task::Role;
