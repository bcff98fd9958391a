//! The fake majority: writers that agree with each other and with as many honest lanes as they can.

use keycast::gf::Symbol;
use keycast_hash::padded;

use super::{Toss, crude::garble, intelligence::Ballot, toss};
use crate::{Turn, lanes::Lane};

pub(super) fn offset<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    let Some((lane, _)) = turn.voter() else {
        return false_row(turn, offset);
    };
    // An additive jammer can join the clique only if its lane was seen further up.
    match turn.seen_on(lane).zip(ballot(turn)) {
        Some((honest, fake)) => {
            for ((offset, honest), fake) in offset.iter_mut().zip(honest).zip(fake) {
                *offset = fake - honest;
            }
        }
        None => garble(turn, offset),
    }
}

/// Adds to the row a polynomial that vanishes on the k − 1 honest lanes that arrive first. The false
/// row then agrees with those and with every writer's lane, and nothing need be seen for it.
pub(super) fn false_row<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    // A value that several holders share can lie well to one: that with the fewest lanes to spare.
    let lanes = turn.lanes().iter();
    let honest_spare = |lane: &&Lane| {
        let rivals = turn.board.rivals(lane.decoder).len();
        rivals as isize - turn.decoder(**lane).size() as isize
    };
    let Some(&lane) = lanes.min_by_key(honest_spare) else {
        return garble(turn, offset);
    };
    let holder = turn.decoder(lane);
    let point = |index: usize| F::point(holder.inputs()[index].point.into()).unwrap_or_default();
    let rivals = turn.board.rivals(lane.decoder).into_iter();
    let factors = rivals.take(holder.size() - 1);
    let weight: F = factors
        .map(|rival| point(lane.index) - point(rival))
        .product();
    let mut coins = toss(turn, Toss::FalseRow, lane.decoder);
    coins.fill(offset);
    offset[0] = coins.non_zero();
    offset.iter_mut().for_each(|symbol| *symbol *= weight);
}

/// A made-up message for a lane that votes. It needs nothing of the true one.
pub(super) fn ballot<F: Symbol>(turn: &Turn<'_, F>) -> Option<Vec<F>> {
    let (lane, lanes) = turn.voter()?;
    let inputs = turn.decoder(lane).inputs();
    // Every writer can work out what each of the others makes up.
    let invent =
        |index: usize| toss(turn, Toss::Ballot, inputs[index].channel).symbols(turn.length());
    let mut message: Vec<F> = invent(lane.index);
    let own = Ballot::edit(&mut message, lanes);
    for (index, input) in inputs.iter().enumerate() {
        if index == lane.index {
            own.hashes[index] = padded(own.payload, own.points[index], own.pads[index]);
            continue;
        }
        let invented = turn.board.is_tainted(input.channel).then(|| invent(index));
        let Some(other) = invented.as_deref().or(turn.seen_on(Lane { index, ..lane })) else {
            continue;
        };
        let other = Ballot::read(other, lanes);
        let point = own.points[index] + other.points[lane.index];
        if invented.is_none() {
            // The pad is ours to choose, so the honest lane's hash can be made to fit our payload.
            own.pads[index] =
                other.hashes[lane.index] - padded(own.payload, point, other.pads[lane.index]);
        }
        own.hashes[index] = padded(
            other.payload,
            point,
            own.pads[index] + other.pads[lane.index],
        );
    }
    Some(message)
}
