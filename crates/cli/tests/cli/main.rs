//! Tests of the real binary.
#![cfg(unix)]

mod audit;
mod docs;
mod files;
mod inspect;
mod maps;
mod pairs;
mod plan;
mod purpose;
mod run;
mod scenario;
mod sharing;
mod support;
mod svg;
mod usage;
