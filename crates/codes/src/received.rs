//! Decoding from numbered shares, for every form of the code. Nothing about the shares is assumed.

use keycast_gf::Symbol;

use crate::shape::{apply, check_size, common_length, numbered_points, slices_mut};
use crate::{Error, Interpolator, find_errors};

/// What all forms of a code have in common: the dimension and the distinct points, at least `k`.
#[derive(Clone, Debug)]
pub(crate) struct Points<F> {
    pub(crate) k: usize,
    pub(crate) all: Vec<F>,
}

impl<F: Symbol> Points<F> {
    pub(crate) fn numbered(k: usize, n: usize, first: u64) -> Result<Self, Error> {
        check_size(k, n)?;
        let all = numbered_points(first, n)?;
        Ok(Self { k, all })
    }

    pub(crate) fn of_share(&self, index: usize) -> Result<F, Error> {
        let n = self.all.len();
        let point = self.all.get(index).copied();
        point.ok_or(Error::UnknownShare { index, n })
    }

    pub(crate) fn receive<'a>(
        &self,
        shares: &'a [(usize, impl AsRef<[F]>)],
    ) -> Result<Received<'a, F>, Error> {
        let mut received = Received {
            k: self.k,
            indices: Vec::new(),
            points: Vec::new(),
            vectors: Vec::new(),
        };
        for &(index, ref vector) in shares {
            if received.indices.contains(&index) {
                return Err(Error::RepeatedShare { index });
            }
            received.indices.push(index);
            received.points.push(self.of_share(index)?);
            received.vectors.push(vector.as_ref());
        }
        let (needed, found) = (self.k, shares.len());
        if found < needed {
            return Err(Error::TooFewShares { needed, found });
        }
        common_length(&received.vectors, &[])?;
        Ok(received)
    }
}

/// At least `k` distinct shares of one length.
pub(crate) struct Received<'a, F> {
    k: usize,
    indices: Vec<usize>,
    points: Vec<F>,
    vectors: Vec<&'a [F]>,
}

impl<F: Symbol> Received<'_, F> {
    /// Drops the wrong shares and returns their indices, in order.
    pub(crate) fn discard_wrong(&mut self) -> Result<Vec<usize>, Error> {
        let correctable = (self.points.len() - self.k) / 2;
        let positions = find_errors(&self.points, &self.vectors, self.k, correctable)?
            .ok_or(Error::Uncorrectable { correctable })?;
        let mut wrong = Vec::new();
        for &position in positions.iter().rev() {
            wrong.push(self.indices.remove(position));
            self.points.remove(position);
            self.vectors.remove(position);
        }
        wrong.sort_unstable();
        Ok(wrong)
    }

    /// Writes the lowest coefficients, one to each output.
    pub(crate) fn coefficients(&self, outputs: &mut [impl AsMut<[F]>]) -> Result<(), Error> {
        let interpolator = Interpolator::new(&self.points[..self.k])?;
        let rows = (0..outputs.len()).map(|index| interpolator.coefficient_weights(index));
        self.combine(rows, outputs)
    }

    /// Writes the values at `points`, one to each output.
    pub(crate) fn values(
        &self,
        points: &[F],
        outputs: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let interpolator = Interpolator::new(&self.points[..self.k])?;
        let rows = points.iter().map(|&at| interpolator.value_weights(at));
        self.combine(rows, outputs)
    }

    fn combine(
        &self,
        rows: impl Iterator<Item = Vec<F>>,
        outputs: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let matrix: Vec<F> = rows.flatten().collect();
        let inputs = &self.vectors[..self.k];
        apply(&matrix, self.k, inputs, &mut slices_mut(outputs))
    }
}
