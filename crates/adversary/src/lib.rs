//! Attacks on Keycast plans, and an exact audit of what they leak.

mod adversary;
mod attack;
mod audit;
mod board;
mod coins;
mod error;
mod exposure;
mod lanes;
mod order;
mod placement;
mod strategy;
mod workers;

pub use adversary::Adversary;
pub use attack::Attack;
pub use audit::{Audit, Finding, Report};
pub use error::Error;
pub use exposure::Exposure;
pub use placement::{Placement, Role};
pub use strategy::{Strategy, Turn};
pub use workers::{Progress, Stage};
