//! Deployments made by `keycast init`, run as real processes on loopback.
//!
//! No test proves anything by sleeping: each polls for what it expects, with a generous deadline.

#![cfg(unix)]

mod api;
mod bad_input;
mod commands;
mod device;
mod faults;
mod harness;
mod pad;
mod qkd;
mod restarts;
mod tampering;
