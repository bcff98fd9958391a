//! A node's logic, as state machines: bytes and time in, actions out.
//!
//! Nothing below this module opens a socket or a file, reads a clock, or waits. A machine takes
//! what has happened through its `handle_*` methods, and `poll` then gives what is to be done. The
//! daemon's driver and the simulation both run these same machines. `docs/node.md` has the map.
//!
//! Assumes that its caller tells it truly which neighbour a stream leads to, and reports a write as
//! durable only when it is.

pub(crate) mod engine;
pub(crate) mod link;
pub(crate) mod pace;
pub(crate) mod pad;
mod rounds;
pub(crate) mod schedule;
pub(crate) mod time;
pub(crate) mod wire;
