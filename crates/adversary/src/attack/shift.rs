//! Shifts of a hash point.
//!
//! A vote's hash is P(x) + pad, with P(x) = u₁x + … + uₙxⁿ + xᵉ. A writer that knows the payload u
//! adds s to the point and sends the coefficients of P(y − s) as its payload, so that the hash stays
//! the same at every x. That needs the term −e·s·yᵉ⁻¹ to vanish. With the paper's e = n + 2 it does
//! whenever the characteristic divides e, and this attack is made for that hash.

use keycast::gf::Symbol;

use super::{Toss, intelligence::Ballot, toss};
use crate::Turn;

pub(super) fn offset<F: Symbol>(turn: &Turn<'_, F>, offset: &mut [F]) {
    let by: F = toss(turn, Toss::Noise, turn.channel).non_zero();
    let Some((lane, lanes)) = turn.voter() else {
        // A holder's hash point is the first symbol of its tags.
        if turn.board.lanes.carries_tags(turn.channel) {
            offset[0] = by;
        }
        return;
    };
    let offset = Ballot::edit(offset, lanes);
    let columns = offset.payload.len();
    let mut hash = vec![F::ZERO; columns + 3];
    hash[columns + 2] = F::ONE;
    // A writer that has not seen the payload can only hope that it is zero.
    if let Some(message) = turn.seen_on(lane) {
        hash[1..=columns].copy_from_slice(&message[..columns]);
    }
    let mut shifted = hash.clone();
    translate(&mut shifted, -by);
    for (at, offset) in (1..).zip(offset.payload) {
        *offset = shifted[at] - hash[at];
    }
    offset.points.fill(by);
    offset.pads.fill(shifted[0]);
}

/// Turns the coefficients of P(x) into those of P(x + by).
///
/// In characteristic p, (x + by)^p is x^p + by^p, so each base-p digit of the exponents is shifted
/// on its own. In a binary field that takes n·log n steps.
fn translate<F: Symbol>(coefficients: &mut [F], mut by: F) {
    let length = coefficients.len();
    let base = F::CHARACTERISTIC.min(length as u128) as usize;
    let mut stride = 1;
    while stride < length {
        for block in coefficients.chunks_mut(stride * base) {
            for done in 0..base - 1 {
                for at in (done * stride..block.len().saturating_sub(stride)).rev() {
                    let higher = block[at + stride];
                    block[at] += by * higher;
                }
            }
        }
        by = by.pow_vartime([base as u64]);
        stride *= base;
    }
}

#[cfg(test)]
mod tests {
    use keycast::gf::{Fp, Gf128};

    use super::*;
    use crate::coins::{Coins, Purse};

    fn agrees_with_evaluation<F: Symbol>() {
        let mut coins = Coins::new(Purse::Probe, 0, [0; 2]);
        for length in 1..40 {
            let (before, by) = (coins.symbols::<F>(length), coins.non_zero());
            let mut after = before.clone();
            translate(&mut after, by);
            for x in coins.symbols::<F>(8) {
                assert_eq!(F::poly_eval(&after, x), F::poly_eval(&before, x + by));
            }
        }
    }

    #[test]
    fn translation_agrees_with_evaluation() {
        agrees_with_evaluation::<Gf128>();
        agrees_with_evaluation::<Fp<5>>();
        agrees_with_evaluation::<Fp<251>>();
    }
}
