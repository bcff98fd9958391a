//! The crate's tests, through its public API.

mod algorithms;
mod flow;
mod network;
#[cfg(feature = "read")]
mod read;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
