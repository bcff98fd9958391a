//! Puts a node together from its config, runs it, and stops it.

mod handle;
mod neighbours;
mod running;
mod site;
mod terminal;
#[cfg(test)]
mod tests;

pub use self::handle::{Daemon, run};
