//! Attacks that need no algebra.

use std::collections::BTreeSet;

use keycast::{Message, gf::Symbol};

use super::{Toss, intelligence::Ballot, toss};
use crate::Turn;

/// Random symbols, not all zero.
pub(super) fn garble<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    let mut coins = toss(turn, Toss::Noise, turn.channel);
    coins.fill(offset);
    if let Some(first) = offset.first_mut() {
        *first = coins.non_zero();
    }
}

pub(super) fn equivocate<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    let channels = turn.plan().channels();
    let own = &channels[turn.channel];
    let earlier = channels
        .iter()
        .filter(|other| other.from() == own.from() && other.to() < own.to());
    let earlier: BTreeSet<_> = earlier.map(|other| other.to()).collect();
    if earlier.len() % 2 == 1 {
        return;
    }
    let Some((lane, lanes)) = turn.voter() else {
        return garble(turn, offset);
    };
    let offset = Ballot::edit(offset, lanes);
    garble(turn, offset.payload);
    // The lie passes the lane's own hash, if the writer knows the point.
    if let Some(point) = turn.vote_point(lane, lane.index) {
        offset.hashes[lane.index] = keycast_hash::tag(offset.payload, point);
    }
}

pub(super) fn spoil_hashes<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    match turn.voter() {
        Some((lane, lanes)) => spare_own(turn, Ballot::edit(offset, lanes).hashes, lane.index),
        None if turn.board.lanes.carries_tags(turn.channel) => garble(turn, offset),
        None => {}
    }
}

pub(super) fn spoil_pads<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    if let Some((lane, lanes)) = turn.voter() {
        spare_own(turn, Ballot::edit(offset, lanes).pads, lane.index);
    }
}

/// The lane stays sound, and so gets to vote against all the others.
fn spare_own<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F], own: usize) {
    garble(turn, offset);
    offset[own] = F::ZERO;
}

pub(super) fn replay<F: Symbol>(turn: &Turn<'_, F>) -> Option<Vec<Message<F>>> {
    let fits = |symbols: &&[F]| symbols.len() == turn.length();
    if let Some(old) = turn.seen_before(turn.channel).filter(fits) {
        let mut stale = turn.message(old);
        stale.batch = stale.batch.wrapping_sub(1);
        return Some(vec![stale, turn.message(old)]);
    }
    let honest = turn.seen(turn.channel);
    let (channels, start) = (turn.plan().channels().len(), turn.channel);
    let other = (1..channels)
        .flat_map(|step| {
            let channel = (start + step) % channels;
            [turn.seen(channel), turn.seen_before(channel)]
        })
        .flatten()
        .find(|other| fits(other) && Some(*other) != honest)?;
    Some(vec![turn.message(other)])
}

pub(super) fn malformed<F: Symbol>(turn: &Turn<'_, F>) -> Vec<Message<F>> {
    let (mut coins, length) = (toss(turn, Toss::Noise, turn.channel), turn.length());
    let noise = coins.symbols(length + 1);
    let plausible = turn.message(&noise[..length]);
    let with_header = |batch, channel| Message::new(batch, channel, plausible.symbols.clone());
    let batch = plausible.batch;
    // Another sender's channel to the same node, which must not be used up by this message.
    let channels = turn.plan().channels();
    let own = &channels[turn.channel];
    let foreign = channels
        .iter()
        .position(|other| other.to() == own.to() && other.from() != own.from());
    vec![
        with_header(batch.wrapping_add(1), turn.channel),
        with_header(batch, usize::MAX),
        with_header(batch, foreign.unwrap_or(channels.len())),
        turn.message(&noise[..[0, length - 1, length + 1][coins.below(3)]]),
        with_header(batch, turn.channel),
    ]
}
