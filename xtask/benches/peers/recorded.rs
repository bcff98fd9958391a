//! GF(2^128) with a log of its bulk operations, so that the very kernels that the protocol calls can
//! be timed again on their own.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::hint::black_box;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::TransparentWrapper;
use keycast_gf::{Error, Field, Gf128, Symbol};
use rand_chacha::ChaCha20Rng;
use rand_core::{SeedableRng, TryRng};
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};

/// One call. The log has the length of its vectors beside it.
#[derive(Clone, Copy)]
enum Kernel {
    Product { outputs: usize, inputs: usize },
    Hash,
    Random,
}

thread_local! {
    static LOG: RefCell<Vec<(Kernel, usize)>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work`, and returns a function that repeats its kernel calls, all on the same few buffers.
pub(crate) fn kernels_of(work: impl FnOnce()) -> impl FnMut() {
    LOG.take();
    work();
    let log = LOG.take();
    let room = |&(kernel, len): &(Kernel, usize)| match kernel {
        Kernel::Product { outputs, inputs } => outputs.max(inputs) * len.max(inputs),
        Kernel::Hash | Kernel::Random => len,
    };
    let mut rng = ChaCha20Rng::seed_from_u64(0);
    let mut read = vec![Gf128::ZERO; log.iter().map(room).max().unwrap()];
    Gf128::fill_random(&mut read, &mut rng).unwrap();
    let mut written = read.clone();
    move || {
        for &(kernel, len) in log.iter().filter(|call| call.1 > 0) {
            match kernel {
                Kernel::Product { outputs, inputs } => Gf128::mat_mul(
                    &read[..outputs * inputs],
                    &Vec::from_iter(read.chunks(len).take(inputs)),
                    &mut Vec::from_iter(written.chunks_mut(len).take(outputs)),
                ),
                Kernel::Hash => written[0] = Gf128::poly_eval(&read[..len], read[0]),
                Kernel::Random => Gf128::fill_random(&mut written[..len], &mut rng).unwrap(),
            }
            black_box(&mut written);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, TransparentWrapper)]
#[repr(transparent)]
pub(crate) struct Recorded(Gf128);

impl Symbol for Recorded {
    const CHARACTERISTIC: u128 = Gf128::CHARACTERISTIC;
    const LOG2_ORDER: f64 = Gf128::LOG2_ORDER;
    const BYTES: usize = Gf128::BYTES;

    fn point(index: u64) -> Option<Self> {
        Gf128::point(index).map(Self)
    }

    fn write_bytes(symbols: &[Self], out: &mut [u8]) {
        Gf128::write_bytes(Self::peel_slice(symbols), out);
    }

    fn read_bytes(bytes: &[u8], out: &mut [Self]) -> Result<(), Error> {
        Gf128::read_bytes(bytes, Self::peel_slice_mut(out))
    }

    fn fill_random<R: TryRng + ?Sized>(out: &mut [Self], rng: &mut R) -> Result<(), R::Error> {
        LOG.with_borrow_mut(|log| log.push((Kernel::Random, out.len())));
        Gf128::fill_random(Self::peel_slice_mut(out), rng)
    }

    fn mat_mul(matrix: &[Self], inputs: &[&[Self]], outputs: &mut [&mut [Self]]) {
        let kernel = Kernel::Product {
            outputs: outputs.len(),
            inputs: inputs.len(),
        };
        let len = outputs.first().map_or(0, |output| output.len());
        LOG.with_borrow_mut(|log| log.push((kernel, len)));
        Gf128::mat_mul(
            Self::peel_slice(matrix),
            &Vec::from_iter(inputs.iter().map(|input| Self::peel_slice(input))),
            &mut Vec::from_iter(
                outputs
                    .iter_mut()
                    .map(|output| Self::peel_slice_mut(output)),
            ),
        );
    }

    fn poly_eval(coefficients: &[Self], x: Self) -> Self {
        LOG.with_borrow_mut(|log| log.push((Kernel::Hash, coefficients.len())));
        Self(Gf128::poly_eval(Self::peel_slice(coefficients), x.0))
    }
}

impl Field for Recorded {
    const ZERO: Self = Self(Gf128::ZERO);
    const ONE: Self = Self(Gf128::ONE);

    fn try_random<R: TryRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        Gf128::try_random(rng).map(Self)
    }

    fn square(&self) -> Self {
        *self * self
    }

    fn double(&self) -> Self {
        *self + self
    }

    fn invert(&self) -> CtOption<Self> {
        self.0.invert().map(Self)
    }

    fn sqrt_ratio(num: &Self, div: &Self) -> (Choice, Self) {
        let (is_square, root) = Gf128::sqrt_ratio(&num.0, &div.0);
        (is_square, Self(root))
    }
}

macro_rules! delegate {
    ($($Op:ident $op:ident $Assign:ident $assign:ident),+) => {$(
        impl<T: Borrow<Self>> $Op<T> for Recorded {
            type Output = Self;
            fn $op(self, other: T) -> Self {
                Self(self.0.$op(other.borrow().0))
            }
        }

        impl<T: Borrow<Self>> $Assign<T> for Recorded {
            fn $assign(&mut self, other: T) {
                self.0.$assign(other.borrow().0);
            }
        }
    )+};
}

delegate!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign);

impl<T: Borrow<Self>> Sum<T> for Recorded {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl<T: Borrow<Self>> Product<T> for Recorded {
    fn product<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::ONE, Mul::mul)
    }
}

impl Neg for Recorded {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl ConstantTimeEq for Recorded {
    fn ct_eq(&self, other: &Self) -> Choice {
        self.0.ct_eq(&other.0)
    }
}

impl ConditionallySelectable for Recorded {
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        Self(Gf128::conditional_select(&a.0, &b.0, choice))
    }
}

impl zeroize::DefaultIsZeroes for Recorded {}
