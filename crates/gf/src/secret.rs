//! Vectors of symbols that leave nothing behind.

use core::fmt;
use core::ops::{Deref, DerefMut};

use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::{Symbol, reuse};

/// A vector of symbols on the heap that is wiped on drop and redacted in `Debug`.
///
/// It never grows, so no reallocation leaves a copy behind.
///
/// ```
/// # use keycast_gf::{Field, Gf128, Secret};
/// let key = Secret::from_slice(&[Gf128::ONE; 2]);
/// assert_eq!(format!("{key:?}"), "Secret(2 symbols)");
/// ```
#[derive(Clone, Default)]
pub struct Secret<F: Symbol> {
    /// Its spare capacity holds nothing secret: `truncate` wipes what it cuts off.
    symbols: Vec<F>,
}

impl<F: Symbol> Secret<F> {
    /// A vector of `len` zeros.
    pub fn zeroed(len: usize) -> Self {
        let symbols = reuse::take(len).unwrap_or_else(|| vec![F::ZERO; len]);
        Self { symbols }
    }

    /// A copy of `symbols`.
    pub fn from_slice(symbols: &[F]) -> Self {
        let mut copy = reuse::take(symbols.len()).unwrap_or_default();
        copy.clear();
        copy.reserve_exact(symbols.len());
        copy.extend_from_slice(symbols);
        Self { symbols: copy }
    }

    /// Keeps at most the first `len` symbols, and wipes the rest now.
    pub fn truncate(&mut self, len: usize) {
        if let Some(rest) = self.symbols.get_mut(len..) {
            wipe(rest);
        }
        self.symbols.truncate(len);
    }
}

/// Zeroes `items` at the speed of `memset`. The barrier keeps the writes from being optimised away.
#[inline(always)]
pub(crate) fn wipe<T: Copy + Default>(items: &mut [T]) {
    items.fill(T::default());
    zeroize::optimization_barrier(items);
}

impl<F: Symbol> Zeroize for Secret<F> {
    /// Sets every symbol to zero and keeps the length.
    fn zeroize(&mut self) {
        wipe(&mut self.symbols);
    }
}

impl<F: Symbol> Drop for Secret<F> {
    fn drop(&mut self) {
        self.zeroize();
        reuse::give(core::mem::take(&mut self.symbols));
    }
}

impl<F: Symbol> ZeroizeOnDrop for Secret<F> {}

impl<F: Symbol> Deref for Secret<F> {
    type Target = [F];

    #[inline]
    fn deref(&self) -> &[F] {
        &self.symbols
    }
}

impl<F: Symbol> DerefMut for Secret<F> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [F] {
        &mut self.symbols
    }
}

impl<F: Symbol> AsRef<[F]> for Secret<F> {
    fn as_ref(&self) -> &[F] {
        self
    }
}

impl<F: Symbol> AsMut<[F]> for Secret<F> {
    fn as_mut(&mut self) -> &mut [F] {
        self
    }
}

impl<F: Symbol> fmt::Debug for Secret<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Secret({} symbols)", self.len())
    }
}
