//! The system's clocks.

use std::time::{Instant, SystemTime};

use crate::proto::time::Now;

/// Milliseconds since 1970.
pub(crate) fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |elapsed| elapsed.as_millis() as u64)
}

pub(crate) fn now() -> Now {
    Now {
        instant: Instant::now(),
        wall_ms: now_ms(),
    }
}
