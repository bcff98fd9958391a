//! Version 1 of the wire format. `docs/wire-and-store.md` has the layouts.

mod fault;
pub(crate) mod frame;
pub(crate) mod hello;
pub(crate) mod record;
#[cfg(test)]
mod tests;

pub(crate) use self::fault::Fault;
pub(crate) use self::frame::Bytes;
pub(crate) use self::hello::Position;
pub use self::hello::Protection;
pub(crate) use self::record::{BATCH_LIMIT, Channel, Channels, Message};
