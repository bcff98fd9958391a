//! The Vandermonde code, whose message is the polynomial's coefficients.

use keycast_gf::Symbol;

use crate::received::Points;
use crate::shape::{apply, check_count, check_distinct, check_size, slices, slices_mut};
use crate::{Error, powers};

/// An MDS code: `k` vectors become `n` shares, of which any `k` give them back.
///
/// Share `i` is the sum over `j` of `message[j] · point[i]^j`. Shares hide nothing: for that, see
/// [`Sharing`](crate::Sharing). The [crate's example](crate) shows this type.
#[derive(Clone, Debug)]
pub struct Code<F> {
    points: Points<F>,
    /// The powers of each point: `n` rows of `k`.
    generator: Vec<F>,
}

impl<F: Symbol> Code<F> {
    /// The code whose share `i` lies at [`Symbol::point`] `i + 1`.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] unless `1 ≤ k ≤ n`, [`Error::TooLarge`] and [`Error::FieldTooSmall`].
    pub fn new(k: usize, n: usize) -> Result<Self, Error> {
        Points::numbered(k, n, 1).map(Self::over)
    }

    /// The code whose share `i` lies at `points[i]`.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] unless `1 ≤ k ≤ n`, [`Error::TooLarge`] and [`Error::RepeatedPoint`].
    pub fn with_points(k: usize, points: &[F]) -> Result<Self, Error> {
        check_size(k, points.len())?;
        check_distinct(points)?;
        let all = points.to_vec();
        Ok(Self::over(Points { k, all }))
    }

    fn over(points: Points<F>) -> Self {
        let rows = points.all.iter().map(|&point| powers(point, points.k));
        let generator = rows.flatten().collect();
        Self { points, generator }
    }

    /// The number of vectors in a message, `k`.
    pub fn dimension(&self) -> usize {
        self.points.k
    }

    /// The point of each share.
    pub fn points(&self) -> &[F] {
        &self.points.all
    }

    /// Overwrites the `n` shares with the encoding of the `k` vectors of `message`.
    ///
    /// # Errors
    ///
    /// [`Error::VectorCount`] and [`Error::VectorLength`].
    pub fn encode(
        &self,
        message: &[impl AsRef<[F]>],
        shares: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let (message, mut shares) = (slices(message), slices_mut(shares));
        apply(&self.generator, self.points.k, &message, &mut shares)
    }

    /// Rebuilds the message from the first `k` of `received`, each a share with its index. It
    /// trusts them: [`correct`](Self::correct) checks.
    ///
    /// # Errors
    ///
    /// [`Error::TooFewShares`], [`Error::UnknownShare`], [`Error::RepeatedShare`],
    /// [`Error::VectorCount`] and [`Error::VectorLength`]. `message` is then untouched.
    pub fn decode(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        message: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        check_count(self.points.k, message.len())?;
        self.points.receive(received)?.coefficients(message)
    }

    /// Rebuilds the message although some shares are wrong, and returns their indices.
    ///
    /// With `s` shares beyond `k`, up to `s / 2` wrong ones are corrected, and up to `s − s / 2`
    /// are at least detected. More can go unnoticed. A share is wrong if any of its symbols is.
    ///
    /// # Errors
    ///
    /// [`Error::Uncorrectable`], and those of [`decode`](Self::decode). `message` is then untouched.
    pub fn correct(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        message: &mut [impl AsMut<[F]>],
    ) -> Result<Vec<usize>, Error> {
        check_count(self.points.k, message.len())?;
        self.correct_lowest(received, message)
    }

    /// [`correct`](Self::correct) for as many of the lowest coefficients as `outputs` has vectors.
    pub(crate) fn correct_lowest(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        outputs: &mut [impl AsMut<[F]>],
    ) -> Result<Vec<usize>, Error> {
        let mut received = self.points.receive(received)?;
        let wrong = received.discard_wrong()?;
        received.coefficients(outputs)?;
        Ok(wrong)
    }
}
