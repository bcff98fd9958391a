//! Runs the state machines on tokio: sockets, files, devices and the clock. It decides nothing.

mod engine;
mod link;
mod pad;
mod stream;

pub(crate) use self::engine::{EngineDriver, Source};
pub(crate) use self::link::{LinkDriver, LinkHandle, Reach};
pub(crate) use self::pad::PadAccess;
