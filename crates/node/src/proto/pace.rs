//! Rates. Every channel carries one message in each interval, which is all that a limit needs to know.

use std::time::{Duration, Instant};

use super::time::Now;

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

    /// How many batches each channel may keep in memory.
    pub(crate) fn window(self, buffer_bytes: u64, bytes_per_batch: u64) -> usize {
        ((buffer_bytes / bytes_per_batch.max(1)) as usize).clamp(4, self.backlog())
    }

    /// What one channel may bring: its rate, with room for clock drift and for backlogs.
    pub(crate) fn channel_allowance(self, now: Instant) -> Allowance {
        Allowance::new(1.001 * self.per_second(), 2 * self.backlog(), now)
    }

    /// What one channel of a pad link may send a second time, under new pad. Without a limit, whoever
    /// can cut the connection could have each backlog paid for again and again.
    pub(crate) fn repeat_allowance(self, window: usize, now: Instant) -> Allowance {
        Allowance::new(0.1 * self.per_second(), 2 * window, now)
    }

    /// How fast a link is read at all. Honest neighbours, who limit each channel, stay far below it.
    pub(crate) fn link_allowance(self, channels: usize, now: Instant) -> Allowance {
        Allowance::new(
            4.0 * channels as f64 * self.per_second() + 5.0,
            4 * channels * self.backlog() + 16,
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

    /// A time by which there will be a token.
    pub(crate) fn next_token(&self) -> Instant {
        let wait = Duration::from_secs_f64((1.0 - self.tokens).max(0.0) / self.per_second);
        // The margin covers rounding.
        self.updated + wait + Duration::from_millis(1)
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
pub(crate) struct LogLimit(Allowance);

impl LogLimit {
    /// Forty lines at once, and then one in ten seconds.
    pub(crate) fn new(now: Instant) -> Self {
        Self(Allowance::new(0.1, 40, now))
    }

    pub(crate) fn allows(&mut self, now: Instant) -> bool {
        self.0.try_take(now)
    }
}

/// The reason for the last failure, so that one that lasts is logged once.
#[derive(Debug, Default)]
pub(crate) struct LastReason(String);

impl LastReason {
    pub(crate) fn is_news(&mut self, reason: &str) -> bool {
        let news = self.0 != reason;
        reason.clone_into(&mut self.0);
        news
    }
}

/// Pauses between attempts at something that keeps failing.
#[derive(Debug, Default)]
pub(crate) struct Backoff {
    failures: u32,
    pub(crate) last_reason: LastReason,
}

impl Backoff {
    /// When to try again: in 40 ms at first and at most 1.3 s, less a jitter of up to a quarter.
    pub(crate) fn next_attempt(&mut self, now: Now) -> Instant {
        let longest = 40 << self.failures.min(5);
        self.failures = self.failures.saturating_add(1);
        now.instant + Duration::from_millis(longest - now.wall_ms % (longest / 4))
    }
}
