//! `find_errors` against brute force, and against liars who arrive first.

use keycast_codes::{Error, find_errors};
use keycast_gf::{Field, Fp, Gf128, Gf256, Symbol};
use proptest::prelude::*;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{all_words, evaluate, points, random_vectors, seeded, slices};

/// Compares every word of one column, within the budget or not, with a search of all codewords.
fn matches_brute_force<const P: u32>(n: usize, k: usize, t: usize) {
    let points = points::<Fp<P>>(n);
    let encode = |message: Vec<_>| points.iter().map(|&x| Fp::poly_eval(&message, x)).collect();
    let codewords: Vec<Vec<_>> = all_words(k).into_iter().map(encode).collect();
    for word in all_words::<Fp<P>>(n) {
        let differences = |codeword: &Vec<_>| (0..n).filter(|&i| codeword[i] != word[i]).collect();
        let convincing = |wrong: &Vec<usize>| wrong.len() <= t && n - wrong.len() >= k + t;
        let expected = codewords.iter().map(differences).find(convincing);
        let vectors: Vec<_> = word.chunks(1).collect();
        let found = find_errors(&points, &vectors, k, t).unwrap();
        assert_eq!(found, expected, "{word:?}, k = {k}, t = {t}");
    }
}

#[test]
fn every_word_over_a_small_field() {
    for n in 0..=5 {
        for k in 0..=3 {
            for t in 0..=2 {
                matches_brute_force::<5>(n, k, t);
            }
        }
    }
    matches_brute_force::<7>(6, 1, 2);
}

/// Delivers vectors in `order`, of which those in `liars` are altered in the given way.
fn arrives_in_order<F: Symbol>(k: usize, t: usize, order: &[usize], liars: &[usize], seed: u64) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let len = [1, 3, 70, 200][rng.next_u32() as usize % 4];
    let (truth, rival) = (
        random_vectors::<F>(k, len, rng),
        random_vectors(k, len, rng),
    );
    let all_points = points::<F>(order.len());
    let points: Vec<F> = order.iter().map(|&i| all_points[i]).collect();
    let honest: Vec<_> = points.iter().map(|&x| evaluate(&truth, x)).collect();
    let mut vectors = honest.clone();
    for &liar in liars {
        let column = rng.next_u32() as usize % len;
        match rng.next_u32() % 3 {
            0 => vectors[liar] = evaluate(&rival, points[liar]),
            1 => vectors[liar][column] += F::ONE,
            _ => vectors[liar][column..].fill(F::ZERO),
        }
    }
    for arrived in 0..=order.len() {
        let wrong: Vec<usize> = (0..arrived).filter(|&i| vectors[i] != honest[i]).collect();
        let expected = (arrived - wrong.len() >= k + t).then_some(wrong);
        let found = find_errors(&points[..arrived], &slices(&vectors[..arrived]), k, t);
        assert_eq!(found, Ok(expected), "after {arrived} vectors");
    }
}

fn scenario() -> impl Strategy<Value = (usize, usize, Vec<usize>, Vec<usize>)> {
    (1..5usize, 0..4usize, 0..2usize).prop_flat_map(|(k, t, spare)| {
        let all: Vec<usize> = (0..k + 2 * t + spare).collect();
        let first = Just((0..t).collect::<Vec<_>>());
        let liars = prop_oneof![first, proptest::sample::subsequence(all.clone(), 0..=t)];
        (Just(k), Just(t), Just(all).prop_shuffle(), liars)
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_answer_comes_exactly_when_enough_honest_vectors_have(
        (k, t, order, liars) in scenario(),
        seed: u64,
    ) {
        arrives_in_order::<Gf128>(k, t, &order, &liars, seed);
        arrives_in_order::<Gf256>(k, t, &order, &liars, seed);
        arrives_in_order::<Fp<11>>(k, t, &order, &liars, seed);
    }
}

#[test]
fn early_liars_cannot_frame_an_honest_vector() {
    // The truth is zero. Two liars lie on the line x − 2, as honest vector 2 does.
    let points = points::<Fp<11>>(6);
    let values = [9, 10, 0, 0, 0, 0].map(Fp::<11>::new);
    let vectors: Vec<_> = values.chunks(1).collect();
    let after = |n: usize, t| find_errors(&points[..n], &vectors[..n], 2, t).unwrap();
    // The control: a decoder content with the nearest codeword blames honest vector 3.
    assert_eq!(after(4, 1), Some(vec![3]));
    assert_eq!([after(4, 2), after(5, 2)], [None, None]);
    assert_eq!(after(6, 2), Some(vec![0, 1]));
}

#[test]
fn one_wrong_symbol_is_found_in_any_column_of_a_long_vector() {
    let (points, len) = (points::<Gf128>(30), 700);
    let mut vectors = vec![vec![Gf128::ONE; len]; points.len()];
    for column in 0..len {
        let liar = column % points.len();
        vectors[liar][column] = Gf128::ZERO;
        let found = find_errors(&points, &slices(&vectors), 2, 1);
        assert_eq!(found, Ok(Some(vec![liar])), "column {column}");
        vectors[liar][column] = Gf128::ONE;
    }
}

#[test]
fn bad_shapes_are_errors_and_extreme_ones_are_answered() {
    let [a, b] = [Gf256::ZERO, Gf256::ONE];
    let (first, second, index, expected, found) = (0, 1, 1, 2, 1);
    let count = find_errors(&[a, b], &[&[a]], 1, 0);
    assert_eq!(count, Err(Error::VectorCount { expected, found }));
    let length = find_errors(&[a, b], &[&[a, a], &[a]], 1, 0);
    assert_eq!(
        length,
        Err(Error::VectorLength {
            index,
            expected,
            found
        })
    );
    let repeated = find_errors(&[a, a], &[&[a], &[a]], 1, 0);
    assert_eq!(repeated, Err(Error::RepeatedPoint { first, second }));
    assert_eq!(find_errors(&[a], &[&[a]], usize::MAX, usize::MAX), Ok(None));
    assert_eq!(find_errors(&[a, b], &[&[], &[]], 1, 1), Ok(Some(vec![])));
}
