//! Hashes of vectors of symbols, in any field.
//!
//! A forgery succeeds only if the secret point is a root of a non-zero polynomial that the forger
//! fixed without knowing it. Each bound is that polynomial's degree over the size of the field.
//! Lengths are public and agreed beforehand.

use keycast_gf::Symbol;

/// The sum over `i` of `message[i] · point^(i + 1)`.
///
/// The tag has no pad, so it betrays the point and is a linear function of the message: keep it as
/// secret as both. Trailing zeros do not change it, so the verifier must know the length.
///
/// ```
/// # use keycast_gf::Fp;
/// let message = [Fp::<101>::new(3), Fp::new(4)];
/// assert_eq!(keycast_hash::tag(&message, Fp::new(2)), Fp::new(3 * 2 + 4 * 4));
/// ```
pub fn tag<F: Symbol>(message: &[F], point: F) -> F {
    F::poly_eval(message, point) * point
}

/// The greatest probability that a change to a message of `len` symbols changes its [`tag`] by an
/// amount that the forger chose, zero included. The point is uniform and unknown to the forger.
pub fn tag_forgery_bound<F: Symbol>(len: usize) -> f64 {
    root_probability::<F>(len as u128)
}

/// `tag(message, point) + point^e + pad`, where `e` is the least exponent of at least
/// `message.len() + 2` that is no multiple of the characteristic.
///
/// The pad hides the point and the message, so this hash may be seen. The term `point^e` makes it
/// hold even if the forger can add offsets to the verifier's point and pad: an offset `s` leaves
/// the term `e · s · point^(e − 1)`, which no message can cancel and which the choice of `e` keeps
/// from vanishing.
pub fn padded<F: Symbol>(message: &[F], point: F, pad: F) -> F {
    tag(message, point) + power(point, exponent::<F>(message.len())) + pad
}

/// The greatest probability that a changed message of `len` symbols passes [`padded`], when the
/// forger sees the hash and adds offsets of its choice to the hash, the point and the pad. The
/// point and the pad are uniform and unknown to the forger.
pub fn padded_forgery_bound<F: Symbol>(len: usize) -> f64 {
    root_probability::<F>(exponent::<F>(len) - 1)
}

fn exponent<F: Symbol>(len: usize) -> u128 {
    let least = len as u128 + 2;
    least + u128::from(least.is_multiple_of(F::CHARACTERISTIC))
}

/// The greatest probability that a uniform element is a root of a non-zero polynomial.
pub(crate) fn root_probability<F: Symbol>(degree: u128) -> f64 {
    (degree as f64 / F::LOG2_ORDER.exp2()).min(1.0)
}

/// A secret base to a public exponent. Unlike `Field::pow_vartime`, it skips the leading zeros.
pub(crate) fn power<F: Symbol>(base: F, exponent: u128) -> F {
    let bits = u128::BITS - exponent.leading_zeros();
    (0..bits).rfold(F::ONE, |power, bit| match exponent >> bit & 1 {
        0 => power.square(),
        _ => power.square() * base,
    })
}
