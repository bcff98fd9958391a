//! Lemma 1's hashes, by which the lanes to one holder vouch for each other.
//!
//! Lane i carries its payload u_i, then α_i, γ_i and h_i with one symbol for each lane j, where h_ij
//! hashes u_j at the point α_ij + α_ji under the pad γ_ij + γ_ji. So whoever has not seen both lanes
//! knows neither the point nor the pad. For j = i the halves are used once, not added to themselves,
//! which would give 0 in characteristic 2.

use keycast_gf::{Secret, Symbol};

/// A message of a lane that votes, taken apart.
#[derive(Clone, Copy)]
pub(super) struct Ballot<'a, F> {
    lane: usize,
    payload: &'a [F],
    points: &'a [F],
    pads: &'a [F],
    hashes: &'a [F],
}

impl<'a, F: Symbol> Ballot<'a, F> {
    /// The message must have the channel's length.
    pub(super) fn new(message: &'a [F], lane: usize, lanes: usize) -> Self {
        let (payload, rest) = message.split_at(message.len() - 3 * lanes);
        Self {
            lane,
            payload,
            points: &rest[..lanes],
            pads: &rest[lanes..2 * lanes],
            hashes: &rest[2 * lanes..],
        }
    }

    pub(super) fn lane(&self) -> usize {
        self.lane
    }

    /// The hash of the other lane that this one should carry.
    fn hash_of(&self, other: &Self) -> F {
        let (mut point, mut pad) = (self.points[other.lane], self.pads[other.lane]);
        if self.lane != other.lane {
            point += other.points[self.lane];
            pad += other.pads[self.lane];
        }
        keycast_hash::padded(other.payload, point, pad)
    }

    pub(super) fn vouches_for(&self, other: &Self) -> bool {
        self.hash_of(other).ct_eq(&self.hashes[other.lane]).into()
    }
}

/// Completes the messages, which have their payloads and room for the rest. `points` and `pads` are
/// fresh, with one symbol for each pair of lanes.
pub(super) fn seal<F: Symbol>(messages: &mut [Secret<F>], points: &[F], pads: &[F]) {
    let lanes = messages.len();
    let columns = messages[0].len() - 3 * lanes;
    for ((message, points), pads) in messages
        .iter_mut()
        .zip(points.chunks(lanes))
        .zip(pads.chunks(lanes))
    {
        message[columns..][..lanes].copy_from_slice(points);
        message[columns + lanes..][..lanes].copy_from_slice(pads);
    }
    for other in 0..lanes {
        for lane in 0..lanes {
            let ballot = |index: usize| Ballot::new(&messages[index], index, lanes);
            let hash = ballot(lane).hash_of(&ballot(other));
            messages[lane][columns + 2 * lanes + other] = hash;
        }
    }
}
