//! Whole networks of nodes in virtual time, under seeded faults. `docs/node.md` says how to run it.
//!
//! The state machines and the key store are the daemon's own. This module stands in for the driver,
//! and for all that lies beyond it: streams, pad files, QKD devices, clocks and applications. It
//! hands a node nothing but bytes, time and outcomes, and its checks watch from outside.
//!
//! All that happens follows from the seed. TLS is assumed to work, and SQLite to keep its commits.

mod agenda;
mod checks;
mod device;
mod dice;
mod disk;
mod liar;
mod net;
mod port;
mod process;
mod scenario;
mod spy;
mod surroundings;
mod terminal;
mod tests;
mod world;
