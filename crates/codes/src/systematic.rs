//! The systematic code, whose message is the polynomial's values at the first points.

use keycast_gf::Symbol;

use crate::received::Points;
use crate::shape::{apply, slices, slices_mut};
use crate::{Error, Interpolator};

/// An MDS code whose first `k` shares are the data itself, and whose other `n − k` are parity.
///
/// Share `i` lies at [`Symbol::point`] `i`, so GF(2^8) allows 256 shares.
///
/// ```
/// # use keycast_codes::SystematicCode;
/// # use keycast_gf::Gf256;
/// let code = SystematicCode::new(3, 5)?;
/// let data = [b"one", b"two", b"six"].map(|text| Gf256::from_byte_slice(text));
/// let mut parity = [[Gf256::default(); 3]; 2];
/// code.encode(&data, &mut parity)?;
///
/// let mut lost = [[Gf256::default(); 3]; 2];
/// code.repair(&[(1, data[1]), (3, &parity[0]), (4, &parity[1])], &[0, 2], &mut lost)?;
/// assert_eq!(lost, [data[0], data[2]]);
/// # Ok::<(), keycast_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SystematicCode<F> {
    points: Points<F>,
    /// The weights of the data in each parity share: `n − k` rows of `k`.
    parity: Vec<F>,
}

impl<F: Symbol> SystematicCode<F> {
    /// The code with `k` data shares among `n`.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] unless `1 ≤ k ≤ n`, [`Error::TooLarge`] and [`Error::FieldTooSmall`].
    pub fn new(k: usize, n: usize) -> Result<Self, Error> {
        let points = Points::numbered(k, n, 0)?;
        let interpolator = Interpolator::new(&points.all[..k])?;
        let weights = |&point| interpolator.value_weights(point);
        let parity = points.all[k..].iter().flat_map(weights).collect();
        Ok(Self { points, parity })
    }

    /// Overwrites `parity` with shares `k` to `n − 1`.
    ///
    /// # Errors
    ///
    /// [`Error::VectorCount`] and [`Error::VectorLength`].
    pub fn encode(
        &self,
        data: &[impl AsRef<[F]>],
        parity: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let (data, mut parity) = (slices(data), slices_mut(parity));
        apply(&self.parity, self.points.k, &data, &mut parity)
    }

    /// Rebuilds the shares numbered `wanted` into `outputs`, from the first `k` of `received`, each
    /// a share with its index. It trusts them: [`correct`](Self::correct) checks.
    ///
    /// # Errors
    ///
    /// [`Error::TooFewShares`], [`Error::UnknownShare`], [`Error::RepeatedShare`],
    /// [`Error::VectorCount`] and [`Error::VectorLength`]. `outputs` are then untouched.
    pub fn repair(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        wanted: &[usize],
        outputs: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let received = self.points.receive(received)?;
        received.values(&self.points_of(wanted)?, outputs)
    }

    /// Like [`repair`](Self::repair), although some shares are wrong. Returns their indices.
    ///
    /// It corrects and detects as much as [`Code::correct`](crate::Code::correct).
    ///
    /// # Errors
    ///
    /// [`Error::Uncorrectable`], and those of [`repair`](Self::repair). `outputs` are then untouched.
    pub fn correct(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        wanted: &[usize],
        outputs: &mut [impl AsMut<[F]>],
    ) -> Result<Vec<usize>, Error> {
        let mut received = self.points.receive(received)?;
        let wrong = received.discard_wrong()?;
        received.values(&self.points_of(wanted)?, outputs)?;
        Ok(wrong)
    }

    fn points_of(&self, indices: &[usize]) -> Result<Vec<F>, Error> {
        indices.iter().map(|&i| self.points.of_share(i)).collect()
    }
}
