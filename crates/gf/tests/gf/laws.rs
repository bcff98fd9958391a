//! One suite of laws, for every field.

use std::io::{self, Read};

use keycast_gf::{Error, Field, Fp, Gf128, Gf256, Symbol};
use rand_chacha::ChaCha8Rng;
use rand_core::{SeedableRng, TryRng};

use crate::random;

/// The first 40 points, which are all of a small field, and some random elements.
fn samples<F: Symbol>() -> Vec<F> {
    let mut samples = random(8, &mut ChaCha8Rng::seed_from_u64(3));
    samples.extend((0..40).map_while(F::point).chain([F::ONE, -F::ONE]));
    samples
}

fn arithmetic<F: Symbol>() {
    let samples = samples::<F>();
    assert_ne!(F::ZERO, F::ONE);
    assert_eq!(F::default(), F::ZERO);
    let ones = (1..=F::CHARACTERISTIC.min(70_000)).scan(F::ZERO, |sum, count| {
        *sum += F::ONE;
        Some((*sum == F::ZERO, count == F::CHARACTERISTIC))
    });
    ones.for_each(|(is_zero, should_be)| assert_eq!(is_zero, should_be));

    assert!(F::vectors_eq(&samples, &samples) && !F::vectors_eq(&samples, &samples[..3]));
    for at in 0..samples.len() {
        let mut other = samples.clone();
        other[at] += F::ONE;
        assert!(!F::vectors_eq(&samples, &other));
    }

    for &a in &samples {
        assert_eq!([a + F::ZERO, a * F::ONE, -(-a)], [a; 3]);
        assert_eq!([a + -a, a * F::ZERO], [F::ZERO; 2]);
        assert_eq!([a.square(), a.double()], [a * a, a + a]);
        let unit = a.invert().map(|inverse| inverse * a).into_option();
        assert_eq!(unit, (a != F::ZERO).then_some(F::ONE));
        for &b in &samples {
            assert_eq!([a + b, a * b, a - b + b], [b + a, b * a, a]);
            assert_eq!(bool::from(a.ct_eq(&b)), a == b);
            let selected = [0, 1].map(|bit| F::conditional_select(&a, &b, bit.into()));
            assert_eq!(selected, [a, b]);
            for &c in &samples[..12] {
                assert_eq!([a, b, c].iter().sum::<F>(), a + (b + c));
                assert_eq!([a, b, c].iter().product::<F>(), a * (b * c));
                assert_eq!(a * (b + c), a * b + a * c);
            }
        }
    }
}

fn square_roots<F: Symbol>() {
    let samples = samples::<F>();
    let mut non_squares = Vec::new();
    for a in &samples {
        assert_eq!(a.square().sqrt().unwrap().square(), a.square());
        for b in &samples[..12] {
            let (is_square, root) = F::sqrt_ratio(a, b);
            if *a == F::ZERO || *b == F::ZERO {
                assert_eq!((bool::from(is_square), root), (*a == F::ZERO, F::ZERO));
            } else if is_square.into() {
                assert_eq!(root.square() * b, *a);
            } else {
                non_squares.push(root.square() * b * a.invert().unwrap());
            }
        }
    }
    // A ratio that is no square is made one by a fixed non-square.
    assert_eq!(non_squares.is_empty(), F::CHARACTERISTIC == 2);
    let fixed = |x: &F| *x == non_squares[0] && x.sqrt().is_none().into();
    assert!(non_squares.iter().all(fixed));
}

fn points<F: Symbol>() {
    let order = F::LOG2_ORDER.exp2().round() as u64;
    assert_eq!(F::point(0), Some(F::ZERO));
    assert!(F::point(order - 1).is_some());
    assert_eq!(F::point(order).is_some(), F::LOG2_ORDER > 64.0);
    let points: Vec<F> = (0..300).map_while(F::point).collect();
    assert!((1..points.len()).all(|i| !points[..i].contains(&points[i])));
}

/// A generator that plays back the given bytes, and then fails.
struct Replay<'a>(&'a [u8]);

impl TryRng for Replay<'_> {
    type Error = io::Error;

    fn try_next_u32(&mut self) -> io::Result<u32> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> io::Result<u64> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> io::Result<()> {
        self.0.read_exact(out)
    }
}

fn bytes<F: Symbol>() {
    let samples = samples::<F>();
    let expected = samples.len() * F::BYTES;
    let mut bytes = vec![0; expected];
    F::write_bytes(&samples, &mut bytes);

    let mut read = vec![F::ZERO; samples.len()];
    F::read_bytes(&bytes, &mut read).unwrap();
    assert_eq!(read, samples);
    for found in [0, expected - 1, expected + 1] {
        let result = F::read_bytes(&vec![0; found], &mut read);
        assert_eq!(result, Err(Error::Length { expected, found }));
    }

    read.fill(F::ZERO);
    F::fill_random(&mut read, &mut Replay(&bytes)).unwrap();
    assert_eq!(read, samples);
    assert!(F::fill_random(&mut read, &mut Replay(&bytes[1..])).is_err());
}

fn kernels<F: Symbol>() {
    let [a, b, c, d, x, y] = samples::<F>()[..6].try_into().unwrap();
    let (mut first, mut second) = ([F::ONE], [F::ONE]);
    F::mat_mul(&[a, b, c, d], &[&[x], &[y]], &mut [&mut first, &mut second]);
    assert_eq!([first, second], [[a * x + b * y], [c * x + d * y]]);
    F::mat_mul(&[], &[], &mut [&mut first]);
    assert_eq!(first, [F::ZERO]);
    assert_eq!(F::poly_eval(&[a, b, c], x), a + b * x + c * x * x);
    assert_eq!(F::poly_eval(&[], x), F::ZERO);
}

macro_rules! suites {
    ($($name:ident: $field:ty,)*) => {$(
        #[test]
        fn $name() {
            arithmetic::<$field>();
            square_roots::<$field>();
            points::<$field>();
            bytes::<$field>();
            kernels::<$field>();
        }
    )*};
}

suites! {
    gf128: Gf128,
    gf256: Gf256,
    f2: Fp<2>,
    f3: Fp<3>,
    f13: Fp<13>,
    f257: Fp<257>,
    f65537: Fp<65_537>,
    largest_32_bit_prime: Fp<4_294_967_291>,
}

#[test]
fn a_prime_field_rejects_bytes_beyond_its_modulus() {
    let result = Fp::<257>::read_bytes(&[0, 1, 1, 1], &mut [Fp::ZERO; 2]);
    assert_eq!(result, Err(Error::NotCanonical { index: 1 }));
}

#[test]
fn uniform_bytes_give_exactly_uniform_elements() {
    let bytes: Vec<u8> = (0..=255).collect();
    let mut rng = Replay(&bytes);
    let mut counts = [0; 11];
    while let Ok(symbol) = Fp::<11>::try_random(&mut rng) {
        counts[symbol.value() as usize] += 1;
    }
    assert_eq!(counts, [16; 11]);
}

/// Stored shares and frames depend on these.
#[test]
fn encodings_are_fixed() {
    let encode = |x: Gf128| u128::from_le_bytes(x.to_bytes());
    let (two, three) = (Gf128::point(2).unwrap(), Gf128::point(3).unwrap());
    assert_eq!(encode(Gf128::point(0x0102).unwrap()), 0x0102);
    assert_eq!(
        encode(Gf128::ONE),
        0xc200_0000_0000_0000_0000_0000_0000_0001
    );
    // The polynomial 1 is x^-128 in the field, so dividing by it leaves the plain product.
    let raw_one = Gf128::point(1).unwrap();
    assert_eq!(encode(two * three * raw_one.invert().unwrap()), 6);
    assert_eq!(
        Gf256::from(0x80) * Gf256::point(2).unwrap(),
        Gf256::from(0x1d)
    );
}

#[test]
fn a_ragged_byte_slice_is_no_vector() {
    let (expected, found) = (32, 17);
    let error = Error::Length { expected, found };
    assert_eq!(Gf128::from_byte_slice(&[0; 17]), Err(error.clone()));
    assert_eq!(Gf128::from_byte_slice_mut(&mut [0; 17]), Err(error));
}

#[test]
#[should_panic(expected = "differ in length")]
fn vectors_of_different_lengths_are_refused() {
    Gf128::mat_mul(
        &[Gf128::ONE],
        &[&[Gf128::ONE; 9]],
        &mut [&mut [Gf128::ONE; 8]],
    );
}

#[test]
#[should_panic(expected = "cannot map 1 inputs to 1 outputs")]
fn a_matrix_of_the_wrong_size_is_refused() {
    Gf256::mat_mul(&[Gf256::ONE; 2], &[&[]], &mut [&mut []]);
}
