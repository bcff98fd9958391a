//! Development tasks, run as `cargo xtask TASK`.

mod api;
mod bench;
mod paper;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;

/// Development tasks for the Keycast workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure Keycast beside its peers and print a table of ratios
    Bench(bench::Options),
    /// Measure the paper's claims, and write docs/results.md and its plots
    Paper(paper::Options),
    /// Check that the libraries still have every public item that was released
    Api,
    /// Record the libraries, commands, routes and metrics as released, if nothing has been lost
    RecordRelease,
    /// Run all the checks that a change must pass
    Ci,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Paper(options) => paper::run(&options),
        Task::Api => api::check().map(drop),
        Task::RecordRelease => record_release(),
        Task::Ci => {
            finish(Command::new("bash").arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/run")))
        }
    }
}

/// Each list is checked before it is written again, so that recording cannot hide a break.
fn record_release() -> Result<()> {
    let libraries = api::check()?;
    let mut tests = cargo();
    tests.args(["test", "--workspace", "--test", "released"]);
    finish(tests.env("KEYCAST_RECORD_RELEASE", "1"))?;
    libraries.record()
}

/// The cargo that started this task, set to run in the workspace's root.
fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    command
}

/// Runs `command` to its end, and fails if it does.
fn finish(command: &mut Command) -> Result<()> {
    let status = command.status();
    let status = status.with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed ({status})");
    Ok(())
}
