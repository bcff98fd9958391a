//! The kernels, and the choice among their versions.
//!
//! Each kernel is written once, over a trait for the few instructions it needs. A value of a type
//! that implements the trait proves that the processor has them, so the kernels are safe code.
//! The matrix kernels assume the shapes that `prepare_product` checks, with no dimension zero.

#[cfg(target_arch = "x86_64")]
mod bytewise;
mod carryless;
mod choice;
mod evaluate;
mod portable;
mod product;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use choice::Engine;

use crate::{Gf128, Gf256};
use choice::Backend;
use portable::Portable;

/// Runs `$kernel` with `$unit` bound to the backend's carry-less multiplier.
macro_rules! with_multiplier {
    ($backend:expr, |$unit:ident| $kernel:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512($unit, ..) => $unit.enter(
                #[inline(always)]
                || $kernel,
            ),
            Backend::Portable => {
                let $unit = Portable;
                $kernel
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Pclmulqdq($unit) | Backend::Avx2($unit, _) => $unit.enter(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "x86_64")]
            Backend::Vpclmulqdq($unit, _) => $unit.enter(
                #[inline(always)]
                || $kernel,
            ),
        }
    };
}

pub(crate) fn gf128_mul(a: Gf128, b: Gf128) -> Gf128 {
    with_multiplier!(Backend::for_bytes(0), |unit| carryless::multiply_symbols(
        unit, a, b
    ))
}

/// The inverse, or zero for zero.
pub(crate) fn gf128_invert(a: Gf128) -> Gf128 {
    with_multiplier!(Backend::for_bytes(0), |unit| carryless::invert(unit, a))
}

pub(crate) fn gf128_poly_eval(coefficients: &[Gf128], x: Gf128) -> Gf128 {
    with_multiplier!(Backend::for_bytes(size_of_val(coefficients)), |unit| {
        evaluate::poly_eval(unit, coefficients, x)
    })
}

pub(crate) fn gf128_mat_mul(matrix: &[Gf128], inputs: &[&[Gf128]], outputs: &mut [&mut [Gf128]]) {
    with_multiplier!(Backend::for_bytes(size_of_val(inputs[0])), |unit| {
        product::mat_mul(unit, matrix, inputs, outputs)
    });
}

pub(crate) fn gf256_mat_mul(matrix: &[Gf256], inputs: &[&[Gf256]], outputs: &mut [&mut [Gf256]]) {
    match Backend::for_bytes(inputs[0].len()) {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx512(unit, ..) => bytewise::mat_mul(unit, matrix, inputs, outputs),
        Backend::Portable => portable::gf256_mat_mul(matrix, inputs, outputs),
        #[cfg(target_arch = "x86_64")]
        Backend::Pclmulqdq(unit) => bytewise::mat_mul(unit, matrix, inputs, outputs),
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2(_, unit) | Backend::Vpclmulqdq(_, unit) => {
            bytewise::mat_mul(unit, matrix, inputs, outputs);
        }
    }
}

/// A set of instructions that this processor is known to have.
trait Unit: Copy {
    /// Runs `kernel`, compiled with these instructions if it and all it calls are always inlined.
    fn enter<T>(self, kernel: impl FnOnce() -> T) -> T;
}
