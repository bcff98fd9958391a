//! Every engine that this processor runs, against the reference.

use keycast_gf::{Engine, Field, Gf128, Gf256};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::random;
use crate::reference::Reference;

fn on_each_engine(check: impl Fn(Engine)) {
    for engine in Engine::supported() {
        engine.run(|| check(engine)).unwrap();
    }
}

/// Symbols that start `offset` bytes into their allocation, between guard bytes.
struct Misaligned {
    bytes: Vec<u8>,
    offset: usize,
}

impl Misaligned {
    const GUARD: u8 = 0xa5;

    fn new<F: Reference>(symbols: &[F], offset: usize) -> Self {
        let guard = vec![Self::GUARD; offset];
        let bytes = [&guard, bytemuck::cast_slice(symbols), &guard].concat();
        Self { bytes, offset }
    }

    fn symbols<F: Reference>(&mut self) -> &mut [F] {
        let end = self.bytes.len() - self.offset;
        let mut guards = self.bytes[..self.offset].iter().chain(&self.bytes[end..]);
        assert!(guards.all(|&byte| byte == Self::GUARD));
        bytemuck::cast_slice_mut(&mut self.bytes[self.offset..end])
    }
}

fn check_mat_mul<F: Reference>(rows: usize, columns: usize, len: usize) {
    let rng = &mut ChaCha8Rng::seed_from_u64((rows << 40 | columns << 20 | len) as u64);
    let matrix: Vec<F> = random(rows * columns, rng);
    let inputs: Vec<Vec<F>> = (0..columns).map(|_| random(len, rng)).collect();
    let stale: Vec<F> = random(len, rng);
    let entry = |r: usize, at: usize| -> F {
        let terms = (0..columns).map(|c| matrix[r * columns + c].slow_mul(inputs[c][at]));
        terms.sum()
    };
    let row = |r| (0..len).map(|at| entry(r, at)).collect();
    let expected: Vec<Vec<F>> = (0..rows).map(row).collect();

    on_each_engine(|engine| {
        let place = |(i, symbols): (usize, &Vec<F>)| Misaligned::new(symbols, (7 * i + len) % 33);
        let mut from: Vec<_> = inputs.iter().enumerate().map(place).collect();
        let mut to: Vec<_> = (0..rows).map(|r| place((r + 1, &stale))).collect();
        let from: Vec<&[F]> = from.iter_mut().map(|v| &*v.symbols()).collect();
        let mut outputs: Vec<_> = to.iter_mut().map(Misaligned::symbols).collect();
        F::mat_mul(&matrix, &from, &mut outputs);
        let found: Vec<&mut [F]> = to.iter_mut().map(Misaligned::symbols).collect();
        assert!(found == expected, "{engine}: {rows}×{columns} on {len}");
    });
}

#[test]
fn matrix_products_of_every_small_shape() {
    for rows in (0..=10).chain([16, 17]) {
        for columns in (0..=13).chain([20, 21]) {
            for len in [0, 1, 2, 3, 4, 5, 9, 16, 19] {
                check_mat_mul::<Gf128>(rows, columns, len);
            }
            for len in [0, 1, 9, 31, 32, 33, 63, 64, 65, 191, 256, 383] {
                check_mat_mul::<Gf256>(rows, columns, len);
            }
        }
    }
}

#[test]
fn matrix_products_across_tiles() {
    for (rows, columns) in [(2, 5), (9, 3), (3, 11), (9, 12)] {
        for len in [511, 512, 513, 1030] {
            check_mat_mul::<Gf128>(rows, columns, len);
        }
        for len in [2047, 2048, 2049, 8192, 16_500] {
            check_mat_mul::<Gf256>(rows, columns, len);
        }
    }
}

#[test]
fn matrix_products_with_thousands_of_vectors() {
    for (rows, columns) in [(3001, 3), (3, 3001), (70, 70)] {
        check_mat_mul::<Gf128>(rows, columns, 7);
        check_mat_mul::<Gf256>(rows, columns, 67);
    }
}

fn check_poly_eval<F: Reference>() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for len in (0..330).chain([1023, 1024, 1025, 4095, 4096, 4097, 9001]) {
        let coefficients: Vec<F> = random(len, rng);
        for x in [F::random(rng), F::ZERO, F::ONE] {
            let horner = |sum: F, &c| sum.slow_mul(x) + c;
            let expected = coefficients.iter().rfold(F::ZERO, horner);
            on_each_engine(|engine| {
                let mut placed = Misaligned::new(&coefficients, len % 33);
                let found = F::poly_eval(placed.symbols(), x);
                assert_eq!(found, expected, "{engine}: {len} coefficients");
            });
        }
    }
}

#[test]
fn polynomials_of_every_length() {
    check_poly_eval::<Gf128>();
    check_poly_eval::<Gf256>();
}

#[test]
fn gf128_scalars_including_those_with_the_most_carries() {
    let patterns = [0, 1, 15, u128::MAX / 15, u128::MAX / 3, u64::MAX.into()];
    let patterns = patterns.into_iter().flat_map(|p| [p, !p, p << 3, p << 127]);
    let mut symbols: Vec<Gf128> = random(40, &mut ChaCha8Rng::seed_from_u64(2));
    symbols.extend(patterns.map(|bits| Gf128::from_bytes(bits.to_le_bytes())));
    on_each_engine(|engine| {
        for &a in &symbols {
            for &b in &symbols {
                assert_eq!(a * b, a.slow_mul(b), "{engine}");
            }
            let unit = a.invert().map(|inverse| inverse.slow_mul(a)).into_option();
            assert_eq!(unit, (a != Gf128::ZERO).then_some(Gf128::ONE), "{engine}");
        }
    });
}

#[test]
fn every_product_in_gf256() {
    let all: Vec<Gf256> = (0..=255).map(Gf256::from).collect();
    on_each_engine(|engine| {
        for &a in &all {
            let mut bulk = [Gf256::ZERO; 256];
            keycast_gf::Symbol::mat_mul(&[a], &[&all], &mut [&mut bulk]);
            for (&b, bulk) in all.iter().zip(bulk) {
                assert_eq!([a * b, bulk], [a.slow_mul(b); 2], "{engine}");
            }
        }
    });
}
