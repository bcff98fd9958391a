//! GF(2^8), the field of byte-oriented erasure codes.

use bytemuck::{Pod, Zeroable};
use ff::Field;
use rand_core::TryRng;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};

use crate::ops::{binary_sqrt_ratio, field_operators, one_random, plain_bytes};
use crate::symbol::prepare_product;
use crate::{Symbol, engine};

/// An element of GF(2^8): a byte, read as a polynomial modulo `x^8 + x^4 + x^3 + x^2 + 1`.
///
/// Scalar arithmetic is constant-time, as it uses no logarithm tables. The field is far too small
/// for hashing against a real forger, and small enough to count forgeries in a test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Gf256(pub(crate) u8);

impl Gf256 {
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
    #[inline]
    pub fn from_byte_slice(bytes: &[u8]) -> &[Self] {
        bytemuck::cast_slice(bytes)
    }

    /// The symbols that `bytes` encode, to be written in place.
    #[inline]
    pub fn from_byte_slice_mut(bytes: &mut [u8]) -> &mut [Self] {
        bytemuck::cast_slice_mut(bytes)
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        self.plus(other)
    }

    #[inline]
    pub(crate) const fn times(self, other: Self) -> Self {
        // Integer products of every third bit: at most three terms meet in one place, so their
        // carries stay in the gaps.
        const THIRDS: [u32; 3] = [0x9249, 0x2492, 0x4924];
        let (a, b) = (self.0 as u32, other.0 as u32);
        let mut product = 0;
        let mut pair = 0;
        while pair < 9 {
            let (i, j) = (pair / 3, pair % 3);
            product ^= (a & THIRDS[i]).wrapping_mul(b & THIRDS[j]) & THIRDS[(i + j) % 3];
            pair += 1;
        }
        Self(fold(fold(product)) as u8)
    }
}

/// Replaces `x^8` by `x^4 + x^3 + x^2 + 1`, which lowers the degree by four.
#[inline]
const fn fold(polynomial: u32) -> u32 {
    let high = polynomial >> 8;
    polynomial & 0xff ^ high ^ high << 2 ^ high << 3 ^ high << 4
}

field_operators!([] Gf256);

impl From<u8> for Gf256 {
    #[inline]
    fn from(byte: u8) -> Self {
        Self(byte)
    }
}

impl From<Gf256> for u8 {
    #[inline]
    fn from(symbol: Gf256) -> Self {
        symbol.0
    }
}

impl ConstantTimeEq for Gf256 {
    #[inline]
    fn ct_eq(&self, other: &Self) -> Choice {
        self.0.ct_eq(&other.0)
    }
}

impl ConditionallySelectable for Gf256 {
    #[inline]
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        Self(u8::conditional_select(&a.0, &b.0, choice))
    }
}

impl Field for Gf256 {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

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
        let power_127 = (0..6).fold(*self, |power, _| power.square() * self);
        CtOption::new(power_127.square(), !self.is_zero())
    }

    fn sqrt_ratio(num: &Self, div: &Self) -> (Choice, Self) {
        binary_sqrt_ratio(num, div)
    }
}

impl Symbol for Gf256 {
    const CHARACTERISTIC: u128 = 2;
    const LOG2_ORDER: f64 = 8.0;

    plain_bytes!();

    #[inline]
    fn point(index: u64) -> Option<Self> {
        u8::try_from(index).ok().map(Self)
    }

    fn mat_mul(matrix: &[Self], inputs: &[&[Self]], outputs: &mut [&mut [Self]]) {
        if prepare_product(matrix, inputs, outputs) {
            engine::gf256_mat_mul(matrix, inputs, outputs);
        }
    }
}
