//! Masked (ramp) coding: secret sharing after Shamir, and after Blakley and Meadows.
//!
//! Secrecy needs the masks' columns of the generator to be invertible on any `masks` shares. Not
//! every square submatrix of a Vandermonde matrix is. That of consecutive powers at non-zero points
//! is, being a Vandermonde matrix with scaled rows, so no other layout can be built here.

use keycast_gf::{Secret, Symbol};
use rand_core::TryCryptoRng;

use crate::shape::{check_count, chunk_length, common_length, slices, slices_mut};
use crate::{Code, Error};

/// Secret sharing: any `masks` shares reveal nothing, and any `width + masks` give the secret back.
///
/// The secret is `width` vectors, on the lowest coefficients. Random masks take the next. Width 1
/// is Shamir's scheme. A greater width makes each share that many times smaller than the secret,
/// and lets the numbers of shares between the two thresholds reveal part of it.
///
/// Secrecy is perfect if the generator is truly random, and otherwise as good as the generator.
///
/// ```
/// # use keycast_codes::Sharing;
/// # use keycast_gf::{Gf128, Secret};
/// # use rand_core::SeedableRng;
/// # let mut rng = rand_chacha::ChaCha20Rng::seed_from_u64(1);
/// let three_of_five = Sharing::new(1, 2, 5)?;
/// let secret = Gf128::from_byte_slice(b"sixteen bytes...")?;
/// let mut shares = vec![Secret::zeroed(1); 5];
/// three_of_five.split(&[secret], &mut rng, &mut shares)?;
///
/// let mut found = [Secret::zeroed(1)];
/// three_of_five.combine(&[4, 0, 2].map(|index| (index, &shares[index])), &mut found)?;
/// assert_eq!(*found[0], *secret);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sharing<F> {
    /// None of its points is zero.
    code: Code<F>,
    width: usize,
}

impl<F: Symbol> Sharing<F> {
    /// The scheme whose share `i` lies at [`Symbol::point`] `i + 1`.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] unless `1 ≤ width + masks ≤ shares`, [`Error::TooLarge`] and
    /// [`Error::FieldTooSmall`].
    pub fn new(width: usize, masks: usize, shares: usize) -> Result<Self, Error> {
        let code = Code::new(width.saturating_add(masks), shares)?;
        Ok(Self { code, width })
    }

    /// The scheme whose share `i` lies at `points[i]`.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroPoint`], and those of [`Code::with_points`].
    pub fn with_points(width: usize, masks: usize, points: &[F]) -> Result<Self, Error> {
        if let Some(index) = points.iter().position(|&point| point == F::ZERO) {
            return Err(Error::ZeroPoint { index });
        }
        let code = Code::with_points(width.saturating_add(masks), points)?;
        Ok(Self { code, width })
    }

    /// The number of shares that give the secret back.
    pub fn threshold(&self) -> usize {
        self.code.dimension()
    }

    /// Overwrites `shares` with a fresh sharing of the `width` vectors of `secret`.
    ///
    /// # Errors
    ///
    /// [`Error::VectorCount`], [`Error::VectorLength`], and [`Error::Randomness`], after which the
    /// shares are zero.
    pub fn split<R: TryCryptoRng + ?Sized>(
        &self,
        secret: &[impl AsRef<[F]>],
        rng: &mut R,
        shares: &mut [impl AsMut<[F]>],
    ) -> Result<(), Error> {
        let (secret, mut shares) = (slices(secret), slices_mut(shares));
        check_count(self.width, secret.len())?;
        check_count(self.code.points().len(), shares.len())?;
        let len = common_length(&secret, &shares)?;

        // The masks are drawn a chunk at a time, so they never leave the cache.
        let masks = self.threshold() - self.width;
        let chunk = chunk_length::<F>(self.threshold());
        let mut scratch = Secret::zeroed(masks * chunk.min(len));
        for start in (0..len).step_by(chunk) {
            let end = len.min(start + chunk);
            let random = &mut scratch[..masks * (end - start)];
            if let Err(error) = F::fill_random(random, rng) {
                shares.iter_mut().for_each(|share| share.fill(F::ZERO));
                let reason = error.to_string();
                return Err(Error::Randomness { reason });
            }
            let low = secret.iter().map(|vector| &vector[start..end]);
            let message: Vec<_> = low.chain(random.chunks_exact(end - start)).collect();
            let mut parts: Vec<_> = shares.iter_mut().map(|s| &mut s[start..end]).collect();
            self.code.encode(&message, &mut parts)?;
        }
        Ok(())
    }

    /// Rebuilds the secret from `received`, each a share with its index, and returns the indices of
    /// the wrong ones.
    ///
    /// Shares beyond the threshold correct and detect as in [`Code::correct`]. With none to spare,
    /// nothing is checked.
    ///
    /// # Errors
    ///
    /// Those of [`Code::correct`]. `secret` is then untouched.
    pub fn combine(
        &self,
        received: &[(usize, impl AsRef<[F]>)],
        secret: &mut [impl AsMut<[F]>],
    ) -> Result<Vec<usize>, Error> {
        check_count(self.width, secret.len())?;
        self.code.correct_lowest(received, secret)
    }
}
