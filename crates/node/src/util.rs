//! Small things that several modules need.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use aws_lc_rs::digest::{Context, SHA256};

/// Milliseconds since 1970.
pub(crate) fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |elapsed| elapsed.as_millis() as u64)
}

/// The first `N` bytes of SHA-256 over the parts, each preceded by its length. It names things and
/// detects damage; no secrecy rests on it.
pub(crate) fn digest<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let mut context = Context::new(&SHA256);
    for part in parts {
        context.update(&(part.len() as u64).to_be_bytes());
        context.update(part);
    }
    let digest = context.finish();
    std::array::from_fn(|index| digest.as_ref()[index])
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Locks regardless of poison: a panic in any of the node's loops stops the node anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Splits `N` bytes off the front.
pub(crate) fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (head, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*head)
}

/// Pauses between attempts at something that keeps failing.
#[derive(Debug, Default)]
pub(crate) struct Backoff {
    failures: u32,
    last_reason: String,
}

impl Backoff {
    /// Whether `reason` differs from the last one, and so deserves a line in the log.
    pub(crate) fn is_news(&mut self, reason: &str) -> bool {
        let news = self.last_reason != reason;
        reason.clone_into(&mut self.last_reason);
        news
    }

    /// Sleeps for 40 ms at first and at most 1.3 s, less a jitter of up to a quarter.
    pub(crate) async fn wait(&mut self) {
        let longest = 40 << self.failures.min(5);
        self.failures = self.failures.saturating_add(1);
        tokio::time::sleep(Duration::from_millis(longest - now_ms() % (longest / 4))).await;
    }
}
