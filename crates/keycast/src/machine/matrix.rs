//! A cast's random matrices, and the values, keys and tags that follow from them.

use keycast_codes::powers;
use keycast_gf::{Secret, Symbol};

use super::{combine, point};
use crate::wiring::{Cast, Decoder};

/// The entries of one cast's matrices: for each entry, one symbol per column.
pub(super) struct Entries<'a, F: Symbol> {
    pub(super) cast: &'a Cast,
    pub(super) columns: usize,
    pub(super) symbols: Secret<F>,
}

impl<F: Symbol> Entries<'_, F> {
    fn vectors(&self) -> Vec<&[F]> {
        self.symbols.chunks(self.columns).collect()
    }

    /// The weight of each entry in aᵀ M b.
    fn weights(&self, a: &[F], b: &[F]) -> Vec<F> {
        let triangle = (0..a.len()).flat_map(|i| (i..a.len()).map(move |j| (i, j)));
        let weights = triangle.map(|(i, j)| {
            if i == j {
                a[i] * b[i]
            } else {
                a[i] * b[j] + a[j] * b[i]
            }
        });
        weights.take(self.cast.entries).collect()
    }

    fn vandermonde(&self, at: u32) -> Vec<F> {
        powers(point(at), self.cast.size)
    }

    /// B(a, b) for each pair, with room for `extra` symbols after it.
    pub(super) fn values(
        &self,
        pairs: impl ExactSizeIterator<Item = [u32; 2]>,
        extra: usize,
    ) -> Vec<Secret<F>> {
        let rows = pairs.len();
        let matrix: Vec<F> = pairs
            .flat_map(|[a, b]| self.weights(&self.vandermonde(a), &self.vandermonde(b)))
            .collect();
        combine(&matrix, &self.vectors(), rows, extra, &mut [])
    }

    /// The first `width` coefficients of a row, one after the other.
    pub(super) fn key(&self, row: u32, width: usize) -> Secret<F> {
        let row = self.vandermonde(row);
        let unit = |index: usize| {
            (0..row.len())
                .map(|at| if at == index { F::ONE } else { F::ZERO })
                .collect::<Vec<F>>()
        };
        let matrix: Vec<F> = (0..width)
            .flat_map(|index| self.weights(&row, &unit(index)))
            .collect();
        let mut key = Secret::zeroed(width * self.columns);
        combine(&matrix, &self.vectors(), 0, 0, &mut key);
        key
    }

    /// Fills in the holder's tags after its hash point. The hash is linear, so hashing each entry
    /// once gives the tag of every lane, without computing the lanes.
    pub(super) fn tags(&self, holder: &Decoder, tags: &mut [F]) {
        // Row 0 is the first k entries.
        let mut hashes = Secret::<F>::zeroed(if holder.point == 0 {
            self.cast.size
        } else {
            self.cast.entries
        });
        for (hash, entry) in hashes.iter_mut().zip(self.symbols.chunks(self.columns)) {
            *hash = keycast_hash::tag(entry, tags[0]);
        }
        let row = self.vandermonde(holder.point);
        for (tag, input) in tags[1..].iter_mut().zip(&holder.inputs) {
            let weights = self.weights(&row, &self.vandermonde(input.point));
            *tag = weights
                .iter()
                .zip(hashes.iter())
                .map(|(&weight, hash)| weight * hash)
                .sum();
        }
    }
}
