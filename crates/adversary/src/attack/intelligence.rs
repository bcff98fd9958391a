//! What follows from the messages and draws that a writer has seen.

use keycast::{Draw, gf::Symbol, wiring::TagSupply};
use keycast_codes::Interpolator;

use crate::{
    View,
    lanes::{Lane, hops},
};

/// The four parts of a message on a lane that votes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ballot<T> {
    /// The lane's value: one symbol for each column.
    pub payload: T,
    /// Its halves of the hash points (α). Like the next two, it has one symbol for each lane.
    pub points: T,
    /// Its halves of the pads (γ).
    pub pads: T,
    /// Its hashes of all the lanes' payloads.
    pub hashes: T,
}

impl<'a, F> Ballot<&'a [F]> {
    /// Takes apart a message to a decoder with this many lanes.
    ///
    /// # Panics
    ///
    /// If the message has fewer than three symbols for each lane.
    pub fn read(message: &'a [F], lanes: usize) -> Self {
        let (payload, rest) = message.split_at(message.len() - 3 * lanes);
        Self {
            payload,
            points: &rest[..lanes],
            pads: &rest[lanes..2 * lanes],
            hashes: &rest[2 * lanes..],
        }
    }
}

impl<'a, F> Ballot<&'a mut [F]> {
    /// Takes apart a message or an offset, to change it.
    ///
    /// # Panics
    ///
    /// If the message has fewer than three symbols for each lane.
    pub fn edit(message: &'a mut [F], lanes: usize) -> Self {
        let (payload, rest) = message.split_at_mut(message.len() - 3 * lanes);
        let (points, rest) = rest.split_at_mut(lanes);
        let (pads, hashes) = rest.split_at_mut(lanes);
        Self {
            payload,
            points,
            pads,
            hashes,
        }
    }
}

impl<'a, F: Symbol> View<'a, F> {
    /// A lane's message, from the last place where it was seen.
    pub fn seen_on(&self, lane: Lane) -> Option<&'a [F]> {
        let channels = self.plan().channels();
        let value = channels[self.decoder(lane).inputs()[lane.index].channel].value();
        // Before a relay that unpacks a row, the lane carried other values.
        hops(self.plan(), lane)
            .take_while(|&hop| channels[hop].value() == value)
            .find_map(|hop| self.seen(hop))
    }

    /// The point at which two lanes of one decoder hash each other, or one hashes itself.
    pub fn vote_point(&self, lane: Lane, other: usize) -> Option<F> {
        let lanes = self.decoder(lane).inputs().len();
        let half = |index: usize, at: usize| {
            let drawn = self.drawn_anywhere(Draw::VotePoints(lane.decoder));
            drawn.map(|points| points[index * lanes + at]).or_else(|| {
                let message = self.seen_on(Lane { index, ..lane })?;
                Some(Ballot::read(message, lanes).points[at])
            })
        };
        let own = half(lane.index, other)?;
        if other == lane.index {
            return Some(own);
        }
        Some(own + half(other, lane.index)?)
    }

    /// The hash point of a decoder with tags: from the source, or from the delivery of those tags.
    pub fn tag_point(&self, decoder: usize) -> Option<F> {
        if let Some(drawn) = self.drawn_anywhere(Draw::TagPoint(decoder)) {
            return drawn.first().copied();
        }
        self.first_symbol(self.plan().decoders()[decoder].tag_supply()?)
    }

    /// The secret point of the [detector](keycast::Plan::detectors) with this index, likewise.
    pub fn detector_point(&self, detector: usize) -> Option<F> {
        match self.drawn_anywhere(Draw::DetectorPoint(detector)) {
            Some(drawn) => drawn.first().copied(),
            None => self.first_symbol(self.plan().detectors()[detector].supply()?),
        }
    }

    fn first_symbol(&self, supply: TagSupply) -> Option<F> {
        match supply {
            TagSupply::Channel(channel) => Some(self.seen(channel)?[0]),
            TagSupply::Decoder(supplier) => self.first_key_symbol(supplier),
            _ => None,
        }
    }

    fn first_key_symbol(&self, decoder: usize) -> Option<F> {
        let holder = &self.plan().decoders()[decoder];
        let known = (0..).zip(holder.inputs()).filter_map(|(index, input)| {
            let value = self.seen_on(Lane { decoder, index })?[0];
            Some((F::point(input.point.into())?, value))
        });
        let (points, values): (Vec<F>, Vec<F>) = known.take(holder.size()).unzip();
        let row = Interpolator::new(points.get(..holder.size())?).ok()?;
        let weights = row.coefficient_weights(0).into_iter();
        Some(
            weights
                .zip(values)
                .map(|(weight, value)| weight * value)
                .sum(),
        )
    }

    fn drawn_anywhere(&self, draw: Draw) -> Option<&'a [F]> {
        let mut dealers = self.plan().dealers().into_iter();
        dealers.find_map(|dealer| self.drawn(dealer, draw))
    }
}
