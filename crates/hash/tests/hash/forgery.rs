//! Forgeries, counted over every point of a small field.

use keycast_gf::{Field, Fp, Gf128, Gf256, Symbol};
use keycast_hash::{padded, padded_forgery_bound, tag, tag_forgery_bound};

fn elements<F: Symbol>() -> impl Iterator<Item = F> {
    (0..).map_while(F::point)
}

/// The most points at which `difference` takes one value. A forger adds that value to the hash.
fn best_forgery<F: Symbol>(difference: impl Fn(F) -> F) -> usize {
    let values: Vec<F> = elements().map(difference).collect();
    let count = |value| values.iter().filter(|&other| other == value).count();
    values.iter().map(count).max().unwrap()
}

/// The points out of all that a probability stands for.
fn in_points<F: Symbol>(probability: f64) -> usize {
    (probability * elements::<F>().count() as f64).round() as usize
}

/// The padded hash as Sayyari and Langberg print it, with the exponent always `len + 2`.
fn as_printed<F: Symbol>(message: &[F], point: F, pad: F) -> F {
    tag(message, point) + point.pow_vartime([message.len() as u64 + 2]) + pad
}

#[test]
fn the_exponent_is_the_least_that_the_characteristic_does_not_divide() {
    fn check<F: Symbol>(exponents: [u64; 6]) {
        let [point, pad] = [2, 3].map(|index| F::point(index).unwrap());
        for (len, exponent) in exponents.into_iter().enumerate() {
            let message: Vec<F> = elements().skip(1).take(len).collect();
            let term = |(&m, power): (&F, u64)| m * point.pow_vartime([power]);
            let sum: F = message.iter().zip(1..).map(term).sum();
            assert_eq!(tag(&message, point), sum);
            assert_eq!(
                padded(&message, point, pad),
                sum + point.pow_vartime([exponent]) + pad
            );
            let degree = padded_forgery_bound::<F>(len) * F::LOG2_ORDER.exp2();
            assert_eq!(degree.round() as u64, exponent - 1);
        }
    }
    check::<Gf128>([3, 3, 5, 5, 7, 7]);
    check::<Gf256>([3, 3, 5, 5, 7, 7]);
    check::<Fp<7>>([2, 3, 4, 5, 6, 8]);
}

#[test]
fn doubling_the_key_for_a_self_check_cancels_it_in_characteristic_two() {
    let (sent, forged) = ([1, 2, 3].map(Gf256::from), [9, 2, 8].map(Gf256::from));
    let pad = Gf256::from(77);
    let passes = |key: fn(Gf256) -> Gf256| {
        best_forgery(|x| padded(&forged, key(x), key(pad)) - padded(&sent, key(x), key(pad)))
    };
    assert_eq!(passes(|x| x + x), 256);
    assert!(passes(|x| x) <= in_points::<Gf256>(padded_forgery_bound::<Gf256>(3)));
}

/// The message whose tag at `x + shift` differs from the printed hash of `sent` at `x` only by a
/// constant and the two highest terms. The forger needs to know `sent`, but neither point nor pad.
fn shifted<F: Symbol>(sent: &[F], shift: F) -> Vec<F> {
    let mut polynomial = [&[F::ZERO], sent, &[F::ZERO, F::ONE]].concat();
    for low in 0..polynomial.len() {
        for i in (low..polynomial.len() - 1).rev() {
            polynomial[i] = polynomial[i] - shift * polynomial[i + 1];
        }
    }
    polynomial[1..=sent.len()].to_vec()
}

fn shift_attack<F: Symbol>(len: usize) {
    let sent: Vec<F> = elements().skip(1).take(len).collect();
    let pad = F::point(5).unwrap();
    let bound = in_points::<F>(padded_forgery_bound::<F>(len));
    let mut attacks = 0;
    for shift in elements::<F>().skip(1).take(16) {
        let forged = shifted(&sent, shift);
        attacks += usize::from(forged != sent);
        let passes = |hash: fn(&[F], F, F) -> F| {
            best_forgery(|x| hash(&forged, x + shift, pad) - hash(&sent, x, pad))
        };
        assert_eq!(passes(as_printed), elements::<F>().count());
        assert!(passes(padded) <= bound && bound < elements::<F>().count());
    }
    assert!(attacks > 0);
}

#[test]
fn an_exponent_that_the_characteristic_divides_lets_a_shift_pass_at_every_point() {
    for len in [4, 6, 8, 10] {
        shift_attack::<Gf256>(len);
    }
}

#[test]
fn a_forger_who_knows_only_the_format_beats_the_even_exponent_too() {
    // (x + 1)^6 + x^6 = x^4 + x^2 + 1, and the terms m₁x + m₂x² shift by a constant. So the same
    // change works on every message that ends in two zeros.
    let change = [0, 1, 0, 1].map(Gf256::from);
    for first in elements::<Gf256>().step_by(15) {
        let sent = [first, first.square() + Gf256::ONE, Gf256::ZERO, Gf256::ZERO];
        let forged: [_; 4] = std::array::from_fn(|i| sent[i] + change[i]);
        let pass = |hash: fn(&[Gf256], Gf256, Gf256) -> Gf256| {
            best_forgery(|x| hash(&forged, x + Gf256::ONE, first) - hash(&sent, x, first))
        };
        assert_eq!(pass(as_printed), 256);
        assert!(pass(padded) <= 6);
    }
}

#[test]
fn the_best_of_all_forgeries_meets_each_bound_exactly() {
    type F = Fp<11>;
    let pairs = || elements().flat_map(|a| elements().map(move |b| [a, b]));
    let sent = [F::new(3), F::new(5)];
    let (mut on_tag, mut on_padded, mut on_shifted_tag) = (0, 0, 0);
    for forged in pairs().filter(|&forged| forged != sent) {
        on_tag = on_tag.max(best_forgery(|x| tag(&forged, x) - tag(&sent, x)));
        for s in elements::<F>() {
            let hash = |message, x| padded(message, x, F::ZERO);
            on_padded = on_padded.max(best_forgery(|x| hash(&forged, x + s) - hash(&sent, x)));
            let plain = best_forgery(|x| tag(&forged, x + s) - tag(&sent, x));
            on_shifted_tag = on_shifted_tag.max(plain);
        }
    }
    assert_eq!(on_tag, in_points::<F>(tag_forgery_bound::<F>(2)));
    assert_eq!(on_padded, in_points::<F>(padded_forgery_bound::<F>(2)));
    // The control: without the extra term, a forger who can shift the point always wins.
    assert_eq!(on_shifted_tag, 11);
}

#[test]
fn bounds_are_probabilities() {
    assert_eq!(tag_forgery_bound::<Gf256>(0), 0.0);
    assert_eq!(tag_forgery_bound::<Gf256>(1000), 1.0);
    assert_eq!(padded_forgery_bound::<Gf256>(usize::MAX), 1.0);
    assert_eq!(tag_forgery_bound::<Gf128>(1 << 16), 2f64.powi(-112));
}
