//! `keycast send`.

use std::path::PathBuf;

use clap::Args;

use crate::{
    console::Console,
    delivery::{DeliveryArgs, Payload},
    failure::{Result, Status},
    input::{Cargo, JobArgs},
};

const EXAMPLES: &str = "\
Examples:
  keycast send backbone.toml --message orders.txt --out inbox
  tar c papers | keycast send backbone.toml --message - --out inbox";

/// Deliver a message of your own to every group (secure multicast)
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Send {
    /// The message: a file, a pipe, or - for standard input
    #[arg(long, value_name = "FILE")]
    message: PathBuf,

    /// Write each terminal's message, as it decoded it, to DIR/GROUP/NODE.message
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    job: JobArgs,

    #[command(flatten)]
    delivery: DeliveryArgs,
}

impl Send {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let input = self.job.load_beside(&self.message, console)?;
        let message = Payload::open(&self.message)?;
        let bytes = message.len();
        let plans = input.plans(Cargo::message(bytes), console)?;
        self.delivery
            .deliver(&plans, Some(message), Some(&self.out), console)
    }
}
