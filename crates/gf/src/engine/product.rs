//! Matrix times vectors in GF(2^128).
//!
//! Winograd's pairing, `c₀x₀ + c₁x₁ = (x₀ + c₁)(x₁ + c₀) + x₀x₁ + c₀c₁`, nearly halves the
//! multiplications: `x₀x₁` is the same for every row, and `c₀c₁` for every column. The matrix is
//! cut into panels whose inputs fit in registers, and the vectors into tiles that stay in cache
//! from one panel to the next.

use core::ops::Range;

use bytemuck::Zeroable;

use super::carryless::{Carryless, Unreduced, symbols_of};
use crate::Gf128;

const PANEL_ROWS: usize = 8;
const PANEL_INPUTS: usize = 10;
/// Symbols of each vector per tile.
const TILE: usize = 512;
/// Vectors shorter than this do not repay the preparation of a panel.
const SHORT: usize = 4;

#[inline(always)]
pub(super) fn mat_mul<U: Carryless>(
    unit: U,
    matrix: &[Gf128],
    inputs: &[&[Gf128]],
    outputs: &mut [&mut [Gf128]],
) {
    let len = inputs[0].len();
    let bulk = if len < SHORT { 0 } else { len - len % U::WIDTH };
    let one_panel = outputs.len() <= PANEL_ROWS && inputs.len() <= PANEL_INPUTS;
    let tile = if one_panel { len } else { TILE };
    for start in (0..bulk).step_by(tile) {
        let rows = matrix.chunks(PANEL_ROWS * inputs.len());
        for (rows, outputs) in rows.zip(outputs.chunks_mut(PANEL_ROWS)) {
            for first in (0..inputs.len()).step_by(PANEL_INPUTS) {
                let panel = Panel {
                    weights: &rows[first..],
                    stride: inputs.len(),
                    inputs: &inputs[first..inputs.len().min(first + PANEL_INPUTS)],
                    columns: start..bulk.min(start + tile),
                    accumulate: first > 0,
                };
                panel.apply(unit, outputs);
            }
        }
    }
    for column in bulk..len {
        for (row, output) in matrix.chunks_exact(inputs.len()).zip(&mut *outputs) {
            let mut sum = Unreduced::zero(unit);
            for (&weight, input) in row.iter().zip(inputs) {
                sum.add_product(unit.splat(input[column]), unit.splat(weight));
            }
            output[column] = symbols_of(&sum.reduce())[0];
        }
    }
}

/// Part of a matrix, with the part of the inputs that it applies to.
struct Panel<'a> {
    /// Row `r` starts at `r * stride`.
    weights: &'a [Gf128],
    stride: usize,
    inputs: &'a [&'a [Gf128]],
    /// A whole number of registers.
    columns: Range<usize>,
    /// Whether the outputs already hold the sum of earlier panels.
    accumulate: bool,
}

/// `low_halves` and `high_halves` of each pair of operands.
type Pairs<U> = [[<U as Carryless>::Register; 2]; PANEL_INPUTS / 2];

impl Panel<'_> {
    #[inline(always)]
    fn apply<U: Carryless>(&self, unit: U, outputs: &mut [&mut [Gf128]]) {
        // A separate function for each width keeps its inputs in registers and its frame small.
        macro_rules! by_width {
            ($($n:literal)*) => {
                match self.inputs.len() {
                    $($n => unit.enter(#[inline(always)] || self.unrolled::<U, $n>(unit, outputs)),)*
                    _ => unreachable!("a panel has at most PANEL_INPUTS inputs"),
                }
            };
        }
        by_width!(1 2 3 4 5 6 7 8 9 10);
    }

    #[inline(always)]
    fn unrolled<U: Carryless, const N: usize>(&self, unit: U, outputs: &mut [&mut [Gf128]]) {
        let zero = U::Register::zeroed();
        let mut rows = [(Pairs::<U>::zeroed(), zero); PANEL_ROWS];
        for (r, (pairs, constant)) in rows.iter_mut().enumerate().take(outputs.len()) {
            let mut weights = [zero; N];
            for (weight, &entry) in weights.iter_mut().zip(&self.weights[r * self.stride..]) {
                *weight = unit.splat(entry);
            }
            *pairs = interleave(unit, &weights);
            *constant = own_products::<U, N>(unit, pairs).reduce();
            // Each input meets the other's weight.
            for register in pairs.as_flattened_mut() {
                *register = unit.swap_halves(*register);
            }
        }

        let inputs: [_; N] = core::array::from_fn(|i| &self.inputs[i][..self.columns.end]);
        for column in self.columns.clone().step_by(U::WIDTH) {
            let mut symbols = [zero; N];
            for (register, input) in symbols.iter_mut().zip(inputs) {
                *register = unit.load(&input[column..]);
            }
            let pairs = interleave(unit, &symbols);
            let shared = own_products::<U, N>(unit, &pairs);
            for ((weights, constant), output) in rows.iter().zip(&mut *outputs) {
                let mut sum = shared;
                for (x, c) in pairs.iter().zip(weights).take(N.div_ceil(2)) {
                    sum.add_interleaved(unit.xor(x[0], c[0]), unit.xor(x[1], c[1]));
                }
                let output = &mut output[column..];
                let mut value = unit.xor(sum.reduce(), *constant);
                if self.accumulate {
                    value = unit.xor(value, unit.load(output));
                }
                unit.store(value, output);
            }
        }
    }
}

/// Pairs up `operands`, the last with zero if their number is odd.
#[inline(always)]
fn interleave<U: Carryless, const N: usize>(unit: U, operands: &[U::Register; N]) -> Pairs<U> {
    let mut pairs = Pairs::<U>::zeroed();
    for (p, pair) in pairs.iter_mut().enumerate().take(N.div_ceil(2)) {
        let a = operands[2 * p];
        let b = *operands.get(2 * p + 1).unwrap_or(&Zeroable::zeroed());
        *pair = [unit.low_halves(a, b), unit.high_halves(a, b)];
    }
    pairs
}

/// The sum of the products within each whole pair.
#[inline(always)]
fn own_products<U: Carryless, const N: usize>(unit: U, pairs: &Pairs<U>) -> Unreduced<U> {
    let mut sum = Unreduced::zero(unit);
    for &[lows, highs] in &pairs[..N / 2] {
        sum.add_interleaved(lows, highs);
    }
    sum
}
