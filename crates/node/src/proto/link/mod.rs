//! The link to one neighbour: its queues, its pad, and a connection that is made again whenever it
//! breaks.
//!
//! Nothing that a neighbour sends is trusted beyond its own channels, and whatever it does costs only
//! this link. A link knows channels by their indices and sizes, and nothing else of a plan.

mod connection;
mod machine;
mod outbox;
mod shared;
#[cfg(test)]
mod tests;

pub(crate) use self::machine::{Action, Link, LinkStatus};
pub(crate) use self::shared::{Neighbour, Terms};
