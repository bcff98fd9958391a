//! The trait implementations that every field derives in the same way.

/// Implements the operators that [`ff::Field`] asks for, from inherent `plus`, `minus` and `times`.
macro_rules! field_operators {
    ([$($generics:tt)*] $field:ty) => {
        field_operators!(@binary [$($generics)*] $field, Add add, AddAssign add_assign, plus);
        field_operators!(@binary [$($generics)*] $field, Sub sub, SubAssign sub_assign, minus);
        field_operators!(@binary [$($generics)*] $field, Mul mul, MulAssign mul_assign, times);
        field_operators!(@fold [$($generics)*] $field, Sum sum, ZERO, plus);
        field_operators!(@fold [$($generics)*] $field, Product product, ONE, times);

        impl<$($generics)*> core::ops::Neg for $field {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                <Self as ff::Field>::ZERO.minus(self)
            }
        }

        impl<$($generics)*> zeroize::DefaultIsZeroes for $field {}
    };
    (@binary [$($generics:tt)*] $field:ty, $Op:ident $op:ident, $Assign:ident $assign:ident, $by:ident) => {
        impl<$($generics)*> core::ops::$Op for $field {
            type Output = Self;
            #[inline]
            fn $op(self, other: Self) -> Self {
                self.$by(other)
            }
        }

        impl<$($generics)*> core::ops::$Op<&Self> for $field {
            type Output = Self;
            #[inline]
            fn $op(self, other: &Self) -> Self {
                self.$by(*other)
            }
        }

        impl<$($generics)*> core::ops::$Assign for $field {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = self.$by(other);
            }
        }

        impl<$($generics)*> core::ops::$Assign<&Self> for $field {
            #[inline]
            fn $assign(&mut self, other: &Self) {
                *self = self.$by(*other);
            }
        }
    };
    (@fold [$($generics:tt)*] $field:ty, $Fold:ident $fold:ident, $unit:ident, $by:ident) => {
        impl<$($generics)*> core::iter::$Fold for $field {
            fn $fold<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(<Self as ff::Field>::$unit, Self::$by)
            }
        }

        impl<'a, $($generics)*> core::iter::$Fold<&'a Self> for $field {
            fn $fold<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                terms.copied().$fold()
            }
        }
    };
}

/// Implements the byte methods of [`crate::Symbol`] for a field in which any bytes are a symbol.
macro_rules! plain_bytes {
    () => {
        const BYTES: usize = size_of::<Self>();

        fn write_bytes(symbols: &[Self], out: &mut [u8]) {
            out.copy_from_slice(Self::as_bytes(symbols));
        }

        fn read_bytes(bytes: &[u8], out: &mut [Self]) -> Result<(), crate::Error> {
            crate::symbol::check_length(out, bytes.len())?;
            Self::as_bytes_mut(out).copy_from_slice(bytes);
            Ok(())
        }

        fn vectors_eq(a: &[Self], b: &[Self]) -> bool {
            let pairs = Self::as_bytes(a).iter().zip(Self::as_bytes(b));
            let difference = pairs.fold(0, |difference, (a, b)| difference | (a ^ b));
            // The barrier in `ct_eq` keeps the loop from stopping at the first difference.
            a.len() == b.len() && difference.ct_eq(&0).into()
        }

        fn fill_random<R: TryRng + ?Sized>(out: &mut [Self], rng: &mut R) -> Result<(), R::Error> {
            rng.try_fill_bytes(Self::as_bytes_mut(out))
        }
    };
}

pub(crate) use {field_operators, plain_bytes};

use rand_core::TryRng;
use subtle::Choice;

use crate::Symbol;

/// [`ff::Field::try_random`] by way of [`Symbol::fill_random`].
pub(crate) fn one_random<F: Symbol, R: TryRng + ?Sized>(rng: &mut R) -> Result<F, R::Error> {
    let mut symbol = [F::ZERO];
    F::fill_random(&mut symbol, rng)?;
    Ok(symbol[0])
}

/// [`ff::Field::sqrt_ratio`] in GF(2^m), where everything is a square: `m` squarings are the
/// identity, so `m − 1` undo one.
pub(crate) fn binary_sqrt_ratio<F: Symbol>(num: &F, div: &F) -> (Choice, F) {
    let ratio = *num * div.invert().unwrap_or(F::ZERO);
    let root = (1..8 * F::BYTES).fold(ratio, |x, _| x.square());
    (num.is_zero() | !div.is_zero(), root)
}
