//! The attacks and the audit, against the real protocol.

mod attacks;
mod detection;
mod failures;
mod guarantees;
mod guessing;
mod hazards;
mod leaks;
mod model;
mod placements;
mod random;
mod support;
mod trust;
