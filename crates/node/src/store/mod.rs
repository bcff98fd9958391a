//! A terminal's keys.
//!
//! Members of a group cannot ask each other what they hold, so three rules make it likely that an
//! issued key is in the other stores too. Keys are issued from the newest batch, which a member that
//! was away for a while has again. A full store drops its oldest batch, as all the others do. And a
//! batch is issued only once the next one has come, which rules out one that a crash cut short.

mod batches;
mod database;
mod delivery;
mod key_id;
mod layout;
mod log;
mod piece;
mod refusal;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use self::batches::{Shape, Store};
pub(crate) use self::delivery::Key;
pub(crate) use self::key_id::Audience;
pub(crate) use self::layout::{CELL_BYTES, Layout, MAX_BATCH_BYTES, MAX_KEY_BYTES};
pub(crate) use self::refusal::Refusal;
pub(crate) use self::worker::StoreHandle;
