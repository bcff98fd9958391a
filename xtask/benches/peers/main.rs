//! Keycast beside its peers, in one run on one machine.
//!
//! Each module adds its rows to the [`Suite`], and checks that what it timed gave the right answer.

mod connectivity;
mod correction;
mod erasure;
mod growth;
mod hash;
mod isal;
mod jobs;
mod pairs;
mod planning;
mod protocol;
mod recorded;
mod sharing;
mod suite;
mod table;

use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng};
use suite::Suite;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

fn main() -> anyhow::Result<()> {
    let mut suite = Suite::from_args();
    growth::memory(&mut suite);
    pairs::rows(&mut suite);
    hash::rows(&mut suite);
    erasure::rows(&mut suite);
    correction::rows(&mut suite);
    sharing::rows(&mut suite);
    connectivity::rows(&mut suite);
    protocol::rows(&mut suite);
    growth::rows(&mut suite);
    planning::rows(&mut suite);
    if let Some(folder) = suite.cases() {
        planning::cases(&mut suite, &folder)?;
    }
    suite.finish()
}

/// The same bytes for the same seed, in every run.
fn random_bytes(len: usize, seed: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    ChaCha20Rng::seed_from_u64(seed as u64).fill_bytes(&mut bytes);
    bytes
}
