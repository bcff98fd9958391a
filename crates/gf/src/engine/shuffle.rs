//! Matrix times vectors in GF(2^8), by byte shuffles.
//!
//! A product is the sum of two look-ups, one for each nibble of the symbol. They happen within a
//! register, so they take constant time. Only the public weight picks a table from memory.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Unit, portable};
use crate::Gf256;

/// Registers of bytes.
pub(super) trait Shuffle: Unit {
    type Bytes: Pod;

    fn xor_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// The low and the high nibble of each byte.
    fn nibbles(self, a: Self::Bytes) -> [Self::Bytes; 2];
    /// The entry of `table` for each nibble.
    fn look_up(self, table: &[u8; 16], nibbles: Self::Bytes) -> Self::Bytes;
}

/// For each weight, its products with every low nibble and with every high nibble.
#[repr(align(64))]
struct Tables([[[u8; 16]; 2]; 256]);

static TABLES: Tables = {
    let mut tables = [[[0; 16]; 2]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (weight, nibble) = (entry / 16, entry % 16);
        tables[weight][0][nibble] = Gf256(weight as u8).times(Gf256(nibble as u8)).0;
        tables[weight][1][nibble] = Gf256(weight as u8).times(Gf256((nibble as u8) << 4)).0;
        entry += 1;
    }
    Tables(tables)
};

/// Registers of each vector per step. Two share each table's load.
const STEP: usize = 2;
/// Rows summed at once: their sums, the nibbles and a table fill the 16 registers.
const PANEL_ROWS: usize = 4;
/// Bytes of each vector that stay in cache from one panel to the next.
const TILE: usize = 2048;

pub(super) fn mat_mul<U: Shuffle>(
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
    let height = outputs.len().div_ceil(outputs.len().div_ceil(PANEL_ROWS));
    for columns in tiles.chain(last) {
        let rows = matrix.chunks(height * inputs.len());
        for (rows, outputs) in rows.zip(outputs.chunks_mut(height)) {
            let apply = match outputs.len() {
                1 => panel::<U, 1>,
                2 => panel::<U, 2>,
                3 => panel::<U, 3>,
                _ => panel::<U, PANEL_ROWS>,
            };
            apply(unit, rows, inputs, outputs, columns.clone());
        }
    }
}

/// Computes `columns`, a whole number of steps, of `R` outputs.
fn panel<U: Shuffle, const R: usize>(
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
                    let nibbles = [unit.nibbles(a), unit.nibbles(b)];
                    for (sums, row) in sums.iter_mut().zip(rows) {
                        let tables = &TABLES.0[usize::from(row[i].0)];
                        for (sum, [low, high]) in sums.iter_mut().zip(nibbles) {
                            *sum = unit.xor_bytes(*sum, unit.look_up(&tables[0], low));
                            *sum = unit.xor_bytes(*sum, unit.look_up(&tables[1], high));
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
