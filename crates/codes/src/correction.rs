//! Finding the wrong vectors among those received so far.
//!
//! It assumes a bound on how many vectors are wrong, and nothing about how: the liars may know the
//! codeword and each other's lies. A polynomial that agrees with `k + max_errors` values agrees
//! with `k` honest ones, so it is the true one. No vector is blamed on less evidence than that.

use core::iter;

use keycast_gf::{Secret, Symbol};

use crate::locator::locate;
use crate::shape::{check_count, check_distinct, chunk_length, common_length};
use crate::{Error, Interpolator};

/// Finds the wrong ones among `vectors`, the values at `points` of polynomials with `k`
/// coefficients, given that at most `max_errors` are wrong.
///
/// Returns their positions, in order, once one codeword agrees with at least `k + max_errors` of
/// the vectors in every column. The vectors not listed agree with it everywhere, so any `k` of them
/// decode. Returns `None` while that is not so: call again when another vector has arrived.
/// `k + 2 · max_errors` vectors always suffice, and more than `max_errors` are never listed.
///
/// The cost is one pass over the vectors, and `O(n²)` multiplications for each wrong one.
///
/// ```
/// # use keycast_codes::find_errors;
/// # use keycast_gf::Fp;
/// let f = Fp::<101>::new;
/// // The values of 5 + 3x, with a lie in place of 11.
/// let points = [f(1), f(2), f(3), f(4)];
/// let vectors: [&[_]; 4] = [&[f(8)], &[f(50)], &[f(14)], &[f(17)]];
/// assert_eq!(find_errors(&points[..3], &vectors[..3], 2, 1)?, None);
/// assert_eq!(find_errors(&points, &vectors, 2, 1)?, Some(vec![1]));
/// # Ok::<(), keycast_codes::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::VectorCount`] unless each point has one vector, [`Error::VectorLength`] if their
/// lengths differ, and [`Error::RepeatedPoint`].
pub fn find_errors<F: Symbol>(
    points: &[F],
    vectors: &[&[F]],
    k: usize,
    max_errors: usize,
) -> Result<Option<Vec<usize>>, Error> {
    check_count(points.len(), vectors.len())?;
    check_distinct(points)?;
    common_length(vectors, &[])?;
    let Some(spare) = points.len().checked_sub(k.saturating_add(max_errors)) else {
        return Ok(None);
    };
    let limit = spare.min(max_errors);

    // The vectors not yet blamed: their positions, points and unchecked columns.
    let mut positions: Vec<usize> = (0..points.len()).collect();
    let (mut points, mut rests) = (points.to_vec(), vectors.to_vec());
    let mut wrong = Vec::new();
    while let Some(column) = first_disagreement(&points, &rests, k)? {
        let mut values = Secret::zeroed(rests.len());
        for (value, rest) in iter::zip(values.iter_mut(), &mut rests) {
            *value = rest[column];
            *rest = &rest[column + 1..];
        }
        let Some(found) = locate(&points, &values, k, limit - wrong.len()) else {
            return Ok(None);
        };
        for &i in found.iter().rev() {
            wrong.push(positions.remove(i));
            points.remove(i);
            rests.remove(i);
        }
    }
    wrong.sort_unstable();
    Ok(Some(wrong))
}

/// The first column that is no codeword.
///
/// The first `k` vectors predict the others. A difference from the prediction is a syndrome, so it
/// depends on the errors alone.
fn first_disagreement<F: Symbol>(
    points: &[F],
    vectors: &[&[F]],
    k: usize,
) -> Result<Option<usize>, Error> {
    let (basis, checked) = vectors.split_at(k);
    let Some(len) = checked.first().map(|vector| vector.len()) else {
        return Ok(None);
    };
    let interpolator = Interpolator::new(&points[..k])?;
    let weights = |&point| interpolator.value_weights(point);
    let matrix: Vec<F> = points[k..].iter().flat_map(weights).collect();

    let chunk = chunk_length::<F>(vectors.len() + checked.len()).min(len);
    let mut scratch = Secret::zeroed(chunk * checked.len());
    let mut start = 0;
    while start < len {
        // A short first chunk catches a wholly wrong vector at little cost.
        let end = len.min(start + if start == 0 { chunk.min(64) } else { chunk });
        let inputs: Vec<_> = basis.iter().map(|vector| &vector[start..end]).collect();
        let rows = scratch.chunks_exact_mut(end - start);
        let mut predictions: Vec<_> = rows.take(checked.len()).collect();
        F::mat_mul(&matrix, &inputs, &mut predictions);
        let differences = iter::zip(predictions, checked)
            .filter_map(|(prediction, vector)| first_difference(prediction, &vector[start..end]));
        if let Some(column) = differences.min() {
            return Ok(Some(start + column));
        }
        start = end;
    }
    Ok(None)
}

fn first_difference<F: Symbol>(left: &[F], right: &[F]) -> Option<usize> {
    // The usual answer is "none", and a loop without an exit gives it fastest.
    let same = iter::zip(left, right).fold(true, |same, (a, b)| same & (a == b));
    if same {
        None
    } else {
        iter::zip(left, right).position(|(a, b)| a != b)
    }
}
