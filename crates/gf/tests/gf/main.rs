//! The fields against their laws, and every engine against a bit-by-bit reference.

mod choice;
mod engines;
mod laws;
mod reference;
mod secret;

use keycast_gf::Symbol;
use rand_chacha::ChaCha8Rng;

fn random<F: Symbol>(len: usize, rng: &mut ChaCha8Rng) -> Vec<F> {
    let mut symbols = vec![F::ZERO; len];
    let Ok(()) = F::fill_random(&mut symbols, rng);
    symbols
}
