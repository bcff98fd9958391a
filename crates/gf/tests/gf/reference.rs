//! Multiplication straight from the definitions, one bit at a time, sharing nothing with the engines.

use keycast_gf::{Gf128, Gf256, Symbol};

pub(crate) trait Reference: Symbol + bytemuck::Pod {
    fn slow_mul(self, other: Self) -> Self;
}

impl Reference for Gf128 {
    /// `a · b · x^-128`: adds `a` for each bit of `b` from the lowest, and divides by `x` each time.
    fn slow_mul(self, other: Self) -> Self {
        const MODULUS_OVER_X: u128 = 1 << 127 | 1 << 126 | 1 << 125 | 1 << 120;
        let [a, b] = [self, other].map(|symbol| u128::from_le_bytes(symbol.to_bytes()));
        let mut product = 0u128;
        for bit in 0..128 {
            product ^= a * (b >> bit & 1);
            product = (product >> 1) ^ (MODULUS_OVER_X * (product & 1));
        }
        Self::from_bytes(product.to_le_bytes())
    }
}

impl Reference for Gf256 {
    fn slow_mul(self, other: Self) -> Self {
        let [a, b] = [self, other].map(|symbol| u16::from(u8::from(symbol)));
        let mut product = 0;
        for bit in (0..8).rev() {
            product = (product << 1) ^ (0x11d * (product >> 7)) ^ (a * (b >> bit & 1));
        }
        Self::from(product as u8)
    }
}
