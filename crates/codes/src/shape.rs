//! Checks on sizes, so that what a caller passes gives an error and never reaches a kernel's panic.

use keycast_gf::Symbol;

use crate::Error;

const MAX_LENGTH: usize = 1 << 16;
const MAX_ENTRIES: usize = 1 << 24;

/// Checks a code's dimension and length, before anything is allocated for them.
pub(crate) fn check_size(k: usize, n: usize) -> Result<(), Error> {
    if k == 0 || k > n {
        Err(Error::Dimension { k, n })
    } else if n > MAX_LENGTH || k.saturating_mul(n) > MAX_ENTRIES {
        Err(Error::TooLarge { k, n })
    } else {
        Ok(())
    }
}

/// The `count` points numbered from `first`.
pub(crate) fn numbered_points<F: Symbol>(first: u64, count: usize) -> Result<Vec<F>, Error> {
    let points: Option<_> = (first..).take(count).map(F::point).collect();
    points.ok_or(Error::FieldTooSmall { points: count })
}

pub(crate) fn check_distinct<F: Symbol>(points: &[F]) -> Result<(), Error> {
    for (second, point) in points.iter().enumerate() {
        if let Some(first) = points[..second].iter().position(|other| other == point) {
            return Err(Error::RepeatedPoint { first, second });
        }
    }
    Ok(())
}

pub(crate) fn check_count(expected: usize, found: usize) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::VectorCount { expected, found })
    }
}

/// The length that all the vectors share, or zero if there are none.
pub(crate) fn common_length<F>(inputs: &[&[F]], outputs: &[&mut [F]]) -> Result<usize, Error> {
    let inputs = inputs.iter().map(|vector| vector.len());
    let mut lengths = inputs.chain(outputs.iter().map(|vector| vector.len()));
    let expected = lengths.next().unwrap_or(0);
    match (1..).zip(lengths).find(|&(_, found)| found != expected) {
        None => Ok(expected),
        Some((index, found)) => Err(Error::VectorLength {
            index,
            expected,
            found,
        }),
    }
}

/// [`Symbol::mat_mul`] by a matrix with `width` columns, which is not zero.
pub(crate) fn apply<F: Symbol>(
    matrix: &[F],
    width: usize,
    inputs: &[&[F]],
    outputs: &mut [&mut [F]],
) -> Result<(), Error> {
    check_count(width, inputs.len())?;
    check_count(matrix.len() / width, outputs.len())?;
    common_length(inputs, outputs)?;
    F::mat_mul(matrix, inputs, outputs);
    Ok(())
}

pub(crate) fn slices<F>(vectors: &[impl AsRef<[F]>]) -> Vec<&[F]> {
    vectors.iter().map(AsRef::as_ref).collect()
}

pub(crate) fn slices_mut<F>(vectors: &mut [impl AsMut<[F]>]) -> Vec<&mut [F]> {
    vectors.iter_mut().map(AsMut::as_mut).collect()
}

/// The columns to take at a time so that `vectors` vectors stay in the second-level cache.
pub(crate) fn chunk_length<F>(vectors: usize) -> usize {
    const CACHE_BYTES: usize = 128 << 10;
    (CACHE_BYTES / size_of::<F>().max(1) / vectors.max(1) + 1).next_multiple_of(64)
}
