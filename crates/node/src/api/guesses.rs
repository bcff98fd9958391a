//! A limit on asking for keys that are not there.
//!
//! A key ID's tag has only 32 bits. At the API's full speed, an application could find the tag that
//! opens a key issued to others within that key's lifetime.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Instant;

use axum::http::StatusCode;

use super::request::Problem;
use crate::proto::pace::Allowance;
use crate::util::lock;

const PER_SECOND: f64 = 10.0;
const BURST: usize = 1000;

/// By master, so that bad IDs from one do not hold up the keys of the others.
#[derive(Debug, Default)]
pub(crate) struct Guesses(Mutex<BTreeMap<String, Allowance>>);

impl Guesses {
    /// Counts a request before it is tried, so that hanging up saves nothing. `master` must be known.
    pub(super) fn charge(&self, master: &str, now: Instant) -> Result<(), Problem> {
        let mut masters = lock(&self.0);
        let allowance = masters
            .entry(master.to_owned())
            .or_insert_with(|| Allowance::new(PER_SECOND, BURST, now));
        if allowance.try_take(now) {
            return Ok(());
        }
        let message = "too many requests have named keys that are not here: try again shortly";
        Err(Problem(StatusCode::SERVICE_UNAVAILABLE, message.into()))
    }

    /// The request was no guess.
    pub(super) fn refund(&self, master: &str) {
        if let Some(allowance) = lock(&self.0).get_mut(master) {
            allowance.give_back();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn only_failures_count_and_only_against_their_master() {
        let (guesses, start) = (Guesses::default(), Instant::now());
        let passing = |master, seconds| {
            let now = start + Duration::from_secs(seconds);
            (0..5000)
                .filter(|_| guesses.charge(master, now).is_ok())
                .count()
        };
        for _ in 0..5000 {
            guesses.charge("a", start).unwrap();
            guesses.refund("a");
        }
        assert_eq!(
            [passing("a", 0), passing("a", 2), passing("b", 2)],
            [1000, 20, 1000]
        );
    }
}
