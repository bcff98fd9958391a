//! What a node counts, apart from what each link counts for itself. Nothing here is secret, and
//! every table is bounded by the plan.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    pub(crate) fn add(&self, amount: usize) {
        self.0.fetch_add(amount as u64, Relaxed);
    }

    pub(crate) fn set(&self, value: u64) {
        self.0.store(value, Relaxed);
    }

    pub(crate) fn raise(&self, value: u64) {
        self.0.fetch_max(value, Relaxed);
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Metrics {
    pub(crate) batches_dealt: Count,
    pub(crate) open_rounds: Count,
    pub(crate) stored_bytes: Count,
    pub(crate) newest_batch: Count,
    pub(crate) keys_issued: Count,
    pub(crate) keys_fetched: Count,
    pub(crate) refused_connections: Count,
    pub(crate) store_errors: Count,
    pub(crate) store_failure: Mutex<Option<String>>,
    /// By the names along the route.
    pub(crate) rejected: Mutex<BTreeMap<String, u64>>,
}
