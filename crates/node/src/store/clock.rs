//! The time by which a store ages its keys.
//!
//! While a node runs, that is elapsed time, so a step of the wall clock erases nothing. Only the wall
//! clock can tell how long a node was down, so it is believed once, when the store is opened.

use std::time::{Duration, Instant};

use crate::proto::pace::RETENTION;
use crate::proto::time::Now;

/// By then, neighbours have sent again whatever they kept from before a store was opened.
const SETTLED: Duration = RETENTION.saturating_mul(2);

#[derive(Debug)]
pub(super) struct StoreClock {
    opened: Instant,
    opened_ms: u64,
}

impl StoreClock {
    pub(super) fn new(now: Now) -> Self {
        Self {
            opened: now.instant,
            opened_ms: now.wall_ms,
        }
    }

    /// Makes it start no earlier than the time at which a batch was stored.
    pub(super) fn pass(&mut self, stored_ms: u64) {
        self.opened_ms = self.opened_ms.max(stored_ms);
    }

    pub(super) fn ms(&self, now: Now) -> u64 {
        self.opened_ms
            .saturating_add(self.open_for(now).as_millis() as u64)
    }

    /// When the store was made, by a wall clock that may have been put right since it said
    /// `created_ms`. It was not made later than it was opened.
    pub(super) fn creation_ms(&self, created_ms: u64, now: Now) -> u64 {
        let open_for = self.open_for(now);
        // It may also be the present clock that is wrong, so it is believed only once that is harmless.
        if open_for < SETTLED {
            return created_ms;
        }
        created_ms.min(now.wall_ms.saturating_sub(open_for.as_millis() as u64))
    }

    fn open_for(&self, now: Now) -> Duration {
        now.instant.saturating_duration_since(self.opened)
    }
}
