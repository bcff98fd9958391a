//! Bounds on jobs and plans, so that no file can make a node allocate without limit.
//!
//! A later release may raise them, and will not lower them.

/// Lanes into one holder (d), and so also the size of a matrix (k) and a sharing threshold.
pub const MAX_LANES: usize = 128;
/// Sources in a job.
pub const MAX_SOURCES: usize = 64;
/// Groups in a job.
pub const MAX_GROUPS: usize = 4096;
/// Bytes in a key, message or secret: 1 PiB.
pub const MAX_KEY_BYTES: u64 = 1 << 50;
/// Key symbols in a batch: 16 MiB.
pub const MAX_BATCH_SYMBOLS: usize = 1 << 20;
/// Links crossed by all the routes of a plan together.
pub const MAX_HOPS: usize = 1 << 23;
/// Symbols that all nodes together compute for one batch: 4 GiB.
pub const MAX_BATCH_FOOTPRINT: u64 = 1 << 28;
/// Bytes in a stored plan.
pub const MAX_PLAN_BYTES: usize = 1 << 28;
/// Jobs in a set. That is all the pairs of 256 sites.
pub const MAX_JOBS: usize = 1 << 15;
/// The jobs of a set times the nodes and trunks of its network, of which each plan has a copy.
pub const MAX_SET_SIZE: u64 = 1 << 26;
