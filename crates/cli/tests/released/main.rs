//! What scripts and neighbours of the last release rely on, checked against the real binary.
//!
//! The lists in `fixtures/released` are written by `cargo xtask record-release`.

#![cfg(unix)]

mod daemon;
mod digests;
mod facts;
mod flags;
#[allow(dead_code, reason = "the live tests use more of it")]
#[path = "../live/harness/mod.rs"]
mod harness;
mod reports;
#[allow(dead_code, reason = "the command's tests use more of it")]
#[path = "../cli/support.rs"]
mod support;
