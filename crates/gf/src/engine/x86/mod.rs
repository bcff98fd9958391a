//! The x86-64 instructions behind the kernels: the only unsafe code in the crate.
//!
//! Each type here can be built only by its `detect`, so a value proves that the processor has the
//! type's features. Nothing here takes a pointer: a missing feature is the only hazard.

#![allow(unsafe_code)]

mod avx512;
mod shuffle;

use core::arch::x86_64::*;

use super::Unit;
use super::carryless::Carryless;

use crate::Gf128;

macro_rules! unit {
    ($(#[$doc:meta])* $name:ident: $($feature:tt),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(super) struct $name(());

        impl $name {
            pub(super) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }
        }

        impl Unit for $name {
            #[inline(always)]
            fn enter<T>(self, kernel: impl FnOnce() -> T) -> T {
                $(#[target_feature(enable = $feature)])+
                #[inline(never)]
                fn with_features<T>(kernel: impl FnOnce() -> T) -> T {
                    kernel()
                }
                // SAFETY: `self` exists, so `detect` found these same features.
                unsafe { with_features(kernel) }
            }
        }
    };
}

unit! {
    /// 128-bit shuffles and carry-less multiplication.
    Sse: "ssse3", "pclmulqdq"
}
unit! {
    /// 256-bit shuffles.
    Avx2: "avx2"
}
unit! {
    /// 256-bit carry-less multiplication.
    Vpclmulqdq: "avx2", "vpclmulqdq"
}

unit! {
    /// 512-bit carry-less multiplication and affine maps.
    Avx512: "avx512f", "avx512bw", "avx512vl", "vpclmulqdq", "gfni"
}

/// The shuffle of 32-bit words that exchanges the halves of each 128 bits.
const SWAP_HALVES: i32 = 0b01_00_11_10;

impl Carryless for Sse {
    type Register = __m128i;

    #[inline(always)]
    fn splat(self, symbol: Gf128) -> __m128i {
        bytemuck::cast(symbol)
    }

    #[inline(always)]
    fn xor(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_xor_si128(a, b) }
    }

    #[inline(always)]
    fn swap_halves(self, a: __m128i) -> __m128i {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_shuffle_epi32::<SWAP_HALVES>(a) }
    }

    #[inline(always)]
    fn low_halves(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_unpacklo_epi64(a, b) }
    }

    #[inline(always)]
    fn high_halves(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_unpackhi_epi64(a, b) }
    }

    #[inline(always)]
    fn clmul<const HALVES: i32>(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves PCLMULQDQ.
        unsafe { _mm_clmulepi64_si128::<HALVES>(a, b) }
    }
}

impl Carryless for Vpclmulqdq {
    type Register = __m256i;

    #[inline(always)]
    fn splat(self, symbol: Gf128) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_broadcastsi128_si256(bytemuck::cast(symbol)) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn swap_halves(self, a: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_shuffle_epi32::<SWAP_HALVES>(a) }
    }

    #[inline(always)]
    fn low_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_unpacklo_epi64(a, b) }
    }

    #[inline(always)]
    fn high_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_unpackhi_epi64(a, b) }
    }

    #[inline(always)]
    fn clmul<const HALVES: i32>(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves VPCLMULQDQ.
        unsafe { _mm256_clmulepi64_epi128::<HALVES>(a, b) }
    }
}
