//! 512-bit registers, with GFNI's affine map in place of shuffles.

use core::arch::x86_64::*;

use super::{Avx512, SWAP_HALVES};
use crate::engine::{bytewise::Bytewise, carryless::Carryless};
use crate::{Gf128, Gf256};

impl Carryless for Avx512 {
    type Register = __m512i;

    #[inline(always)]
    fn splat(self, symbol: Gf128) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_broadcast_i32x4(bytemuck::cast(symbol)) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_xor_si512(a, b) }
    }

    #[inline(always)]
    fn swap_halves(self, a: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_shuffle_epi32::<SWAP_HALVES>(a) }
    }

    #[inline(always)]
    fn low_halves(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_unpacklo_epi64(a, b) }
    }

    #[inline(always)]
    fn high_halves(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_unpackhi_epi64(a, b) }
    }

    #[inline(always)]
    fn clmul<const HALVES: i32>(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F and VPCLMULQDQ.
        unsafe { _mm512_clmulepi64_epi128::<HALVES>(a, b) }
    }
}

/// For each weight, multiplication by it as a matrix of bits: byte 7 − i picks the bits of a symbol
/// whose sum is bit i of the product.
static MATRICES: [u64; 256] = {
    let mut matrices = [0; 256];
    let mut entry = 0;
    while entry < 256 * 64 {
        let (weight, row, column) = (entry / 64, entry / 8 % 8, entry % 8);
        let product = Gf256(weight as u8).times(Gf256(1 << column)).0;
        matrices[weight] |= ((product >> row & 1) as u64) << (8 * (7 - row) + column);
        entry += 1;
    }
    matrices
};

impl Bytewise for Avx512 {
    type Bytes = __m512i;
    type Operand = __m512i;

    const PANEL_ROWS: usize = 8;

    #[inline(always)]
    fn operand(self, symbols: __m512i) -> __m512i {
        symbols
    }

    #[inline(always)]
    fn add_multiple(self, sum: __m512i, weight: Gf256, symbols: __m512i) -> __m512i {
        let matrix = MATRICES[usize::from(weight.0)].cast_signed();
        // SAFETY: `self` proves AVX-512F, AVX-512BW and GFNI.
        let product =
            unsafe { _mm512_gf2p8affine_epi64_epi8::<0>(symbols, _mm512_set1_epi64(matrix)) };
        self.xor(sum, product)
    }
}
