//! Small prime fields, in which tests can count failures and enumerate secrets.

use ff::Field;
use rand_core::TryRng;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};

use crate::ops::{field_operators, one_random};
use crate::symbol::check_length;
use crate::{Error, Symbol};

/// An integer modulo the prime `P`. For tests: its arithmetic is not constant-time.
///
/// ```
/// # use keycast_gf::Fp;
/// assert_eq!(Fp::<7>::new(3) * Fp::new(5), Fp::new(1));
/// ```
///
/// A modulus that is not prime does not compile:
///
/// ```compile_fail,E0080
/// # use keycast_gf::Fp;
/// let three = Fp::<9>::new(3);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fp<const P: u32>(u32);

impl<const P: u32> Fp<P> {
    const MODULUS: u64 = {
        assert!(is_prime(P as u64), "the modulus of Fp must be prime");
        P as u64
    };

    /// The bits in the largest element.
    const BITS: u32 = (Self::MODULUS - 1).ilog2() + 1;

    /// `value` modulo `P`.
    #[inline]
    pub const fn new(value: u64) -> Self {
        Self((value % Self::MODULUS) as u32)
    }

    /// The least non-negative integer that stands for this element.
    #[inline]
    pub const fn value(self) -> u32 {
        self.0
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self::new(u64::from(self.0) + u64::from(other.0))
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        Self::new(u64::from(self.0) + Self::MODULUS - u64::from(other.0))
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        Self::new(u64::from(self.0) * u64::from(other.0))
    }

    /// Euler's criterion.
    fn is_square(self) -> bool {
        self == Self::ZERO || self.pow_vartime([(Self::MODULUS - 1) / 2]) == Self::ONE
    }

    /// The least element that is not a square. Modulo 2 there is none.
    fn non_square() -> Option<Self> {
        (2..Self::MODULUS).map(Self::new).find(|x| !x.is_square())
    }

    /// A root of a square, by Tonelli and Shanks.
    fn root(self) -> Self {
        let twos = (Self::MODULUS - 1).trailing_zeros();
        let odd = (Self::MODULUS - 1) >> twos;
        let mut unit = Self::non_square().map_or(Self::ONE, |x| x.pow_vartime([odd]));
        let mut root = self.pow_vartime([odd.div_ceil(2)]);
        // root² = self · excess throughout, and each step halves the bound on excess's order.
        let mut excess = self.pow_vartime([odd]);
        for order in (1..twos).rev() {
            if excess.pow_vartime([1 << (order - 1)]) != Self::ONE {
                root *= unit;
                excess *= unit.square();
            }
            unit = unit.square();
        }
        root
    }
}

const fn is_prime(n: u64) -> bool {
    let mut divisor = 2;
    while divisor * divisor <= n && !n.is_multiple_of(divisor) {
        divisor += 1;
    }
    n >= 2 && divisor * divisor > n
}

/// The base-2 logarithm, one binary digit per squaring, as `f64::log2` is not `const`.
const fn log2(n: u64) -> f64 {
    let mut log = n.ilog2() as f64;
    let mut mantissa = n as f64 / (1u64 << n.ilog2()) as f64;
    let mut digit = 0.5;
    while digit > f64::EPSILON {
        mantissa *= mantissa;
        if mantissa >= 2.0 {
            mantissa /= 2.0;
            log += digit;
        }
        digit /= 2.0;
    }
    log
}

field_operators!([const P: u32] Fp<P>);

impl<const P: u32> ConstantTimeEq for Fp<P> {
    fn ct_eq(&self, other: &Self) -> Choice {
        self.0.ct_eq(&other.0)
    }
}

impl<const P: u32> ConditionallySelectable for Fp<P> {
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        Self(u32::conditional_select(&a.0, &b.0, choice))
    }
}

impl<const P: u32> Field for Fp<P> {
    const ZERO: Self = Self::new(0);
    const ONE: Self = Self::new(1);

    fn try_random<R: TryRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        one_random(rng)
    }

    fn square(&self) -> Self {
        self.times(*self)
    }

    fn double(&self) -> Self {
        self.plus(*self)
    }

    fn invert(&self) -> CtOption<Self> {
        let inverse = (0..Self::BITS).rev().fold(Self::ONE, |power, bit| {
            match (Self::MODULUS - 2) >> bit & 1 {
                0 => power.square(),
                _ => power.square() * self,
            }
        });
        CtOption::new(inverse, !self.is_zero())
    }

    fn sqrt_ratio(num: &Self, div: &Self) -> (Choice, Self) {
        let ratio = *num * div.invert().unwrap_or(Self::ZERO);
        match Self::non_square() {
            Some(non_square) if !ratio.is_square() => (0.into(), (non_square * ratio).root()),
            _ => (num.is_zero() | !div.is_zero(), ratio.root()),
        }
    }
}

impl<const P: u32> Symbol for Fp<P> {
    const CHARACTERISTIC: u128 = Self::MODULUS as u128;
    const LOG2_ORDER: f64 = log2(Self::MODULUS);
    const BYTES: usize = Self::BITS.div_ceil(8) as usize;

    fn point(index: u64) -> Option<Self> {
        (index < Self::MODULUS).then(|| Self::new(index))
    }

    fn write_bytes(symbols: &[Self], out: &mut [u8]) {
        assert_eq!(out.len(), symbols.len() * Self::BYTES, "wrong byte count");
        for (symbol, bytes) in symbols.iter().zip(out.chunks_exact_mut(Self::BYTES)) {
            bytes.copy_from_slice(&symbol.0.to_le_bytes()[..Self::BYTES]);
        }
    }

    fn read_bytes(bytes: &[u8], out: &mut [Self]) -> Result<(), Error> {
        check_length(out, bytes.len())?;
        for (index, bytes) in bytes.chunks_exact(Self::BYTES).enumerate() {
            let value = bytes.iter().rfold(0, |high, &b| high << 8 | u64::from(b));
            out[index] = Self::point(value).ok_or(Error::NotCanonical { index })?;
        }
        Ok(())
    }

    fn fill_random<R: TryRng + ?Sized>(out: &mut [Self], rng: &mut R) -> Result<(), R::Error> {
        for symbol in out {
            // Rejection, since reducing modulo P would favour the small elements.
            *symbol = loop {
                let mut bytes = [0; 8];
                rng.try_fill_bytes(&mut bytes[..Self::BYTES])?;
                let value = u64::from_le_bytes(bytes) & ((1 << Self::BITS) - 1);
                if let Some(symbol) = Self::point(value) {
                    break symbol;
                }
            };
        }
        Ok(())
    }
}
