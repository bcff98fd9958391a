//! Repeatable randomness for attacks and audits. None of it is secret.

use keycast::gf::Symbol;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

/// Who tosses. Each has streams of its own, and none has those of a seeded source.
#[derive(Clone, Copy)]
pub(crate) enum Purse {
    Strategy = 1,
    Probe,
    Sample,
    Secret,
    Experiment,
}

pub(crate) struct Coins(ChaCha8Rng);

impl Coins {
    pub(crate) fn new(purse: Purse, seed: u64, labels: [u64; 2]) -> Self {
        let mut key = [0; 32];
        let words = [seed, labels[0], labels[1], purse as u64];
        for (bytes, word) in key.chunks_mut(8).zip(words) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(ChaCha8Rng::from_seed(key))
    }

    pub(crate) fn fill<F: Symbol>(&mut self, out: &mut [F]) {
        let Ok(()) = F::fill_random(out, &mut self.0);
    }

    pub(crate) fn symbols<F: Symbol>(&mut self, count: usize) -> Vec<F> {
        let mut symbols = vec![F::ZERO; count];
        self.fill(&mut symbols);
        symbols
    }

    pub(crate) fn non_zero<F: Symbol>(&mut self) -> F {
        let mut symbol = [F::ZERO];
        while symbol[0].is_zero_vartime() {
            self.fill(&mut symbol);
        }
        symbol[0]
    }

    pub(crate) fn seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform but for a bias of `bound / 2^64`. The bound is not 0.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }
}
