//! Matrix times vectors in GF(2^8), a register of bytes at a time.
//!
//! Products are computed within registers, so they take constant time. Only the public weight picks
//! a table from memory.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Unit, portable};
use crate::Gf256;

/// Registers of bytes.
pub(super) trait Bytewise: Unit {
    type Bytes: Pod;
    /// A register of symbols, made ready for many products.
    type Operand: Copy;

    /// Rows summed at once, at most 8: as many as leave registers for the operands and a table.
    const PANEL_ROWS: usize;

    fn operand(self, symbols: Self::Bytes) -> Self::Operand;
    /// `sum + weight · symbols`.
    fn add_multiple(self, sum: Self::Bytes, weight: Gf256, symbols: Self::Operand) -> Self::Bytes;
}

/// Registers of each vector per step. Two share each table's load.
const STEP: usize = 2;
/// Bytes of each vector that stay in cache from one panel to the next.
const TILE: usize = 2048;

pub(super) fn mat_mul<U: Bytewise>(
    unit: U,
    matrix: &[Gf256],
    inputs: &[&[Gf256]],
    outputs: &mut [&mut [Gf256]],
) {
    let (len, step) = (inputs[0].len(), size_of::<[U::Bytes; STEP]>());
    if len < step {
        return portable::gf256_mat_mul(matrix, inputs, outputs);
    }
    let bulk = len - len % step;
    let tiles = (0..bulk).step_by(TILE).map(|at| at..bulk.min(at + TILE));
    // Outputs are overwritten, so the last step may overlap the one before.
    let last = (bulk < len).then(|| len - step..len);
    let height = outputs
        .len()
        .div_ceil(outputs.len().div_ceil(U::PANEL_ROWS));
    for columns in tiles.chain(last) {
        let rows = matrix.chunks(height * inputs.len());
        for (rows, outputs) in rows.zip(outputs.chunks_mut(height)) {
            let apply = match outputs.len() {
                1 => panel::<U, 1>,
                2 => panel::<U, 2>,
                3 => panel::<U, 3>,
                4 => panel::<U, 4>,
                5 => panel::<U, 5>,
                6 => panel::<U, 6>,
                7 => panel::<U, 7>,
                _ => panel::<U, 8>,
            };
            apply(unit, rows, inputs, outputs, columns.clone());
        }
    }
}

/// Computes `columns`, a whole number of steps, of `R` outputs.
fn panel<U: Bytewise, const R: usize>(
    unit: U,
    matrix: &[Gf256],
    inputs: &[&[Gf256]],
    outputs: &mut [&mut [Gf256]],
    columns: Range<usize>,
) {
    let step = size_of::<[U::Bytes; STEP]>();
    unit.enter(
        #[inline(always)]
        || {
            let rows: [_; R] =
                core::array::from_fn(|r| &matrix[r * inputs.len()..][..inputs.len()]);
            for column in columns.step_by(step) {
                let mut sums = [[U::Bytes::zeroed(); STEP]; R];
                for (i, input) in inputs.iter().enumerate() {
                    let bytes = Gf256::as_bytes(&input[column..column + step]);
                    let [a, b]: [U::Bytes; STEP] = bytemuck::pod_read_unaligned(bytes);
                    let operands = [unit.operand(a), unit.operand(b)];
                    for (sums, row) in sums.iter_mut().zip(rows) {
                        for (sum, operand) in sums.iter_mut().zip(operands) {
                            *sum = unit.add_multiple(*sum, row[i], operand);
                        }
                    }
                }
                for (sums, output) in sums.iter().zip(&mut outputs[..R]) {
                    output[column..column + step].copy_from_slice(bytemuck::cast_slice(sums));
                }
            }
        },
    );
}
