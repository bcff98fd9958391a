//! Polynomial evaluation in GF(2^128): Horner's rule on blocks, with one reduction per block.
//!
//! The point is secret, so the table of its powers is wiped.

use bytemuck::Zeroable;

use super::carryless::{Carryless, Unreduced, multiply_symbols, square, symbols_of};
use crate::Gf128;

#[inline(always)]
pub(super) fn poly_eval<U: Carryless>(unit: U, coefficients: &[Gf128], x: Gf128) -> Gf128 {
    // A longer block saves reductions and costs more powers of x.
    match coefficients.len() / U::WIDTH {
        0..4 => horner(unit, coefficients, x, Gf128::zeroed()),
        4..128 => in_blocks::<U, 4>(unit, coefficients, x),
        _ => in_blocks::<U, 16>(unit, coefficients, x),
    }
}

/// The polynomial with `coefficients` followed by `leading`.
#[inline(always)]
fn horner<U: Carryless>(unit: U, coefficients: &[Gf128], x: Gf128, leading: Gf128) -> Gf128 {
    let mut sum = leading;
    for &coefficient in coefficients.iter().rev() {
        sum = multiply_symbols(unit, sum, x) + coefficient;
    }
    sum
}

/// Each position within a register evaluates its own polynomial in `y = x^WIDTH`, `BLOCK`
/// registers at a time.
#[inline(always)]
fn in_blocks<U: Carryless, const BLOCK: usize>(unit: U, coefficients: &[Gf128], x: Gf128) -> Gf128 {
    let mut y = unit.splat(x);
    for _ in 0..U::WIDTH.ilog2() {
        y = square(unit, y);
    }
    // Entry i holds y^(i + 1) and its half-sum.
    let mut powers = [[y, unit.half_sum(y)]; BLOCK];
    for i in 1..BLOCK {
        let power = unit.multiply(powers[i / 2][0], powers[(i - 1) / 2][0]);
        powers[i] = [power, unit.half_sum(power)];
    }

    // The odd symbols go to the low end, so that the high end consists of whole registers.
    let (lowest, rest) = coefficients.split_at(coefficients.len() % U::WIDTH);
    let blocks = rest.chunks_exact(BLOCK * U::WIDTH);
    let mut sum = U::Register::zeroed();
    if !blocks.remainder().is_empty() {
        let terms = higher_terms(unit, blocks.remainder(), &powers);
        sum = unit.xor(terms.reduce(), unit.load(blocks.remainder()));
    }
    for block in blocks.rev() {
        let mut terms = higher_terms(unit, block, &powers);
        let [power, half_sum] = powers[BLOCK - 1];
        terms.add_prepared(sum, power, half_sum);
        sum = unit.xor(terms.reduce(), unit.load(block));
    }
    powers.fill(Zeroable::zeroed());
    zeroize::optimization_barrier(&powers);

    let positions = symbols_of(&sum);
    let value = horner(unit, &positions[..U::WIDTH - 1], x, positions[U::WIDTH - 1]);
    horner(unit, lowest, x, value)
}

/// The terms of `block` but the constant one.
#[inline(always)]
fn higher_terms<U: Carryless>(
    unit: U,
    block: &[Gf128],
    powers: &[[U::Register; 2]],
) -> Unreduced<U> {
    let mut terms = Unreduced::zero(unit);
    // From the top down, like the blocks, so that the processor sees one stream to prefetch.
    for (symbols, &[power, half_sum]) in block[U::WIDTH..].chunks_exact(U::WIDTH).zip(powers).rev()
    {
        terms.add_prepared(unit.load(symbols), power, half_sum);
    }
    terms
}
