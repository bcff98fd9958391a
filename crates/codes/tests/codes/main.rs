//! The codes against their definitions, against liars, and by enumeration in small fields.

mod coding;
mod correction;
mod interpolation;
mod secrecy;

use keycast_gf::Symbol;
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn random_vectors<F: Symbol>(count: usize, len: usize, rng: &mut ChaCha8Rng) -> Vec<Vec<F>> {
    let mut vector = || (0..len).map(|_| F::random(rng)).collect();
    (0..count).map(|_| vector()).collect()
}

/// The first `count` points, zero included.
fn points<F: Symbol>(count: usize) -> Vec<F> {
    (0..count as u64).map(|i| F::point(i).unwrap()).collect()
}

/// The value at `x` of each column's polynomial, by the definition.
fn evaluate<F: Symbol>(coefficients: &[Vec<F>], x: F) -> Vec<F> {
    let column = |at| coefficients.iter().rfold(F::ZERO, |sum, c| sum * x + c[at]);
    (0..coefficients[0].len()).map(column).collect()
}

fn slices<F>(vectors: &[Vec<F>]) -> Vec<&[F]> {
    vectors.iter().map(Vec::as_slice).collect()
}

/// Every list of `len` elements of the field.
fn all_words<F: Symbol>(len: usize) -> Vec<Vec<F>> {
    let extend = |word: Vec<F>| {
        (0..)
            .map_while(F::point)
            .map(move |x| [&word[..], &[x]].concat())
    };
    (0..len).fold(vec![vec![]], |words, _| {
        words.into_iter().flat_map(extend).collect()
    })
}
