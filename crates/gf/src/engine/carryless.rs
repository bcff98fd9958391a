//! GF(2^128) arithmetic on any carry-less multiplier.
//!
//! The multiplier is the bottleneck on every processor, so a product takes Karatsuba's three
//! multiplications, and sums of products are reduced once, at the end.

use bytemuck::{Pod, Zeroable};

use super::Unit;
use crate::Gf128;

/// Registers of one or more symbols, each seen as a low and a high half of 64 bits.
pub(super) trait Carryless: Unit {
    type Register: Pod;

    /// The symbols in one register.
    const WIDTH: usize = size_of::<Self::Register>() / size_of::<Gf128>();

    fn splat(self, symbol: Gf128) -> Self::Register;
    fn xor(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn swap_halves(self, a: Self::Register) -> Self::Register;
    /// The low half of `a` below the low half of `b`.
    fn low_halves(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The high half of `a` below the high half of `b`.
    fn high_halves(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The carry-less product of a half of `a` and a half of `b`, as `HALVES` picks them.
    fn clmul<const HALVES: i32>(self, a: Self::Register, b: Self::Register) -> Self::Register;

    /// The first `WIDTH` of `symbols`.
    #[inline(always)]
    fn load(self, symbols: &[Gf128]) -> Self::Register {
        bytemuck::pod_read_unaligned(Gf128::as_bytes(&symbols[..Self::WIDTH]))
    }

    /// Overwrites the first `WIDTH` of `symbols`.
    #[inline(always)]
    fn store(self, register: Self::Register, symbols: &mut [Gf128]) {
        symbols[..Self::WIDTH].copy_from_slice(symbols_of(&register));
    }

    /// The sum of the two halves, in both halves.
    #[inline(always)]
    fn half_sum(self, a: Self::Register) -> Self::Register {
        self.xor(a, self.swap_halves(a))
    }

    #[inline(always)]
    fn multiply(self, a: Self::Register, b: Self::Register) -> Self::Register {
        let mut sum = Unreduced::zero(self);
        sum.add_product(a, b);
        sum.reduce()
    }
}

pub(super) const LOW_LOW: i32 = 0x00;
pub(super) const HIGH_LOW: i32 = 0x01;
pub(super) const HIGH_HIGH: i32 = 0x11;

#[inline(always)]
pub(super) fn symbols_of<R: Pod>(register: &R) -> &[Gf128] {
    bytemuck::cast_slice(core::slice::from_ref(register))
}

/// A sum of products, as Karatsuba's three parts.
#[derive(Clone, Copy)]
pub(super) struct Unreduced<U: Carryless> {
    unit: U,
    low: U::Register,
    /// The products of half-sums, which still include `low` and `high`.
    middle: U::Register,
    high: U::Register,
}

impl<U: Carryless> Unreduced<U> {
    #[inline(always)]
    pub(super) fn zero(unit: U) -> Self {
        let zero = U::Register::zeroed();
        Self {
            unit,
            low: zero,
            middle: zero,
            high: zero,
        }
    }

    #[inline(always)]
    fn add(&mut self, low: U::Register, middle: U::Register, high: U::Register) {
        self.low = self.unit.xor(self.low, low);
        self.middle = self.unit.xor(self.middle, middle);
        self.high = self.unit.xor(self.high, high);
    }

    #[inline(always)]
    pub(super) fn add_product(&mut self, a: U::Register, b: U::Register) {
        self.add_prepared(a, b, self.unit.half_sum(b));
    }

    /// Adds `a · b`, given the half-sum of `b`.
    #[inline(always)]
    pub(super) fn add_prepared(&mut self, a: U::Register, b: U::Register, b_sum: U::Register) {
        let unit = self.unit;
        self.add(
            unit.clmul::<LOW_LOW>(a, b),
            unit.clmul::<LOW_LOW>(unit.half_sum(a), b_sum),
            unit.clmul::<HIGH_HIGH>(a, b),
        );
    }

    /// Adds `a · b`, given `low_halves(a, b)` and `high_halves(a, b)`. In this form one XOR makes
    /// both half-sums.
    #[inline(always)]
    pub(super) fn add_interleaved(&mut self, lows: U::Register, highs: U::Register) {
        let unit = self.unit;
        let sums = unit.xor(lows, highs);
        self.add(
            unit.clmul::<HIGH_LOW>(lows, lows),
            unit.clmul::<HIGH_LOW>(sums, sums),
            unit.clmul::<HIGH_LOW>(highs, highs),
        );
    }

    /// Montgomery's reduction: twice, adds the multiple of the modulus that clears the lowest 64
    /// bits, and drops them.
    #[inline(always)]
    pub(super) fn reduce(self) -> U::Register {
        let unit = self.unit;
        // x^127 + x^126 + x^121, over x^64. Swapping halves accounts for x^128 + 1.
        let modulus = unit.splat(Gf128::from_bits(0xc2 << 56));
        let middle = unit.xor(self.middle, unit.xor(self.low, self.high));
        let mut sum = self.low;
        for next in [middle, self.high] {
            let carried = unit.xor(next, unit.swap_halves(sum));
            sum = unit.xor(carried, unit.clmul::<LOW_LOW>(sum, modulus));
        }
        sum
    }
}

#[inline(always)]
pub(super) fn multiply_symbols<U: Carryless>(unit: U, a: Gf128, b: Gf128) -> Gf128 {
    symbols_of(&unit.multiply(unit.splat(a), unit.splat(b)))[0]
}

/// `a^(2^128 − 2)`, by Itoh and Tsujii's chain: 127 squarings and 12 multiplications.
#[inline(always)]
pub(super) fn invert<U: Carryless>(unit: U, a: Gf128) -> Gf128 {
    let a = unit.splat(a);
    // `power` is a^(2^ones − 1) at the top of each round.
    let mut power = a;
    for ones in [1, 3, 7, 15, 31, 63] {
        let mut shifted = power;
        for _ in 0..ones {
            shifted = square(unit, shifted);
        }
        power = unit.multiply(square(unit, unit.multiply(shifted, power)), a);
    }
    symbols_of(&square(unit, power))[0]
}

/// In characteristic 2 a square has no cross term.
#[inline(always)]
pub(super) fn square<U: Carryless>(unit: U, a: U::Register) -> U::Register {
    let (low, high) = (unit.clmul::<LOW_LOW>(a, a), unit.clmul::<HIGH_HIGH>(a, a));
    let mut sum = Unreduced::zero(unit);
    sum.add(low, unit.xor(low, high), high);
    sum.reduce()
}
