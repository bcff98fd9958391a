//! One-time pads for links, from pre-shared files or from QKD devices.
//!
//! Assumes that the pad is uniform and known to the link's two ends only. Each direction has its
//! own, and nothing here ever stands in for pad that has run out.

mod client;
pub(crate) mod file;
mod landing;
mod provision;
mod qkd;
mod reel;
mod seal;
mod stock;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};
use std::time::Instant;

pub(crate) use self::client::Endpoint;
pub(crate) use self::provision::Mint;
pub use self::provision::{add_pad, create_pad};
use self::qkd::Qkd;
pub(crate) use self::reel::{Position, Role};
use self::seal::MAC_KEY_BYTES;
pub(crate) use self::seal::{MAX_CHALLENGE_BYTES, Opener, Sealer, sealed_limit};
use self::stock::Stock;
use crate::config;
use crate::error::Error;
use crate::link::Protection;
use crate::link::frame::{Lane, MESSAGE_OVERHEAD, RECORD_OVERHEAD};
use crate::metrics::LinkMetrics;
use crate::pace::{Allowance, LogLimit};
use crate::util::digest;

/// Connections that cost more pad than their first frames, by skipping to a landing or by drawing a
/// challenge: so many at once, and then so many a second.
const DEAR_OPENINGS: (usize, f64) = (32, 1.0 / 30.0);
/// Enough for those, and for a cheap connection every second.
pub(crate) const OPENING_BYTES_PER_SECOND: u64 = 256;

/// The pad in one batch's frames on these lanes: at most this, and less when messages share a frame.
pub(crate) fn bytes_per_batch(lanes: &[Lane]) -> u64 {
    lanes
        .iter()
        .map(|lane| (MAC_KEY_BYTES + RECORD_OVERHEAD + MESSAGE_OVERHEAD + lane.bytes) as u64)
        .sum()
}

/// Stands for a sender and a receiver, by their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Direction([u8; 16]);

impl Direction {
    pub(crate) fn new(from: &str, to: &str) -> Self {
        Self(digest(&[from.as_bytes(), to.as_bytes()]))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Positions {
    /// Where the next frame sent would start.
    pub(crate) sent: Position,
    /// Where the last frame accepted ended.
    pub(crate) received: Position,
}

/// One end's pad for one link.
pub(crate) struct Supply {
    peer: String,
    sending: Direction,
    receiving: Direction,
    origin: Origin,
    metrics: Arc<LinkMetrics>,
    dear_openings: Mutex<Allowance>,
    log: LogLimit,
}

enum Origin {
    Files(Box<Stock>),
    Qkd(Box<Qkd>),
}

impl Supply {
    /// `None` for a link without pad. A device is asked to keep `prefetch` bytes ready.
    pub(crate) fn open(
        link: &config::Link,
        own: &str,
        peer: &str,
        prefetch: usize,
        metrics: &Arc<LinkMetrics>,
    ) -> Result<Option<Self>, Error> {
        let origin = match (&link.pad, &link.qkd) {
            (Some(folder), _) => {
                Origin::Files(Stock::open(folder, own, peer, metrics.clone())?.into())
            }
            (_, Some(device)) => {
                Origin::Qkd(Qkd::new(device, peer, prefetch, metrics.clone())?.into())
            }
            (None, None) => return Ok(None),
        };
        let (sending, receiving) = (Direction::new(own, peer), Direction::new(peer, own));
        Ok(Some(Self {
            peer: peer.to_owned(),
            sending,
            receiving,
            origin,
            metrics: metrics.clone(),
            dear_openings: Allowance::new(DEAR_OPENINGS.1, DEAR_OPENINGS.0, Instant::now()).into(),
            log: LogLimit::new(),
        }))
    }

    pub(crate) fn protection(&self) -> Protection {
        match self.origin {
            Origin::Files(_) => Protection::Pad,
            Origin::Qkd(_) => Protection::Qkd,
        }
    }

    pub(crate) fn positions(&self) -> Positions {
        match &self.origin {
            Origin::Files(stock) => stock.positions(),
            Origin::Qkd(_) => Positions::default(),
        }
    }

    /// Keeps pad coming, for ever.
    pub(crate) async fn maintain(&self) {
        match &self.origin {
            Origin::Files(stock) => stock.maintain().await,
            Origin::Qkd(qkd) => qkd.maintain().await,
        }
    }
}
