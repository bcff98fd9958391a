//! Where the errors of one column are.
//!
//! The points are distinct, and any of them may be zero. A liar who overwrites a share makes the
//! error depend on the secret, so even the syndromes are treated as secret: only the number and
//! the places of the errors steer a branch.

use core::iter;

use keycast_gf::{Secret, Symbol};
use subtle::{ConditionallySelectable, ConstantTimeGreater};

use crate::interpolator::barycentric_scales;

/// The positions, in order, at which `values` differ from a polynomial with `k` coefficients, if
/// there are at most `limit`. Needs `k + 2 · limit` points.
pub(crate) fn locate<F: Symbol>(
    points: &[F],
    values: &[F],
    k: usize,
    limit: usize,
) -> Option<Vec<usize>> {
    let (mut locator, errors) = shortest_recurrence(&syndromes(points, values, k));
    if errors > limit {
        return None;
    }
    // Reversed over the recurrence's full length, the roots are the points and not their inverses,
    // so an error at zero is found like any other.
    locator.truncate(errors + 1);
    locator.reverse();
    let is_root = |&i: &usize| F::poly_eval(&locator, points[i]).is_zero().into();
    let roots: Vec<usize> = (0..points.len()).filter(is_root).collect();
    (roots.len() == errors).then_some(roots)
}

/// Sums that vanish on every codeword. Each error adds a geometric sequence with its point as ratio.
fn syndromes<F: Symbol>(points: &[F], values: &[F], k: usize) -> Secret<F> {
    let mut syndromes = Secret::zeroed(points.len() - k);
    for ((point, value), scale) in iter::zip(points, values).zip(barycentric_scales(points)) {
        let mut term = scale * value;
        for syndrome in syndromes.iter_mut() {
            *syndrome += term;
            term *= point;
        }
    }
    syndromes
}

/// The connection polynomial and the length of the shortest linear recurrence that yields
/// `sequence`: Berlekamp–Massey, without division and with selections in place of branches.
fn shortest_recurrence<F: Symbol>(sequence: &[F]) -> (Secret<F>, usize) {
    let mut current = Secret::zeroed(sequence.len() + 1);
    current[0] = F::ONE;
    // The polynomial before the length last grew, times x for each step since, and its miss.
    let mut previous = current.clone();
    let mut previous_miss = F::ONE;
    let mut length = 0u64;
    for step in 0..sequence.len() {
        let terms = iter::zip(current.iter(), sequence[..=step].iter().rev());
        let miss: F = terms.map(|(&weight, term)| weight * term).sum();
        let grows = !miss.is_zero() & !length.wrapping_mul(2).ct_gt(&(step as u64));
        previous.rotate_right(1);
        for (now, before) in iter::zip(current.iter_mut(), previous.iter_mut()) {
            let mended = *now * previous_miss - *before * miss;
            before.conditional_assign(now, grows);
            *now = mended;
        }
        previous_miss.conditional_assign(&miss, grows);
        length.conditional_assign(&(step as u64 + 1).wrapping_sub(length), grows);
    }
    (current, length as usize)
}
