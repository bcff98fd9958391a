//! The weights against polynomials whose coefficients are known.

use keycast_codes::{Error, Interpolator, powers};
use keycast_gf::{Fp, Gf128, Gf256, Symbol};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::{points, random_vectors};

fn dot<F: Symbol>(weights: Vec<F>, values: &[F]) -> F {
    assert_eq!(weights.len(), values.len());
    weights.into_iter().zip(values).map(|(w, v)| w * v).sum()
}

fn check<F: Symbol>() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let all = points::<F>(23);
    for k in 0..=20 {
        for chosen in [&all[..k], &all[3..3 + k]] {
            let coefficients = random_vectors::<F>(1, k, rng).remove(0);
            let value = |&x: &F| F::poly_eval(&coefficients, x);
            let values: Vec<F> = chosen.iter().map(value).collect();
            let interpolator = Interpolator::new(chosen).unwrap();
            for x in &all {
                assert_eq!(dot(interpolator.value_weights(*x), &values), value(x));
                assert_eq!(dot(powers(*x, k), &coefficients), value(x));
            }
            for index in (0..=k).chain([usize::MAX]) {
                let expected = coefficients.get(index).copied().unwrap_or(F::ZERO);
                let found = dot(interpolator.coefficient_weights(index), &values);
                assert_eq!(found, expected);
            }
        }
    }
}

#[test]
fn weights_give_values_and_coefficients() {
    check::<Gf128>();
    check::<Gf256>();
    check::<Fp<23>>();
}

#[test]
fn a_repeated_point_is_named() {
    let error = Interpolator::new(&[1, 2, 3, 2].map(Fp::<5>::new)).unwrap_err();
    let (first, second) = (1, 3);
    assert_eq!(error, Error::RepeatedPoint { first, second });
}
