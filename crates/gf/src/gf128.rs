//! GF(2^128), the field for real keys.

use core::fmt;
use core::hash::{Hash, Hasher};

use bytemuck::{Pod, Zeroable};
use ff::Field;
use rand_core::TryRng;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};

use crate::ops::{binary_sqrt_ratio, field_operators, one_random, plain_bytes};
use crate::symbol::prepare_product;
use crate::{Error, Symbol, engine};

/// An element of GF(2^128). Any 16 bytes are one, at any alignment.
///
/// The bytes are a little-endian polynomial over GF(2), and the product of `a` and `b` is
/// `a · b · x^-128` modulo `x^128 + x^127 + x^126 + x^121 + 1`: POLYVAL's `dot` (RFC 8452), which
/// needs no bit reversal and has the cheapest reduction. Thus [`Field::ONE`] is not the integer 1.
///
/// All arithmetic is constant-time.
#[derive(Clone, Copy, Default, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Gf128([u8; 16]);

impl Gf128 {
    /// The symbol with this encoding.
    #[inline]
    pub const fn from_bytes(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }

    /// The symbol's encoding.
    #[inline]
    pub const fn to_bytes(self) -> [u8; 16] {
        self.0
    }

    /// The encoding of `symbols`, without copying.
    #[inline]
    pub fn as_bytes(symbols: &[Self]) -> &[u8] {
        bytemuck::cast_slice(symbols)
    }

    /// The encoding of `symbols`, to be written in place.
    #[inline]
    pub fn as_bytes_mut(symbols: &mut [Self]) -> &mut [u8] {
        bytemuck::cast_slice_mut(symbols)
    }

    /// The symbols that `bytes` encode, without copying.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless the length is a multiple of 16.
    #[inline]
    pub fn from_byte_slice(bytes: &[u8]) -> Result<&[Self], Error> {
        bytemuck::try_cast_slice(bytes).map_err(|_| ragged(bytes.len()))
    }

    /// The symbols that `bytes` encode, to be written in place.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless the length is a multiple of 16.
    #[inline]
    pub fn from_byte_slice_mut(bytes: &mut [u8]) -> Result<&mut [Self], Error> {
        let found = bytes.len();
        bytemuck::try_cast_slice_mut(bytes).map_err(|_| ragged(found))
    }

    #[inline]
    pub(crate) const fn from_bits(bits: u128) -> Self {
        Self(bits.to_le_bytes())
    }

    #[inline]
    pub(crate) const fn bits(self) -> u128 {
        u128::from_le_bytes(self.0)
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self::from_bits(self.bits() ^ other.bits())
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        self.plus(other)
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        engine::gf128_mul(self, other)
    }
}

fn ragged(found: usize) -> Error {
    let expected = found.next_multiple_of(Gf128::BYTES);
    Error::Length { expected, found }
}

field_operators!([] Gf128);

impl PartialEq for Gf128 {
    /// Compares whole words, since a comparison of byte arrays may stop at the first difference.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.bits() ^ other.bits() == 0
    }
}

impl Hash for Gf128 {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

impl fmt::Debug for Gf128 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gf128({:#034x})", self.bits())
    }
}

impl ConstantTimeEq for Gf128 {
    #[inline]
    fn ct_eq(&self, other: &Self) -> Choice {
        let difference = self.bits() ^ other.bits();
        (difference as u64 | (difference >> 64) as u64).ct_eq(&0)
    }
}

impl ConditionallySelectable for Gf128 {
    #[inline]
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        Self::from_bits(u128::conditional_select(&a.bits(), &b.bits(), choice))
    }
}

impl Field for Gf128 {
    const ZERO: Self = Self::from_bits(0);
    // x^128 modulo the field's polynomial.
    const ONE: Self = Self::from_bits(0xc2 << 120 | 1);

    fn try_random<R: TryRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        one_random(rng)
    }

    #[inline]
    fn square(&self) -> Self {
        self.times(*self)
    }

    #[inline]
    fn double(&self) -> Self {
        Self::ZERO
    }

    fn invert(&self) -> CtOption<Self> {
        CtOption::new(engine::gf128_invert(*self), !self.is_zero())
    }

    fn sqrt_ratio(num: &Self, div: &Self) -> (Choice, Self) {
        binary_sqrt_ratio(num, div)
    }
}

impl Symbol for Gf128 {
    const CHARACTERISTIC: u128 = 2;
    const LOG2_ORDER: f64 = 128.0;

    plain_bytes!();

    #[inline]
    fn point(index: u64) -> Option<Self> {
        Some(Self::from_bits(index.into()))
    }

    fn mat_mul(matrix: &[Self], inputs: &[&[Self]], outputs: &mut [&mut [Self]]) {
        if prepare_product(matrix, inputs, outputs) {
            engine::gf128_mat_mul(matrix, inputs, outputs);
        }
    }

    fn poly_eval(coefficients: &[Self], x: Self) -> Self {
        engine::gf128_poly_eval(coefficients, x)
    }
}
