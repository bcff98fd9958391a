//! Time, as the state machines are told it.

use std::time::Instant;

/// One reading of both clocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Now {
    /// Never goes back. Every timeout and rate is measured on it.
    pub(crate) instant: Instant,
    /// Milliseconds since 1970. It may be wrong, and may jump either way.
    pub(crate) wall_ms: u64,
}

/// The time of one poll, and the earliest deadline that the poll found still ahead.
///
/// Testing a deadline is what sets the wake-up for it, so a machine cannot wait for a time at which
/// nobody polls it.
#[derive(Debug)]
pub(crate) struct Timer {
    now: Now,
    wake: Option<Instant>,
}

impl Timer {
    pub(crate) fn new(now: Now) -> Self {
        Self { now, wake: None }
    }

    pub(crate) fn now(&self) -> Instant {
        self.now.instant
    }

    pub(crate) fn wall_ms(&self) -> u64 {
        self.now.wall_ms
    }

    pub(crate) fn has_passed(&mut self, deadline: Instant) -> bool {
        if deadline > self.now() {
            self.wake = Some(self.wake.map_or(deadline, |wake| wake.min(deadline)));
        }
        deadline <= self.now()
    }

    /// When to poll again, if nothing else happens first.
    pub(crate) fn wake(&self) -> Option<Instant> {
        self.wake
    }
}
