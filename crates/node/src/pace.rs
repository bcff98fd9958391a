//! Rates. Every lane carries one message in each interval, which is all that a limit needs to know.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::util::lock;

/// How long a node keeps what it has sent, for a neighbour that was away.
pub(crate) const RETENTION: Duration = Duration::from_secs(60);

/// The time from one batch to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub(crate) interval_ms: u64,
}

impl Pace {
    pub(crate) fn per_second(self) -> f64 {
        1000.0 / self.interval_ms as f64
    }

    /// The batches that one [`RETENTION`] holds, and at least a few.
    pub(crate) fn backlog(self) -> usize {
        ((RETENTION.as_millis() as u64 / self.interval_ms) as usize).max(4)
    }

    /// How many batches each lane may keep in memory.
    pub(crate) fn window(self, buffer_bytes: u64, bytes_per_batch: u64) -> usize {
        ((buffer_bytes / bytes_per_batch.max(1)) as usize).clamp(4, self.backlog())
    }

    /// What one lane may bring: its rate, with room for clock drift and for backlogs.
    pub(crate) fn lane_allowance(self, now: Instant) -> Allowance {
        Allowance::new(1.001 * self.per_second(), 2 * self.backlog(), now)
    }

    /// What one lane of a pad link may send a second time, under new pad. Without a limit, whoever
    /// can cut the connection could have each backlog paid for again and again.
    pub(crate) fn repeat_allowance(self, window: usize, now: Instant) -> Allowance {
        Allowance::new(0.1 * self.per_second(), 2 * window, now)
    }

    /// How fast a link is read at all. Honest neighbours, who limit each lane, stay far below it.
    pub(crate) fn link_allowance(self, lanes: usize, now: Instant) -> Allowance {
        Allowance::new(
            4.0 * lanes as f64 * self.per_second() + 5.0,
            4 * lanes * self.backlog() + 16,
            now,
        )
    }
}

/// A token bucket.
#[derive(Clone, Debug)]
pub(crate) struct Allowance {
    per_second: f64,
    burst: f64,
    tokens: f64,
    updated: Instant,
}

impl Allowance {
    pub(crate) fn new(per_second: f64, burst: usize, now: Instant) -> Self {
        Self {
            per_second,
            burst: burst as f64,
            tokens: burst as f64,
            updated: now,
        }
    }

    fn refill(&mut self, now: Instant) {
        let earned = now.saturating_duration_since(self.updated).as_secs_f64() * self.per_second;
        self.tokens = self.burst.min(self.tokens + earned);
        self.updated = now;
    }

    pub(crate) fn try_take(&mut self, now: Instant) -> bool {
        self.refill(now);
        let allowed = self.tokens >= 1.0;
        self.tokens -= f64::from(allowed);
        allowed
    }

    pub(crate) fn give_back(&mut self) {
        self.tokens = self.burst.min(self.tokens + 1.0);
    }

    /// Takes tokens even on credit, and tells how long it takes to repay that.
    pub(crate) fn borrow(&mut self, tokens: usize, now: Instant) -> Option<Duration> {
        self.refill(now);
        self.tokens -= tokens as f64;
        (self.tokens < 0.0).then(|| Duration::from_secs_f64(-self.tokens / self.per_second))
    }
}

/// Keeps lines that a neighbour can provoke from filling the disk, which the store may share.
#[derive(Debug)]
pub(crate) struct LogLimit(Mutex<Allowance>);

impl LogLimit {
    /// Forty lines at once, and then one in ten seconds.
    pub(crate) fn new() -> Self {
        Self(Allowance::new(0.1, 40, Instant::now()).into())
    }

    pub(crate) fn allows(&self) -> bool {
        lock(&self.0).try_take(Instant::now())
    }
}
