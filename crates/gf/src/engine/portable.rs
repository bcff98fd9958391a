//! The engine for any processor. It assumes only that integer multiplication is constant-time.

use super::Unit;
use super::carryless::Carryless;
use crate::{Gf128, Gf256};

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Unit for Portable {
    #[inline(never)]
    fn enter<T>(self, kernel: impl FnOnce() -> T) -> T {
        kernel()
    }
}

impl Carryless for Portable {
    type Register = Gf128;

    #[inline(always)]
    fn splat(self, symbol: Gf128) -> Gf128 {
        symbol
    }

    #[inline(always)]
    fn xor(self, a: Gf128, b: Gf128) -> Gf128 {
        a + b
    }

    #[inline(always)]
    fn swap_halves(self, a: Gf128) -> Gf128 {
        Gf128::from_bits(a.bits().rotate_left(64))
    }

    #[inline(always)]
    fn low_halves(self, a: Gf128, b: Gf128) -> Gf128 {
        Gf128::from_bits((a.bits() << 64 >> 64) | (b.bits() << 64))
    }

    #[inline(always)]
    fn high_halves(self, a: Gf128, b: Gf128) -> Gf128 {
        Gf128::from_bits((a.bits() >> 64) | (b.bits() >> 64 << 64))
    }

    #[inline(always)]
    fn clmul<const HALVES: i32>(self, a: Gf128, b: Gf128) -> Gf128 {
        let half = |x: Gf128, which: i32| (x.bits() >> (64 * which)) as u64;
        Gf128::from_bits(clmul(half(a, HALVES & 1), half(b, HALVES >> 4)))
    }
}

/// The carry-less product, from integer products of every fourth bit.
///
/// The three bits between are room for the carries of up to 15 terms. The low four bits of `a`
/// would make it 16, so they are multiplied apart, where no two terms meet.
fn clmul(a: u64, b: u64) -> u128 {
    const FOURTHS: u128 = u128::MAX / 15;
    let part = |x: u64, i: usize| u128::from(x & (FOURTHS as u64) << i);
    let mut product = 0;
    for i in 0..4 {
        let mut sum = 0;
        for j in 0..4 {
            sum ^= part(a & !15, j).wrapping_mul(part(b, (4 + i - j) % 4));
        }
        product ^= sum & FOURTHS << i;
        product ^= u128::from(a & 15).wrapping_mul(part(b, i));
    }
    product
}

/// Works on eight symbols per word: bit `b` of each, times the weight's multiple by `x^b`.
pub(super) fn gf256_mat_mul(matrix: &[Gf256], inputs: &[&[Gf256]], outputs: &mut [&mut [Gf256]]) {
    const LOWEST_BITS: u64 = u64::MAX / 255;
    for (row, output) in matrix.chunks_exact(inputs.len()).zip(outputs) {
        output.fill(Gf256(0));
        let (sums, last_sums) = output.as_chunks_mut::<8>();
        for (&weight, input) in row.iter().zip(inputs) {
            let (words, last) = input.as_chunks::<8>();
            for (sum, &symbol) in last_sums.iter_mut().zip(last) {
                *sum += weight * symbol;
            }
            if words.is_empty() {
                continue;
            }
            let multiples: [u64; 8] = core::array::from_fn(|b| (weight * Gf256(1 << b)).0.into());
            for (sum, &word) in sums.iter_mut().zip(words) {
                let word: u64 = bytemuck::cast(word);
                let mut total: u64 = bytemuck::cast(*sum);
                for (b, &multiple) in multiples.iter().enumerate() {
                    total ^= (word >> b & LOWEST_BITS).wrapping_mul(multiple);
                }
                *sum = bytemuck::cast(total);
            }
        }
    }
}
