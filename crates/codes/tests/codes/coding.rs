//! The three forms of the code through losses, lies and misuse.

use keycast_codes::{Code, Error, Extractor, Sharing, SystematicCode};
use keycast_gf::{Field, Fp, Gf128, Gf256, Symbol};
use proptest::prelude::*;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng, TryCryptoRng, TryRng};

use crate::{evaluate, random_vectors, seeded};

/// Which shares arrive, in what order, and how many of the first to arrive are altered.
#[derive(Clone, Debug)]
struct Channel {
    k: usize,
    order: Vec<usize>,
    spare: usize,
    lies: usize,
    len: usize,
    seed: u64,
}

fn channel() -> impl Strategy<Value = Channel> {
    (1..7usize, 0..7usize, 0..3usize).prop_flat_map(|(k, spare, lost)| {
        let order = Just(Vec::from_iter(0..k + spare + lost)).prop_shuffle();
        let len = proptest::sample::select(&[1, 2, 17, 130]);
        let parts = (order, 0..=spare.div_ceil(2), len, any::<u64>());
        parts.prop_map(move |(order, lies, len, seed)| Channel {
            k,
            order,
            spare,
            lies,
            len,
            seed,
        })
    })
}

type Shares<F> = Vec<(usize, Vec<F>)>;

impl Channel {
    fn intact<F: Symbol>(&self, shares: &[Vec<F>]) -> Shares<F> {
        let arrived = &self.order[..self.k + self.spare];
        arrived.iter().map(|&i| (i, shares[i].clone())).collect()
    }

    /// Checks that `correct` gives `expected` and names the liars, or else refuses and writes nothing.
    fn check_correction<F: Symbol>(
        &self,
        shares: &[Vec<F>],
        expected: &[Vec<F>],
        correct: impl Fn(&Shares<F>, &mut [Vec<F>]) -> Result<Vec<usize>, Error>,
    ) {
        let rng = &mut ChaCha8Rng::seed_from_u64(self.seed);
        let mut received = self.intact(shares);
        for (_, share) in &mut received[..self.lies] {
            share[rng.next_u32() as usize % self.len] += F::ONE;
        }
        let blank = vec![vec![F::ONE; self.len]; expected.len()];
        let mut found = blank.clone();
        let result = correct(&received, &mut found);
        let correctable = self.spare / 2;
        if self.lies <= correctable {
            let mut liars = self.order[..self.lies].to_vec();
            liars.sort_unstable();
            assert_eq!((result, &found[..]), (Ok(liars), expected));
        } else {
            assert_eq!(
                (result, found),
                (Err(Error::Uncorrectable { correctable }), blank)
            );
        }
    }

    fn carry<F: Symbol>(&self) {
        let rng = &mut ChaCha8Rng::seed_from_u64(self.seed);
        let (k, n) = (self.k, self.order.len());
        let message = random_vectors::<F>(k, self.len, rng);
        let mut shares = random_vectors::<F>(n, self.len, rng);
        let mut found = shares.clone();

        let code = Code::new(k, n).unwrap();
        code.encode(&message, &mut shares).unwrap();
        for (share, index) in shares.iter().zip(1..) {
            assert_eq!(*share, evaluate(&message, F::point(index).unwrap()));
        }
        code.decode(&self.intact(&shares), &mut found[..k]).unwrap();
        assert_eq!(found[..k], message);
        self.check_correction(&shares, &message, |from, to| code.correct(from, to));

        let code = SystematicCode::new(k, n).unwrap();
        shares[..k].clone_from_slice(&message);
        code.encode(&message, &mut shares[k..]).unwrap();
        let all = Vec::from_iter(0..n);
        code.repair(&self.intact(&shares), &all, &mut found)
            .unwrap();
        assert_eq!(found, shares);
        self.check_correction(&shares, &shares, |from, to| code.correct(from, &all, to));

        let secret = &message[..k.div_ceil(2)];
        let sharing = Sharing::new(secret.len(), k / 2, n).unwrap();
        sharing.split(secret, rng, &mut shares).unwrap();
        self.check_correction(&shares, secret, |from, to| sharing.combine(from, to));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn losses_are_filled_and_lies_are_corrected_or_detected(channel in channel()) {
        channel.carry::<Gf128>();
        channel.carry::<Gf256>();
        channel.carry::<Fp<17>>();
    }
}

#[test]
fn long_and_empty_secrets_come_back_and_no_mask_repeats() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let sharing = Sharing::new(1, 1, 2).unwrap();
    for len in [0, 20_001] {
        let secret = vec![Gf128::ONE; len];
        let mut shares = vec![secret.clone(); 2];
        sharing.split(&[&secret], rng, &mut shares).unwrap();
        let distinct: std::collections::HashSet<_> = shares.iter().flatten().collect();
        assert_eq!(distinct.len(), 2 * len);
        let mut found = [vec![Gf128::ZERO; len]];
        let wrong = sharing.combine(&[(1, &shares[1]), (0, &shares[0])], &mut found);
        assert!(wrong == Ok(vec![]) && found[0] == secret);
    }
}

/// A generator with this many requests left.
struct RunsDry(usize);

impl TryRng for RunsDry {
    type Error = std::io::Error;

    fn try_next_u32(&mut self) -> std::io::Result<u32> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> std::io::Result<u64> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> std::io::Result<()> {
        self.0 = self
            .0
            .checked_sub(1)
            .ok_or(std::io::Error::other("ran dry"))?;
        out.fill(7);
        Ok(())
    }
}

impl TryCryptoRng for RunsDry {}

#[test]
fn a_generator_that_fails_midway_leaves_no_partial_shares() {
    let secret = vec![Gf128::ONE; 20_000];
    let mut shares = vec![secret.clone(); 2];
    let sharing = Sharing::new(1, 1, 2).unwrap();
    let error = sharing.split(&[secret], &mut RunsDry(1), &mut shares);
    assert_eq!(
        error.unwrap_err().to_string(),
        "no randomness for the masks: ran dry"
    );
    assert!(shares.iter().flatten().all(|&x| x == Gf128::ZERO));
}

#[test]
fn impossible_codes_are_refused() {
    let refusal = |k, n| Code::<Gf256>::new(k, n).unwrap_err();
    for (k, n) in [(0, 3), (4, 3)] {
        assert_eq!(refusal(k, n), Error::Dimension { k, n });
    }
    for (k, n) in [(1, usize::MAX), (5000, 5000)] {
        assert_eq!(refusal(k, n), Error::TooLarge { k, n });
    }
    assert_eq!(refusal(1, 256), Error::FieldTooSmall { points: 256 });
    assert!(Code::<Gf256>::new(1, 255).is_ok() && SystematicCode::<Gf256>::new(1, 256).is_ok());
    let repeated = Code::with_points(1, &[Gf256::ONE; 2]);
    assert!(matches!(repeated, Err(Error::RepeatedPoint { .. })));
    let overflowing = Sharing::<Gf256>::new(usize::MAX, 2, 3);
    assert!(matches!(overflowing, Err(Error::Dimension { .. })));
    let expanding = Extractor::<Gf256>::new(2, 3);
    assert!(matches!(expanding, Err(Error::Dimension { .. })));
}

#[test]
fn misuse_names_its_cause() {
    let code = Code::new(2, 3).unwrap();
    let vector = |len| vec![Gf256::ONE; len];
    let decode = |shares: &[(usize, usize)], outputs: &[usize]| {
        let shares: Shares<_> = shares.iter().map(|&(i, len)| (i, vector(len))).collect();
        let mut outputs: Vec<_> = outputs.iter().map(|&len| vector(len)).collect();
        code.decode(&shares, &mut outputs).unwrap_err().to_string()
    };
    let found = [
        decode(&[(0, 4)], &[4, 4]),
        decode(&[(1, 4), (1, 4)], &[4, 4]),
        decode(&[(0, 4), (3, 4)], &[4, 4]),
        decode(&[(0, 4), (1, 3)], &[4, 4]),
        decode(&[(0, 4), (1, 4)], &[4, 5]),
        decode(&[(0, 4), (1, 4)], &[4]),
    ];
    let expected = [
        "2 shares are needed, but only 1 were given",
        "share 1 was given twice",
        "there is no share 3 in a code of length 3",
        "vector 1 has 3 symbols, but the first has 4",
        "vector 3 has 5 symbols, but the first has 4",
        "expected 2 vectors, found 1",
    ];
    assert_eq!(found, expected);

    let (expected, found) = (3, 2);
    let short = code.encode(&[vector(1), vector(1)], &mut [vector(1), vector(1)]);
    assert_eq!(short, Err(Error::VectorCount { expected, found }));
}
