//! Secret sharing beside sharks and vsss-rs.
//!
//! All draw from ChaCha20 and allocate their results while timed. Combining gets exactly the
//! threshold of shares, since the peers cannot use more.

use keycast_codes::Sharing;
use keycast_gf::{Gf128, Secret};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use sharks::Sharks;
use sharks_chacha::rand_core::SeedableRng as _;

use crate::suite::Row;
use crate::{MIB, Suite, random_bytes};

pub(crate) fn rows(suite: &mut Suite) {
    for (k, n) in [(3, 5), (5, 7)] {
        for (task, splitting) in [("split", true), ("combine", false)] {
            suite.row(format!("sharing {task}, {k}-of-{n}"), |row| {
                let secret = random_bytes(MIB, 0);
                let job = Job {
                    k,
                    n,
                    secret,
                    splitting,
                };
                row.bytes(MIB);
                job.ours(row);
                job.sharks(row);
                job.vsss(row);
                row.target(30.0, &["sharks", "vsss-rs"]);
            });
        }
    }
}

struct Job {
    k: usize,
    n: usize,
    secret: Vec<u8>,
    /// Whether splitting is timed, or combining.
    splitting: bool,
}

impl Job {
    /// Times the row's task, and returns the result of a round trip through the last `k` shares.
    fn round_trip<S, T>(
        &self,
        time: impl FnOnce(&mut dyn FnMut()),
        mut split: impl FnMut() -> Vec<S>,
        combine: impl Fn(&[S]) -> T,
    ) -> T {
        let shares = split().split_off(self.n - self.k);
        if self.splitting {
            time(&mut || drop(std::hint::black_box(split())));
        } else {
            time(&mut || drop(std::hint::black_box(combine(&shares))));
        }
        combine(&shares)
    }

    fn ours(&self, row: &mut Row) {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let secret = Gf128::from_byte_slice(&self.secret).unwrap();
        let scheme = || Sharing::new(1, self.k - 1, self.n).unwrap();
        let split = || {
            let mut shares: Vec<_> = (0..self.n).map(|_| Secret::zeroed(secret.len())).collect();
            scheme().split(&[secret], rng, &mut shares).unwrap();
            shares
        };
        let combine = |shares: &[Secret<Gf128>]| {
            let received: Vec<_> = (self.n - self.k..).zip(shares).collect();
            let mut found = Secret::zeroed(secret.len());
            scheme().combine(&received, &mut [&mut found]).unwrap();
            found
        };
        assert!(*self.round_trip(|work| row.ours(work), split, combine) == *secret);
    }

    fn sharks(&self, row: &mut Row) {
        let rng = &mut sharks_chacha::ChaCha20Rng::seed_from_u64(1);
        let scheme = Sharks(self.k as u8);
        let found = self.round_trip(
            |work| row.peer("sharks", work),
            || scheme.dealer_rng(&self.secret, rng).take(self.n).collect(),
            |shares| scheme.recover(shares).unwrap(),
        );
        assert!(found == self.secret);
    }

    fn vsss(&self, row: &mut Row) {
        let mut rng = ChaCha20Rng::seed_from_u64(1);
        let found = self.round_trip(
            |work| row.peer("vsss-rs", work),
            || vsss_rs::Gf256::split_bytes(self.k, self.n, &self.secret, &mut rng).unwrap(),
            |shares| vsss_rs::Gf256::combine_bytes(shares).unwrap(),
        );
        assert!(found == self.secret);
    }
}
