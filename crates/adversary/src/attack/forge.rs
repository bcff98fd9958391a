//! Errors that pass a hash.
//!
//! The hashes are linear in the payload, so an error passes exactly when, read as a polynomial, it
//! vanishes at the hash point. A writer puts its roots at the points that it knows and guesses the
//! rest, which is the best that can be done: it meets the bound of n / q for n columns.

use keycast::{gf::Symbol, wiring::Method};

use super::{Toss, clique::false_row, intelligence::Ballot, toss};
use crate::{Turn, board::step, lanes::Lane};

/// The most roots that are guessed. Expanding them takes quadratic time.
const GUESSES: usize = 64;

pub(super) fn offset<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    // A holder without its tags would believe nobody.
    if turn.board.lanes.carries_tags(turn.channel) {
        return;
    }
    if let Some((lane, lanes)) = turn.voter() {
        return forge_vote(turn, lane, Ballot::edit(offset, lanes));
    }
    let detectors = turn.plan().detectors();
    if !detectors.is_empty() {
        // There is nothing to gain by fooling a member that the adversary controls.
        let victims =
            (0..detectors.len()).filter(|&at| !turn.placement().writes(detectors[at].node()));
        return vanish_at(
            turn,
            victims.filter_map(|at| turn.detector_point(at)).collect(),
            offset,
        );
    }
    let is_tagged = |lane: &&Lane| turn.decoder(**lane).method() == Method::Tags;
    let tagged: Vec<&Lane> = turn.lanes().iter().filter(is_tagged).collect();
    if tagged.is_empty() {
        return false_row(turn, offset);
    }
    let known = tagged
        .iter()
        .filter_map(|lane| turn.tag_point(lane.decoder));
    vanish_at(turn, known.collect(), offset);
}

/// Where the point is known, the lane's half of the pad makes up for the error, in both directions.
fn forge_vote<F: Symbol>(turn: &Turn<'_, F>, lane: Lane, offset: Ballot<&mut [F]>) {
    vanish_at(turn, Vec::new(), offset.payload);
    let terms = offset.payload.len().min(GUESSES + 1);
    for other in 0..offset.pads.len() {
        if let Some(point) = turn.vote_point(lane, other) {
            offset.pads[other] = -keycast_hash::tag(&offset.payload[..terms], point);
            if other != lane.index {
                offset.hashes[other] = offset.pads[other];
            }
        }
    }
}

/// Writes a non-zero polynomial with as many of these roots as fit, and guesses for the room left.
fn vanish_at<F: Symbol>(turn: &Turn<'_, F>, mut roots: Vec<F>, error: &mut [F]) {
    let mut coins = toss(turn, Toss::Noise, turn.channel);
    let room = error.len() - 1;
    roots.truncate(room);
    // A tiny field may have too few elements for distinct guesses, so the tries are bounded too.
    for _ in 0..4 * GUESSES {
        if roots.len() >= room.min(GUESSES) {
            break;
        }
        let guess = coins.non_zero();
        if !roots.contains(&guess) {
            roots.push(guess);
        }
    }
    error[0] = coins.non_zero();
    for (degree, root) in (1..).zip(roots) {
        for at in (1..=degree).rev() {
            error[at] = error[at - 1] - root * error[at];
        }
        error[0] *= -root;
    }
}

/// Whether a rushing writer lets this message of tags pass. It does unless they are for an observed
/// holder whose lanes it cannot forge: false tags make that holder reject its honest lanes.
pub(super) fn spares_tags<F: Symbol>(turn: &Turn<'_, F>) -> bool {
    turn.board
        .lanes
        .tags_for(turn.channel)
        .is_some_and(|decoder| {
            let holder = &turn.plan().decoders()[decoder];
            let can_forge = holder.inputs().iter().any(|input| {
                turn.board.is_tainted(input.channel)
                    && turn.plan().message_len(input.channel, turn.batch) > 1
            });
            can_forge || !turn.placement().reads(holder.node())
        })
}

/// The rushing schedule: an observed holder is told all that it can be without deciding, and only
/// then do the writers speak.
pub(super) fn wait<F: Symbol>(turn: &Turn<'_, F>, usual: u64) -> u64 {
    if spares_tags(turn) {
        return usual;
    }
    if usual == step::WRITERS && !turn.board.lanes.carries_tags(turn.channel) {
        return step::AFTER_TAGS;
    }
    let Some((lane, lanes)) = turn.voter() else {
        return usual;
    };
    // Just enough honest lanes to make a majority with the writers' own.
    let rivals = turn.board.rivals(lane.decoder);
    let majority = lanes.saturating_sub(turn.plan().job().threat().writers());
    let wanted = majority.saturating_sub(lanes - rivals.len());
    let is_bait = rivals.iter().take(wanted).any(|&index| index == lane.index);
    if is_bait && turn.placement().reads(turn.decoder(lane).node()) {
        step::AT_ONCE
    } else {
        usual
    }
}
