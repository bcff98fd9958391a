//! `keycast node`.

use std::{io, path::PathBuf};

use clap::{Args, ValueEnum};
use tracing_subscriber::filter::LevelFilter;

use crate::failure::{Result, Status};

const EXAMPLES: &str = "\
Examples:
  keycast node net/Berlin/node.toml

It logs to standard error, and stops cleanly at SIGINT or SIGTERM.";

/// Run one node of a deployment made by `init`
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Node {
    /// The node's node.toml
    config: PathBuf,

    /// How much to log; no level logs a secret
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: Log,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Log {
    Error,
    Warn,
    Info,
    /// Also every range of pad that is used
    Debug,
}

impl Node {
    pub(crate) fn run(self) -> Result<Status> {
        let level = match self.log {
            Log::Error => LevelFilter::ERROR,
            Log::Warn => LevelFilter::WARN,
            Log::Info => LevelFilter::INFO,
            Log::Debug => LevelFilter::DEBUG,
        };
        tracing_subscriber::fmt()
            .with_max_level(level)
            .with_target(false)
            .with_ansi(false)
            .with_writer(io::stderr)
            // Reporting that the log is unwritable would panic, and a full disk must not stop a node.
            .log_internal_errors(false)
            .init();
        keycast_node::run(&self.config)?;
        Ok(Status::Done)
    }
}
