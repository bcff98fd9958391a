//! How long everything is in a batch.

use std::ops::Range;

use super::{Cargo, ChannelId, DeliveryId, Wiring};

/// A piece of the key that is dealt on its own, with fresh randomness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Batch {
    index: u64,
    symbols: usize,
}

impl Batch {
    /// The batch with this number that yields this many key symbols (at least one).
    pub fn new(index: u64, symbols: usize) -> Self {
        Self {
            index,
            symbols: symbols.max(1),
        }
    }

    /// Its number, which every message carries.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The length of its key, or of its piece of the message or secret.
    pub fn symbols(&self) -> usize {
        self.symbols
    }
}

pub(crate) const DETECTOR_SYMBOLS: usize = 2;

/// The length of a delivery's key, as a function of the batch's.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    /// From `start / total` to `end / total` of an execution's material, which is one of `sources`.
    Stripe {
        start: u64,
        end: u64,
        total: u64,
        sources: usize,
    },
    /// The share of one participant, of a secret with `width` symbols per column.
    Share { position: usize, width: usize },
    /// The tags of a holder in another delivery, and nothing when that is empty.
    Tags { of: DeliveryId, symbols: usize },
    /// A secret point, and the code of a member's material at that point.
    Detector,
}

impl Wiring {
    /// Where the delivery's key lies in the vector that it is cut from.
    pub(crate) fn range(&self, delivery: DeliveryId, batch: Batch) -> Range<usize> {
        match self.deliveries[delivery].length {
            Length::Stripe {
                start,
                end,
                total,
                sources,
            } => {
                let material = batch.symbols.div_ceil(sources) as u64;
                let cut = |at: u64| match material.checked_mul(at) {
                    Some(product) => product.div_ceil(total) as usize,
                    None => (u128::from(material) * u128::from(at)).div_ceil(total.into()) as usize,
                };
                cut(start)..cut(end)
            }
            Length::Share { width, .. } => 0..batch.symbols.div_ceil(width),
            Length::Tags { of, .. } if self.range(of, batch).is_empty() => 0..0,
            Length::Tags { symbols, .. } => 0..symbols,
            Length::Detector => 0..DETECTOR_SYMBOLS,
        }
    }

    pub(crate) fn columns(&self, delivery: DeliveryId, batch: Batch) -> usize {
        self.range(delivery, batch)
            .len()
            .div_ceil(self.deliveries[delivery].width)
    }

    pub(crate) fn message_len(&self, channel: ChannelId, batch: Batch) -> usize {
        let channel = &self.channels[channel];
        match (channel.cargo, self.columns(channel.delivery, batch)) {
            (_, 0) => 0,
            (Cargo::Value { hash_symbols, .. }, columns) => columns.saturating_add(hash_symbols),
            (Cargo::Key { .. }, _) => self.range(channel.delivery, batch).len(),
        }
    }

    /// Symbols on the channel per key symbol, once hashes and rounding no longer count.
    pub(crate) fn asymptotic_len(&self, channel: ChannelId) -> f64 {
        let channel = &self.channels[channel];
        let delivery = &self.deliveries[channel.delivery];
        let key = match delivery.length {
            Length::Stripe {
                start,
                end,
                total,
                sources,
            } => (end - start) as f64 / total as f64 / sources as f64,
            Length::Share { width, .. } => 1.0 / width as f64,
            Length::Tags { .. } | Length::Detector => 0.0,
        };
        match channel.cargo {
            Cargo::Value { .. } => key / delivery.width as f64,
            Cargo::Key { .. } => key,
        }
    }

    /// An upper bound on the symbols that all nodes together compute for a batch. Forwarding is free.
    pub(crate) fn footprint(&self, batch: Batch) -> u64 {
        let vectors = |delivery: DeliveryId, count: usize| {
            (self.columns(delivery, batch) as u64).saturating_mul(count as u64)
        };
        let dealt = self.casts.iter().map(|cast| {
            let voting: usize = cast.votes.iter().map(|(_, lanes)| lanes.len()).sum();
            vectors(cast.delivery, cast.entries + cast.deals.len() + voting)
        });
        let dealt_on = self
            .decoders
            .iter()
            .map(|decoder| vectors(self.casts[decoder.cast].delivery, decoder.deals.len()));
        let kept = self
            .receipts
            .iter()
            .map(|receipt| vectors(receipt.delivery, self.deliveries[receipt.delivery].width));
        dealt
            .chain(dealt_on)
            .chain(kept)
            .fold(0, u64::saturating_add)
    }

    /// The symbols that even the shortest batch takes beside its footprint: the votes, and the public
    /// weights from which values are computed. A lane of a few bytes in a file can call for thousands.
    pub(crate) fn fixed_footprint(&self) -> u64 {
        let product = |a: usize, b: usize| (a as u64).saturating_mul(b as u64);
        let dealt = self.casts.iter().flat_map(|cast| {
            let votes = cast.votes.iter().map(|(_, lanes)| lanes.len());
            votes
                .map(move |lanes| product(lanes, 3 * lanes + cast.entries))
                .chain([product(cast.deals.len(), cast.entries)])
        });
        let dealt_on = self
            .decoders
            .iter()
            .map(|decoder| product(decoder.deals.len(), decoder.size));
        dealt.chain(dealt_on).fold(0, u64::saturating_add)
    }
}
