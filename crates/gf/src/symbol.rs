//! What coding and hashing need from a field beyond its arithmetic.

use rand_core::TryRng;

use crate::Error;

/// An element of a finite field that can be stored, drawn at random and processed in bulk.
///
/// Its `Default` must be zero.
pub trait Symbol: ff::Field + zeroize::DefaultIsZeroes {
    /// The least number of ones that add up to zero.
    const CHARACTERISTIC: u128;

    /// The base-2 logarithm of the number of elements: the bits in one uniform symbol.
    const LOG2_ORDER: f64;

    /// The length of one symbol's encoding.
    const BYTES: usize;

    /// The evaluation point numbered `index`, or `None` if the field has too few elements.
    ///
    /// Distinct indices give distinct points, and index 0 gives zero. The numbering never changes,
    /// since stored shares depend on it.
    fn point(index: u64) -> Option<Self>;

    /// Encodes `symbols` into `out`, little-endian.
    ///
    /// # Panics
    ///
    /// If `out` is not exactly [`BYTES`](Self::BYTES) bytes for each symbol.
    fn write_bytes(symbols: &[Self], out: &mut [u8]);

    /// Decodes `bytes` into `out`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there are exactly [`BYTES`](Self::BYTES) bytes for each symbol,
    /// and [`Error::NotCanonical`] if some encode no element. `out` may then be partly written.
    fn read_bytes(bytes: &[u8], out: &mut [Self]) -> Result<(), Error>;

    /// Fills `out` with independent symbols, exactly uniform if the generator's bytes are.
    ///
    /// In this crate's fields, a generator that replays the encoding of some symbols yields those
    /// symbols, so a test can enumerate all randomness.
    ///
    /// # Errors
    ///
    /// The generator's own.
    fn fill_random<R: TryRng + ?Sized>(out: &mut [Self], rng: &mut R) -> Result<(), R::Error>;

    /// Whether two vectors are equal, in a time that depends only on their lengths.
    fn vectors_eq(a: &[Self], b: &[Self]) -> bool {
        subtle::ConstantTimeEq::ct_eq(a, b).into()
    }

    /// Sets `outputs[r]` to the sum over `c` of `matrix[r * inputs.len() + c] · inputs[c]`.
    ///
    /// The matrix is taken to be public and the vectors secret. With no inputs, the outputs
    /// become zero.
    ///
    /// # Panics
    ///
    /// If the matrix does not have `outputs.len() * inputs.len()` entries, or the vectors differ
    /// in length.
    fn mat_mul(matrix: &[Self], inputs: &[&[Self]], outputs: &mut [&mut [Self]]) {
        if !prepare_product(matrix, inputs, outputs) {
            return;
        }
        for (row, output) in matrix.chunks_exact(inputs.len()).zip(outputs) {
            output.fill(Self::ZERO);
            for (&weight, input) in row.iter().zip(inputs) {
                for (sum, &symbol) in output.iter_mut().zip(*input) {
                    *sum += weight * symbol;
                }
            }
        }
    }

    /// The sum over `i` of `coefficients[i] · x^i`. Both arguments are taken to be secret.
    fn poly_eval(coefficients: &[Self], x: Self) -> Self {
        coefficients.iter().rfold(Self::ZERO, |sum, &c| sum * x + c)
    }
}

/// Checks the shapes for [`Symbol::mat_mul`] and settles the empty cases.
///
/// Returns whether work remains, in which case no dimension is zero.
pub(crate) fn prepare_product<F: Symbol>(
    matrix: &[F],
    inputs: &[&[F]],
    outputs: &mut [&mut [F]],
) -> bool {
    assert!(
        outputs.len().checked_mul(inputs.len()) == Some(matrix.len()),
        "a matrix of {} entries cannot map {} inputs to {} outputs",
        matrix.len(),
        inputs.len(),
        outputs.len(),
    );
    let Some(len) = outputs.first().map(|output| output.len()) else {
        return false;
    };
    assert!(
        inputs.iter().all(|v| v.len() == len) && outputs.iter().all(|v| v.len() == len),
        "the vectors of a matrix product differ in length",
    );
    if inputs.is_empty() {
        outputs.iter_mut().for_each(|output| output.fill(F::ZERO));
    }
    len > 0 && !inputs.is_empty()
}

/// Checks that `found` bytes are the encoding of exactly `symbols`.
pub(crate) fn check_length<F: Symbol>(symbols: &[F], found: usize) -> Result<(), Error> {
    let expected = symbols.len() * F::BYTES;
    if found == expected {
        Ok(())
    } else {
        Err(Error::Length { expected, found })
    }
}
