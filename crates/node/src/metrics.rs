//! What a node counts. Nothing here is secret, and every table is bounded by the plan.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    pub(crate) fn add(&self, amount: usize) {
        self.0.fetch_add(amount as u64, Relaxed);
    }

    /// Gives the value that was there before.
    pub(crate) fn set(&self, value: impl Into<u64>) -> u64 {
        self.0.swap(value.into(), Relaxed)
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

#[derive(Debug, Default)]
pub(crate) struct LinkMetrics {
    pub(crate) up: Count,
    pub(crate) sent_bytes: Count,
    pub(crate) received_bytes: Count,
    pub(crate) rejected_frames: Count,
    /// Received beyond a lane's rate, or with a number that no source uses.
    pub(crate) excess_messages: Count,
    /// Dropped from a queue before they could be sent.
    pub(crate) unsent_messages: Count,

    pub(crate) device_errors: Count,
    pub(crate) send_pad: PadMetrics,
    pub(crate) receive_pad: PadMetrics,
}

#[derive(Debug, Default)]
pub(crate) struct PadMetrics {
    pub(crate) left: Count,
    pub(crate) spent: Count,
    /// Whether a frame is waiting for pad.
    pub(crate) paused: Count,
    /// Whether the pad in use came from a software generator.
    pub(crate) generated: Count,
}

impl LinkMetrics {
    pub(crate) fn is_paused(&self) -> bool {
        self.send_pad.paused.get() + self.receive_pad.paused.get() > 0
    }
}
