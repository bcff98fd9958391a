//! `keycast run`.

use std::path::PathBuf;

use clap::Args;

use crate::{
    console::Console,
    delivery::DeliveryArgs,
    failure::{Result, Status},
    input::{Cargo, JobArgs},
};

const EXAMPLES: &str = "\
Examples:
  keycast run backbone.toml --out keys
  keycast run map.gml --source A --group g=B,C,D --control 1 --key-bytes 1MiB --out keys
  keycast run backbone.toml --attack forge --compromise Midvale";

/// Deliver keys, with every node simulated in memory, and under attack if you like
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    /// Write each terminal's key, as it decoded it, to DIR/GROUP/NODE.key
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    job: JobArgs,

    #[command(flatten)]
    delivery: DeliveryArgs,
}

impl Run {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let plans = self.job.load(console)?.plans(Cargo::key(), console)?;
        self.delivery
            .deliver(&plans, None, self.out.as_deref(), console)
    }
}
