//! Products in GF(2^8) by byte shuffles: the sum of two look-ups, one for each nibble of the symbol.

use core::arch::x86_64::*;

use super::{Avx2, Sse};
use crate::Gf256;
use crate::engine::bytewise::Bytewise;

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

impl Bytewise for Sse {
    type Bytes = __m128i;
    /// The low and the high nibbles.
    type Operand = [__m128i; 2];

    const PANEL_ROWS: usize = 4;

    #[inline(always)]
    fn operand(self, symbols: __m128i) -> [__m128i; 2] {
        // SAFETY: SSE2 is part of x86-64.
        unsafe {
            let (mask, high) = (_mm_set1_epi8(15), _mm_srli_epi16::<4>(symbols));
            [_mm_and_si128(symbols, mask), _mm_and_si128(high, mask)]
        }
    }

    #[inline(always)]
    fn add_multiple(self, mut sum: __m128i, weight: Gf256, nibbles: [__m128i; 2]) -> __m128i {
        for (&table, nibbles) in TABLES.0[usize::from(weight.0)].iter().zip(nibbles) {
            // SAFETY: `self` proves SSSE3.
            sum = unsafe { _mm_xor_si128(sum, _mm_shuffle_epi8(bytemuck::cast(table), nibbles)) };
        }
        sum
    }
}

impl Bytewise for Avx2 {
    type Bytes = __m256i;
    /// The low and the high nibbles.
    type Operand = [__m256i; 2];

    const PANEL_ROWS: usize = 4;

    #[inline(always)]
    fn operand(self, symbols: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (mask, high) = (_mm256_set1_epi8(15), _mm256_srli_epi16::<4>(symbols));
            [
                _mm256_and_si256(symbols, mask),
                _mm256_and_si256(high, mask),
            ]
        }
    }

    #[inline(always)]
    fn add_multiple(self, mut sum: __m256i, weight: Gf256, nibbles: [__m256i; 2]) -> __m256i {
        for (&table, nibbles) in TABLES.0[usize::from(weight.0)].iter().zip(nibbles) {
            // SAFETY: `self` proves AVX2.
            sum = unsafe {
                let table = _mm256_broadcastsi128_si256(bytemuck::cast(table));
                _mm256_xor_si256(sum, _mm256_shuffle_epi8(table, nibbles))
            };
        }
        sum
    }
}
